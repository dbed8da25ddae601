//! All of a character's meshes as one.

use glam::{Vec3, Vec4};

use super::Output;
use crate::error::{Error, Result, check_limit};
use crate::model::{Character, Mesh};

/// Every primitive of a character in one mesh, for one draw call and one bounding box.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MergedMesh {
    /// The primitives' vertices, one after another. Its joints index the matrices of `output`.
    pub mesh: Mesh,
    /// The skins that are used, then the nodes that carry rigid primitives.
    pub output: Output,
    /// The base colour at each vertex.
    pub colors: Vec<Vec4>,
}

impl Character {
    /// Merges the primitives, skinned and rigid.
    pub fn merged_mesh(&self) -> Result<MergedMesh> {
        /// Primitives can share a mesh, so a small character can merge into a huge one.
        const MAX_ITEMS: u64 = 1 << 26;
        let primitives = self.primitives()?;
        let influences = primitives.iter().map(|primitive| primitive.mesh.influences()).max();
        let influences = influences.ok_or_else(|| Error::invalid("the character has no mesh"))?;
        let items = primitives.iter().map(|p| p.mesh.positions().len().max(p.mesh.triangles().len()) as u64);
        check_limit("vertices or triangles in a merged mesh", items.sum(), MAX_ITEMS)?;

        let (mut first_joints, mut skins, mut matrices) = (vec![None; self.skins().len()], Vec::new(), 0);
        for skin in primitives.iter().filter_map(|primitive| primitive.skin) {
            if first_joints[skin].is_none() {
                first_joints[skin] = Some(matrices);
                matrices += self.skins()[skin].joints().len() as u32;
                skins.push(skin);
            }
        }
        let mut output = Output::skins(skins);
        let (mut positions, mut normals, mut tangents, mut colors) = (vec![], vec![], vec![], vec![]);
        let (mut joints, mut weights, mut triangles) = (vec![], vec![], vec![]);
        for primitive in primitives {
            let (mesh, first_vertex) = (&primitive.mesh, positions.len() as u32);
            let first_joint = primitive.skin.and_then(|skin| first_joints[skin]).unwrap_or(matrices);
            if primitive.skin.is_none() {
                output = output.attach(primitive.node);
                matrices += 1;
            }
            for vertex in 0..mesh.positions().len() {
                let listed = mesh.influences_of(vertex).chain(std::iter::repeat((0, 0.0)));
                for (joint, weight) in listed.take(influences) {
                    joints.push(first_joint + joint as u32);
                    weights.push(weight);
                }
            }
            positions.extend(mesh.positions());
            normals.extend(mesh.normals());
            normals.resize(positions.len(), Vec3::ZERO);
            tangents.extend(mesh.tangents());
            tangents.resize(positions.len(), Vec4::ZERO);
            colors.resize(positions.len(), primitive.color);
            triangles
                .extend(mesh.triangles().iter().map(|triangle| triangle.map(|vertex| first_vertex + vertex)));
        }
        let mesh = Mesh::new(positions, joints, weights)?.with_normals(normals)?.with_tangents(tangents)?;
        Ok(MergedMesh { mesh: mesh.with_triangles(triangles)?, output, colors })
    }
}

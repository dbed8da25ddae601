//! All of a character's meshes as one.

use std::collections::BTreeMap;

use glam::{Vec3, Vec4};

use super::Output;
use crate::error::{At, Error, MAX_WEIGHT, Result, check_limit};
use crate::model::{Character, Mesh, MorphTarget, Primitive, Shapes};

/// Primitives can share a mesh, so a small character can merge into a huge one.
const MAX_ITEMS: u64 = 1 << 26;

/// Every primitive of a character in one mesh, for one draw call and one bounding box.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MergedMesh {
    /// The primitives' vertices, one after another. Its joints index the matrices of `output`. A primitive that
    /// lacks texture coordinates or vertex colours which another has gets zeros, and white.
    pub mesh: Mesh,
    /// The skins that are used, then the nodes that carry rigid primitives.
    pub output: Output,
    /// The material's base colour at each vertex. The vertices' own colours are [`Mesh::colors`].
    pub colors: Vec<Vec4>,
}

impl Character {
    /// Merges the primitives, skinned and rigid.
    pub fn merged_mesh(&self) -> Result<MergedMesh> {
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
        let mesh = mesh.painted_as(primitives.iter().map(|primitive| &*primitive.mesh))?;
        let mesh = mesh.with_triangles(triangles)?.with_targets(self.merged_targets(primitives)?)?;
        Ok(MergedMesh { mesh, output, colors })
    }

    /// The targets of all primitives, with ranges that hold every weight of the clips and of the rest pose.
    fn merged_targets(&self, primitives: &[Primitive]) -> Result<Vec<MorphTarget>> {
        let deltas = primitives.iter().flat_map(|primitive| primitive.mesh.targets());
        check_limit("deltas in a merged mesh", deltas.map(|t| t.vertices().len() as u64).sum(), MAX_ITEMS)?;
        // For each morph, its shapes in each primitive, with that one's first vertex.
        let (mut by_morph, mut first) = (BTreeMap::<usize, Vec<(u32, Shapes<'_>)>>::new(), 0);
        for Primitive { mesh, .. } in primitives {
            mesh.shapes()
                .for_each(|shapes| by_morph.entry(shapes.morph()).or_default().push((first, shapes)));
            first += mesh.positions().len() as u32;
        }
        let mut merged = Vec::new();
        for (morph, parts) in by_morph {
            let targets = || parts.iter().flat_map(|(_, shapes)| shapes.0);
            let played = self.clips().iter().filter_map(|clip| Some(clip.weight_track_of(morph)?.range()));
            let range = (played.chain(targets().map(|target| target.range)))
                .fold([self.morphs()[morph].rest(); 2], |a, b| [a[0].min(b[0]), a[1].max(b[1])]);
            let mut weights = Vec::from_iter(targets().map(MorphTarget::weight));
            weights.sort_by(f32::total_cmp);
            weights.dedup_by(|next, kept| *next - *kept < MorphTarget::LEAST_GAP);
            for weight in weights {
                let deltas = parts.iter().flat_map(|&(first, shapes)| {
                    shapes.deltas_at(weight).into_iter().map(move |(vertex, parts)| (first + vertex, parts))
                });
                let target = MorphTarget::from_deltas(morph, deltas).at(|| format!("morph {morph}"))?;
                let mut target = target.at_weight(weight)?;
                target.range = range.map(|end| end.clamp(-MAX_WEIGHT, MAX_WEIGHT));
                merged.push(target);
            }
        }
        Ok(merged)
    }
}

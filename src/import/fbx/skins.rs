//! Skins, and the influences of each vertex.

use std::collections::HashMap;

use glam::{DAffine3, DMat4, Mat4};
use ufbx::{SkinCluster, SkinDeformer};

use super::nodes;
use crate::error::{At, Result};
use crate::import::repairs::Repairs;
use crate::model::{Character, Mesh, Skin};
use crate::warning::WarningKind;

/// A node, with its inverse bind matrix.
type Joint = (usize, Mat4);

/// FBX gives each mesh a list of joints of its own. Meshes that agree on the joints they share get one
/// skin, so that a character in many pieces needs each matrix once.
#[derive(Default)]
pub(super) struct Skins {
    skins: Vec<Vec<Joint>>,
    /// The place of a node in a skin, by skin and node.
    places: HashMap<(usize, usize), u32>,
    /// The first skin that has each node.
    first_skins: HashMap<usize, usize>,
}

/// How one mesh is bound to its skin.
pub(super) struct Binding<'a> {
    pub skin: usize,
    /// The most influences that a vertex has.
    pub influences: usize,
    deformer: &'a SkinDeformer,
    /// The place in the skin of each cluster's joint, and last that of the mesh's node if any vertex needs it.
    places: Vec<u32>,
}

impl Skins {
    /// Binds the mesh that `node` holds, unless it is rigid.
    pub fn bind<'a>(
        &mut self,
        mesh: &'a ufbx::Mesh,
        node: usize,
        repairs: &mut Repairs,
        place: impl Fn() -> String,
    ) -> Option<Binding<'a>> {
        let mut deformers = mesh.skin_deformers.into_iter().filter(|deformer| !deformer.clusters.is_empty());
        let deformer = deformers.next()?;
        let weights = |vertex: usize| weights_of(deformer, vertex);
        let sums =
            || (0..mesh.num_vertices).map(|vertex| weights(vertex).iter().map(|w| w.weight).sum::<f64>());
        let unweighted = (0..mesh.num_vertices).any(|vertex| weights(vertex).is_empty());
        let off_unit = sums().any(|sum| sum != 0.0 && (sum - 1.0).abs() > 1e-3);
        let influences = deformer.max_weights_per_vertex;
        let blended = deformer.vertices.iter().any(|vertex| vertex.dq_weight > 0.0);
        for (applies, kind, message) in [
            (
                deformers.next().is_some(),
                WarningKind::LeftOut,
                "every skin of a mesh but its first is left out",
            ),
            (unweighted, WarningKind::Repaired, "vertices with no weight follow their mesh's node"),
            (off_unit, WarningKind::Repaired, "weights that do not sum to 1 are normalised"),
            (
                influences > Mesh::MAX_INFLUENCES,
                WarningKind::LeftOut,
                "a vertex keeps its 32 heaviest influences",
            ),
            (
                blended,
                WarningKind::LeftOut,
                "the skin is meant for dual quaternions, which you must choose when skinning",
            ),
        ] {
            if applies {
                repairs.note(kind, message, &place);
            }
        }

        let own = (node, Mat4::IDENTITY);
        let clusters = deformer.clusters.into_iter().map(|cluster| joint(cluster).unwrap_or(own));
        let joints: Vec<Joint> = clusters.chain(unweighted.then_some(own)).collect();
        let skin = self.choose(&joints);
        let places = joints.into_iter().map(|joint| self.place(skin, joint)).collect();
        Some(Binding { skin, influences: influences.clamp(1, Mesh::MAX_INFLUENCES), deformer, places })
    }

    /// A skin that already has some of `joints` and agrees on them, or else a new one.
    fn choose(&mut self, joints: &[Joint]) -> usize {
        let shared = joints.iter().find_map(|(node, _)| self.first_skins.get(node).copied());
        let agrees = |&skin: &usize| {
            joints
                .iter()
                .all(|joint| !self.places.contains_key(&(skin, joint.0)) || self.find(skin, joint).is_some())
        };
        shared.filter(agrees).unwrap_or_else(|| {
            self.skins.push(Vec::new());
            self.skins.len() - 1
        })
    }

    /// The place in `skin` of the same node with the same matrix, but for f32 rounding.
    fn find(&self, skin: usize, &(node, matrix): &Joint) -> Option<u32> {
        let is_same = |&place: &u32| self.skins[skin][place as usize].1.abs_diff_eq(matrix, 3e-7);
        self.places.get(&(skin, node)).copied().filter(is_same)
    }

    fn place(&mut self, skin: usize, joint: Joint) -> u32 {
        self.find(skin, &joint).unwrap_or_else(|| {
            let place = self.skins[skin].len() as u32;
            self.skins[skin].push(joint);
            self.places.entry((skin, joint.0)).or_insert(place);
            self.first_skins.entry(joint.0).or_insert(skin);
            place
        })
    }

    pub fn add_to(self, character: &mut Character) -> Result<()> {
        for (index, joints) in self.skins.into_iter().enumerate() {
            let (joints, inverse_binds): (Vec<usize>, Vec<Mat4>) = joints.into_iter().unzip();
            character.add_skin(Skin::new(joints, inverse_binds).at(|| format!("skin {index}"))?)?;
        }
        Ok(())
    }
}

impl Binding<'_> {
    /// The joints and weights of one of the file's vertices, as many as `influences`.
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = (u32, f32)> {
        let listed = weights_of(self.deformer, vertex).iter();
        let listed = listed.map(|weight| (self.places[weight.cluster_index as usize], weight.weight as f32));
        // A vertex whose weights are all zero follows its first joint.
        listed.chain(std::iter::repeat((self.places[self.places.len() - 1], 0.0))).take(self.influences)
    }
}

/// A vertex's weights, heaviest first.
fn weights_of(deformer: &SkinDeformer, vertex: usize) -> &[ufbx::SkinWeight] {
    let weights = |vertex: &ufbx::SkinVertex| {
        deformer.weights.get(vertex.weight_begin as usize..)?.get(..vertex.num_weights as usize)
    };
    deformer.vertices.get(vertex).and_then(weights).unwrap_or_default()
}

fn joint(cluster: &SkinCluster) -> Option<Joint> {
    let m = &cluster.geometry_to_bone;
    let columns = [m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23];
    let matrix = DMat4::from(DAffine3::from_cols_array(&columns)).as_mat4();
    Some((nodes::index_of(cluster.bone_node.as_ref()?)?, matrix))
}

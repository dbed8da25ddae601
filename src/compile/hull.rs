//! Boxes in bind space from which a posed mesh's bounding box follows.
//!
//! Linear blending puts a vertex at a weighted mean of where each of its joints would put it, so it lies
//! within the union of each joint's moved box.
//!
//! Dual quaternions can leave that union. For a vertex p with heaviest joint h of weight w, the result
//! is within ((1 − w)·d + 2s) / (w + (1 − w)·c) of Mₕp, where over the vertex's other joints j, d is the
//! largest |Mⱼp − Mₕp|, s the largest |Sⱼp − Sₕp| between stretches, and c the smallest |qⱼ·qₕ|. The
//! numerator bounds the weighted distances, and the denominator the length of the blended quaternion.

use std::collections::BTreeMap;

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::format::Texel;
use crate::error::{Result, check_index, check_limit};
use crate::model::Mesh;
use crate::request::{Aabb, Skinning};

/// What it takes to bound a skinned mesh in any pose without skinning it.
///
/// [`Evaluator::bounds`](crate::cpu::Evaluator::bounds) and `gpu::BoundsPass` turn it and an instance's matrices into a
/// box that holds every vertex, at any morph weights within the mesh's [ranges](Mesh::with_weight_range).
#[derive(Clone, Debug)]
pub struct Hull {
    /// Grouped by joint. Each group ends with the entry whose `other` is the joint itself.
    pub(crate) entries: Vec<HullEntry>,
    pub(crate) skinning: Skinning,
}

/// The box of the vertices that two joints share. `shaders/deform/bounds.wgsl` has the same layout.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HullEntry {
    pub center: Vec3,
    pub joint: u32,
    pub half_size: Vec3,
    pub other: u32,
    /// The least weight of `joint` among those vertices.
    pub weight: f32,
    padding: [f32; 3],
}

impl Hull {
    /// Boxes grow by this share of the coordinates involved, to cover f32 rounding in skinning.
    pub(crate) const MARGIN: f32 = 1e-5;

    /// A kernel takes a round of a loop for each entry, and llvmpipe ends loops after 65,535.
    const MAX_ENTRIES: u64 = 60_000;

    /// The hull as the kernel reads it: the two corners of its box at rest, and then its entries.
    pub(crate) fn to_texels(&self, at_rest: Aabb) -> Result<Vec<Texel>> {
        check_limit("pairs of joints that share a vertex", self.entries.len() as u64, Self::MAX_ENTRIES)?;
        let corners = [at_rest.min, at_rest.max].map(|corner| Texel::from(corner.as_dvec3().extend(0.0)));
        let entries = self.entries.iter().flat_map(|&entry| bytemuck::cast::<_, [Texel; 3]>(entry));
        Ok(corners.into_iter().chain(entries).collect())
    }

    /// The hull of `mesh`, for one way of skinning it. For a whole character, use its
    /// [merged mesh](crate::Character::merged_mesh).
    pub fn new(mesh: &Mesh, skinning: Skinning) -> Self {
        let mut boxes = BTreeMap::new();
        for (vertex, [from, to]) in mesh.morphed_boxes().into_iter().enumerate() {
            let mut heaviest = None;
            for (other, weight) in mesh.influences_of(vertex) {
                let (joint, weight) = match skinning {
                    Skinning::Linear => (other, 1.0),
                    Skinning::DualQuaternion => *heaviest.get_or_insert((other, weight)),
                };
                let (low, high, least) =
                    boxes.entry((joint, joint == other, other)).or_insert((from, to, weight));
                (*low, *high, *least) = (low.min(from), high.max(to), weight.min(*least));
            }
        }
        let entry =
            |((joint, _, other), (low, high, weight)): ((usize, bool, usize), (Vec3, Vec3, f32))| HullEntry {
                center: low.midpoint(high),
                joint: joint as u32,
                half_size: (high - low) * 0.5,
                other: other as u32,
                weight,
                padding: [0.0; 3],
            };
        Self { entries: boxes.into_iter().map(entry).collect(), skinning }
    }

    pub(crate) fn check_joints(&self, joints: usize) -> Result<()> {
        self.entries.iter().try_for_each(|entry| check_index("joint", entry.other as usize, joints))
    }
}

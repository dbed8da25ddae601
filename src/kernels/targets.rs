//! A mesh's morph targets as shaders read them.
//!
//! A morph becomes a ramp for each stretch between two of its shapes: the deltas that one unit of weight adds within
//! that stretch. So a shader needs no search for in-betweens, and a plain target is one ramp without ends.
//!
//! ```text
//! skinning   planes | deltas | two vectors for each patch | a vector for each block | the lists of each slot | footer
//! texture    for each vertex, its first delta and the one after its last | three texels for each delta
//! ```
//!
//! On lavapipe the first is a texture too, and the lists have one of their own.
//!
//! A block is 64 vertices, and a patch is what one ramp does to one block. It has a mask of the vertices that move, so a
//! lane finds its delta by counting bits. Each block of each slot has a list of its active patches.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::sizes::WORKGROUP;
use crate::compile::format::shared_constants;
use crate::error::{Result, check_limit};
use crate::model::Mesh;
use crate::model::target::{Delta, weighted_sum};

shared_constants! {
    CONSTANTS:
    /// Beside the address in an entry of a list, this says that another follows.
    MORE_PATCHES = 1 << 31;
}

/// A kernel takes up to four rounds of its loops for each ramp, and llvmpipe ends loops after 65,535.
const MAX_RAMPS: u64 = 15_000;

/// A [`MorphEdit`](crate::MorphEdit) of the weight at `index` of a buffer.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawEdit {
    pub index: u32,
    pub kept: f32,
    pub added: f32,
}

/// The last vector of a mesh that has targets.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Footer {
    vertices: u32,
    /// The address of the blocks.
    blocks: u32,
    /// The vectors in the lists of one slot, and the address of the first slot's.
    pub slot_length: u32,
    pub lists: u32,
}

impl Footer {
    pub fn without_targets(mesh: &Mesh) -> Self {
        Self { vertices: mesh.positions().len() as u32, ..Self::zeroed() }
    }
}

/// As WGSL.
impl std::fmt::Display for Footer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "vec4u({}, {}, {}, {})", self.vertices, self.blocks, self.slot_length, self.lists)
    }
}

struct Ramp {
    morph: u32,
    /// The bits of the weights between which it rises.
    range: [u32; 2],
    /// There is at least one.
    deltas: Vec<Delta>,
}

fn ramps(mesh: &Mesh) -> Vec<Ramp> {
    let mut ramps = Vec::new();
    for shapes in mesh.shapes() {
        let knots = Vec::from_iter(shapes.knots());
        for (index, pair) in knots.windows(2).enumerate() {
            let ((low, from), (high, to)) = (pair[0], pair[1]);
            let terms = [from.zip(Some(-1.0 / (high - low))), to.zip(Some(1.0 / (high - low)))];
            let range =
                [if index == 0 { -3e38 } else { low }, if index + 2 == knots.len() { 3e38 } else { high }];
            let deltas = weighted_sum(terms.into_iter().flatten());
            ramps.push(Ramp { morph: shapes.morph() as u32, range: range.map(f32::to_bits), deltas });
        }
    }
    ramps.retain(|ramp| !ramp.deltas.is_empty());
    ramps
}

fn vector(xyz: Vec3, w: u32) -> [u32; 4] {
    [xyz.x.to_bits(), xyz.y.to_bits(), xyz.z.to_bits(), w]
}

/// Appends to the `planes` of `mesh` its deltas, patches and blocks. Returns the footer, for lists that start at 0,
/// and the most vectors in a delta.
pub(crate) fn push_targets(planes: &mut Vec<[u32; 4]>, mesh: &Mesh) -> Result<(Footer, usize)> {
    let ramps = ramps(mesh);
    check_limit("morph targets in a mesh on a device", ramps.len() as u64, MAX_RAMPS)?;
    let mut blocks = vec![Vec::new(); mesh.positions().len().div_ceil(WORKGROUP as usize)];
    let mut most_parts = 1;
    for Ramp { morph, range: [low, high], deltas } in &ramps {
        let has = |part: usize| deltas.iter().any(|delta| delta.1[part] != Vec3::ZERO);
        let parts = if has(2) { 3 } else { 1 + usize::from(has(1)) };
        most_parts = most_parts.max(parts);
        for own in deltas.chunk_by(|a, b| a.0 / WORKGROUP == b.0 / WORKGROUP) {
            let mask = own.iter().fold(0_u64, |mask, delta| mask | 1 << (delta.0 % WORKGROUP));
            // No binding has 2²⁹ vectors, so the address leaves three bits free.
            let place = (planes.len() << 2 | parts) as u32;
            blocks[(own[0].0 / WORKGROUP) as usize]
                .push([[*morph, *low, *high, 0], [mask as u32, (mask >> 32) as u32, place, 0]]);
            planes.extend(own.iter().flat_map(|delta| &delta.1[..parts]).map(|&part| vector(part, 0)));
        }
    }
    let (mut records, mut each) = (Vec::new(), 0);
    for patches in &blocks {
        records.push([each, patches.len(), planes.len(), 0].map(|number| number as u32));
        planes.extend(patches.as_flattened());
        each += patches.len().max(1);
    }
    let blocks = planes.len() as u32;
    planes.extend(records);
    Ok((Footer { blocks, slot_length: each as u32, ..Footer::without_targets(mesh) }, most_parts))
}

/// The texels that `shaders/extras/morph.wgsl` reads. Delta number `i` starts at texel `3 * i`.
pub(crate) fn target_texels(mesh: &Mesh) -> Vec<[u32; 4]> {
    let (ramps, vertices) = (ramps(mesh), mesh.positions().len());
    let mut deltas =
        Vec::from_iter(ramps.iter().flat_map(|ramp| ramp.deltas.iter().map(move |own| (own, ramp))));
    deltas.sort_by_key(|(delta, _)| delta.0);
    let first_of = |vertex: usize| {
        (vertices.div_ceil(3) + deltas.partition_point(|(delta, _)| (delta.0 as usize) < vertex)) as u32
    };
    let mut texels =
        Vec::from_iter((0..vertices).map(|vertex| [first_of(vertex), first_of(vertex + 1), 0, 0]));
    texels.resize(vertices.next_multiple_of(3), [0; 4]);
    for (&(_, [position, normal, tangent]), ramp) in deltas {
        texels.extend([
            vector(position, ramp.morph),
            vector(normal, ramp.range[0]),
            vector(tangent, ramp.range[1]),
        ]);
    }
    texels
}

//! The Rust side of the WGSL structs. `tests.rs` holds each against naga's layout.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use super::sizes::{WORKGROUP, instances_per_group};
use crate::compile::format::shared_constants;
use crate::compile::step::END;
use crate::compile::{Step, Texel, Traversal, View};
use crate::model::Mesh;
use crate::request::{Instance, Layer};

shared_constants! {
    CONSTANTS:
    /// [`RawLayer::flags`] has the wrap mode, the layer mode, and 1 + the mask or 0. Users' shaders write these
    /// too, so they never change.
    WRAP_MASK = 3;
    MODE_SHIFT = 2;
    MODE_MASK = 3;
    MASK_SHIFT = 16;

    /// The room that a [`Level`] takes before its first step, counted in steps.
    LEVEL_STEPS = 1;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawLayer {
    pub clip: u32,
    pub time: f32,
    pub weight: f32,
    pub flags: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawInstance {
    pub root: [[f32; 4]; 3],
    pub layers: [RawLayer; Instance::MAX_LAYERS],
}

impl RawInstance {
    /// Packs a checked instance. Its times are wrapped here, in f64, so the kernel only clamps them.
    pub fn new(view: &View<'_>, instance: &Instance) -> Self {
        let pack = |layer: &Layer| RawLayer {
            clip: layer.clip,
            time: view.playhead(layer),
            weight: layer.weight,
            flags: (layer.mode as u32) << MODE_SHIFT | layer.mask << MASK_SHIFT,
        };
        let mut layers = [RawLayer::zeroed(); Instance::MAX_LAYERS];
        layers[0].clip = view.rest_clip;
        layers.iter_mut().zip(instance.layers()).for_each(|(raw, layer)| *raw = pack(layer));
        Self { root: instance.root_rows, layers }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct BatchParams {
    pub count: u32,
    /// Matrices, and nodes, of each instance.
    pub outputs: u32,
    pub nodes: u32,
    pub padding: u32,
}

/// One output of one character. In a texture of steps, its own steps follow it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Level {
    pub steps: u32,
    pub outputs: u32,
    pub nodes: u32,
    /// The instances in a workgroup that has a lane per joint.
    pub per_group: u32,
    /// The skeleton's block, and the clip that is its rest pose.
    pub rest: u32,
    pub rest_clip: u32,
    pub family: u32,
    /// The rounds of pointer jumping that cover the longest chain within a workgroup.
    pub jumps: u32,
}

impl Level {
    pub fn new(view: &View<'_>, traversal: &Traversal) -> Self {
        let mut depths = Vec::<u32>::new();
        for step in &traversal.steps {
            depths.push(step.parent().map_or(0, |parent| depths[parent]) + 1);
        }
        Self {
            steps: traversal.steps.len() as u32,
            outputs: traversal.outputs as u32,
            nodes: view.nodes as u32,
            per_group: instances_per_group(traversal.steps.len()),
            rest: view.rest,
            rest_clip: view.rest_clip,
            family: view.clip(view.rest_clip).family,
            jumps: depths.into_iter().max().unwrap_or(1).min(WORKGROUP).next_power_of_two().ilog2(),
        }
    }

    /// The level, the steps of its `traversal`, and a step that marks their end.
    pub fn with_steps(self, traversal: &Traversal) -> Vec<Texel> {
        let mut texels = bytemuck::cast_slice(&[self]).to_vec();
        texels.resize(LEVEL_STEPS as usize * size_of::<Step>() / size_of::<Texel>(), Texel::default());
        texels.extend_from_slice(bytemuck::cast_slice(&traversal.steps));
        texels.extend_from_slice(bytemuck::cast_slice(&[Step { links: END, ..Step::zeroed() }]));
        texels
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct JobParams {
    pub count: u32,
    pub timeline: u32,
    pub word: u32,
    pub padding: u32,
}

/// A mesh as `shaders/deform/skin.wgsl` reads it, and how many of its planes hold influences.
pub(crate) fn mesh_planes(mesh: &Mesh) -> (Vec<[u32; 4]>, usize) {
    let vertices = 0..mesh.positions().len();
    let pairs =
        vertices.clone().map(|vertex| mesh.influences_of(vertex).count()).max().unwrap_or(1).div_ceil(2);
    let mut planes = Vec::with_capacity(vertices.len() * (3 + pairs));
    let bits = |vector: Vec4| vector.to_array().map(f32::to_bits);
    for plane in [mesh.positions(), mesh.normals()] {
        planes
            .extend(vertices.clone().map(|vertex| plane.get(vertex).map_or([0; 4], |v| bits(v.extend(0.0)))));
    }
    planes.extend(vertices.clone().map(|vertex| mesh.tangents().get(vertex).copied().map_or([0; 4], bits)));
    for pair in 0..pairs {
        planes.extend(vertices.clone().map(|vertex| {
            let heaviest = mesh.joints()[vertex * mesh.influences()];
            let influence =
                |i| mesh.influences_of(vertex).nth(i).map_or([heaviest, 0], |(j, w)| [j as u32, w.to_bits()]);
            bytemuck::cast::<_, [u32; 4]>([influence(2 * pair), influence(2 * pair + 1)])
        }));
    }
    (planes, pairs)
}

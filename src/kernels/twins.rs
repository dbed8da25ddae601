//! Rust twins of the WGSL structs. `tests.rs` holds each against naga's layout.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use crate::compile::{Compiled, Program};
use crate::model::Mesh;
use crate::request::{Instance, Layer};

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
    pub fn new(rig: &Compiled, instance: &Instance) -> Self {
        let pack = |layer: &Layer| RawLayer {
            clip: layer.clip,
            time: rig.playhead(layer),
            weight: layer.weight,
            flags: (layer.mode as u32) << 2 | layer.mask << 16,
        };
        let mut layers = [RawLayer::zeroed(); Instance::MAX_LAYERS];
        layers[0].clip = rig.rest_layer().clip;
        layers.iter_mut().zip(instance.layers()).for_each(|(raw, layer)| *raw = pack(layer));
        Self { root: instance.root_rows, layers }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct CrowdParams {
    pub count: u32,
    pub outputs: u32,
    pub padding: [u32; 2],
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RigParams {
    pub nodes: u32,
    pub steps: u32,
    pub rest_clip: u32,
    pub rest_tracks: u32,
    pub masks: u32,
    pub mask_count: u32,
    pub mask_stride: u32,
    pub jumps: u32,
}

impl RigParams {
    pub fn new(rig: &Compiled, program: &Program) -> Self {
        let rest_clip = rig.rest_layer().clip;
        // Index 0 is the instance's root, and step i is at i + 1, as in a step's links.
        let mut depths = vec![0_u32];
        for step in &program.steps {
            depths.push(depths[step.links as usize >> 16] + 1);
        }
        Self {
            nodes: rig.nodes() as u32,
            steps: program.steps.len() as u32,
            rest_clip,
            rest_tracks: rig.rest_tracks(),
            masks: rig.masks,
            mask_count: rig.mask_count as u32,
            mask_stride: rig.mask_stride() as u32,
            jumps: depths.into_iter().max().unwrap_or(1).next_power_of_two().ilog2(),
        }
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

/// A mesh as `shaders/skin.wgsl` reads it, and how many of its planes hold influences.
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

//! The Rust side of the WGSL structs. `tests.rs` holds each against naga's layout.

use bytemuck::{Pod, Zeroable};
use glam::Vec4;

use crate::compile::format::shared_constants;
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
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawLayer {
    pub clip: u32,
    pub time: f32,
    pub weight: f32,
    pub flags: u32,
}

impl RawLayer {
    /// The time is wrapped here, in f64, so the kernel only clamps it.
    #[inline]
    pub fn new(layer: &Layer, duration: f32) -> Self {
        Self {
            clip: layer.clip,
            time: layer.wrap.apply(layer.time, duration),
            weight: layer.weight,
            flags: (layer.mode as u32) << MODE_SHIFT | layer.mask << MASK_SHIFT,
        }
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct RawInstance {
    pub root: [[f32; 4]; 3],
    pub layers: [RawLayer; Instance::MAX_LAYERS],
}

impl RawInstance {
    /// Packs a checked instance.
    #[inline]
    pub fn new(instance: &Instance, rest_clip: u32, duration_of: impl Fn(u32) -> f32) -> Self {
        let pack = |layer: &Layer| RawLayer::new(layer, duration_of(layer.clip));
        let mut layers = [RawLayer::zeroed(); Instance::MAX_LAYERS];
        layers[0].clip = rest_clip;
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

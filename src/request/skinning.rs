//! What skinning takes and gives.

use bytemuck::{Pod, Zeroable};
use glam::{Vec3, Vec4};

/// How the matrices of a vertex's joints are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skinning {
    /// Their weighted mean, as glTF defines it. A twisted limb loses girth.
    #[default]
    Linear,
    /// Rigid parts are blended as dual quaternions, which keeps girth. Stretches are blended linearly
    /// and applied first.
    DualQuaternion,
}

/// A vertex after skinning, with the 48-byte layout of `ArcposeVertex` in
/// [`wgsl::SOURCE`](crate::wgsl::SOURCE).
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct SkinnedVertex {
    /// In the space of the matrices.
    pub position: Vec3,
    position_padding: f32,
    /// Unit length; zero where the mesh has none, or is squashed to a line.
    pub normal: Vec3,
    normal_padding: f32,
    /// Unit length or zero, with the bitangent's sign in w, which a mirror flips.
    pub tangent: Vec4,
}

impl SkinnedVertex {
    pub(crate) fn new(position: Vec3, normal: Vec3, tangent: Vec4) -> Self {
        Self { position, position_padding: 0.0, normal, normal_padding: 0.0, tangent }
    }
}

/// An axis-aligned box, with the 32-byte layout of `ArcposeAabb` in
/// [`wgsl::SOURCE`](crate::wgsl::SOURCE).
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Aabb {
    /// The lowest corner.
    pub min: Vec3,
    min_padding: f32,
    /// The highest corner.
    pub max: Vec3,
    max_padding: f32,
}

impl Aabb {
    /// The box between two corners.
    pub const fn new(min: Vec3, max: Vec3) -> Self {
        Self { min, min_padding: 0.0, max, max_padding: 0.0 }
    }

    /// Whether `point` is inside or on the surface.
    pub fn contains(&self, point: Vec3) -> bool {
        self.min.cmple(point).all() && point.cmple(self.max).all()
    }
}

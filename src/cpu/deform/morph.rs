//! Moving vertices by their targets, before they are skinned.

use std::borrow::Cow;

use glam::{Vec3, Vec4};

use crate::error::{At, Result, check_each, check_morph_weight};
use crate::model::{Mesh, MorphTarget};

/// A mesh's vertices as one instance has them. They are copied only once a target moves them, and from one
/// instance to the next only those of the active targets are touched.
pub(crate) struct Morphed<'a> {
    pub positions: Cow<'a, [Vec3]>,
    pub normals: Cow<'a, [Vec3]>,
    pub tangents: Cow<'a, [Vec4]>,
    mesh: &'a Mesh,
    active: Vec<(&'a MorphTarget, f32)>,
}

impl<'a> Morphed<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let (positions, normals, tangents) =
            (mesh.positions().into(), mesh.normals().into(), mesh.tangents().into());
        Self { positions, normals, tangents, mesh, active: Vec::new() }
    }

    /// Gives the mesh the shape of `weights`, which have been checked against it.
    pub fn set(&mut self, weights: &[f32]) {
        let mesh = self.mesh;
        for (target, _) in self.active.drain(..) {
            edit(&mut self.positions, target, 0, |vertex, own, _| *own = mesh.positions()[vertex]);
            edit(&mut self.normals, target, 1, |vertex, own, _| *own = mesh.normals()[vertex]);
            edit(&mut self.tangents, target, 2, |vertex, own, _| *own = mesh.tangents()[vertex]);
        }
        let weighted = mesh.shapes().filter(|shapes| weights[shapes.morph()] != 0.0);
        self.active.extend(weighted.flat_map(|shapes| shapes.shares(weights[shapes.morph()])));
        for &(target, share) in &self.active {
            edit(&mut self.positions, target, 0, |_, own, delta| *own += delta * share);
            edit(&mut self.normals, target, 1, |_, own, delta| *own += delta * share);
            edit(&mut self.tangents, target, 2, |_, own, delta| *own += delta.extend(0.0) * share);
        }
    }
}

/// Calls `change` with each vertex for which `target` has a delta of this `part`, its value and that delta.
#[inline]
fn edit<T: Clone>(
    values: &mut Cow<'_, [T]>,
    target: &MorphTarget,
    part: usize,
    change: impl Fn(usize, &mut T, Vec3),
) {
    if !target.deltas[part].is_empty() {
        let values = &mut values.to_mut()[..];
        for (&vertex, &delta) in target.vertices().iter().zip(&target.deltas[part]) {
            change(vertex as usize, &mut values[vertex as usize], delta);
        }
    }
}

/// Checks the `weights` of some instances, which have `morphs` each.
pub(crate) fn check_weights(weights: &[f32], morphs: usize, instance: impl Fn(usize) -> usize) -> Result<()> {
    weights.chunks(morphs.max(1)).enumerate().try_for_each(|(index, own)| {
        check_each("morph", own, |&weight| check_morph_weight(weight))
            .at(|| format!("instance {}", instance(index)))
    })
}

//! Skinning a mesh for many instances.

use fearless_simd::Level;

use super::morph::Morphed;
use super::palette::Palette;
use crate::cpu::dispatch::widest;
use crate::model::Mesh;
use crate::request::{SkinnedVertex, Skinning};
use crate::tasks::for_tasks;

/// Skins a mesh for each instance in `matrices`, with the layout and the method of `palette`. Lengths and joints
/// have been checked. `weights` has as many for each instance, or is empty to leave the targets out.
pub(crate) fn skin_all(
    level: Level,
    mesh: &Mesh,
    palette: Palette,
    matrices: &[f32],
    weights: &[f32],
    out: &mut [SkinnedVertex],
) {
    let vertices = mesh.positions().len();
    let [floats, morphs] = [matrices, weights].map(|all| all.len() / (out.len() / vertices).max(1));
    let done = match palette.skinning {
        Skinning::Linear => {
            widest!(level, simd => vector::skin::by_instance::skin(simd, mesh, palette.layout, matrices, weights, out))
        }
        Skinning::DualQuaternion => 0,
    };
    let (matrices, weights) = (&matrices[done * floats..], &weights[done * morphs..]);
    for_tasks(&mut out[done * vertices..], vertices, |range, out| {
        let (mut palette, mut morphed) = (palette.clone(), Morphed::new(mesh));
        for (instance, out) in range.zip(out.chunks_exact_mut(vertices)) {
            palette.load(&matrices[instance * floats..][..floats]);
            if morphs > 0 {
                morphed.set(&weights[instance * morphs..][..morphs]);
            }
            widest!(level, simd => vector::skin::by_vertex::skin(simd, mesh, &morphed, &palette, out));
        }
    });
}

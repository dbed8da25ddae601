//! Skinning one instance, with a lane for each vertex.

use fearless_simd::f32x16;
use fearless_simd::prelude::*;
use glam::{Vec3, Vec4};

use super::super::simd::affine::Affine;
use super::super::simd::lanes::{BLOCKS, F, LANES, V, consecutive, each_lane, item_in};
use super::super::unzip_blocks;
use super::vertex::skinned;
use crate::cpu::deform::morph::Morphed;
use crate::cpu::deform::palette::{Joint, Palette};
use crate::cpu::dispatch::{prefetch, with_simd};
use crate::model::Mesh;
use crate::request::{SkinnedVertex, Skinning};

/// Vertices are blended this many at a time, and then moved.
const BATCH: usize = 4 * LANES;

/// Skins a mesh whose joints have been checked against `palette`.
#[inline(never)]
pub(crate) fn skin<S: Simd>(
    simd: S,
    mesh: &Mesh,
    morphed: &Morphed<'_>,
    palette: &Palette,
    out: &mut [SkinnedVertex],
) {
    // The first few go apart, so that the others start on a cache line.
    let aligned =
        (0..4).find(|head| (out.as_ptr().addr() + head * size_of::<SkinnedVertex>()).is_multiple_of(64));
    let (head, rest) = out.split_at_mut(aligned.unwrap_or(0).min(out.len()));
    let later = (head.len()..).step_by(BATCH).zip(rest.chunks_mut(BATCH));
    let mut matrices = [Affine::identity(simd); BATCH / LANES];
    let mut duals = None;
    for (first, out) in [(0, head)].into_iter().filter(|(_, head)| !head.is_empty()).chain(later) {
        let listed = first * mesh.influences()..(first + out.len()) * mesh.influences();
        let (indices, weights) = (&mesh.joints()[listed.clone()], &mesh.weights()[listed]);
        if palette.skinning == Skinning::Linear {
            blend(simd, &palette.joints, indices, weights, mesh.influences(), &mut matrices);
        } else {
            let duals = duals.get_or_insert([[[0.0; 4]; 5]; BATCH]);
            blend_duals(simd, &palette.duals, indices, weights, &mut duals[..out.len()]);
            from_duals(simd, duals, &mut matrices);
        }
        let (positions, whole) = (&morphed.positions[first..], out.len() / LANES);
        let normals = morphed.normals.get(first..).unwrap_or_default();
        let tangents = morphed.tangents.get(first..).unwrap_or_default();
        let (groups, tail) = out.as_chunks_mut();
        transform(&matrices, positions.as_chunks().0, normals.as_chunks().0, tangents.as_chunks().0, groups);
        if !tail.is_empty() {
            let (start, mut last) = (whole * LANES, [[SkinnedVertex::default(); LANES]]);
            let (normals, tangents) = (padded(normals, start), padded(tangents, start));
            let positions = padded(positions, start);
            transform(
                &matrices[whole..],
                positions.as_slice(),
                normals.as_slice(),
                tangents.as_slice(),
                &mut last,
            );
            tail.copy_from_slice(&last[0][..tail.len()]);
        }
    }
}

/// The `values` from `start` on, if there are any, repeated to fill the lanes.
fn padded<T: Copy>(values: &[T], start: usize) -> Option<[T; LANES]> {
    let values = values.get(start..).filter(|values| !values.is_empty())?;
    Some(std::array::from_fn(|lane| values[lane % values.len()]))
}

/// Writes the weighted sum of each vertex's joints, of which `listed` are in `indices` and `weights`.
#[inline(never)]
fn blend<S: Simd>(
    simd: S,
    joints: &[Joint],
    indices: &[u32],
    weights: &[f32],
    listed: usize,
    matrices: &mut [Affine<S>],
) {
    with_simd!(simd, {
        for (matrix, (indices, weights)) in
            matrices.iter_mut().zip(indices.chunks(listed * LANES).zip(weights.chunks(listed * LANES)))
        {
            // With these numbers known, the compiler checks the bounds of the lists once.
            *matrix = if listed == 4 && indices.len() == 4 * LANES {
                blend_group(simd, joints, &indices[..4 * LANES], &weights[..4 * LANES], 4)
            } else {
                blend_group(simd, joints, indices, weights, listed)
            };
        }
    });
}

#[inline(always)]
fn blend_group<S: Simd>(
    simd: S,
    joints: &[Joint],
    indices: &[u32],
    weights: &[f32],
    listed: usize,
) -> Affine<S> {
    let (firsts, mut sums) =
        (each_lane!(lane => (lane * listed).min(indices.len() - listed)), [f32x16::splat(simd, 0.0); LANES]);
    for influence in 0..listed {
        // The question is for the whole group, since for one vertex a processor would often guess wrong.
        if influence > 1
            && each_lane!(lane => weights[firsts[lane] + influence].to_bits())
                .into_iter()
                .fold(0, |any, own| any | own)
                == 0
        {
            break;
        }
        sums = each_lane!(lane => {
            let joint = bytemuck::cast_ref(&joints[indices[firsts[lane] + influence] as usize]);
            f32x16::load_array_ref(simd, joint).mul_add(weights[firsts[lane] + influence], sums[lane])
        });
    }
    let sums = sums.as_chunks::<BLOCKS>().0;
    let (a, b, c, d) =
        (unzip_blocks(sums[0]), unzip_blocks(sums[1]), unzip_blocks(sums[2]), unzip_blocks(sums[3]));
    Affine([
        V::from_blocks([a[0], b[0], c[0], d[0]]),
        V::from_blocks([a[1], b[1], c[1], d[1]]),
        V::from_blocks([a[2], b[2], c[2], d[2]]),
    ])
}

/// The same for dual quaternions, each with the three rows of its stretch.
#[inline(never)]
fn blend_duals<S: Simd>(
    simd: S,
    joints: &[[Vec4; 5]],
    indices: &[u32],
    weights: &[f32],
    sums: &mut [[[f32; 4]; 5]],
) {
    with_simd!(simd, {
        let listed = indices.len() / sums.len();
        for (sum, (indices, weights)) in
            sums.iter_mut().zip(indices.chunks_exact(listed).zip(weights.chunks_exact(listed)))
        {
            let heaviest = &joints[indices[0] as usize];
            let mut parts = [Vec4::ZERO; 5];
            for part in 0..5 {
                parts[part] = heaviest[part] * weights[0];
            }
            for (&index, &weight) in indices[1..].iter().zip(&weights[1..]) {
                if weight == 0.0 {
                    break;
                }
                let joint = &joints[index as usize];
                let aligned = if heaviest[0].dot(joint[0]) < 0.0 { -weight } else { weight };
                for part in 0..5 {
                    parts[part] += joint[part] * if part < 2 { aligned } else { weight };
                }
            }
            *sum = bytemuck::cast(parts);
        }
    });
}

#[inline(never)]
fn from_duals<S: Simd>(simd: S, duals: &[[[f32; 4]; 5]; BATCH], matrices: &mut [Affine<S>]) {
    with_simd!(simd, {
        for (matrix, duals) in matrices.iter_mut().zip(duals.as_chunks::<LANES>().0) {
            let mut parts = [V::identity(simd); 5];
            for part in 0..5 {
                parts[part] = V::gather(simd, each_lane!(lane => &duals[item_in(lane)][part]));
            }
            let [real, dual, x, y, z] = parts;
            let translation = dual.quat_mul(real.conjugate()) * (F::splat(simd, 2.0) / real.dot(real));
            *matrix = Affine::from_rotation(real, translation).mul(Affine([x, y, z]));
        }
    });
}

/// Moves each group of vertices by its matrices. A mesh may have no normals or no tangents.
#[inline(never)]
fn transform<S: Simd>(
    matrices: &[Affine<S>],
    positions: &[[Vec3; LANES]],
    normals: &[[Vec3; LANES]],
    tangents: &[[Vec4; LANES]],
    out: &mut [[SkinnedVertex; LANES]],
) {
    /// Far enough ahead for memory to answer in time.
    const AHEAD: usize = 4096;
    let simd = matrices[0].0[0].x.simd;
    with_simd!(simd, {
        for (group, ((out, &m), positions)) in out.iter_mut().zip(matrices).zip(positions).enumerate() {
            let (mut normal, mut tangent) = (None, None);
            if let Some(normals) = normals.get(group) {
                normal = Some(gather3(simd, normals));
            }
            if let Some(tangents) = tangents.get(group) {
                tangent = Some(V::gather(simd, each_lane!(lane => tangents[item_in(lane)].as_ref())));
            }
            let parts = skinned(m, gather3(simd, positions), normal, tangent);
            (0..size_of_val(out)).step_by(64).for_each(|line| prefetch(out, AHEAD + line));
            let (vectors, out) =
                (consecutive(parts), bytemuck::cast_slice_mut::<_, f32>(out).as_chunks_mut().0);
            for index in 0..12 {
                out[index] = vectors[index / 3][index % 3].to_array();
            }
        }
    });
}

/// Each lane's w is the next vector's x.
#[inline(always)]
fn gather3<S: Simd>(simd: S, vectors: &[Vec3; LANES]) -> V<S> {
    let (floats, last): (&[f32], _) =
        (bytemuck::cast_slice(vectors), vectors[LANES - 1].extend(0.0).to_array());
    V::gather(simd, each_lane!(lane => floats[3 * item_in(lane)..].first_chunk().unwrap_or(&last)))
}

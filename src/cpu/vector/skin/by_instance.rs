//! Linear skinning with a lane for each instance. All lanes then have the same vertex and the same joints, so nothing
//! is gathered, and no unused influence is blended.

use std::cell::Cell;

use fearless_simd::prelude::*;

use super::super::prefetcher::Prefetcher;
use super::super::simd::affine::Affine;
use super::super::simd::lanes::{F, LANES, V, each_lane, store_at};
use super::vertex::skinned;
use crate::cpu::dispatch::with_simd;
use crate::model::{Mesh, MorphTarget};
use crate::request::{Layout, SkinnedVertex};
use crate::tasks::{Queue, on_threads, threads_for};

/// The vertices in a task.
const PART: usize = 2048;
/// Vertices are morphed this many at a time, and then skinned.
const BATCH: usize = 32;

/// Skins as many instances as fill whole vectors, and returns their number. The arguments are those of
/// [`skin_all`](crate::cpu::deform::skin::skin_all).
pub(crate) fn skin<S: Simd>(
    simd: S,
    mesh: &Mesh,
    layout: Layout,
    matrices: &[f32],
    weights: &[f32],
    out: &mut [SkinnedVertex],
) -> usize {
    let (vertices, bytes) = (mesh.positions().len(), size_of_val(out));
    let instances = out.len() / vertices;
    let mut tasks = Vec::new();
    for (group, out) in out.chunks_exact_mut(LANES * vertices).enumerate() {
        let mut rests = Vec::from_iter(out.chunks_exact_mut(vertices));
        for first in (0..vertices).step_by(PART) {
            let outs = each_lane!(lane => rests[lane].split_off_mut(..PART.min(vertices - first)).unwrap_or_default());
            tasks.push((group * LANES, first, outs));
        }
    }
    let (threads, tasks) = (threads_for(bytes).min(tasks.len()), Queue::new(tasks.into_iter()));
    on_threads(threads, bytes, &|| {
        while let Some((instance, first, outs)) = tasks.take() {
            let [matrices, weights] = [matrices, weights].map(|all| {
                let each = all.len() / instances;
                each_lane!(lane => &all[(instance + lane) * each..][..each])
            });
            let joints = joints(simd, layout, &matrices, mesh.joint_count());
            skin_part(simd, mesh, &joints, &mut active_targets(mesh, &weights, first), first, outs);
        }
    });
    instances / LANES * LANES
}

#[inline(never)]
fn joints<S: Simd>(simd: S, layout: Layout, matrices: &[&[f32]; LANES], count: usize) -> Vec<Affine<S>> {
    with_simd!(simd, {
        let (mut joints, vectors) =
            (Vec::with_capacity(count), each_lane!(lane => matrices[lane].as_chunks::<4>().0));
        for first in (0..count).map(|joint| joint * layout.floats() / 4) {
            let three = Affine::gather(simd, each_lane!(lane => &vectors[lane][first..].as_chunks().0[0]));
            joints.push(match layout {
                Layout::Rows => three,
                Layout::Mat4 => {
                    let [x, y, z, _] = three.columns();
                    Affine([x, y, z]).moved_to(V::gather(simd, each_lane!(lane => &vectors[lane][first + 3])))
                }
            });
        }
        joints
    })
}

/// A target that has weight in some lane.
struct Active<'a> {
    target: &'a MorphTarget,
    shares: [f32; LANES],
    /// How many of its deltas are for vertices that are done.
    done: usize,
}

/// For the vertices from `first` on. Without `weights` there are none.
fn active_targets<'a>(mesh: &'a Mesh, weights: &[&[f32]; LANES], first: usize) -> Vec<Active<'a>> {
    let mut active = Vec::<Active<'_>>::new();
    for shapes in mesh.shapes().filter(|_| !weights[0].is_empty()) {
        let earlier = active.len();
        for lane in (0..LANES).filter(|&lane| weights[lane][shapes.morph()] != 0.0) {
            for (target, share) in shapes.shares(weights[lane][shapes.morph()]) {
                let known = (earlier..active.len()).find(|&index| std::ptr::eq(active[index].target, target));
                let index = known.unwrap_or_else(|| {
                    let done = target.vertices().partition_point(|&vertex| (vertex as usize) < first);
                    active.push(Active { target, shares: [0.0; LANES], done });
                    active.len() - 1
                });
                active[index].shares[lane] = share;
            }
        }
    }
    active
}

#[inline(never)]
fn skin_part<S: Simd>(
    simd: S,
    mesh: &Mesh,
    joints: &[Affine<S>],
    active: &mut [Active<'_>],
    first: usize,
    outs: [&mut [SkinnedVertex]; LANES],
) {
    let count = outs[0].len();
    let outs =
        outs.map(|out| Cell::from_mut(bytemuck::cast_slice_mut::<_, [f32; 4]>(out)).as_slice_of_cells());
    let mut morphed =
        vec![with_simd!(simd, [V::identity(simd); 3]); if active.is_empty() { 0 } else { BATCH }];
    let mut next_out = Prefetcher::<LANES>::new();
    for start in (0..count).step_by(BATCH) {
        let end = count.min(start + BATCH);
        let moved = morph(simd, mesh, active, first + start..first + end, &mut morphed);
        next_out.aim_at(&outs.map(|out| &out[3 * end..3 * count.min(end + BATCH)]));
        with_simd!(simd, {
            let (outs, listed) = (each_lane!(lane => &outs[lane][..3 * count]), mesh.influences());
            for index in start..end {
                next_out.fetch(7 * LANES / 8);
                let own = (first + index) * listed..(first + index + 1) * listed;
                let m = blend(simd, joints, &mesh.joints()[own.clone()], &mesh.weights()[own]);
                let [position, normal, tangent] = match moved >> (index - start) & 1 {
                    0 => at_rest(simd, mesh, first + index),
                    _ => morphed[index - start],
                };
                let (normal, tangent) = (
                    (!mesh.normals().is_empty()).then_some(normal),
                    (!mesh.tangents().is_empty()).then_some(tangent),
                );
                store_at(skinned(m, position, normal, tangent), &outs, 3 * index);
            }
        });
    }
}

/// Writes those of the `vertices` that the targets move, and returns a bit for each that it wrote.
#[inline(never)]
fn morph<S: Simd>(
    simd: S,
    mesh: &Mesh,
    active: &mut [Active<'_>],
    vertices: std::ops::Range<usize>,
    morphed: &mut [[V<S>; 3]],
) -> u32 {
    with_simd!(simd, {
        let mut moved = 0;
        for Active { target, shares, done } in active {
            let shares = F::load_array_ref(simd, shares);
            while let Some(&vertex) =
                target.vertices().get(*done).filter(|&&vertex| (vertex as usize) < vertices.end)
            {
                let index = vertex as usize - vertices.start;
                let mut parts = if moved >> index & 1 == 0 {
                    at_rest(simd, mesh, vertex as usize)
                } else {
                    morphed[index]
                };
                for part in 0..3 {
                    if let Some(delta) = target.deltas[part].get(*done) {
                        parts[part].set3(parts[part] + V::splat(simd, delta.extend(0.0).to_array()) * shares);
                    }
                }
                let [position, normal, tangent] = &mut morphed[index];
                position.set3(parts[0]);
                normal.set3(parts[1]);
                (*tangent, moved, *done) = (parts[2], moved | 1 << index, *done + 1);
            }
        }
        moved
    })
}

/// A vertex's position, normal and tangent, in every lane.
#[inline(always)]
fn at_rest<S: Simd>(simd: S, mesh: &Mesh, vertex: usize) -> [V<S>; 3] {
    [
        V::splat(simd, mesh.positions()[vertex].extend(0.0).to_array()),
        V::splat(simd, mesh.normals().get(vertex).copied().unwrap_or_default().extend(0.0).to_array()),
        V::splat(simd, mesh.tangents().get(vertex).copied().unwrap_or_default().to_array()),
    ]
}

#[inline(always)]
fn blend<S: Simd>(simd: S, joints: &[Affine<S>], indices: &[u32], weights: &[f32]) -> Affine<S> {
    let ([x, y, z], weight) = (joints[indices[0] as usize].0, F::splat(simd, weights[0]));
    let mut sum = [x * weight, y * weight, z * weight];
    for (&index, &weight) in indices[1..].iter().zip(&weights[1..]) {
        if weight == 0.0 {
            break;
        }
        for row in 0..3 {
            sum[row] = joints[index as usize].0[row].mul_add(F::splat(simd, weight), sum[row]);
        }
    }
    Affine(sum)
}

//! One instance at a time, with a lane for each of its nodes. That is for a hero, and for what is left of a crowd.
//!
//! Each float comes from the same operations as in a vector of instances, so the two are equal.

use std::cell::RefCell;

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8};

use super::dispatch::{lazily, pass};
use super::eight::transpose;
use super::eight::vector::blend::layers::{Layers, Mixer};
use super::eight::vector::pose::{apply_goals, read_locals};
use super::eight::vector::simd::affine::{Affine, Pose};
use super::eight::vector::simd::lanes::{LANES, Mask, U, each_lane, store};
use super::job::{Job, Matrices, Product};
use super::schedule::{BLOCK, Block, LAST, MOST_KEPT, ROOT, Visit, is_normalized};
use crate::compile::{NodeUses, View};
use crate::request::Layout;

type Rows = [[f32; 4]; 3];

thread_local! {
    /// The matrices at hand. Clearing them for each call would take a twentieth of its time.
    static MODELS: RefCell<[Rows; MOST_KEPT + BLOCK * LANES]> = const { RefCell::new([[[0.0; 4]; 3]; _]) };
}

/// Writes the floats of `job`.
#[inline(never)]
pub(super) fn run<S: Simd>(simd: S, job: &Job<'_>, out: &mut [f32]) {
    let mut room = None;
    let poses = lazily!(simd, &mut room, [Pose::zero(simd); BLOCK]);
    MODELS.with_borrow_mut(|models| {
        Layers::with(simd, job.view, |layers, mixer| {
            for (index, (instance, out)) in
                job.instances.iter().zip(out.chunks_exact_mut(job.floats())).enumerate()
            {
                let out = out.as_chunks_mut().0;
                let Matrices { schedule, locals, .. } = match job.product {
                    Product::Matrices(matrices) => matrices,
                    Product::LocalPoses(uses) => {
                        layers.start_alone(instance);
                        local_poses(layers, uses, mixer, poses, out);
                        continue;
                    }
                };
                let own = locals.map(|locals| &locals[index * job.view.nodes..][..job.view.nodes]);
                if own.is_none() {
                    layers.start_alone(instance);
                }
                (models[LAST], models[ROOT]) = (instance.root_rows, instance.root_rows);
                for block in &schedule.solo_blocks {
                    match own {
                        Some(own) => read_locals(simd, &[own; LANES], &block.visits, poses),
                        None => layers.sample(&block.visits, mixer, poses),
                    }
                    local_matrices(simd, &poses[..block.visits.len()], &mut models[schedule.own..]);
                    match schedule.layout {
                        Layout::Rows => write::<S, false>(simd, job.view, block, models, out),
                        Layout::Mat4 => write::<S, true>(simd, job.view, block, models, out),
                    }
                }
            }
        })
    });
    if let Product::Matrices(Matrices { schedule, goals: Some(goals), .. }) = job.product {
        apply_goals(simd, schedule, job.instances, &goals, out);
    }
}

fn local_poses<S: Simd>(
    layers: &Layers<'_, '_, S>,
    uses: &NodeUses,
    mixer: &mut Mixer<'_, S>,
    poses: &mut [Pose<S>],
    out: &mut [[f32; 4]],
) {
    let (mut node, nodes) = (0, out.len() / 3);
    while node < nodes {
        let (mut visits, mut count) = ([Visit::new(node, uses); BLOCK], 0);
        while count < BLOCK && node < nodes {
            let kind = is_normalized(uses.0[node]);
            let alike = (node..nodes).take(LANES).take_while(|&next| is_normalized(uses.0[next]) == kind);
            visits[count] = Visit::spread(alike.clone(), uses);
            (node, count) = (node + alike.count(), count + 1);
        }
        layers.sample(&visits[..count], mixer, poses);
        pass!(poses[0].rotation.w.simd, {
            for (nodes, pose) in visits[..count].iter().filter_map(|visit| visit.spread).zip(&*poses) {
                store(pose.transforms(), out, each_lane!(lane => 3 * usize::from(nodes[lane])));
            }
        });
    }
}

#[inline(never)]
fn local_matrices<S: Simd>(simd: S, poses: &[Pose<S>], locals: &mut [Rows]) {
    pass!(simd, {
        for (pose, locals) in poses.iter().zip(locals.as_chunks_mut::<LANES>().0) {
            store(Affine::from_pose(pose).0, locals.as_flattened_mut(), each_lane!(lane => 3 * lane));
        }
    });
}

/// Turns the block's local matrices into model matrices, and writes its output.
#[inline(never)]
fn write<S: Simd, const MAT4: bool>(
    simd: S,
    view: &View<'_>,
    block: &Block,
    models: &mut [Rows],
    out: &mut [[f32; 4]],
) {
    pass!(simd, {
        let (mut writes, last) = (block.writes.iter(), f32x4::load_array(simd, [0.0, 0.0, 0.0, 1.0]));
        for link in &block.links {
            let mut model = product(simd, &models[link.parent], &models[link.own]);
            if let Some(address) = link.shear {
                model = product(simd, &model, view.shear(address));
            }
            models[link.own] = model;
            for write in writes.by_ref().take(link.writes as usize) {
                let rows = product(simd, &model, &write.factor);
                if MAT4 {
                    let [x, y, z] = load(simd, &rows);
                    let [x, y, z, w] = transpose([x, y, z, last]);
                    out.as_chunks_mut().0[write.output as usize] =
                        [x.to_array(), y.to_array(), z.to_array(), w.to_array()];
                } else {
                    out.as_chunks_mut().0[write.output as usize] = rows;
                }
            }
        }
        block.kept.iter().for_each(|&(at, place)| models[place] = models[at]);
    });
}

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y, z]: &Rows) -> [f32x4<S>; 3] {
    [f32x4::load_array_ref(simd, x), f32x4::load_array_ref(simd, y), f32x4::load_array_ref(simd, z)]
}

/// As [`Affine::mul`]. Adding −0 changes no float, not even the sign of a zero.
#[inline(always)]
fn product<S: Simd>(simd: S, left: &Rows, right: &Rows) -> Rows {
    let [x, y, z] = load(simd, right);
    // Two rows at once, and then the third.
    let two = f32x8::from_slice(simd, &left.as_flattened()[..8]);
    let is_offset = Mask::from_bitmask(simd, 0x88);
    let sum =
        x.combine(x).mul_add(splat_in_blocks::<S, 0>(two), is_offset.select(two, f32x8::splat(simd, -0.0)));
    let sum = y.combine(y).mul_add(splat_in_blocks::<S, 1>(two), sum);
    let sum = z.combine(z).mul_add(splat_in_blocks::<S, 2>(two), sum);
    let [by_x, by_y, by_z, offset] = left[2];
    let third = z.mul_add(by_z, y.mul_add(by_y, x.mul_add(by_x, [-0.0, -0.0, -0.0, offset])));
    let mut rows = [third.to_array(); 3];
    sum.store_slice(&mut rows.as_flattened_mut()[..8]);
    rows
}

/// Fills each half of `floats` with its own float number `INDEX`.
#[inline(always)]
fn splat_in_blocks<S: Simd, const INDEX: u8>(floats: f32x8<S>) -> f32x8<S> {
    let bytes = u32::from_ne_bytes([4 * INDEX, 4 * INDEX + 1, 4 * INDEX + 2, 4 * INDEX + 3]);
    floats.swizzle_dyn_within_blocks(U::splat(floats.simd, bytes).to_bytes())
}

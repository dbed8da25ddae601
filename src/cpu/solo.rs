//! One instance at a time, with a lane for each of its nodes. That is for a hero, and for what is left of a crowd.
//!
//! Each float comes from the same operations as in a vector of instances, so the two are equal.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x4, f32x16, mask32x16, u32x16};

use super::dispatch::{lazily, widest, with_simd};
use super::eight::transpose;
use super::eight::vector::blend::layers::{Layers, Mixer};
use super::eight::vector::pose::{read_locals, run_stages};
use super::eight::vector::simd::affine::{Affine, Pose};
use super::eight::vector::simd::lanes::{LANES, each_lane, store};
use super::job::{Job, Matrices, Product};
use super::schedule::{BLOCK, Block, LAST, MOST_KEPT, ROOT, Visit, is_normalized};
use crate::compile::{NodeUses, View};
use crate::request::Layout;

type Rows = [[f32; 4]; 3];

/// Three rows and one to spare, which is one vector of AVX-512.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Matrix(Rows, [f32; 4]);

thread_local! {
    /// The matrices at hand. Clearing them for each call would take a twentieth of its time.
    static MODELS: RefCell<[Matrix; MOST_KEPT + BLOCK * LANES]> = const { RefCell::new([Matrix([[0.0; 4]; 3], [0.0; 4]); _]) };
}

/// Writes the floats of `job`.
#[inline(never)]
pub(super) fn run<S: Simd>(simd: S, level: Level, job: &Job<'_>, out: &mut [f32]) {
    let mut scratch = None;
    let poses = lazily!(simd, &mut scratch, [Pose::zero(simd); BLOCK]);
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
                (models[LAST].0, models[ROOT].0) = (instance.root_rows, instance.root_rows);
                for block in &schedule.solo_blocks {
                    match own {
                        Some(own) => read_locals(simd, &[own; LANES], &block.visits, poses),
                        None => layers.sample(&block.visits, mixer, poses),
                    }
                    local_matrices(simd, &poses[..block.visits.len()], &mut models[schedule.own..]);
                    widest!(level, simd => match schedule.layout {
                    Layout::Rows => write::<_, false>(simd, job.view, block, models, out),
                    Layout::Mat4 => write::<_, true>(simd, job.view, block, models, out),
                    });
                }
            }
        })
    });
    if let Product::Matrices(Matrices { schedule, stages: Some(work), .. }) = job.product {
        run_stages(simd, schedule, job.instances, &work, out);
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
        with_simd!(poses[0].rotation.w.simd, {
            for (nodes, pose) in visits[..count].iter().filter_map(|visit| visit.spread).zip(&*poses) {
                store(pose.transforms(), out, each_lane!(lane => 3 * usize::from(nodes[lane])));
            }
        });
    }
}

#[inline(never)]
fn local_matrices<S: Simd>(simd: S, poses: &[Pose<S>], locals: &mut [Matrix]) {
    with_simd!(simd, {
        for (pose, locals) in poses.iter().zip(locals.as_chunks_mut::<LANES>().0) {
            store(Affine::from_pose(pose).0, bytemuck::cast_slice_mut(locals), each_lane!(lane => 4 * lane));
        }
    });
}

/// Turns the block's local matrices into model matrices, and writes its output.
#[inline(never)]
fn write<S: Simd, const MAT4: bool>(
    simd: S,
    view: &View<'_>,
    block: &Block,
    models: &mut [Matrix],
    out: &mut [[f32; 4]],
) {
    with_simd!(simd, {
        for link in &block.links {
            let parent = f32x16::load_array_ref(simd, bytemuck::cast_ref(&models[link.parent]));
            let mut model = product(parent, &models[link.own].0);
            if let Some(address) = link.shear {
                model = product(model, view.shear(address));
            }
            models[link.own] = bytemuck::cast(model.to_array());
        }
        let last = f32x4::load_array(simd, [0.0, 0.0, 0.0, 1.0]);
        for write in &block.writes {
            let model = f32x16::load_array_ref(simd, bytemuck::cast_ref(&models[write.model as usize]));
            let (two, rest) = product(model, &write.factor).split();
            let ((x, y), (z, _)) = (two.split(), rest.split());
            if MAT4 {
                let [x, y, z, w] = transpose([x, y, z, last]);
                out.as_chunks_mut().0[write.output as usize] =
                    [x.to_array(), y.to_array(), z.to_array(), w.to_array()];
            } else {
                out.as_chunks_mut().0[write.output as usize] = [x.to_array(), y.to_array(), z.to_array()];
            }
        }
        block.kept.iter().for_each(|&(at, place)| models[place] = models[at]);
    });
}

/// As [`Affine::mul`]. Adding −0 changes no float, not even the sign of a zero.
#[inline(always)]
fn product<S: Simd>(left: f32x16<S>, right: &Rows) -> f32x16<S> {
    let simd = left.simd;
    let mut sum = mask32x16::from_bitmask(simd, 0x8888).select(left, f32x16::splat(simd, -0.0));
    for (row, first) in right.iter().zip([0, 4, 8]) {
        // Each row of `left` is filled with one of its own floats.
        let bytes =
            u32x16::splat(simd, u32::from_ne_bytes([first, first + 1, first + 2, first + 3])).to_bytes();
        sum = f32x16::block_splat(f32x4::load_array_ref(simd, row))
            .mul_add(left.swizzle_dyn_within_blocks(bytes), sum);
    }
    sum
}

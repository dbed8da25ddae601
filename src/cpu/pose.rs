//! The walk over the hierarchy, as in `shaders/pose_per_instance.wgsl`.

use fearless_simd::prelude::*;

use super::affine::{Affine, Pose};
use super::lanes::{F, LANES, V, each_lane, store};
use super::layers::Layers;
use super::sample::Playheads;
use crate::compile::{Compiled, Program, Step};
use crate::play::Mixing;
use crate::{Instance, Layout, Transform};

/// Where a walk gets each lane's local poses.
trait Locals<S: Simd> {
    fn at(&self, node: usize) -> Pose<S>;
}

impl<S: Simd> Locals<S> for Playheads<'_, S> {
    #[inline(always)]
    fn at(&self, node: usize) -> Pose<S> {
        self.sample(node)
    }
}

impl<S: Simd> Locals<S> for Layers<'_, S> {
    #[inline(always)]
    fn at(&self, node: usize) -> Pose<S> {
        self.sample(node)
    }
}

struct Stored<'a, S>(S, [&'a [Transform]; LANES]);

impl<S: Simd> Locals<S> for Stored<'_, S> {
    #[inline(always)]
    fn at(&self, node: usize) -> Pose<S> {
        let parts: [&[[f32; 4]; 3]; LANES] =
            each_lane!(lane => bytemuck::cast_ref(self.1[lane].get(node).unwrap_or(&Transform::IDENTITY)));
        Pose {
            translation: V::gather(self.0, each_lane!(lane => &parts[lane][0])),
            rotation: V::gather(self.0, each_lane!(lane => &parts[lane][1])),
            scale: V::gather(self.0, each_lane!(lane => &parts[lane][2])),
        }
    }
}

/// Up to eight instances. Spare lanes repeat the last one, and write the same values to the same place.
struct Group<'a> {
    instances: [&'a Instance; LANES],
    indices: [usize; LANES],
}

impl<'a> Group<'a> {
    #[inline(always)]
    fn new(all: &'a [Instance], first: usize) -> Self {
        let indices = each_lane!(lane => (first + lane).min(all.len() - 1));
        Self { instances: each_lane!(lane => &all[indices[lane]]), indices }
    }
}

/// Writes the matrices of checked `instances`.
#[inline(always)]
pub(super) fn evaluate<S: Simd>(
    simd: S,
    rig: &Compiled,
    program: &Program,
    instances: &[Instance],
    out: &mut [f32],
) {
    let mut walker = Walker::new(simd, rig, program, out);
    for first in (0..instances.len()).step_by(LANES) {
        let group = Group::new(instances, first);
        if group.instances.iter().all(|instance| instance.mixing() == Mixing::Single) {
            let layers = each_lane!(lane => group.instances[lane].layers().first().copied().unwrap_or(rig.rest_layer()));
            walker.walk(&group, &Playheads::new(simd, rig, &layers));
        } else {
            walker.walk(&group, &Layers::new(simd, rig, group.instances));
        }
    }
}

/// Writes the matrices that follow from each instance's local poses.
#[inline(always)]
pub(super) fn compose<S: Simd>(
    simd: S,
    rig: &Compiled,
    program: &Program,
    instances: &[Instance],
    locals: &[Transform],
    out: &mut [f32],
) {
    let mut walker = Walker::new(simd, rig, program, out);
    for first in (0..instances.len()).step_by(LANES) {
        let group = Group::new(instances, first);
        walker.walk(
            &group,
            &Stored(simd, each_lane!(lane => &locals[group.indices[lane] * rig.nodes()..][..rig.nodes()])),
        );
    }
}

/// Writes the local pose of every node of checked `instances`.
#[inline(always)]
pub(super) fn sample_locals<S: Simd>(simd: S, rig: &Compiled, instances: &[Instance], out: &mut [Transform]) {
    let (out, w) = (bytemuck::cast_slice_mut(out), F::splat(simd, 0.0));
    for first in (0..instances.len()).step_by(LANES) {
        let group = Group::new(instances, first);
        let layers = Layers::new(simd, rig, group.instances);
        for node in 0..rig.nodes() {
            let pose = layers.sample(node);
            let parts = [V { w, ..pose.translation }, pose.rotation.normalized(), V { w, ..pose.scale }];
            store(parts, out, each_lane!(lane => 3 * (group.indices[lane] * rig.nodes() + node)));
        }
    }
}

struct Walker<'a, S: Simd> {
    simd: S,
    rig: &'a Compiled,
    program: &'a Program,
    saved: [Affine<S>; Program::MAX_SLOTS],
    out: &'a mut [[f32; 4]],
}

impl<'a, S: Simd> Walker<'a, S> {
    #[inline(always)]
    fn new(simd: S, rig: &'a Compiled, program: &'a Program, out: &'a mut [f32]) -> Self {
        let saved = [Affine::splat(simd, &[[0.0; 4]; 3]); Program::MAX_SLOTS];
        Self { simd, rig, program, saved, out: out.as_chunks_mut().0 }
    }

    #[inline(always)]
    fn walk(&mut self, group: &Group<'_>, locals: &impl Locals<S>) {
        let (simd, identity) = (self.simd, self.rig.shears[self.rig.nodes()]);
        let mut model = self.saved[0];
        for row in 0..3 {
            model.0[row] = V::gather(simd, each_lane!(lane => &group.instances[lane].root_rows[row]));
        }
        self.saved[0] = model;
        let starts = each_lane!(lane => group.indices[lane] * self.program.floats() / 4);
        for step in &self.program.steps {
            let mut local = Affine::from_pose(locals.at(step.node as usize));
            if step.shear != identity {
                let shear = &self.rig.table.texels[step.shear as usize..];
                local = local
                    .mul(Affine::splat(simd, &[*shear[0].floats(), *shear[1].floats(), *shear[2].floats()]));
            }
            if let Some(slot) = step.load() {
                model = self.saved[slot];
            }
            model = model.mul(local);
            if let Some(slot) = step.save() {
                self.saved[slot] = model;
            }
            if step.output != Step::NO_OUTPUT {
                let (matrix, index) =
                    (model.mul(Affine::splat(simd, &step.inverse_bind)), step.output as usize);
                match self.program.layout {
                    Layout::Rows => store(matrix.0, &mut self.out[3 * index..], starts),
                    Layout::Mat4 => store(matrix.columns(), &mut self.out[4 * index..], starts),
                }
            }
        }
    }
}

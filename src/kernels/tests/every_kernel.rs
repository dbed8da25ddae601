//! Lists the kernels by asking the code that plans a frame, so that none can escape the checks.

use std::collections::HashSet;

use glam::{EulerRot, Quat};

use super::super::*;
use crate::arrays::ArrayJob;
use crate::compile::Uses;
use crate::crowd::Capacity;
use crate::curve::{Curve, RotationTrack};
use crate::math::Form;
use crate::request::{Layout, Mixing, Skinning};

pub(super) fn without_repeats(mut sources: Vec<KernelSource>) -> Vec<KernelSource> {
    let mut seen = HashSet::new();
    sources.retain(|source| seen.insert(source.clone()));
    sources
}

pub(super) fn on_hardware() -> Vec<KernelSource> {
    on(Adapter { textures: Textures::Sampled, is_software: false, has_workgroup_memory: true })
}

pub(super) fn on_software() -> Vec<KernelSource> {
    let adapter = Adapter { textures: Textures::Sampled, is_software: true, has_workgroup_memory: true };
    // lavapipe differs only in how it binds textures, so there one kernel of each kind will do.
    let (mut on_lavapipe, mut seen) =
        (on(Adapter { textures: Textures::Storage, ..adapter }), HashSet::new());
    on_lavapipe.retain(|source| {
        seen.insert((
            source.label,
            source.resources().len(),
            source.lines().any(|line| line.contains("FOOTER")),
        ))
    });
    [on(adapter), on_lavapipe].concat()
}

/// Every option is both off and on, with fused and with stored local poses.
fn on(adapter: Adapter) -> Vec<KernelSource> {
    let mut dispatches = Vec::new();
    for (on, local_poses) in [(false, false), (false, true), (true, false), (true, true)] {
        let parts = Parts {
            local_poses,
            history: on,
            bounds: true,
            skinning: if local_poses { Skinning::DualQuaternion } else { Skinning::Linear },
            matrix_texture: true,
            culled: on,
            foreign_instances: on && local_poses,
            single_clip: true,
        };
        let layout = if on { Layout::Mat4 } else { Layout::Rows };
        let setup = Setup {
            adapter,
            is_crowd: true,
            per_joint: true,
            layout,
            parts,
            goals: 3,
            state_texels: if on { 10 } else { 0 },
        };
        dispatches.extend(of_crowds(setup, on));
        let parts = Parts { bounds: false, skinning: Skinning::Linear, matrix_texture: false, ..parts };
        dispatches.extend(of_batches(Setup { is_crowd: false, parts, state_texels: 0, ..setup }, on));
    }
    without_repeats(
        dispatches.into_iter().map(|dispatch| dispatch.source).chain(of_arrays(adapter.textures)).collect(),
    )
}

fn of_crowds(setup: Setup, is_large: bool) -> Vec<Dispatch> {
    let capacity = Capacity::default().pool_bytes(if is_large { 1 << 30 } else { 1 << 20 });
    let per_joint =
        Demands::of_crowd(ClipFeatures::default()).want_lane_per_joint(setup.adapter, Some(false), 1);
    let setup = Setup { per_joint, ..setup };
    let plans = setup.every_variant(&capacity).flat_map(|variant| setup.plan(variant, None));
    plans.flatten().chain(passes(&setup, is_large)).collect()
}

/// A batch is fitted to its rig. This takes the lightest or else the heaviest, and the heaviest of those that
/// hardware gives a lane per instance.
fn of_batches(setup: Setup, is_heavy: bool) -> Vec<Dispatch> {
    let with = |uses: Uses, sheared: bool| ClipFeatures {
        rotations: uses,
        translations: uses,
        scales: uses,
        scaled: true,
        sheared,
        masked: true,
        layered_table: true,
    };
    let lines = with(Uses::CONSTANT | Uses::LINEAR, false);
    let most = (1..).take_while(|&registers| lines.fit_one_lane(registers)).last().unwrap();
    let rigs = match is_heavy {
        true => vec![(lines, 100, most), (with(Uses::EXACT | Uses::COMPRESSED, true), 30_000, 6)],
        false => vec![(ClipFeatures::default(), 100, most)],
    };
    let mut dispatches = passes(&setup, is_heavy);
    for (clips, steps, registers) in rigs {
        let demands = Demands { steps, registers, extras: is_heavy, search_rounds: 0, clips };
        for (asked, mixing) in
            [false, setup.per_joint].into_iter().flat_map(|asked| Mixing::ALL.map(|m| (asked, m)))
        {
            let per_joint = demands.want_lane_per_joint(setup.adapter, Some(asked), 1);
            let variant =
                Variant { clips, mixing, hierarchy: demands.hierarchy(per_joint), stages: u32::MAX };
            dispatches.extend(Setup { per_joint, ..setup }.plan(variant, None).into_iter().flatten());
        }
    }
    dispatches
}

fn passes(setup: &Setup, is_large: bool) -> Vec<Dispatch> {
    let in_textures = !setup.is_crowd && setup.adapter.textures == Textures::Storage;
    let footer = (in_textures && is_large).then(|| bytemuck::cast([100, 900, 7, 0]));
    let mut dispatches = vec![setup.dual(), setup.weights(is_large, 52)];
    for skinning in [Skinning::Linear, Skinning::DualQuaternion] {
        dispatches.push(setup.bounds(skinning));
        for (pairs, parts) in [(6, 0), (2, 3)] {
            dispatches
                .extend(setup.skin(MeshFeatures { lanes: 128, pairs, parts, stride: 52, footer }, skinning));
        }
    }
    dispatches
}

fn of_arrays(textures: Textures) -> Vec<KernelSource> {
    let forms =
        [Form::Quaternion, Form::Mat3, Form::Rows, Form::Mat4, Form::Euler(EulerRot::ZXZEx), Form::AxisAngle];
    let keys = [0.0, 1.0, 0.3].map(Quat::from_rotation_x);
    let track = RotationTrack::new([0.0, 1.0, 2.0], keys, Curve::CIRCULAR_PUBLISHED).unwrap();
    let conversions =
        forms.iter().zip(forms.iter().rev()).map(|(&from, &to)| ArrayJob::convert(from, to, &[]));
    let others = [
        ArrayJob::slerp(&[], &[], &[]),
        ArrayJob::curve(&track, &[]),
        ArrayJob::angular_velocity(&track, &[]),
    ];
    conversions.chain(others).map(|job| KernelSource::arrays(&job.unwrap(), textures)).collect()
}

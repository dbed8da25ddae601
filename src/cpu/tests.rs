//! The instructions that the public API never picks on a machine that has better ones.

use fearless_simd::{Level, SimdBase};
use glam::{EulerRot, Quat};

use super::Evaluator;
use super::arrays::run::run_at;
use super::eight::F;
use crate::arrays::ArrayJob;
use crate::compile::Rig;
use crate::curve::{Curve, RotationTrack};
use crate::math::Form;
use crate::request::{Instance, Layer, LayerMode, Layout, SkinnedVertex, Skinning};
use crate::{demo, reference};

const CURVES: [Curve; 5] =
    [Curve::NLERP, Curve::SLERP, Curve::SQUAD, Curve::CIRCULAR, Curve::CIRCULAR_PUBLISHED];

#[test]
fn baseline_poses_and_vertices_match_the_reference() {
    check_poses_and_vertices(Level::fallback());
}

#[test]
#[cfg(target_arch = "x86_64")]
fn poses_and_vertices_match_the_reference_without_avx512() {
    check_poses_and_vertices(Level::new().as_avx2().map_or(Level::baseline(), fearless_simd::Simd::level));
}

fn check_poses_and_vertices(level: Level) {
    let mut character = demo::character();
    let merged = character.merged_mesh().unwrap();
    // The first eight share their keys, the next eight a clip, and the last three are posed alone.
    let instances: Vec<Instance> = (0..35)
        .map(|i| {
            let mode = [LayerMode::Blend, LayerMode::Override, LayerMode::Additive][i % 3];
            let single =
                Instance::new([1, 2, i % 3][(i / 8).min(2)], if i < 8 { 0.3 } else { 0.07 * i as f64 });
            if i < 24 { single } else { single.layer(Layer::new(3, 0.4).mode(mode).weight(0.6).mask(0)) }
        })
        .collect();
    for (curve, layout) in CURVES.into_iter().zip([Layout::Rows, Layout::Mat4].into_iter().cycle()) {
        character.set_curve(curve).unwrap();
        let output = merged.output.clone().layout(layout);
        let mut evaluator = Evaluator::new(&Rig::new(&character).unwrap(), &output).unwrap();
        evaluator.level = level;
        let mut floats = vec![0.0; instances.len() * evaluator.floats_per_instance()];
        evaluator.evaluate(&instances, &mut floats).unwrap();
        let tolerance = if curve == Curve::CIRCULAR_PUBLISHED { 1e-4 } else { 1e-5 };
        assert!(
            reference::max_error(&character, &instances, &output, &floats).unwrap() < tolerance,
            "{curve:?}"
        );

        for skinning in [Skinning::Linear, Skinning::DualQuaternion] {
            let mut found = vec![SkinnedVertex::default(); merged.mesh.positions().len()];
            evaluator
                .skin(&merged.mesh, skinning, &floats[..evaluator.floats_per_instance()], &mut found)
                .unwrap();
            let matrices = reference::matrices(&character, &instances[0], &output).unwrap();
            for (found, expected) in
                found.iter().zip(reference::skin(&merged.mesh, &matrices, skinning).unwrap())
            {
                assert!(found.position.as_dvec3().distance(expected.position) < tolerance);
                assert!(found.normal.as_dvec3().distance(expected.normal) < tolerance);
            }
        }
    }
}

#[test]
fn powers_are_as_close_as_rounding_allows() {
    let simd = crate::cpu::dispatch::baseline();
    for base in (0..=1000).map(|i| (i as f32 / 1000.0).powi(3)) {
        for exponent in [0.3, 1.0, 2.5, 40.0, 1e4] {
            let found =
                super::eight::vector::simd::scalar::power(F::splat(simd, base), F::splat(simd, exponent))[0];
            let expected = f64::from(base).powf(exponent.into());
            assert!((f64::from(found) - expected).abs() < 2e-7, "{base} to the {exponent} is not {found}");
        }
    }
}

#[test]
fn baseline_array_kernels_match_the_reference() {
    let check = |job: ArrayJob<'_>, tolerance: f64| {
        let mut found = vec![0.0; job.output_floats()];
        run_at(Level::fallback(), &job, &mut found).unwrap();
        for (found, expected) in found.iter().zip(reference::run(&job).unwrap()) {
            assert!((f64::from(*found) - expected).abs() < tolerance, "{found} is not {expected} in {job:?}");
        }
    };
    let times: Vec<f32> = (0..21).map(|i| i as f32 / 20.0).collect();
    let keys: Vec<Quat> =
        times.iter().map(|t| Quat::from_euler(EulerRot::XYZ, 5.0 * t, 0.3 + t, t * t)).collect();
    check(ArrayJob::slerp(&keys[1..], &keys[..20], &times[1..]).unwrap(), 1e-6);
    for curve in CURVES {
        let track =
            RotationTrack::new([0.0, 0.3, 0.5, 1.0], [keys[0], keys[4], keys[8], keys[11]], curve).unwrap();
        check(ArrayJob::curve(&track, &times).unwrap(), 1e-6);
        check(ArrayJob::angular_velocity(&track, &times).unwrap(), 1e-4);
    }
    for form in [Form::Mat3, Form::Rows, Form::Mat4, Form::Euler(EulerRot::YXZ), Form::AxisAngle] {
        let there = ArrayJob::convert(Form::Quaternion, form, bytemuck::cast_slice(&keys)).unwrap();
        let values: Vec<f32> =
            reference::run(&there).unwrap().into_iter().map(|value| value as f32).collect();
        check(there, 1e-5);
        check(ArrayJob::convert(form, Form::Mat3, &values).unwrap(), 2e-6);
    }
}

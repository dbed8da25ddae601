//! Each curve, sampled.

use std::f64::consts::TAU;

use arcpose::glam::{DQuat, DVec3, EulerRot, Quat};
use arcpose::{RotationTrack, WarningKind, rotation};

use super::Key;
use crate::fault::Outcome;
use crate::flags::{Common, CurveFlag};

pub struct Trace {
    pub name: String,
    /// From each key to the next, both included, so that a jump in speed shows.
    pub segments: Vec<Vec<Point>>,
}

pub struct Point {
    pub time: f64,
    pub rotation: DQuat,
    /// Degrees per second.
    pub speed: f64,
}

pub fn all(keys: &[Key], common: &Common) -> Outcome<Vec<Trace>> {
    let (times, rotations): (Vec<f32>, Vec<Quat>) = keys.iter().copied().unzip();
    let angles = euler_angles(&rotations);
    let mut traces = vec![trace("Euler angles".into(), &times, |key, u| {
        rotation::compare::lerp_euler(EulerRot::ZYX, angles[key], angles[key + 1], u)
    })];
    let published = common.curve.filter(|&flag| flag == CurveFlag::CircularPublished);
    for flag in [CurveFlag::Nlerp, CurveFlag::Slerp, CurveFlag::Squad, CurveFlag::Circular]
        .into_iter()
        .chain(published)
    {
        let Some(curve) = common.curve_of(flag) else { continue };
        let track = RotationTrack::new(&times[..], &rotations[..], curve)?;
        if track.warnings().iter().any(|warning| warning.kind() == WarningKind::StaysOpen) {
            common
                .given
                .idle(&["closed"], "the last key does not repeat the first; --seam appends one that does");
        }
        let name = if flag == CurveFlag::Circular { "circular blending".into() } else { flag.name() };
        traces.push(trace(name, &times, |key, u| track.sample(time_at(&times, key, u))));
    }
    Ok(traces)
}

fn time_at(times: &[f32], key: usize, u: f64) -> f64 {
    f64::from(times[key]) * (1.0 - u) + f64::from(times[key + 1]) * u
}

/// `at` gives the rotation a fraction of the way from a key to the next.
fn trace(name: String, times: &[f32], at: impl Fn(usize, f64) -> DQuat) -> Trace {
    const NUDGE: f64 = 1e-5;
    let steps = (150 / (times.len() - 1)).max(4);
    let point = |key: usize, u: f64| {
        let (before, after) = ((u - NUDGE).max(0.0), (u + NUDGE).min(1.0));
        let seconds = (after - before) * (f64::from(times[key + 1]) - f64::from(times[key]));
        let speed = rotation::angle_between(at(key, before), at(key, after)).to_degrees() / seconds;
        Point { time: time_at(times, key, u), rotation: at(key, u), speed }
    };
    let segment = |key: usize| (0..=steps).map(|step| point(key, step as f64 / steps as f64)).collect();
    Trace { name, segments: (0..times.len() - 1).map(segment).collect() }
}

/// Each key's angles, within a half turn of the ones before, as an animator would key them.
fn euler_angles(rotations: &[Quat]) -> Vec<DVec3> {
    let unwound = rotations.iter().scan(DVec3::ZERO, |before, key| {
        let angles = rotation::to_euler(EulerRot::ZYX, key.as_dquat().normalize());
        *before = angles - ((angles - *before) / TAU).round() * TAU;
        Some(*before)
    });
    unwound.collect()
}

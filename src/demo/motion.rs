//! The figure's clips: each joint follows a few sine waves, keyed evenly.

use std::f32::consts::{PI, TAU};

use glam::{EulerRot, Quat, Vec3};

use super::skeleton::SIDES;
use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::error::Result;
use crate::model::{Clip, Skeleton};

const SEGMENTS: usize = 24;

#[derive(Clone, Copy)]
struct Style {
    seconds: f32,
    /// How widely the limbs swing: 0 standing, 1 walking, more for a run.
    swing: f32,
    /// Metres forward in one cycle.
    travel: f32,
    waving: bool,
}

pub(super) fn clips(skeleton: &Skeleton) -> Result<Vec<Clip>> {
    let walk = Style { seconds: 1.1, swing: 1.0, travel: 0.0, waving: false };
    let idle = Style { seconds: 3.2, swing: 0.0, ..walk };
    let styles = [
        ("walk", walk),
        ("run", Style { seconds: 0.7, swing: 1.7, ..walk }),
        ("idle", idle),
        ("wave", Style { seconds: 1.4, waving: true, ..idle }),
        ("stride", Style { travel: 1.4, ..walk }),
    ];
    styles.into_iter().map(|(name, style)| style.clip(name, skeleton)).collect()
}

impl Style {
    fn clip(self, name: &str, skeleton: &Skeleton) -> Result<Clip> {
        let shares = || (0..=SEGMENTS).map(|key| key as f32 / SEGMENTS as f32);
        let phases = || shares().map(|share| TAU * share.fract());
        let times: Vec<f32> = shares().map(|share| share * self.seconds).collect();
        let mut clip = Clip::new(name);
        for (index, node) in skeleton.nodes().iter().enumerate().skip(1) {
            let (joint, side) = node.name().split_once('.').unwrap_or((node.name(), ""));
            let sign = SIDES.iter().find(|&&(suffix, _)| suffix == side).map_or(1.0, |&(_, sign)| sign);
            let keys = phases().map(|phase| {
                // The right side mirrors the left, half a cycle later.
                let [pitch, yaw, roll] =
                    self.angles(joint, if sign < 0.0 { phase + PI } else { phase }, sign < 0.0);
                Quat::from_euler(EulerRot::ZXY, roll * sign, pitch, yaw * sign)
            });
            clip =
                clip.rotation(index, RotationTrack::new(&times[..], keys.collect::<Vec<_>>(), Curve::SLERP)?);
        }
        let hips = skeleton.find("hips")?;
        let positions = shares().zip(phases()).map(|(share, phase)| {
            let bob = 0.02 * self.swing * ((2.0 * phase).cos() - 1.0);
            skeleton.nodes()[hips].rest().translation
                + Vec3::new(0.015 * phase.cos(), bob, self.travel * share)
        });
        Ok(clip.translation(hips, VectorTrack::linear(times, positions.collect::<Vec<_>>())?))
    }

    /// A joint's turn about x, y and z, for the left side. Its leg is furthest forward at a quarter cycle.
    fn angles(self, joint: &str, phase: f32, right: bool) -> [f32; 3] {
        let ((sin, cos), swing) = (phase.sin_cos(), self.swing);
        let (running, waving) = ((swing - 1.0).max(0.0), self.waving && right);
        let lift = (0.5 + 0.5 * (phase + 0.45).cos()).powi(2);
        match joint {
            "hips" => [0.03 * swing, -0.1 * swing * sin, 0.02 * cos],
            "spine" | "ribs" | "chest" => [0.08 * running + 0.012 * sin, 0.07 * swing * sin, -0.01 * cos],
            "neck" | "head" => [-0.08 * running + 0.015 * cos, (0.16 - 0.21 * swing.min(1.0)) * sin, 0.0],
            "thigh" => [-swing * (0.38 * sin + 0.14 + 0.12 * lift), 0.04 * sin, 0.03 - 0.02 * cos],
            "shin" => [0.04 + swing * (0.1 + 0.95 * lift) + 0.01 * sin, 0.0, 0.0],
            "foot" => [-0.04 - 0.2 * swing * (phase - 0.6).sin(), 0.08 + 0.01 * cos, 0.0],
            "toes" => [-0.35 * swing * (0.5 - 0.5 * sin).powi(3), 0.0, 0.01 * sin],
            "shoulder" => [0.0, 0.05 * swing * sin, if waving { 0.2 } else { 0.015 * cos }],
            "arm" if waving => [-0.3, 0.0, 1.5 + 0.1 * (2.0 * phase).sin()],
            "arm" => [0.42 * swing * sin + 0.02 * cos, 0.0, 0.12 + 0.02 * cos],
            "forearm" if waving => [0.0, 1.2, 1.1 + 0.4 * (2.0 * phase - 0.5).sin()],
            "forearm" => [-0.2 - 1.4 * running - 0.18 * swing * (1.0 - sin) + 0.02 * sin, 0.05 * cos, 0.0],
            "hand" => [0.08 * (phase - 0.8).sin(), 0.05 * sin, 0.04 * cos],
            _ if waving => [0.02 * cos, 0.0, 0.03 * sin],
            _ => [0.02 * cos, 0.0, -0.25 - running + 0.06 * sin],
        }
    }
}

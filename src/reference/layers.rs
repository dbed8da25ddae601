//! Sampling and mixing local poses.

use glam::{DAffine3, DQuat, DVec3, DVec4};

use super::quantized;
use crate::error::Result;
use crate::math::{nearest_sign, nlerp};
use crate::model::{Character, Clip, NodeTracks, Transform};
use crate::request::{Instance, Layer, LayerMode};

/// A node's pose relative to its parent, in f64.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalPose {
    /// In the parent's space.
    pub translation: DVec3,
    /// Of unit length.
    pub rotation: DQuat,
    /// Along the node's own axes.
    pub scale: DVec3,
}

impl LocalPose {
    pub(super) fn sample(tracks: Option<&NodeTracks>, rest: Transform, time: f64) -> Self {
        let (translation, rotation, scale) = tracks
            .map_or((None, None, None), |t| (t.translation.as_ref(), t.rotation.as_ref(), t.scale.as_ref()));
        Self {
            translation: translation.map_or(rest.translation.as_dvec3(), |track| track.sample(time)),
            rotation: rotation
                .map_or_else(|| rest.rotation.as_dquat().normalize(), |track| track.sample(time)),
            scale: scale.map_or(rest.scale.as_dvec3(), |track| track.sample(time)),
        }
    }

    pub(super) fn of_clip(clip: &Clip, node: usize, rest: Transform, time: f64) -> Self {
        let exact = Self::sample(clip.exact_tracks_of(node), rest, time);
        let Some(tracks) = clip.quantized() else { return exact };
        let [translation, rotation, scale] = quantized::sample(tracks, node, time);
        Self {
            translation: translation.map_or(exact.translation, DVec4::truncate),
            rotation: rotation.map_or(exact.rotation, |rotation| DQuat::from_vec4(rotation).normalize()),
            scale: scale.map_or(exact.scale, DVec4::truncate),
        }
    }

    pub(super) fn matrix(self) -> DAffine3 {
        DAffine3::from_scale_rotation_translation(self.scale, self.rotation, self.translation)
    }

    /// The nearest pose in f32.
    pub fn to_transform(self) -> Transform {
        Transform::new(self.translation.as_vec3(), self.rotation.as_quat(), self.scale.as_vec3())
    }

    pub(super) fn towards(self, other: Self, weight: f64) -> Self {
        Self {
            translation: self.translation.lerp(other.translation, weight),
            rotation: nlerp(self.rotation, other.rotation, weight),
            scale: self.scale.lerp(other.scale, weight),
        }
    }

    pub(super) fn plus(self, pose: Self, base: Self, weight: f64) -> Self {
        let ratio = DVec3::select(base.scale.cmpeq(DVec3::ZERO), DVec3::ONE, pose.scale / base.scale);
        Self {
            translation: self.translation + (pose.translation - base.translation) * weight,
            rotation: self.rotation
                * nlerp(DQuat::IDENTITY, base.rotation.conjugate() * pose.rotation, weight),
            scale: self.scale * (1.0 + (ratio - 1.0) * weight),
        }
    }

    /// The weighted mean, unless the weights are too small to give one.
    pub(super) fn mean(poses: impl Iterator<Item = (Self, f64)>) -> Option<Self> {
        let (mut translation, mut rotation, mut scale) = (DVec3::ZERO, DQuat::IDENTITY * 0.0, DVec3::ZERO);
        let mut total = 0.0;
        for (pose, weight) in poses {
            translation += pose.translation * weight;
            rotation += nearest_sign(rotation, pose.rotation) * weight;
            scale += pose.scale * weight;
            total += weight;
        }
        (total >= f64::from(Instance::LEAST_WEIGHT)).then(|| Self {
            translation: translation / total,
            rotation: rotation.normalize(),
            scale: scale / total,
        })
    }
}

/// The local pose of every node, with the instance's layers mixed.
pub fn local_poses(character: &Character, instance: &Instance) -> Result<Vec<LocalPose>> {
    instance.check(character.clips().len(), character.masks().len())?;
    let clip = |layer: &Layer| &character.clips()[layer.clip as usize];
    let playhead = |layer: &Layer| f64::from(layer.wrap.apply(layer.time, clip(layer).duration()));
    let layers: Vec<(&Layer, f64)> = instance.layers().iter().map(|layer| (layer, playhead(layer))).collect();

    let mix = |node: usize, rest: Transform| {
        let sample = |layer: &Layer, time: f64| LocalPose::of_clip(clip(layer), node, rest, time);
        let weight = |layer: &Layer| {
            let mask = layer
                .mask
                .checked_sub(1)
                .map_or(1.0, |mask| character.masks()[mask as usize].weights()[node]);
            (f64::from(layer.weight.max(0.0)) * f64::from(mask)).max(0.0)
        };
        let rest = LocalPose::sample(None, rest, 0.0);
        let blended = layers.iter().filter(|(layer, _)| layer.mode == LayerMode::Blend);
        let base = LocalPose::mean(blended.map(|&(layer, time)| (sample(layer, time), weight(layer))));
        layers.iter().fold(base.unwrap_or(rest), |pose, &(layer, time)| match layer.mode {
            LayerMode::Blend => pose,
            LayerMode::Override => pose.towards(sample(layer, time), weight(layer).min(1.0)),
            LayerMode::Additive => pose.plus(sample(layer, time), sample(layer, 0.0), weight(layer)),
            LayerMode::AdditiveFromRest => pose.plus(sample(layer, time), rest, weight(layer)),
        })
    };
    Ok(character.skeleton().nodes().iter().enumerate().map(|(index, node)| mix(index, node.rest())).collect())
}

//! A clip's tracks: how much each one matters, and which can be taken for still.

use glam::{DQuat, DVec3, DVec4, Vec3};

use super::options::Bound;
use crate::curve::{Curve, Method, RotationTrack, VectorTrack};
use crate::math::angle_between;
use crate::model::{Clip, DTransform, Skeleton};

/// The share of the bound that still tracks may take, along any chain of nodes.
const STILL_SHARE: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub(super) enum Keys<'a> {
    Vector(&'a VectorTrack),
    Rotation(&'a RotationTrack),
}

/// What becomes of a track.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fate {
    AtRest,
    Constant(DVec4),
    Quantized,
    Exact,
}

#[derive(Clone, Debug)]
pub(super) struct Track<'a> {
    pub node: usize,
    /// 0, 1 or 2, for a translation, a rotation or a scale.
    pub part: usize,
    pub keys: Keys<'a>,
    /// The most that an error of one unit, or of one radian, moves a virtual vertex, as a share of its limit.
    pub sensitivity: f64,
    /// The tips of the skeleton that it moves. A track that many share is given less of the bound.
    pub tips: usize,
    pub fate: Fate,
}

impl<'a> Keys<'a> {
    pub fn times(self) -> &'a [f32] {
        match self {
            Self::Vector(track) => track.times(),
            Self::Rotation(track) => track.times(),
        }
    }

    pub fn sample(self, time: f64) -> DVec4 {
        match self {
            Self::Vector(track) => track.sample(time).extend(0.0),
            Self::Rotation(track) => track.sample(time).into(),
        }
    }

    /// In units, or in radians.
    pub fn distance(self, a: DVec4, b: DVec4) -> f64 {
        match self {
            Self::Vector(_) => a.distance(b),
            Self::Rotation(_) => angle_between(DQuat::from_vec4(a), DQuat::from_vec4(b)),
        }
    }

    pub fn is_stepped(self) -> bool {
        match self {
            Self::Vector(track) => track.is_stepped(),
            Self::Rotation(track) => track.curve().is_some_and(|curve| curve.method == Method::Step),
        }
    }

    /// Whether it is other than a line or a short slerp between two keys.
    pub fn is_curved(self) -> bool {
        match self {
            Self::Vector(track) => track.is_cubic(),
            Self::Rotation(track) => {
                !self.is_stepped() && track.curve().map(Curve::plain) != Some(Curve::SLERP)
            }
        }
    }

    /// The value at every key, and for a curve, at points between them.
    fn values(self) -> Vec<DVec4> {
        let mut values: Vec<DVec4> = match self {
            Self::Vector(track) => track.keys().iter().map(|key| key.as_dvec3().extend(0.0)).collect(),
            Self::Rotation(track) => (0..track.keys().len()).map(|key| track.key(key).into()).collect(),
        };
        let between = self.times().windows(2).filter(|_| self.is_curved()).flat_map(|pair| {
            (1..8).map(|eighth| f64::from(pair[0]) + f64::from(pair[1] - pair[0]) * f64::from(eighth) / 8.0)
        });
        values.extend(between.map(|time| self.sample(time)));
        values
    }
}

/// The translation, rotation or scale of `pose`, by `part`.
pub(super) fn part_of(pose: DTransform, part: usize) -> DVec4 {
    [pose.translation.extend(0.0), pose.rotation.into(), pose.scale.extend(0.0)][part]
}

pub(super) fn set_part(pose: &mut DTransform, part: usize, value: DVec4) {
    match part {
        0 => pose.translation = value.truncate(),
        1 => pose.rotation = DQuat::from_vec4(value).normalize(),
        _ => pose.scale = value.truncate(),
    }
}

/// Every track of `clip`, by node and part. Those that are not still are to be quantized.
pub(super) fn list<'a>(clip: &'a Clip, skeleton: &Skeleton, bound: &Bound) -> Vec<Track<'a>> {
    let mut tracks = Vec::new();
    for (node, own) in clip.tracks() {
        let parts = [
            own.translation.as_ref().map(Keys::Vector),
            own.rotation.as_ref().map(Keys::Rotation),
            own.scale.as_ref().map(Keys::Vector),
        ];
        let track = |(part, keys)| {
            Some(Track { node, part, keys: keys?, sensitivity: 0.0, tips: 0, fate: Fate::Quantized })
        };
        tracks.extend(parts.into_iter().enumerate().filter_map(track));
    }
    let values: Vec<Vec<DVec4>> = tracks.iter().map(|track| track.keys.values()).collect();
    weigh(&mut tracks, &values, skeleton, bound);
    settle(&mut tracks, &values, skeleton);
    tracks
}

/// Finds each track's sensitivity, from the longest translations and largest scales in the clip.
fn weigh(tracks: &mut [Track<'_>], values: &[Vec<DVec4>], skeleton: &Skeleton, bound: &Bound) {
    let nodes = skeleton.nodes();
    let mut lengths: Vec<f64> =
        nodes.iter().map(|node| node.rest().translation.as_dvec3().length()).collect();
    let mut scales: Vec<f64> =
        nodes.iter().map(|node| node.rest().scale.abs().max_element().into()).collect();
    for (track, values) in tracks.iter().zip(values) {
        let largest =
            |size: fn(DVec3) -> f64| values.iter().map(|value| size(value.truncate())).fold(0.0, f64::max);
        match track.part {
            0 => lengths[track.node] = largest(DVec3::length),
            2 => scales[track.node] = largest(|scale| scale.abs().max_element()),
            _ => {}
        }
    }
    let shear =
        |node: usize| nodes[node].shear.map_or(1.0, |m| f64::from((m.abs() * Vec3::ONE).max_element()));

    // In each node's own units: how far the vertices below it reach. And the tightest limit among them.
    let mut reaches: Vec<f64> = bound.shells.iter().map(|shell| shell.max_element()).collect();
    let (mut limits, mut tips) = (bound.limits.clone(), vec![0; nodes.len()]);
    for &node in skeleton.parents_first().iter().rev() {
        reaches[node] *= shear(node);
        tips[node] = tips[node].max(1);
        if let Some(parent) = nodes[node].parent() {
            reaches[parent] = reaches[parent].max(lengths[node] + scales[node] * reaches[node]);
            limits[parent] = limits[parent].min(limits[node]);
            tips[parent] += tips[node];
        }
    }
    // The most that each node's ancestors magnify it.
    let mut gains = vec![1.0; nodes.len()];
    for &node in skeleton.parents_first() {
        gains[node] =
            nodes[node].parent().map_or(1.0, |parent| gains[parent] * scales[parent] * shear(parent));
    }
    for Track { node, part, sensitivity, tips: moved, .. } in tracks {
        let lever = [1.0, scales[*node] * reaches[*node], reaches[*node]][*part];
        (*sensitivity, *moved) = (gains[*node] * lever / limits[*node], tips[*node]);
    }
}

/// Puts at rest, or makes constant, as many tracks as [`STILL_SHARE`] allows.
fn settle(tracks: &mut [Track<'_>], values: &[Vec<DVec4>], skeleton: &Skeleton) {
    // Each track's two ways to be still, the cheaper one first, with the share of the bound that each takes.
    let choices = tracks.iter().zip(values).map(|(track, values)| {
        let (low, high) =
            values.iter().fold((values[0], values[0]), |(low, high), &v| (low.min(v), high.max(v)));
        let middle =
            if track.part == 1 { low.midpoint(high).normalize_or(values[0]) } else { low.midpoint(high) };
        let middle = middle.as_vec4().as_dvec4();
        let rest = part_of(skeleton.nodes()[track.node].rest().to_f64(), track.part);
        [(Fate::AtRest, rest), (Fate::Constant(middle), middle)].map(|(fate, still)| {
            let farthest = values.iter().map(|&value| track.keys.distance(value, still)).fold(0.0, f64::max);
            (fate, if farthest == 0.0 { 0.0 } else { farthest * track.sensitivity })
        })
    });
    let choices: Vec<[(Fate, f64); 2]> = choices.collect();
    let choose =
        |choices: &[(Fate, f64); 2], most: f64| choices.iter().copied().find(|choice| choice.1 <= most);
    let worst_chain = |most: f64| {
        let mut sums = vec![0.0; skeleton.nodes().len()];
        for (track, choices) in tracks.iter().zip(&choices) {
            sums[track.node] += choose(choices, most).map_or(0.0, |choice| choice.1);
        }
        for &node in skeleton.parents_first() {
            sums[node] += skeleton.nodes()[node].parent().map_or(0.0, |parent| sums[parent]);
        }
        sums.into_iter().fold(0.0, f64::max)
    };
    let mut shares = std::iter::successors(Some(STILL_SHARE), |share| Some(share * 0.7)).take(40);
    let most = shares.find(|&most| worst_chain(most) <= STILL_SHARE).unwrap_or(0.0);
    for (track, choices) in tracks.iter_mut().zip(&choices) {
        track.fate = choose(choices, most).map_or(Fate::Quantized, |choice| choice.0);
    }
}

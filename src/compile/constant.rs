//! Tracks that never really move. Exporters write many, scale above all.

use glam::{DQuat, DVec3, DVec4};

use super::records::Track;
use crate::curve::{Segment, VectorTrack};
use crate::math::nearest_sign;
use crate::model::{Clip, Skeleton};

/// How far a track may stray from one value and still become that constant: in radians, as a share of a
/// scale, or as a share of the rig's size.
const TOLERANCE: f64 = 5e-7;

/// How far the translation of each node may stray, in its parent's units.
pub(crate) fn translation_tolerances(skeleton: &Skeleton, clips: &[Clip]) -> Vec<f64> {
    if clips.iter().all(|clip| clip.exact_tracks().next().is_none()) {
        return vec![0.0; skeleton.nodes().len()];
    }
    let (nodes, rest) = (skeleton.nodes(), skeleton.rest_model());
    let mut scales: Vec<f32> = nodes.iter().map(|node| node.rest().scale.abs().max_element()).collect();
    // Only animated nodes count towards the size: a file may also hold a distant camera.
    let (mut low, mut high) = (DVec3::INFINITY, DVec3::NEG_INFINITY);
    for (node, tracks) in clips.iter().flat_map(|clip| clip.exact_tracks()) {
        (low, high) = (low.min(rest[node].translation), high.max(rest[node].translation));
        let keys = tracks.scale.iter().flat_map(VectorTrack::keys);
        scales[node] = keys.fold(scales[node], |largest, key| largest.max(key.abs().max_element()));
    }
    let size = (high - low).max_element().max(0.0);

    // The most that each node's ancestors can magnify its translation.
    let mut gains = vec![1.0; nodes.len()];
    for &node in skeleton.parents_first() {
        if let Some(parent) = nodes[node].parent() {
            let shear = nodes[parent].shear.map_or(1.0, |m| (m.abs() * glam::Vec3::ONE).max_element());
            gains[node] = gains[parent] * f64::from(scales[parent]) * f64::from(shear);
        }
    }
    gains.iter().map(|gain| TOLERANCE * size / gain).map(|t| if t.is_finite() { t } else { 0.0 }).collect()
}

/// The value that `track` stays at, which is `rest` where that will do. Scale tracks give no `tolerance`.
pub(super) fn constant_value(track: Track<'_>, rest: DVec4, tolerance: Option<f64>) -> Option<DVec4> {
    let keys = 0..track.times().len();
    let (mut low, mut high) = (DVec4::INFINITY, DVec4::NEG_INFINITY);
    let mut cover = |[c0, c1, c2, c3]: [DVec4; 4]| {
        // A cubic lies within its Bézier points.
        for point in [c0, c0 + c1 / 3.0, c0 + (2.0 * c1 + c2) / 3.0, c0 + c1 + c2 + c3] {
            (low, high) = (low.min(point), high.max(point));
        }
    };
    match track {
        Track::Vector(track) => {
            keys.for_each(|key| cover(track.segment(key)));
            let holds = |value: &DVec4| {
                let allowed = tolerance.map_or(value.abs() * TOLERANCE, DVec4::splat);
                (high - *value).max(*value - low).cmple(allowed).all()
            };
            [rest, low.midpoint(high)].into_iter().find(holds)
        }
        Track::Refined(_) => None,
        Track::Rotation(track) => {
            for key in keys {
                match track.curve().is_none().then(|| track.segment(key)) {
                    Some(Segment::Cubic(coefficients)) => cover(coefficients),
                    _ => cover([track.key(key).into(), DVec4::ZERO, DVec4::ZERO, DVec4::ZERO]),
                }
            }
            // A chord in R⁴ is half the angle of the rotation.
            let holds = |value: &DVec4| (high - *value).max(*value - low).length() <= TOLERANCE / 2.0;
            let rest = nearest_sign(track.key(0), DQuat::from_vec4(rest)).into();
            // A published arc can travel a whole circle between keys that all but coincide.
            [rest, low.midpoint(high)].into_iter().find(holds).filter(|_| track.warnings().is_empty())
        }
    }
}

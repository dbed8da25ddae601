//! The MOTION section.

use std::sync::Arc;

use glam::{BVec3, DQuat, DVec4, Quat, Vec3};

use super::hierarchy::{Channel, Joint};
use super::scanner::Scanner;
use crate::curve::{Curve, RotationTrack, VectorTrack};
use crate::error::{At, Result, named};
use crate::import::Limits;
use crate::model::{Clip, NodeTracks};
use crate::warning::{Warning, WarningKind};

/// The keys of one joint so far. A part that it has no channel for stays empty.
#[derive(Default)]
struct Keys {
    translations: Vec<Vec3>,
    rotations: Vec<Quat>,
    scales: Vec<Vec3>,
}

/// The file's clip, if it has any rows.
pub(super) fn read(
    scanner: &mut Scanner<'_>,
    joints: &[Joint<'_>],
    limits: &Limits,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Clip>> {
    if !scanner.has_word() {
        warnings.push(Warning::new(WarningKind::LeftOut, "the file has no motion, so there is no clip"));
        return Ok(None);
    }
    let promised = header_value(scanner, &["Frames"])?;
    let count_line = scanner.line;
    let step = header_value(scanner, &["Frame", "Time"])?;
    let bad_step = scanner.error(format_args!("the frame time must be above 0, and is {step}"));

    // Joints without channels are left out here, so that the work on a row follows its length.
    let animated = joints.iter().enumerate().filter(|(_, joint)| !joint.channels.is_empty());
    let mut animated: Vec<_> = animated.map(|(index, joint)| (index, joint, Keys::default())).collect();
    let mut row = vec![0.0; joints.iter().map(|joint| joint.channels.len()).sum()];
    let (mut frames, mut total) = (0, 0);
    while scanner.has_word() {
        read_row(scanner, &mut row)?;
        let mut values = &row[..];
        for (_, joint, keys) in &mut animated {
            let (own, later) = values.split_at(joint.channels.len());
            total += keys.push(joint, own);
            values = later;
        }
        limits.check_keys(total).at(|| format!("line {}", scanner.line))?;
        frames += 1;
    }
    if promised != frames as f64 {
        let message =
            format!("the header says {promised} frames, and the {frames} rows that follow are used");
        warnings.push(Warning::new(WarningKind::Repaired, message).at(format_args!("line {count_line}")));
    }
    if frames == 0 {
        return Ok(None);
    } else if frames > 1 && step as f32 <= 0.0 {
        return Err(bad_step);
    }

    warnings.extend(keep_offsets(joints, &mut animated));
    let times: Arc<[f32]> = (0..frames).map(|frame| (frame as f64 * step) as f32).collect();
    let mut clip = Clip::new("");
    for (index, joint, keys) in animated {
        let tracks = keys.into_tracks(&times).at(|| named("joint", index, joint.name))?;
        if tracks.times().next().is_some() {
            clip.tracks_mut().insert(index, tracks);
        }
    }
    Ok(Some(clip))
}

/// Some exporters write position channels of zero for joints that stay at their offsets. Where that is the file's
/// habit, this drops those keys. One joint that lies on its parent among others that do not is meant to.
fn keep_offsets(joints: &[Joint<'_>], animated: &mut [(usize, &Joint<'_>, Keys)]) -> Option<Warning> {
    let is_bone = |joint: &Joint<'_>| joint.parent.is_some() && joint.offset != Vec3::ZERO;
    let axes = |joint: &Joint<'_>| {
        BVec3::from([0, 1, 2].map(|axis| joint.channels.contains(&Channel::Position(axis))))
    };
    let placed = animated.iter_mut().filter(|(_, joint, _)| is_bone(joint) && axes(joint).any());
    let (mut zeroed, others): (Vec<_>, Vec<_>) = placed.partition(|(_, joint, keys)| {
        let (axes, least) = (axes(joint), 1e-4 * joint.offset.length());
        keys.translations.iter().all(|&key| Vec3::select(axes, key, Vec3::ZERO).length() <= least)
    });
    // A channel for one axis alone is there to slide the joint, unless every bone has it.
    if zeroed.len() < joints.iter().filter(|joint| is_bone(joint)).count() {
        zeroed.retain(|(_, joint, _)| axes(joint).all());
    }
    zeroed.retain(|(_, joint, keys)| keys.translations[0] != joint.offset);
    let &&mut (index, first, _) = zeroed.first().filter(|_| zeroed.len() >= others.len())?;
    zeroed.iter_mut().for_each(|(.., keys)| keys.translations = Vec::new());
    let more = if zeroed.len() > 1 { format!(" and {} more", zeroed.len() - 1) } else { String::new() };
    let message = "position channels that are zero throughout would collapse the skeleton, so OFFSET stands";
    Some(Warning::new(WarningKind::Repaired, message).at(named("joint", index, first.name) + &more))
}

fn header_value(scanner: &mut Scanner<'_>, words: &[&str]) -> Result<f64> {
    if !scanner.accept(&words.concat()) {
        words.iter().try_for_each(|word| scanner.expect(word))?;
    }
    scanner.accept(":");
    scanner.number()
}

fn read_row(scanner: &mut Scanner<'_>, row: &mut [f64]) -> Result<()> {
    let mut found = 0;
    while scanner.has_word_on_line() {
        let value = scanner.number_here()?;
        if let Some(slot) = row.get_mut(found) {
            *slot = value;
        }
        found += 1;
    }
    if found == row.len() {
        Ok(())
    } else {
        Err(scanner
            .error(format_args!("the row has {found} values, and the joints have {} channels", row.len())))
    }
}

impl Keys {
    /// Adds one frame's values, and returns how many keys that made.
    fn push(&mut self, joint: &Joint<'_>, values: &[f64]) -> u64 {
        let (mut translation, mut rotation, mut scale) = (None, None::<DQuat>, None);
        for (&channel, &value) in joint.channels.iter().zip(values) {
            match channel {
                Channel::Position(axis) => translation.get_or_insert(joint.offset)[axis] = value as f32,
                Channel::Scale(axis) => scale.get_or_insert(Vec3::ONE)[axis] = value as f32,
                Channel::Rotation(axis) => {
                    let (sin, cos) = (0.5 * value.to_radians()).sin_cos();
                    let turn = DQuat::from_vec4((DVec4::AXES[axis] * sin).with_w(cos));
                    rotation = Some(rotation.map_or(turn, |before| before * turn));
                }
            }
        }
        self.translations.extend(translation);
        self.rotations.extend(rotation.map(DQuat::as_quat));
        self.scales.extend(scale);
        u64::from(translation.is_some()) + u64::from(rotation.is_some()) + u64::from(scale.is_some())
    }

    fn into_tracks(self, times: &Arc<[f32]>) -> Result<NodeTracks> {
        let vectors = |keys: Vec<Vec3>| (!keys.is_empty()).then(|| VectorTrack::linear(times.clone(), keys));
        let rotation = (!self.rotations.is_empty())
            .then(|| RotationTrack::new(times.clone(), self.rotations, Curve::SLERP));
        Ok(NodeTracks {
            translation: vectors(self.translations).transpose()?,
            rotation: rotation.transpose()?,
            scale: vectors(self.scales).transpose()?,
        })
    }
}

//! A character's morphs, a clip's weight tracks and a mesh's targets.

use std::collections::HashMap;
use std::sync::Arc;

use super::bytes::{Sink, Source, unknown};
use super::sections::Tally;
use crate::curve::WeightTrack;
use crate::error::{Error, Result, check_index};
use crate::model::{Character, Clip, Mesh, Morph, MorphTarget};

/// The forms of a track. The first two can have `SHORT` added, for keys of 16 bits.
const LINEAR: u8 = 0;
const STEP: u8 = 1;
const SHORT: u8 = 2;
const CUBIC: u8 = 4;

pub(super) fn write_morphs(morphs: &[Morph], sink: &mut Sink) {
    sink.number(morphs.len());
    for morph in morphs {
        sink.text(morph.name());
        sink.number(morph.node());
        sink.word(morph.rest());
    }
}

pub(super) fn read_morphs(source: &mut Source<'_>, character: &mut Character) -> Result<()> {
    (0..source.number()?).try_for_each(|_| {
        character.add_morph(Morph::new(source.text()?, source.number()?, source.word()?)).map(drop)
    })
}

/// Each array of times is written with the first track that has it. Later tracks give its number.
pub(super) fn write_tracks(clip: &Clip, sink: &mut Sink) {
    let mut known = HashMap::<&[u32], usize>::new();
    sink.number(clip.weight_tracks().len());
    for (morph, track) in clip.weight_tracks() {
        let (next, times) = (known.len(), bytemuck::cast_slice(track.times()));
        sink.number(morph);
        sink.optional(known.get(times).copied());
        if *known.entry(times).or_insert(next) == next {
            sink.number(times.len());
            sink.words(times);
        }
        let form = if track.is_stepped() { STEP } else { LINEAR };
        if let Some(keys) = track.cubic_keys() {
            sink.u8(CUBIC);
            sink.words(&keys);
        } else if let Some(keys) = track.short_keys() {
            sink.u8(form + SHORT);
            sink.0.extend(keys.into_iter().flat_map(i16::to_le_bytes));
        } else {
            sink.u8(form);
            sink.words(&Vec::from_iter(track.keys()));
        }
    }
}

pub(super) fn read_tracks(source: &mut Source<'_>, clip: Clip, tally: &mut Tally) -> Result<Clip> {
    let mut known = Vec::<Arc<[f32]>>::new();
    let tracks = source.list("track", |source| {
        let (morph, shared) = (source.number()?, source.optional()?);
        if shared.is_none() {
            let count = source.number()?;
            known.push(source.words(count)?.into());
        }
        let index = shared.unwrap_or_else(|| known.len() - 1);
        let times = check_index("array of times", index, known.len()).map(|()| known[index].clone())?;
        let (count, form) = (times.len(), source.u8()?);
        tally.add_keys(count as u64)?;
        let keys: Vec<f32> = match form {
            CUBIC => return Ok((morph, WeightTrack::cubic(times, &source.words(count)?)?)),
            LINEAR | STEP => source.words(count)?,
            SHORT..CUBIC => {
                let pairs = source.bytes(2 * count)?.as_chunks().0.iter();
                pairs.map(|&pair| f32::from(i16::from_le_bytes(pair)) * WeightTrack::SHORT_UNIT).collect()
            }
            _ => return Err(unknown("form of weight track", form)),
        };
        Ok((
            morph,
            if form & STEP != 0 { WeightTrack::step(times, keys) } else { WeightTrack::linear(times, keys) }?,
        ))
    })?;
    if !tracks.is_sorted_by(|a, b| a.0 < b.0) {
        return Err(Error::invalid("the weight tracks are not in the order of their morphs"));
    }
    Ok(tracks.into_iter().fold(clip, |clip, (morph, track)| clip.weight(morph, track)))
}

pub(super) fn write_targets(mesh: &Mesh, sink: &mut Sink) {
    sink.number(mesh.targets().len());
    for target in mesh.targets() {
        sink.number(target.morph());
        sink.words(&[target.weight(), target.range[0], target.range[1]]);
        sink.number(target.vertices().len());
        sink.words(target.vertices());
        sink.words(target.positions());
        for directions in [target.normals(), target.tangents()] {
            sink.u8((!directions.is_empty()).into());
            sink.words(directions);
        }
    }
}

pub(super) fn read_targets(source: &mut Source<'_>, mesh: Mesh) -> Result<Mesh> {
    let target = |source: &mut Source<'_>| {
        let (morph, [weight, low, high], count) =
            (source.number()?, source.word::<[f32; 3]>()?, source.number()?);
        let mut target = MorphTarget::new(morph, source.words(count)?, source.words(count)?)?;
        if source.choice("form of normals", &[false, true])? {
            target = target.with_normals(source.words(count)?)?;
        }
        if source.choice("form of tangents", &[false, true])? {
            target = target.with_tangents(source.words(count)?)?;
        }
        target.widen(low, high)?;
        target.at_weight(weight)
    };
    mesh.with_targets(source.list("target", target)?)
}

//! The section of a clip: its duration, and then sections for its tracks and its events.

use super::bytes::{Sink, Source};
use super::sections::{Kind, Tally};
use super::{exact, morph, quantized};
use crate::curve::MAX_TIME;
use crate::error::{At, Error, Result};
use crate::model::{Clip, Event};

const EXACT: Kind = Kind::needed(b"KEYS");
const QUANTIZED: Kind = Kind::needed(b"QUAN");
const WEIGHTS: Kind = Kind::optional(b"WGHT");
const EVENTS: Kind = Kind::optional(b"EVNT");

pub(super) fn write(clip: &Clip, sink: &mut Sink) {
    sink.word(clip.duration());
    if clip.exact_tracks().next().is_some() {
        EXACT.nest(sink, |sink| exact::write(clip, sink));
    }
    if let Some(tracks) = clip.quantized() {
        QUANTIZED.nest(sink, |sink| quantized::write(tracks, sink));
    }
    if clip.weight_tracks().len() > 0 {
        WEIGHTS.nest(sink, |sink| morph::write_tracks(clip, sink));
    }
    if !clip.events().is_empty() {
        EVENTS.nest(sink, |sink| {
            sink.number(clip.events().len());
            for event in clip.events() {
                sink.text(event.name());
                sink.word(event.time());
            }
        });
    }
}

pub(super) fn read(source: &mut Source<'_>, name: &str, tally: &mut Tally) -> Result<Clip> {
    let duration: f32 = source.word()?;
    if !(0.0..=MAX_TIME).contains(&duration) {
        return Err(Error::invalid(format!("the duration {duration:e} s is out of range")));
    }
    let [exact, quantized, weights, events] = tally.nested(source, [EXACT, QUANTIZED, WEIGHTS, EVENTS])?;
    let exact = exact.map(|source| source.whole(|source| exact::read(source, tally)));
    let (exact, mut clip) = (exact.transpose().at(|| EXACT.tag)?.unwrap_or_default(), Clip::new(name));
    if let Some(source) = weights {
        clip = source.whole(|source| morph::read_tracks(source, clip, tally)).at(|| WEIGHTS.tag)?;
    }
    if let Some(source) = quantized {
        let tracks = source.whole(quantized::read).at(|| QUANTIZED.tag)?;
        tally.add_keys(tracks.check().at(|| QUANTIZED.tag)?)?;
        clip = clip.lasting(duration).compressed(exact, tracks);
    } else {
        *clip.tracks_mut() = exact;
        clip = clip.lasting(duration);
    }
    if clip.duration() > duration {
        return Err(Error::invalid(format!("it lasts {duration} s, but has a key at {} s", clip.duration())));
    }
    let Some(events) = events else { return Ok(clip) };
    let event = |source: &mut Source<'_>| Ok(Event::new(source.text()?, source.word()?));
    clip.with_events(events.whole(|source| source.list("event", event))?)
}

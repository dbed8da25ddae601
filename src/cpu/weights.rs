//! Morph weights from layers, as in `shaders/morph/weights.wgsl`.

use crate::compile::format::read;
use crate::compile::weights::{CUBIC_WEIGHTS, SHORT_WEIGHTS, STEPPED_WEIGHTS, TrackEntry, WeightsHeader};
use crate::compile::{Texel, View};
use crate::curve::WeightTrack;
use crate::request::{Instance, Layer, LayerMode};

/// A layer at its time.
struct Playhead<'a> {
    layer: &'a Layer,
    /// The clip's weight tracks, from their header on.
    texels: &'a [Texel],
    tracks: &'a [TrackEntry],
    mask: &'a [f32],
    time: f32,
    /// The address of the times that were searched last, and what was found. Most tracks of a clip share theirs.
    cursor: (u32, (usize, f32)),
}

impl<'a> Playhead<'a> {
    fn new(view: &View<'a>, layer: &'a Layer) -> Self {
        let start = view.clip(layer.clip).weights;
        let count = if start == 0 { 0 } else { read::<WeightsHeader>(view.texels, start).tracks as usize };
        let texels = &view.texels[start as usize..];
        let tracks =
            bytemuck::cast_slice(&texels[1..][..count * size_of::<TrackEntry>() / size_of::<Texel>()]);
        Self {
            layer,
            texels,
            tracks,
            mask: view.mask(layer.mask),
            time: view.playhead(layer),
            cursor: (0, (0, 0.0)),
        }
    }

    fn track(&self, key: [u32; 2]) -> Option<&'a TrackEntry> {
        self.tracks.binary_search_by_key(&key, |track| track.key).ok().map(|index| &self.tracks[index])
    }

    fn share(&self, node: u32) -> f32 {
        (self.layer.weight.max(0.0) * self.mask[node as usize]).max(0.0)
    }

    fn sample(&mut self, track: &TrackEntry) -> f32 {
        if track.count == 1 {
            return self.value(track, (0, 0.0));
        } else if self.cursor.0 != track.times {
            self.cursor = (track.times, self.seek(track, self.time));
        }
        self.value(track, self.cursor.1)
    }

    /// The key in force at `time`, and how far it is from there to the next.
    fn seek(&self, track: &TrackEntry, time: f32) -> (usize, f32) {
        let times: &[f32] =
            &bytemuck::cast_slice(&self.texels[track.times as usize..])[..track.count as usize];
        match times.partition_point(|&own| own <= time) {
            0 => (0, 0.0),
            next if next == times.len() => (next - 1, 0.0),
            next => (next - 1, (time - times[next - 1]) / (times[next] - times[next - 1])),
        }
    }

    fn value(&self, track: &TrackEntry, (key, u): (usize, f32)) -> f32 {
        let words: &[u32] = bytemuck::cast_slice(&self.texels[track.values as usize..]);
        if track.flags & CUBIC_WEIGHTS != 0 {
            return words[4 * key..][..4].iter().rfold(0.0, |sum, &word| sum * u + f32::from_bits(word));
        }
        let at = |key: usize| match track.flags & SHORT_WEIGHTS {
            0 => f32::from_bits(words[key]),
            _ => f32::from((words[key / 2] >> (16 * (key % 2))) as i16) * WeightTrack::SHORT_UNIT,
        };
        if u == 0.0 || track.flags & STEPPED_WEIGHTS != 0 {
            at(key)
        } else {
            at(key) + (at(key + 1) - at(key)) * u
        }
    }
}

/// Writes the weight of each morph of a checked instance.
pub(super) fn sample_weights(view: &View<'_>, instance: &Instance, out: &mut [f32]) {
    let mut playheads: [_; Instance::MAX_LAYERS] =
        std::array::from_fn(|index| instance.layers().get(index).map(|layer| Playhead::new(view, layer)));
    for (morph, out) in view.morphs().iter().zip(out) {
        let (mut sum, mut total) = (0.0, 0.0);
        for playhead in playheads.iter_mut().flatten().filter(|own| own.layer.mode == LayerMode::Blend) {
            let share = playhead.share(morph.node);
            sum += share * playhead.track(morph.key).map_or(morph.rest, |track| playhead.sample(track));
            total += share;
        }
        *out = if total >= Instance::LEAST_WEIGHT { sum / total } else { morph.rest };
        for playhead in playheads.iter_mut().flatten().filter(|own| own.layer.mode != LayerMode::Blend) {
            let Some(track) = playhead.track(morph.key) else { continue };
            let (value, share) = (playhead.sample(track), playhead.share(morph.node));
            *out = match playhead.layer.mode {
                LayerMode::Additive => {
                    *out + (value - playhead.value(track, playhead.seek(track, 0.0))) * share
                }
                LayerMode::AdditiveFromRest => *out + (value - morph.rest) * share,
                _ => *out * (1.0 - share.min(1.0)) + value * share.min(1.0),
            };
        }
    }
}

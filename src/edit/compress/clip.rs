//! From a clip to its compressed form.

use std::collections::{BTreeMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::coder::{Encoding, most_doublings};
use super::grid::{Grid, GridKey, shared_keys};
use super::measure::{Probe, Tree, Worst};
use super::options::{Bound, Options};
use super::search::search;
use super::tracks::{self, Fate, Keys, Track};
use super::weights;
use crate::error::Result;
use crate::model::quantized::{Header, NodeEntry, QuantizedTracks, Segment, Storage, header, locate};
use crate::model::{Character, Clip, NodeTracks, Skeleton};
use crate::tasks;

/// The most intervals in a segment. A longer one has fewer headers, and wider ranges to cover.
const LONGEST_SEGMENT: usize = 64;
/// What a segment takes in a table besides its own bytes.
const SEGMENT_BYTES: usize = 40;
/// The most poses of single nodes that one segment is measured at. Each takes 400 bytes.
const MOST_CELLS: usize = 1 << 20;

/// How near a compressed clip stays to its source.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The farthest that a virtual vertex strays, at the keys and at points between them.
    pub error: f64,
    /// The node that has that error.
    pub node: usize,
    /// Its time, in seconds.
    pub time: f32,
    /// The tracks that could not be held within the bound, or whose times are unrelated to the others'. They
    /// stay as they were.
    pub exact_tracks: usize,
}

/// A compressed copy of one of the character's clips.
pub fn clip(character: &Character, clip: usize, options: &Options) -> Result<(Clip, Report)> {
    Ok(compress(character.clip_at(clip)?, character.skeleton(), &options.bound(character)?))
}

impl Character {
    /// Replaces every clip with a compressed one, on all threads. `progress` is told how many are done.
    ///
    /// Choose the curves first: a clip that is edited afterwards becomes exact again.
    pub fn compress_clips(
        &mut self,
        options: &Options,
        progress: impl Fn(usize) + Sync,
    ) -> Result<Vec<Report>> {
        let (bound, done) = (options.bound(self)?, AtomicUsize::new(0));
        let mut jobs = Vec::from_iter(self.clips().iter().map(|clip| (clip, true)));
        for &clip in &options.exact_clips {
            jobs[clip] = (self.clip_at(clip)?, false);
        }
        let results = tasks::map(&jobs, |&(clip, is_wanted)| {
            let result = if is_wanted { compress(clip, self.skeleton(), &bound) } else { unchanged(clip) };
            progress(done.fetch_add(1, Ordering::Relaxed) + 1);
            result
        });
        let (clips, reports): (Vec<Clip>, Vec<Report>) = results.into_iter().unzip();
        let mut clips = clips.into_iter();
        self.edit_clips(|old| Ok(clips.next().unwrap_or_else(|| old.clone()))).map(|()| reports)
    }
}

/// Why an attempt failed.
enum Setback {
    /// These tracks cannot be held. If there are none, the clip cannot.
    Tracks(Vec<usize>),
    SegmentTooLarge,
}

fn compress(source: &Clip, skeleton: &Skeleton, bound: &Bound) -> (Clip, Report) {
    if source.is_compressed() {
        return unchanged(source);
    }
    let (tree, mut tracks) = (Tree::new(skeleton, bound), tracks::list(source, skeleton, bound));
    let mut longest = LONGEST_SEGMENT;
    while longest > 0 {
        let keys = shared_keys(&mut tracks, skeleton.nodes().len());
        match attempt(&tree, skeleton, &tracks, &keys, longest) {
            Ok(long) => {
                // Lively motion can be smaller in shorter segments.
                let short = (keys.len() > longest)
                    .then(|| attempt(&tree, skeleton, &tracks, &keys, longest.div_ceil(2)));
                let bytes = |result: &(QuantizedTracks, Worst)| {
                    result.0.segments.iter().map(|segment| segment.bytes.len() + SEGMENT_BYTES).sum::<usize>()
                };
                let smaller = short.and_then(Result::ok).filter(|short| bytes(short) < bytes(&long));
                let (quantized, Worst { error, node, time }) = smaller.unwrap_or(long);
                let exact_tracks = tracks.iter().filter(|track| track.fate == Fate::Exact).count();
                let clip =
                    weights::compress(source, source.compressed(exact(&tracks), quantized), &bound.weights);
                return (clip, Report { error, node, time, exact_tracks });
            }
            Err(Setback::Tracks(culprits)) if culprits.is_empty() => break,
            Err(Setback::Tracks(culprits)) => {
                culprits.into_iter().for_each(|index| tracks[index].fate = Fate::Exact)
            }
            Err(Setback::SegmentTooLarge) => longest /= 2,
        }
    }
    unchanged(source)
}

fn unchanged(source: &Clip) -> (Clip, Report) {
    let exact_tracks = source.exact_tracks().map(|(_, tracks)| tracks.times().count()).sum();
    (source.clone(), Report { error: 0.0, node: 0, time: 0.0, exact_tracks })
}

fn attempt(
    tree: &Tree<'_>,
    skeleton: &Skeleton,
    tracks: &[Track<'_>],
    keys: &[GridKey],
    longest: usize,
) -> Result<(QuantizedTracks, Worst), Setback> {
    let (grid, nodes) = (Grid::new(keys, longest), node_entries(tracks));
    let probes = probes(tracks, &grid);
    let stored = tracks.iter().filter(|track| storage(track) != Storage::Absent).count();
    if stored > QuantizedTracks::MAX_TRACKS {
        return Err(Setback::Tracks(Vec::new()));
    } else if probes.iter().any(|probes| probes.len() * skeleton.nodes().len() > MOST_CELLS) {
        return Err(Setback::SegmentTooLarge);
    }
    let unit = |track: &Track<'_>| nodes.get(&track.node).and_then(|entry| entry.unit(track.part));
    let units: Vec<Option<f32>> = tracks.iter().map(unit).collect();
    let jobs: Vec<_> = grid.segments.iter().zip(&probes).collect();
    let results = tasks::map(&jobs, |&(times, probes)| {
        let (encodings, worst) = search(tree, tracks, &units, times, probes)?;
        Ok((segment(tracks, &encodings, times.len() as u8 - 1), worst))
    });
    if results.iter().any(Result::is_err) {
        return Err(Setback::Tracks(
            results.into_iter().filter_map(Result::<_, Vec<usize>>::err).flatten().collect(),
        ));
    }
    let (segments, worsts): (Vec<_>, Vec<Worst>) = results.into_iter().flatten().unzip();
    let segments = segments.into_iter().collect::<Option<_>>().ok_or(Setback::SegmentTooLarge)?;
    let worst = worsts.into_iter().max_by(|a, b| a.error.total_cmp(&b.error)).unwrap_or_default();
    Ok((QuantizedTracks { nodes: nodes.into_values().collect(), spans: grid.spans, segments }, worst))
}

fn storage(track: &Track<'_>) -> Storage {
    match track.fate {
        Fate::AtRest | Fate::Exact => Storage::Absent,
        Fate::Constant(_) => Storage::Constant,
        Fate::Quantized => Storage::Moving,
    }
}

fn node_entries(tracks: &[Track<'_>]) -> BTreeMap<usize, NodeEntry> {
    let mut entries = BTreeMap::new();
    for track in tracks.iter().filter(|track| storage(track) != Storage::Absent) {
        let empty = NodeEntry { node: track.node as u16, storage: [Storage::Absent; 3], exponents: [0; 2] };
        let entry = entries.entry(track.node).or_insert(empty);
        entry.storage[track.part] = storage(track);
        if let Keys::Vector(vectors) = track.keys {
            // The centre must lie within ±1 of the unit.
            let largest = vectors.keys().iter().map(|key| key.abs().max_element()).fold(0.0, f32::max);
            let (least, most) = NodeEntry::EXPONENTS.into_inner();
            entry.exponents[track.part / 2] = ((largest * 1.001).log2().ceil() as i8).clamp(least, most);
        }
    }
    entries
}

/// The times at which each segment is measured: every track's keys and the quarter points between them, both
/// sides of every jump, and the middle between any two keys that a quantized track can have.
fn probes(tracks: &[Track<'_>], grid: &Grid) -> Vec<Vec<Probe>> {
    let mut arrays =
        tracks.iter().filter(|track| track.fate == Fate::Quantized).map(|track| track.keys.times());
    let is_one_array = arrays.next().is_none_or(|first| arrays.all(|times| times == first));
    let (mut times, mut seen) = (vec![0.0], HashSet::new());
    let mut add = |keys: &[f32], parts: u32, stepped: bool| {
        times.extend(keys);
        for pair in keys.windows(2) {
            let (from, seconds) = (f64::from(pair[0]), f64::from(pair[1]) - f64::from(pair[0]));
            times.extend((1..parts).map(|part| (from + seconds * f64::from(part) / f64::from(parts)) as f32));
            times.extend((stepped || seconds == 0.0).then(|| pair[1] - 1e-7 * pair[1].abs().max(1e-6)));
        }
    };
    for keys in &grid.segments {
        let quantized = tracks.iter().filter(|track| track.fate == Fate::Quantized);
        let doublings = quantized.map(|track| most_doublings(track, keys)).max().unwrap_or(1);
        if doublings > 1 || !is_one_array {
            add(&Vec::from_iter(keys.iter().map(|key| key.time as f32)), 2 << doublings, false);
        }
    }
    for keys in tracks.iter().map(|track| track.keys) {
        if seen.insert((bytemuck::cast_slice::<f32, u32>(keys.times()), keys.is_stepped())) {
            add(keys.times(), 4, keys.is_stepped());
        }
    }
    // The last key of a segment is not the first of the next: each is rounded by itself.
    times.extend(grid.spans.iter().skip(1).map(|span| span.start - 1e-7 * span.start.abs().max(1e-6)));
    times.sort_by(f32::total_cmp);
    times.dedup();
    let mut probes = vec![Vec::new(); grid.segments.len()];
    for time in times {
        let span = locate(&grid.spans, time);
        probes[span.segment as usize].push(Probe { time, position: span.position(time) });
    }
    probes
}

/// The headers and the keys, unless they are too many for a header's offset.
fn segment(tracks: &[Track<'_>], encodings: &[Encoding], last_key: u8) -> Option<Segment> {
    let stored = tracks.iter().filter(|track| storage(track) != Storage::Absent);
    let (mut bytes, mut encodings) = (vec![0; stored.clone().count() * header::BYTES], encodings.iter());
    for (index, track) in stored.enumerate() {
        let header = match track.fate {
            Fate::Constant(value) => bytemuck::cast(value.as_vec4().to_array().map(f32::to_le_bytes)),
            _ => {
                let (encoding, offset) = (encodings.next()?, u16::try_from(bytes.len()).ok()?.into());
                push_keys(encoding, &mut bytes);
                Header { offset, ..encoding.header }.to_bytes()
            }
        };
        bytes.as_chunks_mut().0[index] = header;
    }
    Some(Segment { last_key, bytes })
}

/// Appends each key's x, y and z, lowest bit first.
fn push_keys(encoding: &Encoding, bytes: &mut Vec<u8>) {
    let (mut pending, mut count) = (0_u64, 0);
    for key in &encoding.keys {
        for axis in 0..3 {
            pending |= u64::from(key[axis]) << count;
            count += encoding.header.widths[axis];
        }
        while count >= 8 {
            bytes.push(pending as u8);
            (pending, count) = (pending >> 8, count - 8);
        }
    }
    bytes.extend((count > 0).then_some(pending as u8));
}

fn exact(tracks: &[Track<'_>]) -> BTreeMap<usize, NodeTracks> {
    let mut kept = BTreeMap::<usize, NodeTracks>::new();
    for track in tracks.iter().filter(|track| track.fate == Fate::Exact) {
        let own = kept.entry(track.node).or_default();
        match track.keys {
            Keys::Rotation(keys) => own.rotation = Some(keys.clone()),
            Keys::Vector(keys) if track.part == 0 => own.translation = Some(keys.clone()),
            Keys::Vector(keys) => own.scale = Some(keys.clone()),
        }
    }
    kept
}

//! A clip's exact tracks, bit for bit. Tracks with the same times share one array of them.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use glam::{Quat, Vec3};

use super::bytes::{Sink, Source, code_of, unknown};
use super::sections::Tally;
use crate::curve::{Continuity, Curve, Interpolation, Method, RotationTrack, VectorTrack};
use crate::error::{At, Error, Result, check_index};
use crate::model::{Clip, NodeTracks};

/// A track starts with one of these codes.
const NO_TRACK: u8 = 0;
const STEP: u8 = 1;
const LINEAR: u8 = 2;
const SMOOTH: u8 = 3;
const SMOOTH_CLOSED: u8 = 4;
const CUBIC: u8 = 5;
/// A rotation track that is not cubic. Its curve follows.
const CURVE: u8 = 6;

/// In the order of their codes.
const METHODS: [Method; 6] =
    [Method::Step, Method::Nlerp, Method::Slerp, Method::Squad, Method::Circular, Method::CircularPublished];
const CONTINUITIES: [Continuity; 3] = [Continuity::C1, Continuity::C2, Continuity::C3];

pub(super) fn write(clip: &Clip, sink: &mut Sink) {
    let (mut numbers, mut arrays) = (HashMap::<&[u32], usize>::new(), Sink::default());
    for times in clip.exact_tracks().flat_map(|(_, tracks)| tracks.times()) {
        let next = numbers.len();
        if *numbers.entry(bytemuck::cast_slice(times)).or_insert(next) == next {
            arrays.number(times.len());
            arrays.words(times);
        }
    }
    sink.number(numbers.len());
    sink.0.append(&mut arrays.0);

    let number = |times: &[f32]| numbers[bytemuck::cast_slice::<f32, u32>(times)];
    sink.number(clip.exact_tracks().count());
    for (node, tracks) in clip.exact_tracks() {
        sink.number(node);
        write_vectors(tracks.translation.as_ref(), number, sink);
        write_rotations(tracks.rotation.as_ref(), number, sink);
        write_vectors(tracks.scale.as_ref(), number, sink);
    }
}

fn write_vectors(track: Option<&VectorTrack>, number: impl Fn(&[f32]) -> usize, sink: &mut Sink) {
    let Some(track) = track else { return sink.u8(NO_TRACK) };
    let (code, slopes) = match track.interpolation() {
        Interpolation::Step => (STEP, &[][..]),
        Interpolation::Linear => (LINEAR, &[][..]),
        Interpolation::Smooth { closed } => (if *closed { SMOOTH_CLOSED } else { SMOOTH }, &[][..]),
        Interpolation::Cubic(slopes) => (CUBIC, &slopes[..]),
    };
    sink.u8(code);
    sink.number(number(track.times()));
    sink.words(track.keys());
    sink.words(slopes);
}

fn write_rotations(track: Option<&RotationTrack>, number: impl Fn(&[f32]) -> usize, sink: &mut Sink) {
    let Some(track) = track else { return sink.u8(NO_TRACK) };
    match track.curve() {
        Some(Curve { method, continuity, closed, keep_signs }) => {
            let (method, continuity) = (code_of(method, &METHODS), code_of(continuity, &CONTINUITIES));
            sink.0.extend([CURVE, method, continuity, closed.into(), keep_signs.into()]);
        }
        None => sink.u8(CUBIC),
    }
    sink.number(number(track.times()));
    sink.words(track.keys());
    sink.words(&track.tangents);
}

pub(super) fn read(source: &mut Source<'_>, tally: &mut Tally) -> Result<BTreeMap<usize, NodeTracks>> {
    let arrays: Vec<Arc<[f32]>> = source.list("array of times", |source| {
        let count = source.number()?;
        source.words::<f32>(count).map(Arc::from)
    })?;
    let mut times = |source: &mut Source<'_>| {
        let array = source.number()?;
        check_index("array of times", array, arrays.len())?;
        tally.add_keys(arrays[array].len() as u64).map(|()| arrays[array].clone())
    };
    let mut all = BTreeMap::new();
    for _ in 0..source.number()? {
        let node = source.number()?;
        if node > u16::MAX.into() || all.last_key_value().is_some_and(|(&last, _)| last >= node) {
            return Err(Error::invalid(format!("node {node} is out of order or out of range")));
        }
        let translation = read_vectors(source, &mut times).at(|| format!("node {node}: translation"))?;
        let rotation = read_rotations(source, &mut times).at(|| format!("node {node}: rotation"))?;
        let scale = read_vectors(source, &mut times).at(|| format!("node {node}: scale"))?;
        all.insert(node, NodeTracks { translation, rotation, scale });
    }
    Ok(all)
}

fn read_vectors(
    source: &mut Source<'_>,
    times: &mut impl FnMut(&mut Source<'_>) -> Result<Arc<[f32]>>,
) -> Result<Option<VectorTrack>> {
    let code = source.u8()?;
    if code == NO_TRACK {
        return Ok(None);
    }
    let times = times(source)?;
    let keys = source.words::<Vec3>(times.len())?;
    let interpolation = match code {
        STEP => Interpolation::Step,
        LINEAR => Interpolation::Linear,
        SMOOTH | SMOOTH_CLOSED => Interpolation::Smooth { closed: code == SMOOTH_CLOSED },
        CUBIC => Interpolation::Cubic(source.words(times.len())?),
        _ => return Err(unknown("track of vectors", code)),
    };
    VectorTrack::new(times, keys, interpolation).map(Some)
}

fn read_rotations(
    source: &mut Source<'_>,
    times: &mut impl FnMut(&mut Source<'_>) -> Result<Arc<[f32]>>,
) -> Result<Option<RotationTrack>> {
    let curve = match source.u8()? {
        NO_TRACK => return Ok(None),
        CUBIC => None,
        CURVE => Some(Curve {
            method: source.choice("curve", &METHODS)?,
            continuity: source.choice("continuity", &CONTINUITIES)?,
            closed: source.choice("way of closing", &[false, true])?,
            keep_signs: source.choice("way of taking signs", &[false, true])?,
        }),
        code => return Err(unknown("track of rotations", code)),
    };
    let times = times(source)?;
    let keys = source.words::<Quat>(times.len())?;
    if let Some(curve) = curve {
        return RotationTrack::new(times, keys, curve).map(Some);
    }
    let slopes = source.words::<[Quat; 2]>(times.len())?;
    let keys = keys.into_iter().zip(slopes).map(|(key, [arriving, leaving])| [arriving, key, leaving]);
    RotationTrack::cubic(times, &Vec::from_iter(keys)).map(Some)
}

//! The search for the fewest bits that keep one segment within the bound.
//!
//! First every track gets the same share of the bound, as large as still holds. Then each in turn, from the tips
//! inwards, tries to give up one bit of one coordinate or half of its keys, until none can.

use glam::UVec3;

use super::coder::{Coder, Encoding};
use super::grid::SampleTime;
use super::measure::{Measure, Probe, Tree, Worst};
use super::tracks::{Fate, Track};

/// The first shares tried lie between these.
const LEAST_SHARE: f64 = 1.0 / 256.0;
const MOST_SHARE: f64 = 4.0;
/// A track that moves more nodes than this keeps its first share, so that the time stays linear in a long chain.
const LARGEST_SUBTREE: usize = 256;

/// An encoding for each quantized track, and the worst error; or else the tracks that are best kept exact.
pub(super) fn search(
    tree: &Tree<'_>,
    tracks: &[Track<'_>],
    units: &[Option<f32>],
    times: &[SampleTime],
    probes: &[Probe],
) -> Result<(Vec<Encoding>, Worst), Vec<usize>> {
    let quantized = tracks.iter().enumerate().filter(|(_, track)| track.fate == Fate::Quantized);
    let coders: Vec<_> =
        quantized.map(|(index, track)| (index, track, Coder::new(track, units[index], times))).collect();
    let mut measure = Measure::new(tree, tracks, probes);
    let mut encode_all = |share: f64| {
        let encodings = coders.iter().map(|(_, track, coder)| {
            let encoding = coder.within(share / (track.tips as f64).sqrt());
            measure.set(track, |position| encoding.sample(position));
            encoding
        });
        let encodings: Vec<Encoding> = encodings.collect();
        (measure.update().is_some(), encodings)
    };

    let (mut low, mut high) = (LEAST_SHARE, MOST_SHARE);
    for _ in 0..6 {
        let middle = (low * high).sqrt();
        *(if encode_all(middle).0 { &mut low } else { &mut high }) = middle;
    }
    let (holds, mut encodings) = encode_all(low);
    if !holds {
        let errors = coders
            .iter()
            .zip(&encodings)
            .map(|((index, track, _), own)| (*index, own_error(track, own, probes)));
        return Err(culprits(errors.collect()));
    }

    // What each track has yet to try: a bit less in x, y or z, and half the keys.
    let mut open = vec![[true; 4]; coders.len()];
    let mut order: Vec<usize> =
        (0..coders.len()).filter(|&i| tree.subtree(coders[i].1.node).len() <= LARGEST_SUBTREE).collect();
    order.sort_by_key(|&i| tree.subtree(coders[i].1.node).len());
    while !order.is_empty() {
        order.retain(|&i| {
            let ((_, track, coder), current) = (&coders[i], &mut encodings[i]);
            while let Some((choice, cheaper)) = next_cheaper(coder, current, &open[i]) {
                if cheaper.bits() < current.bits()
                    && measure.try_set(track, |position| cheaper.sample(position))
                {
                    *current = cheaper;
                    return true;
                }
                open[i][choice] = false;
            }
            false
        });
    }
    measure.update().map(|worst| (encodings, worst)).ok_or_else(Vec::new)
}

/// The next of the `open` choices to try, and what it gives. Halving the keys saves most; after it, the
/// coordinate with the finest step loses least.
fn next_cheaper(coder: &Coder, current: &Encoding, open: &[bool; 4]) -> Option<(usize, Encoding)> {
    let (widths, doublings) = (current.header.widths, current.header.doublings);
    if open[3] && coder.rates().contains(&(doublings - 1)) {
        return Some((3, coder.encode(widths, doublings - 1)));
    }
    let axis = (0..3)
        .filter(|&axis| open[axis] && widths[axis] > 0)
        .min_by_key(|&axis| current.header.steps[axis])?;
    Some((axis, coder.encode(widths - UVec3::AXES[axis], doublings)))
}

/// The share of the bound that a track's own error takes at most.
fn own_error(track: &Track<'_>, encoding: &Encoding, probes: &[Probe]) -> f64 {
    let error = |probe: &Probe| {
        track.keys.distance(encoding.sample(probe.position).as_dvec4(), track.keys.sample(probe.time.into()))
    };
    let share = probes.iter().map(error).fold(0.0, f64::max) * track.sensitivity;
    if share.is_nan() { f64::INFINITY } else { share }
}

/// The worst track, and all that are nearly as bad or that break the bound by themselves.
fn culprits(errors: Vec<(usize, f64)>) -> Vec<usize> {
    let threshold = (0.5 * errors.iter().map(|error| error.1).fold(0.0, f64::max)).min(1.0);
    errors.into_iter().filter(|error| error.1 >= threshold).map(|error| error.0).collect()
}

//! Weight tracks, with their keys rounded to 16 bits and thinned.

use std::collections::HashMap;

use glam::DMat3;

use crate::curve::WeightTrack;
use crate::model::target::weighted_sum;
use crate::model::{Character, Clip, Primitive};

/// How far a weight may stray where no mesh says what it moves, and where what it moves is tiny.
const WITHOUT_MESH: f64 = 1e-4;
const LOOSEST: f64 = 1e-2;

/// How far each morph's weight may stray, so that all of them together move no vertex by more than `max_error`.
pub(super) fn tolerances(character: &Character, max_error: f64) -> Vec<f64> {
    let mut tolerances = vec![None; character.morphs().len()];
    let (primitives, rest) = (character.primitives().unwrap_or_default(), character.skeleton().rest_model());
    for Primitive { mesh, node, skin, .. } in primitives.iter().filter(|own| !own.mesh.targets().is_empty()) {
        let to_model = |joint: usize| match skin.map(|skin| &character.skins()[skin]) {
            Some(skin) => {
                rest[skin.joints()[joint]].matrix3 * DMat3::from_mat4(skin.inverse_binds()[joint].as_dmat4())
            }
            None => rest[*node].matrix3,
        };
        // How far one unit of weight moves each vertex at most: for each morph, and for all together.
        let (mut by_morph, mut totals) = (Vec::new(), vec![0.0; mesh.positions().len()]);
        for shapes in mesh.shapes() {
            let mut speeds = HashMap::<usize, f64>::new();
            for ((low, from), (high, to)) in shapes.knots().zip(shapes.knots().skip(1)) {
                let terms = [from.zip(Some(-1.0)), to.zip(Some(1.0))];
                for (vertex, [delta, ..]) in weighted_sum(terms.into_iter().flatten()) {
                    let joints = mesh.influences_of(vertex as usize);
                    let moved = joints.map(|(joint, share)| {
                        (to_model(joint) * delta.as_dvec3()).length() * f64::from(share)
                    });
                    let speed = speeds.entry(vertex as usize).or_default();
                    *speed = speed.max(moved.sum::<f64>() / f64::from(high - low));
                }
            }
            speeds.iter().for_each(|(&vertex, speed)| totals[vertex] += speed);
            by_morph.push((shapes.morph(), speeds));
        }
        for (morph, speeds) in by_morph {
            let tolerance = tolerances[morph].get_or_insert(LOOSEST);
            *tolerance =
                speeds.keys().fold(*tolerance, |least, &vertex| least.min(max_error / totals[vertex]));
        }
    }
    tolerances.into_iter().map(|tolerance| tolerance.unwrap_or(WITHOUT_MESH)).collect()
}

/// `compressed` with the weight tracks of `source` made smaller. Cubic ones stay as they are.
pub(super) fn compress(source: &Clip, compressed: Clip, tolerances: &[f64]) -> Clip {
    let tracks = source.weight_tracks().filter(|(_, track)| !track.is_cubic());
    let smaller = tracks.filter_map(|(morph, track)| Some((morph, smaller(track, tolerances[morph])?)));
    smaller.fold(compressed, |clip, (morph, track)| clip.weight(morph, track))
}

fn smaller(track: &WeightTrack, mut tolerance: f64) -> Option<WeightTrack> {
    let (unit, mut keys) = (WeightTrack::SHORT_UNIT, Vec::from_iter(track.keys()));
    if tolerance >= f64::from(unit) && keys.iter().all(|key| key.abs() < 2.0 - unit) {
        keys.iter_mut().for_each(|key| *key = (*key / unit).round() * unit);
        tolerance -= f64::from(unit) / 2.0;
    }
    let mut times = track.times().to_vec();
    let kept = kept_keys(&times, &keys, track.is_stepped(), tolerance);
    // A thinned track needs times of its own, which take twice the bytes of its keys.
    if 3 * kept.len() <= keys.len() {
        [times, keys] = [&times, &keys].map(|all| kept.iter().map(|&key| all[key]).collect());
    }
    if track.is_stepped() { WeightTrack::step(times, keys) } else { WeightTrack::linear(times, keys) }.ok()
}

/// The keys that are needed. A weight of exactly 0 stays so between two such keys, since it costs nothing to skin.
fn kept_keys(times: &[f32], keys: &[f32], is_stepped: bool, tolerance: f64) -> Vec<usize> {
    let (mut kept, last) = (vec![0], keys.len() - 1);
    // The slopes of the lines from the last kept key that pass near every key since.
    let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
    for key in 1..=last {
        let from = kept[kept.len() - 1];
        let seconds = |to: usize| f64::from(times[to]) - f64::from(times[from]);
        let rise = |to: usize| f64::from(keys[to]) - f64::from(keys[from]);
        let is_needed = if is_stepped {
            rise(key).abs() > tolerance || (keys[key] == 0.0 && keys[from] != 0.0)
        } else if key == last {
            kept.len() > 1 || rise(key) != 0.0
        } else if seconds(key) == 0.0 || times[key + 1] == times[key] {
            true
        } else {
            least = least.max((rise(key) - tolerance) / seconds(key));
            most = most.min((rise(key) + tolerance) / seconds(key));
            let borders_zeros = keys[key] == 0.0 && (keys[key - 1] == 0.0) != (keys[key + 1] == 0.0);
            borders_zeros || !(least..=most).contains(&(rise(key + 1) / seconds(key + 1)))
        };
        if is_needed {
            kept.push(key);
            (least, most) = (f64::NEG_INFINITY, f64::INFINITY);
        }
    }
    kept
}

//! `arcpose plot`.

mod chart;
mod traces;

use std::path::PathBuf;

use arcpose::glam::Quat;
use arcpose::{Character, RotationTrack, rotation};

use crate::escape::plain;
use crate::fault::{Fault, Outcome};
use crate::flags::{Common, CurveFlag, count, finite};
use crate::input::{check_extension, clip_or_first, save, with_part};
use crate::terminal::say;

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX or BVH file [default: built-in keys]
    file: Option<PathBuf>,
    /// The picture to write
    #[arg(short, long = "output", value_name = "OUT.svg")]
    out: PathBuf,
    /// A node, by index or name [default: the one that turns most]
    #[arg(long, requires = "file")]
    joint: Option<String>,
    /// Leave out the keys before this time
    #[arg(long, value_name = "SECONDS", requires = "file", allow_negative_numbers = true, value_parser = finite)]
    start: Option<f64>,
    /// Leave out the keys after this time
    #[arg(long, value_name = "SECONDS", requires = "file", allow_negative_numbers = true, value_parser = finite)]
    end: Option<f64>,
    /// Thin the track evenly to at most this many keys
    #[arg(long, default_value_t = 12, requires = "file", value_parser = count)]
    keys: usize,
}

/// A time and a rotation.
type Key = (f32, Quat);

pub fn run(args: &Args, common: &Common) -> Outcome {
    check_extension(&args.out, "svg")?;
    common.given.idle(&["backend"], "`plot` samples its curves in f64, on no back end");
    if common.curve != Some(CurveFlag::CircularPublished) {
        common
            .given
            .idle(&["curve"], "`plot` always draws five curves, and only circular-published adds one");
    }
    if args.file.is_none() {
        common.given.idle(&["clip"], "with no file, `plot` draws built-in keys");
    }
    with_part(args.file.as_deref(), common, [args.start, args.end], |asset| {
        let (title, keys) = match args.file {
            Some(_) => keys_of(asset.character(), args, common)?,
            None => ("Five curves through the same six keys".into(), built_in_keys(common.seam)),
        };
        let svg = chart::draw(&plain(&title), &traces::all(&keys, common)?).map_err(Fault::job)?;
        save(&args.out, svg.as_bytes(), &asset)?;
        say!("{}: {title}", args.out.display())
    })
}

fn built_in_keys(seam: Option<f64>) -> Vec<Key> {
    // Scaled axes, in degrees.
    let keys = [
        (0.0, [-24.0, 2.0, 10.0]),
        (1.0, [-2.0, -24.0, 14.0]),
        (1.6, [22.0, -6.0, 2.0]),
        (3.0, [12.0, 14.0, -26.0]),
        (3.8, [-14.0, 24.0, -4.0]),
        (5.0, [-4.0, 0.0, 2.0_f32]),
    ];
    let again = seam.map(|seam| (keys[keys.len() - 1].0 + seam as f32, keys[0].1));
    let key =
        |(time, turn): (f32, [f32; 3])| (time, Quat::from_scaled_axis(turn.map(f32::to_radians).into()));
    keys.into_iter().chain(again).map(key).collect()
}

fn keys_of(character: &Character, args: &Args, common: &Common) -> Outcome<(String, Vec<Key>)> {
    let clip = clip_or_first(character, common)?.ok_or_else(|| Fault::job("there is no clip to plot"))?;
    let (clip, nodes) = (&character.clips()[clip], character.skeleton().nodes());
    let track = |node: usize| clip.tracks_of(node).and_then(|tracks| tracks.rotation.as_ref());
    let node = match &args.joint {
        Some(joint) => match joint.parse().ok().filter(|&index: &usize| index < nodes.len()) {
            Some(index) => index,
            None => character.skeleton().find(joint)?,
        },
        None => {
            let turning = (0..nodes.len()).filter_map(|node| Some((node, travel(track(node)?))));
            turning.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or_else(|| Fault::job("the clip turns no node"))?.0
        }
    };
    let name = format!("node {node} {:?} in clip {:?}", nodes[node].name(), clip.name());
    let track = track(node).ok_or_else(|| Fault::Job(format!("{name} has no rotation track")))?;
    // With a seam the clip has been cut at the end already, and the seam lies beyond it.
    let end = args.end.filter(|_| common.seam.is_none());
    let range = args.start.map_or(f32::MIN, |start| start as f32)..=end.map_or(f32::MAX, |end| end as f32);
    let all = track.times().iter().copied().zip(track.keys().iter().copied());
    let mut all: Vec<Key> = all.filter(|(time, _)| range.contains(time)).collect();
    all.dedup_by_key(|key| key.0);
    let shown = args.keys.min(all.len());
    if shown < 2 {
        return Err(Fault::Job(format!("{name} has fewer than two keys to plot")));
    }
    let keys = (0..shown).map(|i| all[i * (all.len() - 1) / (shown - 1)]).collect();
    Ok((format!("{shown} of the {} keys of {name}", track.keys().len()), keys))
}

/// The angle that a track turns through, key to key.
fn travel(track: &RotationTrack) -> f64 {
    let unit = |key: Quat| key.as_dquat().normalize();
    track.keys().windows(2).map(|pair| rotation::angle_between(unit(pair[0]), unit(pair[1]))).sum()
}

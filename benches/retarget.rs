//! Speed and peak memory of retargeting, at lengths that are ten times each other.
//!
//! The source is the built-in character, with a clip that turns every joint in every frame. A joint-frame is one
//! of its joints in one frame. The time is that of the whole call, finding both humanoids included.

use std::time::Instant;

use arcpose::glam::{Quat, Vec3};
use arcpose::retarget::{Method, Mode, Options};
use arcpose::{Character, Clip, Curve, Result, RotationTrack, VectorTrack, demo};

const RATE: f32 = 120.0;
const ROUNDS: usize = 5;

fn main() -> Result<()> {
    println!("{:<16}{:>9}{:>11}{:>24}{:>10}", "keys", "frames", "ms", "million joint-frames/s", "peak MB");
    for (keys, is_thinned) in [("every frame", false), ("thinned", true)] {
        for frames in [1_000, 10_000, 100_000] {
            let source = walker(frames, is_thinned)?;
            let mut rounds = (0..ROUNDS).map(|_| measure(&source)).collect::<Result<Vec<_>>>()?;
            rounds.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (seconds, bytes) = rounds[ROUNDS / 2];
            let speed = (frames * source.skeleton().nodes().len()) as f64 / seconds / 1e6;
            println!("{keys:<16}{frames:>9}{:>11.1}{speed:>24.1}{:>10.1}", seconds * 1e3, bytes as f64 / 1e6);
        }
    }
    Ok(())
}

/// The seconds that one call takes, and the most bytes that it holds at once.
fn measure(source: &Character) -> Result<(f64, u64)> {
    let (mut target, mut outcome) = (demo::character(), None);
    let start = Instant::now();
    let memory = allocation_counter::measure(|| {
        outcome = Some(target.add_clips_with(source, &Options::default().mode(Mode::Always)));
    });
    let seconds = start.elapsed().as_secs_f64();
    assert_eq!(outcome.transpose()?.map(|binding| binding.method()), Some(Method::Humanoid));
    Ok((seconds, memory.bytes_max))
}

/// The built-in walk, repeated for `frames`. Where it `is_thinned`, each joint leaves out every third key, and
/// not the same ones as its neighbours, so that every track has to be searched and interpolated.
fn walker(frames: usize, is_thinned: bool) -> Result<Character> {
    let original = demo::character();
    let (walk, mut clip) = (original.clip("walk")?, Clip::new("long walk"));
    let phase = |&time: &f32| f64::from(time % walk.duration());
    for (node, tracks) in walk.tracks() {
        let kept = (0..frames).filter(|frame| !is_thinned || frame % 3 != node % 3);
        let times: Vec<f32> = kept.map(|frame| frame as f32 / RATE).collect();
        if let Some(track) = &tracks.rotation {
            let keys: Vec<Quat> = times.iter().map(|time| track.sample(phase(time)).as_quat()).collect();
            clip = clip.rotation(node, RotationTrack::new(&times[..], keys, Curve::SLERP)?);
        }
        if let Some(track) = &tracks.translation {
            let keys: Vec<Vec3> = times.iter().map(|time| track.sample(phase(time)).as_vec3()).collect();
            clip = clip.translation(node, VectorTrack::linear(times, keys)?);
        }
    }
    let mut source = Character::new(original.skeleton().clone());
    source.add_clip(clip).map(|_| source)
}

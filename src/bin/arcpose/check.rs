//! `arcpose check`.

use std::path::PathBuf;

use arcpose::{Character, Engine, Instance, Wrap, reference};

use crate::fault::{Fault, Outcome};
use crate::flags::{Common, positive};
use crate::input::{all_outputs, chosen_clip, with_asset};
use crate::terminal::{self, counted, say};

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX, BVH or .arcpose file [default: the built-in character]
    file: Option<PathBuf>,
    /// The largest error that passes [default: 2e-5, or 2e-4 for circular-published]
    #[arg(long, value_parser = positive)]
    tolerance: Option<f64>,
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    with_asset(args.file.as_deref(), common, |asset| {
        let (character, engine) = (asset.character(), Engine::new(common.backend())?);
        let tolerance = args.tolerance.unwrap_or(common.tolerance());
        say!("{}: {}", engine.backend(), engine.description())?;
        let clips: Vec<Option<usize>> = match chosen_clip(character, common)? {
            Some(clip) => vec![Some(clip)],
            None => (0..character.clips().len()).map(Some).chain([None]).collect(),
        };
        let mut errors = vec![0.0_f64; clips.len()];
        for output in all_outputs(character) {
            let mut animator = engine.animator(character, &output)?;
            terminal::warnings(args.file.as_deref(), animator.warnings());
            for (&clip, worst) in clips.iter().zip(&mut errors) {
                let instances = clip.map_or(vec![Instance::REST], |clip| probes(character, clip));
                let poses = animator.evaluate(&instances)?;
                *worst = worst.max(reference::max_error(character, &instances, &output, poses.floats())?);
            }
        }
        for (clip, &error) in clips.iter().zip(&errors) {
            let name =
                clip.map_or("rest pose".into(), |i| format!("clip {i} {:?}", character.clips()[i].name()));
            say!("{} {name}: {error:.1e}", if error <= tolerance { "ok  " } else { "FAIL" })?;
        }
        match errors.iter().filter(|&&error| error > tolerance).count() {
            0 => say!("every error is within {tolerance:.0e}"),
            failed => {
                Err(Fault::Job(format!("{} past the tolerance of {tolerance:e}", counted(failed, "error"))))
            }
        }
    })
}

/// A clip at and between its keys, and beyond its ends in each wrap mode.
fn probes(character: &Character, clip: usize) -> Vec<Instance> {
    const KEYS: usize = 200;
    const STEPS: u32 = 97;
    let source = &character.clips()[clip];
    let mut keys: Vec<f32> =
        source.tracks().flat_map(|(_, tracks)| tracks.times()).flatten().copied().collect();
    keys.sort_unstable_by(f32::total_cmp);
    keys.dedup();
    let duration = f64::from(source.duration());
    let keys = keys.iter().step_by(keys.len().div_ceil(KEYS).max(1)).map(|&time| f64::from(time));
    let inside = keys.chain((0..=STEPS).map(|step| duration * f64::from(step) / f64::from(STEPS)));
    let outside = [Wrap::Clamp, Wrap::Loop, Wrap::PingPong]
        .map(|wrap| [-0.3, 1.4, 1000.7].map(|share| Instance::new(clip, share * duration).wrap(wrap)));
    inside.map(|time| Instance::new(clip, time)).chain(outside.into_iter().flatten()).collect()
}

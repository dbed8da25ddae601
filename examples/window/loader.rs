//! A thread that stands in for a game's asset loader: it hands over a clip every second or so.

use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use arcpose::glam::Quat;
use arcpose::{Character, Clip, Curve, Result, RotationTrack, demo};

/// What the town does with a clip.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// It moves the whole body, at this many metres a second.
    Gait(f32),
    /// It moves the right arm, over any gait.
    Greeting,
}

pub type Loaded = Result<(Clip, Purpose)>;

pub fn built_in(character: &Character, name: &str) -> Result<Clip> {
    character.find_clip(name).map(|index| character.clips()[index].clone())
}

pub fn start() -> Receiver<Loaded> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let character = demo::character();
        let clips = [
            (built_in(&character, "run"), Purpose::Gait(3.2)),
            (built_in(&character, "wave"), Purpose::Greeting),
            (bent_walk(&character, "stoop", 0.45), Purpose::Gait(1.3)),
            (bent_walk(&character, "strut", -0.15), Purpose::Gait(1.3)),
        ];
        clips.into_iter().try_for_each(|(clip, purpose)| {
            std::thread::sleep(Duration::from_secs(1));
            sender.send(clip.map(|clip| (clip, purpose))).ok()
        })
    });
    receiver
}

/// The walk, with the spine leaning forward by `radians`.
fn bent_walk(character: &Character, name: &str, radians: f32) -> Result<Clip> {
    let lean = RotationTrack::new([0.0], [Quat::from_rotation_x(radians)], Curve::SLERP)?;
    Ok(built_in(character, "walk")?.renamed(name).rotation(character.skeleton().find("spine")?, lean))
}

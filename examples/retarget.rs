//! Plays a clip from another skeleton on the built-in character.
//!
//! The clip is a kick, written as motion capture would be: BVH in centimetres, with Z up, other names, and a
//! T-pose for a rest pose. Given a path, this also saves it there, for the picture in `docs/retargeting.md`.

use std::error::Error;
use std::f32::consts::PI;
use std::fmt::Write;

use arcpose::retarget::{HumanBone, Options, find_humanoid};
use arcpose::{Instance, Output, demo, import};

const FRAMES: usize = 31;

/// A joint, its offset from its parent, and its degrees about Z, Y and X on guard and at the height of the kick.
/// The figure faces -Y, so its left is +X.
type Joint = (&'static str, [f32; 3], [f32; 3], [f32; 3]);

const STILL: [f32; 3] = [0.0; 3];
const SPINE: [Joint; 2] = [
    ("Spine", [0.0, 0.0, 12.0], [0.0, 0.0, 6.0], [-10.0, 0.0, -8.0]),
    ("Chest", [0.0, 0.0, 20.0], STILL, [-15.0, 0.0, -6.0]),
];
const HEAD: [Joint; 2] = [
    ("Neck", [0.0, 0.0, 22.0], STILL, [10.0, 0.0, 8.0]),
    ("Head", [0.0, 0.0, 12.0], STILL, [10.0, 0.0, 8.0]),
];
#[rustfmt::skip]
const ARMS: [[Joint; 3]; 2] = [
    [("LeftShoulder", [20.0, 0.0, 16.0], [-25.0, 65.0, 0.0], [-60.0, 20.0, 0.0]),
     ("LeftElbow", [32.0, 0.0, 0.0], [-100.0, 0.0, 0.0], [-50.0, 0.0, 0.0]), ("LeftWrist", [28.0, 0.0, 0.0], STILL, STILL)],
    [("RightShoulder", [-20.0, 0.0, 16.0], [25.0, -65.0, 0.0], [-40.0, -30.0, 0.0]),
     ("RightElbow", [-32.0, 0.0, 0.0], [100.0, 0.0, 0.0], [15.0, 0.0, 0.0]), ("RightWrist", [-28.0, 0.0, 0.0], STILL, STILL)],
];
#[rustfmt::skip]
const LEGS: [[Joint; 4]; 2] = [
    [("LeftHip", [9.0, 0.0, -5.0], STILL, STILL), ("LeftKnee", [0.0, 0.0, -48.0], STILL, STILL),
     ("LeftAnkle", [0.0, 0.0, -46.0], STILL, STILL), ("LeftToe", [0.0, -14.0, -7.0], STILL, STILL)],
    [("RightHip", [-9.0, 0.0, -5.0], STILL, [0.0, 0.0, -95.0]), ("RightKnee", [0.0, 0.0, -48.0], STILL, [0.0, 0.0, 8.0]),
     ("RightAnkle", [0.0, 0.0, -46.0], STILL, [0.0, 0.0, 30.0]), ("RightToe", [0.0, -14.0, -7.0], STILL, STILL)],
];

fn main() -> Result<(), Box<dyn Error>> {
    let capture = kick()?;
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(path, &capture)?;
    }
    let mut hero = demo::character();
    let binding = hero.add_clips_with(&import::parse(capture.as_bytes())?, &Options::default())?;
    println!("{binding}");

    let foot = find_humanoid(&hero)?.get(HumanBone::RightFoot).ok_or("a humanoid has feet")?;
    let poses =
        arcpose::evaluate(&hero, &[Instance::new(binding.clips().start, 0.5)], &Output::nodes([foot]))?;
    poses.matrices(0).for_each(|matrix| println!("the kick reaches {:.2} m", matrix.w_axis.y));
    Ok(())
}

fn kick() -> Result<String, std::fmt::Error> {
    let mut text =
        "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 3 Xposition Yposition Zposition\n".to_owned();
    // Each chain, and how many joints end after it.
    let chains: [(&[Joint], usize); 6] =
        [(&SPINE, 0), (&HEAD, 2), (&ARMS[0], 3), (&ARMS[1], 5), (&LEGS[0], 4), (&LEGS[1], 5)];
    for (chain, ends) in chains {
        for (name, [x, y, z], ..) in chain {
            writeln!(text, "JOINT {name}\n{{\nOFFSET {x} {y} {z}\nCHANNELS 3 Zrotation Yrotation Xrotation")?;
        }
        text.push_str(&"}\n".repeat(ends));
    }
    writeln!(text, "MOTION\nFrames: {FRAMES}\nFrame Time: {}", 1.0 / (FRAMES - 1) as f32)?;
    for frame in 0..FRAMES {
        let height = (PI * frame as f32 / (FRAMES - 1) as f32).sin().powi(2);
        text.push_str("0 0 108");
        for &(name, _, guard, kick) in chains.iter().flat_map(|(chain, _)| *chain) {
            let [z, y, x] = [0, 1, 2].map(|axis| guard[axis] + (kick[axis] - guard[axis]) * height);
            // The knee folds on the way up and on the way down.
            let fold = if name == "RightKnee" { 85.0 * (PI * height).sin() } else { 0.0 };
            write!(text, " {z} {y} {}", x + fold)?;
        }
        text.push('\n');
    }
    Ok(text)
}

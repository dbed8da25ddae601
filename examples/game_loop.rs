//! A game's loop with no window: a thousand characters walk, and one breaks into a run and turns to look at you.
//!
//! `cargo run --example game_loop` prints where that one's hand and head are.

use arcpose::glam::{Affine3A, Vec3};
use arcpose::ik::{Constraint, Goal};
use arcpose::{Capacity, Crowd, Instance, Layer, Output, Result, Wrap, cpu, demo};

fn main() -> Result<()> {
    let character = demo::character();
    let (hand, head) = (character.skeleton().find("hand.R")?, character.skeleton().find("head")?);
    let output = Output::skin(0).constrain(Constraint::aim([head]).ease(0.15));

    let mut crowd = Crowd::new(Capacity::default().goals(output.goals()).state_bytes(output.state_bytes()))?;
    let person = crowd.add_character(&character, &[output])?;
    let walk = Layer::of(crowd.add_clip(person, character.clip("walk")?)?, 0.0).wrap(Wrap::Loop);
    let run = Layer::of(crowd.add_clip(person, character.clip("run")?)?, 0.0).wrap(Wrap::Loop);
    let hero = crowd.spawn(person, walk)?;
    for place in 1..1000_u16 {
        let root = Affine3A::from_translation(Vec3::NEG_Z * f32::from(place));
        crowd.spawn(person, Instance::from(walk.advanced(0.37 * f64::from(place))).root(root))?;
    }

    let mut poses = cpu::CrowdEvaluator::default();
    for frame in 0..90 {
        crowd.advance(1.0 / 60.0)?;
        if frame == 30 {
            crowd.fade_to(hero, run, 0.3)?;
            crowd.set_goal(hero, 0, Goal::at(Vec3::new(3.0, 1.6, 3.0)))?;
        }
        // A renderer would now upload `poses.matrices()`.
        poses.evaluate(&crowd, |_| true);
        if frame % 10 == 0 {
            let (sword, face) =
                (poses.joint(&crowd, hero, hand)?.translation, poses.joint(&crowd, hero, head)?.z_axis);
            println!("{:.2} s: the hand is at {sword:.2}, and the head faces {face:.2}", crowd.clock());
        }
    }
    Ok(())
}

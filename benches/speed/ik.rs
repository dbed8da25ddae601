//! A crowd that reaches with both legs and turns its head.

use std::hint::black_box;

use arcpose::glam::Vec3;
use arcpose::gpu::{BatchOptions, Context, Shape};
use arcpose::ik::{Constraint, Goal};
use arcpose::{Output, Result, Rig, cpu, demo};

use crate::common::{CROWD, instances, playheads};
use crate::crowd::Crowd;
use crate::device;

/// The built-in character, whose joints have known names.
pub fn crowd() -> Crowd {
    let character = demo::character();
    Crowd::new(&character, instances(&playheads(&character, CROWD, 1)))
}

/// A frame of `crowd` with a goal for each leg, and one for the neck and head.
pub fn job<'a>(crowd: &'a Crowd, gpu: Option<&'a Context>) -> Result<Box<dyn FnMut() + 'a>> {
    let node = |name: &str| crowd.character.skeleton().find(name);
    let mut output = Output::skin(0);
    for side in ["L", "R"] {
        let [thigh, shin, foot] = ["thigh", "shin", "foot"].map(|joint| node(&format!("{joint}.{side}")));
        output = output.constrain(Constraint::two_bone(thigh?, shin?, foot?));
    }
    let output = output.constrain(Constraint::aim([node("neck")?, node("head")?]).max_angle(1.2));
    let mut rng = fastrand::Rng::with_seed(5);
    let mut near = |point: Vec3| Goal::at(point + 0.2 * Vec3::new(rng.f32(), rng.f32(), rng.f32()));
    let places = [Vec3::new(0.1, 0.1, 0.0), Vec3::new(-0.3, 0.1, 0.0), Vec3::new(1.0, 1.5, 2.0)];
    let goals: Vec<Goal> = crowd.instances.iter().flat_map(|_| places.map(&mut near)).collect();

    let rig = Rig::new(&crowd.character)?;
    if let Some(gpu) = gpu {
        let options = BatchOptions::default().shape(Shape::PerInstance);
        let mut batches = device::batches(gpu, &rig, &output, &crowd.instances, &options)?;
        let each = batches[0].count() * output.goals();
        batches
            .iter_mut()
            .zip(goals.chunks(each))
            .try_for_each(|(batch, goals)| batch.set_goals(gpu.queue(), goals))?;
        return Ok(Box::new(move || device::dispatch(gpu, &batches)));
    }
    let (evaluator, mut out) = (cpu::Evaluator::new(&rig, &output)?, crowd.output());
    Ok(Box::new(move || {
        evaluator.evaluate_with_goals(&crowd.instances, &goals, black_box(&mut out)).expect("valid goals");
    }))
}

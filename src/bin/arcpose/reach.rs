//! `--reach`: a limb that bends so that its end lands on a point.

use arcpose::glam::Vec3;
use arcpose::ik::{Constraint, Goal};
use arcpose::{Animator, Character, Engine, Output};

use crate::fault::{Fault, Outcome};
use crate::flags::finite;

#[derive(Clone)]
pub struct Reach {
    node: String,
    point: Vec3,
}

impl Reach {
    /// Reads `NODE=X,Y,Z`. A node's name can have `=` in it.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (node, numbers) = text.rsplit_once('=').ok_or("expected NODE=X,Y,Z")?;
        let numbers: Vec<f64> = numbers.split(',').map(finite).collect::<Result<_, _>>()?;
        let [x, y, z] = numbers[..] else { return Err("expected three numbers after the =".into()) };
        Ok(Self { node: node.into(), point: Vec3::new(x as f32, y as f32, z as f32) })
    }

    /// The node's grandparent, its parent, and itself. A number names a node if no name does.
    fn joints(&self, character: &Character) -> Outcome<[usize; 3]> {
        let nodes = character.skeleton().nodes();
        let by_number = |error| self.node.parse().ok().filter(|&index| index < nodes.len()).ok_or(error);
        let found = character.skeleton().find(&self.node).or_else(by_number);
        let end = found.map_err(|error| Fault::Call(format!("--reach: {error}")))?;
        let limb = nodes[end].parent().and_then(|middle| Some([nodes[middle].parent()?, middle, end]));
        limb.ok_or_else(|| {
            Fault::Call(format!("--reach: node {end} {:?} has no grandparent to bend", nodes[end].name()))
        })
    }
}

/// An animator for `output` that meets `reaches`. Three matrices for each of those follow the output's own.
pub fn animator<'a>(
    engine: &Engine,
    character: &'a Character,
    mut output: Output,
    reaches: &[Reach],
) -> Outcome<Animator<'a>> {
    for reach in reaches {
        let [root, middle, end] = reach.joints(character)?;
        output =
            output.attach(root).attach(middle).attach(end).constrain(Constraint::two_bone(root, middle, end));
    }
    let mut animator = engine.animator(character, &output)?;
    let goals: Vec<Goal> = reaches.iter().map(|reach| Goal::at(reach.point)).collect();
    animator.set_goals(&goals).map_err(|error| Fault::Call(format!("--reach: {error}")))?;
    Ok(animator)
}

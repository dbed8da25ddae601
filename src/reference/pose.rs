//! The hierarchy, and the measure of error.

use glam::{DAffine3, DMat4, Mat3};

use super::local_poses;
use super::stages::{Posed, States};
use crate::error::{At, Result, check_duration, check_length};
use crate::model::Character;
use crate::request::ik::Goal;
use crate::request::{Instance, Layout, Output, Selection};

/// The matrices that `output` asks for, for one instance.
pub fn matrices(character: &Character, instance: &Instance, output: &Output) -> Result<Vec<DMat4>> {
    matrices_with_goals(character, instance, output, &vec![Goal::OFF; output.goals()])
}

/// As [`matrices`], with the instance's goals for the output's constraints.
pub fn matrices_with_goals(
    character: &Character,
    instance: &Instance,
    output: &Output,
    goals: &[Goal],
) -> Result<Vec<DMat4>> {
    Stepper::default().step(character, instance, output, goals, 0.0)
}

/// One instance from frame to frame, as a [`Crowd`](crate::Crowd) computes it.
///
/// A new one has no frame before, as after a spawn, a teleport or a frame of being culled.
#[derive(Clone, Debug, Default)]
pub struct Stepper(States);

impl Stepper {
    /// As [`matrices_with_goals`], for a frame that comes `seconds` after the last one.
    pub fn step(
        &mut self,
        character: &Character,
        instance: &Instance,
        output: &Output,
        goals: &[Goal],
        seconds: f64,
    ) -> Result<Vec<DMat4>> {
        self.finish(
            character,
            (root_of(instance), model_matrices(character, instance)?),
            output,
            goals,
            seconds,
        )
    }

    /// The same, given the root transform and every node's model matrix under it.
    pub(super) fn finish(
        &mut self,
        character: &Character,
        (root, mut model): (DAffine3, Vec<DAffine3>),
        output: &Output,
        goals: &[Goal],
        seconds: f64,
    ) -> Result<Vec<DMat4>> {
        let skeleton = character.skeleton();
        output.check(skeleton, character.skins())?;
        Goal::check_all(goals, 1, output.goals())?;
        check_duration("the time step", seconds)?;
        let factors = factors(character, output);
        let kept = factors.iter().map(|&(node, _)| node).collect();
        self.0.run(&mut Posed { skeleton, output, kept, root, model: &mut model, goals, step: seconds });
        Ok(factors.into_iter().map(|(node, factor)| DMat4::from(model[node] * factor)).collect())
    }
}

/// The node of each matrix of `output`, and what its model matrix is multiplied by.
fn factors(character: &Character, output: &Output) -> Vec<(usize, DAffine3)> {
    let (nodes, mut factors) = (character.skeleton().nodes(), Vec::new());
    let is_kept = |node: usize, joints: &[usize]| {
        let mut ancestors = std::iter::successors(nodes[node].parent(), |&node| nodes[node].parent());
        !output.dropped.contains(&node) || !ancestors.any(|ancestor| joints.contains(&ancestor))
    };
    match &output.selection {
        Selection::AllNodes => {
            let all: Vec<usize> = (0..nodes.len()).collect();
            factors.extend(
                all.iter().filter(|&&node| is_kept(node, &all)).map(|&node| (node, DAffine3::IDENTITY)),
            );
        }
        Selection::Skins(skins) => {
            for skin in skins.iter().map(|&skin| &character.skins()[skin]) {
                let joints = skin.joints().iter().zip(skin.inverse_binds());
                let kept = joints.filter(|(node, _)| is_kept(**node, skin.joints()));
                factors.extend(kept.map(|(&node, inverse)| (node, DAffine3::from_mat4(inverse.as_dmat4()))));
            }
        }
    }
    factors.extend(output.attachments.iter().map(|&node| (node, DAffine3::IDENTITY)));
    factors
}

fn root_of(instance: &Instance) -> DAffine3 {
    DAffine3::from_mat4(Layout::Rows.read(instance.root_rows.as_flattened()).as_dmat4())
}

/// The model matrix of every node: its parent's, times its local pose, times any shear of its rest matrix.
fn model_matrices(character: &Character, instance: &Instance) -> Result<Vec<DAffine3>> {
    let (nodes, poses) = (character.skeleton().nodes(), local_poses(character, instance)?);
    let root = root_of(instance);
    let mut model = vec![root; nodes.len()];
    for &node in character.skeleton().parents_first() {
        let parent = nodes[node].parent().map_or(root, |parent| model[parent]);
        let shear = nodes[node].shear.unwrap_or(Mat3::IDENTITY);
        model[node] = parent * poses[node].matrix() * DAffine3::from_mat3(shear.as_dmat3());
    }
    Ok(model)
}

/// The worst error in `floats`, which a back end computed for `instances`.
///
/// An instance's error is the largest difference in any entry of its matrices, divided by their largest
/// entry where that exceeds 1. A float that is not finite has an infinite error.
pub fn max_error(
    character: &Character,
    instances: &[Instance],
    output: &Output,
    floats: &[f32],
) -> Result<f64> {
    let each = matrices(character, &Instance::REST, output)?.len() * output.layout.floats();
    check_length("floats", instances.len() * each, floats.len())?;
    let mut worst: f64 = 0.0;
    for (index, (instance, floats)) in instances.iter().zip(floats.chunks_exact(each)).enumerate() {
        let expected = matrices(character, instance, output).at(|| format!("instance {index}"))?;
        let found = floats.chunks_exact(output.layout.floats()).map(|matrix| output.layout.read(matrix));
        let (mut difference, mut size): (f64, f64) = (0.0, 1.0);
        for (found, expected) in found.zip(expected) {
            if !found.is_finite() {
                return Ok(f64::INFINITY);
            }
            for (found, expected) in found.to_cols_array().into_iter().zip(expected.to_cols_array()) {
                difference = difference.max((f64::from(found) - expected).abs());
                size = size.max(expected.abs());
            }
        }
        worst = worst.max(difference / size);
    }
    Ok(worst)
}

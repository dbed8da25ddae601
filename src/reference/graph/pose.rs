//! What an instance of a graph shows.

use glam::{DAffine3, DMat4};

use super::inertia::Locals;
use crate::error::Result;
use crate::model::Character;
use crate::reference::layers::LocalPose;
use crate::reference::pose::Stepper;
use crate::request::Output;
use crate::request::ik::Goal;

/// The pose of a [`GraphPlayer`](super::GraphPlayer), with any transition's offset in it.
#[derive(Clone, Debug)]
pub struct GraphPose<'a> {
    pub(super) character: &'a Character,
    pub(super) root: DAffine3,
    pub(super) locals: Locals,
}

impl GraphPose<'_> {
    /// The local pose of every node. Root motion is not in them: it is in the instance's root transform.
    pub fn local_poses(&self) -> &[LocalPose] {
        &self.locals.nodes
    }

    /// The weight of every morph.
    pub fn morph_weights(&self) -> &[f64] {
        &self.locals.morphs
    }

    /// The matrices that `output` asks for, under the instance's root transform. `goals` are those of the output's
    /// constraints, if it has any. Stages run as for an instance with no frame before.
    pub fn matrices(&self, output: &Output, goals: &[Goal]) -> Result<Vec<DMat4>> {
        let model =
            self.character.skeleton().local_to_model(self.root, |node| self.locals.nodes[node].matrix());
        Stepper::default().finish(self.character, (self.root, model), output, goals, 0.0)
    }
}

//! Playing on the f64 reference.

use arcpose::Character;
use arcpose::graph::{ActiveState, Graph, Input, PassedEvent};
use arcpose::reference::GraphPlayer;

use super::player::{Frame, Player};
use crate::fault::Outcome;

struct Reference<'a>(GraphPlayer<'a>);

pub fn start<'a>(character: &'a Character, graph: &Graph) -> Outcome<Box<dyn Player + 'a>> {
    Ok(Box::new(Reference(GraphPlayer::new(character, graph)?)))
}

impl Player for Reference<'_> {
    fn set(&mut self, input: Input) -> Outcome {
        Ok(self.0.set(input)?)
    }

    fn step(&mut self, seconds: f64) -> Outcome {
        Ok(self.0.step(seconds)?)
    }

    fn frame(&mut self) -> Outcome<Frame> {
        let pose = self.0.pose();
        Ok(Frame {
            root: self.0.root(),
            nodes: pose.local_poses().iter().map(|local| local.to_transform()).collect(),
            morphs: pose.morph_weights().iter().map(|&weight| weight as f32).collect(),
        })
    }

    fn states(&self) -> Box<dyn Iterator<Item = ActiveState<'_>> + '_> {
        Box::new(self.0.states())
    }

    fn events(&self) -> Box<dyn Iterator<Item = PassedEvent<'_>> + '_> {
        Box::new(self.0.events())
    }
}

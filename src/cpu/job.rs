//! Some instances of one character, and what is to be computed for them.

use std::ops::Range;

use super::schedule::Schedule;
use super::state::{State, States};
use crate::compile::stages::{Place, Stages};
use crate::compile::{NodeUses, View};
use crate::model::Transform;
use crate::request::Instance;
use crate::request::ik::Goal;

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub view: &'a View<'a>,
    /// They have been checked, and play the rest pose or clips whose indices are less than `clips`.
    pub instances: &'a [Instance],
    pub clips: usize,
    pub product: Product<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Product<'a> {
    /// The local pose of every node.
    LocalPoses(&'a NodeUses),
    Matrices(Matrices<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Matrices<'a> {
    pub schedule: &'a Schedule,
    /// Each instance's local poses, in place of its layers.
    pub locals: Option<&'a [Transform]>,
    pub stages: Option<StageWork<'a>>,
}

/// An output's stages, and what they take of each instance.
#[derive(Clone, Copy)]
pub(crate) struct StageWork<'a> {
    pub stages: &'a Stages,
    /// `each` for every slot.
    goals: &'a [Goal],
    each: usize,
    /// In a crowd, each instance's slot, and the state of all.
    crowd: Option<(&'a [u32], States<'a>)>,
}

impl<'a> Job<'a> {
    /// The floats that each instance gets.
    pub fn floats(&self) -> usize {
        match self.product {
            Product::LocalPoses(_) => self.view.nodes * size_of::<Transform>() / size_of::<f32>(),
            Product::Matrices(matrices) => matrices.schedule.floats,
        }
    }

    /// The same for some of the instances.
    #[inline]
    pub fn part(mut self, range: Range<usize>) -> Self {
        if let Product::Matrices(Matrices { locals, stages, .. }) = &mut self.product {
            *locals = locals.map(|locals| &locals[range.start * self.view.nodes..]);
            *stages = stages.map(|stages| stages.skip(range.start));
        }
        Self { instances: &self.instances[range], ..self }
    }
}

impl<'a> StageWork<'a> {
    /// There is none without stages.
    pub fn new(stages: &'a Stages, goals: &'a [Goal], each: usize) -> Option<Self> {
        (stages.mask() != 0).then_some(Self { stages, goals, each, crowd: None })
    }

    /// For the instances in some `slots` of a crowd.
    pub fn of_crowd(stages: &'a Stages, slots: &'a [u32], states: States<'a>) -> Option<Self> {
        let (crowd, each) = (states.crowd, states.crowd.library.capacity.goals);
        let work = Self::new(stages, crowd.goals_of(0..crowd.members.end() as u32), each)?;
        Some(Self { crowd: Some((slots, states)), ..work })
    }

    pub fn goals_of(&self, instance: usize) -> &'a [Goal] {
        let slot = self.crowd.map_or(instance, |(slots, _)| slots[instance] as usize);
        &self.goals[slot * self.each..][..self.each]
    }

    pub fn state_of(&self, instance: usize, place: &Place) -> Option<State<'a>> {
        self.crowd.and_then(|(slots, states)| states.resume(slots[instance], place))
    }

    /// Without the first `instances`.
    pub fn skip(self, instances: usize) -> Self {
        match self.crowd {
            Some((slots, states)) => Self { crowd: Some((&slots[instances..], states)), ..self },
            None => Self { goals: &self.goals[instances * self.each..], ..self },
        }
    }
}

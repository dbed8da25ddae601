//! Some instances of one character, and what is to be computed for them.

use std::ops::Range;

use super::schedule::Schedule;
use crate::compile::stages::Stage;
use crate::compile::{NodeUses, View};
use crate::model::Transform;
use crate::request::Instance;
use crate::request::ik::Goal;

#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub view: &'a View<'a>,
    /// They have been checked, and play clips whose indices are less than `clips`.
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
    pub goals: Option<Goals<'a>>,
}

/// An output's stages, and the goals of each instance.
#[derive(Clone, Copy)]
pub(crate) struct Goals<'a> {
    pub stages: &'a [Stage],
    /// `each` for every slot.
    all: &'a [Goal],
    each: usize,
    /// Each instance's slot, where that is not its index.
    slots: Option<&'a [u32]>,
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
        if let Product::Matrices(Matrices { locals, goals, .. }) = &mut self.product {
            *locals = locals.map(|locals| &locals[range.start * self.view.nodes..]);
            *goals = goals.map(|goals| goals.skip(range.start));
        }
        Self { instances: &self.instances[range], ..self }
    }
}

impl<'a> Goals<'a> {
    /// There are none without stages.
    pub fn new(stages: &'a [Stage], all: &'a [Goal], each: usize, slots: Option<&'a [u32]>) -> Option<Self> {
        (!stages.is_empty()).then_some(Self { stages, all, each, slots })
    }

    pub fn of(&self, instance: usize) -> &'a [Goal] {
        let slot = self.slots.map_or(instance, |slots| slots[instance] as usize);
        &self.all[slot * self.each..][..self.each]
    }

    /// Without the first `instances`.
    pub fn skip(self, instances: usize) -> Self {
        match self.slots {
            Some(slots) => Self { slots: Some(&slots[instances..]), ..self },
            None => Self { all: &self.all[instances * self.each..], ..self },
        }
    }
}

//! One layer's place in a graph: its state, its clocks, and the transition that it takes.

use std::cmp::Ordering;

use glam::DVec2;

use super::space::{self, Round};
use crate::graph::resolved::{ClipRow, Resolved};
use crate::graph::tables::{AFTER_MARGIN, ConditionRow, StateRow, TransitionRow};
use crate::request::Wrap;

#[derive(Clone, Debug)]
pub(super) struct Cursor {
    pub state: u32,
    /// Whether the last step entered the state.
    pub is_new: bool,
    /// Rounds of its clip since then, in either direction.
    pub played: f64,
    /// The clock of a state with a clip, and of a blend space's samples that keep their own pace.
    seconds: f64,
    /// The strides of a blend space's other samples.
    phase: f64,
    /// What the last step played: none in an empty state, or else up to three whose weights sum to 1.
    pub parts: Vec<Part>,
}

/// One clip during one step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Part {
    pub clip: ClipRow,
    pub wrap: Wrap,
    pub weight: f64,
    /// The clip's clock before the step. It is not wrapped.
    pub from: f64,
    /// The same after the step.
    pub to: f64,
    /// Seconds on that clock in one second, at the step's end.
    pub pace: f64,
    pub follows_phase: bool,
}

impl Cursor {
    /// Enters `state` at clip time 0, or else at `phase`.
    pub fn enter(resolved: &Resolved, parameters: &[f32], state: u32, phase: Option<f64>) -> Self {
        let mut new = Self { state, is_new: true, played: 0.0, seconds: 0.0, phase: 0.0, parts: Vec::new() };
        // Clips that are in step are not all at time 0 at once, so the heaviest is.
        let weights = new.weights(resolved, parameters).into_iter();
        let rounds = weights.filter_map(|(sample, weight)| Some((Round::of(resolved, sample)?, weight)));
        let heaviest =
            rounds.reduce(|best, next| if next.1 > best.1 { next } else { best }).map(|best| best.0);
        if new.row(resolved).is_blend {
            new.phase = phase.or(heaviest.map(|round| round.phase_at(0.0))).unwrap_or(0.0);
        } else if let Some((round, phase)) = heaviest.zip(phase) {
            new.seconds = round.time_at(phase).0.rem_euclid(round.duration);
        }
        new.advance(resolved, parameters, 0.0);
        new
    }

    /// The same clocks in `state` of an edited graph.
    pub fn moved(&self, resolved: &Resolved, parameters: &[f32], state: u32) -> Self {
        let mut moved = Self { state, ..self.clone() };
        moved.advance(resolved, parameters, 0.0);
        moved
    }

    fn row<'a>(&self, resolved: &'a Resolved) -> &'a StateRow {
        &resolved.graph.tables().states[self.state as usize]
    }

    fn weights(&self, resolved: &Resolved, parameters: &[f32]) -> Vec<(usize, f64)> {
        let row = self.row(resolved);
        let target = DVec2::from(row.by.map(|axis| f64::from(axis.of(parameters))));
        space::weights(resolved.graph.tables(), row, target)
    }

    /// How far it is through a stride, from 0 to 1, unless it plays nothing that has strides.
    pub fn stride_phase(&self, resolved: &Resolved) -> Option<f64> {
        let row = self.row(resolved);
        if row.is_blend {
            return Some(self.phase.rem_euclid(1.0));
        }
        let round = Round::of(resolved, row.samples.range().next()?)?;
        Some(round.phase_at(row.wrap.apply(self.seconds, round.duration as f32).into()).rem_euclid(1.0))
    }

    /// The first transition that leaves the state and holds.
    pub fn exit(&self, resolved: &Resolved, parameters: &[f32]) -> Option<TransitionRow> {
        let tables = resolved.graph.tables();
        let holds = |condition: &ConditionRow| {
            let found = match parameters[condition.parameter as usize].partial_cmp(&condition.value) {
                Some(Ordering::Less) => ConditionRow::LESS,
                Some(Ordering::Greater) => ConditionRow::GREATER,
                _ => ConditionRow::EQUAL,
            };
            condition.accepts & found != 0
        };
        // What has no length has been played as often as any transition asks.
        let lasts = self.parts.iter().any(|part| part.clip.duration > 0.0);
        let exits = self.row(resolved).exits.of(&tables.exits).iter();
        exits.map(|&exit| tables.transitions[exit as usize]).find(|transition| {
            (!lasts || self.played >= transition.after - AFTER_MARGIN)
                && transition.conditions.of(&tables.conditions).iter().all(holds)
        })
    }

    /// Moves the clocks on by `seconds`, and sets the parts.
    pub fn advance(&mut self, resolved: &Resolved, parameters: &[f32], seconds: f64) {
        let (row, weights) = (self.row(resolved), self.weights(resolved, parameters));
        let speed = f64::from(row.speed.of(parameters));
        let round = |sample: usize| Round::of(resolved, sample).filter(|_| row.is_blend);

        // The samples that follow the phase share the mean of their stride rates.
        let (mut share, mut strides) = (0.0, 0.0);
        for (round, weight) in weights.iter().filter_map(|&(sample, weight)| Some((round(sample)?, weight))) {
            (share, strides) = (share + weight, strides + weight * round.strides / round.duration);
        }
        let rate = if share > 0.0 { strides / share } else { 0.0 };
        let (old_seconds, old_phase) = (self.seconds, self.phase);
        self.seconds += speed * seconds;
        self.phase += rate * speed * seconds;

        self.parts.clear();
        for (sample, weight) in weights {
            let (clip, wrap) = (resolved.clips[resolved.samples[sample].clip as usize], row.wrap);
            let (from, to) = (old_seconds, self.seconds);
            let mut part = Part { clip, wrap, weight, from, to, pace: speed, follows_phase: false };
            let mut rounds_per_second =
                if clip.duration > 0.0 { 1.0 / f64::from(clip.duration) } else { 0.0 };
            if let Some(round) = round(sample) {
                let ((from, _), (to, slope)) = (round.time_at(old_phase), round.time_at(self.phase));
                // Each counts by the strides that it would have made alone, so that the mix covers the mean of
                // their velocities.
                let weight = weight * round.strides / round.duration / rate;
                part = Part { weight, from, to, pace: slope * rate * speed, follows_phase: true, ..part };
                rounds_per_second = rate / round.strides;
            }
            self.played += part.weight * rounds_per_second * speed.abs() * seconds;
            self.parts.push(part);
        }
    }

    /// The parts that give events, each with the weight of its group. So that a footfall comes once, they are the
    /// heaviest of those that follow the phase, and the heaviest of the others.
    pub fn heard(&self) -> impl Iterator<Item = (&Part, f64)> {
        [true, false].into_iter().filter_map(|follows_phase| {
            let group = self.parts.iter().filter(move |part| part.follows_phase == follows_phase);
            let weight = group.clone().map(|part| part.weight).sum();
            group.max_by(|a, b| a.weight.total_cmp(&b.weight)).map(|part| (part, weight))
        })
    }
}

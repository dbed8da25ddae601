//! What a stage is given of a group of instances.

use fearless_simd::prelude::*;

use super::super::groups::Group;
use super::super::simd::affine::Affine;
use super::super::simd::lanes::{LANES, each_lane};
use super::matrices::Matrices;
use crate::compile::stages::Place;
use crate::cpu::dispatch::with_simd;
use crate::cpu::job::StageWork;
use crate::cpu::state::State;
use crate::request::Layout;
use crate::request::ik::Goal;

pub struct Context<'a, S: Simd> {
    pub matrices: Matrices<'a, S>,
    pub root: Affine<S>,
    /// Each lane's goals, from the stage's first on.
    pub goals: [&'a [Goal]; LANES],
    /// Only a crowd has these, and only for a stage that asks.
    pub states: Option<[State<'a>; LANES]>,
}

impl<'a, S: Simd> Context<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, work: &StageWork<'a>, place: &Place, layout: Layout, group: &Group<'a>) -> Self {
        let state_of = |index| work.state_of(index, place);
        Self {
            matrices: Matrices { simd, layout, outs: group.outs },
            root: with_simd!(
                simd,
                Affine::gather(simd, each_lane!(lane => &group.instances[lane].root_rows))
            ),
            goals: group.indices.map(|index| &work.goals_of(index)[place.first_goal as usize..]),
            states: state_of(group.indices[0])
                .map(|first| group.indices.map(|index| state_of(index).unwrap_or(first))),
        }
    }
}

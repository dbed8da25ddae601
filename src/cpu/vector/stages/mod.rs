//! The stages, on the finished matrices of a group of instances.

mod context;
mod geometry;
mod limb;
mod matrices;

use context::Context;
use fearless_simd::prelude::*;

use super::groups::Group;
use crate::cpu::dispatch::prefetch;
use crate::cpu::job::StageWork;
use crate::request::Layout;
use crate::stages::with_stages;

macro_rules! run_each {
    ($($name:ident)+) => {
        $(mod $name;)+

        pub(super) fn run<S: Simd>(simd: S, work: &StageWork<'_>, layout: Layout, group: &Group<'_>) {
            $(if let Some((program, place)) = &work.stages.$name {
                $name::run(&Context::new(simd, work, place, layout, group), program);
            })+
        }
    };
}
with_stages!(run_each);

/// Starts to fetch the goals of `group`.
pub(super) fn prefetch_goals(work: &StageWork<'_>, group: &Group<'_>) {
    for own in group.indices.map(|index| work.goals_of(index)) {
        (0..=size_of_val(own).div_ceil(64)).for_each(|line| prefetch(own, 64 * line));
    }
}

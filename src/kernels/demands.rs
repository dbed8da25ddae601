//! Which shape suits some work, and how much of it fits one kernel.

use super::features::{ClipFeatures, Hierarchy};
use super::setup::Adapter;
use super::sizes::{GROUP_INSTANCES, LOOP_BUDGET, WORKGROUP};
use crate::compile::{Rig, Step, Traversal, Uses};
use crate::request::Instance;

/// From this many instances on, a lane each is taken to fill any GPU.
const FILLS_A_GPU: usize = 1 << 16;
/// A step can take a round of each of this many nested loops in the kernel with a lane per instance.
const NESTED_LOOPS: usize = 3;

/// The most that any traversal or clip asks of the kernels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Demands {
    pub steps: usize,
    pub registers: usize,
    pub extras: bool,
    pub search_rounds: u32,
    pub clips: ClipFeatures,
}

impl Demands {
    pub fn of(rig: &Rig, traversal: &Traversal) -> Self {
        Self {
            steps: traversal.steps.len(),
            registers: traversal.registers,
            extras: traversal.steps.iter().any(Step::is_extra),
            search_rounds: rig.0.search_rounds,
            clips: ClipFeatures::of(rig),
        }
    }

    /// Whether to take a lane per joint. Unless that is `asked`, it follows from the `capacity` in instances.
    pub fn want_lane_per_joint(&self, adapter: Adapter, asked: Option<bool>, capacity: usize) -> bool {
        let hardware = !adapter.is_software;
        let would_spill = hardware && !self.clips.fit_one_lane(self.registers);
        adapter.has_workgroup_memory && (would_spill || asked.unwrap_or(hardware && capacity < FILLS_A_GPU))
    }

    /// Whether blending and the hierarchy together take more rounds of loops than one kernel may.
    pub fn overflow(&self, per_joint: bool) -> bool {
        // The rounds that sampling one node can take. A search that has nothing to do still takes one.
        let searches = if self.clips.any_uses().any(Uses::OWN_CURSOR) { 3 } else { 0 };
        let sampling = (Instance::MAX_LAYERS + 2) * (1 + searches * (self.search_rounds as usize + 1));
        if per_joint {
            let rounds = self.steps.div_ceil(WORKGROUP as usize) + GROUP_INSTANCES as usize;
            rounds * (sampling + WORKGROUP.ilog2() as usize + 2) > LOOP_BUDGET
        } else {
            self.steps * (NESTED_LOOPS + sampling) > LOOP_BUDGET
        }
    }

    pub fn hierarchy(&self, per_joint: bool) -> Hierarchy {
        let (Self { registers, extras, .. }, flat) = (*self, self.steps * NESTED_LOOPS > LOOP_BUDGET);
        if per_joint { Hierarchy::PerJoint } else { Hierarchy::PerInstance { registers, extras, flat } }
    }
}

//! One joint of one instance.

use std::collections::HashMap;

use fearless_simd::Level;
use glam::Affine3A;

use crate::compile::stages::Stages;
use crate::cpu::job::{Job, Matrices, Product, StageWork};
use crate::cpu::poser;
use crate::cpu::schedule::Schedule;
use crate::cpu::state::States;
use crate::error::{At, Result};
use crate::request::{InstanceId, Layout, Output};

/// The plan for each level of detail and node that has been asked for.
#[derive(Clone, Debug, Default)]
pub(super) struct Joints {
    /// The revision of the levels that they are for.
    revision: u32,
    /// Each with the revision of its clips' needs.
    plans: HashMap<(u32, usize), (u32, Schedule, Stages)>,
    floats: Vec<f32>,
}

impl Joints {
    pub fn find(&mut self, id: InstanceId, node: usize, states: States<'_>) -> Result<Affine3A> {
        let (crowd, library) = (states.crowd, &states.crowd.library);
        let (instance, member) = (crowd.instance(id)?, &crowd.members[id.0.index]);
        if std::mem::replace(&mut self.revision, library.level_revision) != library.level_revision {
            self.plans.clear();
        }
        let (key, level, (uses, revision)) =
            ((member.level, node), &library.levels[member.level], library.uses(member.character));
        if self.plans.get(&key).is_none_or(|plan| plan.0 != revision) {
            // Without stages, only the node's ancestors matter.
            let others = if level.record.stages == 0 { Output::nodes([]) } else { level.output.clone() };
            let traversal = library.traversal(member.character, &others.attach(node).layout(Layout::Rows));
            let traversal = traversal.at(|| format!("instance {}", id.slot()))?;
            self.plans.insert(key, (revision, Schedule::new(&traversal, uses), traversal.stages));
        }
        let ((_, schedule, stages), slots) = (&self.plans[&key], [id.0.index]);
        let product = Product::Matrices(Matrices {
            schedule,
            locals: None,
            stages: StageWork::of_crowd(stages, &slots, states),
        });
        let job = Job {
            view: &library.view(member.character),
            instances: &[instance],
            clips: library.clips.end(),
            product,
        };
        self.floats.resize(schedule.floats, 0.0);
        poser::run_here(Level::new(), &job, &mut self.floats, 0);
        Ok(Affine3A::from_mat4(Layout::Rows.read(&self.floats[schedule.floats - Layout::Rows.floats()..])))
    }
}

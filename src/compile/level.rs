//! A level of detail as the kernels read it, in a texture of its own.

use bytemuck::{Pod, Zeroable};

use super::format::{Texel, shared_constants};
use super::step::{END, Step};
use super::traversal::Traversal;
use super::view::View;

shared_constants! {
    CONSTANTS:
    /// Lanes in a workgroup.
    WORKGROUP = 64;
    /// The most instances in a workgroup that has a lane per joint.
    GROUP_INSTANCES = 8;
    /// The size of a [`Level`], counted in steps.
    LEVEL_STEPS = 1;
}

/// One output of one character. In a texture of steps, its own steps follow it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Level {
    pub steps: u32,
    pub outputs: u32,
    pub nodes: u32,
    /// The instances in a workgroup that has a lane per joint.
    pub per_group: u32,
    /// The skeleton's block, and the clip that is its rest pose.
    pub rest: u32,
    pub rest_clip: u32,
    pub family: u32,
    /// The rounds of pointer jumping that cover the longest chain within a workgroup.
    pub jumps: u32,
    /// In a crowd, the texel where its [`Level::joint_maps`] start.
    pub maps: u32,
    /// The texel where its hull starts, and the entries in that.
    pub hull: u32,
    pub hull_entries: u32,
    /// A bit for each stage that it has. Their texels follow its steps.
    pub stages: u32,
}

impl Level {
    pub fn new(view: &View<'_>, traversal: &Traversal) -> Self {
        let mut depths = Vec::<u32>::new();
        for step in &traversal.steps {
            depths.push(step.parent().map_or(0, |parent| depths[parent]) + 1);
        }
        Self {
            steps: traversal.steps.len() as u32,
            outputs: traversal.outputs as u32,
            nodes: view.nodes as u32,
            per_group: instances_per_group(traversal.steps.len()),
            rest: view.rest,
            rest_clip: view.rest_clip,
            family: view.clip(view.rest_clip).family,
            jumps: depths.into_iter().max().unwrap_or(1).min(WORKGROUP).next_power_of_two().ilog2(),
            stages: traversal.stages.mask(),
            ..Self::zeroed()
        }
    }

    /// The level, the steps of its `traversal`, a step that marks their end, and its stages.
    pub fn with_steps(self, traversal: &Traversal) -> Vec<Texel> {
        let mut texels = bytemuck::cast_slice(&[self]).to_vec();
        texels.resize(LEVEL_STEPS as usize * size_of::<Step>() / size_of::<Texel>(), Texel::default());
        texels.extend_from_slice(bytemuck::cast_slice(&traversal.steps));
        texels.extend_from_slice(bytemuck::cast_slice(&[Step { links: END, ..Step::zeroed() }]));
        texels.extend(traversal.stages.to_texels());
        texels
    }

    /// A texel for each matrix of the full output. It has the index that this level's matrix of the same number has
    /// in the full output, and then the index of the matrix that stands for the full output's in this level.
    pub fn joint_maps(map: &[u32], kept: &[u32]) -> impl Iterator<Item = Texel> {
        map.iter().enumerate().map(|(index, &own)| Texel([kept.get(index).copied().unwrap_or(0), own, 0, 0]))
    }
}

/// How many instances of `steps` a workgroup with a lane per joint takes: the fewest that keep nine lanes in
/// ten busy, or else the number that keeps the most.
pub fn instances_per_group(steps: usize) -> u32 {
    let busy = |&count: &u32| busy_share(steps, count);
    let best = || (1..=GROUP_INSTANCES).max_by(|a, b| busy(a).total_cmp(&busy(b)));
    (1..=GROUP_INSTANCES).find(|count| busy(count) >= 0.9).or_else(best).unwrap_or(1)
}

/// The share of lanes that have a step to work on.
fn busy_share(steps: usize, instances: u32) -> f64 {
    let items = steps * instances as usize;
    items as f64 / items.next_multiple_of(WORKGROUP as usize) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn most_lanes_have_a_joint_to_work_on() {
        for steps in 14..=2000 {
            let share = busy_share(steps, instances_per_group(steps));
            assert!(share >= 0.85, "{steps} steps keep {share} of the lanes busy");
        }
    }
}

//! The sizes of workgroups, dispatches and textures.

use crate::compile::format::shared_constants;

shared_constants! {
    CONSTANTS:
    /// Lanes in a workgroup.
    WORKGROUP = 64;
    /// The most instances in a workgroup that has a lane per joint.
    GROUP_INSTANCES = 8;
    /// The most workgroups in one dimension of a dispatch, and the length of a row where there are more.
    MOST_GROUPS = 65_535;
    ROW_GROUPS = 1024;
    /// The width of a table's texture, and its greatest height.
    SIDE = 2048;
    /// The height of each layer of a larger table. Layers are all the same size, so low ones waste little.
    LAYER_ROWS = 256;
}

/// llvmpipe silently ends an invocation's loops after 65,535 rounds in all. This stays well short.
pub const LOOP_BUDGET: usize = 60_000;

/// The size of `ArcposeDual`.
pub const DUAL_BYTES: usize = 80;

/// Whether a table of this many texels needs a texture with layers.
pub fn is_layered(texels: usize) -> bool {
    texels > (SIDE * SIDE) as usize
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

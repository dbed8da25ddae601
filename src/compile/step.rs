//! One step of a traversal, as the back ends read it.

use bytemuck::{Pod, Zeroable};

use super::format::shared_constants;
use crate::model::Skeleton;

shared_constants! {
    CONSTANTS:
    /// [`Step::node_and_output`] has the node in its low half, and the index of the matrix to write in its high half.
    NODE_MASK = 0xffff;
    OUTPUT_SHIFT = 16;
    NO_OUTPUT = 0xffff;

    /// [`Step::links`] starts with 1 + the register that holds the parent, or 0 if that is the step before.
    REGISTER_MASK = 63;
    /// Then 1 + the register to save this step in, or 0.
    SAVE_SHIFT = 6;
    /// Then two flags. The second marks the step after the last, so that a kernel's loop need not read a count.
    EXTRA = 1 << 12;
    END = 1 << 13;
    /// Then 1 + the parent's step, or 0 for a root.
    PARENT_SHIFT = 16;

    /// [`Step::carry`] is for the kernel that takes many steps at once, and must carry some parents over to its
    /// next round. It starts with the number of steps from this one to its last child.
    LIFETIME_MASK = 0xffff;
    /// Then the place where this step is carried, and then the place where its parent is.
    CARRY_SHIFT = 16;
    CARRY_MASK = 0xff;
    PARENT_CARRY_SHIFT = 24;
    /// The most steps that are alive at once: those in registers, the step before, and this one.
    CARRIES = Skeleton::MAX_NODES.ilog2() + 3;
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct Step {
    pub node_and_output: u32,
    pub links: u32,
    pub carry: u32,
    /// The address of the node's shear.
    pub shear: u32,
    /// The rows of what follows the model matrix in the output.
    pub inverse_bind: [[f32; 4]; 3],
}

impl Step {
    pub fn node(&self) -> usize {
        (self.node_and_output & NODE_MASK) as usize
    }

    pub fn output(&self) -> Option<u32> {
        Some(self.node_and_output >> OUTPUT_SHIFT).filter(|&output| output != NO_OUTPUT)
    }

    pub fn parent(&self) -> Option<usize> {
        ((self.links >> PARENT_SHIFT) as usize).checked_sub(1)
    }

    pub fn is_extra(&self) -> bool {
        self.links & EXTRA != 0
    }

    pub fn load(&self) -> Option<usize> {
        ((self.links & REGISTER_MASK) as usize).checked_sub(1)
    }

    pub fn save(&self) -> Option<usize> {
        ((self.links >> SAVE_SHIFT & REGISTER_MASK) as usize).checked_sub(1)
    }
}

/// Sets [`Step::carry`], so that no two steps that are alive at once have the same place.
pub(super) fn assign_carries(steps: &mut [Step]) {
    let mut last_child: Vec<usize> = (0..steps.len()).collect();
    for (index, step) in steps.iter().enumerate() {
        step.parent().into_iter().for_each(|parent| last_child[parent] = index);
    }
    // The last step that reads each place.
    let mut taken_until = [0; CARRIES as usize];
    for index in 0..steps.len() {
        let of_parent =
            steps[index].parent().map_or(0, |parent| steps[parent].carry >> CARRY_SHIFT & CARRY_MASK);
        let own =
            taken_until.iter().position(|&until| until <= index).expect("the order bounds the live steps");
        taken_until[own] = last_child[index];
        steps[index].carry = (last_child[index] - index) as u32
            | (own as u32) << CARRY_SHIFT
            | of_parent << PARENT_CARRY_SHIFT;
    }
}

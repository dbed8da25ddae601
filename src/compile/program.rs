//! The order in which a kernel walks the hierarchy for one [`Output`].
//!
//! The walk is depth first, so a node's parent is mostly the matrix just computed. At a fork the
//! parent is saved in a slot. The child that needs the most slots goes last and takes over its parent's,
//! so n nodes never need more than log₂ n slots, however deep they are: three do for a humanoid.

use bytemuck::{Pod, Zeroable};
use glam::Mat4;

use super::rig::{Compiled, Visit};
use crate::error::{Result, check_limit};
use crate::{Layout, Output, Skeleton};

/// One node of the walk. Its twin is `Step` in `shaders/pose/bindings.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Step {
    pub node: u32,
    /// Bits 0 to 7: 1 + the slot that holds the parent, or 0 for the step before. Bits 8 to 15: 1 + the
    /// slot to save this node in, or 0. Bits 16 up: 1 + the parent's step, or 0 for a root.
    pub links: u32,
    /// The index of the matrix to write, or [`Step::NO_OUTPUT`].
    pub output: u32,
    /// The address of the node's shear.
    pub shear: u32,
    pub inverse_bind: [[f32; 4]; 3],
}

impl Step {
    pub const NO_OUTPUT: u32 = u32::MAX;

    #[inline(always)]
    pub fn load(&self) -> Option<usize> {
        (self.links as usize & 0xff).checked_sub(1)
    }

    #[inline(always)]
    pub fn save(&self) -> Option<usize> {
        (self.links as usize >> 8 & 0xff).checked_sub(1)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub steps: Vec<Step>,
    /// The node of each step.
    pub visits: Vec<Visit>,
    /// At least 1. The instance's root transform starts in slot 0.
    #[cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), expect(dead_code, reason = "for kernels"))]
    pub slots: usize,
    pub outputs: usize,
    pub layout: Layout,
}

/// A node of the tree to walk: the skeleton's nodes, then the instance's root, then one identity leaf
/// for each further output of a node that already has one.
#[derive(Clone, Default)]
struct Branch {
    children: Vec<usize>,
    output: Option<usize>,
    slots: usize,
}

impl Program {
    /// The slots that [`Skeleton::MAX_NODES`] steps can need.
    pub const MAX_SLOTS: usize = Skeleton::MAX_NODES.ilog2() as usize + 1;

    pub fn new(rig: &Compiled, output: &Output) -> Result<Self> {
        let targets = output.targets(&rig.skeleton, &rig.skins)?;
        let root = rig.nodes();
        let mut tree = vec![Branch::default(); root + 1];
        for (index, target) in targets.iter().enumerate() {
            if tree[target.node].output.is_none() {
                tree[target.node].output = Some(index);
            } else {
                let leaf = tree.len();
                tree[target.node].children.push(leaf);
                tree.push(Branch { output: Some(index), ..Branch::default() });
            }
        }
        for &node in rig.skeleton.parents_first().iter().rev() {
            if tree[node].output.is_some() || !tree[node].children.is_empty() {
                order_children(&mut tree, node);
                tree[rig.skeleton.nodes()[node].parent().unwrap_or(root)].children.push(node);
            }
        }
        order_children(&mut tree, root);

        let mut steps = Vec::new();
        // Each entry is a branch, the links to its parent, and the first slot that it may use.
        let mut pending = vec![(root, 0, 0)];
        while let Some((index, links, free)) = pending.pop() {
            let Branch { children, output, .. } = &tree[index];
            let slot = if children.len() > 1 { free + 1 } else { 0 };
            if index != root {
                let node = index.min(root);
                let inverse_bind = output.map_or(Mat4::IDENTITY, |output| targets[output].inverse_bind);
                steps.push(Step {
                    node: node as u32,
                    links: links | slot << 8,
                    output: output.map_or(Step::NO_OUTPUT, |output| output as u32),
                    shear: rig.shears[node],
                    inverse_bind: [0, 1, 2].map(|row| inverse_bind.row(row).to_array()),
                });
                check_limit(
                    "nodes and repeated joints in an output",
                    steps.len() as u64,
                    Skeleton::MAX_NODES as u64,
                )?;
            }
            for (rank, &child) in children.iter().enumerate().rev() {
                let load = if rank == 0 { 0 } else { slot };
                pending.push((
                    child,
                    load | (steps.len() as u32) << 16,
                    free + u32::from(rank + 1 < children.len()),
                ));
            }
        }
        let visits = steps.iter().map(|step| rig.visit(step.node as usize)).collect();
        Ok(Self {
            steps,
            visits,
            slots: tree[root].slots.max(1),
            outputs: targets.len(),
            layout: output.layout,
        })
    }

    /// Floats per instance.
    pub fn floats(&self) -> usize {
        self.outputs * self.layout.floats()
    }
}

/// Puts the hungriest child last, and works out how many slots the branch then needs.
fn order_children(tree: &mut [Branch], index: usize) {
    let mut children = std::mem::take(&mut tree[index].children);
    children.sort_by_key(|&child| (tree[child].slots, child));
    let needs =
        children.iter().rev().enumerate().map(|(rank, &child)| tree[child].slots + usize::from(rank > 0));
    tree[index].slots = needs.max().unwrap_or(0);
    tree[index].children = children;
}

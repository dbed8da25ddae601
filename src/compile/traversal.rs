//! The order in which a back end goes from local poses to model matrices, for one [`Output`].
//!
//! It is depth first, so a node's parent is mostly the matrix just computed. At a fork the parent is saved in
//! a register. The child that needs the most registers goes last and takes over its parent's. That is
//! Sethi–Ullman ordering, so n nodes never need more than log₂ n registers: three do for a humanoid.
//!
//! A node that no clip moves, with none below it that one does, is not sampled. Its output is a constant
//! times the matrix of an ancestor, and is an *extra*: a step of the identity node, right after that ancestor.
//!
//! ```text
//! hips ─┬─ thigh ── shin        step  node      parent from   saved in     writes
//!       └─ spine ── head        0     hips      the root      register 0   hips
//!                               1     thigh     step before                thigh
//! No clip moves the head.       2     shin      step before                shin
//!                               3     spine     register 0                 spine
//!                               4     identity  step before                head (an extra)
//! ```

use glam::{DAffine3, DMat4, Mat4};

use super::stages::Stages;
use super::step::{EXTRA, NO_OUTPUT, OUTPUT_SHIFT, PARENT_SHIFT, SAVE_SHIFT, Step, assign_carries};
use crate::error::{Result, check_limit};
use crate::model::{Skeleton, Skin};
use crate::request::{Layout, Output, Selection};

#[derive(Clone, Debug)]
pub(crate) struct Traversal {
    pub steps: Vec<Step>,
    /// At least 1. The instance's root transform starts in register 0.
    pub registers: usize,
    pub outputs: usize,
    pub layout: Layout,
    /// What comes after the steps, and the goals of each instance.
    pub stages: Stages,
    pub goals: usize,
}

/// A node of the tree to walk: the skeleton's nodes, then the instance's root.
#[derive(Clone, Default)]
struct Branch {
    children: Vec<usize>,
    /// Each matrix to write, as its index and its factor on the node's model matrix.
    outputs: Vec<(usize, Mat4)>,
    registers: usize,
}

impl Traversal {
    /// The registers that [`Skeleton::MAX_NODES`] steps can need.
    pub const MAX_REGISTERS: usize = Skeleton::MAX_NODES.ilog2() as usize + 1;

    /// `shears` has the address of each node's shear. `is_still` says which nodes always keep their rest pose.
    pub fn new(
        skeleton: &Skeleton,
        skins: &[Skin],
        shears: &[u32],
        output: &Output,
        is_still: impl Fn(usize) -> bool,
    ) -> Result<Self> {
        let whole = targets(skeleton, skins, output)?;
        let targets: Vec<Target> =
            output.map(skeleton, skins).1.into_iter().map(|index| whole[index as usize]).collect();
        let (root, anchors) = (skeleton.nodes().len(), anchors(skeleton, is_still));
        let mut needed = vec![false; root + 1];
        targets.iter().for_each(|&(node, _)| needed[anchors[node].0] = true);
        let mut tree = vec![Branch::default(); root + 1];
        for &node in skeleton.parents_first().iter().rev() {
            if needed[node] {
                let parent = skeleton.nodes()[node].parent().unwrap_or(root);
                order_children(&mut tree, node);
                tree[parent].children.push(node);
                needed[parent] = true;
            }
        }
        order_children(&mut tree, root);
        for (index, &(node, inverse_bind)) in targets.iter().enumerate() {
            let (anchor, offset) = if needed[node] { (node, DAffine3::IDENTITY) } else { anchors[node] };
            tree[anchor].outputs.push((index, (DMat4::from(offset) * inverse_bind.as_dmat4()).as_mat4()));
        }

        let mut steps = Vec::new();
        // Each entry is a branch, the links to its parent, and the first register that it may use.
        let mut pending = vec![(root, 0, 0)];
        while let Some((index, links, free)) = pending.pop() {
            let Branch { children, outputs, .. } = &tree[index];
            let register = if children.len() > 1 { free + 1 } else { 0 };
            let step = |node: usize, links: u32, output: Option<&(usize, Mat4)>| Step {
                node_and_output: node as u32
                    | output.map_or(NO_OUTPUT, |output| output.0 as u32) << OUTPUT_SHIFT,
                links,
                carry: 0,
                shear: shears[node],
                inverse_bind: [0, 1, 2].map(|row| output.map_or(Mat4::IDENTITY, |o| o.1).row(row).to_array()),
            };
            if index != root {
                steps.push(step(index, links | register << SAVE_SHIFT, outputs.first()));
            }
            let as_parent = (steps.len() as u32) << PARENT_SHIFT;
            steps.extend(outputs.iter().skip(1).map(|output| step(root, as_parent | EXTRA, Some(output))));
            check_limit(
                "nodes and repeated joints in an output",
                steps.len() as u64,
                Skeleton::MAX_NODES as u64,
            )?;
            for (rank, &child) in children.iter().enumerate().rev() {
                let load = if rank == 0 { 0 } else { register };
                pending.push((child, load | as_parent, free + u32::from(rank + 1 < children.len())));
            }
        }
        assign_carries(&mut steps);
        Ok(Self {
            steps,
            registers: tree[root].registers.max(1),
            outputs: targets.len(),
            layout: output.layout,
            stages: Stages::new(skeleton, output, &whole, &targets)?,
            goals: output.goals(),
        })
    }

    /// Floats per instance.
    pub fn floats(&self) -> usize {
        self.outputs * self.layout.floats()
    }
}

/// One matrix of the output: a node, whose model matrix is multiplied by an inverse bind matrix.
type Target = (usize, Mat4);

/// Every matrix of `output`, with none left out.
fn targets(skeleton: &Skeleton, skins: &[Skin], output: &Output) -> Result<Vec<Target>> {
    let mut targets = Vec::with_capacity(output.check(skeleton, skins)?);
    let model = |node: usize| (node, Mat4::IDENTITY);
    match &output.selection {
        Selection::AllNodes => targets.extend((0..skeleton.nodes().len()).map(model)),
        Selection::Skins(listed) => {
            for skin in listed.iter().map(|&skin| &skins[skin]) {
                targets.extend(skin.joints().iter().copied().zip(skin.inverse_binds().iter().copied()));
            }
        }
    }
    targets.extend(output.attachments.iter().copied().map(model));
    Ok(targets)
}

/// For each node, the nearest one from it upwards that moves or is a root, and its matrix in that one's space.
fn anchors(skeleton: &Skeleton, is_still: impl Fn(usize) -> bool) -> Vec<(usize, DAffine3)> {
    let mut anchors: Vec<_> = (0..skeleton.nodes().len()).map(|node| (node, DAffine3::IDENTITY)).collect();
    for &index in skeleton.parents_first() {
        let node = &skeleton.nodes()[index];
        if let Some(parent) = node.parent().filter(|_| is_still(index)) {
            anchors[index] =
                (anchors[parent].0, anchors[parent].1 * node.local(node.rest().to_f64().matrix()));
        }
    }
    anchors
}

/// Puts the child that needs the most registers last, and works out how many the branch then needs.
fn order_children(tree: &mut [Branch], index: usize) {
    let mut children = std::mem::take(&mut tree[index].children);
    children.sort_by_key(|&child| (tree[child].registers, child));
    let needs =
        children.iter().rev().enumerate().map(|(rank, &child)| tree[child].registers + usize::from(rank > 0));
    tree[index].registers = needs.max().unwrap_or(0);
    tree[index].children = children;
}

//! The order in which a kernel walks the hierarchy for one [`Output`].
//!
//! The walk is depth first, so a node's parent is mostly the matrix just computed. At a fork the
//! parent is saved in a slot. The child that needs the most slots goes last and takes over its parent's,
//! so n nodes never need more than log₂ n slots, however deep they are: three do for a humanoid.
//!
//! A node that no clip moves, with none below it that one does, is not walked. Its output is a constant
//! times the matrix of an ancestor, and is an *extra*: a step of the identity node, right after that one.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, Mat4};

use super::{Compiled, Uses};
use crate::error::{Result, check_limit};
use crate::model::Skeleton;
use crate::request::{Layout, Output, Selection};

/// One node of the walk. Its twin is `Step` in `shaders/pose/bindings.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Step {
    pub node: u32,
    /// Bits 0 to 5: 1 + the slot that holds the parent, or 0 for the step before. Bits 6 to 11: 1 + the
    /// slot to save this node in, or 0. Bits 12 and 13: [`Step::EXTRA`] and [`Step::END`]. Bits 16 up:
    /// 1 + the parent's step, or 0 for a root.
    pub links: u32,
    /// The index of the matrix to write, or [`Step::NO_OUTPUT`].
    pub output: u32,
    /// The address of the node's shear.
    pub shear: u32,
    pub inverse_bind: [[f32; 4]; 3],
}

impl Step {
    pub const NO_OUTPUT: u32 = u32::MAX;
    const LINK: u32 = 63;
    const SAVE_SHIFT: u32 = 6;
    const EXTRA: u32 = 1 << 12;
    /// Follows the last step in a kernel's copy, so that its loop need not read a count.
    #[cfg(any(feature = "wgpu30", feature = "wgpu31"))]
    pub const END: Self = Self { node: 0, links: 1 << 13, output: 0, shear: 0, inverse_bind: [[0.0; 4]; 3] };

    pub fn is_extra(&self) -> bool {
        self.links & Self::EXTRA != 0
    }

    #[inline(always)]
    pub fn load(&self) -> Option<usize> {
        ((self.links & Self::LINK) as usize).checked_sub(1)
    }

    #[inline(always)]
    pub fn save(&self) -> Option<usize> {
        ((self.links >> Self::SAVE_SHIFT & Self::LINK) as usize).checked_sub(1)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub steps: Vec<Step>,

    /// At least 1. The instance's root transform starts in slot 0.
    #[cfg_attr(not(any(feature = "wgpu30", feature = "wgpu31")), expect(dead_code, reason = "for kernels"))]
    pub slots: usize,
    pub outputs: usize,
    pub layout: Layout,
}

/// A node of the tree to walk: the skeleton's nodes, then the instance's root.
#[derive(Clone, Default)]
struct Branch {
    children: Vec<usize>,
    /// Each matrix to write, as its index and its factor on the node's model matrix.
    outputs: Vec<(usize, Mat4)>,
    slots: usize,
}

impl Program {
    /// The slots that [`Skeleton::MAX_NODES`] steps can need.
    pub const MAX_SLOTS: usize = Skeleton::MAX_NODES.ilog2() as usize + 1;

    /// With `editable`, local poses come from the caller, so no node counts as still.
    pub fn new(rig: &Compiled, output: &Output, editable: bool) -> Result<Self> {
        let targets = targets(rig, output)?;
        let (root, anchors) = (rig.nodes(), anchors(rig, editable));
        let mut needed = vec![false; root + 1];
        targets.iter().for_each(|target| needed[anchors[target.node].0] = true);
        let mut tree = vec![Branch::default(); root + 1];
        for &node in rig.skeleton.parents_first().iter().rev() {
            if needed[node] {
                let parent = rig.skeleton.nodes()[node].parent().unwrap_or(root);
                order_children(&mut tree, node);
                tree[parent].children.push(node);
                needed[parent] = true;
            }
        }
        order_children(&mut tree, root);
        for (index, &Target { node, inverse_bind }) in targets.iter().enumerate() {
            let (anchor, offset) = if needed[node] { (node, DAffine3::IDENTITY) } else { anchors[node] };
            tree[anchor].outputs.push((index, (DMat4::from(offset) * inverse_bind.as_dmat4()).as_mat4()));
        }

        let mut steps = Vec::new();
        // Each entry is a branch, the links to its parent, and the first slot that it may use.
        let mut pending = vec![(root, 0, 0)];
        while let Some((index, links, free)) = pending.pop() {
            let Branch { children, outputs, .. } = &tree[index];
            let slot = if children.len() > 1 { free + 1 } else { 0 };
            let step = |node: usize, links: u32, output: Option<&(usize, Mat4)>| Step {
                node: node as u32,
                links,
                output: output.map_or(Step::NO_OUTPUT, |output| output.0 as u32),
                shear: rig.shears[node],
                inverse_bind: [0, 1, 2].map(|row| output.map_or(Mat4::IDENTITY, |o| o.1).row(row).to_array()),
            };
            if index != root {
                steps.push(step(index, links | slot << Step::SAVE_SHIFT, outputs.first()));
            }
            let as_parent = (steps.len() as u32) << 16;
            steps.extend(
                outputs.iter().skip(1).map(|output| step(root, as_parent | Step::EXTRA, Some(output))),
            );
            check_limit(
                "nodes and repeated joints in an output",
                steps.len() as u64,
                Skeleton::MAX_NODES as u64,
            )?;
            for (rank, &child) in children.iter().enumerate().rev() {
                let load = if rank == 0 { 0 } else { slot };
                pending.push((child, load | as_parent, free + u32::from(rank + 1 < children.len())));
            }
        }
        Ok(Self { steps, slots: tree[root].slots.max(1), outputs: targets.len(), layout: output.layout })
    }

    /// Floats per instance.
    pub fn floats(&self) -> usize {
        self.outputs * self.layout.floats()
    }
}

/// One matrix of the output: a node's model matrix times `inverse_bind`.
struct Target {
    node: usize,
    inverse_bind: Mat4,
}

fn targets(rig: &Compiled, output: &Output) -> Result<Vec<Target>> {
    let mut targets = Vec::with_capacity(output.check(&rig.skeleton, &rig.skins)?);
    let model = |node: usize| Target { node, inverse_bind: Mat4::IDENTITY };
    match &output.selection {
        Selection::AllNodes => targets.extend((0..rig.nodes()).map(model)),
        Selection::Skins(skins) => {
            for skin in skins.iter().map(|&skin| &rig.skins[skin]) {
                let joints = skin.joints().iter().zip(skin.inverse_binds());
                targets.extend(joints.map(|(&node, &inverse_bind)| Target { node, inverse_bind }));
            }
        }
    }
    targets.extend(output.attachments.iter().copied().map(model));
    Ok(targets)
}

/// For each node, the nearest one from it upwards that moves or is a root, and its matrix in that one's space.
fn anchors(rig: &Compiled, editable: bool) -> Vec<(usize, DAffine3)> {
    let mut anchors: Vec<_> = (0..rig.nodes()).map(|node| (node, DAffine3::IDENTITY)).collect();
    for &index in rig.skeleton.parents_first() {
        let node = &rig.skeleton.nodes()[index];
        if let Some(parent) = node.parent().filter(|_| !editable && rig.uses[index] == [Uses::NONE; 3]) {
            anchors[index] =
                (anchors[parent].0, anchors[parent].1 * node.local(node.rest().to_f64().matrix()));
        }
    }
    anchors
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

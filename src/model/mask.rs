//! Per-node weights for a layer.

use super::Skeleton;
use crate::error::{Result, check_each, check_index, check_weight};

/// A factor on a layer's weight for each node. Add it to a character with
/// [`Character::add_mask`](crate::Character::add_mask), and name it in [`Layer::mask`](crate::Layer::mask).
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "bone mask", alias = "avatar mask")]
pub struct Mask {
    weights: Vec<f32>,
}

impl Mask {
    /// One weight for each node of the skeleton, in its order.
    pub fn new(weights: impl Into<Vec<f32>>) -> Result<Self> {
        let weights: Vec<f32> = weights.into();
        check_each("node", &weights, |&weight| check_weight(weight))?;
        Ok(Self { weights })
    }

    /// 1 for `root` and all below it, 0 elsewhere.
    pub fn subtree(skeleton: &Skeleton, root: usize) -> Result<Self> {
        let nodes = skeleton.nodes();
        check_index("node", root, nodes.len())?;
        let mut weights = vec![0.0; nodes.len()];
        for &node in skeleton.parents_first() {
            weights[node] =
                if node == root { 1.0 } else { nodes[node].parent().map_or(0.0, |parent| weights[parent]) };
        }
        Ok(Self { weights })
    }

    /// The weight of each node.
    pub fn weights(&self) -> &[f32] {
        &self.weights
    }
}

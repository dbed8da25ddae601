//! The hierarchy of nodes.

use glam::{DAffine3, Mat3, Mat4};

use super::person::Person;
use super::{Transform, check_affine};
use crate::error::{At, Error, ErrorKind, Result, check_index, check_limit, find_name, named};

/// A joint, or any other node of the hierarchy.
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "bone", alias = "joint")]
pub struct Node {
    name: String,
    parent: Option<usize>,
    rest: Transform,
    /// What a rest matrix holds beyond T·R·S. It follows the scale.
    pub(crate) shear: Option<Mat3>,
    /// The rest pose as it was given, if that was as a matrix.
    pub(crate) matrix: Option<Mat4>,
}

impl Node {
    /// What ends the name of a node that holds its parent's scale, where other children do not inherit that.
    pub(crate) const SCALE_HELPER: &str = " (scale helper)";

    /// A node whose pose is `rest` wherever no track says otherwise. `parent` is an index into the
    /// skeleton's nodes.
    pub fn new(name: impl Into<String>, parent: Option<usize>, rest: Transform) -> Self {
        Self { name: name.into(), parent, rest, shear: None, matrix: None }
    }

    /// A node whose rest pose is a matrix. One with shear or zero scale is kept as it is, and then only
    /// its translation can be animated.
    pub fn from_matrix(name: impl Into<String>, parent: Option<usize>, matrix: Mat4) -> Self {
        let (rest, shear) = Transform::split(matrix);
        Self { name: name.into(), parent, rest, shear, matrix: Some(matrix) }
    }

    /// The name, which may be empty or repeated.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The parent's index.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// The rest pose, relative to the parent.
    pub fn rest(&self) -> Transform {
        self.rest
    }

    /// Whether the rest matrix has no rotation and scale of its own that a track could replace.
    #[inline]
    pub(crate) fn is_sheared(&self) -> bool {
        let is_unsplit = || self.rest == Transform::from_translation(self.rest.translation);
        self.shear.is_some_and(|shear| is_unsplit() && !shear.abs_diff_eq(Mat3::IDENTITY, 1e-3))
    }

    /// The local matrix for a pose of this node.
    pub(crate) fn local(&self, pose: DAffine3) -> DAffine3 {
        self.shear.map_or(pose, |shear| pose * DAffine3::from_mat3(shear.as_dmat3()))
    }
}

/// A forest of nodes, in any order.
///
/// ```
/// use arcpose::{Node, Skeleton, Transform, glam::Vec3};
///
/// let arm = Skeleton::new([
///     Node::new("shoulder", None, Transform::IDENTITY),
///     Node::new("elbow", Some(0), Transform::from_translation(Vec3::X)),
/// ])?;
/// assert_eq!(arm.find("elbow")?, 1);
/// # Ok::<(), arcpose::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "armature")]
pub struct Skeleton {
    nodes: Vec<Node>,
    /// Every node after its parent.
    order: Vec<usize>,
    depth: usize,
    pub(crate) person: Person,
}

impl Skeleton {
    /// The most nodes in a skeleton, and the most matrices per instance. One GPU invocation walks them
    /// all, at a round of its loop each, and llvmpipe silently ends that loop after 65,535.
    pub const MAX_NODES: usize = 32_768;

    /// Checks the parents and rest poses.
    pub fn new(nodes: impl Into<Vec<Node>>) -> Result<Self> {
        let nodes: Vec<Node> = nodes.into();
        if nodes.is_empty() {
            return Err(Error::invalid("a skeleton needs at least one node"));
        }
        check_limit("nodes in a skeleton", nodes.len() as u64, Self::MAX_NODES as u64)?;
        let place = |index: usize| named("node", index, &nodes[index].name);
        for (index, node) in nodes.iter().enumerate() {
            node.matrix.as_ref().map_or_else(|| node.rest.check(), check_affine).at(|| place(index))?;
            node.parent
                .map_or(Ok(()), |parent| check_index("parent node", parent, nodes.len()))
                .at(|| place(index))?;
        }
        let depths = depths(&nodes).map_err(|index| Error::from(ErrorKind::Cycle).at(place(index)))?;
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_by_key(|&index| depths[index]);
        Ok(Self { depth: depths[order[order.len() - 1]], nodes, order, person: Person::default() })
    }

    /// The nodes, in the order given.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The number of nodes on the longest path from a root.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The index of the one node called `name`.
    pub fn find(&self, name: &str) -> Result<usize> {
        find_name("node", name, self.nodes.iter().map(Node::name))
    }

    /// Every node below `node`, each after its parent.
    pub fn descendants(&self, node: usize) -> Vec<usize> {
        let mut is_below = vec![false; self.nodes.len()];
        for &index in &self.order {
            is_below[index] =
                self.nodes[index].parent.is_some_and(|parent| parent == node || is_below[parent]);
        }
        self.order.iter().copied().filter(|&index| is_below[index]).collect()
    }

    pub(crate) fn parents_first(&self) -> &[usize] {
        &self.order
    }

    /// The parent of `node`, its parent, and so on to a root.
    pub(crate) fn ancestors(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(self.nodes[node].parent, |&node| self.nodes[node].parent)
    }

    /// For each node, whether it is one of `nodes` or an ancestor of one.
    pub(crate) fn with_ancestors(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        for node in nodes {
            let mut next = Some(node);
            while let Some(node) = next.filter(|&node| !marked[node]) {
                marked[node] = true;
                next = self.nodes[node].parent;
            }
        }
        marked
    }

    /// For each node, its nearest ancestor that `counts`.
    pub(crate) fn nearest_ancestors(&self, counts: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let mut nearest = vec![None; self.nodes.len()];
        for &node in &self.order {
            let parent = self.nodes[node].parent;
            nearest[node] =
                parent.and_then(|parent| if counts(parent) { Some(parent) } else { nearest[parent] });
        }
        nearest
    }

    pub(crate) fn place(&self, node: usize) -> String {
        named("node", node, self.nodes.get(node).map_or("", Node::name))
    }

    /// Model matrices, given each node's T·R·S.
    pub(crate) fn local_to_model(&self, root: DAffine3, pose: impl Fn(usize) -> DAffine3) -> Vec<DAffine3> {
        let mut model = vec![root; self.nodes.len()];
        for &index in &self.order {
            let node = &self.nodes[index];
            model[index] = node.parent.map_or(root, |parent| model[parent]) * node.local(pose(index));
        }
        model
    }

    pub(crate) fn rest_model(&self) -> Vec<DAffine3> {
        self.local_to_model(DAffine3::IDENTITY, |node| self.nodes[node].rest.to_f64().matrix())
    }
}

/// Each node's depth, with roots at 1; or a node on a cycle.
fn depths(nodes: &[Node]) -> Result<Vec<usize>, usize> {
    const UNKNOWN: usize = 0;
    const ON_PATH: usize = usize::MAX;
    let mut depths = vec![UNKNOWN; nodes.len()];
    let mut path = Vec::new();
    for start in 0..nodes.len() {
        let mut next = Some(start);
        while let Some(node) = next.filter(|&node| depths[node] == UNKNOWN) {
            depths[node] = ON_PATH;
            path.push(node);
            next = nodes[node].parent;
        }
        let known = match next {
            Some(node) if depths[node] == ON_PATH => return Err(node),
            Some(node) => depths[node],
            None => 0,
        };
        for (below, node) in path.drain(..).rev().enumerate() {
            depths[node] = known + below + 1;
        }
    }
    Ok(depths)
}

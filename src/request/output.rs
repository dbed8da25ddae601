//! Which matrices to compute, and how they lie in memory.

use glam::{Mat4, Vec4};

use super::ik::Constraint;
use crate::error::{At, Error, Result, check_index, check_limit};
use crate::model::{Character, Skeleton, Skin};

/// How a matrix lies in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Layout {
    /// The upper three rows: 48 bytes. In WGSL, a `mat3x4<f32>` applied as `vec4(point, 1.0) * m`.
    #[default]
    Rows,
    /// Four columns: 64 bytes, as glam's `Mat4` and WGSL's `mat4x4<f32>`.
    Mat4,
}

impl Layout {
    /// Floats per matrix.
    pub const fn floats(self) -> usize {
        match self {
            Self::Rows => 12,
            Self::Mat4 => 16,
        }
    }

    /// The matrix in `floats`, which holds exactly one.
    pub(crate) fn read(self, floats: &[f32]) -> Mat4 {
        let row = |index: usize| Vec4::from_slice(&floats[4 * index..]);
        match self {
            Self::Rows => Mat4::from_cols(row(0), row(1), row(2), Vec4::W).transpose(),
            Self::Mat4 => Mat4::from_cols_slice(floats),
        }
    }
}

/// The matrices to compute for each instance. Nodes that none of them depends on cost nothing.
///
/// ```
/// use arcpose::{Layout, Output};
///
/// let hand = 17;
/// // The skinning matrices of skin 0, then the model matrix of the hand, to hang a sword on.
/// let output = Output::skin(0).attach(hand).layout(Layout::Mat4);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
#[doc(alias = "palette", alias = "matrix palette")]
pub struct Output {
    pub(crate) selection: Selection,
    /// Nodes whose model matrices follow those of `selection`.
    pub(crate) attachments: Vec<usize>,
    /// Nodes that `selection` leaves out if it can, in ascending order.
    pub(crate) dropped: Vec<usize>,
    pub(crate) constraints: Vec<Constraint>,
    pub(crate) layout: Layout,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    AllNodes,
    Skins(Vec<usize>),
}

impl Output {
    /// The model matrix of every node, in the skeleton's order.
    pub fn model() -> Self {
        Self {
            selection: Selection::AllNodes,
            attachments: Vec::new(),
            dropped: Vec::new(),
            constraints: Vec::new(),
            layout: Layout::Rows,
        }
    }

    /// The model matrices of some nodes, in the order given.
    pub fn nodes(nodes: impl IntoIterator<Item = usize>) -> Self {
        Self { attachments: nodes.into_iter().collect(), ..Self::skins([]) }
    }

    /// The skinning matrices of one skin, in the order of its joints.
    pub fn skin(skin: usize) -> Self {
        Self::skins([skin])
    }

    /// The skinning matrices of several skins, one after another.
    pub fn skins(skins: impl IntoIterator<Item = usize>) -> Self {
        Self { selection: Selection::Skins(skins.into_iter().collect()), ..Self::model() }
    }

    /// Appends the model matrix of `node`.
    #[doc(alias = "socket")]
    pub fn attach(mut self, node: usize) -> Self {
        self.attachments.push(node);
        self
    }

    /// Adds a constraint for inverse kinematics, which applies after those before it. Its joints must have matrices
    /// here, as joints of a skin or as attachments. At a level of detail that leaves one out, it does nothing.
    pub fn constrain(mut self, constraint: Constraint) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// The [goals](crate::ik::Goal) that each instance has: those of each constraint, in order.
    pub fn goals(&self) -> usize {
        self.constraints.iter().map(Constraint::goals).sum()
    }

    /// Leaves out the matrices of some joints, for a level of detail. Each follows its nearest ancestor that is
    /// kept, and stays if its skin has none. Attachments always stay.
    ///
    /// A joint costs nothing once all below it are left out too. The other matrices move up to close the gaps, so
    /// give the mesh the new numbers with [`Self::joint_map`].
    ///
    /// ```
    /// use arcpose::{Output, demo};
    ///
    /// let character = demo::character();
    /// let (skeleton, merged) = (character.skeleton(), character.merged_mesh()?);
    /// let far = merged.output.without(skeleton.descendants(skeleton.find("hand.L")?));
    /// let far_mesh = merged.mesh.with_joint_map(&far.joint_map(&character)?)?;
    /// # Ok::<(), arcpose::Error>(())
    /// ```
    #[doc(alias = "lod")]
    pub fn without(mut self, nodes: impl IntoIterator<Item = usize>) -> Self {
        self.dropped.extend(nodes);
        self.dropped.sort_unstable();
        self.dropped.dedup();
        self
    }

    /// For each matrix that there would be with no joint [left out](Self::without), the index of the matrix that
    /// now stands for it.
    pub fn joint_map(&self, character: &Character) -> Result<Vec<u32>> {
        self.check(character.skeleton(), character.skins())
            .map(|_| self.map(character.skeleton(), character.skins()).0)
    }

    /// [`Self::joint_map`] of a checked output, and for each matrix that is kept, the index that it had.
    pub(crate) fn map(&self, skeleton: &Skeleton, skins: &[Skin]) -> (Vec<u32>, Vec<u32>) {
        let all: Vec<usize> = (0..skeleton.nodes().len()).collect();
        let lists = match &self.selection {
            Selection::AllNodes => vec![&all[..]],
            Selection::Skins(listed) => listed.iter().map(|&skin| skins[skin].joints()).collect(),
        };
        let (mut map, mut kept) = (Vec::new(), Vec::new());
        for joints in lists {
            // For each node, the joint of this list that it is or that it follows.
            let mut leaders = vec![None; if self.dropped.is_empty() { 0 } else { all.len() }];
            if !leaders.is_empty() {
                joints.iter().enumerate().for_each(|(joint, &node)| leaders[node] = Some(joint));
                for &node in skeleton.parents_first() {
                    let above = skeleton.nodes()[node].parent().and_then(|parent| leaders[parent]);
                    let is_dropped = self.dropped.binary_search(&node).is_ok();
                    leaders[node] =
                        if is_dropped { above.or(leaders[node]) } else { leaders[node].or(above) };
                }
            }
            let leader = |joint: usize| {
                let found = leaders.get(joints[joint]).copied().flatten();
                found.filter(|&leader| joints[leader] != joints[joint])
            };
            let first = map.len();
            for joint in 0..joints.len() {
                map.push(kept.len() as u32);
                kept.extend(leader(joint).is_none().then_some((first + joint) as u32));
            }
            for joint in 0..joints.len() {
                map[first + joint] = map[first + leader(joint).unwrap_or(joint)];
            }
        }
        for _ in &self.attachments {
            kept.push(map.len() as u32);
            map.push(kept.len() as u32 - 1);
        }
        (map, kept)
    }

    /// Sets the layout, which is [`Layout::Rows`] otherwise.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Checks that the character has what is named here, and returns the number of matrices with none left out.
    pub(crate) fn check(&self, skeleton: &Skeleton, skins: &[Skin]) -> Result<usize> {
        let (nodes, mut count) = (skeleton.nodes().len(), self.attachments.len());
        match &self.selection {
            Selection::AllNodes => count += nodes,
            Selection::Skins(indices) => {
                for &index in indices {
                    check_index("skin", index, skins.len())?;
                    count = count.saturating_add(skins[index].joints().len());
                }
            }
        }
        self.attachments
            .iter()
            .chain(&self.dropped)
            .try_for_each(|&node| check_index("node", node, nodes))?;
        check_limit("goals of an instance", self.goals() as u64, Constraint::MAX_GOALS as u64)?;
        for (index, constraint) in self.constraints.iter().enumerate() {
            constraint.check(skeleton).at(|| format!("constraint {index}"))?;
        }
        check_limit("matrices per instance", count as u64, Skeleton::MAX_NODES as u64)?;
        if count == 0 { Err(Error::invalid("the output names no matrix")) } else { Ok(count) }
    }
}

/// The matrices of a batch, instance after instance.
#[derive(Clone, Debug, PartialEq)]
pub struct Poses {
    floats: Vec<f32>,
    matrices: usize,
    layout: Layout,
}

impl Poses {
    /// Memory for `instances`, to be filled by [`Self::extend`]; an error where memory cannot hold them.
    pub(crate) fn with_capacity(instances: usize, matrices: usize, layout: Layout) -> Result<Self> {
        let mut floats = Vec::new();
        floats.try_reserve_exact(instances.saturating_mul(matrices * layout.floats())).map_err(|_| {
            Error::invalid(format!(
                "{instances} instances of {matrices} matrices do not fit in memory; stream them"
            ))
        })?;
        Ok(Self { floats, matrices, layout })
    }

    /// A sink for a stream.
    pub(crate) fn extend(&mut self, floats: &[f32]) -> Result<()> {
        self.floats.extend_from_slice(floats);
        Ok(())
    }

    /// The number of instances.
    pub fn len(&self) -> usize {
        self.floats.len() / (self.matrices * self.layout.floats())
    }

    /// Whether there are no instances.
    pub fn is_empty(&self) -> bool {
        self.floats.is_empty()
    }

    /// The number of matrices that each instance has.
    pub fn matrices_per_instance(&self) -> usize {
        self.matrices
    }

    /// One matrix of one instance, if both exist.
    pub fn matrix(&self, instance: usize, index: usize) -> Option<Mat4> {
        self.matrices(instance).nth(index)
    }

    /// The matrices of one instance; none if it does not exist.
    pub fn matrices(&self, instance: usize) -> impl Iterator<Item = Mat4> {
        let floats = self.floats.chunks_exact(self.matrices * self.layout.floats()).nth(instance);
        let floats = floats.unwrap_or_default().chunks_exact(self.layout.floats());
        floats.map(|matrix| self.layout.read(matrix))
    }

    /// Every float, in the output's layout.
    pub fn floats(&self) -> &[f32] {
        &self.floats
    }

    /// Every float, without a copy.
    pub fn into_floats(self) -> Vec<f32> {
        self.floats
    }
}

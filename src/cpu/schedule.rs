//! A traversal, cut into the blocks that the CPU's loops take.

use crate::compile::format::{IDENTITY_SHEAR, ROTATION};
use crate::compile::{NodeUses, Step, Traversal, Uses};
use crate::request::Layout;

/// Visits are handled this many at a time, in several short loops. All the work on one node is too long
/// a chain for a processor to overlap with the next node's; the rounds of a short loop do overlap.
pub(crate) const BLOCK: usize = 8;
/// The nodes in one visit of a lone instance.
pub(crate) const SOLO_LANES: usize = 8;

/// The model matrices at hand start with the one that comes before the block's first.
pub(crate) const LAST: usize = 0;
/// Then the registers. The instance's root transform starts in the first. Those of the block's own nodes are last.
pub(crate) const ROOT: usize = 1;
/// How many come before the block's own: for a person or an animal, and for any skeleton.
pub(crate) const FEW_KEPT: usize = ROOT + 4;
pub(crate) const MOST_KEPT: usize = ROOT + Traversal::MAX_REGISTERS;

#[derive(Clone, Debug)]
#[cfg_attr(
    any(not(target_arch = "x86_64"), arcpose_portable),
    expect(dead_code, reason = "streaming is for AVX-512")
)]
pub(crate) struct Schedule {
    /// With a lane for each instance.
    pub blocks: Vec<Block>,
    /// With a lane for each node of one instance.
    pub solo_blocks: Vec<Block>,
    /// For when all model matrices are at hand, the root's first and then each node's: the place of each node's parent,
    /// and the writes in the order of the output.
    pub parents: Vec<usize>,
    pub writes: Vec<Write>,
    pub layout: Layout,
    /// Matrices per instance, and their floats.
    pub outputs: usize,
    pub floats: usize,
    /// The nodes that are sampled; at least 1.
    pub nodes: usize,
    /// The place of a block's first own model matrix.
    pub own: usize,
}

/// Up to [`BLOCK`] visits, with a link for each of their nodes, and all that is written for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub visits: Vec<Visit>,
    /// Parents first.
    pub links: Vec<Link>,
    pub writes: Vec<Write>,
    /// The model matrices that later blocks need, each as where it is and where it is kept.
    pub kept: Vec<(usize, usize)>,
}

/// A node to sample, and what its translation, rotation and scale need.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub node: usize,
    /// For a lone instance, the node in each lane, in place of `node`.
    pub spread: Option<[u16; SOLO_LANES]>,
    pub uses: [Uses; 3],
}

/// How a node hangs from its parent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// The places of its model matrix, and of its parent's.
    pub own: usize,
    pub parent: usize,
    /// The address of the node's shear, if it has one.
    pub shear: Option<u32>,
    /// How many of the block's writes are for this node. They come in the order of the links, unless
    /// those have been sorted for a lone instance.
    pub writes: u32,
}

/// Matrix number `output` is the model matrix at the place `model`, times `factor`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    pub model: u32,
    pub output: u32,
    pub factor: [[f32; 4]; 3],
}

impl Schedule {
    pub fn new(traversal: &Traversal, uses: &NodeUses) -> Self {
        let nodes: Vec<&[Step]> = traversal.steps.chunk_by(|_, next| next.is_extra()).collect();
        let own = ROOT + traversal.registers;
        let blocks =
            keep_what_is_needed(nodes.chunks(BLOCK).map(|nodes| Block::new(nodes, own, uses)).collect());
        let (mut places, mut parents, mut writes) = (Vec::new(), Vec::new(), Vec::new());
        for (steps, place) in nodes.iter().zip(1..) {
            parents.push(steps[0].parent().map_or(0, |parent| places[parent]));
            places.extend(steps.iter().map(|_| place));
            writes.extend(Write::all(steps, place));
        }
        writes.sort_by_key(|write| write.output);
        // Two kinds of node can each leave a visit part empty.
        let solo_blocks = nodes.chunks((BLOCK - 1) * SOLO_LANES).map(|nodes| Block::solo(nodes, own, uses));
        Self {
            nodes: nodes.len(),
            own,
            blocks,
            parents,
            writes,
            solo_blocks: keep_what_is_needed(solo_blocks.collect()),
            layout: traversal.layout,
            outputs: traversal.outputs,
            floats: traversal.floats(),
        }
    }
}

/// Drops each kept matrix that no later block reads before another replaces it.
fn keep_what_is_needed(mut blocks: Vec<Block>) -> Vec<Block> {
    let mut needed = [false; MOST_KEPT + BLOCK * SOLO_LANES];
    for block in blocks.iter_mut().rev() {
        block.kept.retain(|&(_, place)| std::mem::take(&mut needed[place]));
        block.links.iter().for_each(|link| needed[link.parent] = true);
    }
    blocks
}

impl Block {
    /// Each of `nodes` is a step and its extras.
    fn new(nodes: &[&[Step]], own: usize, uses: &NodeUses) -> Self {
        let visits = nodes.iter().map(|steps| Visit::new(steps[0].node(), uses)).collect();
        Self { visits, ..Self::linked(nodes, |index| own + index) }
    }

    fn solo(nodes: &[&[Step]], own: usize, uses: &NodeUses) -> Self {
        // Nodes with the same needs share a visit, so that it can leave out what none of them has.
        let needs = |index: usize| uses.0[nodes[index][0].node()];
        let mut order = Vec::from_iter(0..nodes.len());
        order.sort_by_key(|&index| (is_normalized(needs(index)), needs(index)));
        let kinds = order.chunk_by(|&a, &b| is_normalized(needs(a)) == is_normalized(needs(b)));
        let (mut visits, mut lanes) = (Vec::new(), vec![0; nodes.len()]);
        for indices in kinds.flat_map(|kind| kind.chunks(SOLO_LANES)) {
            indices.iter().zip(visits.len() * SOLO_LANES..).for_each(|(&index, lane)| lanes[index] = lane);
            visits.push(Visit::spread(indices.iter().map(|&index| nodes[index][0].node()), uses));
        }
        let mut block = Self { visits, ..Self::linked(nodes, |index| own + lanes[index]) };
        // A node and its child are a chain, while the nodes of one depth can overlap.
        let mut depths = [0; MOST_KEPT + BLOCK * SOLO_LANES];
        block.links.iter().for_each(|link| depths[link.own] = depths[link.parent] + 1);
        block.links.sort_by_key(|link| depths[link.own]);
        block
    }

    /// A block without its visits. `place` says where the matrix of each of `nodes` is.
    fn linked(nodes: &[&[Step]], place: impl Fn(usize) -> usize) -> Self {
        // Where the matrix that belongs in each place is, for now.
        let (mut block, mut places): (_, [usize; MOST_KEPT]) = (Self::default(), std::array::from_fn(|i| i));
        for (index, &steps) in nodes.iter().enumerate() {
            let (step, own, written) = (steps[0], place(index), block.writes.len());
            block.writes.extend(Write::all(steps, own));
            block.links.push(Link {
                own,
                parent: places[step.load().map_or(LAST, |register| ROOT + register)],
                shear: Some(step.shear).filter(|&shear| shear != IDENTITY_SHEAR),
                writes: (block.writes.len() - written) as u32,
            });
            places[LAST] = own;
            if let Some(register) = step.save() {
                places[ROOT + register] = own;
            }
        }
        block.kept = places.into_iter().zip(0..).filter(|(at, place)| at != place).collect();
        block
    }
}

impl Write {
    /// Those of a step and its extras, whose model matrix is at `place`.
    fn all(steps: &[Step], place: usize) -> impl Iterator<Item = Self> {
        steps.iter().filter_map(move |step| {
            Some(Self { model: place as u32, output: step.output()?, factor: step.inverse_bind })
        })
    }
}

impl Visit {
    pub fn new(node: usize, uses: &NodeUses) -> Self {
        Self { node, spread: None, uses: uses.0[node] }
    }

    /// For one to [`SOLO_LANES`] nodes, of which all or none are [normalised](is_normalized). Spare lanes repeat
    /// the last.
    pub fn spread(nodes: impl Iterator<Item = usize>, uses: &NodeUses) -> Self {
        let (mut spread, mut all) = ([0; SOLO_LANES], [Uses::NONE; 3]);
        for (lane, node) in nodes.enumerate() {
            spread[lane..].fill(node as u16);
            all = [0, 1, 2].map(|part| all[part] | uses.0[node][part]);
        }
        Self { node: spread[0].into(), spread: Some(spread), uses: all }
    }
}

/// Whether a node's rotation is normalised after sampling. Nothing else that one lane needs changes the value in
/// another, so a lone instance gets the same floats as one in a batch.
pub(crate) fn is_normalized(uses: [Uses; 3]) -> bool {
    uses[ROTATION].any(Uses::NLERP | Uses::CUBIC)
}

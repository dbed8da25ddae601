//! A traversal, cut into the blocks that the CPU's loops take.

use crate::compile::format::IDENTITY_SHEAR;
use crate::compile::{NodeUses, Step, Traversal, Visit};
use crate::request::Layout;

/// Nodes are handled this many at a time, in several short loops. All the work on one node is too long
/// a chain for a processor to overlap with the next node's; the rounds of a short loop do overlap.
pub(crate) const BLOCK: usize = 16;

/// A traversal has this many model matrices at hand: one for each node of the block, and then the ones that it
/// keeps from earlier blocks.
pub(crate) const MODELS: usize = ROOT + Traversal::MAX_REGISTERS;
/// The model matrix that comes before the block's first.
pub(crate) const LAST: usize = BLOCK;
/// The first register, where the instance's root transform starts.
pub(crate) const ROOT: usize = LAST + 1;

#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    pub blocks: Vec<Block>,
    pub layout: Layout,
    /// Matrices per instance, and their floats.
    pub outputs: usize,
    pub floats: usize,
    /// How many links and writes the blocks have in all; at least 1.
    pub rounds: usize,
}

/// Up to [`BLOCK`] steps, without the extras, and all that is written for them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub links: Vec<Link>,
    pub visits: Vec<Visit>,
    pub writes: Vec<Write>,
    /// The model matrices that later blocks need, each as where it is and where it is kept.
    pub kept: Vec<(usize, usize)>,
}

/// How a node hangs from its parent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    /// Which of the [`MODELS`] is the parent's.
    pub parent: usize,
    /// The address of the node's shear, if it has one.
    pub shear: Option<u32>,
}

/// Matrix number `output` is the model matrix of a step of the block, times `factor`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Write {
    pub step: u32,
    pub output: u32,
    pub factor: [[f32; 4]; 3],
    pub extra: bool,
}

impl Schedule {
    pub fn new(traversal: &Traversal, uses: &NodeUses) -> Self {
        let nodes: Vec<&[Step]> = traversal.steps.chunk_by(|_, next| next.is_extra()).collect();
        let mut blocks: Vec<Block> = nodes.chunks(BLOCK).map(|nodes| Block::new(nodes, uses)).collect();
        // From the last block back: whether a later one reads a place before any replaces it.
        let mut needed = [false; MODELS];
        for block in blocks.iter_mut().rev() {
            block.kept.retain(|&(_, place)| std::mem::take(&mut needed[place]));
            block.links.iter().for_each(|link| needed[link.parent] = true);
        }
        let rounds = blocks.iter().map(|block| block.links.len() + block.writes.len()).sum::<usize>().max(1);
        Self {
            blocks,
            rounds,
            layout: traversal.layout,
            outputs: traversal.outputs,
            floats: traversal.floats(),
        }
    }
}

impl Block {
    /// Each of `nodes` is a step and its extras.
    fn new(nodes: &[&[Step]], uses: &NodeUses) -> Self {
        // Where the matrix that belongs in each place is, for now.
        let (mut block, mut places): (_, [usize; MODELS]) = (Self::default(), std::array::from_fn(|i| i));
        for (index, &steps) in nodes.iter().enumerate() {
            let step = steps[0];
            let shear = Some(step.shear).filter(|&shear| shear != IDENTITY_SHEAR);
            block
                .links
                .push(Link { parent: places[step.load().map_or(LAST, |register| ROOT + register)], shear });
            block.visits.push(uses.visit(step.node()));
            places[LAST] = index;
            if let Some(register) = step.save() {
                places[ROOT + register] = index;
            }
            block.writes.extend(steps.iter().filter_map(|step| {
                Some(Write {
                    step: index as u32,
                    output: step.output()?,
                    factor: step.inverse_bind,
                    extra: step.is_extra(),
                })
            }));
        }
        block.kept = places.into_iter().zip(0..).filter(|(at, place)| at != place).collect();
        block
    }
}

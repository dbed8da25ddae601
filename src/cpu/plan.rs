//! A walk, cut into the blocks that the CPU's loops take.

use super::sample::BLOCK;
use crate::Layout;
use crate::compile::{Compiled, Program, Step, Visit};

#[derive(Clone, Debug)]
pub(super) struct Plan {
    pub blocks: Vec<Block>,
    pub layout: Layout,
    /// Matrices per instance.
    pub outputs: usize,
}

/// Up to [`BLOCK`] steps, without the extras, and all that is written for them.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub steps: Vec<Step>,
    pub visits: Vec<Visit>,
    pub writes: Vec<Write>,
}

/// Matrix number `output` is the model matrix of a step of the block, times `factor`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Write {
    pub step: usize,
    pub output: usize,
    pub factor: [[f32; 4]; 3],
    pub extra: bool,
}

impl Plan {
    pub fn new(rig: &Compiled, program: &Program) -> Self {
        let (mut blocks, mut block) = (Vec::new(), Block::default());
        for &step in &program.steps {
            let extra = step.is_extra();
            if !extra {
                if block.steps.len() == BLOCK {
                    blocks.push(std::mem::take(&mut block));
                }
                block.steps.push(step);
                block.visits.push(rig.visit(step.node as usize));
            }
            if step.output != Step::NO_OUTPUT {
                let (output, factor) = (step.output as usize, step.inverse_bind);
                block.writes.push(Write { step: block.steps.len() - 1, output, factor, extra });
            }
        }
        blocks.push(block);

        Self { blocks, layout: program.layout, outputs: program.outputs }
    }

    /// Floats per instance.
    pub fn floats(&self) -> usize {
        self.outputs * self.layout.floats()
    }
}

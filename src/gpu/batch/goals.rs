//! The goals of a batch, and the kernel that meets them.

use std::sync::Arc;

use super::super::pose::Shape;
use super::device::Slice;
use super::pose::PoseKernels;
use super::slots::{SlotKernel, Slots};
use super::wgpu;
use crate::compile::Traversal;
use crate::compile::stages::{STAGE_AIM, Stage};
use crate::error::{Result, check_limit};
use crate::kernels::KernelSource;
use crate::kernels::sizes::goal_lanes;
use crate::request::ik::Goal;

#[derive(Debug)]
pub(super) struct Goals {
    pub buffer: Slice,
    pub kernels: Vec<SlotKernel>,
    each: usize,
    capacity: usize,
}

impl Goals {
    pub fn new(slots: &Arc<Slots>, traversal: &Traversal, pose: &PoseKernels) -> Result<Self> {
        let (each, lanes) = (traversal.goals, goal_lanes(pose.choice.shape == Shape::PerJoint));
        let buffer = slots.per_slot("arcpose.goals", "bytes of goals", each * size_of::<Goal>())?;
        let (mut kernels, mut first, bindings) = (Vec::new(), 0, pose.resources.goal_bindings(&buffer));
        // A software driver would run the aim's code for every limb too, so there each gets a kernel of its own.
        let together = |a: &Stage, b: &Stage| lanes > 1 || (a.kind == STAGE_AIM) == (b.kind == STAGE_AIM);
        for stages in traversal.stages.chunk_by(together) {
            let (kinds, range) = (
                stages.iter().fold(0, |kinds, stage| kinds | 1 << stage.kind),
                first..first + stages.len() as u32,
            );
            first = range.end;
            let source =
                KernelSource::goals(slots.scope, slots.pipelines.textures, lanes, each, range, kinds);
            kernels.push(SlotKernel::new(slots, &source, &bindings, lanes as usize)?);
        }
        Ok(Self { buffer, kernels, each, capacity: slots.capacity })
    }

    pub fn upload(&self, queue: &wgpu::Queue, goals: &[Goal]) -> Result<()> {
        let instances = goals.len().div_ceil(self.each);
        check_limit("instances in this batch", instances as u64, self.capacity as u64)?;
        Goal::check_all(goals, instances, self.each)?;
        queue.write_buffer(&self.buffer.buffer, 0, bytemuck::cast_slice(goals));
        Ok(())
    }
}

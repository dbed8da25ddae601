//! A batch's bounding boxes.

use bytemuck::Zeroable;

use super::batch::Batch;
use super::device::in_pass;
use super::dual::joints_for;
use super::executor::Pass;
use super::wgpu;
use crate::compile::level::Level;
use crate::compile::{Hull, Texel};
use crate::error::Result;
use crate::request::Aabb;

/// Finds a box around each instance's skinned mesh, without skinning it.
#[derive(Debug)]
pub struct BoundsPass {
    pass: Pass,
    boxes: wgpu::Buffer,
}

impl BoundsPass {
    /// Uploads `hull`, whose joints index the batch's matrices.
    pub fn new(batch: &Batch, hull: &Hull) -> Result<Self> {
        let (executor, pipelines) = (&batch.executor, &batch.executor.pipelines);
        hull.check_joints(batch.matrices_per_instance())?;
        // The kernel finds a hull through a level, so this one gets a level of its own.
        let start = (size_of::<Level>() / size_of::<Texel>()) as u32;
        let level = [Level { hull: start, hull_entries: hull.entries.len() as u32, ..Level::zeroed() }];
        let texels = [bytemuck::cast_slice(&level), &hull.to_texels(Aabb::default())?[..]].concat();
        let bytes = batch.capacity() as u64 * size_of::<Aabb>() as u64;
        let boxes = pipelines.storage("arcpose.boxes", "bytes in a buffer of boxes", bytes)?;
        let (mut dispatches, mut resources) = joints_for(batch, hull.skinning)?;
        resources.set_texture("steps", pipelines.table(&batch.rig.queue, "arcpose.hull", &texels)?);
        resources.set_buffer("boxes", boxes.clone());
        dispatches.push(executor.setup.bounds(hull.skinning));
        Ok(Self { pass: executor.pass(&dispatches, &resources)?, boxes })
    }

    /// Records the work into the caller's pass, after the batch's own.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.pass.record(pass);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.bounds", |pass| self.record(pass));
    }

    /// An [`Aabb`] for each slot.
    pub fn boxes(&self) -> &wgpu::Buffer {
        &self.boxes
    }
}

//! The array kernels as a compute pass.

use super::device::{Kernel, Pipelines, Resources, in_pass};
use super::wgpu;
use crate::arrays::{ArrayJob, Operation};
use crate::compile::Texel;
use crate::error::Result;
use crate::kernels::KernelSource;
use crate::kernels::layouts::JobParams;
use crate::kernels::sizes::WORKGROUP;

/// An [`ArrayJob`] on the device. For input that is already there, call the functions of
/// [`wgsl::SOURCE`](crate::wgsl::SOURCE) in a shader of your own.
#[derive(Debug)]
pub struct ArrayPass {
    kernel: Kernel,
    groups: u32,
    results: wgpu::Buffer,
}

impl ArrayPass {
    /// Uploads the job's input. A job too large for one binding is an error;
    /// [`Context::run`](super::super::Context::run) takes any size.
    pub fn new(pipelines: &Pipelines, queue: &wgpu::Queue, job: &ArrayJob<'_>) -> Result<Self> {
        let (inputs, curve): ([&[f32]; 3], _) = match &job.operation {
            Operation::Convert { values, .. } => ([values, &[], &[]], None),
            Operation::Slerp { from, to, fractions } => ([from, to, fractions], None),
            Operation::Curve { table, times, .. } | Operation::AngularVelocity { table, times, .. } => {
                ([&[], &[], times], Some(table))
            }
        };
        let bytes = job.output_floats().max(4) as u64 * size_of::<f32>() as u64;
        let results = pipelines.storage("arcpose.results", "bytes in a buffer of results", bytes)?;
        let mut resources = Resources::default();
        resources.set_buffer("results", results.clone());
        for (name, floats) in ["input", "ends", "scalars"].into_iter().zip(inputs) {
            let input = pipelines.constant(
                "arcpose.input",
                "bytes in a buffer of input",
                bytemuck::cast_slice(floats),
            )?;
            resources.set_buffer(name, input);
        }
        let no_table = [Texel::default()];
        let table =
            pipelines.table(queue, "arcpose.table", curve.map_or(&no_table, |curve| &curve.texels))?;
        let (timeline, word) = curve.map_or((0, 0), |curve| (curve.timeline, curve.word));
        let count = job.len() as u32;
        let parameters =
            pipelines.uniform(bytemuck::bytes_of(&JobParams { count, timeline, word, padding: 0 }))?;
        resources.set_buffer("job", parameters);
        resources.set_texture("table", table);
        Ok(Self {
            kernel: Kernel::new(
                pipelines,
                &KernelSource::arrays(job, pipelines.adapter.textures),
                &resources,
            )?,
            groups: count.div_ceil(WORKGROUP),
            results,
        })
    }

    /// Records the work into the caller's pass.
    pub fn record(&self, pass: &mut wgpu::ComputePass<'_>) {
        self.kernel.dispatch(pass, self.groups);
    }

    /// As [`Self::record`], in a pass of its own.
    pub fn encode(&self, encoder: &mut wgpu::CommandEncoder) {
        in_pass(encoder, "arcpose.arrays", |pass| self.record(pass));
    }

    /// The results, as tightly packed floats.
    pub fn results(&self) -> &wgpu::Buffer {
        &self.results
    }
}

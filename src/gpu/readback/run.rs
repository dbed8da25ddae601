//! Array jobs and whole buffers, read back.

use super::device::check_buffer;
use super::passes::ArrayPass;
use super::staging::Staging;
use super::{Context, wgpu};
use crate::arrays::ArrayJob;
use crate::error::{Result, check_length};
use crate::math::Form;

impl Context {
    /// Writes the results of `job`, of any size, to `out`. After an error, `out` is all zeros.
    pub async fn run(&self, job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
        check_length("floats of output", job.output_floats(), out.len())?;
        let outcome = self.run_chunks(job, out).await;
        outcome.inspect_err(|_| out.fill(0.0))
    }

    async fn run_chunks(&self, job: &ArrayJob<'_>, out: &mut [f32]) -> Result<()> {
        let items = self.chunk_items(Form::Mat4.floats() * size_of::<f32>());
        let (mut staging, mut waiting) = (Staging::default(), None);
        let chunks = out.chunks_mut(items * job.floats_each()).enumerate();
        for chunk in chunks.map(Some).chain([None]) {
            let mut started = None;
            if let Some((index, out)) = chunk {
                let start = || {
                    let pass = ArrayPass::new(
                        self.pipelines(),
                        self.queue(),
                        &job.part(index * items, out.len() / job.floats_each()),
                    )?;
                    let mut encoder = self.device().create_command_encoder(&Default::default());
                    pass.encode(&mut encoder);
                    staging.submit(self, encoder, pass.results(), size_of_val(out) as u64)
                };
                started = Some((self.guarded(start).await?, out));
            }
            if let Some((transfer, out)) = std::mem::replace(&mut waiting, started) {
                staging
                    .finish(self, transfer, |bytes| out.copy_from_slice(bytemuck::cast_slice(bytes)))
                    .await?;
            }
        }
        Ok(())
    }

    /// Submits `encoder`, then reads the whole of `buffer` as values of `T`. For tests and tools.
    pub async fn read<T: bytemuck::Pod>(
        &self,
        encoder: wgpu::CommandEncoder,
        buffer: &wgpu::Buffer,
    ) -> Result<Vec<T>> {
        check_buffer("source", buffer, 4, wgpu::BufferUsages::COPY_SRC)?;
        let mut staging = Staging::default();
        let transfer = self.guarded(|| staging.submit(self, encoder, buffer, buffer.size())).await?;
        let values = |bytes: &[u8]| {
            bytes.chunks_exact(size_of::<T>().max(1)).map(bytemuck::pod_read_unaligned).collect()
        };
        staging.finish(self, transfer, values).await
    }
}

//! A device that submits and reads back for the caller.

use super::pipelines::device_error;
use super::readback::Staging;
use super::resources::check_buffer;
use super::{ArrayPass, BatchOptions, Pipelines, Reader, wgpu};
use crate::arrays::ArrayJob;
use crate::compile::Rig;
use crate::error::{ErrorKind, Result, check_length};
use crate::math::Form;
use crate::model::Character;
use crate::request::{Instance, Output, Poses};

/// Finds an adapter, uploads `character`, computes `output` for every instance and reads it back.
///
/// To do so more than once, keep a [`Context`] and a [`Reader`].
pub async fn evaluate(character: &Character, instances: &[Instance], output: &Output) -> Result<Poses> {
    let (rig, context) = (Rig::new(character)?, Context::new().await?);
    Reader::new(&context, &rig, output, &BatchOptions::default()).await?.evaluate(instances).await
}

/// [`evaluate`], blocking.
pub fn evaluate_blocking(character: &Character, instances: &[Instance], output: &Output) -> Result<Poses> {
    pollster::block_on(evaluate(character, instances, output))
}

/// A device and its queue, for work that ends on the host. Cloning is cheap.
///
/// A device that is lost or out of memory gives an error value. Outside a browser, the futures block
/// their thread while they wait for the device.
#[derive(Clone, Debug)]
pub struct Context {
    pipelines: Pipelines,
    queue: wgpu::Queue,
}

impl Context {
    /// Opens the fastest adapter, or the one that `WGPU_BACKEND`, `WGPU_ADAPTER_NAME` and
    /// `WGPU_POWER_PREF` choose. It may be a software one.
    pub async fn new() -> Result<Self> {
        let adapter = find_adapter().await?;
        let offered = adapter.limits();
        let required_limits = wgpu::Limits {
            max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
            max_buffer_size: offered.max_buffer_size,
            ..wgpu::Limits::downlevel_defaults()
                .using_resolution(offered.clone())
                .or_worse_values_from(&offered)
        };
        let required_features = adapter.features() & wgpu::Features::TIMESTAMP_QUERY;
        let wanted = wgpu::DeviceDescriptor {
            label: Some("arcpose"),
            required_features,
            required_limits,
            ..Default::default()
        };
        let (device, queue) = adapter.request_device(&wanted).await.map_err(device_error)?;
        Self::from_device(&device, &queue)
    }

    /// Uses the caller's device. Its error and loss callbacks are left alone.
    pub fn from_device(device: &wgpu::Device, queue: &wgpu::Queue) -> Result<Self> {
        Ok(Self { pipelines: Pipelines::new(device)?, queue: queue.clone() })
    }

    /// The device.
    pub fn device(&self) -> &wgpu::Device {
        &self.pipelines.device
    }

    /// The device's queue.
    pub fn queue(&self) -> &wgpu::Queue {
        &self.queue
    }

    /// The kernels compiled for the device.
    pub fn pipelines(&self) -> &Pipelines {
        &self.pipelines
    }

    /// Whether the adapter runs shaders on the CPU.
    pub fn is_software(&self) -> bool {
        self.device().adapter_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The adapter's name and API, and whether it is software.
    pub fn description(&self) -> String {
        let info = self.device().adapter_info();
        format!(
            "{} via {}{}",
            info.name,
            info.backend,
            if self.is_software() { ", a software adapter" } else { "" }
        )
    }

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
                        &self.pipelines,
                        &self.queue,
                        &job.part(index * items, out.len() / job.floats_each()),
                    )?;
                    let mut encoder = self.device().create_command_encoder(&Default::default());
                    pass.encode(&mut encoder);
                    Ok(staging.submit(self, encoder, pass.results(), size_of_val(out) as u64))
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
        let transfer = self.guarded(|| Ok(staging.submit(self, encoder, buffer, buffer.size()))).await?;
        let values = |bytes: &[u8]| {
            bytes.chunks_exact(size_of::<T>().max(1)).map(bytemuck::pod_read_unaligned).collect()
        };
        staging.finish(self, transfer, values).await
    }

    /// Runs `work`, and turns whatever it makes the device complain of into an error value.
    pub(super) async fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (result, complaints) = self.pipelines.scoped(work);
        for complaint in complaints {
            if let Some(error) = complaint.await {
                return Err(device_error(error));
            }
        }
        result
    }
}

async fn find_adapter() -> Result<wgpu::Adapter> {
    let missing = |cause: String| ErrorKind::NoAdapter(cause);
    if wgpu::Instance::enabled_backend_features().is_empty() {
        return Err(missing(
            "this build of wgpu has no back end; turn on arcpose's `drivers` feature".into(),
        )
        .into());
    }
    let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
    // wgpu's own helper panics when no adapter has the name.
    if let Ok(wanted) = std::env::var("WGPU_ADAPTER_NAME") {
        let mut adapters = instance.enumerate_adapters(wgpu::Backends::all()).await.into_iter();
        let found =
            adapters.find(|adapter| adapter.get_info().name.to_lowercase().contains(&wanted.to_lowercase()));
        return Ok(
            found.ok_or_else(|| missing(format!("none is named {wanted:?}, as WGPU_ADAPTER_NAME asks")))?
        );
    }
    let power_preference =
        wgpu::PowerPreference::from_env().unwrap_or(wgpu::PowerPreference::HighPerformance);
    let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
    Ok(instance.request_adapter(&options).await.map_err(|error| missing(error.to_string()))?)
}

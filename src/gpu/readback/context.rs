//! A device that submits and reads back for the caller.

use super::device::{FAULTS, Pipelines, device_error};
use super::wgpu;
use crate::error::{ErrorKind, Result};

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
            // Most browsers keep the name to themselves.
            if info.name.is_empty() { "an unnamed adapter" } else { &info.name },
            info.backend,
            if self.is_software() { ", a software adapter" } else { "" }
        )
    }

    /// Runs `work`, and turns whatever it makes the device complain of into an error value.
    pub(super) async fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let (result, complaints) = self.pipelines.scoped(FAULTS, work);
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

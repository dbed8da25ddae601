//! A device, and the kernels compiled for it.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use super::wgpu;
use crate::error::{Error, ErrorKind, Result, check_limit};
use crate::kernels::sizes::{MOST_GROUPS, SIDE, WORKGROUP};
use crate::kernels::{Access, Adapter, Cache, KernelSource, Textures};

/// The workgroup memory of the kernels with a lane per joint is less than this.
const WORKGROUP_BYTES: u32 = 8192;

/// Every kind of complaint.
pub(crate) const FAULTS: [wgpu::ErrorFilter; 3] =
    [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::Internal, wgpu::ErrorFilter::OutOfMemory];

/// The caller's device, with the kernels compiled for it so far. Cloning is cheap.
///
/// Each kernel is fitted to what its crowd or batch uses, compiled when first needed, and then shared. The 256 that were
/// last asked for are kept. Keep one `Pipelines` for all characters.
#[derive(Clone, Debug)]
pub struct Pipelines {
    pub(crate) device: wgpu::Device,
    pub(crate) limits: Arc<wgpu::Limits>,
    pub(crate) adapter: Adapter,
    driver_cache: Option<wgpu::PipelineCache>,
    compiled: Arc<Cache<KernelSource, (wgpu::BindGroupLayout, wgpu::ComputePipeline)>>,
}

impl Pipelines {
    /// Checks that `device` can run the kernels. [`wgpu::Limits::downlevel_defaults`] are enough, and no
    /// optional feature is needed.
    pub fn new(device: &wgpu::Device) -> Result<Self> {
        let limits = device.limits();
        macro_rules! require {
            ($($limit:ident >= $least:expr),+ $(,)?) => {$(
                if u64::from(limits.$limit) < $least as u64 {
                    let (name, found) = (stringify!($limit), limits.$limit);
                    return Err(ErrorKind::Device(format!("its {name} is {found}, and {} are needed", $least)).into());
                }
            )+};
        }
        require!(
            max_storage_buffers_per_shader_stage >= 4,
            max_uniform_buffers_per_shader_stage >= 2,
            max_sampled_textures_per_shader_stage >= 2,
            max_bind_groups >= 1,
            max_bindings_per_bind_group >= 8,
            max_texture_dimension_2d >= SIDE,
            max_uniform_buffer_binding_size >= 64,
            max_storage_buffer_binding_size >= 1024,
            max_buffer_size >= 1 << 16,
            max_compute_workgroup_size_x >= WORKGROUP,
            max_compute_workgroup_size_y >= 1,
            max_compute_workgroup_size_z >= 1,
            max_compute_invocations_per_workgroup >= WORKGROUP,
            max_compute_workgroups_per_dimension >= MOST_GROUPS,
        );
        // Mesa's GLSL compiler refuses a storage texture as an argument, so this is for lavapipe alone.
        let adapter = device.adapter_info();
        let inlines_storage =
            adapter.backend == wgpu::Backend::Vulkan && adapter.name.starts_with("llvmpipe");
        let textures = if inlines_storage && limits.max_storage_textures_per_shader_stage >= 2 {
            Textures::Storage
        } else {
            Textures::Sampled
        };
        let is_software = adapter.device_type == wgpu::DeviceType::Cpu;
        let has_workgroup_memory = limits.max_compute_workgroup_storage_size >= WORKGROUP_BYTES;
        Ok(Self {
            device: device.clone(),
            limits: Arc::new(limits),
            adapter: Adapter { textures, is_software, has_workgroup_memory },
            driver_cache: None,
            compiled: Arc::default(),
        })
    }

    /// Compiles through the caller's cache, which it can store so that a later run compiles faster.
    #[must_use]
    pub fn with_cache(self, cache: &wgpu::PipelineCache) -> Self {
        Self { driver_cache: Some(cache.clone()), ..self }
    }

    /// The most bytes in a storage buffer. The cap keeps every index and lane count within 32 bits.
    pub(crate) fn max_binding(&self) -> u64 {
        self.limits.max_storage_buffer_binding_size.min(self.limits.max_buffer_size).min(1 << 31)
    }

    pub(crate) fn check_binding(&self, what: &'static str, bytes: u64) -> Result<()> {
        check_limit(what, bytes, self.max_binding())
    }

    pub(crate) fn get(
        &self,
        source: &KernelSource,
    ) -> Result<(wgpu::BindGroupLayout, wgpu::ComputePipeline)> {
        self.compiled.get(source, || self.checked(source.label, || self.compile(source)))
    }

    pub(crate) fn has(&self, source: &KernelSource) -> bool {
        self.compiled.has(source)
    }

    /// Runs `work`, and turns a complaint of the device, such as a lack of memory, into an error at `place`.
    ///
    /// A browser's answer comes too late for that, so there it goes to the device's own callback.
    pub(crate) fn checked<T>(&self, place: &str, work: impl FnOnce() -> T) -> Result<T> {
        self.catching(FAULTS, place, work)
    }

    /// As [`Self::checked`] for writes to the queue, which can lack only memory. It is cheap enough for every frame.
    pub(crate) fn uploading<T>(&self, place: &str, work: impl FnOnce() -> T) -> Result<T> {
        self.catching([wgpu::ErrorFilter::OutOfMemory], place, work)
    }

    fn catching<T, const N: usize>(
        &self,
        faults: [wgpu::ErrorFilter; N],
        place: &str,
        work: impl FnOnce() -> T,
    ) -> Result<T> {
        if cfg!(target_family = "wasm") {
            return Ok(work());
        }
        let (result, complaints) = self.scoped(faults, work);
        for complaint in complaints {
            if let Poll::Ready(Some(error)) = pin!(complaint).poll(&mut Context::from_waker(Waker::noop())) {
                return Err(device_error(error).at(place));
            }
        }
        Ok(result)
    }

    /// Runs `work`, and keeps the `faults` that it makes the device complain of from the device's own callback.
    pub(crate) fn scoped<T, F: FnOnce() -> T, const N: usize>(
        &self,
        faults: [wgpu::ErrorFilter; N],
        work: F,
    ) -> (T, [impl Future<Output = Option<wgpu::Error>> + use<T, F, N>; N]) {
        let mut scopes = faults.map(|filter| self.device.push_error_scope(filter));
        scopes.reverse();
        (work(), scopes.map(wgpu::ErrorScopeGuard::pop))
    }

    fn binding_type(&self, access: Access) -> wgpu::BindingType {
        use wgpu::{
            BindingType, BufferBindingType, StorageTextureAccess, TextureFormat, TextureViewDimension,
        };

        let buffer = |ty| BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        let is_layered = access == Access::Table { is_layered: true };
        let view_dimension =
            if is_layered { TextureViewDimension::D2Array } else { TextureViewDimension::D2 };
        let storage = |access, format| BindingType::StorageTexture { access, format, view_dimension };
        match access {
            Access::Uniform => buffer(BufferBindingType::Uniform),
            Access::Read | Access::Write => {
                buffer(BufferBindingType::Storage { read_only: access == Access::Read })
            }
            Access::Table { .. } if self.adapter.textures == Textures::Sampled => BindingType::Texture {
                sample_type: wgpu::TextureSampleType::Uint,
                view_dimension,
                multisampled: false,
            },
            Access::Table { .. } => storage(StorageTextureAccess::ReadOnly, TextureFormat::Rgba32Uint),
            Access::Image { has_floats: false } => {
                storage(StorageTextureAccess::WriteOnly, TextureFormat::Rgba32Uint)
            }
            Access::Image { has_floats: true } => {
                storage(StorageTextureAccess::WriteOnly, TextureFormat::Rgba32Float)
            }
        }
    }

    fn compile(&self, source: &KernelSource) -> (wgpu::BindGroupLayout, wgpu::ComputePipeline) {
        let (device, label, visibility) = (&self.device, Some(source.label), wgpu::ShaderStages::COMPUTE);
        let entries = &Vec::from_iter((0..).zip(source.resources()).map(|(binding, (_, access))| {
            wgpu::BindGroupLayoutEntry { binding, visibility, ty: self.binding_type(access), count: None }
        }));
        let text = wgpu::ShaderSource::Wgsl(source.text().into());
        let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label, source: text });
        let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label, entries });
        let layout =
            wgpu::PipelineLayoutDescriptor { label, bind_group_layouts: &[Some(&group)], immediate_size: 0 };
        let pipeline = device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label,
            layout: Some(&device.create_pipeline_layout(&layout)),
            module: &module,
            entry_point: Some("main"),
            // Every kernel writes its workgroup memory before reading it.
            compilation_options: wgpu::PipelineCompilationOptions {
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: self.driver_cache.as_ref(),
        });
        (group, pipeline)
    }
}

pub(crate) fn device_error(cause: impl std::fmt::Display) -> Error {
    ErrorKind::Device(cause.to_string().split_whitespace().collect::<Vec<_>>().join(" ")).into()
}

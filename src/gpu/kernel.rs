//! A pipeline with its resources bound.

use std::num::NonZeroU64;

use super::{Pipelines, wgpu};
use crate::error::Result;
use crate::kernels::Source;

/// The first bytes of a buffer. One that the caller supplies may be longer than a binding allows.
#[derive(Clone, Debug)]
pub(super) struct Slice {
    pub buffer: wgpu::Buffer,
    pub bytes: u64,
}

impl From<wgpu::Buffer> for Slice {
    fn from(buffer: wgpu::Buffer) -> Self {
        Self { bytes: buffer.size(), buffer }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    Read(&'a Slice),
    Write(&'a Slice),
    Table(&'a wgpu::TextureView),
}

impl<'a> Binding<'a> {
    fn kind(self) -> wgpu::BindingType {
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        match self {
            Self::Uniform(_) => buffer(wgpu::BufferBindingType::Uniform),
            Self::Read(_) => buffer(wgpu::BufferBindingType::Storage { read_only: true }),
            Self::Write(_) => buffer(wgpu::BufferBindingType::Storage { read_only: false }),
            Self::Table(view) => {
                let (texture, sample_type) = (view.texture(), wgpu::TextureSampleType::Uint);
                let view_dimension = match texture.depth_or_array_layers() {
                    1 => wgpu::TextureViewDimension::D2,
                    _ => wgpu::TextureViewDimension::D2Array,
                };
                if texture.usage().contains(wgpu::TextureUsages::STORAGE_BINDING) {
                    let access = wgpu::StorageTextureAccess::ReadOnly;
                    wgpu::BindingType::StorageTexture { access, format: texture.format(), view_dimension }
                } else {
                    wgpu::BindingType::Texture { sample_type, view_dimension, multisampled: false }
                }
            }
        }
    }

    fn resource(self) -> wgpu::BindingResource<'a> {
        match self {
            Self::Uniform(buffer) => buffer.as_entire_binding(),
            Self::Read(Slice { buffer, bytes }) | Self::Write(Slice { buffer, bytes }) => {
                wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset: 0,
                    size: NonZeroU64::new(*bytes),
                })
            }
            Self::Table(view) => wgpu::BindingResource::TextureView(view),
        }
    }
}

#[derive(Debug)]
pub(super) struct Kernel {
    label: &'static str,
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
}

impl Kernel {
    /// `bindings` are numbered from 0, all in group 0.
    pub fn new(pipelines: &Pipelines, source: &Source, bindings: &[Binding<'_>]) -> Result<Self> {
        let (visibility, numbered) = (wgpu::ShaderStages::COMPUTE, || (0..).zip(bindings));
        let kinds = numbered().map(|(binding, b)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility,
            ty: b.kind(),
            count: None,
        });
        let (layout, pipeline) = pipelines.get(source, &kinds.collect::<Vec<_>>())?;
        let entries: Vec<_> =
            numbered().map(|(binding, b)| wgpu::BindGroupEntry { binding, resource: b.resource() }).collect();
        let group =
            wgpu::BindGroupDescriptor { label: Some(source.label), layout: &layout, entries: &entries };
        Ok(Self { label: source.label, pipeline, group: pipelines.device.create_bind_group(&group) })
    }

    /// Runs at least `groups` workgroups, as the rectangle that `lane_of` in the shaders expects.
    pub fn dispatch(&self, encoder: &mut wgpu::CommandEncoder, groups: u32) {
        if groups > 0 {
            let rows = groups.div_ceil(65_535);
            self.begin(encoder).dispatch_workgroups(groups.div_ceil(rows), rows, 1);
        }
    }

    pub fn dispatch_indirect(&self, encoder: &mut wgpu::CommandEncoder, arguments: &wgpu::Buffer) {
        self.begin(encoder).dispatch_workgroups_indirect(arguments, 0);
    }

    fn begin<'e>(&self, encoder: &'e mut wgpu::CommandEncoder) -> wgpu::ComputePass<'e> {
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor {
            label: Some(self.label),
            timestamp_writes: None,
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        pass
    }
}

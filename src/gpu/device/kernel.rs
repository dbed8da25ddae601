//! A pipeline with its resources bound.

use std::num::NonZeroU64;

use super::{Pipelines, wgpu};
use crate::error::Result;
use crate::kernels::KernelSource;
use crate::kernels::sizes::{MOST_GROUPS, ROW_GROUPS};

/// Part of a buffer. One that the caller supplies may be longer than a binding allows.
#[derive(Clone, Debug)]
pub(crate) struct Slice {
    pub buffer: wgpu::Buffer,
    pub offset: u64,
    pub bytes: u64,
}

impl From<wgpu::Buffer> for Slice {
    fn from(buffer: wgpu::Buffer) -> Self {
        Self { offset: 0, bytes: buffer.size(), buffer }
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    Read(&'a Slice),
    Write(&'a Slice),
    Table(&'a wgpu::TextureView),
    /// The start of a buffer that other kernels read as storage.
    UniformPart(&'a Slice),
    /// A texture of floats to write.
    Image(&'a wgpu::TextureView),
}

impl<'a> Binding<'a> {
    fn kind(self) -> wgpu::BindingType {
        let buffer = |ty| wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        match self {
            Self::Image(view) => wgpu::BindingType::StorageTexture {
                access: wgpu::StorageTextureAccess::WriteOnly,
                format: view.texture().format(),
                view_dimension: wgpu::TextureViewDimension::D2,
            },
            Self::Uniform(_) | Self::UniformPart(_) => buffer(wgpu::BufferBindingType::Uniform),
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
            Self::UniformPart(Slice { buffer, offset, bytes })
            | Self::Read(Slice { buffer, offset, bytes })
            | Self::Write(Slice { buffer, offset, bytes }) => {
                wgpu::BindingResource::Buffer(wgpu::BufferBinding {
                    buffer,
                    offset: *offset,
                    size: NonZeroU64::new(*bytes),
                })
            }
            Self::Table(view) | Self::Image(view) => wgpu::BindingResource::TextureView(view),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Kernel {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
}

impl Kernel {
    /// `bindings` are numbered from 0, all in group 0.
    pub fn new(pipelines: &Pipelines, source: &KernelSource, bindings: &[Binding<'_>]) -> Result<Self> {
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
        Ok(Self { pipeline, group: pipelines.device.create_bind_group(&group) })
    }

    /// Runs at least `groups` workgroups, in the rows that `group_number` in the shaders expects.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass<'_>, groups: u32) {
        if groups > 0 {
            let (x, y) =
                if groups > MOST_GROUPS { (ROW_GROUPS, groups.div_ceil(ROW_GROUPS)) } else { (groups, 1) };
            self.bind(pass);
            pass.dispatch_workgroups(x, y, 1);
        }
    }

    pub fn dispatch_indirect(&self, pass: &mut wgpu::ComputePass<'_>, arguments: &wgpu::Buffer) {
        self.bind(pass);
        pass.dispatch_workgroups_indirect(arguments, 0);
    }

    fn bind(&self, pass: &mut wgpu::ComputePass<'_>) {
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
    }
}

/// Gives `record` a compute pass of its own.
pub(crate) fn in_pass(
    encoder: &mut wgpu::CommandEncoder,
    label: &str,
    record: impl FnOnce(&mut wgpu::ComputePass<'_>),
) {
    record(
        &mut encoder
            .begin_compute_pass(&wgpu::ComputePassDescriptor { label: Some(label), timestamp_writes: None }),
    );
}

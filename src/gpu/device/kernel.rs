//! A pipeline with its resources bound.

use std::collections::BTreeMap;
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

#[derive(Clone, Debug)]
enum Resource {
    Buffer(Slice),
    Texture(wgpu::TextureView),
}

/// Buffers and textures, by the names that the shaders declare them under.
#[derive(Clone, Debug, Default)]
pub(crate) struct Resources(BTreeMap<&'static str, Resource>);

impl Resources {
    pub fn set_buffer(&mut self, name: &'static str, buffer: impl Into<Slice>) {
        self.0.insert(name, Resource::Buffer(buffer.into()));
    }

    pub fn set_texture(&mut self, name: &'static str, view: wgpu::TextureView) {
        self.0.insert(name, Resource::Texture(view));
    }

    pub fn find_buffer(&self, name: &str) -> Option<&wgpu::Buffer> {
        if let Resource::Buffer(slice) = self.0.get(name)? { Some(&slice.buffer) } else { None }
    }

    pub fn find_texture(&self, name: &str) -> Option<&wgpu::TextureView> {
        if let Resource::Texture(view) = self.0.get(name)? { Some(view) } else { None }
    }

    /// One that is always there.
    pub fn buffer(&self, name: &str) -> &wgpu::Buffer {
        self.find_buffer(name).expect("its owner has set it")
    }

    fn binding(&self, name: &str) -> wgpu::BindingResource<'_> {
        match &self.0[name] {
            Resource::Texture(view) => wgpu::BindingResource::TextureView(view),
            Resource::Buffer(Slice { buffer, offset, bytes }) => {
                let (offset, size) = (*offset, NonZeroU64::new(*bytes));
                wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset, size })
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Kernel {
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
}

impl Kernel {
    pub fn new(pipelines: &Pipelines, source: &KernelSource, resources: &Resources) -> Result<Self> {
        let (layout, pipeline) = pipelines.get(source)?;
        let entry =
            |(binding, (name, _))| wgpu::BindGroupEntry { binding, resource: resources.binding(name) };
        let entries = Vec::from_iter((0..).zip(source.resources()).map(entry));
        let group =
            wgpu::BindGroupDescriptor { label: Some(source.label), layout: &layout, entries: &entries };
        Ok(Self {
            pipeline,
            group: pipelines.checked(source.label, || pipelines.device.create_bind_group(&group))?,
        })
    }

    /// Runs at least `groups` workgroups, in the rows that `group_number` in the shaders expects.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass<'_>, groups: u32) {
        if groups > 0 {
            let (x, y) =
                if groups > MOST_GROUPS { (ROW_GROUPS, groups.div_ceil(ROW_GROUPS)) } else { (groups, 1) };
            pass.set_pipeline(&self.pipeline);
            pass.set_bind_group(0, &self.group, &[]);
            pass.dispatch_workgroups(x, y, 1);
        }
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

//! Shorthands for making wgpu's resources.

use arcpose::gpu::wgpu;
use wgpu::util::DeviceExt;

use crate::people::LEVELS;
use crate::streets::{BLOCK, STREET_WIDTH, Streets};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// Compiles `source` after arcpose's library, the town's constants, and what all the town's shaders share.
pub fn shader(device: &wgpu::Device, streets: Streets, source: &str) -> wgpu::ShaderModule {
    let constants = format!(
        "const LEVELS = {LEVELS}u; const BLOCKS = {}u; const BLOCK = {BLOCK:?}; const STREET_WIDTH = {STREET_WIDTH:?};\n",
        streets.blocks
    );
    let parts =
        [arcpose::wgsl::SOURCE, &constants, include_str!("common.wgsl"), include_str!("ground.wgsl"), source];
    let source = wgpu::ShaderSource::Wgsl(parts.concat().into());
    device.create_shader_module(wgpu::ShaderModuleDescriptor { label: Some("town"), source })
}

pub fn buffer<T: bytemuck::Pod>(
    device: &wgpu::Device,
    items: &[T],
    usage: wgpu::BufferUsages,
) -> wgpu::Buffer {
    let (contents, usage) = (bytemuck::cast_slice(items), usage | wgpu::BufferUsages::COPY_DST);
    device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: Some("town"), contents, usage })
}

/// Each of `buffers` comes with the number of its binding.
pub fn bind_group(
    device: &wgpu::Device,
    layout: &wgpu::BindGroupLayout,
    buffers: &[(u32, &wgpu::Buffer)],
) -> wgpu::BindGroup {
    let entries = buffers
        .iter()
        .map(|&(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() });
    device.create_bind_group(&wgpu::BindGroupDescriptor {
        label: None,
        layout,
        entries: &Vec::from_iter(entries),
    })
}

/// An image to draw in. One with a single sample can be copied from.
pub fn image(
    device: &wgpu::Device,
    [width, height]: [u32; 2],
    format: wgpu::TextureFormat,
    samples: u32,
) -> wgpu::TextureView {
    let copied = if samples == 1 { wgpu::TextureUsages::COPY_SRC } else { wgpu::TextureUsages::empty() };
    let texture = device.create_texture(&wgpu::TextureDescriptor {
        label: Some("town"),
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: samples,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage: wgpu::TextureUsages::RENDER_ATTACHMENT | copied,
        view_formats: &[],
        texture_binding_view_dimension: None,
    });
    texture.create_view(&Default::default())
}

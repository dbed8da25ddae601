//! Buffers and textures.

use super::pipelines::device_error;
use super::{Pipelines, wgpu};
use crate::compile::Texel;
use crate::error::{Error, Result, check_limit};
use crate::kernels::{SIDE, Textures};

type Usages = wgpu::BufferUsages;

impl Pipelines {
    pub(super) fn buffer(&self, label: &str, size: u64, usage: Usages) -> wgpu::Buffer {
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: Some(label),
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    /// A storage buffer that callers can also copy and draw from. `what` names it in an error.
    pub(super) fn storage(&self, label: &str, what: &'static str, size: u64) -> Result<wgpu::Buffer> {
        self.check_binding(what, size)?;
        Ok(self.buffer(label, size, Usages::STORAGE | Usages::COPY_SRC | Usages::COPY_DST | Usages::VERTEX))
    }

    /// Stands in for a binding that a kernel declares and does not use.
    pub(super) fn placeholder(&self) -> wgpu::Buffer {
        self.buffer("arcpose.placeholder", 256, Usages::STORAGE)
    }

    pub(super) fn uniform(&self, bytes: &[u8]) -> Result<wgpu::Buffer> {
        self.filled("arcpose.parameters", bytes, Usages::UNIFORM | Usages::COPY_DST)
    }

    pub(super) fn constant(&self, label: &str, what: &'static str, bytes: &[u8]) -> Result<wgpu::Buffer> {
        self.check_binding(what, bytes.len() as u64)?;
        if bytes.is_empty() { Ok(self.placeholder()) } else { self.filled(label, bytes, Usages::STORAGE) }
    }

    /// Unlike `create_buffer_init`, this does not panic on a lost device.
    fn filled(&self, label: &str, bytes: &[u8], usage: Usages) -> Result<wgpu::Buffer> {
        let (label, size) = (Some(label), bytes.len() as u64);
        let buffer = self.device.create_buffer(&wgpu::BufferDescriptor {
            label,
            size,
            usage,
            mapped_at_creation: true,
        });
        buffer.get_mapped_range_mut(..).map_err(device_error)?.copy_from_slice(bytes);
        buffer.unmap();
        Ok(buffer)
    }

    /// `texels` in rows of [`SIDE`], and in layers of as many rows if one layer is too few.
    pub(super) fn texture(
        &self,
        queue: &wgpu::Queue,
        label: &str,
        texels: &[Texel],
    ) -> Result<wgpu::TextureView> {
        let (rows, layers) = (texels.len().div_ceil(SIDE).min(SIDE), texels.len().div_ceil(SIDE * SIDE));
        // OpenGL takes a square texture with a multiple of six layers for a cube map.
        let layers = layers + usize::from(layers % 6 == 0);
        check_limit(
            "texture layers of the device",
            layers as u64,
            self.limits.max_texture_array_layers.into(),
        )?;
        let extent = |width: usize, height: usize, layers: usize| wgpu::Extent3d {
            width: width as u32,
            height: height as u32,
            depth_or_array_layers: layers as u32,
        };
        let size = extent(texels.len().min(SIDE), rows, layers);
        let texture = self.device.create_texture(&texture_descriptor(label, size, self.textures));
        for (row, texels) in texels.chunks(SIDE).enumerate() {
            let origin = wgpu::Origin3d { x: 0, y: (row % SIDE) as u32, z: (row / SIDE) as u32 };
            let target = wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() };
            queue.write_texture(
                target,
                bytemuck::cast_slice(texels),
                Default::default(),
                extent(texels.len(), 1, 1),
            );
        }
        Ok(texture.create_view(&Default::default()))
    }
}

fn texture_descriptor(label: &str, size: wgpu::Extent3d, textures: Textures) -> wgpu::TextureDescriptor<'_> {
    let binding = match textures {
        Textures::Sampled => wgpu::TextureUsages::TEXTURE_BINDING,
        Textures::Storage => wgpu::TextureUsages::STORAGE_BINDING,
    };
    super::texture_descriptor!(
        label: Some(label),
        size: size,
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format: wgpu::TextureFormat::Rgba32Uint,
        usage: binding | wgpu::TextureUsages::COPY_DST,
        view_formats: &[],
    )
}

/// Checks a buffer that the caller supplies.
pub(super) fn check_buffer(what: &str, buffer: &wgpu::Buffer, bytes: u64, usage: Usages) -> Result<()> {
    if !buffer.usage().contains(usage) {
        Err(Error::invalid(format!("the {what} buffer lacks the usage {:?}", usage - buffer.usage())))
    } else if buffer.size() < bytes {
        Err(Error::invalid(format!(
            "the {what} buffer has {} bytes, and the batch needs {bytes}",
            buffer.size()
        )))
    } else {
        Ok(())
    }
}

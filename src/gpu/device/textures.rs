//! Tables as textures.

use super::{Pipelines, wgpu};
use crate::compile::Texel;
use crate::error::{Result, check_limit};
use crate::kernels::Textures;
use crate::kernels::sizes::{LAYER_ROWS, SIDE, is_layered};

impl Pipelines {
    /// A texture that holds `texels`.
    pub(crate) fn table(
        &self,
        queue: &wgpu::Queue,
        label: &str,
        texels: &[Texel],
    ) -> Result<wgpu::TextureView> {
        let table = self.empty_table(label, texels.len())?;
        self.checked(label, || write_texels(queue, &table, 0, texels)).map(|()| table)
    }

    /// A texture for `texels`, in rows of [`SIDE`], and in layers if one is too few.
    pub(crate) fn empty_table(&self, label: &str, texels: usize) -> Result<wgpu::TextureView> {
        let rows = (texels as u32).div_ceil(SIDE);
        let (height, layers) =
            if is_layered(texels) { (LAYER_ROWS, rows.div_ceil(LAYER_ROWS)) } else { (rows, 1) };
        check_limit(
            "texture layers of the device",
            layers.into(),
            self.limits.max_texture_array_layers.into(),
        )?;
        let size = wgpu::Extent3d { width: SIDE.min(texels as u32), height, depth_or_array_layers: layers };
        let usage = match self.adapter.textures {
            Textures::Sampled => wgpu::TextureUsages::TEXTURE_BINDING,
            Textures::Storage => wgpu::TextureUsages::STORAGE_BINDING,
        };
        self.texture(label, size, wgpu::TextureFormat::Rgba32Uint, usage)
    }

    /// A flat texture that holds `texels` row after row, for the caller's shaders. `what` names them in an error.
    pub(crate) fn sampled_texels(
        &self,
        queue: &wgpu::Queue,
        label: &str,
        what: &'static str,
        mut texels: Vec<[u32; 4]>,
    ) -> Result<wgpu::TextureView> {
        let side = self.limits.max_texture_dimension_2d;
        check_limit(what, texels.len() as u64, u64::from(side).pow(2))?;
        let width = side.min(texels.len() as u32);
        let size =
            wgpu::Extent3d { width, height: (texels.len() as u32).div_ceil(width), depth_or_array_layers: 1 };
        texels.resize((width * size.height) as usize, [0; 4]);
        let (format, usage) = (wgpu::TextureFormat::Rgba32Uint, wgpu::TextureUsages::TEXTURE_BINDING);
        let view = self.texture(label, size, format, usage)?;
        let layout = wgpu::TexelCopyBufferLayout {
            bytes_per_row: Some(width * size_of::<Texel>() as u32),
            ..Default::default()
        };
        let write = || {
            queue.write_texture(view.texture().as_image_copy(), bytemuck::cast_slice(&texels), layout, size)
        };
        self.checked(label, write).map(|()| view)
    }

    /// A texture for the three rows of each of `matrices`, which a kernel writes and a vertex shader reads.
    pub(crate) fn matrix_texture(&self, matrices: u32) -> Result<wgpu::TextureView> {
        let side = self.limits.max_texture_dimension_2d;
        let per_row = (side / 3).min(matrices);
        check_limit(
            "matrices in a texture on this device",
            matrices.into(),
            u64::from(side / 3) * u64::from(side),
        )?;
        let size = wgpu::Extent3d {
            width: 3 * per_row,
            height: matrices.div_ceil(per_row),
            depth_or_array_layers: 1,
        };
        let usage = wgpu::TextureUsages::STORAGE_BINDING | wgpu::TextureUsages::TEXTURE_BINDING;
        self.texture("arcpose.matrices", size, wgpu::TextureFormat::Rgba32Float, usage)
    }

    fn texture(
        &self,
        label: &str,
        size: wgpu::Extent3d,
        format: wgpu::TextureFormat,
        usage: wgpu::TextureUsages,
    ) -> Result<wgpu::TextureView> {
        let descriptor = super::texture_descriptor!(
            label: Some(label),
            size: size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format: format,
            usage: usage | wgpu::TextureUsages::COPY_DST,
            view_formats: &[],
        );
        self.checked(label, || self.device.create_texture(&descriptor).create_view(&Default::default()))
    }
}

/// Writes `texels` from `address` on, in as few rectangles as cover them.
pub(crate) fn write_texels(
    queue: &wgpu::Queue,
    table: &wgpu::TextureView,
    mut address: u32,
    mut texels: &[Texel],
) {
    let texture = table.texture();
    while !texels.is_empty() {
        let (row, left) = (address / SIDE, texels.len() as u32);
        let origin =
            wgpu::Origin3d { x: address % SIDE, y: row % texture.height(), z: row / texture.height() };
        let width = left.min(SIDE - origin.x);
        let height = if width == SIDE { (left / SIDE).min(texture.height() - origin.y) } else { 1 };
        let (now, later) = texels.split_at((width * height) as usize);
        queue.write_texture(
            wgpu::TexelCopyTextureInfo { origin, ..texture.as_image_copy() },
            bytemuck::cast_slice(now),
            wgpu::TexelCopyBufferLayout {
                bytes_per_row: Some(width * size_of::<Texel>() as u32),
                ..Default::default()
            },
            wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        );
        (address, texels) = (address + width * height, later);
    }
}

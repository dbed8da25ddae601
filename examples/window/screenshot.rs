//! Saves a drawn image as a PNG file.

use std::path::Path;

use arcpose::gpu::{Context, wgpu};

use crate::resources::{Outcome, buffer};

/// Submits `encoder`, which draws to `texture`, and waits for the pixels.
pub fn save(
    context: &Context,
    mut encoder: wgpu::CommandEncoder,
    texture: &wgpu::Texture,
    path: &Path,
) -> Outcome {
    let channels = match texture.format().remove_srgb_suffix() {
        wgpu::TextureFormat::Rgba8Unorm => [0, 1, 2],
        wgpu::TextureFormat::Bgra8Unorm => [2, 1, 0],
        other => return Err(format!("a window of the format {other:?} cannot be saved").into()),
    };
    let (width, height) = (texture.width(), texture.height());
    let row_bytes = (4 * width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let buffer =
        buffer(context.device(), &vec![0_u8; (row_bytes * height) as usize], wgpu::BufferUsages::COPY_SRC);
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
        texture.size(),
    );
    let padded: Vec<[u8; 4]> = pollster::block_on(context.read(encoder, &buffer))?;
    let pixels = padded.chunks(row_bytes as usize / 4).flat_map(|row| &row[..width as usize]);
    let bytes: Vec<u8> = pixels.flat_map(|pixel| channels.map(|channel| pixel[channel])).collect();

    let file = std::fs::File::create(path).map_err(|error| format!("{}: {error}", path.display()))?;
    let mut png = png::Encoder::new(file, width, height);
    png.set_color(png::ColorType::Rgb);
    let mut writer = png.write_header()?;
    writer.write_image_data(&bytes)?;
    Ok(writer.finish()?)
}

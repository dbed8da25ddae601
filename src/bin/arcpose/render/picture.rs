//! Pixels: taken from the device, put together, and encoded.

use arcpose::gpu::{Context, wgpu};
use arcpose::render::{Canvas, Painter, texture};
use arcpose::{Backend, Engine};
use pollster::block_on;

use crate::fault::{Fault, Outcome};

pub const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

pub struct Picture {
    /// The width and the height.
    size: [u32; 2],
    /// Row after row, from the top.
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub fn blank(size: [u32; 2]) -> Self {
        Self { size, pixels: vec![[0; 3]; size[0] as usize * size[1] as usize] }
    }

    /// Draws after whatever `encoder` holds, and reads the result back.
    pub fn take(
        context: &Context,
        mut encoder: wgpu::CommandEncoder,
        painter: &Painter,
        size: [u32; 2],
    ) -> Outcome<Self> {
        let (device, row_bytes) =
            (context.device(), (4 * size[0]).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT));
        let buffer = guarded(context, || {
            let texture = texture(device, size, FORMAT, 1);
            painter.draw(
                &mut encoder,
                &Canvas::new(device, size, FORMAT),
                &texture.create_view(&Default::default()),
            );
            let buffer = device.create_buffer(&wgpu::BufferDescriptor {
                label: Some("pixels"),
                size: u64::from(row_bytes * size[1]),
                usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::COPY_SRC,
                mapped_at_creation: false,
            });
            let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes), ..Default::default() };
            encoder.copy_texture_to_buffer(
                texture.as_image_copy(),
                wgpu::TexelCopyBufferInfo { buffer: &buffer, layout },
                texture.size(),
            );
            Ok(buffer)
        })?;
        let padded: Vec<[u8; 4]> = block_on(context.read(encoder, &buffer))?;
        let rows = padded.chunks(row_bytes as usize / 4).flat_map(|row| &row[..size[0] as usize]);
        Ok(Self { size, pixels: rows.map(|&[r, g, b, _]| [r, g, b]).collect() })
    }

    /// Copies `part` in, with its top left corner at `[left, top]`.
    pub fn paste(&mut self, part: &Self, [left, top]: [u32; 2]) {
        let rows = self.pixels.chunks_mut(self.size[0] as usize).skip(top as usize);
        for (row, pasted) in rows.zip(part.pixels.chunks(part.size[0] as usize)) {
            row[left as usize..][..pasted.len()].copy_from_slice(pasted);
        }
    }

    pub fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.size[0], self.size[1]);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened()).and_then(|()| writer.finish()).map(|()| file)
    }
}

/// Runs `work`, and gives an error where wgpu would panic, as over a picture too large for the device.
pub fn guarded<T>(context: &Context, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    let filters = [wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory];
    let [validation, memory] = filters.map(|filter| context.device().push_error_scope(filter));
    let outcome = work();
    let complaint = block_on(memory.pop()).or(block_on(validation.pop()));
    complaint.map_or(outcome, |error| {
        Err(Fault::Job(format!(
            "the device cannot draw this: {}",
            error.to_string().split_whitespace().collect::<Vec<_>>().join(" ")
        )))
    })
}

/// The engine of `backend`, on the device that draws if that is a GPU.
pub fn engine_on(context: &Context, backend: Backend) -> arcpose::Result<Engine> {
    match backend {
        Backend::Auto | Backend::Gpu => Ok(context.clone().into()),
        _ => Engine::new(backend),
    }
}

//! `arcpose render`.

mod bones;
mod painter;
mod staging;

use std::path::PathBuf;

use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig, wgpu};
use arcpose::{Backend, Character, Engine, Instance, MergedMesh, Rig};
use pollster::block_on;

use crate::fault::{Fault, Outcome};
use crate::flags::{Common, count, finite};
use crate::input::{check_extension, clip_or_first, crowd, save, with_asset};
use crate::terminal::{self, counted, say};
use painter::{Canvas, Painter};
use staging::Stage;

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX or BVH file [default: the built-in character]
    file: Option<PathBuf>,
    /// The picture to write
    #[arg(short, long = "output", value_name = "OUT.png")]
    out: PathBuf,
    /// The size of the crowd
    #[arg(long, default_value_t = 64, value_parser = count)]
    instances: usize,
    /// Seconds into the clip; in a crowd, after each instance's own start
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, value_parser = finite)]
    time: f64,
    /// Draw the skeleton in place of the meshes
    #[arg(long)]
    bones: bool,
    /// In pixels
    #[arg(long, default_value_t = 1280, value_parser = clap::value_parser!(u32).range(1..=8192))]
    width: u32,
    /// In pixels
    #[arg(long, default_value_t = 720, value_parser = clap::value_parser!(u32).range(1..=8192))]
    height: u32,
}

const FORMAT: wgpu::TextureFormat = wgpu::TextureFormat::Rgba8UnormSrgb;

pub fn run(args: &Args, common: &Common) -> Outcome {
    check_extension(&args.out, "png")?;
    with_asset(args.file.as_deref(), common, |asset| {
        let (character, context) = (asset.character(), block_on(Context::new())?);
        let (rig, merged) = (Rig::new(character)?, figure(character, args.bones)?);
        terminal::warnings(args.file.as_deref(), rig.warnings());
        let uploaded = DeviceRig::new(context.pipelines(), context.queue(), &rig)?;
        let mut batch = guarded(&context, || {
            Ok(Batch::new(&uploaded, &merged.output, args.instances, &BatchOptions::default())?)
        })?;
        let instances: Vec<Instance> = match (args.instances, clip_or_first(character, common)?) {
            (1, Some(clip)) => vec![Instance::new(clip, args.time)],
            (count, _) => crowd(character, common)?.take(count).map(|one| one.advanced(args.time)).collect(),
        };
        let stage = Stage::new(&rig, &merged, instances, args.width as f32 / args.height as f32)?;

        let mut encoder = context.device().create_command_encoder(&Default::default());
        if matches!(common.backend(), Backend::Auto | Backend::Gpu) {
            batch.prepare(context.queue(), &stage.instances)?;
            batch.encode(&mut encoder);
        } else {
            let poses = Engine::new(common.backend())?
                .animator(character, &merged.output)?
                .evaluate(&stage.instances)?;
            context.queue().write_buffer(batch.matrices(), 0, bytemuck::cast_slice(poses.floats()));
        }
        let pixels = guarded(&context, || Ok(draw(&context, &mut encoder, args, &merged, &batch, &stage)))?;
        save(
            &args.out,
            &encode_png(&block_on(context.read(encoder, &pixels))?, args).map_err(Fault::job)?,
            &asset,
        )?;
        say!(
            "{}: {} drawn on {}",
            args.out.display(),
            counted(args.instances, "instance"),
            context.description()
        )
    })
}

/// The character's meshes, or its bones if it has no triangle to draw.
fn figure(character: &Character, as_bones: bool) -> Outcome<MergedMesh> {
    let primitives = character.primitives().unwrap_or_default();
    if as_bones || primitives.iter().all(|primitive| primitive.mesh.triangles().is_empty()) {
        bones::mesh(character)
    } else {
        Ok(character.merged_mesh()?)
    }
}

/// Runs `work`, and gives an error where wgpu would panic, as over a picture too large for the device.
fn guarded<T>(context: &Context, work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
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

fn row_bytes(args: &Args) -> u32 {
    (4 * args.width).next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT)
}

/// Records the picture, and returns the buffer that its pixels will be in.
fn draw(
    context: &Context,
    encoder: &mut wgpu::CommandEncoder,
    args: &Args,
    merged: &MergedMesh,
    batch: &Batch,
    stage: &Stage,
) -> wgpu::Buffer {
    let (device, size) = (context.device(), [args.width, args.height]);
    let painter = Painter::new(device, FORMAT, merged, batch.matrices(), batch.matrices_per_instance());
    painter.look(context.queue(), stage.eye, stage.target, args.width as f32 / args.height as f32);
    let picture = painter::texture(device, size, FORMAT, 1);
    painter.draw(
        encoder,
        &Canvas::new(device, size, FORMAT),
        &picture.create_view(&Default::default()),
        args.instances,
    );
    let pixels = device.create_buffer(&wgpu::BufferDescriptor {
        label: Some("pixels"),
        size: u64::from(row_bytes(args) * args.height),
        usage: wgpu::BufferUsages::COPY_DST | wgpu::BufferUsages::COPY_SRC,
        mapped_at_creation: false,
    });
    let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(row_bytes(args)), ..Default::default() };
    encoder.copy_texture_to_buffer(
        picture.as_image_copy(),
        wgpu::TexelCopyBufferInfo { buffer: &pixels, layout },
        picture.size(),
    );
    pixels
}

fn encode_png(pixels: &[[u8; 4]], args: &Args) -> Result<Vec<u8>, png::EncodingError> {
    let rows = pixels.chunks(row_bytes(args) as usize / 4).flat_map(|row| &row[..args.width as usize]);
    let (colors, mut file): (Vec<u8>, _) = (rows.flat_map(|&[r, g, b, _]| [r, g, b]).collect(), Vec::new());
    let mut encoder = png::Encoder::new(&mut file, args.width, args.height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&colors).and_then(|()| writer.finish()).map(|()| file)
}

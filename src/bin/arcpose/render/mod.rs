//! `arcpose render`.

mod mixed;
mod picture;
mod strip;

use std::path::PathBuf;

use arcpose::bake::write_whole;
use arcpose::gpu::{Batch, BatchOptions, Context, DeviceRig};
use arcpose::render::{Arrangement, Extent, Painter, bone_mesh, placements};
use arcpose::{Backend, Character, Engine, Instance, MergedMesh, Rig};
use pollster::block_on;

use crate::cast::{self, Role};
use crate::fault::{Fault, Outcome};
use crate::flags::{Common, count, finite};
use crate::input::{check_extension, chosen_clip, clip_or_first, crowd, save, with_borrowed};
use crate::sources::Borrowed;
use crate::terminal::{self, counted, say};
use picture::{FORMAT, Picture, engine_on, guarded};
use strip::Row;

#[derive(clap::Args)]
pub struct Args {
    /// glTF, FBX, BVH or .arcpose files; several make one crowd, in equal shares [default: the built-in character]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture to write
    #[arg(short, long = "output", value_name = "OUT.png")]
    out: PathBuf,
    /// The size of the crowd
    #[arg(long, default_value_t = 64, value_parser = count)]
    instances: usize,
    /// Seconds into the clip; in a crowd, after each instance's own start
    #[arg(long, default_value_t = 0.0, allow_negative_numbers = true, value_parser = finite)]
    time: f64,
    /// Draw no crowd, but one character at each of these times; with --clips-from, above the source's bones
    #[arg(long, value_name = "T[,T…]", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite, conflicts_with_all = ["instances", "time"])]
    times: Vec<f64>,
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

pub fn run(args: &Args, common: &Common) -> Outcome {
    check_extension(&args.out, "png")?;
    if !args.times.is_empty() && (args.times.len() > args.width as usize || args.height < 2) {
        return Err(Fault::Call(format!(
            "the picture is too small for {}",
            counted(args.times.len(), "pose")
        )));
    }
    if args.files.len() > 1 {
        return run_mixed(args, common);
    }
    let file = args.files.first().map(PathBuf::as_path);
    with_borrowed(file, common, |asset, borrowed| {
        let (character, context) = (asset.character(), block_on(Context::new())?);
        let (rig, merged) = (Rig::new(character)?, figure(character, args.bones)?);
        terminal::warnings(file, rig.warnings());
        if character.clips().is_empty() {
            common.given.idle_for(file, &["time"], "there are no clips, so every pose is the rest pose");
        }
        let (picture, drawn) = if args.times.is_empty() {
            (
                draw_crowd(&context, args, common, character, &rig, &merged)?,
                counted(args.instances, "instance"),
            )
        } else {
            (
                draw_strip(&context, args, common, character, merged, borrowed)?,
                counted(args.times.len(), "pose"),
            )
        };
        save(&args.out, &picture.png().map_err(Fault::job)?, &asset)?;
        say!("{}: {drawn} drawn on {}", args.out.display(), context.description())
    })
}

fn run_mixed(args: &Args, common: &Common) -> Outcome {
    if !args.times.is_empty() {
        return Err(Fault::Call(format!(
            "--times draws one character, and there are {} files",
            args.files.len()
        )));
    }
    let (assets, mut roles, mut meshes) = (cast::load(&args.files, common)?, Vec::new(), Vec::new());
    // With fewer instances than files, the last files have none.
    for (file, asset) in args.files.iter().zip(&assets).take(args.instances) {
        let merged = figure(asset.character(), args.bones).map_err(|fault| fault.within(Some(file)))?;
        roles.push(Role::new(file, asset.character(), merged.output.clone()).inspect(Role::warn)?);
        meshes.push(merged);
    }
    let context = block_on(Context::new())?;
    let members = cast::members(&roles, common)?.map(|(role, instance)| (role, instance.advanced(args.time)));
    let scene = mixed::Scene {
        roles: &roles,
        meshes: &meshes,
        count: args.instances,
        size: [args.width, args.height],
    };
    let picture = scene.draw(&context, common.backend(), members)?;
    let inputs: Vec<PathBuf> = assets.iter().flat_map(|asset| asset.files()).cloned().collect();
    write_whole(&args.out, &picture.png().map_err(Fault::job)?, &inputs).map_err(Fault::job)?;
    let (instances, characters) = (counted(args.instances, "instance"), counted(roles.len(), "character"));
    say!("{}: {instances} of {characters} drawn on {}", args.out.display(), context.description())
}

/// The character's meshes, or its bones if it has no triangle to draw.
fn figure(character: &Character, as_bones: bool) -> Outcome<MergedMesh> {
    let primitives = character.primitives().unwrap_or_default();
    if as_bones || primitives.iter().all(|primitive| primitive.mesh.triangles().is_empty()) {
        Ok(bone_mesh(character)?)
    } else {
        Ok(character.merged_mesh()?)
    }
}

fn draw_crowd(
    context: &Context,
    args: &Args,
    common: &Common,
    character: &Character,
    rig: &Rig,
    merged: &MergedMesh,
) -> Outcome<Picture> {
    let uploaded = DeviceRig::new(context.pipelines(), context.queue(), rig)?;
    let mut batch = guarded(context, || {
        Ok(Batch::new(&uploaded, &merged.output, args.instances, &BatchOptions::default())?)
    })?;
    let instances: Vec<Instance> = match (args.instances, clip_or_first(character, common)?) {
        (1, Some(clip)) => vec![Instance::new(clip, args.time)],
        (count, _) => crowd(character, common)?.take(count).map(|one| one.advanced(args.time)).collect(),
    };
    let aspect = args.width as f32 / args.height as f32;
    let extent = Extent::new(rig, merged, instances.iter().copied())?;
    let arrangement = Arrangement::new(
        &[extent],
        &Vec::from_iter(instances.iter().map(|&instance| (0, instance))),
        aspect,
    )?;
    let instances =
        Vec::from_iter(instances.iter().zip(&arrangement.roots).map(|(one, &root)| one.root(root)));

    let mut encoder = context.device().create_command_encoder(&Default::default());
    if matches!(common.backend(), Backend::Auto | Backend::Gpu) {
        batch.prepare(context.queue(), &instances)?;
        batch.encode(&mut encoder);
    } else {
        let poses =
            Engine::new(common.backend())?.animator(character, &merged.output)?.evaluate(&instances)?;
        context.queue().write_buffer(batch.matrices(), 0, bytemuck::cast_slice(poses.floats()));
    }
    let painter = guarded(context, || {
        let placements = placements(
            context.device(),
            (0..args.instances).map(|slot| slot * batch.matrices_per_instance()),
        );
        Ok(Painter::new(context, FORMAT, [batch.matrices(), &placements], [(merged, 0..args.instances)])?)
    })?;
    painter.morph(context.queue(), 0, (&engine_on(context, common.backend())?, character), instances)?;
    painter.look(context.queue(), arrangement.eye, arrangement.target, aspect);
    Picture::take(context, encoder, &painter, [args.width, args.height])
}

/// The chosen clip, or else the first that came from another file, with that file's bones below it.
fn draw_strip(
    context: &Context,
    args: &Args,
    common: &Common,
    character: &Character,
    merged: MergedMesh,
    borrowed: &[Borrowed],
) -> Outcome<Picture> {
    let first_borrowed = borrowed.first().map(|first| first.binding.clips().start);
    let clip =
        chosen_clip(character, common)?.or(first_borrowed).or((!character.clips().is_empty()).then_some(0));
    let mut rows = vec![Row { character, merged, clip, root: Default::default() }];
    for Borrowed { source, binding } in borrowed {
        if let Some(clip) = binding.clips().position(|index| Some(index) == clip) {
            let (merged, root) = (bone_mesh(source)?, binding.source_to_target());
            rows.push(Row { character: source, merged, clip: Some(clip), root });
        }
    }
    strip::draw(context, &Engine::new(common.backend())?, &rows, &args.times, [args.width, args.height])
}

//! `arcpose bench`.

mod dispatch;
mod mixed;
mod rows;
mod stopwatch;
mod workload;

use std::path::PathBuf;

use arcpose::gpu::Context;
use arcpose::import::Asset;
use arcpose::{Backend, Engine, Instance, Rig};
use serde::Serialize;

pub use workload::Workload;

use crate::cast::{self, Member, Role};
use crate::fault::{Fault, Outcome};
use crate::flags::{Common, CurveFlag, count};
use crate::input::{crowd, main_output, with_asset};
use crate::terminal::{self, say};
use mixed::Mixed;
use rows::{Measured, Row, Times, columns, print};

#[derive(clap::Args)]
pub struct Args {
    /// glTF, FBX, BVH or .arcpose files; several make one crowd, in equal shares [default: the built-in character]
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The size of the crowd
    #[arg(long, default_value_t = 16_384, value_parser = count)]
    instances: usize,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report {
    adapter: String,
    /// Whether the adapter runs shaders on the CPU, so that its figures say nothing about a GPU.
    software: Option<bool>,
    results: Vec<Row>,
}

/// The back ends to show: the chosen one, or for `auto` the CPU and any adapter at all.
pub fn engines(backend: Backend) -> Outcome<Vec<(Engine, Option<Context>)>> {
    let gpu = || pollster::block_on(Context::new()).map(|context| (context.clone().into(), Some(context)));
    Ok(match backend {
        Backend::Gpu => vec![gpu()?],
        Backend::Auto => {
            let gpu = gpu().inspect_err(|error| terminal::warning(&format!("only cpu runs: {error}")));
            [(Engine::new(Backend::Cpu)?, None)].into_iter().chain(gpu.ok()).collect()
        }
        other => vec![(Engine::new(other)?, None)],
    })
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    match &args.files[..] {
        [] | [_] => with_asset(args.files.first().map(PathBuf::as_path), common, |asset| {
            report(args, common, &mut [asset])
        }),
        files => report(args, common, &mut cast::load(files, common)?),
    }
}

fn report(args: &Args, common: &Common, assets: &mut [Asset]) -> Outcome {
    use CurveFlag::{Circular, Nlerp, Slerp, Squad};
    let engines = engines(common.backend())?;
    let context = engines.iter().find_map(|(_, context)| context.as_ref());
    let adapter = context.map_or_else(|| engines[0].0.description(), Context::description);
    let mut report = Report { adapter, software: context.map(Context::is_software), results: Vec::new() };
    if !args.json {
        engines.iter().try_for_each(|(engine, _)| say!("{}: {}", engine.backend(), engine.description()))?;
        let of = if assets.len() > 1 { format!(" of {} characters", assets.len()) } else { String::new() };
        say!("{} instances{of}; speeds are in millions of joints a second", args.instances)?;
        say!(
            "{}",
            columns(["back end", "shape", "curve", "timer", "joints", "speed", "round trip", "error"])
        )?;
    }
    // Another curve would make compressed clips exact again.
    let is_compressed =
        assets.iter().flat_map(|asset| asset.character().clips()).any(|clip| clip.is_compressed());
    if is_compressed && common.curve.is_none() {
        common
            .given
            .idle(&["continuity", "closed"], "without --curve, compressed clips are measured as they are");
    }
    let all = if is_compressed { vec![CurveFlag::File] } else { vec![Slerp, Circular, Squad, Nlerp] };
    for flag in common.curve.map_or(all, |flag| vec![flag]) {
        if let Some(curve) = common.curve_of(flag) {
            for (index, asset) in assets.iter_mut().enumerate() {
                let file = args.files.get(index).map(PathBuf::as_path);
                asset.character_mut().set_curve(curve).map_err(|error| Fault::from(error).within(file))?;
            }
        }
        let mut add = |engine: &Engine, measured: Measured| {
            let rows = measured.rows(engine, flag, args.instances);
            rows.iter().filter(|_| !args.json).try_for_each(print).map(|()| report.results.extend(rows))
        };
        if let [asset] = &*assets {
            let character = asset.character();
            terminal::warnings(args.files.first().map(PathBuf::as_path), Rig::new(character)?.warnings());
            let crowd = crowd(character, common)?.take(args.instances);
            let work = Workload { character, output: main_output(character), crowd, count: args.instances };
            for (engine, context) in &engines {
                add(engine, measure(&work, engine, context.as_ref())?)?;
            }
        } else {
            let characters = args.files.iter().zip(assets.iter().map(Asset::character));
            let roles =
                characters.map(|(file, character)| Role::new(file, character, main_output(character)));
            let roles: Vec<Role<'_>> = roles.collect::<Outcome<_>>()?;
            roles.iter().for_each(Role::warn);
            let mut work = Mixed::new(&roles, cast::members(&roles, common)?, args.instances)?;
            for (engine, context) in &engines {
                add(engine, measure_mixed(&mut work, engine, context.as_ref())?)?;
            }
        }
    }
    if args.json { terminal::json(&report) } else { Ok(()) }
}

fn measure(
    work: &Workload<'_, impl Iterator<Item = Instance> + Clone>,
    engine: &Engine,
    context: Option<&Context>,
) -> Outcome<Measured> {
    let mut animator = engine.animator(work.character, &work.output)?;
    let times = match (context, engine.backend()) {
        (Some(context), _) => Times::Device(dispatch::measure(work, context)?),
        (None, Backend::Cpu) => Times::Host((work.cpu_seconds()?, work.error(&mut animator)?.0)),
        (None, _) => Times::Host((work.stream_seconds(&mut animator)?, work.error(&mut animator)?.0)),
    };
    Ok(Measured { joints: work.count * animator.matrices_per_instance(), times })
}

fn measure_mixed(
    work: &mut Mixed<'_, impl Iterator<Item = Member> + Clone>,
    engine: &Engine,
    context: Option<&Context>,
) -> Outcome<Measured> {
    let times = match (context, engine.backend()) {
        (Some(context), _) => Times::Device(work.on_device(context)?),
        (None, Backend::Cpu) => Times::Host(work.on_cpu()?),
        (None, _) => Times::Host(work.on_reference(engine)?),
    };
    Ok(Measured { joints: work.joints(), times })
}

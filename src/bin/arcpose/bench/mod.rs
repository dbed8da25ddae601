//! `arcpose bench`.

mod dispatch;
mod workload;

use std::path::PathBuf;

use arcpose::gpu::{Context, Shape};
use arcpose::{Backend, Engine, Instance};
use serde::Serialize;

pub use workload::Workload;

use crate::fault::Outcome;
use crate::flags::{Common, CurveFlag, count};
use crate::input::{crowd, main_output, with_asset};
use crate::terminal::{self, say};

#[derive(clap::Args)]
pub struct Args {
    /// A glTF, FBX or BVH file [default: the built-in character]
    file: Option<PathBuf>,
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

#[derive(Serialize)]
struct Row {
    backend: String,
    curve: String,
    instances: usize,
    joints: usize,
    joints_per_second: f64,
    max_error: f64,
    timer: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    shape: Option<&'static str>,
    /// From upload to readback.
    #[serde(skip_serializing_if = "Option::is_none")]
    round_trip_joints_per_second: Option<f64>,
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
    use CurveFlag::{Circular, Nlerp, Slerp, Squad};
    with_asset(args.file.as_deref(), common, |mut asset| {
        let engines = engines(common.backend())?;
        let context = engines.iter().find_map(|(_, context)| context.as_ref());
        let adapter = context.map_or_else(|| engines[0].0.description(), Context::description);
        let mut report = Report { adapter, software: context.map(Context::is_software), results: Vec::new() };
        if !args.json {
            engines
                .iter()
                .try_for_each(|(engine, _)| say!("{}: {}", engine.backend(), engine.description()))?;
            say!("{} instances; speeds are in millions of joints a second", args.instances)?;
            say!(
                "{}",
                columns(["back end", "shape", "curve", "timer", "joints", "speed", "round trip", "error"])
            )?;
        }
        // Another curve would make compressed clips exact again.
        let is_compressed = asset.character().clips().iter().any(|clip| clip.is_compressed());
        let all = if is_compressed { vec![CurveFlag::File] } else { vec![Slerp, Circular, Squad, Nlerp] };
        for flag in common.curve.map_or(all, |flag| vec![flag]) {
            if let Some(curve) = common.curve_of(flag) {
                asset.character_mut().set_curve(curve)?;
            }
            let character = asset.character();
            let crowd = crowd(character, common)?.take(args.instances);
            let work = Workload { character, output: main_output(character), crowd, count: args.instances };
            for (engine, context) in &engines {
                let rows = measure(&work, engine, context.as_ref(), flag)?;
                rows.iter().filter(|_| !args.json).try_for_each(print)?;
                report.results.extend(rows);
            }
        }
        if args.json { terminal::json(&report) } else { Ok(()) }
    })
}

fn measure(
    work: &Workload<'_, impl Iterator<Item = Instance> + Clone>,
    engine: &Engine,
    context: Option<&Context>,
    curve: CurveFlag,
) -> Outcome<Vec<Row>> {
    let mut animator = engine.animator(work.character, &work.output)?;
    let joints = animator.matrices_per_instance();
    let speed = |seconds: f64| (work.count * joints) as f64 / seconds;
    let row = |seconds: f64, max_error: f64| Row {
        backend: engine.backend().to_string(),
        curve: curve.name(),
        instances: work.count,
        joints,
        joints_per_second: speed(seconds),
        max_error,
        timer: "wall time",
        shape: None,
        round_trip_joints_per_second: None,
    };
    let Some(context) = context else {
        let seconds = if engine.backend() == Backend::Cpu {
            work.cpu_seconds()?
        } else {
            work.stream_seconds(&mut animator)?
        };
        return Ok(vec![row(seconds, work.error(&mut animator)?.0)]);
    };
    let rows = dispatch::measure(work, context)?.into_iter().map(|timing| Row {
        timer: timing.timer,
        shape: Some(if timing.shape == Shape::PerJoint { "per-joint" } else { "per-instance" }),
        round_trip_joints_per_second: Some(speed(timing.round_trip)),
        ..row(timing.dispatch, timing.error)
    });
    Ok(rows.collect())
}

fn print(row: &Row) -> Outcome {
    let millions = |speed: f64| format!("{:.1}", speed / 1e6);
    let (speed, round_trip) =
        (millions(row.joints_per_second), row.round_trip_joints_per_second.map(millions));
    let (joints, error) = (row.joints.to_string(), format!("{:.1e}", row.max_error));
    let (shape, round_trip) = (row.shape.unwrap_or("-"), round_trip.as_deref().unwrap_or("-"));
    say!("{}", columns([&row.backend, shape, &row.curve, row.timer, &joints, &speed, round_trip, &error]))
}

fn columns([backend, shape, curve, timer, joints, speed, round_trip, error]: [&str; 8]) -> String {
    format!("{backend:<10}{shape:<14}{curve:<19}{timer:<11}{joints:>7}{speed:>10}{round_trip:>12}{error:>9}")
}

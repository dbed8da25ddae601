//! `arcpose demo`.

use std::time::Instant;

use arcpose::{Backend, Engine, Output};

use crate::bench::{Workload, engines};
use crate::fault::{Fault, Outcome};
use crate::flags::{Common, count};
use crate::input::{crowd, with_asset};
use crate::terminal::{self, say};

#[derive(clap::Args)]
pub struct Args {
    /// The size of the crowd; any size streams through in bounded memory
    #[arg(long, default_value_t = 10_000, value_parser = count)]
    instances: usize,
}

pub fn run(args: &Args, common: &Common) -> Outcome {
    with_asset(None, common, |asset| {
        let (character, output) = (asset.character(), Output::skin(0));
        let joints = character.skins()[0].joints().len();
        say!("{} instances of the built-in character, {joints} joints each", args.instances)?;
        let work = Workload {
            character,
            output,
            crowd: crowd(character, common)?.take(args.instances),
            count: args.instances,
        };
        for (engine, _) in engines(common.backend())? {
            let error = show(&work, &engine)?;
            if error > common.tolerance() {
                return Err(Fault::Job(format!(
                    "the error is past the tolerance of {:e}",
                    common.tolerance()
                )));
            }
        }
        Ok(())
    })
}

/// Runs the crowd on one back end, and returns its error.
fn show(
    work: &Workload<'_, impl Iterator<Item = arcpose::Instance> + Clone>,
    engine: &Engine,
) -> Outcome<f64> {
    say!("{}: {}", engine.backend(), engine.description())?;
    let start = Instant::now();
    let mut animator = engine.animator(work.character, &work.output)?;
    // Drivers finish compiling a kernel at its first use.
    animator.stream(work.crowd.clone().take(1), |_, _| Outcome::Ok(()))?;
    say!("  ready in     {:.0} ms", start.elapsed().as_secs_f64() * 1e3)?;
    terminal::warnings(None, animator.warnings());

    let (error, checked) = work.error(&mut animator)?;
    let seconds = work.stream_seconds(&mut animator)?;
    let speed = (work.count * animator.matrices_per_instance()) as f64 / seconds / 1e6;
    let scope = if engine.backend() == Backend::Gpu { ", from upload to readback" } else { "" };
    say!("  speed        {speed:.1} million joints a second ({:.2} ms{scope})", seconds * 1e3)?;
    say!("  worst error  {error:.1e} against the f64 reference, in {checked} instances from every chunk")?;
    Ok(error)
}

//! The `arcpose` command. `docs/cli.md` is its manual.

mod bake;
mod bench;
mod bone_map;
mod cast;
mod check;
mod clip_names;
mod demo;
mod escape;
mod fault;
mod flags;
mod footfalls;
mod graphs;
mod idle;
mod info;
mod input;
mod jobs;
mod pack;
mod play;
mod plot;
mod reach;
mod render;
mod sample;
mod sources;
mod terminal;

use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use fault::Fault;

/// Skeletal animation for huge crowds, on the GPU or with SIMD, checked against an f64 reference.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: flags::Common,
}

#[derive(Subcommand)]
enum Command {
    /// Animate a crowd of the built-in character, and print the speed and the error
    Demo(demo::Args),
    /// List a file's skeleton, skins, clips and warnings, or draw a graph's states
    Info(info::Args),
    /// Print poses as JSON
    Sample(sample::Args),
    /// Hold every clip on one back end against the reference
    Check(check::Args),
    /// Measure throughput and error
    Bench(bench::Args),
    /// Draw a crowd, or a strip of poses, to a PNG file
    Render(render::Args),
    /// Draw rotation curves side by side to an SVG file
    Plot(plot::Args),
    /// Sample clips at a fixed rate into .npy, .exr, .ktx2 or .glb files
    Bake(bake::Args),
    /// Store a character with compressed clips in an .arcpose file
    Pack(pack::Args),
    /// Run one instance through an animation graph, and bake what it shows
    Play(play::Args),
}

fn main() -> ExitCode {
    let mut program = Arguments::command();
    let matches = program.get_matches_mut();
    let Arguments { command, mut common } =
        Arguments::from_arg_matches(&matches).unwrap_or_else(|error| error.format(&mut program).exit());
    common.given = idle::Given::new(&program, &matches);
    // Without --curve, `bench` tries several curves, and `plot` always does.
    if !matches!((&command, common.curve), (Command::Plot(_), _) | (Command::Bench(_), None)) {
        common.warn_of_curve_settings();
    }
    common.warn_of_binding_settings();
    let outcome = match &command {
        Command::Demo(args) => demo::run(args, &common),
        Command::Info(args) => info::run(args, &common),
        Command::Sample(args) => sample::run(args, &common),
        Command::Check(args) => check::run(args, &common),
        Command::Bench(args) => bench::run(args, &common),
        Command::Render(args) => render::run(args, &common),
        Command::Plot(args) => plot::run(args, &common),
        Command::Bake(args) => bake::run(args, &common),
        Command::Pack(args) => pack::run(args, &common),
        Command::Play(args) => play::run(args, &common),
    };
    let (status, message) = match outcome {
        Ok(()) | Err(Fault::ReaderLeft) => return ExitCode::SUCCESS,
        Err(Fault::Job(message)) => (1, message),
        Err(Fault::Call(message)) => (2, message),
    };
    terminal::error(&message);
    ExitCode::from(status)
}

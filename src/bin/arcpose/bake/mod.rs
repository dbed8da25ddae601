//! `arcpose bake`.

mod args;
mod layout;
mod targets;

use std::path::Path;

use arcpose::Engine;
use arcpose::bake::{Bake, Format, Report};
use indicatif::{DecimalBytes, ProgressBar, ProgressStyle};

pub use self::args::Args;
pub use self::layout::LayoutFlags;
use crate::fault::{Fault, Outcome};
use crate::flags::Common;
use crate::input::{chosen_clip, with_part};
use crate::terminal::{self, counted, say};

pub fn run(args: &Args, common: &Common) -> Outcome {
    let (format, jobs) = targets::plan(args)?;
    args.options().check(format).map_err(|error| Fault::Call(error.to_string()))?;
    args.warn_of_idle_flags(format, &common.given);
    let engine = Engine::new(common.backend())?;
    jobs.run(|input, output| bake(input, output, format, args, &engine, common))
}

fn bake(
    input: &Path,
    output: &Path,
    format: Format,
    args: &Args,
    engine: &Engine,
    common: &Common,
) -> Outcome {
    with_part(Some(input), common, args.part(), |mut asset| {
        args.footfalls.apply(asset.character_mut(), &common.given)?;
        let clip = chosen_clip(asset.character(), common)?;
        let clips = asset
            .character()
            .clips()
            .iter()
            .enumerate()
            .filter(|&(index, _)| clip.is_none_or(|clip| clip == index));
        let longest = clips.map(|(_, clip)| clip.duration()).reduce(f32::max);
        // Compared as the clip's own times are, with any seam that has been added.
        let end = args.part()[1].map(|end| end as f32 + common.seam.unwrap_or(0.0) as f32);
        if end.zip(longest).is_some_and(|(end, longest)| end > longest) {
            common.given.idle_for(Some(input), &["end"], "every clip ends before it");
        }
        let mut options = clip.map_or(args.options(), |clip| args.options().clips([clip]));
        if let Some((end, seam)) = args.part()[1].zip(common.seam) {
            options = options.end(end + seam);
        }
        let bake = Bake::new(&asset, format, &options)?;
        // The files are the result here, so a reader of these lines that leaves does not stop the bake.
        let (frames, size) = (counted(bake.frames() as usize, "frame"), DecimalBytes(bake.bytes()));
        let _ = say!(
            "{}: {frames}, {}{size}",
            output.display(),
            if format == Format::Glb { "about " } else { "" }
        );

        if let Some(error) = write(&bake, engine, input, output)?.manifest.layout.rounding_error {
            let _ = say!("{}: 16 bits change a value by at most {error:.1e}", output.display());
        }
        Ok(())
    })
}

/// Writes a bake of `input` with a progress bar, and prints its warnings.
pub fn write(bake: &Bake<'_>, engine: &Engine, input: &Path, output: &Path) -> Outcome<Report> {
    // It draws on standard error, and only if that is a terminal.
    let style =
        ProgressStyle::with_template("{wide_bar} {pos}/{len} frames, {eta} left").map_err(Fault::job)?;
    let bar = ProgressBar::new(bake.frames()).with_style(style);
    let report = bake.write(engine, output, |frames| bar.set_position(frames));
    bar.finish_and_clear();
    let report = report?;
    terminal::warnings(Some(input), &report.warnings);
    Ok(report)
}

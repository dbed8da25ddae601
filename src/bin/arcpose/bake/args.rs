//! The flags of `arcpose bake`.

use std::path::PathBuf;

use arcpose::bake::{Format, Options};
use clap::ValueEnum;

use super::layout::LayoutFlags;
use crate::flags::{finite, positive};
use crate::footfalls::FootfallFlags;
use crate::idle::Given;
use crate::jobs::shard;

#[derive(clap::Args)]
pub struct Args {
    /// glTF, FBX, BVH or .arcpose files, or folders of them
    #[arg(required = true, value_name = "FILE")]
    pub(super) files: Vec<PathBuf>,
    /// A .npy, .exr, .ktx2 or .glb file; with several inputs, a folder
    #[arg(short, long = "output", value_name = "OUT")]
    pub(super) out: PathBuf,
    /// The format of the files in an output folder [default: npy]
    #[arg(long, value_enum)]
    format: Option<FormatFlag>,
    /// Frames per second
    #[arg(long, default_value_t = 30.0, value_parser = positive)]
    fps: f64,
    /// Start each clip at this time
    #[arg(long, value_name = "SECONDS", default_value_t = 0.0, allow_negative_numbers = true, value_parser = finite)]
    start: f64,
    /// End each clip at this time, if it is longer
    #[arg(long, value_name = "SECONDS", allow_negative_numbers = true, value_parser = finite)]
    end: Option<f64>,
    /// Leave out each clip's last frame, which in a loop repeats its first
    #[arg(long = "loop")]
    looping: bool,
    #[command(flatten)]
    layout: LayoutFlags,
    #[command(flatten)]
    pub(super) footfalls: FootfallFlags,
    /// Bake every N-th input, from the I-th on. Count from 1 to N or from 0 to N-1: 0 is the same as N
    #[arg(long, value_name = "I/N", value_parser = shard)]
    pub(super) shard: Option<(usize, usize)>,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatFlag {
    Npy,
    Exr,
    Ktx2,
    Glb,
}

impl Args {
    pub(super) fn format(&self) -> Option<Format> {
        self.format.map(|flag| match flag {
            FormatFlag::Npy => Format::Npy,
            FormatFlag::Exr => Format::Exr,
            FormatFlag::Ktx2 => Format::Ktx2,
            FormatFlag::Glb => Format::Glb,
        })
    }

    /// Warns of the flags that `format` or the content has no use for.
    pub(super) fn warn_of_idle_flags(&self, format: Format, given: &Given) {
        if format == Format::Glb {
            given.idle(&["loop"], "a glTF clip ends at its last key, so a .glb keeps the last frame");
        }
        self.layout.warn_of_idle_flags(format, given);
    }

    /// Where each clip starts and ends, if it is not baked whole.
    pub(super) fn part(&self) -> [Option<f64>; 2] {
        [Some(self.start).filter(|&start| start != 0.0), self.end]
    }

    pub(super) fn options(&self) -> Options {
        let options = self.layout.options().fps(self.fps).start(self.start).looping(self.looping);
        self.end.into_iter().fold(options, Options::end)
    }
}

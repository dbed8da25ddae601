//! The flags of `arcpose bake`.

use std::path::PathBuf;

use arcpose::bake::{Content, Format, Options};
use clap::ValueEnum;

use crate::flags::{SkinningFlag, finite, positive};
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
    /// What a frame holds [default: skinning, or model where there is no skin]
    #[arg(long, value_enum)]
    content: Option<ContentFlag>,
    /// The skin of skinning matrices [default: 0]
    #[arg(long, value_name = "INDEX")]
    skin: Option<usize>,
    /// How vertices are skinned
    #[arg(long, value_enum, default_value_t = SkinningFlag::Linear)]
    skinning: SkinningFlag,
    /// Store a texture in 16-bit floats
    #[arg(long)]
    half: bool,
    /// The most texels on either side of a texture [default: 8192]
    #[arg(long, value_name = "N")]
    max_side: Option<u32>,
    /// Refuse a file of more bytes than this [default: 32 GiB]
    #[arg(long, value_name = "N")]
    max_bytes: Option<u64>,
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

#[derive(Clone, Copy, ValueEnum)]
enum ContentFlag {
    /// The skinning matrices of one skin
    Skinning,
    /// The model matrix of every node
    Model,
    /// Translation, rotation and scale of every node
    Local,
    /// The position of every vertex
    Vertices,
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
        if !matches!(format, Format::Exr | Format::Ktx2) {
            given.idle(&["max-side"], "it is for .exr and .ktx2");
        }
        if !matches!(self.content, Some(ContentFlag::Vertices)) {
            given.idle(&["skinning"], "it is for --content vertices");
        }
    }

    /// Where each clip starts and ends, if it is not baked whole.
    pub(super) fn part(&self) -> [Option<f64>; 2] {
        [Some(self.start).filter(|&start| start != 0.0), self.end]
    }

    pub(super) fn options(&self) -> Options {
        let content = self.content.map(|flag| match flag {
            ContentFlag::Skinning => Content::Skinning,
            ContentFlag::Model => Content::Model,
            ContentFlag::Local => Content::Local,
            ContentFlag::Vertices => Content::Vertices,
        });
        let mut options = Options::default().fps(self.fps).start(self.start).looping(self.looping);
        options = options.half(self.half).skinning(self.skinning.into());
        options = self.end.into_iter().fold(options, Options::end);
        options = content.into_iter().fold(options, Options::content);
        options = self.skin.into_iter().fold(options, Options::skin);
        options = self.max_side.into_iter().fold(options, Options::max_side);
        self.max_bytes.into_iter().fold(options, Options::max_bytes)
    }
}

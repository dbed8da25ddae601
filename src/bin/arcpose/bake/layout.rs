//! The flags that say what a baked file holds, which `bake` and `play` share.

use arcpose::bake::{Content, Format, Options};
use clap::ValueEnum;

use crate::flags::SkinningFlag;
use crate::idle::Given;

#[derive(clap::Args)]
pub struct LayoutFlags {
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

impl LayoutFlags {
    /// Warns of the flags that `format` or the content has no use for.
    pub fn warn_of_idle_flags(&self, format: Format, given: &Given) {
        if !matches!(format, Format::Exr | Format::Ktx2) {
            given.idle(&["max-side"], "it is for .exr and .ktx2");
        }
        if !matches!(self.content, Some(ContentFlag::Vertices)) {
            given.idle(&["skinning"], "it is for --content vertices");
        }
    }

    pub fn options(&self) -> Options {
        let content = self.content.map(|flag| match flag {
            ContentFlag::Skinning => Content::Skinning,
            ContentFlag::Model => Content::Model,
            ContentFlag::Local => Content::Local,
            ContentFlag::Vertices => Content::Vertices,
        });
        let mut options = Options::default().half(self.half).skinning(self.skinning.into());
        options = content.into_iter().fold(options, Options::content);
        options = self.skin.into_iter().fold(options, Options::skin);
        options = self.max_side.into_iter().fold(options, Options::max_side);
        self.max_bytes.into_iter().fold(options, Options::max_bytes)
    }
}

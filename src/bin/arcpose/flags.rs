//! The flags that every command takes.

use std::path::PathBuf;

use arcpose::import::{Importer, Limits};
use arcpose::retarget::{Axis, Mode, Options};
use arcpose::{Backend, Continuity, Curve, Skinning};
use clap::ValueEnum;

use crate::idle::Given;

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Where poses are computed
    #[arg(long, global = true, value_enum, default_value_t = BackendFlag::Auto)]
    backend: BackendFlag,
    /// A clip, by index or name
    #[arg(long, global = true)]
    pub clip: Option<String>,
    /// The curve that replaces LINEAR rotation tracks [default: file]
    #[arg(long, global = true, value_enum)]
    pub curve: Option<CurveFlag>,
    /// How many derivatives of circular blending are continuous: 1, 2 or 3
    #[arg(long, global = true, default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=3))]
    continuity: u8,
    /// Make smooth curves treat each clip as a loop
    #[arg(long, global = true)]
    closed: bool,
    /// Lengthen each clip by this time, in which it returns to its first pose
    #[arg(long, global = true, value_name = "SECONDS", value_parser = positive)]
    pub seam: Option<f64>,
    /// Let a glTF file read buffers and images in this folder too; may be repeated
    #[arg(long, global = true, value_name = "FOLDER")]
    allow_folder: Vec<PathBuf>,
    #[command(flatten)]
    pub binding: BindingFlags,
    #[command(flatten)]
    limits: LimitFlags,
    #[arg(skip)]
    pub given: Given,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Clips from other files")]
pub struct BindingFlags {
    /// Append the clips of a file, or of every file in a folder, retargeted if need be; may be repeated
    #[arg(long, global = true, value_name = "FILE")]
    pub clips_from: Vec<PathBuf>,
    /// Whether their keys are retargeted, or copied as they are
    #[arg(long, global = true, value_enum, default_value_t = RetargetFlag::Auto)]
    retarget: RetargetFlag,
    /// A time in their first clip at which the actor stands straight, to use in place of the rest pose
    #[arg(long, global = true, value_name = "SECONDS", value_parser = finite)]
    reference_time: Option<f64>,
    /// A file of their rig that stands straight, to take the reference pose from; --reference-time is then in it
    #[arg(long, global = true, value_name = "FILE")]
    pub reference_from: Option<PathBuf>,
    /// Which way is up in their motion [default: y, or for BVH the way that the actor mostly stands]
    #[arg(
        long,
        global = true,
        value_enum,
        value_name = "AXIS",
        alias = "up-axis",
        ignore_case = true,
        allow_hyphen_values = true
    )]
    up: Option<AxisFlag>,
    /// Bend a humanoid's limbs so that planted feet stay, soles rest on the floor, and hands that meet still do
    #[arg(long, global = true)]
    keep_contacts: bool,
    /// A map as `info --humanoid` prints it, for every file that has its joints; may be repeated.
    /// Write character=FILE or clips=FILE to give it to one side
    #[arg(long, global = true, value_name = "FILE")]
    pub bone_map: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum RetargetFlag {
    /// Copy where the skeletons are alike, and else retarget
    Auto,
    /// Retarget even so
    Always,
    /// Copy by name, however the skeletons differ
    Never,
}

#[derive(Clone, Copy, ValueEnum)]
enum AxisFlag {
    #[value(alias = "+x")]
    X,
    #[value(alias = "+y")]
    Y,
    #[value(alias = "+z")]
    Z,
    #[value(name = "-x")]
    NegativeX,
    #[value(name = "-y")]
    NegativeY,
    #[value(name = "-z")]
    NegativeZ,
}

impl BindingFlags {
    /// Whether the keys must stay as they are.
    pub fn only_copies(&self) -> bool {
        matches!(self.retarget, RetargetFlag::Never)
    }

    pub fn options(&self) -> Options {
        let mode = match self.retarget {
            RetargetFlag::Auto => Mode::Auto,
            RetargetFlag::Always => Mode::Always,
            RetargetFlag::Never => Mode::Never,
        };
        let up = self.up.map(|flag| match flag {
            AxisFlag::X => Axis::X,
            AxisFlag::Y => Axis::Y,
            AxisFlag::Z => Axis::Z,
            AxisFlag::NegativeX => Axis::NegativeX,
            AxisFlag::NegativeY => Axis::NegativeY,
            AxisFlag::NegativeZ => Axis::NegativeZ,
        });
        let options = self
            .reference_time
            .into_iter()
            .fold(Options::default().mode(mode).keep_contacts(self.keep_contacts), Options::reference_time);
        up.into_iter().fold(options, Options::up)
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Limits on input")]
struct LimitFlags {
    /// Bytes in a file and its buffers
    #[arg(long, global = true, value_name = "N", hide_short_help = true, default_value_t = Limits::default().file_bytes)]
    max_file_bytes: u64,
    /// Nodes in a file
    #[arg(long, global = true, value_name = "N", hide_short_help = true, default_value_t = Limits::default().nodes)]
    max_nodes: u64,
    /// Nodes on the longest path from a root
    #[arg(long, global = true, value_name = "N", hide_short_help = true, default_value_t = Limits::default().depth)]
    max_depth: u64,
    /// Keys in all clips of a file
    #[arg(long, global = true, value_name = "N", hide_short_help = true, default_value_t = Limits::default().keys)]
    max_keys: u64,
    /// Bytes that a file is decompressed and decoded to
    #[arg(long, global = true, value_name = "N", hide_short_help = true, default_value_t = Limits::default().decoded_bytes)]
    max_decoded_bytes: u64,
}

#[derive(Clone, Copy, ValueEnum)]
enum BackendFlag {
    /// A hardware GPU if there is one, else cpu
    Auto,
    /// Any wgpu adapter, software ones too; WGPU_BACKEND and WGPU_ADAPTER_NAME choose it
    Gpu,
    /// SIMD on every core
    Cpu,
    /// The slow f64 reference
    Reference,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum CurveFlag {
    File,
    Nlerp,
    Slerp,
    Circular,
    CircularPublished,
    Squad,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum SkinningFlag {
    Linear,
    DualQuaternion,
}

impl Common {
    pub fn backend(&self) -> Backend {
        match self.backend {
            BackendFlag::Auto => Backend::Auto,
            BackendFlag::Gpu => Backend::Gpu,
            BackendFlag::Cpu => Backend::Cpu,
            BackendFlag::Reference => Backend::Reference,
        }
    }

    /// The curve that `flag` names, with the chosen continuity and closing.
    pub fn curve_of(&self, flag: CurveFlag) -> Option<Curve> {
        let curve = match flag {
            CurveFlag::File => return None,
            CurveFlag::Nlerp => Curve::NLERP,
            CurveFlag::Slerp => Curve::SLERP,
            CurveFlag::Circular => Curve::CIRCULAR,
            CurveFlag::CircularPublished => Curve::CIRCULAR_PUBLISHED,
            CurveFlag::Squad => Curve::SQUAD,
        };
        let continuity = [Continuity::C1, Continuity::C2, Continuity::C3][usize::from(self.continuity) - 1];
        Some(curve.continuity(continuity).closed(self.closed))
    }

    /// Warns of the settings that the chosen curve ignores.
    pub fn warn_of_curve_settings(&self) {
        use CurveFlag::{Circular, CircularPublished, Squad};
        if !matches!(self.curve, Some(Circular | CircularPublished)) {
            self.given.idle(&["continuity"], "it is for --curve circular or circular-published");
        }
        if !matches!(self.curve, Some(Circular | CircularPublished | Squad)) {
            self.given.idle(&["closed"], "it is for --curve squad, circular or circular-published");
        }
    }

    /// Warns of the flags about other files' clips that have none to work on.
    pub fn warn_of_binding_settings(&self) {
        let overruling = ["reference-time", "reference-from", "up", "keep-contacts"];
        if self.binding.clips_from.is_empty() {
            self.given.idle(&[&["retarget"], &overruling[..]].concat(), "it is for --clips-from");
        } else if self.binding.only_copies() {
            self.given.idle(&overruling, "--retarget never copies the keys as they are");
        }
    }

    /// The error past which a back end counts as wrong.
    pub fn tolerance(&self) -> f64 {
        if self.curve == Some(CurveFlag::CircularPublished) { 2e-4 } else { 2e-5 }
    }

    pub fn limits(&self) -> Limits {
        let (mut limits, flags) = (Limits::default(), &self.limits);
        (limits.file_bytes, limits.decoded_bytes) = (flags.max_file_bytes, flags.max_decoded_bytes);
        (limits.nodes, limits.depth, limits.keys) = (flags.max_nodes, flags.max_depth, flags.max_keys);
        limits
    }

    pub fn importer(&self) -> Importer {
        self.allow_folder.iter().fold(Importer::default().limits(self.limits()), Importer::allow_folder)
    }
}

impl CurveFlag {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

impl From<SkinningFlag> for Skinning {
    fn from(flag: SkinningFlag) -> Self {
        match flag {
            SkinningFlag::Linear => Self::Linear,
            SkinningFlag::DualQuaternion => Self::DualQuaternion,
        }
    }
}

pub fn finite(text: &str) -> Result<f64, String> {
    text.trim().parse().ok().filter(|value: &f64| value.is_finite()).ok_or("expected a finite number".into())
}

pub fn positive(text: &str) -> Result<f64, String> {
    finite(text).ok().filter(|&value| value > 0.0).ok_or("expected a finite number above 0".into())
}

pub fn count(text: &str) -> Result<usize, String> {
    let count = text.parse::<u32>().ok().filter(|&count| count > 0);
    count.map(|count| count as usize).ok_or(format!("expected a whole number from 1 to {}", u32::MAX))
}

//! The format of a bake, and which input goes to which file.

use arcpose::bake::{Format, Manifest};

use super::args::Args;
use crate::fault::{Fault, Outcome};
use crate::jobs::{self, Destination, Jobs};

pub fn plan(args: &Args) -> Outcome<(Format, Jobs)> {
    let inputs = jobs::inputs(&args.files, |_| true)?;
    let (out, named) = (args.out.display(), Format::of(&args.out).filter(|_| !args.out.is_dir()));
    let several = args.files.len() > 1 || args.files[0].is_dir();
    let meant_as_folder = jobs::is_meant_as_folder(&args.out);
    let format = match (named, args.format()) {
        (Some(_), _) if several => {
            return Err(Fault::Call(format!(
                "{out}: with several inputs OUT is a folder, and --format chooses the files"
            )));
        }
        (Some(named), Some(flag)) if named != flag => {
            return Err(Fault::Call(format!(
                "{out}: the extension disagrees with --format {}",
                flag.extension()
            )));
        }
        (None, None) if !several && !meant_as_folder => {
            return Err(Fault::Call(format!(
                "{out}: OUT must end in .npy, .exr, .ktx2 or .glb; for a folder, give --format"
            )));
        }
        (named, flag) => named.or(flag).unwrap_or(Format::Npy),
    };
    let destination = Destination {
        out: &args.out,
        is_folder: named.is_none(),
        extension: format.extension(),
        verb: "baked",
        companion: Some(|output| Manifest::path_for(output)),
    };
    Ok((format, Jobs::new(inputs, &destination, args.shard)?))
}

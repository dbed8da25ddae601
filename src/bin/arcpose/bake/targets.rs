//! Which input goes to which file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use arcpose::bake::Format;

use super::args::Args;
use crate::fault::{Fault, Outcome};
use crate::sources::files_in;

pub struct Targets {
    pub format: Format,
    /// Whether OUT is a folder.
    pub folder: bool,
    /// Each input of this shard, and its output.
    pub jobs: Vec<(PathBuf, PathBuf)>,
}

pub fn plan(args: &Args) -> Outcome<Targets> {
    let mut inputs = Vec::new();
    for file in &args.files {
        inputs.extend(if file.is_dir() { files_in(file)? } else { vec![file.clone()] });
    }
    let (out, named) = (args.out.display(), Format::of(&args.out).filter(|_| !args.out.is_dir()));
    let several = args.files.len() > 1 || args.files[0].is_dir();
    let meant_as_folder = args.out.is_dir() || args.out.to_string_lossy().ends_with(std::path::is_separator);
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

    // An output is named after its input's path, never after anything inside a file.
    let output = |input: &Path| {
        let mut name = input.file_stem().unwrap_or_default().to_owned();
        name.push(format!(".{}", format.extension()));
        if named.is_some() { args.out.clone() } else { args.out.join(name) }
    };
    let jobs: Vec<_> =
        inputs.into_iter().map(|input| (output(&input), input)).map(|(to, from)| (from, to)).collect();
    // The whole list is checked, so that every shard refuses it alike.
    check_distinct(&jobs)?;
    let (index, count) = args.shard.unwrap_or((0, 1));
    let own = (1..).zip(jobs).filter(|(number, _)| number % count == index % count);
    Ok(Targets { format, folder: named.is_none(), jobs: own.map(|(_, job)| job).collect() })
}

fn check_distinct(jobs: &[(PathBuf, PathBuf)]) -> Outcome {
    let inputs: HashMap<PathBuf, &Path> =
        jobs.iter().filter_map(|(input, _)| Some((input.canonicalize().ok()?, input.as_path()))).collect();
    let mut names = HashMap::new();
    for (input, output) in jobs {
        // Many file systems ignore letter case.
        if let Some(other) = names.insert(output.to_string_lossy().to_lowercase(), input) {
            let (other, input, output) = (other.display(), input.display(), output.display());
            return Err(Fault::Call(format!("{other} and {input} would both be baked to {output}")));
        }
        let written = [output.clone(), arcpose::bake::Manifest::path_for(output)];
        if let Some(victim) = written.iter().find_map(|path| inputs.get(&path.canonicalize().ok()?)) {
            return Err(Fault::Call(format!(
                "{}: this is an input, and an input is never overwritten",
                victim.display()
            )));
        }
    }
    Ok(())
}

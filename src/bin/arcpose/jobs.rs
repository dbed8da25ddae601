//! Commands that turn each of many inputs into a file: which input goes where, and working through them.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use crate::fault::{Fault, Outcome};
use crate::sources::files_in;
use crate::terminal::{self, counted};

/// Where a command's files go.
pub struct Destination<'a> {
    /// OUT, as it was given.
    pub out: &'a Path,
    pub is_folder: bool,
    /// The extension of the files in a folder.
    pub extension: &'a str,
    /// What is done to an input, as in "baked".
    pub verb: &'a str,
    /// The path of a second file that is written beside each output.
    pub companion: Option<fn(&Path) -> PathBuf>,
}

/// Each input of this shard, and its output.
pub struct Jobs {
    pairs: Vec<(PathBuf, PathBuf)>,
    folder: Option<PathBuf>,
}

/// The files that are named, and those in the folders that are named if `is_input` holds for them.
pub fn inputs(named: &[PathBuf], is_input: impl Fn(&Path) -> bool) -> Outcome<Vec<PathBuf>> {
    let mut inputs = Vec::new();
    for path in named {
        if path.is_dir() {
            let (files, known) = (files_in(path)?, inputs.len());
            inputs.extend(files.into_iter().filter(|file| is_input(file)));
            if inputs.len() == known {
                return Err(Fault::job("there is no glTF, FBX or BVH file here").within(Some(path)));
            }
        } else {
            inputs.push(path.clone());
        }
    }
    Ok(inputs)
}

/// Whether `out` is a folder, or is spelled as one.
pub fn is_meant_as_folder(out: &Path) -> bool {
    out.is_dir() || out.to_string_lossy().ends_with(std::path::is_separator)
}

/// Reads the value of `--shard`.
pub fn shard(text: &str) -> Result<(usize, usize), String> {
    let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|&(index, count)| count > 0 && index <= count).ok_or("expected I/N, such as 2/8".into())
}

impl Jobs {
    pub fn new(inputs: Vec<PathBuf>, to: &Destination<'_>, shard: Option<(usize, usize)>) -> Outcome<Self> {
        // An output is named after its input's path, never after anything inside a file.
        let pair = |input: PathBuf| {
            let mut name = input.file_stem().unwrap_or_default().to_owned();
            name.push(format!(".{}", to.extension));
            (input, if to.is_folder { to.out.join(name) } else { to.out.into() })
        };
        let pairs = Vec::from_iter(inputs.into_iter().map(pair));
        // The whole list is checked, so that every shard refuses it alike.
        check_distinct(&pairs, to)?;
        let (index, count) = shard.unwrap_or((0, 1));
        let own = (1..).zip(pairs).filter(|(number, _)| number % count == index % count);
        Ok(Self { pairs: own.map(|(_, pair)| pair).collect(), folder: to.is_folder.then(|| to.out.into()) })
    }

    /// Calls `work` with each input and its output. In a folder, one that fails does not stop the others.
    pub fn run(&self, work: impl Fn(&Path, &Path) -> Outcome) -> Outcome {
        if self.pairs.is_empty() {
            terminal::warning("--shard leaves no input for this run, so nothing is written");
        }
        if let Some(folder) = &self.folder {
            std::fs::create_dir_all(folder).map_err(|error| Fault::job(error).within(Some(folder)))?;
        }
        let mut failed = 0;
        for (input, output) in &self.pairs {
            match work(input, output) {
                Err(Fault::Job(message)) if self.folder.is_some() => {
                    terminal::error(&message);
                    failed += 1;
                }
                outcome => outcome?,
            }
        }
        if failed == 0 {
            Ok(())
        } else {
            Err(Fault::Job(format!("{failed} of {} failed", counted(self.pairs.len(), "input"))))
        }
    }
}

fn check_distinct(jobs: &[(PathBuf, PathBuf)], to: &Destination<'_>) -> Outcome {
    let inputs: HashMap<PathBuf, &Path> =
        jobs.iter().filter_map(|(input, _)| Some((input.canonicalize().ok()?, input.as_path()))).collect();
    let mut names = HashMap::new();
    for (input, output) in jobs {
        // Many file systems ignore letter case.
        if let Some(other) = names.insert(output.to_string_lossy().to_lowercase(), input) {
            let (other, input, output) = (other.display(), input.display(), output.display());
            return Err(Fault::Call(format!("{other} and {input} would both be {} to {output}", to.verb)));
        }
        let mut written = std::iter::once(output.clone()).chain(to.companion.map(|beside| beside(output)));
        if let Some(victim) = written.find_map(|path| inputs.get(&path.canonicalize().ok()?)) {
            return Err(Fault::Call(format!(
                "{}: this is an input, and an input is never overwritten",
                victim.display()
            )));
        }
    }
    Ok(())
}

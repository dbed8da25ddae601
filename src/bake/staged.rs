//! Files that appear whole or not at all.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{At, Error, Result};

const RANDOM_LETTERS: usize = 6;
const SUFFIX: &str = ".tmp";

/// Writes a file with the care that a bake takes: it appears whole or not at all, and never replaces one of
/// `inputs`, a folder or a device.
pub fn write_whole(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<()> {
    let mut staged = Staged::new(path, inputs)?;
    staged.file.write_all(bytes).at(|| path.display())?;
    Staged::commit([staged])
}

/// A temporary file beside its destination. Dropping it removes it.
///
/// Its name tells which output it is for, and it is locked for as long as it is open. The system ends a
/// lock with its process, so such a file that is not locked was left by a bake that was killed.
pub(super) struct Staged {
    pub file: BufWriter<NamedTempFile>,
    destination: PathBuf,
    prefix: String,
}

impl Staged {
    /// Starts an output, and removes what killed bakes of it left.
    pub fn new(destination: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let prefix = prefix_for(destination);
        check(destination, inputs).at(|| destination.display())?;
        remove_abandoned(&folder_of(destination), &prefix);
        Self::create(destination, prefix)
    }

    /// Starts another file of the same output, in the same folder.
    pub fn companion(&self, destination: &Path, inputs: &[PathBuf]) -> Result<Self> {
        check(destination, inputs).at(|| destination.display())?;
        Self::create(destination, self.prefix.clone())
    }

    fn create(destination: &Path, prefix: String) -> Result<Self> {
        let mut builder = tempfile::Builder::new();
        builder.prefix(&prefix).rand_bytes(RANDOM_LETTERS).suffix(SUFFIX);
        let file = builder.make_in(folder_of(destination), open_locked).at(|| destination.display())?;
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), destination: destination.into(), prefix })
    }

    /// Renames the files, once every one of them is safely on the disk.
    pub fn commit<const N: usize>(files: [Self; N]) -> Result<()> {
        let finish = |Self { file, destination, .. }: Self| {
            let file = file.into_inner().map_err(|error| error.into_error());
            // Some file systems report a full disk only now.
            let file = file.and_then(|file| file.as_file().sync_data().map(|()| file));
            Ok::<_, Error>((file.at(|| destination.display())?, destination))
        };
        for (file, destination) in files.into_iter().map(finish).collect::<Result<Vec<_>>>()? {
            file.persist(&destination).map_err(|error| error.error).at(|| destination.display())?;
        }
        Ok(())
    }
}

fn check(destination: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Ok(existing) = destination.canonicalize() else { return Ok(()) };
    if !existing.is_file() {
        Err(Error::invalid("this exists, and is not an ordinary file"))
    } else if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == existing)) {
        Err(Error::invalid("this is an input, and an input is never overwritten"))
    } else {
        Ok(())
    }
}

fn folder_of(destination: &Path) -> PathBuf {
    Path::new(".").join(destination.parent().unwrap_or(destination))
}

/// How the temporary files of an output start. The output's name may already be as long as a name can be,
/// so they hold its FNV-1a hash, which unlike std's hasher is the same in every release.
fn prefix_for(destination: &Path) -> String {
    let name = destination.file_name().unwrap_or_default().as_encoded_bytes();
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!(".arcpose-{:016x}-", name.iter().fold(0xcbf2_9ce4_8422_2325, step))
}

fn open_locked(path: &Path) -> std::io::Result<File> {
    // tempfile's own opening would make the file private; this one gets the usual permissions.
    let file = File::options().write(true).create_new(true).open(path)?;
    // Where a file system has no locks, no other bake can take one either, and so none removes the file.
    let taken = matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock));
    // Another bake may have found the file before it was locked. This error makes tempfile try a new name.
    if taken || !path.exists() { Err(std::io::ErrorKind::AlreadyExists.into()) } else { Ok(file) }
}

/// Tidying is no part of the job, so whatever cannot be listed, locked or removed stays.
fn remove_abandoned(folder: &Path, prefix: &str) {
    let is_ours = |name: &str| {
        let random = name.strip_prefix(prefix).and_then(|rest| rest.strip_suffix(SUFFIX));
        random.is_some_and(|random| random.len() == RANDOM_LETTERS)
    };
    for entry in folder.read_dir().into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(is_ours)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = std::fs::remove_file(entry.path());
        }
    }
}

//! Files that appear whole or not at all.

use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{At, Error, Result};

/// Writes a file with the care that a bake takes: it appears whole or not at all, and never replaces one of
/// `inputs`, a folder or a device.
pub fn write_whole(path: &Path, bytes: &[u8], inputs: &[PathBuf]) -> Result<()> {
    let mut staged = Staged::new(path, inputs)?;
    staged.file.write_all(bytes).at(|| path.display())?;
    Staged::commit([staged])
}

/// A temporary file beside its destination. Dropping it removes it.
pub(super) struct Staged {
    pub file: BufWriter<NamedTempFile>,
    destination: PathBuf,
}

impl Staged {
    pub fn new(destination: &Path, inputs: &[PathBuf]) -> Result<Self> {
        let file =
            check(destination, inputs).and_then(|()| create(destination)).at(|| destination.display())?;
        Ok(Self { file: BufWriter::with_capacity(1 << 16, file), destination: destination.into() })
    }

    /// Renames the files, once every one of them is safely on the disk.
    pub fn commit<const N: usize>(files: [Self; N]) -> Result<()> {
        let finish = |Self { file, destination }: Self| {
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

fn create(destination: &Path) -> Result<NamedTempFile> {
    let folder = Path::new(".").join(destination.parent().unwrap_or(destination));
    // tempfile's own opening would make the file private; this one gets the usual permissions.
    let open = |path: &Path| std::fs::File::options().write(true).create_new(true).open(path);
    Ok(tempfile::Builder::new().prefix(".arcpose-").suffix(".tmp").make_in(folder, open)?)
}

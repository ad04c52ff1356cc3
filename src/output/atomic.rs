//! Files that readers see old or new, and never in part. A failed write leaves the old one.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::Error;

/// How the name of a file that is still being written starts and ends.
const PARTIAL: [&str; 2] = [".polymode-", ".part"];

pub(super) fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    replace(path.parent().unwrap_or(path), path, false, fill)
}

/// The partial file is in `folder`. With `sync`, the new file survives a power cut.
pub(super) fn replace(
    folder: &Path,
    path: &Path,
    sync: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    let write = || {
        let mut builder = tempfile::Builder::new();
        // A plain `create_new` gives the file the permissions that the user's files usually get.
        let file = builder.prefix(PARTIAL[0]).suffix(PARTIAL[1]).make_in(folder, |name| File::create_new(name))?;
        let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
        fill(&mut out)?;
        out.flush()?;
        drop(out);
        if sync {
            file.as_file().sync_data()?;
        }
        file.persist(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| Error::unwritable(path, error))
}

/// Removes the files that a killed run was still writing.
pub(super) fn remove_partial_files(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(|name| name.starts_with(PARTIAL[0]) && name.ends_with(PARTIAL[1])) {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// Whether two paths lead to one file that exists.
pub(crate) fn is_same_file(one: &Path, other: &Path) -> bool {
    one.canonicalize().is_ok_and(|one| other.canonicalize().is_ok_and(|other| one == other))
}

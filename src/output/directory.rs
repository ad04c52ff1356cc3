//! The output folder, and how files get into it.

use std::fs;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::Error;
use crate::results::Results;

pub(crate) struct Directory<'a> {
    path: &'a Path,
}

impl<'a> Directory<'a> {
    pub fn new(path: &'a Path) -> Self {
        Self { path }
    }

    pub fn create(&self) -> Result<(), Error> {
        fs::create_dir_all(self.path).map_err(|error| Error::unwritable(self.path, error))
    }

    /// Returns the name, for `results.json` to list.
    pub(super) fn write(
        &self,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<String>, Error> {
        write_atomically(&self.path.join(&name), fill).map(|()| Some(name))
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        write_atomically(&self.path.join("results.json"), |out| out.write_all(results.to_json().as_bytes()))
    }
}

/// Readers see the old file or the new one, never a part. A failed write leaves the old one.
pub(crate) fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    let write = || {
        // A plain `create_new` gives the file the permissions that the user's files usually get.
        let mut builder = tempfile::Builder::new();
        let directory = path.parent().unwrap_or(path);
        let file = builder.prefix(".polymode-").make_in(directory, |name| fs::File::create_new(name))?;
        let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
        fill(&mut out)?;
        out.flush()?;
        drop(out);
        file.persist(path).map(drop).map_err(io::Error::from)
    };
    write().map_err(|error| Error::unwritable(path, error))
}

/// The most memory that the process has held, in units of 2²⁰ bytes, where the system tells.
pub(crate) fn peak_mb() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    kilobytes.parse::<f64>().ok().map(|kilobytes| kilobytes / 1024.0)
}

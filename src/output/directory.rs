//! The output folder, and how files get into it.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::results::{Results, Stopped};

const RESULTS: &str = "results.json";
/// How the name of a file that is still being written starts and ends.
const PARTIAL: [&str; 2] = [".polymode-", ".part"];
/// A run that is younger loses little in a power cut, and would spend much of its time waiting for the disk.
const WORTH_SYNCING: Duration = Duration::from_secs(2);

/// Whether this process has written results. It is held while it does, so that [`abandon`] has the last word.
static HAS_WRITTEN: Mutex<bool> = Mutex::new(false);

/// A folder that no other run writes to.
pub(crate) struct Directory<'a> {
    pub(super) path: &'a Path,
    is_new: bool,
    opened: Instant,
    /// The system releases it when the process ends, however it does.
    _lock: Option<File>,
}

impl<'a> Directory<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Error> {
        let is_new = !path.exists();
        fs::create_dir_all(path).map_err(|error| Error::unwritable(path, error))?;
        let lock = lock(path)?;
        if lock.is_some() && !is_new {
            remove_partial_files(path);
        }
        Ok(Self { path, is_new, opened: Instant::now(), _lock: lock })
    }

    pub fn results_path(&self) -> PathBuf {
        self.path.join(RESULTS)
    }

    /// Returns the name, for `results.json` to list. It may start with a folder.
    pub(super) fn write(
        &self,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<String>, Error> {
        let path = self.path.join(&name);
        let folder = path.parent().filter(|_| name.contains('/'));
        let written = folder.map_or(Ok(()), fs::create_dir_all).and_then(|()| replace(self.path, &path, false, fill));
        written.map(|()| Some(name)).map_err(|error| Error::unwritable(&path, error))
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        let mut has_written = HAS_WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
        write_results(self.path, results, self.opened.elapsed() > WORTH_SYNCING).map(|()| *has_written = true)
    }
}

/// Bad input leaves no empty folder behind.
impl Drop for Directory<'_> {
    fn drop(&mut self) {
        if self.is_new {
            _ = fs::remove_dir(self.path);
        }
    }
}

/// Where a folder cannot be locked itself, a file in it is. `None` on a file system without locks.
fn lock(path: &Path) -> Result<Option<File>, Error> {
    let ways: [&dyn Fn() -> io::Result<File>; 2] =
        [&|| File::open(path), &|| File::options().append(true).create(true).open(path.join(".lock"))];
    for file in ways.into_iter().filter_map(|open| open().ok()) {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) => {
                return Err(Error::unwritable(path, "another run is using this folder; wait, or choose another"));
            }
            Err(TryLockError::Error(_)) => {}
        }
    }
    Ok(None)
}

/// Those that a killed run was writing.
fn remove_partial_files(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(|name| name.starts_with(PARTIAL[0]) && name.ends_with(PARTIAL[1])) {
            _ = fs::remove_file(entry.path());
        }
    }
}

/// For a process that is about to exit in the middle of a step: marks its runs as interrupted, for good.
pub(crate) fn abandon(folder: &Path) -> Option<Results> {
    let has_written = ManuallyDrop::new(HAS_WRITTEN.lock().ok()?);
    has_written.then(|| remove_partial_files(folder))?;
    let mut results = Results::read(folder.join(RESULTS)).ok()?;
    let running = results.runs.iter_mut().filter(|run| run.stopped == Stopped::Running);
    running.for_each(|run| run.stopped = Stopped::Interrupted);
    write_results(folder, &results, false).ok().map(|()| results)
}

fn write_results(folder: &Path, results: &Results, sync: bool) -> Result<(), Error> {
    let path = folder.join(RESULTS);
    let written = replace(folder, &path, sync, |out| out.write_all(results.to_json().as_bytes()));
    written.map_err(|error| Error::unwritable(&path, error))
}

/// Readers see the old file or the new one, never a part. A failed write leaves the old one.
pub(crate) fn write_atomically(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
    replace(path.parent().unwrap_or(path), path, false, fill).map_err(|error| Error::unwritable(path, error))
}

fn replace(
    workplace: &Path,
    path: &Path,
    sync: bool,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    // A plain `create_new` gives the file the permissions that the user's files usually get.
    let file = builder.prefix(PARTIAL[0]).suffix(PARTIAL[1]).make_in(workplace, |name| File::create_new(name))?;
    let mut out = BufWriter::with_capacity(1 << 16, file.as_file());
    fill(&mut out)?;
    out.flush()?;
    drop(out);
    if sync {
        file.as_file().sync_data()?;
    }
    file.persist(path).map(drop).map_err(io::Error::from)
}

//! The output folder, which one run holds at a time.

use std::fs;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::atomic::{remove_partial_files, replace};
use super::lock::Lock;
use crate::error::Error;
use crate::results::Results;

/// Results are synced only after this time. A shorter run loses little in a power cut, and syncing would dominate it.
const WORTH_SYNCING: Duration = Duration::from_secs(2);

/// Whether this process has written results. Writers hold the lock, so that none can follow [`abandon`].
static HAS_WRITTEN: Mutex<bool> = Mutex::new(false);

/// A folder that no other run writes to.
pub(crate) struct Directory<'a> {
    pub(super) path: &'a Path,
    is_new: bool,
    opened: Instant,
    /// `None` only while the folder is being dropped.
    lock: Option<Lock>,
}

impl<'a> Directory<'a> {
    pub fn open(path: &'a Path) -> Result<Self, Error> {
        let is_new = !path.exists();
        fs::create_dir_all(path).map_err(|error| Error::unwritable(path, error))?;
        let lock = Lock::acquire(path)?;
        if lock.warning.is_none() && !is_new {
            remove_partial_files(path);
        }
        Ok(Self { path, is_new, opened: Instant::now(), lock: Some(lock) })
    }

    pub(super) fn warn_if_unlocked(&self, results: &mut Results) {
        if let Some(Lock { warning: Some(warning), .. }) = &self.lock {
            let unwarned = results.runs.iter_mut().filter(|run| !run.warnings.contains(warning));
            unwarned.for_each(|run| run.warnings.push(warning.clone()));
        }
    }

    pub fn results_path(&self) -> PathBuf {
        Results::file(self.path)
    }

    pub fn has(&self, name: &str) -> bool {
        self.path.join(name).exists()
    }

    /// Returns the name, for `results.json` to list. It may start with a folder.
    pub(super) fn write(
        &self,
        name: String,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<Option<String>, Error> {
        let path = self.path.join(&name);
        if let Some((folder, _)) = name.rsplit_once('/') {
            fs::create_dir_all(self.path.join(folder)).map_err(|error| Error::unwritable(&path, error))?;
        }
        replace(self.path, &path, false, fill).map(|()| Some(name))
    }

    pub fn write_results(&self, results: &Results) -> Result<(), Error> {
        let mut has_written = HAS_WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
        write_results(self.path, results, self.opened.elapsed() > WORTH_SYNCING).map(|()| *has_written = true)
    }
}

impl Drop for Directory<'_> {
    fn drop(&mut self) {
        self.lock = None;
        // Bad input leaves no empty folder behind.
        if self.is_new {
            _ = fs::remove_dir(self.path);
        }
    }
}

/// For a process that is about to exit in the middle of a step: marks its runs as interrupted, and blocks later writes.
pub(crate) fn abandon(folder: &Path) -> Option<Results> {
    let has_written = ManuallyDrop::new(HAS_WRITTEN.lock().ok()?);
    has_written.then(|| remove_partial_files(folder))?;
    let mut results = Results::read(folder).ok()?;
    results.mark_interrupted();
    write_results(folder, &results, false).ok().map(|()| results)
}

fn write_results(folder: &Path, results: &Results, sync: bool) -> Result<(), Error> {
    replace(folder, &Results::file(folder), sync, |out| out.write_all(results.to_json().as_bytes()))
}

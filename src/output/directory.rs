//! The output folder, which one run holds at a time.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Write};
use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::atomic::{remove_partial_files, replace};
use super::lock::Lock;
use crate::error::Error;
use crate::results::Results;

/// Results are synced only after this time. A shorter run loses little in a power cut, and syncing would dominate it.
const WORTH_SYNCING: Duration = Duration::from_secs(2);

/// The folders that this process has open. Whoever writes a `results.json` holds the mutex meanwhile.
static OPEN: Mutex<BTreeMap<PathBuf, FolderState>> = Mutex::new(BTreeMap::new());

#[derive(Default)]
struct FolderState {
    has_results: bool,
    /// Nobody waits for the run any more, so the process may end before it does.
    is_abandoned: bool,
}

fn open_folders() -> MutexGuard<'static, BTreeMap<PathBuf, FolderState>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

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
        open_folders().insert(path.into(), FolderState::default());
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
        let mut folders = open_folders();
        let state = folders.entry(self.path.into()).or_default();
        let mut results = Cow::Borrowed(results);
        if state.is_abandoned {
            results.to_mut().mark_interrupted();
        }
        write_results(self.path, &results, self.opened.elapsed() > WORTH_SYNCING).map(|()| state.has_results = true)
    }
}

impl Drop for Directory<'_> {
    fn drop(&mut self) {
        open_folders().remove(self.path);
        self.lock = None;
        // Bad input leaves no empty folder behind.
        if self.is_new {
            _ = fs::remove_dir(self.path);
        }
    }
}

/// For the Python package, when it stops waiting for the run into `folder`: marks the results there as interrupted,
/// and also those that the run still writes.
pub fn abandon(folder: &Path) {
    open_folders().get_mut(folder).and_then(|state| mark_abandoned(folder, state));
}

/// The same for a process that is about to exit in the middle of a step. No results can be written afterwards.
pub(crate) fn abandon_before_exit(folder: &Path) -> Option<Results> {
    let mut folders = ManuallyDrop::new(open_folders());
    let state = folders.get_mut(folder)?;
    remove_partial_files(folder);
    mark_abandoned(folder, state)
}

fn mark_abandoned(folder: &Path, state: &mut FolderState) -> Option<Results> {
    state.is_abandoned = true;
    // Those of an earlier run are left as they are.
    if !state.has_results {
        return None;
    }
    let mut results = Results::read(folder).ok()?;
    results.mark_interrupted();
    write_results(folder, &results, false).ok().map(|()| results)
}

fn write_results(folder: &Path, results: &Results, sync: bool) -> Result<(), Error> {
    replace(folder, &Results::file(folder), sync, |out| out.write_all(results.to_json().as_bytes()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{FORMAT, Run, Stopped};

    #[test]
    fn an_abandoned_run_never_leaves_its_results_running() {
        let folder = tempfile::tempdir().unwrap();
        let running = Results { format: FORMAT, runs: vec![Run::default()], ..Results::default() };
        let stopped = || Results::read(folder.path()).unwrap().runs[0].stopped;
        for _ in 0..2 {
            let directory = Directory::open(folder.path()).unwrap();
            directory.write_results(&running).unwrap();
            assert_eq!(stopped(), Stopped::Running);
            abandon(folder.path());
            assert_eq!(stopped(), Stopped::Interrupted);
            // The factorization ends in the background, and its step is recorded.
            directory.write_results(&running).unwrap();
            assert_eq!(stopped(), Stopped::Interrupted);
        }
    }
}

//! The lock that keeps a second run out of an output folder.
//!
//! It is on a file that is open for writing, which is what both Windows and NFS need. The system releases it even if
//! the process is killed.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::results::Warning;

const NAME: &str = ".polymode.lock";

pub(super) struct Lock {
    file: File,
    path: PathBuf,
    /// Set if the file system has no locks. The run then goes on without one.
    pub warning: Option<Warning>,
}

impl Lock {
    pub fn acquire(folder: &Path) -> Result<Self, Error> {
        Self::acquire_by(folder, File::try_lock)
    }

    fn acquire_by(folder: &Path, mut try_lock: impl FnMut(&File) -> Result<(), TryLockError>) -> Result<Self, Error> {
        let path = folder.join(NAME);
        loop {
            let opened = File::options().write(true).create(true).truncate(false).open(&path);
            let file = opened.map_err(|error| Error::unwritable(&path, error))?;
            let warning = match try_lock(&file) {
                // The run that held the lock has removed the file since it was opened here.
                Ok(()) if is_replaced(&file, &path) => continue,
                Ok(()) => None,
                Err(TryLockError::WouldBlock) => {
                    return Err(Error::unwritable(folder, "another run is using this folder; wait, or choose another"));
                }
                Err(TryLockError::Error(error)) => {
                    let cause =
                        format!("{} cannot be locked, so nothing kept other runs out: {error}", folder.display());
                    Some(Warning::new("no-lock", cause))
                }
            };
            return Ok(Self { file, path, warning });
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Only where `is_replaced` can tell, and while the lock is still held.
        if cfg!(unix) {
            _ = fs::remove_file(&self.path);
        }
        // Closing the file is not enough: a process that was forked meanwhile shares the lock.
        _ = self.file.unlock();
    }
}

#[cfg(unix)]
fn is_replaced(file: &File, path: &Path) -> bool {
    use std::io::ErrorKind;
    use std::os::unix::fs::MetadataExt;
    match (file.metadata(), fs::metadata(path)) {
        (Ok(held), Ok(named)) => held.ino() != named.ino(),
        (Err(error), _) | (_, Err(error)) => {
            matches!(error.kind(), ErrorKind::NotFound | ErrorKind::StaleNetworkFileHandle)
        }
    }
}

#[cfg(not(unix))]
fn is_replaced(_: &File, _: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_held(folder: &Path) -> bool {
        Lock::acquire(folder).is_err_and(|error| error.to_string().contains("another run"))
    }

    #[test]
    fn the_locked_file_is_open_for_writing_and_excludes_others_until_it_is_dropped() {
        let folder = tempfile::tempdir().unwrap();
        let as_on_nfs = |file: &File| file.set_len(0).map_err(TryLockError::Error).and_then(|()| file.try_lock());
        let lock = Lock::acquire_by(folder.path(), as_on_nfs).unwrap();
        // A refusal leaves the lock in place.
        assert!(lock.warning.is_none() && is_held(folder.path()) && is_held(folder.path()));
        drop(lock);
        assert!(!is_held(folder.path()));
    }

    #[test]
    fn a_lock_that_is_released_between_opening_and_locking_is_taken_anew() {
        let folder = tempfile::tempdir().unwrap();
        let mut first = Some(Lock::acquire(folder.path()).unwrap());
        let _second = Lock::acquire_by(folder.path(), |file| {
            first = None;
            file.try_lock()
        })
        .unwrap();
        assert!(is_held(folder.path()));
    }

    #[test]
    fn a_file_system_without_locks_gives_a_warning() {
        let folder = tempfile::tempdir().unwrap();
        let lock =
            Lock::acquire_by(folder.path(), |_| Err(TryLockError::Error(std::io::Error::other("no lockd")))).unwrap();
        assert!(
            lock.warning
                .as_ref()
                .is_some_and(|warning| warning.code == "no-lock" && warning.message.ends_with("no lockd"))
        );
    }
}

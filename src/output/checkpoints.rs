//! Where each run's checkpoint is kept.

use std::fs;

use super::Directory;
use crate::adapt::{Checkpoint, Progress};
use crate::error::Error;
use crate::results::Run;

const FOLDER: &str = ".checkpoints";

/// An interim one is for a study that wants no file but `results.json`, and goes when that study has ended.
fn name(run: &Run, is_interim: bool) -> String {
    format!("{FOLDER}/{}{}", run.name, if is_interim { ".interim" } else { "" })
}

impl Directory<'_> {
    pub fn write_checkpoint(&self, run: &Run, progress: &Progress, is_interim: bool) -> Result<(), Error> {
        self.write(name(run, is_interim), |out| Checkpoint::write(out, progress.snapshot, progress.memory)).map(drop)
    }

    /// The latest that belongs to the run.
    pub fn read_checkpoint(&self, run: &Run) -> Option<Checkpoint> {
        let paths = [false, true].map(|is_interim| self.path.join(name(run, is_interim)));
        let found =
            paths.iter().filter(|path| path.is_file()).filter_map(|path| Checkpoint::read(&fs::read(path).ok()?));
        found.filter(|checkpoint| checkpoint.is_among(&run.steps)).max_by_key(Checkpoint::step)
    }

    pub fn remove_interim_checkpoints(&self, runs: &[Run]) {
        if runs.iter().filter(|run| fs::remove_file(self.path.join(name(run, true))).is_ok()).count() > 0 {
            _ = fs::remove_dir(self.path.join(FOLDER));
        }
    }
}

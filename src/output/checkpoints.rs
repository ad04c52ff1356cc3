//! Where each run's checkpoint is kept.

use std::fs;
use std::io::{self, Write};

use super::Directory;
use crate::error::Error;
use crate::results::Run;

const FOLDER: &str = ".checkpoints";

/// An interim one is for a study that wants no file but `results.json`, and goes when that study has ended.
fn name(run: &Run, is_interim: bool) -> String {
    format!("{FOLDER}/{}{}", run.name, if is_interim { ".interim" } else { "" })
}

impl Directory<'_> {
    pub fn write_checkpoint(
        &self,
        run: &Run,
        is_interim: bool,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), Error> {
        self.write(name(run, is_interim), fill).map(drop)
    }

    /// The contents of the files that may hold a checkpoint of the run.
    pub fn read_checkpoints(&self, run: &Run) -> impl Iterator<Item = Vec<u8>> + use<> {
        let paths = [false, true].map(|is_interim| self.path.join(name(run, is_interim)));
        paths.into_iter().filter(|path| path.is_file()).filter_map(|path| fs::read(path).ok())
    }

    pub fn remove_interim_checkpoints(&self, runs: &[Run]) {
        if runs.iter().filter(|run| fs::remove_file(self.path.join(name(run, true))).is_ok()).count() > 0 {
            _ = fs::remove_dir(self.path.join(FOLDER));
        }
    }
}

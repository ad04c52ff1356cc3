//! The files of an earlier study, which a run does not remove.

use std::collections::BTreeSet;
use std::path::Path;

use super::{abridged, tell};
use crate::results::Results;

pub struct Leftovers<'a> {
    folder: &'a Path,
    earlier: BTreeSet<String>,
}

impl<'a> Leftovers<'a> {
    /// Before the run.
    pub fn note(folder: &'a Path) -> Self {
        Self { folder, earlier: Results::read(folder).map(|results| listed(&results)).unwrap_or_default() }
    }

    pub fn warn(&self, results: &Results) {
        let own = listed(results);
        let left = self.earlier.difference(&own).filter(|name| self.folder.join(name).exists());
        let names: Vec<_> = left.map(String::as_str).collect();
        if !names.is_empty() {
            let (folder, list) = (self.folder.display(), abridged(&names));
            tell("warning", format!("{folder} also has files of an earlier run, which do not show this one: {list}"));
        }
    }
}

fn listed(results: &Results) -> BTreeSet<String> {
    let names = results.runs.iter().flat_map(|run| run.files.names()).chain(&results.files).cloned();
    names.chain(results.has_steps().then(|| "results.json".into())).collect()
}

//! The runs that a report shows, from one results file or several.

use std::collections::HashSet;
use std::path::Path;

use serde_json::Value;

use super::excerpt::clip;
use crate::reference::distances;
use crate::results::{Mode, Results, Run, Step};

/// Titles and labels are cut to this many characters.
const LONGEST: usize = 300;

pub(super) struct Collection<'a> {
    /// Empty if there is none.
    pub title: String,
    pub sources: Vec<ResultsFile<'a>>,
    pub entries: Vec<Entry<'a>>,
}

pub(super) struct ResultsFile<'a> {
    /// Tells it from the other files. Empty if there is only one.
    pub name: String,
    pub results: &'a Results,
}

/// A run, with its study and its label in the report.
pub(super) struct Entry<'a> {
    pub run: &'a Run,
    pub label: String,
    pub study: &'a Value,
    /// The path of its `results.json`.
    pub file: &'a Path,
}

impl<'a> Collection<'a> {
    /// Each document comes with the path of its file.
    pub fn new(documents: &[(&'a Results, &'a Path)]) -> Self {
        let mut sources = Vec::new();
        let mut entries = Vec::new();
        for (&(results, file), name) in documents.iter().zip(names(documents)) {
            let entry = |run| Entry { run, label: qualified(&name, &run.label()), study: &results.study, file };
            entries.extend(results.runs.iter().map(entry));
            sources.push(ResultsFile { name, results });
        }
        let titles: HashSet<_> = documents.iter().map(|(results, _)| title(&results.study)).collect();
        let title = if titles.len() == 1 { titles.into_iter().collect() } else { "Comparison".into() };
        Self { title, sources, entries }
    }

    pub fn with_steps(&self, least: usize) -> Vec<&Entry<'a>> {
        self.entries.iter().filter(|entry| entry.run.steps.len() >= least).collect()
    }
}

/// Names the files by their studies' titles if those all differ, or else by their folders, or else by their paths.
fn names(documents: &[(&Results, &Path)]) -> Vec<String> {
    if documents.len() == 1 {
        return vec![String::new()];
    }
    let folder = |file: &Path| Some(file.parent()?.file_name()?.to_string_lossy().trim_end_matches(".out").to_owned());
    let choices: [Vec<String>; 3] = [
        documents.iter().map(|(results, _)| title(&results.study)).collect(),
        documents.iter().map(|(_, file)| folder(file).unwrap_or_default()).collect(),
        documents.iter().map(|(_, file)| file.display().to_string()).collect(),
    ];
    let differ = |names: &Vec<String>| {
        names.iter().filter(|name| !name.is_empty()).collect::<HashSet<_>>().len() == documents.len()
    };
    choices.into_iter().find(differ).unwrap_or_else(|| (1..=documents.len()).map(|n| format!("file {n}")).collect())
}

pub(super) fn qualified(source: &str, label: &str) -> String {
    let colon = if source.is_empty() || label.is_empty() { "" } else { ": " };
    format!("{}{colon}{}", clip(source, LONGEST), clip(label, LONGEST))
}

pub(super) fn title(study: &Value) -> String {
    clip(study["title"].as_str().unwrap_or_default(), LONGEST)
}

/// A value of the study as it was written, but for the quotes round a string.
pub(super) fn text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The items of a key that takes one or a list.
pub(super) fn items(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(items) => items,
        one => std::slice::from_ref(one),
    }
}

/// The names, or else the tests, that select the study's regions.
pub(super) fn regions(study: &Value) -> String {
    let selections = items(&study["region"]).iter().flat_map(|region| [&region["on"], &region["where"]]);
    clip(&selections.flat_map(items).map(text).collect::<Vec<_>>().join(", "), LONGEST)
}

/// The distance to the reference value, or else to the extrapolated limit.
pub(super) fn observed_error(run: &Run, step: &Step, mode: &Mode) -> Option<f64> {
    mode.error.or_else(|| Some(distances(run, step, mode)?[0]))
}

impl Entry<'_> {
    /// For each step, the mode that leads to `last_modes()[position]`, as far back as there is one. The lowest values
    /// keep their numbers. Values enter and leave the range of `near` or `between`, so those are traced by overlap.
    pub fn mode_history(&self, position: usize) -> Vec<Option<&Mode>> {
        let is_window = ["near", "between"].iter().any(|key| !self.study["eigen"][key].is_null());
        let mut history = vec![None; self.run.steps.len()];
        let mut position = Some(position);
        for (step, mode) in self.run.steps.iter().zip(&mut history).rev() {
            *mode = position.and_then(|position| step.modes.get(position));
            position = mode.and_then(|mode| if is_window { mode.follows?.checked_sub(1) } else { position });
        }
        history
    }

    pub fn last_modes(&self) -> &[Mode] {
        self.run.steps.last().map_or(&[], |step| &step.modes)
    }

    /// The modes that drive refinement.
    pub fn tracked<'s>(&'s self, step: &'s Step) -> Vec<&'s Mode> {
        let track: HashSet<_> = items(&self.study["eigen"]["track"]).iter().filter_map(Value::as_u64).collect();
        step.modes.iter().filter(|mode| track.is_empty() || track.contains(&(mode.index as u64))).collect()
    }
}

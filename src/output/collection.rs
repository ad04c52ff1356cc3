//! The runs that a report shows, from one results file or several.

use std::collections::HashSet;
use std::path::Path;

use polymode_estimators::rates;
use serde_json::Value;

use super::excerpt::clip;
use crate::reference::{distances, fineness, has_limit};
use crate::results::{Mode, ModeErrors, Results, Run, Step};

/// Titles and labels are cut to this many characters.
const LONGEST: usize = 300;
/// In a label that is too long, each swept value is cut to this many characters.
const LONGEST_VALUE: usize = 40;
pub(super) const STRATEGY: &str = "strategy";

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
    /// The name of that file among several, or else empty.
    pub source: String,
}

/// One mode of one run, which a row or a mark stands for.
#[derive(Clone)]
pub(super) struct ModeId {
    pub run: String,
    /// From 1.
    pub index: usize,
}

impl<'a> Collection<'a> {
    /// Each document comes with the path of its file.
    pub fn new(documents: &[(&'a Results, &'a Path)]) -> Self {
        let mut sources = Vec::new();
        let mut entries = Vec::new();
        for (&(results, file), name) in documents.iter().zip(names(documents)) {
            entries.extend(results.runs.iter().map(|run| Entry::new(run, &results.study, file, &name)));
            sources.push(ResultsFile { name, results });
        }
        let titles: HashSet<_> = documents.iter().map(|(results, _)| title(&results.study)).collect();
        let title = if titles.len() == 1 { titles.into_iter().collect() } else { "Comparison".into() };
        Self { title, sources, entries }
    }

    /// False if every study has `output.titles = false`.
    pub fn has_titles(&self) -> bool {
        self.sources.iter().any(|source| source.results.study["output"]["titles"] != false)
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
    let choices: [Vec<String>; 3] = [
        documents.iter().map(|(results, _)| title(&results.study)).collect(),
        documents.iter().map(|(_, file)| folder_name(file).unwrap_or_default()).collect(),
        documents.iter().map(|(_, file)| file.display().to_string()).collect(),
    ];
    let differ = |names: &Vec<String>| {
        names.iter().filter(|name| !name.is_empty()).collect::<HashSet<_>>().len() == documents.len()
    };
    choices.into_iter().find(differ).unwrap_or_else(|| (1..=documents.len()).map(|n| format!("file {n}")).collect())
}

/// `l-shape` for `l-shape.out/results.json`.
pub(super) fn folder_name(file: &Path) -> Option<String> {
    Some(file.parent()?.file_name()?.to_string_lossy().trim_end_matches(".out").to_owned())
}

/// The strategy and the sweep values, but for one key. A long label keeps all its keys, with their values cut, and
/// the run's name then tells it from the others.
pub(super) fn label_without(run: &Run, omitted: &str) -> String {
    let whole = run.label_without(omitted);
    if whole.chars().count() <= LONGEST {
        return whole;
    }
    let swept = run.parameters.iter().filter(|(key, _)| *key != omitted);
    let swept = swept.map(|(key, value)| format!("{key} = {}", clip(&value.to_string(), LONGEST_VALUE)));
    std::iter::once(run.name.clone()).chain(swept).collect::<Vec<_>>().join(", ")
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

/// A norm of the eigenfunction's error.
pub(super) type Norm = fn(ModeErrors) -> f64;

/// The p for which the error of a mode of `run.steps[step]` fell like h^p from the step before.
pub(super) fn eigenfunction_rate(run: &Run, step: usize, mode: &Mode, norm: Norm) -> Option<f64> {
    let sample = |step: &Step| Some((fineness(step, run.strategy), norm(step.modes.get(mode.index - 1)?.mode_errors?)));
    rates::rate([sample(&run.steps[step.checked_sub(1)?])?, sample(&run.steps[step])?]).map(|rate| 2.0 * rate)
}

impl<'a> Entry<'a> {
    pub fn new(run: &'a Run, study: &'a Value, file: &'a Path, source: &str) -> Self {
        Self { run, label: qualified(source, &label_without(run, "")), study, file, source: source.into() }
    }

    /// The run's name. Among several files it comes after that of its file, as in `first: adaptive`.
    pub fn name(&self) -> String {
        qualified(&self.source, &self.run.name)
    }

    pub fn mode_id(&self, index: usize) -> ModeId {
        ModeId { run: self.name(), index }
    }

    /// What tells the run from others, as keys with their values: its file, its strategy and its sweep values.
    pub fn coordinates(&self) -> Vec<(&'a str, String)> {
        let swept = self.run.parameters.iter().filter(|(key, _)| *key != "refine.strategy");
        let own = [("study", self.source.clone()), (STRATEGY, self.run.strategy.to_string())];
        own.into_iter().chain(swept.map(|(key, value)| (key.as_str(), text(&self.run.shown(key, value))))).collect()
    }

    /// For each step, the mode that leads to `last_modes()[position]`, as far back as there is one. The lowest values
    /// keep their numbers. Values enter and leave the range of `near` or `between`, so those are traced by overlap.
    pub fn mode_history(&self, position: usize) -> Vec<Option<&Mode>> {
        let keys = ["near", "between", "near_frequency", "between_frequencies"];
        let is_window = keys.iter().any(|key| !self.study["eigen"][key].is_null());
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

    /// The tracked modes that have an error, or all tracked ones if none has. Whatever shows the error of a whole
    /// run is about these.
    pub fn measured<'s>(&'s self, step: &'s Step) -> Vec<&'s Mode> {
        let mut modes = self.tracked(step);
        let has_errors = modes.iter().any(|mode| mode.error.is_some());
        modes.retain(|mode| mode.error.is_some() == has_errors);
        modes
    }

    /// Their numbers at the last step.
    pub fn measured_indices(&self) -> Vec<usize> {
        self.run.steps.last().into_iter().flat_map(|step| self.measured(step)).map(|mode| mode.index).collect()
    }

    /// Whether each of them has a limit. The largest distance among only some would understate the error.
    pub fn has_limits(&self) -> bool {
        self.run.steps.last().is_some_and(|step| self.measured(step).iter().all(|mode| has_limit(self.run, mode)))
    }
}

//! Tables of the last step: the eigenvalues of one run, and the first ones of every run.

use std::ptr;

use super::columns::{
    Column, LONGEST_TEXT, Table, decimal, defined, eigenfunction_errors, functions_of_lambda, kernels, numbers,
    scientific, words,
};
use super::glossary::{CONDITION, FITTED_RATE, SLOPE};
use crate::output::collection::{Entry, text};
use crate::output::digits::{self, FEW_DIGITS, lambda};
use crate::output::excerpt::{clip, first_note, subsample_note};
use crate::output::spread::spread;
use crate::results::Mode;

/// An overview has at most so many eigenvalues of each run, and fewer if they would take more than so many columns.
const LEADING_VALUES: usize = 4;
const MOST_MODE_COLUMNS: usize = 9;
const MOST_KEYS: usize = 6;
/// A smaller condition number prints as 1.00.
const LEAST_CONDITION: f64 = 1.005;

/// The eigenvalues of a run's last step.
pub fn eigenvalues(entry: &Entry, most: usize) -> Table {
    let all = entry.last_modes();
    let modes = &all[..all.len().min(most)];
    let rows: Vec<_> = modes.iter().map(Some).collect();
    let fit = |mode: &Mode| entry.run.fits.get(mode.index - 1);
    let remark = |mode: &Mode| {
        let remarks: Vec<_> =
            digits::caveat(mode).into_iter().chain(mode.is_spurious().then_some("spurious")).collect();
        Some(remarks.join(", ")).filter(|remark| !remark.is_empty())
    };
    let mut columns = vec![
        numbers("mode", modes, |mode| Some(mode.index.to_string())),
        numbers("λ", modes, |mode| Some(digits::value(mode))),
    ];
    columns.extend(functions_of_lambda(&rows, FEW_DIGITS));
    columns.push(numbers("error", modes, |mode| mode.error.map(scientific)));
    if entry.run.strategy.has_rate() {
        columns.push(defined(FITTED_RATE, modes, |mode| fit(mode)?.order.map(decimal)));
        columns.push(defined(SLOPE, modes, |mode| Some(decimal(-fit(mode)?.rate?))));
    }
    columns.extend(eigenfunction_errors(&rows));
    if modes.iter().any(|mode| mode.condition.is_some_and(|condition| condition > LEAST_CONDITION)) {
        columns.push(defined(CONDITION, modes, |mode| mode.condition.map(decimal)));
    }
    columns.extend(kernels(&vec![entry.run.steps.last(); modes.len()]));
    columns.push(words("remark", modes, remark));
    let table = Table::new([first_note(all.len(), most, "eigenvalues")], columns);
    Table { modes: modes.iter().map(|mode| entry.mode_id(mode.index)).collect(), ..table }
}

/// A row for each run, with its first eigenvalues.
pub fn overview(entries: &[Entry], most: usize) -> Table {
    let rows = spread(&entries.iter().collect::<Vec<_>>(), most);
    let steps: Vec<_> = rows.iter().map(|entry| entry.run.steps.last()).collect();
    let mut columns = identifying_columns(&rows);
    columns.push(numbers("unknowns", &steps, |&step| Some(step?.dofs.to_string())));
    columns.extend(kernels(&steps));
    let leading = (MOST_MODE_COLUMNS / mode_columns(&rows, 1).len().max(1)).clamp(1, LEADING_VALUES);
    columns.extend((1..=leading).flat_map(|index| mode_columns(&rows, index)));
    columns.push(words("ending", &rows, |entry| Some(entry.run.stopped.in_words().0.into())));
    let count = rows.iter().map(|entry| entry.last_modes().len()).max().unwrap_or(0);
    let mut shown = rows.iter().flat_map(|entry| entry.last_modes().iter().take(leading));
    let sentences = [
        Some("The last step of each run.".into()),
        shown.any(|mode| digits::caveat(mode).is_some()).then(|| "A value without ± has no trusted error bar.".into()),
        subsample_note(entries.len(), rows.len(), "runs"),
        first_note(count, leading, "eigenvalues"),
    ];
    Table::new(sentences, columns)
}

/// What is known of each run's mode with this number.
fn mode_columns(rows: &[&Entry], index: usize) -> Vec<Column> {
    let modes: Vec<_> = rows.iter().map(|entry| entry.last_modes().get(index - 1)).collect();
    let mut columns = vec![numbers(&lambda(index), &modes, |mode| mode.map(digits::value))];
    columns.extend(functions_of_lambda(&modes, FEW_DIGITS));
    columns.extend(eigenfunction_errors(&modes));
    columns.retain(Column::is_filled);
    let group = if columns.len() > 1 { format!("mode {index}") } else { String::new() };
    let ids: Vec<_> = rows.iter().zip(&modes).map(|(entry, mode)| mode.map(|_| entry.mode_id(index))).collect();
    columns.into_iter().map(|column| Column { group: group.clone(), modes: ids.clone(), ..column }).collect()
}

/// A column for each swept key if the runs are of one sweep, or else one of the runs' labels.
fn identifying_columns(rows: &[&Entry]) -> Vec<Column> {
    let is_one_sweep = |first: &&&Entry| {
        (1..=MOST_KEYS).contains(&first.run.parameters.len()) && rows.iter().all(|row| ptr::eq(row.study, first.study))
    };
    let Some(first) = rows.first().filter(is_one_sweep) else {
        return vec![words("run", rows, |entry| Some(entry.label.clone()))];
    };
    let is_mixed = rows.iter().any(|entry| entry.run.strategy != first.run.strategy);
    let strategies = words("strategy", rows, |entry| is_mixed.then(|| entry.run.strategy.to_string()));
    let value = |entry: &Entry, key: &String| {
        Some(clip(&text(&entry.run.shown(key, entry.run.parameters.get(key)?)), LONGEST_TEXT))
    };
    let keys = first.run.parameters.keys().map(|key| words(&clip(key, LONGEST_TEXT), rows, |entry| value(entry, key)));
    std::iter::once(strategies).chain(keys).collect()
}

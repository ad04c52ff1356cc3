//! Tables as papers lay them out, before they become LaTeX or HTML.

use std::ptr;

use crate::output::collection::{Entry, observed_error, text};
use crate::output::digits::{self, lambda};
use crate::output::excerpt::{clip, first_note, subsample, subsample_note};
use crate::results::{Mode, Parts, Step};

const DIGITS: i32 = 11;
const MOST_STEPS: usize = 200;
/// The eigenvalues of each run in an overview.
const LEADING_VALUES: usize = 4;
const MOST_KEYS: usize = 4;
const LONGEST_VALUE: usize = 120;
/// A smaller condition number prints as 1.00.
const LEAST_CONDITION: f64 = 1.005;

pub struct Table {
    pub caption: String,
    pub columns: Vec<Column>,
}

pub struct Column {
    /// Plain text, in which `λₕ` and `η²` stand for themselves.
    pub heading: String,
    pub is_text: bool,
    pub cells: Vec<Option<String>>,
}

impl Table {
    /// A column that no row fills is left out.
    pub fn new(sentences: impl IntoIterator<Item = Option<String>>, mut columns: Vec<Column>) -> Self {
        columns.retain(|column| column.cells.iter().any(Option::is_some));
        let sentences: Vec<_> = sentences.into_iter().flatten().filter(|sentence| !sentence.is_empty()).collect();
        Self { caption: sentences.join(" "), columns }
    }

    pub fn row_count(&self) -> usize {
        self.columns.first().map_or(0, |column| column.cells.len())
    }
}

impl Column {
    /// The characters of its longest cell or its heading.
    pub fn width(&self) -> usize {
        self.cells.iter().flatten().chain([&self.heading]).map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

pub fn numbers<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> Option<String>) -> Column {
    Column { heading: heading.into(), is_text: false, cells: rows.iter().map(cell).collect() }
}

fn words<T>(heading: &str, rows: &[T], cell: impl Fn(&T) -> Option<String>) -> Column {
    Column { is_text: true, ..numbers(heading, rows, cell) }
}

/// `1.23e-04`: with two digits in the exponent, a column lines up.
fn scientific(x: f64) -> String {
    let text = format!("{x:.2e}");
    let padded = |(digits, exponent): (&str, &str)| Some(format!("{digits}e{:+03}", exponent.parse::<i32>().ok()?));
    text.split_once('e').and_then(padded).unwrap_or(text)
}

fn decimal(x: f64) -> String {
    if x.abs() < 1000.0 { format!("{x:.2}") } else { scientific(x) }
}

/// To three digits at least.
fn ratio(x: f64) -> String {
    match x {
        1e-3..1e-2 => format!("{x:.5}"),
        1e-2..1e2 => format!("{x:.4}"),
        _ => scientific(x),
    }
}

/// The eigenvalues of a run's last step.
pub fn eigenvalues(entry: &Entry, most: usize) -> Table {
    let all = entry.last_modes();
    let modes = &all[..all.len().min(most)];
    let fitted_order = |mode: &Mode| entry.run.fits.get(mode.index - 1)?.order.map(decimal);
    let remark = |mode: &Mode| {
        let remarks: Vec<_> =
            digits::caveat(mode).into_iter().chain(mode.is_spurious().then_some("spurious")).collect();
        Some(remarks.join(", ")).filter(|remark| !remark.is_empty())
    };
    let is_sensitive = modes.iter().any(|mode| mode.condition.is_some_and(|condition| condition > LEAST_CONDITION));
    let mut columns = vec![
        numbers("mode", modes, |mode| Some(mode.index.to_string())),
        numbers("λ", modes, |mode| Some(digits::value(mode))),
        numbers("frequency", modes, digits::frequency),
        numbers("error", modes, |mode| mode.error.map(scientific)),
    ];
    columns.extend(entry.run.strategy.has_rate().then(|| numbers("fitted order", modes, fitted_order)));
    columns.extend(is_sensitive.then(|| numbers("condition", modes, |mode| mode.condition.map(decimal))));
    columns.push(words("remark", modes, remark));
    Table::new([first_note(all.len(), most, "eigenvalues")], columns)
}

/// A row for each run, with its first eigenvalues.
pub fn overview(entries: &[Entry], most: usize) -> Table {
    let rows: Vec<_> = subsample(entries, most).collect();
    let mut columns = identifying_columns(&rows);
    columns.push(numbers("unknowns", &rows, |entry| Some(entry.run.steps.last()?.dofs.to_string())));
    let value = |entry: &Entry, index| entry.last_modes().get(index).map(digits::value);
    columns.extend((0..LEADING_VALUES).map(|index| numbers(&lambda(index + 1), &rows, |entry| value(entry, index))));
    columns.push(words("ending", &rows, |entry| Some(entry.run.stopped.in_words().0.into())));
    let count = entries.iter().map(|entry| entry.last_modes().len()).max().unwrap_or(0);
    let lacks_bars = rows.iter().flat_map(|entry| entry.last_modes()).any(|mode| digits::caveat(mode).is_some());
    let sentences = [
        Some("The last step of each run.".into()),
        lacks_bars.then(|| "A value without ± has no trusted error bar.".into()),
        subsample_note(entries.len(), most, "runs"),
        first_note(count, LEADING_VALUES, "eigenvalues"),
    ];
    Table::new(sentences, columns)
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
    let value = |entry: &Entry, key| Some(clip(&text(entry.run.parameters.get(key)?), LONGEST_VALUE));
    let keys = first.run.parameters.keys().map(|key| words(&clip(key, LONGEST_VALUE), rows, |entry| value(entry, key)));
    std::iter::once(strategies).chain(keys).collect()
}

/// How the first eigenvalues converged: a table for each, and one for its dual indicators where they differ.
pub fn histories(entry: &Entry, most: usize) -> impl Iterator<Item = Table> {
    entry.last_modes().iter().take(most).flat_map(move |mode| {
        let differs = mode.primal.zip(mode.dual).is_some_and(|(primal, dual)| primal.total != dual.total);
        [false, true].into_iter().take(1 + usize::from(differs)).map(move |dual| history(entry, mode.index, dual))
    })
}

fn history(entry: &Entry, index: usize, dual: bool) -> Table {
    type Row<'a> = (&'a Step, &'a Mode);
    let steps = entry.run.steps.iter().zip(entry.mode_history(index - 1));
    let all: Vec<Row> = steps.filter_map(|(step, mode)| Some((step, mode?))).collect();
    let rows: Vec<Row> = subsample(&all, MOST_STEPS).copied().collect();
    let value = |mode: &Mode| digits::plain(mode, if mode.im == 0.0 { DIGITS } else { DIGITS - 3 });
    let error = |&(step, mode): &Row| observed_error(entry.run, step, mode);
    let parts = |(_, mode): &Row| if dual { mode.dual } else { mode.primal };
    let part = |heading, of: fn(Parts) -> f64| numbers(heading, &rows, |row| parts(row).map(of).map(scientific));
    let effectivity = |row: &Row| Some(error(row)? / parts(row)?.total).filter(|ratio| ratio.is_finite());
    let columns = vec![
        numbers("unknowns", &rows, |(step, _)| Some(step.dofs.to_string())),
        numbers("λₕ", &rows, |(_, mode)| Some(value(mode))),
        numbers("error", &rows, |row| error(row).map(scientific)),
        numbers("order", &rows, |(_, mode)| Some(decimal(mode.observed_order?))),
        part("residual", |parts| parts.residual),
        part("consistency", |parts| parts.consistency),
        part("jump", |parts| parts.jump),
        part("η²", |parts| parts.total),
        numbers("effectivity", &rows, |row| effectivity(row).map(ratio)),
    ];
    let is_extrapolated = rows.iter().any(|row| row.1.error.is_none() && error(row).is_some());
    let sentences = [
        Some(format!("Convergence of {}{}.", lambda(index), if dual { ", with the dual indicators" } else { "" })),
        is_extrapolated.then(|| "Errors are against the extrapolated limit.".into()),
        rows.iter().find_map(effectivity).map(|_| "The effectivity is error / η².".into()),
        subsample_note(all.len(), MOST_STEPS, "steps"),
    ];
    Table::new(sentences, columns)
}

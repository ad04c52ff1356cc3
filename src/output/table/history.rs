//! Tables that follow one mode of a run from step to step, as papers lay them out.

use super::columns::{
    Column, NORMS, Table, decimal, defined, functions_of_lambda, kernels, numbers, ratio, scientific,
};
use super::glossary::{DUAL_EFFECTIVITY, DUAL_TOTAL, EFFECTIVITY, ESTIMATE, PRIMAL_EFFECTIVITY, PRIMAL_TOTAL, RATE};
use crate::output::collection::{Entry, eigenfunction_rate, observed_error};
use crate::output::digits::{self, lambda};
use crate::output::excerpt::{subsample, subsample_note};
use crate::results::{Mode, Parts, Step};

/// The significant digits of a real λₕ, and of each part of a complex one or of a function of it.
const REAL_DIGITS: i32 = 11;
pub(super) const PART_DIGITS: i32 = 8;
pub(super) const MOST_STEPS: usize = 200;

#[derive(Clone, Copy)]
struct Row<'a> {
    /// From 1.
    number: usize,
    step: &'a Step,
    mode: &'a Mode,
}

struct History<'a> {
    entry: &'a Entry<'a>,
    /// The mode's number at the last step.
    index: usize,
    rows: Vec<Row<'a>>,
    /// Says which steps are left out.
    note: Option<String>,
}

/// How the first eigenvalues converged: a table for each, and one for its dual indicators where they differ.
pub fn eigenvalues(entry: &Entry, most: usize) -> Vec<Table> {
    let mut tables = Vec::new();
    for mode in entry.last_modes().iter().take(most) {
        let history = History::new(entry, mode.index);
        tables.push(history.indicators(false));
        if mode.primal.zip(mode.dual).is_some_and(|(primal, dual)| primal.total != dual.total) {
            tables.push(history.indicators(true));
        }
    }
    tables
}

/// How the eigenfunctions of the first eigenvalues converged, where the true ones are known.
pub fn eigenfunctions(entry: &Entry, most: usize) -> Vec<Table> {
    let known = entry.last_modes().iter().take(most).filter(|mode| mode.mode_errors.is_some());
    known.map(|mode| History::new(entry, mode.index).eigenfunction()).collect()
}

pub(super) fn discrete_value(mode: &Mode) -> String {
    digits::plain(mode, if mode.im == 0.0 { REAL_DIGITS } else { PART_DIGITS })
}

impl<'a> History<'a> {
    fn new(entry: &'a Entry<'a>, index: usize) -> Self {
        let steps = (1..).zip(&entry.run.steps).zip(entry.mode_history(index - 1));
        let all: Vec<_> = steps.filter_map(|((number, step), mode)| Some(Row { number, step, mode: mode? })).collect();
        let rows = subsample(&all, MOST_STEPS).copied().collect();
        Self { entry, index, rows, note: subsample_note(all.len(), MOST_STEPS, "steps") }
    }

    /// The step, its unknowns and its value come before `columns`.
    fn table(&self, sentences: [Option<String>; 2], columns: Vec<Column>) -> Table {
        let rows = &self.rows;
        let mut all = vec![
            numbers("step", rows, |row| Some(row.number.to_string())),
            numbers("unknowns", rows, |row| Some(row.step.dofs.to_string())),
            numbers("λₕ", rows, |row| Some(discrete_value(row.mode))),
        ];
        all.extend(functions_of_lambda(&rows.iter().map(|row| Some(row.mode)).collect::<Vec<_>>(), PART_DIGITS));
        all.extend(columns);
        let table = Table::new(sentences.into_iter().chain([self.note.clone()]), all);
        Table { modes: vec![self.entry.mode_id(self.index); rows.len()], ..table }
    }

    fn indicators(&self, is_dual: bool) -> Table {
        let rows = &self.rows;
        let error = |row: &Row| observed_error(self.entry.run, row.step, row.mode);
        let parts = |row: &Row| if is_dual { row.mode.dual } else { row.mode.primal };
        let part = |heading, of: fn(Parts) -> f64| numbers(heading, rows, |row| parts(row).map(of).map(scientific));
        let over = |row: &Row, size: f64| Some(error(row)? / size).filter(|x| x.is_finite()).map(ratio);
        let [total, own_effectivity] =
            if is_dual { [DUAL_TOTAL, DUAL_EFFECTIVITY] } else { [PRIMAL_TOTAL, PRIMAL_EFFECTIVITY] };
        let mut columns = vec![
            numbers("error", rows, |row| error(row).map(scientific)),
            defined(RATE, rows, |row| row.mode.observed_order.map(decimal)),
            part("residual", |parts| parts.residual),
            part("consistency", |parts| parts.consistency),
            part("jump", |parts| parts.jump),
            defined(total, rows, |row| Some(scientific(parts(row)?.total))),
            defined(own_effectivity, rows, |row| over(row, parts(row)?.total)),
            defined(ESTIMATE, rows, |row| row.mode.estimate.map(scientific)),
            defined(EFFECTIVITY, rows, |row| over(row, row.mode.estimate?)),
        ];
        columns.extend(kernels(&rows.iter().map(|row| Some(row.step)).collect::<Vec<_>>()));
        let is_extrapolated = rows.iter().any(|row| row.mode.error.is_none() && error(row).is_some());
        let side = if is_dual { ", with the dual indicators" } else { "" };
        let sentences = [
            Some(format!("Convergence of {}{side}.", lambda(self.index))),
            is_extrapolated.then(|| "Errors are against the extrapolated limit.".into()),
        ];
        self.table(sentences, columns)
    }

    fn eigenfunction(&self) -> Table {
        let columns = NORMS.into_iter().flat_map(|(term, norm)| {
            let rate = |row: &Row| eigenfunction_rate(self.entry.run, row.number - 1, row.mode, norm);
            [
                defined(term, &self.rows, |row| row.mode.mode_errors.map(norm).map(scientific)),
                defined(RATE, &self.rows, |row| rate(row).map(decimal)),
            ]
        });
        self.table(
            [Some(format!("Convergence of the eigenfunction of {}.", lambda(self.index))), None],
            columns.collect(),
        )
    }
}

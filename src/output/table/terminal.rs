//! The results as text for a terminal.

use std::path::Path;

use super::bands;
use super::columns::{Column, NORMS, Table, defined, functions_of_lambda, kernels, numbers};
use super::glossary::{self, DUAL_EFFECTIVITY, EFFECTIVITY, PRIMAL_EFFECTIVITY, RATE, SLOPE, Term};
use super::history::PART_DIGITS;
use crate::bands::BandDiagram;
use crate::output::collection::{Entry, eigenfunction_rate};
use crate::output::digits::{self, FREQUENCY_UNIT};
use crate::output::excerpt::first_note;
use crate::results::{Mode, Number, Results, Run, Step, Strategy};
use crate::text::one_line;

const DIGITS: i32 = 12;

/// A mode, with the index of its step.
type Row<'a> = (usize, Option<&'a Mode>);

pub fn summary(results: &Results, folder: &Path) -> String {
    let mut lines = Vec::new();
    let mut terms = Vec::new();
    for diagram in BandDiagram::all(&results.study, &results.runs) {
        lines.extend([String::new(), one_line(&diagram.label)]);
        lines.extend(align(&Table::new([], bands::columns(&diagram))));
        let count = diagram.runs.iter().filter_map(|run| run.steps.last()).map(|step| step.modes.len()).max();
        lines.extend(first_note(count.unwrap_or(0), bands::MOST_BANDS, "bands"));
        if results.gaps.is_some() {
            let gaps: Vec<_> = diagram.gaps().iter().map(bands::gap_line).collect();
            lines.push(String::new());
            lines.extend(if gaps.is_empty() { vec!["No gap is certain among these values".into()] } else { gaps });
        }
    }
    for run in results.runs.iter().filter(|run| run.path.is_none()) {
        let entry = Entry::new(run, &results.study, folder, "");
        lines.extend([String::new(), one_line(&format!("{}: {}", run.label(), run.stopped.in_words().0))]);
        let Some(last) = run.steps.last() else { continue };
        let mut tables = vec![Table::new([], steps(&entry))];
        tables.extend((last.modes.len() > 1).then(|| Table::new([], modes(&last.modes, run))));
        for table in &tables {
            terms.extend(table.terms());
            lines.extend(align(table));
            lines.push(String::new());
        }
        if let ([_], Some(rate)) = (&last.modes[..], run.fits.first().and_then(|fit| fit.rate)) {
            lines.insert(lines.len() - 1, format!("Over the later steps the error goes like dofs^({:.2})", -rate));
        }
        lines.extend(last.modes.iter().map(digits::line));
        lines.extend(last.modes.is_empty().then(|| run.empty_range().into()));
    }
    let title = results.study["title"].as_str().filter(|title| !title.is_empty());
    let mut opening: Vec<_> = title.map(one_line).into_iter().collect();
    opening.push(format!("Results are in {}", folder.display()));
    opening.extend(legend(results, terms));
    [opening, lines].concat().join("\n") + "\n"
}

/// Defines the headings that could be mistaken for each other.
fn legend(results: &Results, terms: Vec<Term>) -> Vec<String> {
    let terms = glossary::distinct(terms);
    let effectivities = [EFFECTIVITY, PRIMAL_EFFECTIVITY, DUAL_EFFECTIVITY]
        .map(|term| terms.contains(&term).then(|| format!("{} = {}", term.heading, term.definition)));
    let mut modes = results.runs.iter().flat_map(|run| &run.steps).flat_map(|step| &step.modes);
    let others = [
        terms.contains(&RATE).then(|| "rate: observed in h, since the step before".into()),
        terms.contains(&SLOPE).then(|| "slope: fitted against dofs".into()),
        modes.any(|mode| mode.frequency.is_some()).then(|| format!("frequency: {FREQUENCY_UNIT}")),
    ];
    let line = |parts: [Option<String>; 3]| parts.into_iter().flatten().collect::<Vec<_>>().join("; ");
    [effectivities, others].map(line).into_iter().filter(|line| !line.is_empty()).collect()
}

/// The first eigenvalue, step by step.
fn steps(entry: &Entry) -> Vec<Column> {
    let steps = &entry.run.steps;
    let count = |heading, of: fn(&Step) -> usize| numbers(heading, steps, |step| Some(of(step).to_string()));
    let rows: Vec<_> = entry.mode_history(0).into_iter().enumerate().collect();
    let mut columns = vec![
        numbers("step", &rows, |(index, _)| Some((index + 1).to_string())),
        count("cells", |step| step.cells),
        count("dofs", |step| step.dofs),
        count("degree", |step| step.max_order),
    ];
    columns.extend(accuracy("λ1", entry.run, &rows));
    columns.extend(kernels(&steps.iter().map(Some).collect::<Vec<_>>()));
    columns.push(numbers("seconds", steps, |step| Some(format!("{:.3}", step.seconds.total))));
    columns
}

/// Every eigenvalue of the last step.
fn modes(modes: &[Mode], run: &Run) -> Vec<Column> {
    let fit = |mode: &Mode| run.fits.get(mode.index - 1);
    let mut columns = vec![numbers("mode", modes, |mode| Some(mode.index.to_string()))];
    columns.extend(accuracy("λ", run, &modes.iter().map(|mode| (run.steps.len() - 1, Some(mode))).collect::<Vec<_>>()));
    columns.push(numbers("condition", modes, |mode| mode.condition.map(short)));
    columns.push(defined(SLOPE, modes, |mode| Some(decimal(-fit(mode)?.rate?))));
    // Under the other strategies, extrapolation is no more accurate than the error bar.
    if matches!(run.strategy, Strategy::Uniform | Strategy::Remesh) {
        let limit = |Number { re, im }| digits::plain(&Mode { re, im, ..Mode::default() }, DIGITS);
        columns.push(numbers("extrapolated", modes, |mode| fit(mode)?.extrapolated.map(limit)));
    }
    let share = |mode: &Mode| if mode.is_spurious() { mode.stabilization_share.map(decimal) } else { None };
    columns.push(numbers("spurious share", modes, share));
    columns
}

/// The columns that both tables have.
fn accuracy(heading: &str, run: &Run, rows: &[Row]) -> Vec<Column> {
    let modes: Vec<_> = rows.iter().map(|row| row.1).collect();
    let column = |heading, cell: fn(&Mode) -> Option<String>| numbers(heading, &modes, |mode| mode.and_then(cell));
    let abridged = |term, heading, cell| Column { term: Some(term), ..column(heading, cell) };
    let mut columns = vec![column(heading, |mode| Some(digits::plain(mode, DIGITS)))];
    columns.extend(functions_of_lambda(&modes, PART_DIGITS));
    columns.extend([
        column("error", |mode| mode.error.map(short)),
        defined(RATE, &modes, |&mode| mode?.observed_order.map(decimal)),
        column("bar", |mode| mode.error_bar.map(short)),
        column("estimate", |mode| mode.estimate.map(short)),
        defined(EFFECTIVITY, &modes, |&mode| mode?.effectivity.map(ratio)),
        abridged(PRIMAL_EFFECTIVITY, "primal eff.", |mode| mode.primal?.effectivity.map(ratio)),
        abridged(DUAL_EFFECTIVITY, "dual eff.", |mode| mode.dual?.effectivity.map(ratio)),
    ]);
    for (term, norm) in NORMS {
        columns.push(defined(term, &modes, |&mode| mode?.mode_errors.map(norm).map(short)));
        columns.push(defined(RATE, rows, |&(step, mode)| eigenfunction_rate(run, step, mode?, norm).map(decimal)));
    }
    columns
}

fn short(x: f64) -> String {
    format!("{x:.1e}")
}

fn decimal(x: f64) -> String {
    format!("{x:.2}")
}

fn ratio(x: f64) -> String {
    if (1e-3..100.0).contains(&x) { format!("{x:.4}") } else { short(x) }
}

fn align(table: &Table) -> Vec<String> {
    let mut lines = vec![String::new(); table.row_count() + 1];
    for column in &table.columns {
        let cells = column.cells.iter().map(|cell| cell.as_deref().unwrap_or("-"));
        let width = column.width();
        for (line, cell) in lines.iter_mut().zip([&column.heading[..]].into_iter().chain(cells)) {
            *line += &format!("  {cell:>width$}");
        }
    }
    lines
}

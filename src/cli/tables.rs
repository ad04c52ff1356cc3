//! The results as text for a terminal.

use std::path::Path;

use crate::Results;
use crate::results::{Mode, Number, Run, Step, Strategy};

use super::plain;
use crate::output::{digits, lineage};

const DIGITS: i32 = 12;

type Column = (&'static str, fn(&Mode) -> Option<String>);

/// A column that no row fills is left out.
const MODE_COLUMNS: &[Column] = &[
    ("λ", |mode| Some(digits::plain(mode, DIGITS))),
    ("error", |mode| mode.error.map(short)),
    ("observed", |mode| mode.observed_order.map(|order| format!("{order:.2}"))),
    ("bar", |mode| mode.error_bar.map(short)),
    ("estimate", |mode| mode.estimate.map(short)),
    ("effectivity", |mode| mode.effectivity.map(ratio)),
    ("primal", |mode| mode.primal?.effectivity.map(ratio)),
    ("dual", |mode| mode.dual?.effectivity.map(ratio)),
];

fn short(x: f64) -> String {
    format!("{x:.1e}")
}

fn ratio(x: f64) -> String {
    if (1e-3..100.0).contains(&x) { format!("{x:.4}") } else { short(x) }
}

fn limit(Number { re, im }: Number) -> String {
    digits::plain(&Mode { re, im, ..Mode::default() }, DIGITS)
}

pub fn report(results: &Results, directory: &Path) -> String {
    let title = results.study["title"].as_str().filter(|title| !title.is_empty());
    let mut lines: Vec<_> = title.map(plain).into_iter().collect();
    lines.push(format!("Results are in {}", directory.display()));
    for run in &results.runs {
        lines.extend([String::new(), plain(&format!("{}: {}", run.label(), run.stopped.ending()))]);
        let Some(last) = run.steps.last() else { continue };
        lines.extend(steps(run, &results.study));
        if last.modes.len() > 1 {
            lines.push(String::new());
            lines.extend(modes(last, run));
        } else if let Some(rate) = run.fits.first().and_then(|fit| fit.rate) {
            lines.push(format!("Over the later steps the error goes like dofs^({:.2})", -rate));
        }
        lines.push(String::new());
        lines.extend(last.modes.iter().map(digits::line));
        lines.extend(last.modes.is_empty().then(|| "No eigenvalue lies in the range".into()));
    }
    lines.join("\n") + "\n"
}

type Row = Vec<(&'static str, Option<String>)>;

fn cells_of(mode: Option<&Mode>) -> impl Iterator<Item = (&'static str, Option<String>)> {
    MODE_COLUMNS.iter().map(move |&(name, cell)| (name, mode.and_then(cell)))
}

/// The first eigenvalue, step by step.
fn steps(run: &Run, study: &serde_json::Value) -> Vec<String> {
    let lineage = lineage(run, study, 0);
    let mode_at = |number: usize| lineage.iter().rev().nth(run.steps.len() - number).map(|&(_, mode)| mode);
    let row = |(number, step): (usize, &Step)| {
        let counts = [("step", number), ("cells", step.cells), ("dofs", step.dofs), ("order", step.max_order)];
        let counts = counts.into_iter().map(|(name, count)| (name, Some(count.to_string())));
        let first = cells_of(mode_at(number)).map(|(name, cell)| (if name == "λ" { "λ1" } else { name }, cell));
        let kernels = step.kernels.unwrap_or_default();
        let kernels = [("ker A", kernels.stiffness), ("ker M", kernels.mass)];
        let kernels = kernels.map(|(name, count)| (name, count.map(|count| count.to_string())));
        counts.chain(first).chain(kernels).chain([("seconds", Some(format!("{:.3}", step.seconds.total)))]).collect()
    };
    align(&(1..).zip(&run.steps).map(row).collect::<Vec<_>>())
}

/// Every eigenvalue at one step.
fn modes(step: &Step, Run { fits, strategy, .. }: &Run) -> Vec<String> {
    // Other strategies have an error bar that is about as sharp as the limit.
    let is_even = matches!(strategy, Strategy::Uniform | Strategy::Remesh);
    let row = |mode: &Mode| {
        let fit = fits.get(mode.index - 1).copied().unwrap_or_default();
        let rest = [
            ("condition", mode.condition.map(short)),
            ("rate", fit.rate.map(|rate| format!("{rate:.2}"))),
            ("extrapolated", fit.extrapolated.filter(|_| is_even).map(limit)),
            (
                "spurious share",
                mode.stabilization_share.filter(|_| mode.is_spurious()).map(|share| format!("{share:.2}")),
            ),
        ];
        [("mode", Some(mode.index.to_string()))].into_iter().chain(cells_of(Some(mode))).chain(rest).collect()
    };
    align(&step.modes.iter().map(row).collect::<Vec<_>>())
}

fn align(rows: &[Row]) -> Vec<String> {
    let mut lines = vec![String::new(); rows.len() + 1];
    for (column, (name, _)) in rows.first().into_iter().flatten().enumerate() {
        if rows.iter().any(|row| row[column].1.is_some()) {
            let cells = [*name].into_iter().chain(rows.iter().map(|row| row[column].1.as_deref().unwrap_or("-")));
            let width = cells.clone().map(|cell| cell.chars().count()).max().unwrap_or(0);
            lines.iter_mut().zip(cells).for_each(|(line, cell)| *line += &format!("  {cell:>width$}"));
        }
    }
    lines
}

//! The results as text for a terminal.

use std::path::Path;

use super::layout::{Column, Table, numbers};
use crate::output::collection::Entry;
use crate::output::digits;
use crate::results::{Mode, Number, Results, Run, Step, Strategy};
use crate::text::one_line;

const DIGITS: i32 = 12;

pub fn summary(results: &Results, folder: &Path) -> String {
    let title = results.study["title"].as_str().filter(|title| !title.is_empty());
    let mut lines: Vec<_> = title.map(one_line).into_iter().collect();
    lines.push(format!("Results are in {}", folder.display()));
    for run in &results.runs {
        let entry = Entry { run, label: run.label(), study: &results.study, file: folder };
        lines.extend([String::new(), one_line(&format!("{}: {}", entry.label, run.stopped.in_words().0))]);
        let Some(last) = run.steps.last() else { continue };
        lines.extend(align(steps(&entry)));
        if last.modes.len() > 1 {
            lines.push(String::new());
            lines.extend(align(modes(&last.modes, run)));
        } else if let Some(rate) = run.fits.first().and_then(|fit| fit.rate) {
            lines.push(format!("Over the later steps the error goes like dofs^({:.2})", -rate));
        }
        lines.push(String::new());
        lines.extend(last.modes.iter().map(digits::line));
        lines.extend(last.modes.is_empty().then(|| run.empty_range().into()));
    }
    lines.join("\n") + "\n"
}

/// The first eigenvalue, step by step.
fn steps(entry: &Entry) -> Vec<Column> {
    let steps = &entry.run.steps;
    let count = |heading, of: fn(&Step) -> Option<usize>| numbers(heading, steps, |step| Some(of(step)?.to_string()));
    let mut columns = vec![
        numbers("step", &Vec::from_iter(1..=steps.len()), |number| Some(number.to_string())),
        count("cells", |step| Some(step.cells)),
        count("dofs", |step| Some(step.dofs)),
        count("order", |step| Some(step.max_order)),
    ];
    columns.extend(accuracy("λ1", &entry.mode_history(0)));
    columns.push(count("ker A", |step| step.kernels?.stiffness));
    columns.push(count("ker M", |step| step.kernels?.mass));
    columns.push(numbers("seconds", steps, |step| Some(format!("{:.3}", step.seconds.total))));
    columns
}

/// Every eigenvalue of the last step.
fn modes(modes: &[Mode], run: &Run) -> Vec<Column> {
    let fit = |mode: &Mode| run.fits.get(mode.index - 1);
    let mut columns = vec![numbers("mode", modes, |mode| Some(mode.index.to_string()))];
    columns.extend(accuracy("λ", &modes.iter().map(Some).collect::<Vec<_>>()));
    columns.push(numbers("condition", modes, |mode| mode.condition.map(short)));
    columns.push(numbers("rate", modes, |mode| fit(mode)?.rate.map(decimal)));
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
fn accuracy(heading: &str, modes: &[Option<&Mode>]) -> [Column; 8] {
    let column = |heading, cell: fn(&Mode) -> Option<String>| numbers(heading, modes, |mode| mode.and_then(cell));
    [
        column(heading, |mode| Some(digits::plain(mode, DIGITS))),
        column("error", |mode| mode.error.map(short)),
        column("observed", |mode| mode.observed_order.map(decimal)),
        column("bar", |mode| mode.error_bar.map(short)),
        column("estimate", |mode| mode.estimate.map(short)),
        column("effectivity", |mode| mode.effectivity.map(ratio)),
        column("primal", |mode| mode.primal?.effectivity.map(ratio)),
        column("dual", |mode| mode.dual?.effectivity.map(ratio)),
    ]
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

fn align(columns: Vec<Column>) -> Vec<String> {
    let table = Table::new([], columns);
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

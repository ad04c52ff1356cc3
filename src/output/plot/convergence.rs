//! `convergence.svg`: for each run, the absolute and the relative error of each eigenvalue against unknowns.

use std::collections::BTreeSet;

use super::canvas::{Canvas, Pen};
use super::curves::{self, Curve, Line};
use super::figure::Figure;
use super::pens::Pens;
use super::slope::Slope;
use crate::output::collection::Entry;
use crate::output::digits::{lambda, lambdas};
use crate::output::excerpt::grouped;
use crate::reference::distances;

const MOST_RUNS: usize = 16;
const MOST_MODES: usize = 10;

/// `None` unless some eigenvalue's error is known at two steps.
pub(super) fn draw(pens: &Pens) -> Option<Figure> {
    let shown = pens.pick(MOST_RUNS, |entry| drawable(entry).next().is_some());
    let count = shown.runs.iter().map(|(_, entry)| entry.last_modes().len()).max()?;
    let known: BTreeSet<_> = shown.runs.iter().flat_map(|(_, entry)| drawable(entry)).collect();
    let indices: Vec<_> = known.iter().copied().take(MOST_MODES).collect();
    let mut notes = curves::omissions(&shown);
    if indices.len() < count {
        let reason = if known.len() == indices.len() { " The others have no known error." } else { "" };
        let verb = if indices.len() == 1 { "is" } else { "are" };
        notes.push(format!("Shown {verb} {}, of {} eigenvalues.{reason}", lambdas(&indices), grouped(count)));
    }
    let panels =
        shown.runs.iter().flat_map(|&(pen, entry)| [0, 1].map(|column| draw_panel(pen, entry, &indices, column)));
    let mode_keys = (0..).map(Pen::inner).zip(indices.iter().copied().map(lambda));
    Some(Figure {
        name: "convergence",
        heading: "Convergence of each eigenvalue",
        explanation: "The distance to the reference value, or where a caption says so, to the extrapolated limit."
            .into(),
        notes,
        legend: if indices.len() > 1 { mode_keys.collect() } else { Vec::new() },
        panels: panels.collect(),
        is_paired: true,
        ..Figure::default()
    })
}

/// The numbers of the modes whose error is known at two steps.
fn drawable(entry: &Entry) -> impl Iterator<Item = usize> {
    (1..=entry.last_modes().len()).filter(|&index| entry.run.steps.len() > 1 && curve(entry, index, 0).len() > 1)
}

/// Column 0 is absolute, and 1 relative.
fn curve(entry: &Entry, index: usize, column: usize) -> Curve {
    let history = entry.mode_history(index - 1);
    curves::curve(entry.run, |i, step| Some(distances(entry.run, step, history[i]?)?[column]))
}

/// A figure of one mode draws it with the run's own pen.
fn draw_panel(run_pen: Pen, entry: &Entry, indices: &[usize], column: usize) -> Canvas {
    let mut lines = Vec::new();
    let mut extrapolated = Vec::new();
    for (place, &index) in indices.iter().enumerate() {
        let curve = curve(entry, index, column);
        if !curve.is_empty() {
            let pen = if indices.len() == 1 { run_pen } else { Pen::inner(place) };
            lines.push(Line::new(pen, curve, entry, &[index]));
            extrapolated.extend(entry.last_modes()[index - 1].error.is_none().then_some(index));
        }
    }
    let end = |line: &Line| line.curve[line.curve.len() - 1][1];
    let lowest = lines.iter().filter(|line| line.curve.len() > 1).min_by(|a, b| end(a).total_cmp(&end(b)));
    let slope = match lowest {
        Some(line) if entry.run.strategy.has_rate() => Slope::fitted(&line.curve, line.pen.colour, entry.run),
        _ => None,
    };
    let subject = if let [index] = indices { format!(" in {}", lambda(*index)) } else { String::new() };
    let mut canvas =
        curves::plot(&format!("{} error{subject}", ["absolute", "relative"][column]), &lines, slope.as_slice());
    let caption = match extrapolated.len() {
        0 => entry.label.clone(),
        count if count == lines.len() => format!("{}; against the extrapolated limit", entry.label),
        _ => format!("{}; {} against the extrapolated limit", entry.label, lambdas(&extrapolated)),
    };
    canvas.run_caption(run_pen, &caption);
    canvas
}

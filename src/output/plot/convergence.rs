//! `convergence.svg`: for each run, the absolute and the relative error of each eigenvalue against unknowns.

use super::canvas::{Canvas, Pen};
use super::curves::{self, Curve, slope_triangle};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::Entry;
use crate::output::digits::lambda;
use crate::output::excerpt::{first_note, subsample};
use crate::reference::distances;

const MOST_RUNS: usize = 16;
const MOST_MODES: usize = 10;

/// `None` unless some eigenvalue's error is known at two steps.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = collection.with_steps(2);
    all.retain(|entry| (0..MOST_MODES).any(|mode| curve(entry, mode, 0).len() > 1));
    let entries = subsample(&all, MOST_RUNS);
    let count = entries.clone().map(|entry| entry.last_modes().len()).max()?;
    let is_drawn = |&mode: &usize| entries.clone().any(|entry| !curve(entry, mode, 0).is_empty());
    let mut notes = curves::omissions(&all, MOST_RUNS);
    notes.extend(first_note(count, MOST_MODES, "eigenvalues"));
    Some(Figure {
        name: "convergence",
        heading: "Convergence of each eigenvalue",
        explanation: "An eigenvalue without a reference value is measured against its extrapolated limit.",
        notes,
        legend: (0..MOST_MODES).filter(is_drawn).map(|mode| (Pen::numbered(mode), lambda(mode + 1))).collect(),
        panels: entries.clone().flat_map(|entry| [0, 1].map(|column| draw_panel(entry, column))).collect(),
        is_paired: true,
    })
}

/// Column 0 is absolute, and 1 relative.
fn curve(entry: &Entry, mode: usize, column: usize) -> Curve {
    let history = entry.mode_history(mode);
    curves::curve(entry.run, |i, step| Some(distances(entry.run, step, history[i]?)?[column]))
}

fn draw_panel(entry: &Entry, column: usize) -> Canvas {
    let curves: Vec<_> = (0..MOST_MODES).map(|mode| curve(entry, mode, column)).collect();
    let ends = curves.iter().filter_map(|curve| Some((curve, curve.get(1..)?.last()?[1])));
    let triangle = match ends.min_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((lowest, _)) if entry.run.strategy.has_rate() => slope_triangle(lowest, &[], Pen::GREY.colour),
        _ => None,
    };
    let lines: Vec<_> = (0..).map(Pen::numbered).zip(curves.clone()).filter(|(_, curve)| !curve.is_empty()).collect();
    let mut canvas = curves::plot(["absolute error", "relative error"][column], &lines, triangle.as_slice());
    let drawn = entry.last_modes().iter().zip(&curves).filter(|(_, curve)| !curve.is_empty());
    let names: Vec<_> =
        drawn.clone().filter(|(mode, _)| mode.error.is_none()).map(|(mode, _)| lambda(mode.index)).collect();
    canvas.caption(&match names.len() {
        0 => entry.label.clone(),
        count if count == drawn.count() => format!("{}; against the extrapolated limit", entry.label),
        _ => format!("{}; {} against the extrapolated limit", entry.label, names.join(", ")),
    });
    canvas
}

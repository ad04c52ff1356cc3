//! `convergence.svg`: for each run, the absolute and the relative error of each eigenvalue against unknowns.

use super::canvas::{Canvas, Panel, Pen};
use super::curves::{self, draw_guide, guide};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::{Entry, lineage};
use crate::output::digits::lambda;
use crate::output::excerpt::{first_note, spread};
use crate::reference::distances;

const MOST_RUNS: usize = 16;
const MOST_MODES: usize = 10;

/// `None` unless some eigenvalue's error is known at two steps.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = collection.with_steps(2);
    all.retain(|entry| (0..MOST_MODES).any(|place| curve(entry, place, 0).len() > 1));
    let entries = spread(&all, MOST_RUNS);
    let count = entries.clone().map(|entry| entry.last_modes().len()).max()?;
    let is_drawn = |&place: &usize| entries.clone().any(|entry| !curve(entry, place, 0).is_empty());
    let mut notes = curves::notes(&all, MOST_RUNS);
    notes.extend(first_note(count, MOST_MODES, "eigenvalues"));
    Some(Figure {
        name: "convergence",
        heading: "Convergence of each eigenvalue",
        explanation: "An eigenvalue without a reference value is measured against its extrapolated limit.",
        notes,
        legend: (0..MOST_MODES).filter(is_drawn).map(|place| (Pen::numbered(place), lambda(place + 1))).collect(),
        panels: entries.clone().flat_map(|entry| [0, 1].map(|column| draw_panel(entry, column))).collect(),
        is_paired: true,
    })
}

/// Column 0 is absolute, and 1 relative.
fn curve(entry: &Entry, place: usize, column: usize) -> Vec<[f64; 2]> {
    let (run, lineage) = (entry.run, lineage(entry.run, entry.study, place));
    let mode_at = |step| lineage.iter().find(|(own, _)| std::ptr::eq(*own, step)).map(|&(_, mode)| mode);
    curves::curve(run, |step| Some(distances(run, step, mode_at(std::ptr::from_ref(step))?)?[column]))
}

fn draw_panel(entry: &Entry, column: usize) -> Canvas {
    let curves: Vec<_> = (0..MOST_MODES).map(|place| curve(entry, place, column)).collect();
    let ends = curves.iter().filter_map(|curve| Some((curve, curve.last().filter(|_| curve.len() > 1)?[1])));
    let lowest = ends.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| entry.run.strategy.has_rate());
    let guide = lowest.and_then(|(lowest, _)| guide(lowest, &[], Pen::GREY.colour));
    let panel = Panel::logarithmic(curves.iter().flatten().chain(guide.iter().flat_map(|guide| &guide.ends)));
    let mut canvas = Canvas::framed(&panel, ["unknowns", ["absolute error", "relative error"][column]]);
    guide.iter().for_each(|guide| draw_guide(&mut canvas, &panel, guide));
    for (place, curve) in curves.iter().enumerate().filter(|(_, curve)| !curve.is_empty()) {
        canvas.curve(&panel, Pen::numbered(place), curve);
    }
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

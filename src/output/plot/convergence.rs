//! `convergence.svg`: for each run, the absolute and the relative error of each eigenvalue against unknowns.

use super::axis::Axis;
use super::canvas::{Canvas, GRID_TOP, Panel, Pen, TILE, lambda, title};
use super::curves::{guide, has_slope};
use super::errors::draw_guide;
use crate::reference::distances;
use crate::results::{Run, Step};
use crate::study::Study;

const MOST_RUNS: usize = 16;
const MOST_MODES: usize = 10;

/// `None` unless some eigenvalue's error is known at two steps.
pub(crate) fn draw(study: &Study, runs: &[Run]) -> Option<String> {
    let has_line = |run: &Run, place| curve(run, place, 0).len() > 1;
    let all: Vec<_> = runs.iter().filter(|run| (0..MOST_MODES).any(|place| has_line(run, place))).collect();
    let runs = Some(&all[..all.len().min(MOST_RUNS)]).filter(|runs| !runs.is_empty())?;
    let size = [2.0 * TILE[0], GRID_TOP + TILE[1] * runs.len() as f64];
    let mut canvas = Canvas::new(size, &title(&study.title, "Convergence", runs.len(), all.len()));
    let shown = (0..MOST_MODES).filter(|&place| runs.iter().any(|run| !curve(run, place, 0).is_empty()));
    for (column, place) in shown.enumerate() {
        canvas.key(Pen::numbered(place), [84.0 + 84.0 * column as f64, GRID_TOP - 12.0], &lambda(place + 1));
    }
    for (row, run) in runs.iter().enumerate() {
        (0..2).for_each(|column| draw_panel(&mut canvas, run, column, row));
        let [[left, _], [_, top]] = Panel::tile(0, row);
        canvas.caption([left, Panel::tile(1, row)[0][1]], top, &caption(run));
    }
    Some(canvas.finish())
}

fn caption(run: &Run) -> String {
    let modes = run.steps.last().map_or(&[][..], |step| &step.modes);
    let is_extrapolated = |place: &usize| modes[*place].error.is_none() && !curve(run, *place, 0).is_empty();
    let places = (0..modes.len().min(MOST_MODES)).filter(is_extrapolated);
    match places.map(|place| format!("λ{}", place + 1)).collect::<Vec<_>>().join(", ") {
        names if names.is_empty() => run.label(),
        names => format!("{}; {names} against the extrapolated limit", run.label()),
    }
}

/// In logarithms. Column 0 is absolute, and 1 relative.
fn curve(run: &Run, place: usize, column: usize) -> Vec<[f64; 2]> {
    let point = |step: &Step| Some([step.dofs as f64, distances(run, step, step.modes.get(place)?)?[column]]);
    run.steps.iter().filter_map(point).map(|point| point.map(f64::log10)).collect()
}

fn draw_panel(canvas: &mut Canvas, run: &Run, column: usize, row: usize) {
    let curves: Vec<_> = (0..MOST_MODES).map(|place| curve(run, place, column)).collect();
    let ends = curves.iter().filter_map(|curve| Some((curve, curve.last().filter(|_| curve.len() > 1)?[1])));
    let guide =
        ends.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| has_slope(run)).and_then(|(lowest, _)| guide(lowest));
    let (points, [x, y]) =
        (curves.iter().flatten().chain(guide.iter().flat_map(|g| &g.ends)), Panel::tile(column, row));
    let x = Axis::logarithmic(points.clone().map(|point| point[0]), x);
    let panel = Panel { x, y: Axis::logarithmic(points.map(|point| point[1]), y) };
    canvas.frame(&panel, ["unknowns", ["absolute error", "relative error"][column]]);
    guide.iter().for_each(|guide| draw_guide(canvas, &panel, guide));
    for (place, curve) in curves.iter().enumerate().filter(|(_, curve)| !curve.is_empty()) {
        let points: Vec<_> = curve.iter().map(|&point| panel.at(point)).collect();
        canvas.stroke(Pen::numbered(place), &points, &points);
    }
}

//! `errors.svg`: error and estimate against unknowns, on logarithmic axes.

use super::canvas::{ACROSS, PENS, Pen, UP};
use super::curves::{self, Curve, SlopeTriangle, curve, has_limits, plotted_modes, slope_triangle};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::{Entry, observed_error};
use crate::output::digits::lambda;
use crate::output::excerpt::subsample;
use crate::results::{Mode, Run, Step};

const MOST_TRIANGLES: usize = 5;

/// A name, the style of its line, and its value.
type Quantity = (&'static str, fn(Pen) -> Pen, fn(&Run, &Step, &Mode) -> Option<f64>);

const ERROR: Quantity = ("error", |pen| pen, |_, _, mode| mode.error);
const DISTANCE: Quantity = ("distance to the extrapolated limit", Pen::hollow, observed_error);
const BAR: Quantity = ("error bar", Pen::dotted, |_, _, mode| mode.error_bar);
const ESTIMATE: Quantity = ("estimate", Pen::dashed, |_, _, mode| mode.estimate);

pub fn draw(collection: &Collection) -> Figure {
    let all = collection.with_steps(1);
    let entries: Vec<_> = subsample(&all, PENS).copied().collect();
    let by_run: Vec<_> = entries.iter().map(|entry| curves_of(entry)).collect();
    let mut lines = Vec::new();
    for (run, curves) in by_run.iter().enumerate() {
        lines.extend(curves.iter().map(|((_, style, _), curve)| (style(Pen::numbered(run)), curve.clone())));
    }
    let subjects: Vec<_> = entries.iter().map(|entry| plotted_indices(entry)).collect();
    let common = subjects.first().filter(|first| subjects.iter().all(|own| own == *first));
    let quantity = common.map_or("error".into(), |indices| subject(indices));
    let mut canvas = curves::plot(&quantity, &lines, &triangles(&entries, &by_run));
    if lines.is_empty() {
        let centre = [ACROSS, UP].map(|[from, to]| from.midpoint(to));
        canvas.text(centre, "middle", "", "No step has an error or an estimate");
    }
    let label = |number: usize| match common {
        Some(_) => entries[number].label.clone(),
        None => format!("{}: {}", entries[number].label, subject(&subjects[number])),
    };
    let runs = (0..entries.len()).map(|number| (Pen::numbered(number), label(number)));
    let is_drawn = |quantity: &Quantity| by_run.iter().flatten().any(|(own, _)| own.0 == quantity.0);
    let quantities = [ERROR, DISTANCE, BAR, ESTIMATE].into_iter().filter(is_drawn);
    Figure {
        name: "errors",
        heading: "Error and estimate",
        explanation: match is_drawn(&ERROR) {
            true => "The estimate has the error's rate, but not its size.",
            false => {
                "The estimate has the error's rate, but not its size. Errors need a reference value, which \
                 reference.compute = true provides."
            }
        },
        notes: curves::omissions(&all, PENS),
        legend: runs.chain(quantities.map(|(name, style, _)| (style(Pen::GREY), name.into()))).collect(),
        panels: vec![canvas],
        is_paired: false,
    }
}

fn plotted_indices(entry: &Entry) -> Vec<usize> {
    entry.run.steps.last().into_iter().flat_map(|step| plotted_modes(entry, step)).map(|mode| mode.index).collect()
}

/// What a run's curves show.
fn subject(indices: &[usize]) -> String {
    match indices {
        [] => "error".into(),
        [index] => format!("error in {}", lambda(*index)),
        _ => format!("largest error in {} eigenvalues", indices.len()),
    }
}

/// The error and the estimate. Without a reference, the distance to the limit and the bar stand in for the error.
fn curves_of(entry: &Entry) -> Vec<(Quantity, Curve)> {
    let largest = |quantity: &Quantity, step: &Step| {
        plotted_modes(entry, step).into_iter().filter_map(|mode| quantity.2(entry.run, step, mode)).reduce(f64::max)
    };
    let of = |quantity: &Quantity| (*quantity, curve(entry.run, |_, step| largest(quantity, step)));
    let quantities: &[_] = match of(&ERROR).1[..] {
        [] if has_limits(entry) => &[DISTANCE, ESTIMATE, BAR],
        [] => &[ESTIMATE, BAR],
        _ => &[ERROR, ESTIMATE],
    };
    quantities.iter().map(of).filter(|(_, curve)| !curve.is_empty()).collect()
}

/// One triangle for each distinct slope, at the end of the first run's curve that has it.
fn triangles(entries: &[&Entry], by_run: &[Vec<(Quantity, Curve)>]) -> Vec<SlopeTriangle> {
    let mut triangles: Vec<SlopeTriangle> = Vec::new();
    for (run, curves) in by_run.iter().enumerate().filter(|&(run, _)| entries[run].run.strategy.has_rate()) {
        // The distance to a limit that was fitted to the same steps falls too steeply at its end.
        let mut reliable = curves.iter().filter(|(quantity, _)| quantity.0 != DISTANCE.0);
        let others = by_run[..run].iter().chain(&by_run[run + 1..]).flatten();
        let others: Vec<_> = others.map(|(_, curve)| &curve[..]).collect();
        let triangle = reliable.find_map(|(_, curve)| slope_triangle(curve, &others, Pen::numbered(run).colour));
        triangles.extend(triangle.filter(|new| triangles.iter().all(|old| old.label != new.label)));
    }
    triangles.truncate(MOST_TRIANGLES);
    triangles
}

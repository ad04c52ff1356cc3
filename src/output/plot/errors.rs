//! `errors.svg`: error and estimate against unknowns, on logarithmic axes.

use super::canvas::{ACROSS, Canvas, PENS, Panel, Pen, UP};
use super::curves::{self, Guide, curve, draw_guide, guide, has_limits, shown};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::{Entry, observed_error};
use crate::output::digits::lambda;
use crate::output::excerpt::spread;
use crate::results::{Mode, Run, Step};

const MOST_GUIDES: usize = 5;

type Quantity = (&'static str, fn(Pen) -> Pen, fn(&Run, &Step, &Mode) -> Option<f64>);

const ERROR: Quantity = ("error", |pen| pen, |_, _, mode| mode.error);
const DISTANCE: Quantity = ("distance to the extrapolated limit", Pen::hollow, observed_error);
const BAR: Quantity = ("error bar", Pen::dotted, |_, _, mode| mode.error_bar);
const ESTIMATE: Quantity = ("estimate", Pen::dashed, |_, _, mode| mode.estimate);

struct Curve {
    run: usize,
    quantity: Quantity,
    points: Vec<[f64; 2]>,
}

pub(in crate::output) fn draw(collection: &Collection) -> Figure {
    let all = collection.with_steps(1);
    let entries: Vec<_> = spread(&all, PENS).copied().collect();
    let curves = curves(&entries);
    let guides = guides(&entries, &curves);
    let points = curves.iter().flat_map(|curve| &curve.points).chain(guides.iter().flat_map(|guide| &guide.ends));
    let panel = Panel::logarithmic(points);
    let subjects: Vec<_> = entries.iter().map(|entry| shown_indices(entry)).collect();
    let common = subjects.first().filter(|first| subjects.iter().all(|own| own == *first));
    let mut canvas = Canvas::framed(&panel, ["unknowns", &common.map_or("error".into(), |indices| subject(indices))]);
    guides.iter().for_each(|guide| draw_guide(&mut canvas, &panel, guide));
    curves.iter().for_each(|curve| canvas.curve(&panel, curve.quantity.1(Pen::numbered(curve.run)), &curve.points));
    if curves.is_empty() {
        let centre = [ACROSS, UP].map(|[from, to]| from.midpoint(to));
        canvas.text(centre, "middle", "", "No step has an error or an estimate");
    }
    let label = |number: usize| match common {
        Some(_) => entries[number].label.clone(),
        None => format!("{}: {}", entries[number].label, subject(&subjects[number])),
    };
    let runs = (0..entries.len()).map(|number| (Pen::numbered(number), label(number)));
    let is_drawn = |quantity: &Quantity| curves.iter().any(|curve| curve.quantity.0 == quantity.0);
    let styles = [ERROR, DISTANCE, BAR, ESTIMATE]
        .into_iter()
        .filter(is_drawn)
        .map(|(name, pen, _)| (pen(Pen::GREY), name.into()));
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
        notes: curves::notes(&all, PENS),
        legend: runs.chain(styles).collect(),
        panels: vec![canvas],
        is_paired: false,
    }
}

fn shown_indices(entry: &Entry) -> Vec<usize> {
    entry.run.steps.last().into_iter().flat_map(|step| shown(entry, step)).map(|mode| mode.index).collect()
}

/// What a run's curves show.
fn subject(indices: &[usize]) -> String {
    match (indices.len(), indices.first()) {
        (1, Some(index)) => format!("error in {}", lambda(*index)),
        (0, _) => "error".into(),
        (count, _) => format!("largest error in {count} eigenvalues"),
    }
}

fn curves(entries: &[&Entry]) -> Vec<Curve> {
    let mut curves = Vec::new();
    for (run, entry) in entries.iter().enumerate() {
        let of = |quantity: Quantity| {
            let points = curve(entry.run, |step| {
                shown(entry, step).into_iter().filter_map(|mode| quantity.2(entry.run, step, mode)).reduce(f64::max)
            });
            (!points.is_empty()).then_some(Curve { run, quantity, points })
        };
        let unmeasured = || [of(DISTANCE).filter(|_| has_limits(entry)), of(ESTIMATE), of(BAR)];
        let own = of(ERROR).map_or_else(unmeasured, |error| [Some(error), of(ESTIMATE), None]);
        curves.extend(own.into_iter().flatten());
    }
    curves
}

/// One guide for each distinct slope, at the end of the first run's curve that has it.
fn guides(entries: &[&Entry], curves: &[Curve]) -> Vec<Guide> {
    let mut guides: Vec<Guide> = Vec::new();
    for of_run in curves.chunk_by(|a, b| a.run == b.run).filter(|of_run| entries[of_run[0].run].run.strategy.has_rate())
    {
        // The distance to a limit that was fitted to the same steps falls too steeply at its end.
        let mut sound = of_run.iter().filter(|curve| curve.quantity.0 != DISTANCE.0);
        let others = curves.iter().filter(|curve| curve.run != of_run[0].run);
        let others: Vec<_> = others.map(|curve| &curve.points[..]).collect();
        let guide = sound.find_map(|curve| guide(&curve.points, &others, Pen::numbered(curve.run).colour));
        guides.extend(guide.filter(|new| guides.iter().all(|old| old.label != new.label)));
    }
    guides.truncate(MOST_GUIDES);
    guides
}

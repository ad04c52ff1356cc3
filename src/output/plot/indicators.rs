//! `effectivity.svg` and `indicators.svg`: how well the estimate follows the error, and what it is made of.

use super::canvas::{Canvas, PENS, Panel, Pen};
use super::curves::{self, curve, shown};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::{Entry, observed_error};
use crate::output::excerpt::spread;
use crate::results::{Mode, Parts, Step};

const MOST_PANELS: usize = 12;
/// A part below this share of the total is round-off.
const NOISE: f64 = 1e-16;

type Part = (&'static str, usize, fn(Parts) -> f64);

/// With the numbers of their pens.
const PARTS: [Part; 4] = [
    ("residual", 0, |parts| parts.residual),
    ("consistency", 1, |parts| parts.consistency),
    ("jump", 2, |parts| parts.jump),
    ("η²", 6, |parts| parts.total),
];

fn sum(entry: &Entry, step: &Step, value: impl Fn(&Mode) -> Option<f64>) -> Option<f64> {
    entry.tracked(step).into_iter().map(value).sum()
}

/// `None` unless some run has two steps, and an effectivity.
pub(super) fn effectivity(collection: &Collection) -> Option<Figure> {
    let all = collection.with_steps(2);
    let ratio = |entry: &Entry, above: &dyn Fn(&Step, &Mode) -> Option<f64>| {
        curve(entry.run, |step| {
            let pairs = shown(entry, step).into_iter().filter_map(|mode| above(step, mode).zip(mode.estimate));
            pairs.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(error, estimate)| error / estimate)
        })
    };
    let (mut curves, mut legend, mut has_limits, mut has_bars) = (Vec::new(), Vec::new(), false, false);
    for (number, entry) in spread(&all, PENS).enumerate() {
        let (mut pen, mut points) = (Pen::numbered(number), ratio(entry, &|_, mode| mode.error));
        if points.is_empty() && curves::has_limits(entry) {
            (pen, points) = (pen.hollow(), ratio(entry, &|step, mode| observed_error(entry.run, step, mode)));
            has_limits |= !points.is_empty();
        }
        if points.is_empty() {
            (pen, points) = (pen.dotted(), ratio(entry, &|_, mode| mode.error_bar));
            has_bars |= !points.is_empty();
        }
        legend.extend((!points.is_empty()).then(|| (pen, entry.label.clone())));
        curves.push((pen, points));
    }
    legend.first()?;
    let panel = Panel::logarithmic(curves.iter().flat_map(|(_, points)| points));
    let mut canvas = Canvas::framed(&panel, ["unknowns", "error / estimate"]);
    curves.iter().for_each(|(pen, points)| canvas.curve(&panel, *pen, points));
    let mut notes = curves::notes(&all, PENS);
    notes.extend(has_limits.then(|| "Hollow marks are against the extrapolated limit.".into()));
    notes.extend(has_bars.then(|| "On a dotted curve the error bar stands in for the error.".into()));
    Some(Figure {
        name: "effectivity",
        heading: "Effectivity",
        explanation: "A mark for each step, summed over the tracked modes. A level curve means that the estimate \
                      follows the error.",
        notes,
        legend,
        panels: vec![canvas],
        is_paired: false,
    })
}

/// `None` unless some run has indicators and two steps.
pub(super) fn parts(collection: &Collection) -> Option<Figure> {
    let mut all = collection.with_steps(2);
    all.retain(|entry| entry.last_modes().iter().any(|mode| mode.primal.is_some()));
    all.first()?;
    let mut has_dual = false;
    let mut draw_panel = |entry: &Entry| {
        let mut curves = Vec::new();
        for (_, number, part) in PARTS {
            let [primal, dual] = [false, true].map(|dual| {
                let total = |step: &Step, part: fn(Parts) -> f64| {
                    sum(entry, step, |mode| if dual { mode.dual } else { mode.primal }.map(part))
                };
                curve(entry.run, |step| {
                    let least = NOISE * total(step, |parts| parts.total)?;
                    total(step, part).filter(|&value| value > least)
                })
            });
            if dual != primal && !dual.is_empty() {
                curves.push((Pen::numbered(number).dashed(), dual));
                has_dual = true;
            }
            curves.push((Pen::numbered(number), primal));
        }
        let panel = Panel::logarithmic(curves.iter().flat_map(|(_, points)| points));
        let mut canvas = Canvas::framed(&panel, ["unknowns", "sum of squares over the cells"]);
        curves.iter().for_each(|(pen, points)| canvas.curve(&panel, *pen, points));
        canvas.caption(&entry.label);
        canvas
    };
    let panels = spread(&all, MOST_PANELS).map(|entry| draw_panel(entry)).collect();
    let keys = PARTS.iter().map(|&(name, number, _)| (Pen::numbered(number), name.into()));
    Some(Figure {
        name: "indicators",
        heading: "Parts of the indicator",
        explanation: "A mark for each step, summed over the tracked modes. A part that vanishes has no curve.",
        notes: curves::notes(&all, MOST_PANELS),
        legend: keys.chain(has_dual.then(|| (Pen::GREY.dashed(), "dual".into()))).collect(),
        panels,
        is_paired: false,
    })
}

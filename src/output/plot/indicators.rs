//! `effectivity.svg` and `indicators.svg`: how well the estimate follows the error, and what it is made of.

use super::canvas::{PENS, Pen};
use super::curves::{self, curve, plotted_modes};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::{Entry, observed_error};
use crate::output::excerpt::subsample;
use crate::results::{Mode, Parts, Step};

const MOST_PANELS: usize = 12;
/// A part below this share of the total is round-off.
const NOISE: f64 = 1e-16;

type IndicatorPart = (&'static str, usize, fn(Parts) -> f64);

/// Each with the number of its pen.
const PARTS: [IndicatorPart; 4] = [
    ("residual", 0, |parts| parts.residual),
    ("consistency", 1, |parts| parts.consistency),
    ("jump", 2, |parts| parts.jump),
    ("η²", 6, |parts| parts.total),
];

/// `None` unless some run has two steps, and an effectivity.
pub(super) fn effectivity(collection: &Collection) -> Option<Figure> {
    let all = collection.with_steps(2);
    let ratio = |entry: &Entry, above: &dyn Fn(&Step, &Mode) -> Option<f64>| {
        curve(entry.run, |_, step| {
            let pairs = plotted_modes(entry, step).into_iter().filter_map(|mode| above(step, mode).zip(mode.estimate));
            pairs.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(error, estimate)| error / estimate)
        })
    };
    let mut curves = Vec::new();
    let mut legend = Vec::new();
    let [mut has_limits, mut has_bars] = [false; 2];
    for (number, entry) in subsample(&all, PENS).enumerate() {
        let mut pen = Pen::numbered(number);
        let mut points = ratio(entry, &|_, mode| mode.error);
        if points.is_empty() && curves::has_limits(entry) {
            pen = pen.hollow();
            points = ratio(entry, &|step, mode| observed_error(entry.run, step, mode));
            has_limits |= !points.is_empty();
        }
        if points.is_empty() {
            pen = pen.dotted();
            points = ratio(entry, &|_, mode| mode.error_bar);
            has_bars |= !points.is_empty();
        }
        legend.extend((!points.is_empty()).then(|| (pen, entry.label.clone())));
        curves.push((pen, points));
    }
    legend.first()?;
    let mut notes = curves::omissions(&all, PENS);
    notes.extend(has_limits.then(|| "Hollow marks are against the extrapolated limit.".into()));
    notes.extend(has_bars.then(|| "On a dotted curve the error bar stands in for the error.".into()));
    Some(Figure {
        name: "effectivity",
        heading: "Effectivity",
        explanation: "A mark for each step, summed over the tracked modes. A level curve means that the estimate \
                      follows the error.",
        notes,
        legend,
        panels: vec![curves::plot("error / estimate", &curves, &[])],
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
                let side = |mode: &Mode| if dual { mode.dual } else { mode.primal };
                curve(entry.run, |_, step| {
                    let sides: Vec<_> = entry.tracked(step).into_iter().map(side).collect::<Option<_>>()?;
                    let total: f64 = sides.iter().map(|parts| parts.total).sum();
                    Some(sides.into_iter().map(part).sum()).filter(|&sum| sum > NOISE * total)
                })
            });
            if dual != primal && !dual.is_empty() {
                curves.push((Pen::numbered(number).dashed(), dual));
                has_dual = true;
            }
            curves.push((Pen::numbered(number), primal));
        }
        let mut canvas = curves::plot("sum of squares over the cells", &curves, &[]);
        canvas.caption(&entry.label);
        canvas
    };
    let panels = subsample(&all, MOST_PANELS).map(|entry| draw_panel(entry)).collect();
    let keys = PARTS.iter().map(|&(name, number, _)| (Pen::numbered(number), name.into()));
    Some(Figure {
        name: "indicators",
        heading: "Parts of the indicator",
        explanation: "A mark for each step, summed over the tracked modes. A part that vanishes has no curve.",
        notes: curves::omissions(&all, MOST_PANELS),
        legend: keys.chain(has_dual.then(|| (Pen::GREY.dashed(), "dual".into()))).collect(),
        panels,
        is_paired: false,
    })
}

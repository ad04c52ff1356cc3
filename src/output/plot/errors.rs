//! `errors.svg`: error and estimate against unknowns, on logarithmic axes.

use super::canvas::{ACROSS, PENS, Pen, UP};
use super::curves::{self, Curve, Line, curve};
use super::figure::Figure;
use super::pens::Pens;
use super::slope::Slope;
use crate::output::collection::{Entry, observed_error};
use crate::output::digits::lambda;
use crate::results::{Mode, Run, Step};

/// A name, the style of its line, and its value.
type Quantity = (&'static str, fn(Pen) -> Pen, fn(&Run, &Step, &Mode) -> Option<f64>);

const ERROR: Quantity = ("error", |pen| pen, |_, _, mode| mode.error);
const DISTANCE: Quantity = ("distance to the extrapolated limit", Pen::hollow, observed_error);
const BAR: Quantity = ("error bar", Pen::dotted, |_, _, mode| mode.error_bar);
const ESTIMATE: Quantity = ("estimate", Pen::dashed, |_, _, mode| mode.estimate);

pub(super) fn draw(pens: &Pens) -> Figure {
    let shown = pens.pick(PENS, |_| true);
    let mut lines = Vec::new();
    let mut slopes = Vec::new();
    let mut drawn = Vec::new();
    for &(pen, entry) in &shown.runs {
        let curves = curves_of(entry);
        if entry.run.strategy.has_rate() {
            // The distance to a limit that was fitted to the same steps falls too steeply at its end.
            let mut reliable = curves.iter().filter(|(quantity, _)| quantity.0 != DISTANCE.0);
            slopes.extend(reliable.find_map(|(_, curve)| Slope::fitted(curve, pen.colour, entry.run)));
        }
        for ((name, style, _), curve) in curves {
            lines.push(Line::new(style(pen), curve, entry, &entry.measured_indices()));
            drawn.push(name);
        }
    }
    let is_drawn = |quantity: &Quantity| drawn.contains(&quantity.0);
    let noun = if is_drawn(&ERROR) || is_drawn(&DISTANCE) { "error" } else { "estimated error" };
    let (common, mut legend) = shown.legend(|entry| match entry.measured_indices()[..] {
        [] => noun.into(),
        [index] => format!("{noun} in {}", lambda(index)),
        ref indices => format!("largest {noun} in {} eigenvalues", indices.len()),
    });
    let mut canvas = curves::plot(common.as_deref().unwrap_or(noun), &lines, &Slope::distinct(slopes.into_iter()));
    if lines.is_empty() {
        let centre = [ACROSS, UP].map(|[from, to]| from.midpoint(to));
        canvas.text(centre, "middle", "", "No step has an error or an estimate");
    }
    let quantities = [ERROR, DISTANCE, BAR, ESTIMATE].into_iter().filter(is_drawn);
    legend.extend(quantities.map(|(name, style, _)| (style(Pen::GREY), name.into())));
    let sentences = [
        is_drawn(&ESTIMATE).then_some("The estimate falls as fast as the error, but differs from it by a factor."),
        (!is_drawn(&ERROR)).then_some("Errors need a reference value, which reference.compute = true provides."),
    ];
    Figure {
        name: "errors",
        heading: "Error and estimate",
        explanation: sentences.into_iter().flatten().collect::<Vec<_>>().join(" "),
        notes: curves::omissions(&shown),
        legend,
        panels: vec![canvas],
        ..Figure::default()
    }
}

/// The error and the estimate. Without a reference, the distance to the limit and the bar stand in for the error.
fn curves_of(entry: &Entry) -> Vec<(Quantity, Curve)> {
    let largest = |quantity: &Quantity, step: &Step| {
        entry.measured(step).into_iter().filter_map(|mode| quantity.2(entry.run, step, mode)).reduce(f64::max)
    };
    let of = |quantity: &Quantity| (*quantity, curve(entry.run, |_, step| largest(quantity, step)));
    let quantities: &[_] = match of(&ERROR).1[..] {
        [] if entry.has_limits() => &[DISTANCE, ESTIMATE, BAR],
        [] => &[ESTIMATE, BAR],
        _ => &[ERROR, ESTIMATE],
    };
    quantities.iter().map(of).filter(|(_, curve)| !curve.is_empty()).collect()
}

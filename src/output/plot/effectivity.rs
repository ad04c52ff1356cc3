//! `effectivity.svg`: the error over the estimate, over η² and over η*², step by step.

use super::canvas::{PENS, Pen};
use super::curves::{self, Curve, Line, curve};
use super::figure::Figure;
use super::pens::Pens;
use crate::output::collection::{Entry, observed_error};
use crate::output::digits::lambdas;
use crate::output::table::glossary::{DUAL_EFFECTIVITY, EFFECTIVITY, PRIMAL_EFFECTIVITY, Term};
use crate::results::{Mode, Run, Step};

/// Curves whose logarithms differ by less are the same but for round-off.
const SAME: f64 = 1e-6;

type Denominator = fn(&Mode) -> Option<f64>;

const RATIOS: [(Term, Denominator); 3] = [
    (EFFECTIVITY, |mode| mode.estimate),
    (PRIMAL_EFFECTIVITY, |mode| Some(mode.primal?.total)),
    (DUAL_EFFECTIVITY, |mode| Some(mode.dual?.total)),
];

/// The error or what stands in for it: its entry in the legend, the style of its line, and its value.
type Numerator = (Option<&'static str>, fn(Pen) -> Pen, fn(&Run, &Step, &Mode) -> Option<f64>);

const ERROR: Numerator = (None, |pen| pen, |_, _, mode| mode.error);
const DISTANCE: Numerator = (Some("against the extrapolated limit"), Pen::hollow, observed_error);
const BAR: Numerator = (Some("with the error bar in place of the error"), Pen::dotted, |_, _, mode| mode.error_bar);

/// `None` unless some run has two steps, and an effectivity.
pub(super) fn draw(pens: &Pens) -> Option<Figure> {
    let shown = pens.pick(PENS, |entry| entry.run.steps.len() > 1 && numerator(entry).is_some());
    let runs: Vec<_> = shown.runs.iter().filter_map(|&(pen, entry)| Some((pen, entry, numerator(entry)?))).collect();
    runs.first()?;
    let (common, mut legend) = shown.legend(|entry| match &entry.measured_indices()[..] {
        indices @ [_] => format!("of {}", lambdas(indices)),
        indices => format!("of the sums over {}", lambdas(indices)),
    });
    for (name, style, _) in [DISTANCE, BAR] {
        if runs.iter().any(|(.., numerator)| numerator.0 == name) {
            legend.extend(name.map(|name| (style(Pen::GREY), name.into())));
        }
    }
    let lines = RATIOS.map(|(_, below)| {
        let line = |&(pen, entry, above): &(Pen, &Entry, Numerator)| {
            Line::new(above.1(pen), ratio(entry, above, below), entry, &entry.measured_indices())
        };
        runs.iter().map(line).collect::<Vec<_>>()
    });
    let heights = |lines: &[Line]| lines.iter().flat_map(|line| &line.curve).map(|point| point[1]).collect::<Vec<_>>();
    let is_one = lines.iter().all(|own| heights(own).iter().zip(heights(&lines[0])).all(|(a, b)| (a - b).abs() < SAME));
    let draw_panel = |((term, _), lines): (&(Term, Denominator), &Vec<Line>)| {
        let mut canvas = curves::plot(term.definition, lines, &[]);
        canvas.caption(format!("{} {}", term.heading, common.as_deref().unwrap_or_default()).trim_end());
        canvas
    };
    let definitions = RATIOS.map(|(term, _)| term.sentence()).join(" ");
    let agreement = if is_one { " Here the three are equal." } else { "" };
    Some(Figure {
        name: "effectivity",
        heading: "Effectivity",
        explanation: format!("{definitions}{agreement} A level curve means that the divisor follows the error."),
        notes: curves::omissions(&shown),
        legend,
        panels: RATIOS.iter().zip(&lines).take(if is_one { 1 } else { RATIOS.len() }).map(draw_panel).collect(),
        ..Figure::default()
    })
}

/// The best that the run has.
fn numerator(entry: &Entry) -> Option<Numerator> {
    let candidates = [Some(ERROR), entry.has_limits().then_some(DISTANCE), Some(BAR)];
    candidates.into_iter().flatten().find(|&above| !ratio(entry, above, RATIOS[0].1).is_empty())
}

/// With several modes, the ratio of the sums.
fn ratio(entry: &Entry, above: Numerator, below: Denominator) -> Curve {
    curve(entry.run, |_, step| {
        let pairs = entry.measured(step).into_iter().filter_map(|mode| above.2(entry.run, step, mode).zip(below(mode)));
        pairs.reduce(|a, b| (a.0 + b.0, a.1 + b.1)).map(|(error, size)| error / size)
    })
}

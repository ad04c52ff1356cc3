//! `indicators.svg`: what the indicator is made of, in a panel for each run.

use super::canvas::{Canvas, Pen};
use super::curves::{self, Line, curve};
use super::figure::Figure;
use super::pens::Pens;
use crate::output::collection::Entry;
use crate::output::digits::lambdas;
use crate::results::{Mode, Parts};

const MOST_PANELS: usize = 12;
/// A part below this share of the total is round-off.
const NOISE: f64 = 1e-16;

type Part = fn(Parts) -> f64;

const PARTS: [(&str, Part); 3] =
    [("residual", |parts| parts.residual), ("consistency", |parts| parts.consistency), ("jump", |parts| parts.jump)];

/// `None` unless some run has indicators and two steps.
pub(super) fn draw(pens: &Pens) -> Option<Figure> {
    let has_parts = |entry: &Entry| entry.last_modes().iter().any(|mode| mode.primal.is_some());
    let shown = pens.pick(MOST_PANELS, |entry| entry.run.steps.len() > 1 && has_parts(entry));
    let (panels, duals): (Vec<_>, Vec<_>) = shown.runs.iter().map(|&(pen, entry)| draw_panel(pen, entry)).unzip();
    let mut legend: Vec<_> = (0..).map(Pen::inner).zip(PARTS.map(|(name, _)| name.into())).collect();
    legend.push(match shown.runs[..] {
        [] => return None,
        [(pen, _)] => (pen, "η²".into()),
        _ => (Pen { marker: "", ..Pen::GREY }, "η², in the run's colour".into()),
    });
    legend.extend(duals.contains(&true).then(|| (Pen { marker: "", ..Pen::GREY.dashed() }, "dual".into())));
    Some(Figure {
        name: "indicators",
        heading: "Parts of the indicator",
        explanation:
            "Each part is a sum of squares over the cells, and η² is their total. A part that vanishes has no \
                      curve."
                .into(),
        notes: curves::omissions(&shown),
        legend,
        panels,
        ..Figure::default()
    })
}

/// Also tells whether it has curves of the dual problem, which are drawn only where they differ.
fn draw_panel(run_pen: Pen, entry: &Entry) -> (Canvas, bool) {
    let indices: Vec<_> =
        entry.run.steps.last().into_iter().flat_map(|step| entry.tracked(step)).map(|mode| mode.index).collect();
    let total: Part = |parts| parts.total;
    let mut lines = Vec::new();
    let mut has_dual = false;
    for (pen, part) in (0..).map(Pen::inner).zip(PARTS.map(|(_, part)| part)).chain([(run_pen, total)]) {
        let [primal, dual] = [false, true].map(|dual| {
            let side = |mode: &Mode| if dual { mode.dual } else { mode.primal };
            curve(entry.run, |_, step| {
                let sides: Vec<_> = entry.tracked(step).into_iter().map(side).collect::<Option<_>>()?;
                let total: f64 = sides.iter().map(|parts| parts.total).sum();
                Some(sides.into_iter().map(part).sum()).filter(|&sum| sum > NOISE * total)
            })
        });
        if dual != primal && !dual.is_empty() {
            lines.push(Line::new(pen.dashed(), dual, entry, &indices));
            has_dual = true;
        }
        lines.push(Line::new(pen, primal, entry, &indices));
    }
    let relation = if indices.len() == 1 { "of" } else { "summed over" };
    let mut canvas = curves::plot(&format!("squared indicators {relation} {}", lambdas(&indices)), &lines, &[]);
    canvas.run_caption(run_pen, &entry.label);
    (canvas, has_dual)
}

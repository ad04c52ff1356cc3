//! `eigenfunctions.svg`: the errors of the eigenfunctions in L² and in energy, against unknowns.

use super::canvas::PENS;
use super::curves::{self, Line, curve};
use super::figure::Figure;
use super::pens::Pens;
use super::slope::Slope;
use crate::output::collection::Entry;
use crate::output::digits::lambdas;
use crate::output::table::columns::NORMS;

/// `None` unless some true mode is known.
pub(super) fn draw(pens: &Pens) -> Option<Figure> {
    let shown = pens.pick(PENS, |entry| !known(entry).is_empty());
    shown.runs.first()?;
    let (common, legend) = shown.legend(|entry| match &known(entry)[..] {
        indices @ [_] => format!("the eigenfunction of {}", lambdas(indices)),
        indices => format!("the largest among the eigenfunctions of {}", lambdas(indices)),
    });
    let panels = NORMS.map(|(term, norm)| {
        let mut lines = Vec::new();
        let mut slopes = Vec::new();
        for &(pen, entry) in &shown.runs {
            let indices = known(entry);
            let curve = curve(entry.run, |_, step| {
                indices.iter().filter_map(|index| step.modes.get(index - 1)?.mode_errors.map(norm)).reduce(f64::max)
            });
            if entry.run.strategy.has_rate() {
                slopes.extend(Slope::fitted(&curve, pen.colour, entry.run));
            }
            lines.push(Line::new(pen, curve, entry, &indices));
        }
        let mut canvas = curves::plot(term.heading, &lines, &Slope::distinct(slopes.into_iter()));
        common.iter().for_each(|subject| canvas.caption(subject));
        canvas
    });
    Some(Figure {
        name: "eigenfunctions",
        heading: "Errors of the eigenfunctions",
        explanation: "The distance of the true unit mode from the span of its computed cluster. A slope of −1 against \
                      the unknowns is a rate of 2 in h."
            .into(),
        notes: curves::omissions(&shown),
        legend,
        panels: panels.into(),
        is_paired: true,
        ..Figure::default()
    })
}

/// The numbers of the modes that have errors at the last step.
fn known(entry: &Entry) -> Vec<usize> {
    entry.last_modes().iter().filter(|mode| mode.mode_errors.is_some()).map(|mode| mode.index).collect()
}

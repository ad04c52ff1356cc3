//! `plane.svg`: the eigenvalues of each run's last step in the complex plane.

use super::axis::PlotAxis;
use super::canvas::{ACROSS, Canvas, PENS, Panel, Pen, UP};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::excerpt::{first_note, subsample, subsample_note};

const MOST_POINTS: usize = 8000;
/// Imaginary parts below this share of the largest |λ| are round-off, and are not magnified.
const ROUNDOFF: f64 = 1e-9;
const REFERENCE: Pen = Pen { width: 0.0, marker: "m-7 0h14m-7 -7v14", fill: "none", ..Pen::GREY };

/// `None` without an eigenvalue.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = collection.with_steps(1);
    all.retain(|entry| !entry.last_modes().is_empty());
    let entries = subsample(&all, PENS);
    let count = entries.clone().map(|entry| entry.last_modes().len()).max()?;
    let most = MOST_POINTS / entries.len();
    let modes = entries.clone().flat_map(|entry| entry.last_modes().iter().take(most));
    let references =
        entries.clone().flat_map(|entry| entry.run.reference.iter().flat_map(|r| r.values.iter().take(most)));
    let largest_im = modes.clone().map(|mode| mode.im.abs()).fold(0.0, f64::max);
    let size = modes.clone().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    // Both axes include the origin.
    let span = if largest_im > ROUNDOFF * size { [0.0; 2] } else { [-0.4 * size, 0.4 * size] };
    let heights = modes.clone().map(|mode| mode.im).chain(span);
    let x = PlotAxis::linear(modes.map(|mode| mode.re).chain([0.0]), ACROSS);
    let panel = Panel { x, y: PlotAxis::linear(heights, UP) };
    let mut canvas = Canvas::framed(&panel, ["Re λ", "Im λ"]);
    let references = references.filter(|z| panel.x.holds(z.re) && panel.y.holds(z.im));
    let mut crosses: Vec<_> = references.map(|z| panel.at([z.re, z.im])).collect();
    crosses.dedup();
    canvas.stroke(REFERENCE, &[], &crosses);
    let mut legend = Vec::new();
    for (number, entry) in entries.enumerate() {
        // Later runs often land on the first, which shows through them.
        let solid = Pen { width: 0.0, ..Pen::numbered(number) };
        let pen = if number == 0 { solid } else { Pen { fill: "none", ..solid } };
        let marks: Vec<_> = entry.last_modes().iter().take(most).map(|mode| panel.at([mode.re, mode.im])).collect();
        canvas.stroke(pen, &[], &marks);
        legend.push((pen, entry.label.clone()));
    }
    legend.extend((!crosses.is_empty()).then(|| (REFERENCE, "reference".into())));
    let notes = [subsample_note(all.len(), PENS, "runs"), first_note(count, most, "eigenvalues")];
    Some(Figure {
        name: "plane",
        heading: "Spectrum in the complex plane",
        explanation: "The eigenvalues of each run's last step.",
        notes: notes.into_iter().flatten().collect(),
        legend,
        panels: vec![canvas],
        is_paired: false,
    })
}

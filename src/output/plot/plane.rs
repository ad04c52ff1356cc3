//! `plane.svg`: the eigenvalues of each run's last step in the complex plane.

use super::axis::Axis;
use super::canvas::{ACROSS, Canvas, PENS, Panel, Pen, UP};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::excerpt::{first_note, spread, spread_note};

const MOST_POINTS: usize = 8000;
const REFERENCE: Pen = Pen { width: 0.0, marker: "m-7 0h14m-7 -7v14", fill: "none", ..Pen::GREY };

/// `None` without an eigenvalue.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = collection.with_steps(1);
    all.retain(|entry| !entry.last_modes().is_empty());
    let entries = spread(&all, PENS);
    let count = entries.clone().map(|entry| entry.last_modes().len()).max()?;
    let most = MOST_POINTS / entries.len();
    let modes = entries.clone().flat_map(|entry| entry.last_modes().iter().take(most));
    let references =
        entries.clone().flat_map(|entry| entry.run.reference.iter().flat_map(|r| r.values.iter().take(most)));
    let reach = modes.clone().map(|mode| mode.im.abs()).fold(0.0, f64::max);
    let size = modes.clone().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    // The origin gives the scale, and an imaginary part of round-off stays on the real axis.
    let heights =
        modes.clone().map(|mode| mode.im).chain(if reach > 1e-9 * size { [0.0; 2] } else { [-0.4 * size, 0.4 * size] });
    let panel = Panel { x: Axis::linear(modes.map(|mode| mode.re).chain([0.0]), ACROSS), y: Axis::linear(heights, UP) };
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
    let notes = [spread_note(all.len(), PENS, "runs"), first_note(count, most, "eigenvalues")];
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

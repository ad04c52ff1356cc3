//! `plane.svg`: the eigenvalues of each run's last step, in the complex plane or, if all are real, by their numbers.

use num_complex::Complex64;

use super::axis::PlotAxis;
use super::canvas::{ACROSS, Canvas, PENS, Panel, Pen, UP};
use super::figure::Figure;
use super::ordinate::{self, Ordinate};
use super::pens::Pens;
use crate::equations;
use crate::output::collection::Entry;
use crate::output::excerpt::first_note;
use crate::results::Mode;

const MOST_POINTS: usize = 4000;
/// Imaginary parts below this share of the largest |λ| are round-off.
const ROUNDOFF: f64 = 1e-9;
/// The share of the gap between two numbers that the runs of one mode take.
const RUNS_WIDTH: f64 = 0.5;
/// Each side of an axis gets at least this share of the largest value, where the unstable side is marked.
const SIDE_SHARE: f64 = 0.15;
const UNSTABLE: Pen = Pen { colour: "#f6d3cf", width: 10.0, dashes: "none", marker: "", fill: "none" };
const REFERENCE: Pen = Pen { width: 0.0, marker: "m-7 0h14m-7 -7v14", fill: "none", ..Pen::GREY };

struct Mark<'a> {
    pen: Pen,
    entry: &'a Entry<'a>,
    mode: &'a Mode,
    /// Its place on the axis of the modes' numbers, where the runs stand side by side.
    number: f64,
}

/// A panel, and whether it has reference values and error bars.
type Drawn = (Canvas, [bool; 2]);

/// `None` without an eigenvalue.
pub(super) fn draw(pens: &Pens) -> Option<Figure> {
    let shown = pens.pick(PENS, |entry| !entry.last_modes().is_empty());
    let count = shown.runs.iter().map(|(_, entry)| entry.last_modes().len()).max()?;
    let most = MOST_POINTS / shown.runs.len();
    let modes = shown.runs.iter().flat_map(|(_, entry)| entry.last_modes().iter().take(most));
    let equation = shown.runs[0].1.study["equation"]["kind"].as_str().and_then(equations::named);
    let marks_growth = equation.is_some_and(|own| own.is_of_stability);
    let size = modes.clone().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    let is_real = !marks_growth && modes.clone().all(|mode| mode.im.abs() <= ROUNDOFF * size);
    let mut marks = Vec::new();
    let mut legend = Vec::new();
    for (place, &(pen, entry)) in shown.runs.iter().enumerate() {
        // In the plane, later runs often land on the first, which shows through them.
        let pen = Pen { width: 0.0, fill: if is_real || place == 0 { pen.fill } else { "none" }, ..pen };
        let offset = RUNS_WIDTH * ((place as f64 + 0.5) / shown.runs.len() as f64 - 0.5);
        let own = entry.last_modes().iter().take(most);
        marks.extend(own.map(|mode| Mark { pen, entry, mode, number: mode.index as f64 + offset }));
        legend.push((pen, entry.label.clone()));
    }
    let drawn = match is_real {
        true => Ordinate::of(modes.clone()).iter().map(|&ordinate| by_number(&marks, ordinate)).collect(),
        false => vec![in_plane(&marks, marks_growth)],
    };
    let [has_reference, has_bars] = [0, 1].map(|extra| drawn.iter().any(|(_, extras)| extras[extra]));
    legend.extend(has_reference.then(|| (REFERENCE, "reference".into())));
    legend.extend(has_bars.then(|| (ordinate::BAR, "error bar".into())));
    legend.extend(marks_growth.then(|| (UNSTABLE, "unstable side, Re λ < 0".into())));
    let bar_note = if is_real { ordinate::bar_note(modes, has_bars) } else { None };
    Some(Figure {
        name: "plane",
        heading: if is_real { "Spectrum" } else { "Spectrum in the complex plane" },
        explanation: format!("The eigenvalues of each run's last step.{}", if is_real { " All are real." } else { "" }),
        notes: [bar_note, shown.note, first_note(count, most, "eigenvalues")].into_iter().flatten().collect(),
        legend,
        panels: drawn.into_iter().map(|(canvas, _)| canvas).collect(),
        is_trivial: is_real && count == 1,
        ..Figure::default()
    })
}

/// Both axes include the origin. With `marks_growth`, some of either side of the imaginary axis shows, and the left is shaded.
fn in_plane(marks: &[Mark], marks_growth: bool) -> Drawn {
    let axis = |part: fn(&Mode) -> f64, pixels| {
        let room =
            marks.iter().map(|mark| SIDE_SHARE * part(mark.mode).abs()).fold(0.0, f64::max) * f64::from(marks_growth);
        PlotAxis::linear(marks.iter().map(|mark| part(mark.mode)).chain([-room, room]), pixels)
    };
    let panel = Panel { x: axis(|mode| mode.re, ACROSS), y: axis(|mode| mode.im, UP) };
    let mut canvas = Canvas::default();
    if marks_growth {
        let steps = format!("M{} {}H{:.1}V{}H{}z", ACROSS[0], UP[0], panel.x.position(0.0), UP[1], ACROSS[0]);
        canvas.markup += &format!("<path class=\"gap\" d=\"{steps}\" fill=\"{}\"/>\n", UNSTABLE.colour);
    }
    canvas.markup += &Canvas::framed(&panel, ["Re λ", "Im λ"]).markup;
    let has_reference = draw_references(&mut canvas, &panel, marks.iter().filter_map(reference).map(|z| [z.re, z.im]));
    marks.iter().for_each(|mark| mark.draw(&mut canvas, panel.at([mark.mode.re, mark.mode.im])));
    (canvas, [has_reference, false])
}

fn by_number(marks: &[Mark], ordinate: Ordinate) -> Drawn {
    let points: Vec<_> =
        marks.iter().filter_map(|mark| Some(([mark.number, ordinate.value(mark.mode)?], mark))).collect();
    let last = marks.iter().map(|mark| mark.number.round()).fold(1.0, f64::max);
    let x = PlotAxis { low: 0.5, high: last + 0.5, ..PlotAxis::counting([1.0, last].into_iter(), ACROSS) };
    // One eigenvalue is magnified until its bars fill the panel. Several are seen from zero.
    let ends = |&([_, y], mark): &([f64; 2], &Mark)| {
        let bar = ordinate.bar(mark.mode).unwrap_or(0.0);
        if last > 1.0 { [0.0, y] } else { [y - bar, y + bar] }
    };
    let panel = Panel { x, y: PlotAxis::linear(points.iter().flat_map(ends), UP) };
    let mut canvas = Canvas::framed(&panel, ["mode", ordinate.label(std::iter::empty())]);
    let references = marks.iter().filter_map(|mark| Some([mark.number, ordinate.at(reference(mark)?.re)]));
    let has_reference = draw_references(&mut canvas, &panel, references);
    let has_bars = ordinate.draw_bars(&mut canvas, &panel, points.iter().map(|&(at, mark)| (at, mark.mode)));
    points.iter().for_each(|&(at, mark)| mark.draw(&mut canvas, panel.at(at)));
    (canvas, [has_reference, has_bars])
}

/// The reference value that a mode's error is measured against.
fn reference(Mark { entry, mode, .. }: &Mark) -> Option<Complex64> {
    let error = mode.error?;
    let mismatch = |value: &Complex64| ((mode.value() - value).norm() - error).abs();
    let values = entry.run.reference.as_ref()?.values.iter().map(|&value| value.into());
    values.min_by(|a, b| mismatch(a).total_cmp(&mismatch(b)))
}

/// Tells whether any lies in the panel.
fn draw_references(canvas: &mut Canvas, panel: &Panel, points: impl Iterator<Item = [f64; 2]>) -> bool {
    let crosses: Vec<_> =
        points.filter(|&[x, y]| panel.x.holds(x) && panel.y.holds(y)).map(|at| panel.at(at)).collect();
    canvas.stroke(REFERENCE, &[], &crosses);
    !crosses.is_empty()
}

impl Mark<'_> {
    fn draw(&self, canvas: &mut Canvas, at: [f64; 2]) {
        canvas.mode_mark(
            self.pen,
            at,
            &self.entry.mode_id(self.mode.index),
            &ordinate::describe(self.entry, self.mode),
        );
    }
}

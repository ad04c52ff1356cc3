//! Log-log plots against unknowns, with slope triangles. Points are pairs of logarithms to base 10.

use polymode_estimators::rates;

use super::axis::PlotAxis;
use super::canvas::{ACROSS, Canvas, Panel, Pen, UP};
use crate::output::collection::Entry;
use crate::output::excerpt::{subsample, subsample_note};
use crate::reference::has_limit;
use crate::results::{Mode, Run, Step};

const MOST_STEPS: usize = 200;
/// More markers would hide their line.
const MOST_MARKS: usize = 40;
/// The slopes that theory gives for common corners and orders.
const FRACTIONS: [(u8, u8); 12] =
    [(1, 3), (1, 2), (2, 3), (1, 1), (4, 3), (3, 2), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (8, 1)];
/// A slope s is shown as a fraction f if |ln(f / s)| is below this. The value is a matter of taste.
const NEAR_FRACTION: f64 = 0.12;

pub(super) type Curve = Vec<[f64; 2]>;

pub(super) struct SlopeTriangle {
    /// The ends of the hypotenuse.
    ends: [[f64; 2]; 2],
    pub label: String,
    is_above: bool,
    colour: &'static str,
}

pub(super) fn plot(quantity: &str, curves: &[(Pen, Curve)], triangles: &[SlopeTriangle]) -> Canvas {
    let points = curves.iter().flat_map(|(_, curve)| curve).chain(triangles.iter().flat_map(|triangle| &triangle.ends));
    let logs = |axis: usize| points.clone().map(move |point| point[axis]);
    let panel = Panel { x: PlotAxis::logarithmic(logs(0), ACROSS), y: PlotAxis::logarithmic(logs(1), UP) };
    let mut canvas = Canvas::framed(&panel, ["unknowns", quantity]);
    triangles.iter().for_each(|triangle| draw_triangle(&mut canvas, &panel, triangle));
    for (pen, curve) in curves {
        let line: Vec<_> = curve.iter().map(|&point| panel.at(point)).collect();
        canvas.stroke(*pen, &line, &subsample(&line, MOST_MARKS).copied().collect::<Vec<_>>());
    }
    canvas
}

/// `value` gets each step with its index. Steps whose value is unknown or has no logarithm are left out.
pub(super) fn curve(run: &Run, value: impl Fn(usize, &Step) -> Option<f64>) -> Curve {
    let steps: Vec<_> = run.steps.iter().enumerate().collect();
    let points = subsample(&steps, MOST_STEPS).filter_map(|&(i, step)| Some([step.dofs as f64, value(i, step)?]));
    points.map(|point| point.map(f64::log10)).filter(|logs| logs.iter().all(|log| log.is_finite())).collect()
}

/// What a figure of at most so many of these runs leaves out.
pub(super) fn omissions(entries: &[&Entry], most: usize) -> Vec<String> {
    let steps = subsample(entries, most).map(|entry| entry.run.steps.len()).max().unwrap_or(0);
    [subsample_note(entries.len(), most, "runs"), subsample_note(steps, MOST_STEPS, "steps")]
        .into_iter()
        .flatten()
        .collect()
}

/// The tracked modes that have an error, or all tracked ones if none has. All curves of a run show these same modes.
pub(super) fn plotted_modes<'a>(entry: &'a Entry, step: &'a Step) -> Vec<&'a Mode> {
    let mut modes = entry.tracked(step);
    let measured = modes.iter().any(|mode| mode.error.is_some());
    modes.retain(|mode| mode.error.is_some() == measured);
    modes
}

/// Whether every mode that is shown has a limit. A curve over only some of them would understate the error.
pub(super) fn has_limits(entry: &Entry) -> bool {
    entry.run.steps.last().is_some_and(|step| plotted_modes(entry, step).iter().all(|mode| has_limit(entry.run, mode)))
}

/// Puts a triangle under the end of a curve, or over it if only there the `others` leave room.
pub(super) fn slope_triangle(
    points: &[[f64; 2]],
    others: &[&[[f64; 2]]],
    colour: &'static str,
) -> Option<SlopeTriangle> {
    points.get(1)?;
    let sizes: Vec<_> = points.iter().map(|point| 10_f64.powf(point[0])).collect();
    let later = &points[rates::first_later(&sizes)..];
    let fitted = rates::rate(later.iter().map(|point| (point[0].exp(), point[1].exp())))
        .filter(|rate| (0.1..100.0).contains(rate))?;
    let (rate, label) = round(fitted);
    let (start, end) = (points[0], points[points.len() - 1]);
    // The sizes are shares of the curve's extent, which only set the look.
    let width = 0.16 * (end[0] - start[0]);
    let gap = 0.03 * (start[1] - end[1]).max(4.0);
    let (left, right) = (end[0] - 1.2 * width, end[0] - 0.2 * width);
    let near = points.iter().skip(points.iter().rposition(|point| point[0] <= left).unwrap_or(0));
    let levels = near.map(|point| point[1] + rate * point[0]);
    let (under, over) = (levels.clone().fold(f64::MAX, f64::min) - gap, levels.fold(f64::MIN, f64::max) + gap);
    // The triangle and its label take about this much room.
    let room = rate * width + 3.0 * gap;
    let is_crossed = |low: f64| {
        let heights = others.iter().flat_map(|other| [left, right].map(|x| Some(height(other, x)? + rate * x)));
        heights.flatten().any(|level| (low..low + room).contains(&level))
    };
    let is_above = is_crossed(under - room) && !is_crossed(over);
    let level = if is_above { over } else { under };
    Some(SlopeTriangle { ends: [left, right].map(|x| [x, level - rate * x]), label, is_above, colour })
}

fn height(curve: &[[f64; 2]], x: f64) -> Option<f64> {
    let [[x0, y0], [x1, y1]] = *curve.array_windows().find(|[a, b]| a[0] <= x && x < b[0])?;
    Some(y0 + (y1 - y0) * (x - x0) / (x1 - x0))
}

/// The simple fraction that a rate is close to, or else the rate to one decimal.
fn round(rate: f64) -> (f64, String) {
    let value = |(above, below): (u8, u8)| f64::from(above) / f64::from(below);
    let distance = |fraction| (value(fraction) / rate).ln().abs();
    let nearest = FRACTIONS.into_iter().min_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    match nearest.filter(|&fraction| distance(fraction) < NEAR_FRACTION) {
        Some((above, 1)) => (above.into(), above.to_string()),
        Some((above, below)) => (value((above, below)), format!("{above}/{below}")),
        None => ((10.0 * rate).round() / 10.0, format!("{rate:.1}")),
    }
}

fn draw_triangle(canvas: &mut Canvas, panel: &Panel, triangle: &SlopeTriangle) {
    let [[x0, y0], [x1, y1]] = triangle.ends.map(|point| panel.at(point));
    let corner = if triangle.is_above { format!("V{y0:.1}") } else { format!("H{x0:.1}") };
    let outline = format!("M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}{corner}z");
    canvas.path(&outline, &format!(r#"class="slope" stroke="{}""#, triangle.colour));
    let is_flat = y1 - y0 < 24.0 && y1 + 18.0 < panel.y.pixels[0];
    let (at, anchor) = match (triangle.is_above, is_flat) {
        (true, _) => ([x1, y0 - 5.0], "end"),
        (false, true) => ([x0, y1 + 14.0], "start"),
        (false, false) => ([x0 - 5.0, y0.midpoint(y1) + 5.0], "end"),
    };
    let style = format!(r#"font-size="12" fill="{}""#, triangle.colour);
    canvas.text(at, anchor, &style, &format!("slope −{}", triangle.label));
}

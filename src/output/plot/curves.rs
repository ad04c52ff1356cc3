//! Curves against unknowns and their slope guides, in logarithms to base 10.

use polymode_estimators::rates;

use super::canvas::{Canvas, Panel};
use crate::output::collection::Entry;
use crate::output::excerpt::{spread, spread_note};
use crate::reference::has_limit;
use crate::results::{Mode, Run, Step};

const MOST_STEPS: usize = 200;
/// The slopes that theory gives for common corners and orders.
const FRACTIONS: [(u8, u8); 12] =
    [(1, 3), (1, 2), (2, 3), (1, 1), (4, 3), (3, 2), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (8, 1)];

/// A slope triangle, by the ends of its long side.
pub(super) struct Guide {
    pub ends: [[f64; 2]; 2],
    pub label: String,
    is_above: bool,
    colour: &'static str,
}

/// Leaves out the steps whose value is unknown or has no logarithm.
pub(super) fn curve(run: &Run, value: impl Fn(&Step) -> Option<f64>) -> Vec<[f64; 2]> {
    let points = spread(&run.steps, MOST_STEPS).filter_map(|step| Some([step.dofs as f64, value(step)?]));
    points.map(|point| point.map(f64::log10)).filter(|logs| logs.iter().all(|log| log.is_finite())).collect()
}

/// What a figure of at most so many of these runs leaves out.
pub(super) fn notes(entries: &[&Entry], most: usize) -> Vec<String> {
    let steps = spread(entries, most).map(|entry| entry.run.steps.len()).max().unwrap_or(0);
    [spread_note(entries.len(), most, "runs"), spread_note(steps, MOST_STEPS, "steps")].into_iter().flatten().collect()
}

/// The tracked modes that have an error, or else all tracked ones, so that a run's curves speak of the same modes.
pub(super) fn shown<'a>(entry: &'a Entry, step: &'a Step) -> Vec<&'a Mode> {
    let mut modes = entry.tracked(step);
    let measured = modes.iter().any(|mode| mode.error.is_some());
    modes.retain(|mode| mode.error.is_some() == measured);
    modes
}

/// Whether every mode that is shown has a limit. A curve over only some of them would understate the error.
pub(super) fn has_limits(entry: &Entry) -> bool {
    entry.run.steps.last().is_some_and(|step| shown(entry, step).iter().all(|mode| has_limit(entry.run, mode)))
}

/// Under the end of a curve, or else over it if only there the `others` leave room.
pub(super) fn guide(points: &[[f64; 2]], others: &[&[[f64; 2]]], colour: &'static str) -> Option<Guide> {
    points.get(1)?;
    let sizes: Vec<_> = points.iter().map(|point| 10_f64.powf(point[0])).collect();
    let later = &points[rates::first_later(&sizes)..];
    let fitted = rates::rate(later.iter().map(|point| (point[0].exp(), point[1].exp())))
        .filter(|rate| (0.1..100.0).contains(rate))?;
    let (rate, label) = round(fitted);
    let (start, end) = (points[0], points[points.len() - 1]);
    let (width, drop) = (0.16 * (end[0] - start[0]), 0.03 * (start[1] - end[1]).max(4.0));
    let (left, right) = (end[0] - 1.2 * width, end[0] - 0.2 * width);
    let near = points.iter().skip(points.iter().rposition(|point| point[0] <= left).unwrap_or(0));
    let levels = near.map(|point| point[1] + rate * point[0]);
    let (under, over) = (levels.clone().fold(f64::MAX, f64::min) - drop, levels.fold(f64::MIN, f64::max) + drop);
    // The triangle and its label take about this much room.
    let room = rate * width + 3.0 * drop;
    let is_crossed = |low: f64| {
        let heights = others.iter().flat_map(|other| [left, right].map(|x| Some(height(other, x)? + rate * x)));
        heights.flatten().any(|level| (low..low + room).contains(&level))
    };
    let is_above = is_crossed(under - room) && !is_crossed(over);
    let level = if is_above { over } else { under };
    Some(Guide { ends: [left, right].map(|x| [x, level - rate * x]), label, is_above, colour })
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
    match nearest.filter(|&fraction| distance(fraction) < 0.12) {
        Some((above, 1)) => (above.into(), above.to_string()),
        Some((above, below)) => (value((above, below)), format!("{above}/{below}")),
        None => ((10.0 * rate).round() / 10.0, format!("{rate:.1}")),
    }
}

pub(super) fn draw_guide(canvas: &mut Canvas, panel: &Panel, guide: &Guide) {
    let [[x0, y0], [x1, y1]] = guide.ends.map(|point| panel.at(point));
    let corner = if guide.is_above { format!("V{y0:.1}") } else { format!("H{x0:.1}") };
    let outline = format!("M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}{corner}z");
    canvas.path(&outline, &format!(r#"class="slope" stroke="{}""#, guide.colour));
    let is_flat = y1 - y0 < 24.0 && y1 + 18.0 < panel.y.pixels[0];
    let (at, anchor) = match (guide.is_above, is_flat) {
        (true, _) => ([x1, y0 - 5.0], "end"),
        (false, true) => ([x0, y1 + 14.0], "start"),
        (false, false) => ([x0 - 5.0, y0.midpoint(y1) + 5.0], "end"),
    };
    let style = format!(r#"font-size="12" fill="{}""#, guide.colour);
    canvas.text(at, anchor, &style, &format!("slope −{}", guide.label));
}

//! What the plot shows, in logarithms to base 10.

use polymode_estimators::rates;

use super::canvas::lambda;
use crate::results::{Mode, Run, Step, Strategy};

const MOST_GUIDES: usize = 5;
/// The slopes that theory gives for common corners and orders.
const FRACTIONS: [(u8, u8); 12] =
    [(1, 3), (1, 2), (2, 3), (1, 1), (4, 3), (3, 2), (2, 1), (3, 1), (4, 1), (5, 1), (6, 1), (8, 1)];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    Error,
    Bar,
    Estimate,
}

impl Quantity {
    pub const ALL: [Self; 3] = [Self::Error, Self::Bar, Self::Estimate];

    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Bar => "error bar",
            Self::Estimate => "estimate",
        }
    }

    fn of(self, mode: &Mode) -> Option<f64> {
        match self {
            Self::Error => mode.error,
            Self::Bar => mode.error_bar,
            Self::Estimate => mode.estimate,
        }
    }
}

pub(super) struct Curve {
    pub run: usize,
    pub quantity: Quantity,
    pub points: Vec<[f64; 2]>,
}

/// A slope triangle, by the ends of its long side.
pub(super) struct Guide {
    pub ends: [[f64; 2]; 2],
    pub label: String,
}

/// The tracked modes that have an error, or else all tracked ones, so that a run's curves speak of the same modes.
fn shown<'a>(step: &'a Step, track: Option<&'a [usize]>) -> impl Iterator<Item = &'a Mode> {
    let tracked = step.modes.iter().filter(move |mode| track.is_none_or(|track| track.contains(&(mode.index - 1))));
    let measured = tracked.clone().any(|mode| mode.error.is_some());
    tracked.filter(move |mode| mode.error.is_some() == measured)
}

/// The label of the vertical axis.
pub(super) fn subject(runs: &[Run], track: Option<&[usize]>) -> String {
    let modes = runs.iter().filter_map(|run| run.steps.last()).flat_map(|step| shown(step, track));
    let indices: std::collections::BTreeSet<_> = modes.map(|mode| mode.index).collect();
    match (indices.len(), indices.first()) {
        (1, Some(index)) => format!("error in {}", lambda(*index)),
        (0, _) => "error".into(),
        (count, _) => format!("largest error in {count} eigenvalues"),
    }
}

/// Error and estimate of each run. The bar stands in for an error that is unknown.
pub(super) fn curves(runs: &[Run], track: Option<&[usize]>) -> Vec<Curve> {
    let mut curves = Vec::new();
    for (index, run) in runs.iter().enumerate() {
        let curve = |quantity: Quantity| {
            let point = |step: &Step| {
                let largest = shown(step, track).filter_map(|mode| quantity.of(mode)).reduce(f64::max)?;
                Some([step.dofs as f64, largest].map(f64::log10)).filter(|logs| logs.iter().all(|log| log.is_finite()))
            };
            let points: Vec<_> = run.steps.iter().filter_map(point).collect();
            (!points.is_empty()).then_some(Curve { run: index, quantity, points })
        };
        curves.extend(curve(Quantity::Error).or_else(|| curve(Quantity::Bar)));
        curves.extend(curve(Quantity::Estimate));
    }
    curves
}

/// One guide for each distinct slope, under the end of the first run's curve that has it.
pub(super) fn guides(runs: &[Run], curves: &[Curve]) -> Vec<Guide> {
    let mut guides: Vec<Guide> = Vec::new();
    for of_run in curves.chunk_by(|a, b| a.run == b.run).filter(|of_run| has_slope(&runs[of_run[0].run])) {
        let guide = of_run.iter().find_map(|curve| guide(&curve.points));
        guides.extend(guide.filter(|new| guides.iter().all(|old| old.label != new.label)));
    }
    guides.truncate(MOST_GUIDES);
    guides
}

/// Raising the order converges faster than any power.
pub(super) fn has_slope(run: &Run) -> bool {
    !matches!(run.strategy, Strategy::P | Strategy::Hp)
}

pub(super) fn guide(points: &[[f64; 2]]) -> Option<Guide> {
    let sizes: Vec<_> = points.iter().map(|point| 10_f64.powf(point[0])).collect();
    let later = &points[rates::first_later(&sizes)..];
    let fitted = rates::rate(later.iter().map(|point| (point[0].exp(), point[1].exp()))).filter(|&rate| rate > 0.1)?;
    let (rate, label) = round(fitted);
    let (start, end) = (points[0], points[points.len() - 1]);
    let (width, drop) = (0.16 * (end[0] - start[0]), 0.03 * (start[1] - end[1]).max(4.0));
    let (left, right) = (end[0] - 1.2 * width, end[0] - 0.2 * width);
    let near = points.iter().skip(points.iter().rposition(|point| point[0] <= left).unwrap_or(0));
    let level = near.map(|point| point[1] + rate * point[0]).fold(f64::INFINITY, f64::min) - drop;
    Some(Guide { ends: [left, right].map(|x| [x, level - rate * x]), label })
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

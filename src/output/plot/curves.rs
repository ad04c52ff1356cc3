//! Log-log plots against unknowns. Points are pairs of logarithms to base 10.

use super::axis::PlotAxis;
use super::canvas::{ACROSS, Canvas, Panel, Pen, UP};
use super::pens::Shown;
use super::slope::{Occupancy, Slope};
use crate::output::collection::{Entry, ModeId};
use crate::output::excerpt::{subsample, subsample_note};
use crate::results::{Run, Step};

const MOST_STEPS: usize = 200;
/// More markers would hide their line.
const MOST_MARKS: usize = 40;
/// The share of the curves' height that is added below them, as room for a slope triangle.
const TRIANGLE_ROOM: f64 = 0.06;

pub(super) type Curve = Vec<[f64; 2]>;

pub(super) struct Line {
    pub pen: Pen,
    pub curve: Curve,
    /// If the curve stands for one mode.
    pub mode: Option<ModeId>,
}

impl Line {
    /// A curve of a run that is about the modes with these numbers.
    pub fn new(pen: Pen, curve: Curve, entry: &Entry, indices: &[usize]) -> Self {
        Self { pen, curve, mode: if let [index] = indices { Some(entry.mode_id(*index)) } else { None } }
    }
}

pub(super) fn plot(quantity: &str, lines: &[Line], slopes: &[Slope]) -> Canvas {
    let logs = |axis: usize| lines.iter().flat_map(|line| &line.curve).map(move |point| point[axis]);
    let [low, high] = [f64::min, f64::max].map(|end| logs(1).reduce(end).unwrap_or(0.0));
    let floor = slopes.first().map(|_| low - TRIANGLE_ROOM * (high - low));
    let panel = Panel { x: PlotAxis::logarithmic(logs(0), ACROSS), y: PlotAxis::logarithmic(logs(1).chain(floor), UP) };
    let mut canvas = Canvas::framed(&panel, ["unknowns", quantity]);
    let mut occupancy = Occupancy::default();
    for Line { pen, curve, mode } in lines.iter().filter(|line| !line.curve.is_empty()) {
        let pixels: Vec<_> = curve.iter().map(|&point| panel.at(point)).collect();
        let marks: Vec<_> = subsample(&pixels, MOST_MARKS).copied().collect();
        match mode {
            Some(mode) => canvas.of_mode(mode, |canvas| canvas.stroke(*pen, &pixels, &marks)),
            None => canvas.stroke(*pen, &pixels, &marks),
        }
        if !slopes.is_empty() {
            occupancy.add_line(&pixels);
        }
    }
    slopes.iter().for_each(|slope| slope.draw(&mut canvas, &panel, &mut occupancy));
    canvas
}

/// `value` gets each step with its index. Steps whose value is unknown or has no logarithm are left out.
pub(super) fn curve(run: &Run, value: impl Fn(usize, &Step) -> Option<f64>) -> Curve {
    let steps: Vec<_> = run.steps.iter().enumerate().collect();
    let points = subsample(&steps, MOST_STEPS).filter_map(|&(i, step)| Some([step.dofs as f64, value(i, step)?]));
    points.map(|point| point.map(f64::log10)).filter(|logs| logs.iter().all(|log| log.is_finite())).collect()
}

/// The runs and the steps that a figure of curves leaves out.
pub(super) fn omissions(shown: &Shown) -> Vec<String> {
    let steps = shown.runs.iter().map(|(_, entry)| entry.run.steps.len()).max().unwrap_or(0);
    [shown.note.clone(), subsample_note(steps, MOST_STEPS, "steps")].into_iter().flatten().collect()
}

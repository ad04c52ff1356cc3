//! A band diagram as a table, and its gaps in words.

use super::columns::{Column, numbers};
use crate::bands::BandDiagram;
use crate::output::digits::{self, FEW_DIGITS};
use crate::results::{Gap, Mode, Run, WAVEVECTOR};

/// A terminal shows so many bands.
pub(super) const MOST_BANDS: usize = 12;

/// A row for each point of the path.
pub(super) fn columns(diagram: &BandDiagram) -> Vec<Column> {
    let runs = &diagram.runs;
    let modes = |run: &'_ Run| run.steps.last().map_or(Vec::new(), |step| step.modes.clone());
    let zeros = |run: &Run| diagram.levels(run).len() - modes(run).len();
    let mut columns = vec![numbers("corner", runs, |run| Some(run.path.as_ref()?.corner.clone().unwrap_or_default()))];
    for (axis, heading) in ["kx", "ky"].into_iter().enumerate() {
        let part = |run: &&Run| run.parameters.get(WAVEVECTOR)?[axis].as_f64();
        columns.push(numbers(heading, runs, |run| Some(number(part(run)?, 4))));
    }
    for band in 0..runs.iter().map(|run| modes(run).len()).max().unwrap_or(0).min(MOST_BANDS) {
        let value = |run: &&Run| match band.checked_sub(zeros(run)) {
            Some(place) => modes(run).get(place).map(|mode| match mode.error_bar {
                Some(bar) if mode.value().norm() <= bar => "0".into(),
                _ => digits::plain(mode, FEW_DIGITS + 1),
            }),
            None => Some("0".into()),
        };
        columns.push(numbers(&format!("λ{}", band + 1), runs, value));
    }
    let widest = |run: &&Run| modes(run).iter().try_fold(0.0, |widest, mode| Some(mode.error_bar?.max(widest)));
    columns.push(numbers("widest bar", runs, |run| Some(format!("{:.1e}", widest(run)?))));
    let stop = |run: &&Run| (!run.reached_tolerance).then(|| run.stopped.in_words().0.to_string());
    columns.push(numbers("short of the tolerance", runs, stop));
    columns
}

fn number(re: f64, digits: i32) -> String {
    digits::plain(&Mode { re, ..Mode::default() }, digits)
}

pub(in crate::output) fn gap_line(Gap { above, from, to, .. }: &Gap) -> String {
    let [from, to] = [from, to].map(|&end| number(end, FEW_DIGITS + 1));
    format!("A gap between bands {above} and {}: λ from {from} to {to}", above + 1)
}

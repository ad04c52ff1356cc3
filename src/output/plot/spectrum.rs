//! `spectrum.svg`: the eigenvalues against a swept key, joined along their branches.

use std::collections::BTreeMap;

use super::axis::PlotAxis;
use super::canvas::{ACROSS, COLOURS, Canvas, Panel, Pen, UP};
use super::figure::Figure;
use crate::output::Collection;
use crate::output::collection::qualified;
use crate::output::excerpt::{clip, first_note, subsample, subsample_note};
use crate::results::{Mode, Run};
use crate::series::{Member, Sweep};

const MOST_PANELS: usize = 18;
const MOST_MODES: usize = 100;
/// In all panels together.
const MOST_POINTS: usize = 36_000;
const MOST_VALUES: usize = 400;
const DOT: &str = "m-1.3 -1.3h2.6v2.6h-2.6z";
const CROSS: &str = "m-2.5 -2.5l5 5m0 -5l-5 5";
const PHYSICAL: Pen = Pen { colour: COLOURS[0], width: 1.4, dashes: "none", marker: DOT, fill: COLOURS[0] };
const SPURIOUS: Pen = Pen { colour: COLOURS[1], width: 0.9, dashes: "4 2", marker: CROSS, fill: "none" };
const REFERENCE: Pen = Pen { colour: "#777", width: 1.0, dashes: "1.5 3", marker: "", fill: "none" };

/// `None` unless a swept key takes several numbers.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = Vec::new();
    let mut last_steps = Vec::new();
    for source in &collection.sources {
        let Some(Sweep { key, series }) = Sweep::of(&source.results.runs) else { continue };
        all.extend(series.into_iter().map(|series| (source, key.clone(), series)));
        last_steps.extend(source.results.runs.iter().filter_map(|run| run.steps.last()));
    }
    let shown = subsample(&all, MOST_PANELS);
    let longest = shown.clone().map(|(_, _, series)| series.members.len()).max()?;
    let count = last_steps.iter().map(|step| step.modes.len()).max()?;
    let most_values = (MOST_POINTS / (shown.len() * count.clamp(1, MOST_MODES))).min(MOST_VALUES);
    let mut panels = Vec::new();
    let mut has_reference = false;
    for (source, key, series) in shown {
        let members: Vec<_> = subsample(&series.members, most_values).collect();
        let (mut canvas, has_levels) = draw_panel(&source.results.runs, key, &members);
        canvas.caption(&qualified(&source.name, &series.label));
        panels.push(canvas);
        has_reference |= has_levels;
    }
    let has_spurious = last_steps.iter().flat_map(|step| &step.modes).any(Mode::is_spurious);
    let keys =
        [(PHYSICAL, "eigenvalue", true), (SPURIOUS, "spurious", has_spurious), (REFERENCE, "reference", has_reference)];
    let notes = [
        subsample_note(all.len(), MOST_PANELS, "panels"),
        subsample_note(longest, most_values, "swept values"),
        first_note(count, MOST_MODES, "eigenvalues"),
    ];
    Some(Figure {
        name: "spectrum",
        heading: "Spectrum along the sweep",
        explanation: "The last step of each run. Lines join modes of like shape, so they may cross.",
        notes: notes.into_iter().flatten().collect(),
        legend: keys.into_iter().filter(|key| key.2).map(|(pen, name, _)| (pen, name.into())).collect(),
        panels,
        is_paired: false,
    })
}

fn last_modes(run: &Run) -> &[Mode] {
    run.steps.last().map_or(&[], |step| &step.modes[..step.modes.len().min(MOST_MODES)])
}

/// Whether rising values are spread more evenly in their logarithms, over a decade at least.
fn is_geometric(values: &[f64]) -> bool {
    let (first, last) = (values[0], values[values.len() - 1]);
    let widest = |scale: fn(f64) -> f64| {
        values.windows(2).map(|pair| scale(pair[1]) - scale(pair[0])).fold(0.0, f64::max) / (scale(last) - scale(first))
    };
    first > 0.0 && last >= 10.0 * first && widest(f64::ln) < widest(|value| value)
}

/// Also tells whether it drew reference values.
fn draw_panel(runs: &[Run], key: &str, members: &[&Member]) -> (Canvas, bool) {
    let mut values: Vec<_> = members.iter().map(|member| member.value).collect();
    let x = if is_geometric(&values) {
        values.iter_mut().for_each(|value| *value = value.log10());
        PlotAxis::logarithmic(values.iter().copied(), ACROSS)
    } else {
        PlotAxis::linear(values.iter().copied(), ACROSS)
    };
    let members: Vec<_> = members.iter().map(|member| &runs[member.run]).collect();
    let modes = values.iter().zip(&members).flat_map(|(&x, run)| last_modes(run).iter().map(move |mode| (x, mode)));
    let panel = Panel { x, y: PlotAxis::linear(modes.clone().map(|(_, mode)| mode.re), UP) };
    let quantity = if modes.clone().any(|(_, mode)| mode.im != 0.0) { "Re λ" } else { "λ" };
    let mut canvas = Canvas::framed(&panel, [&clip(key, 60), quantity]);

    let levels = fixed_reference(&members, &panel.y);
    levels.iter().for_each(|&level| canvas.stroke(REFERENCE, &panel.x.pixels.map(|x| [x, level]), &[]));
    let mut branches = BTreeMap::<_, Vec<_>>::new();
    for (x, mode) in modes {
        branches.entry(mode.branch).or_default().push((panel.at([x, mode.re]), mode.is_spurious()));
    }
    for (pen, is_spurious) in [(SPURIOUS, true), (PHYSICAL, false)] {
        let mut lines = String::new();
        let mut marks = Vec::new();
        for (branch, points) in &branches {
            marks.extend(points.iter().filter(|point| point.1 == is_spurious).map(|point| point.0));
            let links = points.windows(2).filter(|pair| branch.is_some() && (pair[0].1 || pair[1].1) == is_spurious);
            let mut reached = None;
            for [from, to] in links.map(|pair| [pair[0].0, pair[1].0]) {
                if reached.replace(to) != Some(from) {
                    lines += &format!("M{:.1} {:.1}", from[0], from[1]);
                }
                lines += &format!("L{:.1} {:.1}", to[0], to[1]);
            }
        }
        let Pen { colour, width, dashes, .. } = pen;
        canvas.path(&lines, &format!(r#"stroke="{colour}" stroke-width="{width}" stroke-dasharray="{dashes}""#));
        canvas.stroke(pen, &[], &marks);
    }
    (canvas, !levels.is_empty())
}

/// The heights of the reference values, if the key does not change them.
fn fixed_reference(runs: &[&Run], axis: &PlotAxis) -> Vec<f64> {
    let values = |run: &Run| run.reference.as_ref().map(|reference| reference.values.clone()).unwrap_or_default();
    let first = runs.iter().all(|run| values(run) == values(runs[0])).then(|| values(runs[0]));
    let mut levels: Vec<_> = first.iter().flatten().filter(|z| axis.holds(z.re)).map(|z| axis.position(z.re)).collect();
    levels.dedup();
    levels.truncate(MOST_MODES);
    levels
}

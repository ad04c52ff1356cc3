//! `spectrum.svg`: the eigenvalues against a swept key, joined along their branches.

use std::collections::BTreeMap;

use super::axis::Axis;
use super::canvas::{COLOURS, Canvas, GRID_TOP, Panel, Pen, TILE, escape, title};
use crate::results::{Mode, Run};
use crate::series::{Series, Sweep};
use crate::study::Study;

const MOST_PANELS: usize = 18;
const DOT: &str = "m-1.3 -1.3h2.6v2.6h-2.6z";
const CROSS: &str = "m-2.5 -2.5l5 5m0 -5l-5 5";
const SOUND: Pen = Pen { colour: COLOURS[0], width: 1.4, dashes: "none", marker: DOT, fill: COLOURS[0] };
const SPURIOUS: Pen = Pen { colour: COLOURS[1], width: 0.9, dashes: "4 2", marker: CROSS, fill: "none" };
const REFERENCE: Pen = Pen { colour: "#777", width: 1.0, dashes: "1.5 3", marker: "", fill: "none" };

/// `None` unless a swept key takes several numbers.
pub(crate) fn draw(study: &Study, runs: &[Run]) -> Option<String> {
    let Sweep { key, series } = Sweep::of(runs).filter(|sweep| !sweep.series.is_empty())?;
    let shown = series.len().min(MOST_PANELS);
    let columns = if shown == 4 { 2 } else { shown.min(3) };
    let size = [TILE[0] * columns as f64, GRID_TOP + TILE[1] * shown.div_ceil(columns) as f64];
    let mut canvas = Canvas::new(size, &title(&study.title, "Spectrum", shown, series.len()));
    let mut has_reference = false;
    for (place, series) in series[..shown].iter().enumerate() {
        has_reference |= draw_panel(&mut canvas, runs, &key, series, Panel::tile(place % columns, place / columns));
    }
    let has_spurious = runs.iter().flat_map(last_modes).any(Mode::is_spurious);
    let keys =
        [(SOUND, "eigenvalue", true), (SPURIOUS, "spurious", has_spurious), (REFERENCE, "reference", has_reference)];
    for (column, (pen, name, _)) in keys.into_iter().filter(|key| key.2).enumerate() {
        canvas.key(pen, [84.0 + 132.0 * column as f64, GRID_TOP - 12.0], name);
    }
    Some(canvas.finish())
}

fn last_modes(run: &Run) -> &[Mode] {
    run.steps.last().map_or(&[], |step| &step.modes)
}

/// Whether rising values are spread more evenly in their logarithms, over a decade at least.
fn is_geometric(values: &[f64]) -> bool {
    let (first, last) = (values[0], values[values.len() - 1]);
    let widest = |scale: fn(f64) -> f64| {
        values.windows(2).map(|pair| scale(pair[1]) - scale(pair[0])).fold(0.0, f64::max) / (scale(last) - scale(first))
    };
    first > 0.0 && last >= 10.0 * first && widest(f64::ln) < widest(|value| value)
}

/// Tells whether it drew reference values.
fn draw_panel(canvas: &mut Canvas, runs: &[Run], key: &str, series: &Series, [x, y]: [[f64; 2]; 2]) -> bool {
    let mut values: Vec<_> = series.members.iter().map(|member| member.value).collect();
    let x = if is_geometric(&values) {
        values.iter_mut().for_each(|value| *value = value.log10());
        Axis::logarithmic(values.iter().copied(), x)
    } else {
        Axis::linear(values.iter().copied(), x)
    };
    let members: Vec<_> = series.members.iter().map(|member| &runs[member.run]).collect();
    let modes = values.iter().zip(&members).flat_map(|(&x, run)| last_modes(run).iter().map(move |mode| (x, mode)));
    let panel = Panel { x, y: Axis::linear(modes.clone().map(|(_, mode)| mode.re), y) };
    canvas.frame(&panel, [&escape(key), if modes.clone().any(|(_, mode)| mode.im != 0.0) { "Re λ" } else { "λ" }]);
    canvas.caption(panel.x.pixels, y[1], &series.label);

    let levels = fixed_reference(&members, &panel.y);
    levels.iter().for_each(|&level| canvas.stroke(REFERENCE, &panel.x.pixels.map(|x| [x, level]), &[]));
    let mut branches = BTreeMap::<_, Vec<_>>::new();
    for (x, mode) in modes {
        branches.entry(mode.branch).or_default().push((panel.at([x, mode.re]), mode.is_spurious()));
    }
    for (pen, is_spurious) in [(SPURIOUS, true), (SOUND, false)] {
        let (mut lines, mut marks) = (String::new(), Vec::new());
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
    !levels.is_empty()
}

/// The heights of the reference values, if the key does not change them.
fn fixed_reference(runs: &[&Run], axis: &Axis) -> Vec<f64> {
    let values = |run: &Run| run.reference.as_ref().map(|reference| reference.values.clone()).unwrap_or_default();
    let first = runs.iter().all(|run| values(run) == values(runs[0])).then(|| values(runs[0]));
    let mut levels: Vec<_> = first.iter().flatten().filter(|z| axis.holds(z.re)).map(|z| axis.position(z.re)).collect();
    levels.dedup();
    levels
}

//! `spectrum.svg`: the eigenvalues against a swept key, joined along their branches.

use std::collections::BTreeMap;
use std::ptr;

use super::axis::PlotAxis;
use super::canvas::{ACROSS, COLOURS, Canvas, Panel, Pen, UP};
use super::figure::Figure;
use super::ordinate::{self, Ordinate};
use crate::output::Collection;
use crate::output::collection::{Entry, label_without, qualified};
use crate::output::excerpt::{clip, first_note, subsample, subsample_note};
use crate::output::spread::spread;
use crate::results::{Mode, Run};
use crate::series::Sweep;

const MOST_SERIES: usize = 18;
const MOST_MODES: usize = 100;
/// In all panels together.
const MOST_POINTS: usize = 36_000;
/// Among more, only the marks of runs with pictures name their mode, since a name takes ten times the room of a mark.
const MOST_NAMED_POINTS: usize = 1000;
const MOST_VALUES: usize = 400;
const DOT: &str = "m-1.3 -1.3h2.6v2.6h-2.6z";
const CROSS: &str = "m-2.5 -2.5l5 5m0 -5l-5 5";
const PHYSICAL: Pen = Pen { colour: COLOURS[0], width: 1.4, dashes: "none", marker: DOT, fill: COLOURS[0] };
const SPURIOUS: Pen = Pen { colour: COLOURS[1], width: 0.9, dashes: "4 2", marker: CROSS, fill: "none" };
const REFERENCE: Pen = Pen { colour: "#777", width: 1.0, dashes: "1.5 3", marker: "", fill: "none" };

/// Runs that differ only in one key.
struct Series<'a> {
    key: String,
    label: String,
    /// By rising value of the key.
    members: Vec<(f64, &'a Entry<'a>)>,
}

/// What a panel has drawn beside the eigenvalues.
#[derive(Default)]
struct Extras {
    has_reference: bool,
    has_bars: bool,
}

/// `None` unless a swept key takes several numbers.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let all = all_series(collection);
    let firsts = spread(&all.iter().map(|series| series.members[0].1).collect::<Vec<_>>(), MOST_SERIES);
    let shown: Vec<_> =
        all.iter().filter(|series| firsts.iter().any(|&first| ptr::eq(first, series.members[0].1))).collect();
    let entries = shown.iter().flat_map(|series| &series.members).map(|member| member.1);
    let longest = shown.iter().map(|series| series.members.len()).max()?;
    let count = entries.clone().map(|entry| entry.last_modes().len()).max()?;
    let modes = entries.flat_map(|entry| last_modes(entry.run));
    let ordinates = Ordinate::of(modes.clone());
    let per_value = ordinates.len() * shown.len() * count.clamp(1, MOST_MODES);
    let most_values = (MOST_POINTS / per_value).min(MOST_VALUES);
    let names_all = per_value * longest.min(most_values) <= MOST_NAMED_POINTS;
    let mut panels = Vec::new();
    let mut extras = Extras::default();
    for series in &shown {
        let members: Vec<_> = subsample(&series.members, most_values).copied().collect();
        for &ordinate in ordinates {
            let mut canvas = draw_panel(&series.key, &members, ordinate, names_all, &mut extras);
            canvas.caption(&series.label);
            panels.push(canvas);
        }
    }
    let keys = [
        (PHYSICAL, "eigenvalue", true),
        (SPURIOUS, "spurious", modes.clone().any(Mode::is_spurious)),
        (REFERENCE, "reference", extras.has_reference),
        (ordinate::BAR, "error bar", extras.has_bars),
    ];
    let notes = [
        ordinate::bar_note(modes, extras.has_bars),
        subsample_note(all.len(), shown.len(), "combinations of the strategies and the other keys"),
        subsample_note(longest, most_values, "swept values"),
        first_note(count, MOST_MODES, "eigenvalues"),
    ];
    Some(Figure {
        name: "spectrum",
        heading: "Spectrum along the sweep",
        explanation: "The last step of each run. Lines join modes of like shape, so they may cross.".into(),
        notes: notes.into_iter().flatten().collect(),
        legend: keys.into_iter().filter(|key| key.2).map(|(pen, name, _)| (pen, name.into())).collect(),
        panels,
        is_paired: ordinates.len() > 1,
        ..Figure::default()
    })
}

fn all_series<'a>(collection: &'a Collection) -> Vec<Series<'a>> {
    let mut all = Vec::new();
    let mut rest = &collection.entries[..];
    for source in &collection.sources {
        let entries = rest.split_off(..source.results.runs.len()).unwrap_or_default();
        let Some(Sweep { key, series }) = Sweep::of(&source.results.runs) else { continue };
        for series in series {
            let members: Vec<_> = series.members.iter().map(|member| (member.value, &entries[member.run])).collect();
            let label = qualified(&source.name, &label_without(members[0].1.run, &key));
            all.push(Series { key: key.clone(), label, members });
        }
    }
    all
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

fn draw_panel(
    key: &str,
    members: &[(f64, &Entry)],
    ordinate: Ordinate,
    names_all: bool,
    extras: &mut Extras,
) -> Canvas {
    let mut values: Vec<_> = members.iter().map(|member| member.0).collect();
    let x = if is_geometric(&values) {
        values.iter_mut().for_each(|value| *value = value.log10());
        PlotAxis::logarithmic(values.iter().copied(), ACROSS)
    } else {
        PlotAxis::counting(values.iter().copied(), ACROSS)
    };
    let mut points = Vec::new();
    for (&x, &(_, entry)) in values.iter().zip(members) {
        points.extend(last_modes(entry.run).iter().filter_map(|mode| Some(([x, ordinate.value(mode)?], entry, mode))));
    }
    let panel = Panel { x, y: PlotAxis::linear(points.iter().map(|(at, ..)| at[1]), UP) };
    let mut canvas = Canvas::framed(&panel, [&clip(key, 60), ordinate.label(points.iter().map(|point| point.2))]);

    let levels = fixed_reference(members, ordinate, &panel.y);
    levels.iter().for_each(|&level| canvas.stroke(REFERENCE, &panel.x.pixels.map(|x| [x, level]), &[]));
    extras.has_reference |= !levels.is_empty();
    extras.has_bars |= ordinate.draw_bars(&mut canvas, &panel, points.iter().map(|&(at, _, mode)| (at, mode)));
    let mut branches = BTreeMap::<_, Vec<_>>::new();
    for &(at, _, mode) in &points {
        branches.entry(mode.branch).or_default().push((panel.at(at), mode.is_spurious()));
    }
    for (pen, is_spurious) in [(SPURIOUS, true), (PHYSICAL, false)] {
        let mut lines = String::new();
        for (branch, points) in &branches {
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
        let mut nameless = Vec::new();
        for &(at, entry, mode) in points.iter().filter(|(.., mode)| mode.is_spurious() == is_spurious) {
            if names_all || entry.run.files.pictures.is_some() {
                canvas.mode_mark(pen, panel.at(at), &entry.mode_id(mode.index), &ordinate::describe(entry, mode));
            } else {
                nameless.push(panel.at(at));
            }
        }
        canvas.stroke(pen, &[], &nameless);
    }
    canvas
}

/// The heights of the reference values, if the key does not change them.
fn fixed_reference(members: &[(f64, &Entry)], ordinate: Ordinate, axis: &PlotAxis) -> Vec<f64> {
    let values = |entry: &Entry| entry.run.reference.as_ref().map(|own| own.values.clone()).unwrap_or_default();
    let first = values(members[0].1);
    if members.iter().any(|member| values(member.1) != first) {
        return Vec::new();
    }
    let heights = first.iter().map(|z| ordinate.at(z.re)).filter(|&height| axis.holds(height));
    let mut levels: Vec<_> = heights.map(|height| axis.position(height)).collect();
    levels.dedup();
    levels.truncate(MOST_MODES);
    levels
}

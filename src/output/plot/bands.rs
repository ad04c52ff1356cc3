//! `bands.svg`: the eigenvalues along a path through the Brillouin zone, with the gaps between them.

use super::axis::{PlotAxis, Scale};
use super::canvas::{ACROSS, COLOURS, Canvas, Panel, Pen, UP, escape};
use super::figure::Figure;
use super::ordinate::{self, Ordinate};
use crate::bands::BandDiagram;
use crate::output::Collection;
use crate::output::collection::{Entry, qualified};
use crate::output::excerpt::{clip, first_note};
use crate::output::table::bands::gap_line;
use crate::results::{Mode, Run};

const MOST_DIAGRAMS: usize = 12;
const MOST_BANDS: usize = 100;
/// Among more marks in a panel, only those of runs with pictures name their mode.
const MOST_NAMED_POINTS: usize = 500;
const MOST_NAMED_GAPS: usize = 6;
const DOT: &str = "m-1.3 -1.3h2.6v2.6h-2.6z";
const BAND: Pen = Pen { colour: COLOURS[0], width: 1.4, dashes: "none", marker: DOT, fill: COLOURS[0] };
const GAP: Pen = Pen { colour: "#f6dfae", width: 10.0, dashes: "none", marker: "", fill: "none" };

/// `None` without a path.
pub(super) fn draw(collection: &Collection) -> Option<Figure> {
    let mut all = Vec::new();
    for source in &collection.sources {
        let diagrams = BandDiagram::all(&source.results.study, &source.results.runs);
        all.extend(diagrams.into_iter().map(|diagram| (&source.name, diagram)));
    }
    let shown = &all[..all.len().min(MOST_DIAGRAMS)];
    let modes = shown.iter().flat_map(|(_, diagram)| &diagram.runs).flat_map(|run| last_modes(run));
    // Where λ is a squared frequency in some unit, that is what band diagrams show.
    let is_positive = modes.clone().all(|mode| mode.im == 0.0 && mode.re > -mode.error_bar.unwrap_or(1e-8));
    let ordinates =
        if is_positive { &[Ordinate::Frequency, Ordinate::Eigenvalue][..] } else { &[Ordinate::Eigenvalue] };
    let mut panels = Vec::new();
    for (name, diagram) in shown {
        for &ordinate in ordinates {
            let label = if modes.clone().any(|mode| mode.frequency.is_some()) || ordinate == Ordinate::Eigenvalue {
                ordinate.label(modes.clone())
            } else {
                "√λ / 2π"
            };
            let mut canvas = draw_panel(collection, diagram, ordinate, label);
            if all.len() > 1 {
                canvas.caption(&qualified(name, &diagram.label));
            }
            panels.push(canvas);
        }
    }
    let count = shown
        .iter()
        .flat_map(|(_, diagram)| &diagram.runs)
        .map(|run| run.steps.last().map_or(0, |step| step.modes.len()));
    let notes = [first_note(all.len(), shown.len(), "diagrams"), first_note(count.max()?, MOST_BANDS, "bands")];
    let gaps = all.iter().filter(|_| all.len() == 1).flat_map(|(_, diagram)| diagram.gaps());
    let notes = notes.into_iter().flatten().chain(gaps.take(MOST_NAMED_GAPS).map(|gap| gap_line(&gap) + "."));
    let has_gaps = shown.iter().any(|(_, diagram)| !diagram.gaps().is_empty());
    Some(Figure {
        name: "bands",
        heading: "Band diagram",
        explanation: "The last step at each wavevector. Lines join the n-th values, so they never cross.".into(),
        notes: notes.collect(),
        legend: [(BAND, "band".into())].into_iter().chain(has_gaps.then(|| (GAP, "gap".into()))).collect(),
        panels,
        is_paired: ordinates.len() > 1,
        ..Figure::default()
    })
}

fn last_modes(run: &Run) -> &[Mode] {
    run.steps.last().map_or(&[], |step| &step.modes[..step.modes.len().min(MOST_BANDS)])
}

fn distance(run: &Run) -> f64 {
    run.path.as_ref().map_or(0.0, |place| place.distance)
}

fn draw_panel(collection: &Collection, diagram: &BandDiagram, ordinate: Ordinate, label: &str) -> Canvas {
    let levels: Vec<_> = diagram.runs.iter().map(|run| diagram.levels(run)).collect();
    // An acoustic cell lists one band more where the first is zero.
    let bands = levels.iter().map(Vec::len).filter(|&count| count > 0);
    let bands = if diagram.is_numbered { bands.min() } else { bands.max() }.unwrap_or(0).min(MOST_BANDS);
    let heights = levels.iter().flat_map(|own| own.iter().take(bands)).map(|level| ordinate.at(level.0));
    let length = diagram.runs.iter().map(|run| distance(run)).fold(f64::MIN_POSITIVE, f64::max);
    let x = PlotAxis { low: 0.0, high: length, pixels: ACROSS, scale: Scale::Unmarked };
    let panel = Panel { x, y: PlotAxis::linear(heights, UP) };

    let mut canvas = Canvas::default();
    for gap in diagram.gaps().iter().filter(|gap| gap.above < bands) {
        let [bottom, top] = [gap.from, gap.to].map(|end| panel.y.position(ordinate.at(end)));
        let (steps, colour) = (format!("M{} {bottom:.1}H{}V{top:.1}H{}z", ACROSS[0], ACROSS[1], ACROSS[0]), GAP.colour);
        canvas.markup += &format!("<path class=\"gap\" d=\"{steps}\" fill=\"{colour}\"/>\n");
    }
    canvas.markup += &Canvas::framed(&panel, ["wavevector", label]).markup;
    for (run, corner) in diagram.runs.iter().filter_map(|run| Some((run, run.path.as_ref()?.corner.as_ref()?))) {
        let x = panel.x.position(distance(run));
        canvas.path(&format!("M{x:.1} {}V{}", UP[0], UP[1]), r##"stroke="#888" stroke-width="0.8""##);
        let (anchor, style) = match corner.chars().count() {
            ..=2 => ("middle", ""),
            _ => (if x > ACROSS[1] - 40.0 { "end" } else { "middle" }, r#"font-size="11""#),
        };
        canvas.text([x, UP[0] + 22.0], anchor, style, &escape(&clip(corner, 24)));
    }
    for band in (0..bands).filter(|_| diagram.is_numbered) {
        let point =
            |(run, own): (&&Run, &Vec<(f64, _)>)| Some(panel.at([distance(run), ordinate.at(own.get(band)?.0)]));
        canvas.stroke(BAND, &diagram.runs.iter().zip(&levels).filter_map(point).collect::<Vec<_>>(), &[]);
    }
    let is_own = |entry: &&Entry| diagram.runs.iter().any(|&run| std::ptr::eq(run, entry.run));
    let mut nameless = Vec::new();
    for entry in collection.entries.iter().filter(is_own) {
        for mode in last_modes(entry.run).iter().filter(|mode| panel.y.holds(ordinate.at(mode.re))) {
            let at = panel.at([distance(entry.run), ordinate.at(mode.re)]);
            if entry.run.files.pictures.is_some() || bands * diagram.runs.len() <= MOST_NAMED_POINTS {
                canvas.mode_mark(BAND, at, &entry.mode_id(mode.index), &ordinate::describe(entry, mode));
            } else {
                nameless.push(at);
            }
        }
    }
    canvas.stroke(BAND, &[], &nameless);
    canvas
}

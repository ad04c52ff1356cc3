//! `errors.svg`: error and estimate against unknowns, on logarithmic axes.

use super::axis::Axis;
use super::canvas::{Canvas, Panel, Pen, escape, title};
use super::curves::{self, Curve, Guide, Quantity};
use crate::results::Run;
use crate::study::Study;

const WIDTH: f64 = 720.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 690.0;
const TOP: f64 = 48.0;
const BOTTOM: f64 = 468.0;
const LEGEND_TOP: f64 = BOTTOM + 76.0;
const LEGEND_ROW: f64 = 22.0;
/// As many as there are pairs of a colour and a marker.
const MOST_RUNS: usize = 28;
/// The room of a letter in a run's label.
const LETTER: f64 = 8.8;

pub(crate) fn draw(study: &Study, all: &[Run]) -> String {
    let (runs, track) = (&all[..all.len().min(MOST_RUNS)], study.eigen.track.as_deref());
    let curves = curves::curves(runs, track);
    let guides = curves::guides(runs, &curves);
    let points = curves.iter().flat_map(|curve| &curve.points).chain(guides.iter().flat_map(|guide| &guide.ends));
    let x = Axis::logarithmic(points.clone().map(|point| point[0]), [LEFT, RIGHT]);
    let panel = Panel { x, y: Axis::logarithmic(points.map(|point| point[1]), [BOTTOM, TOP]) };
    let size = [WIDTH, LEGEND_TOP + LEGEND_ROW * runs.len() as f64];
    let mut canvas = Canvas::new(size, &title(&study.title, "Convergence", runs.len(), all.len()));
    canvas.frame(&panel, ["unknowns", &curves::subject(runs, track)]);
    guides.iter().for_each(|guide| draw_guide(&mut canvas, &panel, guide));
    for curve in &curves {
        let points: Vec<_> = curve.points.iter().map(|&point| panel.at(point)).collect();
        canvas.stroke(pen(curve), &points, &points);
    }
    if curves.is_empty() {
        canvas.text([LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM)], "middle", "", "No step has an error or an estimate");
    }
    draw_legend(&mut canvas, runs, &curves);
    canvas.finish()
}

pub(super) fn draw_guide(canvas: &mut Canvas, panel: &Panel, guide: &Guide) {
    let [[x0, y0], [x1, y1]] = guide.ends.map(|point| panel.at(point));
    canvas.path(&format!("M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}H{x0:.1}z"), r##"class="slope" stroke="#777""##);
    let style = r##"font-size="12" fill="#555""##;
    let is_flat = y1 - y0 < 24.0 && y1 + 18.0 < panel.y.pixels[0];
    let (at, anchor) = if is_flat { ([x0, y1 + 14.0], "start") } else { ([x0 - 5.0, y0.midpoint(y1) + 5.0], "end") };
    canvas.text(at, anchor, style, &format!("slope −{}", guide.label));
}

fn pen(curve: &Curve) -> Pen {
    let solid = Pen::numbered(curve.run);
    match curve.quantity {
        Quantity::Error => solid,
        Quantity::Estimate => Pen { dashes: "6 4", width: 1.2, fill: "#fff", ..solid },
        Quantity::Bar => Pen { dashes: "1.5 3", width: 1.2, fill: "#ccc", ..solid },
    }
}

/// A row for each run, and a column for each quantity.
fn draw_legend(canvas: &mut Canvas, runs: &[Run], curves: &[Curve]) {
    let shown = |quantity: &Quantity| curves.iter().any(|curve| curve.quantity == *quantity);
    let columns: Vec<_> = Quantity::ALL.into_iter().filter(shown).collect();
    let at = |column: usize, row: usize| [LEFT + 124.0 * column as f64, LEGEND_TOP + LEGEND_ROW * row as f64];
    for curve in curves {
        let column = columns.iter().take_while(|&&quantity| quantity != curve.quantity).count();
        canvas.key(pen(curve), at(column, curve.run), curve.quantity.name());
    }
    let longest = runs.iter().map(|run| run.label().chars().count()).max().unwrap_or(0);
    let size = 14.0 * ((WIDTH - at(columns.len(), 0)[0]) / (LETTER * longest as f64)).min(1.0);
    for (row, run) in runs.iter().enumerate() {
        let style = format!(r#"font-weight="bold" font-size="{size:.1}""#);
        canvas.text(at(columns.len(), row), "start", &style, &escape(&run.label()));
    }
}

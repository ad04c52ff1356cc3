//! `errors.svg`: error and estimate against unknowns, on logarithmic axes.

mod axis;
mod curves;

use std::io::{self, Write};

use crate::results::Run;
use crate::study::Study;
use axis::Axis;
use curves::{Curve, Guide, Quantity};

const WIDTH: f64 = 720.0;
const LEFT: f64 = 84.0;
const RIGHT: f64 = 690.0;
const TOP: f64 = 48.0;
const BOTTOM: f64 = 468.0;
const LEGEND_TOP: f64 = BOTTOM + 76.0;
const LEGEND_ROW: f64 = 22.0;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. The markers differ too, for print.
const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const MARKERS: [&str; 4] = [
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0 -6.8 0z",
    "m-3 -3h6v6h-6z",
    "m0 -4.2l3.9 6.8h-7.8z",
    "m0 -4.3l4.3 4.3l-4.3 4.3l-4.3 -4.3z",
];

pub(super) fn write(out: &mut dyn Write, study: &Study, runs: &[Run]) -> io::Result<()> {
    let curves = curves::curves(runs, study.eigen.track.as_deref());
    let guides = curves::guides(&curves);
    let points = curves.iter().flat_map(|curve| &curve.points).chain(guides.iter().flat_map(|guide| &guide.ends));
    let x = Axis::new(points.clone().map(|point| point[0]), [LEFT, RIGHT]);
    let y = Axis::new(points.map(|point| point[1]), [BOTTOM, TOP]);
    let height = LEGEND_TOP + LEGEND_ROW * runs.len() as f64;
    let title = escape(if study.title.is_empty() { "Convergence" } else { &study.title });
    writeln!(
        out,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#222">
<title>{title}</title>
<rect width="100%" height="100%" fill="#fff"/>"##
    )?;
    let mut plot = Plot { out, x, y };
    plot.frame(&title, &curves::subject(runs, study.eigen.track.as_deref()))?;
    guides.iter().try_for_each(|guide| plot.guide(guide))?;
    for curve in &curves {
        let points: Vec<_> = curve.points.iter().map(|&point| plot.at(point)).collect();
        plot.stroke(curve, &points, &points)?;
    }
    if curves.is_empty() {
        let middle = [LEFT.midpoint(RIGHT), TOP.midpoint(BOTTOM)];
        plot.text(middle, "middle", "", "No step has an error or an estimate")?;
    }
    plot.legend(runs, &curves)?;
    writeln!(plot.out, "</svg>")
}

struct Plot<'a> {
    out: &'a mut dyn Write,
    x: Axis,
    y: Axis,
}

impl Plot<'_> {
    fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.position(x), self.y.position(y)]
    }

    fn text(&mut self, [x, y]: [f64; 2], anchor: &str, style: &str, markup: &str) -> io::Result<()> {
        writeln!(self.out, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {style}>{markup}</text>"#)
    }

    fn frame(&mut self, title: &str, subject: &str) -> io::Result<()> {
        let (mut grid, mut ticks) = (String::new(), String::new());
        for (x, label) in self.x.ticks() {
            ticks += &format!("M{x:.1} {BOTTOM}v-{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{x:.1} {BOTTOM}V{TOP}");
                self.text([x, BOTTOM + 22.0], "middle", "", &label)?;
            }
        }
        for (y, label) in self.y.ticks() {
            ticks += &format!("M{LEFT} {y:.1}h{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{LEFT} {y:.1}H{RIGHT}");
                self.text([LEFT - 8.0, y + 5.0], "end", "", &label)?;
            }
        }
        writeln!(self.out, r##"<path d="{grid}" stroke="#e4e4e4" fill="none"/>"##)?;
        writeln!(self.out, r##"<path d="{ticks}M{LEFT} {TOP}H{RIGHT}V{BOTTOM}H{LEFT}z" stroke="#222" fill="none"/>"##)?;
        let middle = LEFT.midpoint(RIGHT);
        self.text([middle, TOP - 18.0], "middle", r#"font-size="17""#, title)?;
        self.text([middle, BOTTOM + 46.0], "middle", "", "unknowns")?;
        self.text([-TOP.midpoint(BOTTOM), 24.0], "middle", r#"transform="rotate(-90)""#, subject)
    }

    fn guide(&mut self, guide: &Guide) -> io::Result<()> {
        let [[x0, y0], [x1, y1]] = guide.ends.map(|point| self.at(point));
        let style = r##"class="slope" stroke="#777" fill="none""##;
        writeln!(self.out, r#"<path d="M{x0:.1} {y0:.1}L{x1:.1} {y1:.1}H{x0:.1}z" {style}/>"#)?;
        let style = r##"font-size="12" fill="#555""##;
        self.text([x0 - 5.0, y0.midpoint(y1) + 5.0], "end", style, &format!("slope −{}", guide.label))
    }

    fn stroke(&mut self, curve: &Curve, line: &[[f64; 2]], marks: &[[f64; 2]]) -> io::Result<()> {
        let (colour, marker) = (COLOURS[curve.run % COLOURS.len()], MARKERS[curve.run % MARKERS.len()]);
        let (dashes, width, fill) = match curve.quantity {
            Quantity::Error => ("none", 1.8, colour),
            Quantity::Estimate => ("6 4", 1.2, "#fff"),
            Quantity::Bar => ("1.5 3", 1.2, "#ccc"),
        };
        let line: Vec<_> = line.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let marks: String = marks.iter().map(|[x, y]| format!("M{x:.1} {y:.1}{marker}")).collect();
        writeln!(
            self.out,
            r#"<g stroke="{colour}"><polyline points="{}" fill="none" stroke-width="{width}" stroke-dasharray="{dashes}"/><path d="{marks}" fill="{fill}"/></g>"#,
            line.join(" ")
        )
    }

    /// A row for each run, and a column for each quantity.
    fn legend(&mut self, runs: &[Run], curves: &[Curve]) -> io::Result<()> {
        let shown = |quantity: &Quantity| curves.iter().any(|curve| curve.quantity == *quantity);
        let columns: Vec<_> = Quantity::ALL.into_iter().filter(shown).collect();
        let left = |column: usize| LEFT + 112.0 * column as f64;
        let level = |row: usize| LEGEND_TOP + LEGEND_ROW * row as f64;
        for curve in curves {
            let column = columns.iter().take_while(|&&quantity| quantity != curve.quantity).count();
            let (x, y) = (left(column), level(curve.run) - 5.0);
            self.stroke(curve, &[[x, y], [x + 36.0, y]], &[[x + 18.0, y]])?;
            self.text([x + 42.0, y + 5.0], "start", "", curve.quantity.name())?;
        }
        runs.iter().enumerate().try_for_each(|(row, run)| {
            self.text([left(columns.len()), level(row)], "start", r#"font-weight="bold""#, &escape(&run.label()))
        })
    }
}

fn escape(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(forbidden, " ")
}

//! What all plots are drawn with: a page, framed panels, and lines with markers.

use std::fmt::Write;

use super::axis::Axis;

/// Okabe and Ito's colours, which colour-blind readers can tell apart. The markers differ too, for print.
pub(super) const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const MARKERS: [&str; 4] = [
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0 -6.8 0z",
    "m-3 -3h6v6h-6z",
    "m0 -4.2l3.9 6.8h-7.8z",
    "m0 -4.3l4.3 4.3l-4.3 4.3l-4.3 -4.3z",
];
/// The room of one panel in a grid, with its caption and labels.
pub(super) const TILE: [f64; 2] = [480.0, 400.0];
/// Where a grid starts, below the title and a legend.
pub(super) const GRID_TOP: f64 = 72.0;

pub(super) struct Canvas(String);

pub(super) struct Panel {
    pub x: Axis,
    pub y: Axis,
}

#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub colour: &'static str,
    pub width: f64,
    pub dashes: &'static str,
    pub marker: &'static str,
    pub fill: &'static str,
}

impl Pen {
    pub fn numbered(number: usize) -> Self {
        let colour = COLOURS[number % COLOURS.len()];
        Self { colour, width: 1.8, dashes: "none", marker: MARKERS[number % MARKERS.len()], fill: colour }
    }
}

impl Panel {
    /// The pixels of the two axes of a grid's panel.
    pub fn tile(column: usize, row: usize) -> [[f64; 2]; 2] {
        let (left, top) = (TILE[0] * column as f64, GRID_TOP + TILE[1] * row as f64);
        [[left + 84.0, left + TILE[0] - 16.0], [top + TILE[1] - 64.0, top + 32.0]]
    }

    pub fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.position(x), self.y.position(y)]
    }
}

impl Canvas {
    pub fn new([width, height]: [f64; 2], title: &str) -> Self {
        let title = escape(title);
        let mut canvas = Self(format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#222">
<title>{title}</title>
<rect width="100%" height="100%" fill="#fff"/>
"##
        ));
        canvas.text([width / 2.0, 30.0], "middle", r#"font-size="17""#, &title);
        canvas
    }

    pub fn finish(self) -> String {
        self.0 + "</svg>\n"
    }

    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, style: &str, markup: &str) {
        _ = writeln!(self.0, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {style}>{markup}</text>"#);
    }

    pub fn path(&mut self, steps: &str, style: &str) {
        _ = writeln!(self.0, r#"<path d="{steps}" fill="none" {style}/>"#);
    }

    /// The labels are markup.
    pub fn frame(&mut self, panel: &Panel, [x_label, y_label]: [&str; 2]) {
        let ([left, right], [bottom, top]) = (panel.x.pixels, panel.y.pixels);
        let (mut grid, mut ticks) = (String::new(), String::new());
        for (x, label) in panel.x.ticks() {
            ticks += &format!("M{x:.1} {bottom}v-{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{x:.1} {bottom}V{top}");
                self.text([x, bottom + 22.0], "middle", "", &label);
            }
        }
        for (y, label) in panel.y.ticks() {
            ticks += &format!("M{left} {y:.1}h{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{left} {y:.1}H{right}");
                self.text([left - 8.0, y + 5.0], "end", "", &label);
            }
        }
        self.path(&grid, r##"stroke="#e4e4e4""##);
        self.path(&format!("{ticks}M{left} {top}H{right}V{bottom}H{left}z"), r##"stroke="#222""##);
        self.text([left.midpoint(right), bottom + 46.0], "middle", "", x_label);
        self.text([-top.midpoint(bottom), left - 60.0], "middle", r#"transform="rotate(-90)""#, y_label);
    }

    /// A line of plain text above `pixels`, in smaller type if it is long.
    pub fn caption(&mut self, [left, right]: [f64; 2], top: f64, text: &str) {
        let size = (1.8 * (right - left + 30.0) / text.chars().count() as f64).min(14.0);
        self.text([left.midpoint(right), top - 9.0], "middle", &format!(r#"font-size="{size:.1}""#), &escape(text));
    }

    pub fn stroke(&mut self, Pen { colour, width, dashes, marker, fill }: Pen, line: &[[f64; 2]], marks: &[[f64; 2]]) {
        let line: Vec<_> = line.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let marks: String = marks.iter().map(|[x, y]| format!("M{x:.1} {y:.1}{marker}")).collect();
        _ = writeln!(
            self.0,
            r#"<g stroke="{colour}"><polyline points="{}" fill="none" stroke-width="{width}" stroke-dasharray="{dashes}"/><path d="{marks}" fill="{fill}"/></g>"#,
            line.join(" ")
        );
    }

    /// An entry of a legend, whose text has this baseline.
    pub fn key(&mut self, pen: Pen, [x, y]: [f64; 2], markup: &str) {
        self.stroke(pen, &[[x, y - 5.0], [x + 36.0, y - 5.0]], &[[x + 18.0, y - 5.0]]);
        self.text([x + 42.0, y], "start", "", markup);
    }
}

/// A plot's title, which owns up to the panels that it leaves out.
pub(super) fn title(written: &str, usual: &str, shown: usize, all: usize) -> String {
    let title = if written.is_empty() { usual } else { written };
    if shown < all { format!("{title} (the first {shown} of {all})") } else { title.into() }
}

pub(super) fn lambda(index: usize) -> String {
    format!(r#"λ<tspan dy="4" font-size="10.5">{index}</tspan>"#)
}

pub(super) fn escape(text: &str) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(forbidden, " ")
}

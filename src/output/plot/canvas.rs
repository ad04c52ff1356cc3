//! What all panels are drawn with: text, frames, and lines with markers.

use std::fmt::Write;

use super::axis::PlotAxis;
use crate::text::{clip, one_line};

/// Okabe and Ito's colours, which colour-blind readers can tell apart. The markers differ too, for print.
pub(super) const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const MARKERS: [&str; 4] = [
    "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0 -6.4 0z",
    "m-2.8 -2.8h5.6v5.6h-5.6z",
    "m0 -4l3.7 6.4h-7.4z",
    "m0 -4l4 4l-4 4l-4 -4z",
];
/// As many as there are pairs of a colour and a marker.
pub(super) const PENS: usize = 28;
/// The room of one panel, with its caption and labels.
pub(super) const TILE: [f64; 2] = [480.0, 400.0];
/// The pixels of a panel's two axes.
pub(super) const ACROSS: [f64; 2] = [84.0, TILE[0] - 16.0];
pub(super) const UP: [f64; 2] = [TILE[1] - 58.0, 32.0];
/// The average width of a letter, as a share of the font's size.
pub(super) const LETTER: f64 = 0.56;

/// SVG elements.
#[derive(Default)]
pub(super) struct Canvas(pub String);

pub(super) struct Panel {
    pub x: PlotAxis,
    pub y: PlotAxis,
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
    /// For a legend's entry that explains a style, whatever the colour.
    pub const GREY: Self = Self { colour: "#555", width: 1.8, dashes: "none", marker: MARKERS[0], fill: "#555" };

    pub fn numbered(number: usize) -> Self {
        let colour = COLOURS[number % COLOURS.len()];
        Self { colour, marker: MARKERS[number % MARKERS.len()], fill: colour, ..Self::GREY }
    }

    pub fn hollow(self) -> Self {
        Self { fill: "#fff", ..self }
    }

    pub fn dashed(self) -> Self {
        Self { dashes: "6 4", width: 1.2, fill: "#fff", ..self }
    }

    pub fn dotted(self) -> Self {
        Self { dashes: "1.5 3", width: 1.2, fill: "#ccc", ..self }
    }
}

impl Panel {
    pub fn at(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        [self.x.position(x), self.y.position(y)]
    }
}

impl Canvas {
    pub fn framed(panel: &Panel, [x_label, y_label]: [&str; 2]) -> Self {
        let [left, right] = panel.x.pixels;
        let [bottom, top] = panel.y.pixels;
        let mut canvas = Self::default();
        let [mut grid, mut ticks] = [String::new(), String::new()];
        for (x, label) in panel.x.ticks() {
            ticks += &format!("M{x:.1} {bottom}v-{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{x:.1} {bottom}V{top}");
                canvas.text([x, bottom + 22.0], "middle", "", &label);
            }
        }
        for (y, label) in panel.y.ticks() {
            ticks += &format!("M{left} {y:.1}h{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{left} {y:.1}H{right}");
                canvas.text([left - 8.0, y + 5.0], "end", "", &label);
            }
        }
        canvas.path(&grid, r##"stroke="#e4e4e4""##);
        canvas.path(&format!("{ticks}M{left} {top}H{right}V{bottom}H{left}z"), r##"stroke="#222""##);
        canvas.text([left.midpoint(right), bottom + 46.0], "middle", "", &escape(x_label));
        canvas.text([-top.midpoint(bottom), 18.0], "middle", r#"transform="rotate(-90)""#, &escape(y_label));
        canvas
    }

    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, style: &str, markup: &str) {
        _ = writeln!(self.0, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {style}>{markup}</text>"#);
    }

    pub fn path(&mut self, steps: &str, style: &str) {
        _ = writeln!(self.0, r#"<path d="{steps}" fill="none" {style}/>"#);
    }

    /// A line of plain text above the panel, in smaller type if it is long.
    pub fn caption(&mut self, text: &str) {
        self.caption_at(ACROSS[0].midpoint(ACROSS[1]), text);
    }

    pub fn caption_at(&mut self, centre: f64, text: &str) {
        let text = clip(text, 110);
        let letters = LETTER * text.chars().count() as f64;
        let size = ((TILE[0] - 8.0) / letters).min(14.0);
        let centre = centre.min(TILE[0] - size * letters / 2.0).max(size * letters / 2.0);
        self.text([centre, UP[1] - 10.0], "middle", &format!(r#"font-size="{size:.1}""#), &escape(&text));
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
}

pub(super) fn escape(text: &str) -> String {
    one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

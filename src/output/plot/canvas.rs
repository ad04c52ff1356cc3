//! What all panels are drawn with: text, frames, and lines with markers.

use std::fmt::Write;

use super::axis::PlotAxis;
use crate::output::collection::ModeId;
use crate::text::one_line;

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
/// For the modes or the parts within one run, so that none is taken for another run: Paul Tol's muted colours, and
/// markers that no run has.
const INNER_COLOURS: [&str; 10] =
    ["#332288", "#cc6677", "#117733", "#999933", "#882255", "#44aa99", "#aa4499", "#88ccee", "#ddcc77", "#777777"];
const INNER_MARKERS: [&str; 3] = ["m0 3.6l3.3 -5.8h-6.6z", "m-2.8 -2.8h5.6l-5.6 5.6h5.6z", "m3.6 0l-5.8 3.3v-6.6z"];
/// The room of one panel, with its caption and labels.
pub(super) const TILE: [f64; 2] = [480.0, 400.0];
/// The pixels of a panel's two axes.
pub(super) const ACROSS: [f64; 2] = [84.0, TILE[0] - 16.0];
pub(super) const UP: [f64; 2] = [TILE[1] - 58.0, 32.0];
/// The average width of a letter, as a share of the font's size.
pub(super) const LETTER: f64 = 0.56;
/// The room of a legend's sample of a line.
pub(super) const KEY: f64 = 40.0;
/// The size of a caption's type, and the least to which it shrinks before it takes more lines.
/// Longer labels of ticks are set in smaller type, or they would reach the title of the vertical axis.
const TICK_LETTERS: usize = 6;
const CAPTION_SIZES: [f64; 2] = [14.0, 12.0];

/// SVG elements.
#[derive(Default)]
pub(super) struct Canvas {
    pub markup: String,
    /// How far a caption of several lines reaches above the tile.
    pub headroom: f64,
}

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

    pub fn inner(number: usize) -> Self {
        let colour = INNER_COLOURS[number % INNER_COLOURS.len()];
        Self { colour, marker: INNER_MARKERS[number % INNER_MARKERS.len()], fill: colour, ..Self::GREY }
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
        let y_ticks = panel.y.ticks();
        let plain = y_ticks.iter().filter_map(|(_, label)| label.as_ref()).filter(|label| !label.contains('<'));
        let style = match plain.map(|label| label.chars().count()).max() {
            Some(letters) if letters > TICK_LETTERS => format!(r#"font-size="{}""#, 14 * TICK_LETTERS / letters),
            _ => String::new(),
        };
        for (y, label) in y_ticks {
            ticks += &format!("M{left} {y:.1}h{}", if label.is_some() { 6 } else { 3 });
            if let Some(label) = label {
                grid += &format!("M{left} {y:.1}H{right}");
                canvas.text([left - 8.0, y + 5.0], "end", &style, &label);
            }
        }
        canvas.path(&grid, r##"stroke="#e4e4e4""##);
        canvas.path(&format!("{ticks}M{left} {top}H{right}V{bottom}H{left}z"), r##"stroke="#222""##);
        canvas.text([left.midpoint(right), bottom + 46.0], "middle", "", &escape(x_label));
        canvas.text([-top.midpoint(bottom), 18.0], "middle", r#"transform="rotate(-90)""#, &escape(y_label));
        canvas
    }

    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, style: &str, markup: &str) {
        _ = writeln!(self.markup, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" {style}>{markup}</text>"#);
    }

    pub fn path(&mut self, steps: &str, style: &str) {
        _ = writeln!(self.markup, r#"<path d="{steps}" fill="none" {style}/>"#);
    }

    /// Plain text above the panel. It is never cut: a long one takes smaller type, and then more lines.
    pub fn caption(&mut self, text: &str) {
        self.caption_at(ACROSS[0].midpoint(ACROSS[1]), text);
    }

    pub fn caption_at(&mut self, centre: f64, text: &str) {
        self.caption_lines(centre, "middle", 2.0 * centre.min(TILE[0] - centre), text);
    }

    /// The caption of a panel that shows one run, after that run's colour and marker.
    pub fn run_caption(&mut self, pen: Pen, text: &str) {
        self.caption_lines(ACROSS[0], "start", TILE[0] - ACROSS[0], text);
        self.key(pen, [ACROSS[0] - KEY, UP[1] - 15.0 - self.headroom]);
    }

    fn caption_lines(&mut self, x: f64, anchor: &str, width: f64, text: &str) {
        let [largest, least] = CAPTION_SIZES;
        let size = (width / (LETTER * (text.chars().count() + 1) as f64)).clamp(least, largest);
        let lines = wrap(text, width, size);
        self.headroom = largest * (lines.len() - 1) as f64;
        for (row, line) in lines.iter().enumerate() {
            let y = UP[1] - 10.0 - self.headroom + largest * row as f64;
            self.text([x, y], anchor, &format!(r#"font-size="{size:.1}""#), line);
        }
    }

    /// A sample of the pen's line, from this point to the right.
    pub fn key(&mut self, pen: Pen, [x, y]: [f64; 2]) {
        self.stroke(pen, &[[x, y], [x + KEY - 6.0, y]], &[[x + KEY / 2.0 - 3.0, y]]);
    }

    /// Names the mode that `draw` stands for, so that a click on it in the page can show that mode.
    pub fn of_mode(&mut self, ModeId { run, index }: &ModeId, draw: impl FnOnce(&mut Self)) {
        _ = write!(self.markup, r#"<g data-run="{}" data-mode="{index}">"#, escape(run));
        draw(self);
        self.markup += "</g>\n";
    }

    /// The mark of one mode, with a text under the pointer. An unseen disc makes it easier to hit.
    pub fn mode_mark(&mut self, Pen { colour, marker, fill, .. }: Pen, [x, y]: [f64; 2], mode: &ModeId, text: &str) {
        self.of_mode(mode, |canvas| {
            _ = write!(
                canvas.markup,
                r#"<title>{}</title><path d="M{x:.1} {y:.1}{marker}" stroke="{colour}" fill="{fill}"/><circle cx="{x:.1}" cy="{y:.1}" r="4" fill-opacity="0"/>"#,
                escape(text)
            );
        });
    }

    pub fn stroke(&mut self, Pen { colour, width, dashes, marker, fill }: Pen, line: &[[f64; 2]], marks: &[[f64; 2]]) {
        let line: Vec<_> = line.iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        let marks: String = marks.iter().map(|[x, y]| format!("M{x:.1} {y:.1}{marker}")).collect();
        _ = writeln!(
            self.markup,
            r#"<g stroke="{colour}"><polyline points="{}" fill="none" stroke-width="{width}" stroke-dasharray="{dashes}"/><path d="{marks}" fill="{fill}"/></g>"#,
            line.join(" ")
        );
    }
}

pub(super) fn escape(text: &str) -> String {
    one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The markup of lines of this width in type of this size. They break after a comma that is in their second half or
/// leaves one more line, or else at a space where there is one.
pub(super) fn wrap(text: &str, width: f64, size: f64) -> Vec<String> {
    let most = (width / (LETTER * size)) as usize;
    let mut lines = Vec::new();
    let mut rest = text;
    while let Some((end, _)) = rest.char_indices().nth(most) {
        let is_good = |&comma: &usize| 2 * comma > end || rest[comma + 2..].chars().count() <= most;
        let comma = rest[..end].rfind(", ").filter(is_good).map(|comma| comma + 1);
        let (line, after) = rest.split_at(comma.or(rest[..end].rfind(' ')).map_or(end, |space| space + 1));
        lines.push(escape(line));
        rest = after;
    }
    lines.push(escape(rest));
    lines
}

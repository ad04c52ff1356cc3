//! Panels with a legend: one SVG file, or pieces that a page lays out to its own width.

use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

use super::canvas::{Canvas, KEY, LETTER, Pen, TILE, escape, wrap};

const FONT: &str = r##"font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#222""##;
const MARGIN: f64 = 16.0;
const ROW: f64 = 21.0;

#[derive(Default)]
pub struct Figure {
    /// The stem of its file.
    pub name: &'static str,
    pub heading: &'static str,
    /// How to read it, for the page.
    pub(super) explanation: String,
    /// What it leaves out.
    pub(super) notes: Vec<String>,
    pub(super) panels: Vec<Canvas>,
    /// Whether its panels belong together two by two.
    pub(super) is_paired: bool,
    pub(super) legend: Vec<(Pen, String)>,
    /// The width of a panel, if it needs less than a tile's.
    pub(super) panel_width: Option<f64>,
    /// Whether it shows only what a table of one row does. The page then leaves it out.
    pub(super) is_trivial: bool,
}

/// The most that the caption of any of these panels reaches above its tile.
fn headroom(panels: &[Canvas]) -> f64 {
    panels.iter().map(|panel| panel.headroom).fold(0.0, f64::max)
}

impl Figure {
    /// An empty title gives way to the heading. Without one the figure is for a paper, whose caption takes the place
    /// of the title and of the notes: the file then has the notes only as its description.
    pub fn to_svg(&self, title: Option<&str>) -> String {
        let name = title.filter(|title| !title.is_empty()).unwrap_or(self.heading);
        let columns = if self.is_paired || self.panels.len() == 4 { 2 } else { self.panels.len().clamp(1, 3) };
        let panel_width = self.panel_width.unwrap_or(TILE[0]);
        let width = panel_width * columns as f64;
        let mut canvas = Canvas::default();
        let mut y = 4.0;
        for line in title.iter().flat_map(|_| wrap(name, width - MARGIN, 16.0)) {
            y += ROW;
            canvas.text([width / 2.0, y], "middle", r#"font-size="16""#, &line);
        }
        for row in self.panels.chunks(columns) {
            y += headroom(row);
            for (column, panel) in row.iter().enumerate() {
                let x = panel_width * column as f64;
                _ = writeln!(canvas.markup, "<g transform=\"translate({x} {y})\">\n{}</g>", panel.markup);
            }
            y += TILE[1];
        }
        let mut x = width;
        for (pen, label) in &self.legend {
            let room = KEY + LETTER * 14.0 * label.chars().count() as f64 + MARGIN;
            if x + room > width {
                (x, y) = (MARGIN, y + ROW);
            }
            canvas.key(*pen, [x, y - 5.0]);
            for (row, line) in wrap(label, width - KEY - 2.0 * MARGIN, 14.0).iter().enumerate() {
                y += if row > 0 { ROW } else { 0.0 };
                canvas.text([x + KEY, y], "start", "", line);
            }
            x += room;
        }
        let printed_notes = if title.is_some() { &self.notes[..] } else { &[] };
        for line in printed_notes.iter().flat_map(|note| wrap(note, width - MARGIN, 12.0)) {
            y += ROW - 3.0;
            canvas.text([MARGIN, y], "start", r##"font-size="12" fill="#555""##, &line);
        }
        let height = y + MARGIN;
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" {FONT}>
<title>{}</title>
<desc>{}</desc>
<rect width="100%" height="100%" fill="#fff"/>
{}</svg>
"##,
            escape(name),
            escape(format!("{} {}", self.explanation, self.notes.join(" ")).trim()),
            canvas.markup
        )
    }

    pub fn is_wide(&self) -> bool {
        self.panels.len() > 1
    }

    pub fn to_html(&self) -> Markup {
        if self.is_trivial {
            return html! {};
        }
        let svg = |[width, height]: [f64; 2], top: f64, role: &str, content: &str| {
            let view = format!("0 {} {width} {}", 0.0 - top, height + top);
            PreEscaped(format!(r#"<svg viewBox="{view}" {role} {FONT}>{content}</svg>"#))
        };
        let key = |pen: Pen| {
            let mut canvas = Canvas::default();
            canvas.key(pen, [1.0, 7.0]);
            svg([KEY, 14.0], 0.0, r#"aria-hidden="true""#, &canvas.markup)
        };
        let role = format!(r#"role="img" aria-label="{}""#, self.heading);
        let top = headroom(&self.panels);
        html! {
            figure.wide[self.is_wide()] id=(self.name) {
                h3 { (self.heading) }
                .panels { @for panel in &self.panels { (svg(TILE, top, &role, &panel.markup)) } }
                ul.legend { @for (pen, label) in &self.legend { li { (key(*pen)) (label) } } }
                figcaption { (self.explanation) @for note in &self.notes { " " (note) } }
            }
        }
    }
}

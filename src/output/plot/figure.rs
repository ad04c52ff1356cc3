//! Panels with a legend: one SVG file, or pieces that a page lays out to its own width.

use std::fmt::Write;

use maud::{Markup, PreEscaped, html};

use super::canvas::{Canvas, LETTER, Pen, TILE, escape};

const FONT: &str = r##"font-family="Helvetica, Arial, sans-serif" font-size="14" fill="#222""##;
const MARGIN: f64 = 16.0;
const ROW: f64 = 21.0;
/// The room of a legend's sample of a line.
const KEY: f64 = 40.0;

#[derive(Default)]
pub struct Figure {
    /// The stem of its file.
    pub name: &'static str,
    pub heading: &'static str,
    /// How to read it, for the page.
    pub(super) explanation: &'static str,
    /// What it leaves out.
    pub(super) notes: Vec<String>,
    pub(super) panels: Vec<Canvas>,
    /// Whether its panels belong together two by two.
    pub(super) is_paired: bool,
    pub(super) legend: Vec<(Pen, String)>,
}

fn key(pen: Pen, [x, y]: [f64; 2]) -> String {
    let mut canvas = Canvas::default();
    canvas.stroke(pen, &[[x, y], [x + KEY - 6.0, y]], &[[x + KEY / 2.0 - 3.0, y]]);
    canvas.0
}

/// Lines of this width in type of this size, broken at spaces where there are any.
fn wrap(text: &str, width: f64, size: f64) -> Vec<String> {
    let most = (width / (LETTER * size)) as usize;
    let mut lines = Vec::new();
    let mut rest = text;
    while let Some((end, _)) = rest.char_indices().nth(most) {
        let (line, after) = rest.split_at(rest[..end].rfind(' ').map_or(end, |space| space + 1));
        lines.push(escape(line));
        rest = after;
    }
    lines.push(escape(rest));
    lines
}

impl Figure {
    pub fn to_svg(&self, title: &str) -> String {
        let title = if title.is_empty() { self.heading } else { title };
        let columns = if self.is_paired || self.panels.len() == 4 { 2 } else { self.panels.len().clamp(1, 3) };
        let width = TILE[0] * columns as f64;
        let mut canvas = Canvas::default();
        let mut y = 4.0;
        for line in wrap(title, width - MARGIN, 16.0) {
            y += ROW;
            canvas.text([width / 2.0, y], "middle", r#"font-size="16""#, &line);
        }
        for row in self.panels.chunks(columns) {
            for (column, panel) in row.iter().enumerate() {
                _ = writeln!(canvas.0, "<g transform=\"translate({} {y})\">\n{}</g>", TILE[0] * column as f64, panel.0);
            }
            y += TILE[1];
        }
        let mut x = width;
        for (pen, label) in &self.legend {
            let room = KEY + LETTER * 14.0 * label.chars().count() as f64 + MARGIN;
            if x + room > width {
                (x, y) = (MARGIN, y + ROW);
            }
            canvas.0 += &key(*pen, [x, y - 5.0]);
            for (row, line) in wrap(label, width - KEY - 2.0 * MARGIN, 14.0).iter().enumerate() {
                y += if row > 0 { ROW } else { 0.0 };
                canvas.text([x + KEY, y], "start", "", line);
            }
            x += room;
        }
        for line in self.notes.iter().flat_map(|note| wrap(note, width - MARGIN, 12.0)) {
            y += ROW - 3.0;
            canvas.text([MARGIN, y], "start", r##"font-size="12" fill="#555""##, &line);
        }
        let height = y + MARGIN;
        format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="{width}" height="{height}" viewBox="0 0 {width} {height}" {FONT}>
<title>{}</title>
<rect width="100%" height="100%" fill="#fff"/>
{}</svg>
"##,
            escape(title),
            canvas.0
        )
    }

    pub fn is_wide(&self) -> bool {
        self.panels.len() > 1
    }

    pub fn to_html(&self) -> Markup {
        let svg = |[width, height]: [f64; 2], role: &str, content: &str| {
            PreEscaped(format!(r#"<svg viewBox="0 0 {width} {height}" {role} {FONT}>{content}</svg>"#))
        };
        let role = format!(r#"role="img" aria-label="{}""#, self.heading);
        html! {
            figure.wide[self.is_wide()] id=(self.name) {
                h3 { (self.heading) }
                .panels { @for panel in &self.panels { (svg(TILE, &role, &panel.0)) } }
                ul.legend {
                    @for (pen, label) in &self.legend {
                        li { (svg([KEY, 14.0], r#"aria-hidden="true""#, &key(*pen, [1.0, 7.0]))) (label) }
                    }
                }
                figcaption { (self.explanation) @for note in &self.notes { " " (note) } }
            }
        }
    }
}

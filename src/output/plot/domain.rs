//! A panel that shows the domain, with a colour bar beside it.

use std::fmt::Write;

use polymode_meshes::Point;
use polymode_meshes::geometry::segment_distance;

use super::axis::{PlotAxis, Scale};
use super::canvas::{Canvas, TILE, UP};
use crate::output::colours::ColourMap;
use crate::output::picture::Scene;

/// The square that holds the domain.
pub(super) const CORNER: Point = [16.0, UP[1] + 2.0];
pub(super) const SIDE: f64 = TILE[1] - CORNER[1] - 10.0;
pub(super) const MIDDLE: f64 = CORNER[0] + SIDE / 2.0;
pub(super) const BAR_LEFT: f64 = CORNER[0] + SIDE + 16.0;
const BAR_WIDTH: f64 = 14.0;
pub(super) const BAR: [f64; 2] = [CORNER[1] + SIDE - 20.0, CORNER[1] + 20.0];
const BAR_STEPS: u8 = 64;
/// A curve is drawn to so many pixels, which leaves room to magnify the figure twentyfold.
const CURVE_TOLERANCE: f64 = 0.02;

pub(super) fn to_pixels(scene: &Scene, [x, y]: Point) -> Point {
    let [low, high] = scene.bounds;
    let scale = SIDE / (high[0] - low[0]).max(high[1] - low[1]);
    let offset = [x - low[0].midpoint(high[0]), low[1].midpoint(high[1]) - y];
    [0, 1].map(|axis| CORNER[axis] + SIDE / 2.0 + scale * offset[axis])
}

/// The path data of a closed polygon, in hundredths of a pixel. Empty if it has no extent at that resolution.
pub(super) fn path_data(scene: &Scene, polygon: &[Point]) -> String {
    let mut pixels: Vec<_> = polygon.iter().map(|&point| to_pixels(scene, point)).collect();
    if scene.mesh.is_curved() {
        pixels = simplified(&pixels);
    }
    let mut points: Vec<_> = pixels.iter().map(|pixel| pixel.map(|x| (100.0 * x).round() as i64)).collect();
    points.dedup();
    let [[x, y], _, _, ..] = points[..] else { return String::new() };
    let mut data = format!("M{x} {y}l");
    points.array_windows().for_each(|[from, to]| _ = write!(data, " {} {}", to[0] - from[0], to[1] - from[1]));
    data + "z"
}

/// Without the points that lie within [`CURVE_TOLERANCE`] of the line between those that stay.
fn simplified(points: &[Point]) -> Vec<Point> {
    let mut kept = 0;
    let mut is_needed = |i: usize| {
        let Some(&next) = points.get(i + 1).filter(|_| i > 0) else { return true };
        let is_off = points[kept + 1..=i].iter().any(|&p| segment_distance(p, points[kept], next) > CURVE_TOLERANCE);
        kept = if is_off { i } else { kept };
        is_off
    };
    (0..points.len()).filter(|&i| is_needed(i)).map(|i| points[i]).collect()
}

/// The element for what [`path_data`] gives.
pub(super) fn path(data: &str, style: &str) -> String {
    format!("<path transform=\"scale(.01)\" d=\"{data}\" {style}/>\n")
}

/// Cuts `content` to the domain, and draws the boundary. The name is unique in the file.
pub(super) fn clipped(scene: &Scene, name: &str, content: &str) -> Canvas {
    let outline: String = scene.outline.iter().map(|ring| path_data(scene, ring)).collect();
    let mask = format!("<clipPath id=\"{name}\">{}</clipPath>", path(&outline, ""));
    let boundary = path(&outline, r##"fill="none" stroke="#222" stroke-width="100" stroke-linejoin="round""##);
    Canvas { markup: format!("{mask}\n<g clip-path=\"url(#{name})\">\n{content}</g>\n{boundary}"), headroom: 0.0 }
}

pub(super) fn colour_bar(canvas: &mut Canvas, colours: &ColourMap, [low, high]: [f64; 2], scale: Scale) {
    let shades = (0..BAR_STEPS).map(|step| colours.hex((f64::from(step) + 0.5) / f64::from(BAR_STEPS)));
    banded_bar(canvas, &shades.collect::<Vec<_>>(), PlotAxis { low, high, pixels: BAR, scale }.ticks());
}

/// The bands run from the bottom up.
pub(super) fn banded_bar(canvas: &mut Canvas, bands: &[String], ticks: Vec<(f64, Option<String>)>) {
    let [bottom, top] = BAR;
    let right = BAR_LEFT + BAR_WIDTH;
    for (band, colour) in bands.iter().enumerate() {
        // Each reaches to the top, under the next, so that no seam shows.
        let start = bottom + (top - bottom) * band as f64 / bands.len() as f64;
        _ = write!(canvas.markup, r#"<path d="M{BAR_LEFT} {start:.1}H{right}V{top}H{BAR_LEFT}z" fill="{colour}"/>"#);
    }
    let mut lines = format!("M{BAR_LEFT} {bottom}H{right}V{top}H{BAR_LEFT}z");
    for (y, label) in ticks.into_iter().filter_map(|(y, label)| Some((y, label?))) {
        lines += &format!("M{right} {y:.1}h4");
        canvas.text([right + 7.0, y + 5.0], "start", "", &label);
    }
    canvas.path(&lines, r##"stroke="#222" stroke-width="0.7""##);
}

//! A solid from a fixed direction: its colours as an image, through a depth buffer, and its visible edges as lines.

use std::fmt::Write;

use polymode_meshes::solid::{Point3, bounds_of};
use rustc_hash::FxHashSet;

use super::sheets::{Edge, Surface};
use crate::output::picture::solid::{SolidPatches, first_view};
use crate::output::plot::canvas::Canvas;
use crate::output::plot::domain::{self, CORNER, SIDE};
use crate::output::plot::raster::colour_image;

/// On each side.
pub(super) const PIXELS: usize = 480;
/// The share of the square that the solid fills, which leaves its corner to the axes.
const FILLED: f64 = 0.92;
/// In pixels of depth: within the first, a later sheet wins; within the second, an edge behind the sheets is seen.
const TIE: f64 = 1e-3;
const EDGE_DEPTH: f64 = 1.5;
/// A sheet that the light grazes keeps this share of its brightness. More shade would falsify the colours.
const DIMMEST: f64 = 0.76;
/// In pixels of the figure.
const AXIS_LENGTH: f64 = 20.0;

/// From space to the image: column, row, and nearness to the eye, all in pixels.
pub(super) struct Camera {
    axes: [Point3; 3],
    middle: Point3,
    scale: f64,
}

/// For points of a patch: where each is drawn, and the value there.
pub(super) type Field<'a> = &'a dyn Fn(usize, &[Point3]) -> Vec<(Point3, f64)>;

pub(super) struct Rendering<'a> {
    camera: &'a Camera,
    /// NaN where there is no solid.
    pub values: Vec<f64>,
    nearness: Vec<f64>,
    light: Vec<f32>,
    /// Whether the pixel looks into the solid, or at its section.
    is_inside: Vec<bool>,
}

impl Camera {
    /// It shows the solid, and all that lies within `margin` of it.
    pub fn new(patches: &SolidPatches, margin: f64) -> Self {
        let axes = first_view();
        let [low, high] = bounds_of(patches.points.iter().map(|point| Point3::from(axes.map(|axis| axis.dot(point)))));
        let middle = (0..3).map(|i| axes[i] * low[i].midpoint(high[i])).sum();
        Self { axes, middle, scale: FILLED * PIXELS as f64 / ((high - low).xy().max() + 2.0 * margin) }
    }

    fn project(&self, point: Point3) -> Point3 {
        let [right, up, near] = self.axes.map(|axis| self.scale * axis.dot(&(point - self.middle)));
        let half = (PIXELS - 1) as f64 / 2.0;
        Point3::new(half + right, half - up, near)
    }
}

impl<'a> Rendering<'a> {
    /// `cuts` tells into how many pieces a patch's sheets are cut each way. The field is linear on their triangles.
    pub fn new(camera: &'a Camera, surface: &Surface, cuts: &dyn Fn(usize) -> usize, field: Field) -> Self {
        let count = PIXELS * PIXELS;
        let (values, nearness) = (vec![f64::NAN; count], vec![f64::NEG_INFINITY; count]);
        let mut rendering = Self { camera, values, nearness, light: vec![1.0; count], is_inside: vec![false; count] };
        for sheet in &surface.sheets {
            let (n, [a, b, c, d]) = (cuts(sheet.patch), sheet.corners);
            let share = |i: usize| i as f64 / n as f64;
            let row = |j| (0..=n).map(move |i| a.lerp(&d, share(j)).lerp(&b.lerp(&c, share(j)), share(i)));
            let mut nodes = field(sheet.patch, &(0..=n).flat_map(row).collect::<Vec<_>>());
            nodes.iter_mut().for_each(|(place, _)| *place = camera.project(*place));
            for at in (0..n).flat_map(|j| (0..n).map(move |i| j * (n + 1) + i)) {
                for corners in [[at, at + 1, at + n + 2], [at, at + n + 2, at + n + 1]] {
                    rendering.fill(corners.map(|corner| nodes[corner]), sheet.is_loose);
                }
            }
        }
        rendering
    }

    fn fill(&mut self, [(a, at_a), (b, at_b), (c, at_c)]: [(Point3, f64); 3], is_loose: bool) {
        // In barycentric coordinates, so that round-off drops no pixel on an edge.
        const SLACK: f64 = 1e-7;
        let (u, v) = (b - a, c - a);
        let normal = u.cross(&v);
        let [low, high] = bounds_of([a, b, c]);
        let [columns, rows] = [0, 1].map(|i| low[i].ceil() as usize..((high[i] + 1.0) as usize).min(PIXELS));
        let light = DIMMEST + (1.0 - DIMMEST) * normal.normalize().dot(&Point3::new(-0.3, -0.5, 0.81)).abs();
        for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
            let [x, y] = [column as f64 - a.x, row as f64 - a.y];
            let [s, t] = [x * v.y - y * v.x, y * u.x - x * u.y].map(|area| area / normal.z);
            let (pixel, nearness) = (row * PIXELS + column, a.z + s * u.z + t * v.z);
            let is_covered = s > -SLACK && t > -SLACK && s + t < 1.0 + SLACK;
            if is_covered && nearness > self.nearness[pixel] - TIE && (!is_loose || self.is_inside[pixel]) {
                self.values[pixel] = at_a + s * (at_b - at_a) + t * (at_c - at_a);
                (self.nearness[pixel], self.light[pixel]) = (nearness, light as f32);
                // Rows run downwards, so a face that is seen from behind runs counter-clockwise.
                self.is_inside[pixel] = is_loose || normal.z > 0.0;
            }
        }
    }

    /// The image and the axes.
    pub fn canvas(&self, colour: impl Fn(f64) -> [u8; 3]) -> Canvas {
        let shaded = |(&value, &light): (&f64, &f32)| match value.is_nan() {
            true => [u8::MAX; 3],
            false => colour(value).map(|part| (light * f32::from(part)) as u8),
        };
        let pixels: Vec<_> = self.values.iter().zip(&self.light).flat_map(shaded).collect();
        let mut canvas = Canvas { markup: colour_image(&pixels, PIXELS), headroom: 0.0 };
        let origin = [CORNER[0] + 0.6 * AXIS_LENGTH, CORNER[1] + SIDE - 0.6 * AXIS_LENGTH];
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            let [right, up, _] = self.camera.axes.map(|own| AXIS_LENGTH * own[axis]);
            canvas.path(&format!("M{} {}l{right:.1} {:.1}", origin[0], origin[1], -up), r##"stroke="#555""##);
            let reach = 1.0 + 7.0 / right.hypot(up);
            canvas.text([origin[0] + reach * right, origin[1] + 3.5 - reach * up], "middle", r#"font-size="12""#, name);
        }
        canvas
    }

    /// The element for what can be seen of the edges, each cut and placed as the sheets of its patch.
    pub fn lines<'e>(
        &self,
        edges: impl Iterator<Item = &'e Edge>,
        cuts: &dyn Fn(usize) -> usize,
        field: Field,
        style: &str,
    ) -> String {
        let (mut data, mut drawn) = (String::new(), FxHashSet::default());
        let hundredths =
            |at: Point3| [0, 1].map(|i| (100.0 * (CORNER[i] + (at[i] + 0.5) * SIDE / PIXELS as f64)) as i64);
        for Edge { ends: [from, to], patch, .. } in edges {
            let mut key = [from, to].map(|end| [0, 1, 2].map(|axis| end[axis].to_bits()));
            key.sort_unstable();
            if !drawn.insert(key) {
                continue;
            }
            let n = cuts(*patch);
            let stops: Vec<_> = (0..=n).map(|i| from.lerp(to, i as f64 / n as f64)).collect();
            let stops: Vec<_> = field(*patch, &stops).into_iter().map(|(at, _)| self.camera.project(at)).collect();
            let mut pen = None;
            for [start, end] in
                stops.array_windows().flat_map(|&[a, b]| self.visible(a, b)).map(|run| run.map(hundredths))
            {
                if start != end {
                    if pen.replace(end) != Some(start) {
                        _ = write!(data, "M{} {}l", start[0], start[1]);
                    }
                    _ = write!(data, " {} {}", end[0] - start[0], end[1] - start[1]);
                }
            }
        }
        domain::path(&data, &format!(r#"fill="none" stroke-linecap="round" {style}"#))
    }

    /// The parts of a segment that are not behind all four pixels round them.
    fn visible(&self, from: Point3, to: Point3) -> Vec<[Point3; 2]> {
        let count = ((to - from).xy().norm() as usize + 1).min(2 * PIXELS);
        let at = |step: f64| from.lerp(&to, step / count as f64);
        let is_seen = |step: usize| {
            let point = at(step as f64 + 0.5);
            let [column, row] = [point.x, point.y].map(|x| (x as usize).min(PIXELS - 2));
            [0, 1, PIXELS, PIXELS + 1].iter().any(|i| self.nearness[row * PIXELS + column + i] < point.z + EDGE_DEPTH)
        };
        let steps: Vec<_> = (0..count).filter(|&step| is_seen(step)).collect();
        // A hidden edge shows for a pixel or two where it leaves a visible one.
        let runs = steps.chunk_by(|a, b| a + 1 == *b).filter(|run| run.len() > 3 || run.len() == count);
        runs.map(|run| [run[0], run[run.len() - 1] + 1].map(|step| at(step as f64))).collect()
    }
}

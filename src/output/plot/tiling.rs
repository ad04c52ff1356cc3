//! A periodic mode over several cells of its lattice, shrunk to the square that holds one.

use num_complex::Complex64;
use polymode_meshes::geometry::{add, bounds_of, midpoint, scale, sub};
use polymode_meshes::{Point, Translation};

use super::canvas::Canvas;
use super::domain::{self, CORNER, SIDE, to_pixels};
use super::raster::PIXELS;
use crate::output::picture::Scene;

const CENTRE: Point = [CORNER[0] + SIDE / 2.0, CORNER[1] + SIDE / 2.0];

pub(super) struct Tiling {
    /// For each copy, how far it lies from the domain in a panel of that alone, and its Bloch factor.
    copies: Vec<(Point, Complex64)>,
    /// The same translations in the plane.
    steps: Vec<Point>,
    shrinkage: f64,
}

impl Tiling {
    /// Three copies along each translation. `None` unless the domain is periodic.
    pub fn new(scene: &Scene) -> Option<Self> {
        let solution = &scene.solved.solution;
        let mesh = &solution.space.mesh;
        let rows = i32::from(mesh.seam.lattice().len() == 2);
        let translations = (-rows..=rows).flat_map(|row| (-1..=1).map(move |column| [column, row]));
        let origin = scene.bounds[0];
        let copy = |translation: Translation| {
            let step = sub(to_pixels(scene, add(origin, mesh.seam.vector(translation))), to_pixels(scene, origin));
            (step, solution.problem.phase(mesh, translation))
        };
        let steps = translations.clone().map(|translation| mesh.seam.vector(translation)).collect();
        let copies: Vec<_> = translations.map(copy).collect();
        let corners =
            copies.iter().flat_map(|&(step, _)| scene.bounds.map(|corner| add(to_pixels(scene, corner), step)));
        let [low, high] = bounds_of(corners);
        let [width, height] = sub(high, low);
        (!mesh.seam.is_empty()).then(|| Self { copies, steps, shrinkage: SIDE / width.max(height) })
    }

    /// From the real and the imaginary part on the pixels of the domain alone: one of them on those of the tiling.
    pub fn spread(&self, [re, im]: [&[f64]; 2], is_imaginary: bool) -> Vec<f64> {
        let (count, middle) = (PIXELS as f64, PIXELS as f64 / 2.0);
        let value = |pixel: usize| {
            let at =
                [pixel % PIXELS, pixel / PIXELS].map(|index| (index as f64 + 0.5 - middle) / self.shrinkage + middle);
            let in_copy = |&(step, phase): &(Point, Complex64)| {
                let [column, row] = sub(at, scale(step, count / SIDE));
                let is_inside = (0.0..count).contains(&column) && (0.0..count).contains(&row);
                let source = is_inside.then(|| row as usize * PIXELS + column as usize)?;
                Some(phase * Complex64::new(re[source], im[source])).filter(|value| !value.is_nan())
            };
            self.copies
                .iter()
                .find_map(in_copy)
                .map_or(f64::NAN, |value| if is_imaginary { value.im } else { value.re })
        };
        (0..PIXELS * PIXELS).map(value).collect()
    }

    /// Defines the outlines of all copies, and the mask that they form, for all panels.
    pub fn definitions(&self, scene: &Scene) -> String {
        let middle = midpoint(scene.bounds[0], scene.bounds[1]);
        let copy = |step: Point| {
            let moved = move |&point: &Point| add(middle, scale(sub(add(point, step), middle), self.shrinkage));
            scene.outline.iter().map(move |ring| domain::path_data(scene, &ring.iter().map(moved).collect::<Vec<_>>()))
        };
        let outlines = domain::path(&self.steps.iter().copied().flat_map(copy).collect::<String>(), r#"id="cells""#);
        format!("<defs>{outlines}<clipPath id=\"tiling\"><use xlink:href=\"#cells\"/></clipPath></defs>\n")
    }

    /// Shrinks what is drawn for the domain alone onto the middle copy.
    fn transform(&self) -> String {
        let [x, y] = scale(CENTRE, 1.0 - self.shrinkage);
        format!("translate({x:.3} {y:.3}) scale({:.6})", self.shrinkage)
    }

    /// Cuts an image to the copies, and draws their outlines. The middle one also shows its `edges`.
    pub fn clipped(&self, image: &str, edges: &str) -> Canvas {
        let outlines = r##"<use xlink:href="#cells" fill="none" stroke="#222" stroke-width="50"/>"##;
        let middle = format!(r#"<g transform="{}">{edges}</g>"#, self.transform());
        Canvas { markup: format!("<g clip-path=\"url(#tiling)\">\n{image}</g>\n{middle}\n{outlines}\n"), headroom: 0.0 }
    }
}

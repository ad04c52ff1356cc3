//! `NAME.mesh.svg` of a solid: its surface, plain and coloured by indicator and by degree.

use polymode_meshes::solid::Point3;
use serde_json::Value;

use super::OUTLINE;
use super::render::{Camera, Rendering};
use super::sheets::Surface;
use crate::output::colours::SEQUENTIAL;
use crate::output::picture::solid::SolidPatches;
use crate::output::plot::Figure;
use crate::output::plot::canvas::Canvas;
use crate::output::plot::domain::MIDDLE;
use crate::output::plot::mesh::{DARK, degrees, indicators, regions_note, size_note};
use crate::results::Step;

const PLAIN: [u8; 3] = [0xf5, 0xf7, 0xfa];

pub fn draw(patches: &SolidPatches, step: &Step, study: &Value) -> Figure {
    let camera = Camera::new(patches, 0.0);
    let (rendering, edges) = render(patches, &camera);
    let panel = |name: &str, share: &dyn Fn(usize) -> Option<f64>| {
        let colours: Vec<_> = (0..patches.data.len()).map(|patch| share(patch).map(|at| SEQUENTIAL.at(at))).collect();
        let mut canvas = rendering.canvas(|patch| colours[patch.round() as usize].unwrap_or(PLAIN));
        let shown = rendering.values.iter().filter(|patch| !patch.is_nan());
        let dark = shown.clone().filter(|patch| share(patch.round() as usize).is_some_and(|at| at < DARK)).count();
        let ink = if 2 * dark > shown.count() { "#aaa" } else { "#222" };
        canvas.markup += &format!("<use xlink:href=\"#edges\" color=\"{ink}\"/>\n");
        canvas.caption_at(MIDDLE, name);
        canvas
    };
    let of_cells = (0..patches.solved.orders.len()).map(|cell| patches.solved.indicator(cell));
    let (indicators, cut) = indicators(&patches.data, of_cells, &panel).unzip();
    let others = [indicators, degrees(&patches.data, &panel)].into_iter().flatten();
    let mut panels: Vec<_> = std::iter::once(panel("mesh", &|_| None)).chain(others).collect();
    panels[0].markup.insert_str(0, &format!("<defs><g id=\"edges\">{edges}</g></defs>\n"));
    let notes = notes(patches, step).chain(cut.flatten()).chain(regions_note(study)).collect();
    Figure { heading: "Mesh", notes, panels, ..Figure::default() }
}

/// Only the shaded surface and its edges.
pub fn plain(patches: &SolidPatches, step: &Step) -> Figure {
    let camera = Camera::new(patches, 0.0);
    let (rendering, edges) = render(patches, &camera);
    let canvas = Canvas { markup: rendering.canvas(|_| PLAIN).markup + &edges, headroom: 0.0 };
    let notes = notes(patches, step).collect();
    Figure { heading: "Mesh", notes, panels: vec![canvas], panel_width: Some(2.0 * MIDDLE), ..Figure::default() }
}

/// The image whose values are the patches' numbers, and the elements that draw the edges.
fn render<'a>(patches: &SolidPatches, camera: &'a Camera) -> (Rendering<'a>, String) {
    let surface = Surface::new(patches, None);
    let numbered = |patch: usize, points: &[Point3]| points.iter().map(|&at| (at, patch as f64)).collect();
    let rendering = Rendering::new(camera, &surface, &|_| 1, &numbered);
    let width = (2500.0 / (surface.sheets.len() as f64).sqrt()).clamp(15.0, 50.0);
    let thin = format!(r#"class="mesh" stroke="currentColor" stroke-width="{width:.0}""#);
    let lines = |(is_outline, style): (bool, &str)| {
        rendering.lines(surface.edges.iter().filter(|edge| edge.is_outline == is_outline), &|_| 1, &numbered, style)
    };
    let edges = [(false, &thin[..]), (true, OUTLINE)].map(lines).concat();
    (rendering, edges)
}

fn notes(patches: &SolidPatches, step: &Step) -> impl Iterator<Item = String> {
    let blocks = match patches.has_surface {
        true => "Colours are those of blocks of several cells.",
        false => "Where no edges are drawn, boxes stand for many cells.",
    };
    std::iter::once(size_note(step)).chain((patches.blocks > 0).then(|| blocks.into()))
}

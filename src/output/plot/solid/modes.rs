//! `NAME.modes.svg` of a solid. A mode that the surface hides is shown on a cut, and a displacement deforms the solid.

use nalgebra::DMatrix;
use polymode_meshes::VertexId;
use polymode_meshes::solid::Point3;
use rayon::prelude::*;

use super::OUTLINE;
use super::render::{Camera, PIXELS, Rendering};
use super::sheets::{Edge, Surface};
use crate::output::colours::{DIVERGING, SEQUENTIAL};
use crate::output::digits::significant;
use crate::output::picture::solid::{SolidModes, first_view};
use crate::output::plot::Figure;
use crate::output::plot::canvas::Canvas;
use crate::output::plot::domain::{CORNER, MIDDLE, SIDE};
use crate::output::plot::modes::{View, arrows, mode_bar, notes, shown_count, views};
use crate::results::Mode;

/// The largest displacement is drawn as this share of the solid's diagonal.
const DISPLACEMENT: f64 = 0.07;
/// Sheets are cut into about so many pieces in all, but a side into no more than four for each degree.
const PIECES: usize = 10_000;
/// The edges of more sheets would hide the mode.
const MOST_SHEETS: usize = 6000;
/// A smaller excess over the end of the colours is no peak.
const VISIBLY_BEYOND: f64 = 1.05;

pub fn draw(modes: &SolidModes, values: &[Mode], are_chosen: bool) -> Figure {
    let (count, components) = (shown_count(modes.count, are_chosen), modes.components());
    let is_displacement = components == 3 && !modes.is_flux;
    let [low, high] = modes.patches.solved.mesh.bounds();
    let reach = if is_displacement { DISPLACEMENT * (high - low).norm() } else { 0.0 };
    let camera = Camera::new(&modes.patches, reach / 2.0);
    let views = views(&Vec::from_iter(modes.sides.iter().map(|side| &side.coefficients)), count, [components; 2]);
    let panel = |view: &View| {
        let mut canvas = paint(modes, *view, &camera, reach);
        canvas.caption_at(MIDDLE, &view.caption(components, &values[modes.chosen[view.index]]));
        canvas
    };
    let mut notes = notes(modes.chosen.len(), count, are_chosen, modes.sides.len(), components);
    notes.extend(is_displacement.then(|| "The grey outline is the shape at rest.".into()));
    let (panels, is_paired) = (views.par_iter().map(panel).collect(), modes.sides.len() > 1);
    Figure { heading: "Modes", notes, panels, is_paired, ..Figure::default() }
}

/// The largest value moves its point by `reach`.
fn paint(modes: &SolidModes, View { index, side, is_imaginary }: View, camera: &Camera, reach: f64) -> Canvas {
    let patches = &modes.patches;
    let (cut, largest) = (modes.sides[side].cuts[index], modes.sides[side].limits[index]);
    let surface = Surface::new(patches, cut);
    let degree = |patch: usize| usize::from(modes.frames[patch].degree);
    let least: usize = surface.sheets.iter().map(|sheet| degree(sheet.patch).pow(2)).sum();
    let fineness = (PIECES / least.max(1)).isqrt().clamp(1, 4);
    let cuts = |patch: usize| if degree(patch) > 1 { fineness * degree(patch) } else { 1 };
    // Of a vector, the value is the part along a direction, or else the length.
    let along = |direction: Option<Point3>, patch: usize, points: &[Point3]| {
        let all = modes.coefficients(side, index, patch);
        let part = |i, j| if is_imaginary == Some(true) { all[(i, j)].im } else { all[(i, j)].re };
        let values = DMatrix::from_fn(all.nrows(), all.ncols(), part) * modes.frames[patch].tabulate(points);
        let placed = |(&at, value): (&Point3, &[f64])| match *value {
            [x, y, z] => {
                let vector = Point3::new(x, y, z);
                (at + vector * (reach / largest), direction.map_or(vector.norm(), |own| own.dot(&vector)))
            }
            _ => (at, value[0]),
        };
        points.iter().zip(values.as_slice().chunks(all.nrows())).map(placed).collect()
    };
    let field = |patch: usize, points: &[Point3]| along(None, patch, points);
    let rendering = Rendering::new(camera, &surface, &cuts, &field);
    let peak = rendering.values.iter().fold(largest, |most, value| most.max(value.abs()));
    let high = if modes.is_flux { largest } else { peak };
    let (colours, low) = if modes.components() == 1 { (&DIVERGING, -high) } else { (&SEQUENTIAL, 0.0) };
    let palette = colours.palette();
    let mut canvas = rendering
        .canvas(|value| palette.as_chunks().0[(255.0 * (value.min(high) - low) / (high - low) + 0.5) as usize]);

    if cut.is_some() || reach > 0.0 {
        let at_rest = |&(ends, _): &([VertexId; 2], u32)| {
            let ends = ends.map(|end| patches.points[end.index()]);
            Edge { ends, patch: 0, is_outline: true }
        };
        let creases: Vec<_> = patches.creases.iter().map(at_rest).collect();
        let unmoved = |_, points: &[Point3]| points.iter().map(|&at| (at, 0.0)).collect();
        canvas.markup += &rendering.lines(creases.iter(), &|_| 1, &unmoved, r##"stroke="#999" stroke-width="60""##);
    }
    let bends = |patch: usize| if reach > 0.0 { cuts(patch) } else { 1 };
    let edges = |is_outline: bool| surface.edges.iter().filter(move |edge| edge.is_outline == is_outline);
    if surface.sheets.len() <= MOST_SHEETS {
        let style = r##"class="mesh" stroke="#000" stroke-opacity="0.3" stroke-width="40""##;
        canvas.markup += &rendering.lines(edges(false), &bends, &field, style);
    }
    canvas.markup += &rendering.lines(edges(true), &bends, &field, OUTLINE);
    if modes.components() == 3 && reach == 0.0 {
        let [right, up] = [0, 1].map(|axis| {
            let part = |patch: usize, points: &[Point3]| along(Some(first_view()[axis]), patch, points);
            Rendering::new(camera, &surface, &cuts, &part).values
        });
        canvas.markup +=
            &arrows(PIXELS, |pixel| [right[pixel], -up[pixel]].map(|part| part / high.max(rendering.values[pixel])));
    }
    if let Some(z) = cut {
        let text = format!("cut at z = {}", significant(z, 3).replace('-', "−"));
        canvas.text([CORNER[0] + SIDE, CORNER[1] + SIDE], "end", r#"font-size="12""#, &text);
    }
    mode_bar(&mut canvas, colours, [low, high], peak > VISIBLY_BEYOND * high);
    canvas
}

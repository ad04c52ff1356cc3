//! `NAME.modes.svg`: the first modes of the last step.

use polymode_meshes::geometry::norm;
use rayon::prelude::*;

use super::axis::Axis;
use super::canvas::Canvas;
use super::figure::Figure;
use super::map::{BAR, Map, colour_bar};
use super::raster::{PIXELS, Raster};
use crate::output::colours::{DIVERGING, SEQUENTIAL};
use crate::output::digits::{lambda, value};
use crate::output::excerpt::first_note;
use crate::output::picture::Modes;
use crate::results::Mode;

const MOST_MODES: usize = 6;
/// The edges of more cells would hide the mode.
const MOST_CELLS: usize = 4000;
/// In pixels of the raster.
const ARROW_SPACING: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Real,
    Imaginary,
}

pub(in crate::output) fn draw(modes: &Modes, values: &[Mode]) -> Figure {
    let (map, count) = (Map(&modes.patches), modes.count.min(MOST_MODES));
    let raster = Raster::new(&map, modes);
    let mut edges = String::new();
    if modes.patches.block_count() == 0 && modes.patches.traits.len() <= MOST_CELLS {
        (0..modes.patches.traits.len()).for_each(|cell| map.trace(&mut edges, &modes.patches.polygon(cell)));
    }
    let edges = Map::path(&edges, r##"fill="none" stroke="#000" stroke-opacity="0.2" stroke-width="30""##);
    let mut views = Vec::new();
    for (place, side) in (0..count).flat_map(|place| (0..modes.sides.len()).map(move |side| (place, side))) {
        let is_complex = modes.sides[side].row(place * modes.components).iter().any(|z| z.im != 0.0);
        views.push((place, side, Part::Real));
        views.extend(is_complex.then_some((place, side, Part::Imaginary)));
    }
    let draw_panel = |(number, &(place, side, part)): (usize, &(usize, usize, Part))| {
        let component = |component: usize| {
            let row = modes.sides[side].row(place * modes.components + component);
            raster.evaluate(&row.iter().map(|z| if part == Part::Imaginary { z.im } else { z.re }).collect::<Vec<_>>())
        };
        let components: Vec<_> = (0..modes.components).map(component).collect();
        let mut canvas = paint(&map, &raster, &components, &format!("mode{number}"), &edges);
        let is_complex = views.contains(&(place, side, Part::Imaginary));
        let name = format!("{}{}", ["u", "w"][modes.components - 1], ["", "*"][side]);
        let part = if !is_complex {
            ""
        } else if part == Part::Imaginary {
            "Im "
        } else {
            "Re "
        };
        canvas.caption(&format!("{part}{name}, {} = {}", lambda(place + 1), value(&values[place])));
        canvas
    };
    let notes = [
        first_note(values.len(), count, "modes"),
        (modes.sides.len() > 1).then(|| "A star marks the dual mode.".into()),
        (modes.components > 1).then(|| "The colour is the length of the vector.".into()),
    ];
    let panels = views.par_iter().enumerate().map(draw_panel).collect();
    let is_paired = modes.sides.len() > 1;
    Figure { heading: "Modes", notes: notes.into_iter().flatten().collect(), panels, is_paired, ..Figure::default() }
}

fn paint(map: &Map, raster: &Raster, components: &[Vec<f64>], name: &str, edges: &str) -> Canvas {
    let lengths: Vec<_> =
        components.get(1).iter().flat_map(|y| components[0].iter().zip(*y)).map(|(x, y)| norm([*x, *y])).collect();
    let values = if lengths.is_empty() { &components[0] } else { &lengths };
    let high = reach(values);
    let (colours, low) = if lengths.is_empty() { (&DIVERGING, -high) } else { (&SEQUENTIAL, 0.0) };
    let mut content = raster.image(colours, values.iter().map(|value| (value - low) / (high - low))) + edges;
    if let [x, y] = components {
        content += &arrows(raster, |pixel| [x[pixel], -y[pixel]].map(|part| part / high.max(lengths[pixel])));
    }
    let mut canvas = map.clipped(name, &content);
    colour_bar(&mut canvas, colours, &Axis::spanning([low, high], BAR, false));
    canvas
}

/// The largest size, unless that belongs to a singular peak which would leave the rest without colour.
fn reach(values: &[f64]) -> f64 {
    let mut sizes: Vec<_> = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
    sizes.push(1e-300);
    let rank = sizes.len() - 1 - sizes.len() / 500;
    let (_, usual, above) = sizes.select_nth_unstable_by(rank, f64::total_cmp);
    above.iter().copied().fold(*usual, f64::max).min(1.5 * *usual).max(1e-300)
}

fn arrows(raster: &Raster, vector: impl Fn(usize) -> [f64; 2]) -> String {
    let (mut path, length) = (String::new(), 0.5 * ARROW_SPACING as f64);
    let places = (ARROW_SPACING / 2..PIXELS).step_by(ARROW_SPACING);
    for pixel in places.clone().flat_map(|row| places.clone().map(move |column| row * PIXELS + column)) {
        let ([x, y], [u, v]) = (raster.centre(pixel), vector(pixel).map(|part| length * part));
        if norm([u, v]) > 0.4 {
            let [left, right] =
                [0.35, -0.35].map(|side| format!("{:.1} {:.1}", x + 0.3 * u - side * v, y + 0.3 * v + side * u));
            path += &format!(
                "M{:.1} {:.1}l{:.1} {:.1}M{left}L{:.1} {:.1}L{right}",
                x - u,
                y - v,
                2.0 * u,
                2.0 * v,
                x + u,
                y + v
            );
        }
    }
    format!("<path d=\"{path}\" fill=\"none\" stroke=\"#fff\" stroke-width=\"0.9\"/>\n")
}

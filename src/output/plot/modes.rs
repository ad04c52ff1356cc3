//! `NAME.modes.svg`: the first modes of the last step.

use num_complex::Complex64;
use polymode_meshes::geometry::norm;
use rayon::prelude::*;

use super::axis::Axis;
use super::canvas::Canvas;
use super::figure::Figure;
use super::map::{BAR, BAR_LEFT, MIDDLE, Map, colour_bar};
use super::raster::{PIXELS, Raster};
use crate::output::colours::{DIVERGING, SEQUENTIAL};
use crate::output::digits::{lambda, value};
use crate::output::excerpt::first_note;
use crate::output::picture::Modes;
use crate::results::Mode;

const MOST_MODES: usize = 6;
/// The edges of more cells would hide the mode.
const MOST_CELLS: usize = 4000;
/// An imaginary part below this share of the real one is the eigensolver's error.
const NOISE: f64 = 1e-6;
/// In pixels of the raster.
const ARROW_SPACING: usize = 12;

/// What one panel shows.
#[derive(Clone, Copy)]
struct View {
    place: usize,
    side: usize,
    /// `None` for a real mode.
    is_imaginary: Option<bool>,
}

pub(in crate::output) fn draw(modes: &Modes, values: &[Mode]) -> Figure {
    let (map, count) = (Map(&modes.patches), modes.count.min(MOST_MODES));
    let raster = Raster::new(&map, modes);
    let draw_panel = |(number, &View { place, side, is_imaginary }): (usize, &View)| {
        let rows = modes.sides[side].rows(place * modes.components, modes.components);
        let part = |z: &Complex64| if is_imaginary == Some(true) { z.im } else { z.re };
        let nodes = rows.row_iter().map(|row| row.iter().map(part).collect::<Vec<_>>());
        let components: Vec<_> = nodes.map(|nodes| raster.evaluate(&nodes)).collect();
        let mut canvas = paint(&map, &raster, &components, &format!("mode{number}"));
        let part = is_imaginary.map_or("", |is_imaginary| if is_imaginary { "Im " } else { "Re " });
        let name = format!("{part}{}{}", ["u", "w"][modes.components - 1], ["", "*"][side]);
        canvas.caption_at(MIDDLE, &format!("{name}, {} = {}", lambda(place + 1), value(&values[place])));
        canvas
    };
    let mut panels: Vec<_> = views(modes, count).par_iter().enumerate().map(draw_panel).collect();
    panels[0].0.insert_str(0, &edges(&map));
    let notes = [
        first_note(values.len(), count, "modes"),
        (modes.sides.len() > 1).then(|| "A star marks the dual mode.".into()),
        (modes.components > 1).then(|| "The colour is the length of the vector.".into()),
    ];
    let is_paired = modes.sides.len() > 1;
    Figure { heading: "Modes", notes: notes.into_iter().flatten().collect(), panels, is_paired, ..Figure::default() }
}

/// A dual mode comes beside its primal.
fn views(modes: &Modes, count: usize) -> Vec<View> {
    let mut views = Vec::new();
    for place in 0..count {
        let values = modes.sides.iter().flat_map(|side| side.rows(place * modes.components, modes.components));
        let [re, im] = values.fold([0.0_f64; 2], |[re, im], z| [re.max(z.re.abs()), im.max(z.im.abs())]);
        let parts: &[_] = if im > NOISE * re { &[Some(false), Some(true)] } else { &[None] };
        for &is_imaginary in parts {
            views.extend((0..modes.sides.len()).map(|side| View { place, side, is_imaginary }));
        }
    }
    views
}

/// Defines the path that all panels use.
fn edges(map: &Map) -> String {
    let (mut path, cells) = (String::new(), map.0.traits.len());
    if map.0.block_count() == 0 && cells <= MOST_CELLS {
        (0..cells).for_each(|cell| map.trace(&mut path, &map.0.polygon(cell)));
    }
    let opacity = (6.0 / (cells as f64).sqrt()).clamp(0.2, 0.5);
    let style = format!(r##"id="edges" fill="none" stroke="#000" stroke-opacity="{opacity:.2}" stroke-width="40""##);
    format!("<defs>{}</defs>\n", Map::path(&path, &style))
}

fn paint(map: &Map, raster: &Raster, components: &[Vec<f64>], name: &str) -> Canvas {
    let pairs = components.get(1).into_iter().flat_map(|y| components[0].iter().zip(y));
    let lengths: Vec<_> = pairs.map(|(x, y)| norm([*x, *y])).collect();
    let values = if lengths.is_empty() { &components[0] } else { &lengths };
    let (high, is_cut) = reach(values);
    let (colours, low) = if lengths.is_empty() { (&DIVERGING, -high) } else { (&SEQUENTIAL, 0.0) };
    let mut content = raster.image(colours, values.iter().map(|value| (value - low) / (high - low)));
    content += "<use xlink:href=\"#edges\"/>\n";
    if let [x, y] = components {
        content += &arrows(raster, |pixel| [x[pixel], -y[pixel]].map(|part| part / high.max(lengths[pixel])));
    }
    let mut canvas = map.clipped(name, &content);
    colour_bar(&mut canvas, colours, &Axis::spanning([low, high], BAR, false));
    if is_cut {
        canvas.text([BAR_LEFT, BAR[1] - 8.0], "start", r#"font-size="12""#, "peaks cut");
    }
    canvas
}

/// The largest size, or less where a singular peak would leave the rest without colour; and whether it is less.
fn reach(values: &[f64]) -> (f64, bool) {
    let mut sizes: Vec<_> = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
    sizes.push(0.0);
    let rank = sizes.len() - 1 - sizes.len() / 500;
    let (_, &mut usual, above) = sizes.select_nth_unstable_by(rank, f64::total_cmp);
    match above.iter().copied().fold(usual, f64::max) {
        ..1e-300 => (1.0, false),
        largest if usual > 1e-300 && largest > 1.5 * usual => (1.5 * usual, true),
        largest => (largest, false),
    }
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

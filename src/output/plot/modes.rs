//! `NAME.modes.svg`: the first modes of the last step, or those that `output.modes` chooses.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::geometry::norm;
use rayon::prelude::*;

use super::axis::Scale;
use super::canvas::Canvas;
use super::domain::{self, BAR, BAR_LEFT, CORNER, MIDDLE, SIDE, colour_bar};
use super::figure::Figure;
use super::raster::{PIXELS, Raster};
use super::tiling::Tiling;
use crate::output::colours::{ColourMap, DIVERGING, SEQUENTIAL};
use crate::output::digits::label;
use crate::output::excerpt::first_note;
use crate::output::picture::{MAXWELL, Patches, SampledModes, Scene, largest_parts};
use crate::results::Mode;

/// How many modes are drawn at most, unless the study chooses them, and if it does.
const MOST_MODES: usize = 6;
const MOST_CHOSEN_MODES: usize = 48;
/// The edges of more cells would hide the mode.
const MOST_CELLS: usize = 4000;
/// An imaginary part below this share of the real one is the eigensolver's error.
const NOISE: f64 = 1e-6;
/// In pixels of the raster.
const ARROW_SPACING: usize = 12;
/// The colour scale ends at this multiple of the 99.8th percentile, so that a singular peak leaves the rest visible.
const PEAK: f64 = 1.5;

/// What one panel shows.
#[derive(Clone, Copy)]
pub(super) struct View {
    pub index: usize,
    pub side: usize,
    /// `None` for a real mode.
    pub is_imaginary: Option<bool>,
}

impl View {
    pub fn caption(self, components: usize, mode: &Mode) -> String {
        let part = self.is_imaginary.map_or("", |is_imaginary| if is_imaginary { "Im " } else { "Re " });
        format!("{part}{}{}, {}", if components == 1 { "u" } else { "w" }, ["", "*"][self.side], label(mode))
    }
}

pub(super) fn shown_count(held: usize, are_chosen: bool) -> usize {
    held.min(if are_chosen { MOST_CHOSEN_MODES } else { MOST_MODES })
}

pub(super) fn notes(chosen: usize, shown: usize, are_chosen: bool, sides: usize, components: usize) -> Vec<String> {
    let notes = [
        first_note(chosen, shown, if are_chosen { "chosen modes" } else { "modes" }),
        (sides > 1).then(|| "A star marks the dual mode.".into()),
        (components > 1).then(|| "The colour is the length of the vector.".into()),
    ];
    notes.into_iter().flatten().collect()
}

pub fn draw(modes: &SampledModes, values: &[Mode], are_chosen: bool) -> Figure {
    let count = shown_count(modes.count, are_chosen);
    let raster = Raster::new(modes);
    let scene = modes.patches.scene;
    let tiling = Tiling::new(scene);
    let draw_panel = |(number, view @ &View { index, side, is_imaginary }): (usize, &View)| {
        let rows = modes.sides[side].rows(index * modes.components, modes.components);
        let on_pixels = |component: usize, is_imaginary: bool| {
            let part = |z: &Complex64| if is_imaginary { z.im } else { z.re };
            raster.evaluate(&rows.row(component).iter().map(part).collect::<Vec<_>>())
        };
        let shown = |component: usize| match &tiling {
            Some(tiling) => {
                tiling.spread([&on_pixels(component, false), &on_pixels(component, true)], is_imaginary == Some(true))
            }
            None => on_pixels(component, is_imaginary == Some(true)),
        };
        let components: Vec<_> = (0..drawn_components(modes)).map(shown).collect();
        let mut canvas = paint(scene, tiling.as_ref(), &raster, &components, &format!("mode{number}"));
        canvas.caption_at(MIDDLE, &view.caption(modes.components, &values[modes.chosen[index]]));
        canvas
    };
    let views = views(&Vec::from_iter(&modes.sides), count, [modes.components, drawn_components(modes)]);
    let mut panels: Vec<_> = views.par_iter().enumerate().map(draw_panel).collect();
    panels[0].markup.insert_str(0, &edges(&modes.patches));
    tiling.iter().for_each(|tiling| panels[0].markup.insert_str(0, &tiling.definitions(scene)));
    let mut notes = notes(modes.chosen.len(), count, are_chosen, modes.sides.len(), modes.components);
    let further = [
        (modes.components == 3).then(|| "Arrows leave out its part round the axis.".into()),
        tiling.is_some().then(|| "The middle cell was computed, and the others follow from Bloch's condition.".into()),
    ];
    notes.extend(further.into_iter().flatten());
    let is_paired = modes.sides.len() > 1;
    Figure { heading: "Modes", notes, panels, is_paired, ..Figure::default() }
}

/// A dual mode comes beside its primal. A mode has so many `rows` of a side, of which the first are `drawn`.
pub(super) fn views(sides: &[&DMatrix<Complex64>], count: usize, [rows, drawn]: [usize; 2]) -> Vec<View> {
    let mut views = Vec::new();
    for index in 0..count {
        let values = sides.iter().flat_map(|side| side.rows(index * rows, drawn));
        let [re, im] = largest_parts(values);
        let parts: &[_] = if im > NOISE * re { &[Some(false), Some(true)] } else { &[None] };
        for &is_imaginary in parts {
            views.extend((0..sides.len()).map(|side| View { index, side, is_imaginary }));
        }
    }
    views
}

/// Defines the path that all panels use.
fn edges(patches: &Patches) -> String {
    let cells = patches.data.len();
    let drawn = if patches.blocks.is_empty() && cells <= MOST_CELLS { cells } else { 0 };
    let path: String = (0..drawn).map(|cell| domain::path_data(patches.scene, &patches.polygon(cell))).collect();
    let opacity = (6.0 / (cells as f64).sqrt()).clamp(0.2, 0.5);
    let style = format!(r##"id="edges" fill="none" stroke="#000" stroke-opacity="{opacity:.2}" stroke-width="40""##);
    format!("<defs>{}</defs>\n", domain::path(&path, &style))
}

fn paint(scene: &Scene, tiling: Option<&Tiling>, raster: &Raster, components: &[Vec<f64>], name: &str) -> Canvas {
    let length = |pixel: usize| components.iter().map(|own| own[pixel] * own[pixel]).sum::<f64>().sqrt();
    let lengths: Vec<_> = if components.len() > 1 { (0..PIXELS * PIXELS).map(length).collect() } else { Vec::new() };
    let values = if lengths.is_empty() { &components[0] } else { &lengths };
    let (high, is_cut) = colour_limit(values);
    let (colours, low) = if lengths.is_empty() { (&DIVERGING, -high) } else { (&SEQUENTIAL, 0.0) };
    let image = raster.image(colours, values.iter().map(|value| (value - low) / (high - low)));
    let edges = "<use xlink:href=\"#edges\"/>\n";
    let mut canvas =
        tiling.map_or_else(|| domain::clipped(scene, name, &(image.clone() + edges)), |own| own.clipped(&image, edges));
    if let [x, y, ..] = components {
        canvas.markup += &arrows(PIXELS, |pixel| [x[pixel], -y[pixel]].map(|part| part / high.max(lengths[pixel])));
    }
    mode_bar(&mut canvas, colours, [low, high], is_cut);
    canvas
}

pub(super) fn mode_bar(canvas: &mut Canvas, colours: &ColourMap, range: [f64; 2], is_cut: bool) {
    colour_bar(canvas, colours, range, Scale::Linear);
    if is_cut {
        canvas.text([BAR_LEFT, BAR[1] - 8.0], "start", r#"font-size="12""#, "peaks cut");
    }
}

/// Where the colour scale ends, and whether that cuts off a peak.
fn colour_limit(values: &[f64]) -> (f64, bool) {
    let mut sizes: Vec<_> = values.iter().map(|value| value.abs()).filter(|size| size.is_finite()).collect();
    sizes.push(0.0);
    let rank = sizes.len() - 1 - sizes.len() / 500;
    let (_, &mut usual, above) = sizes.select_nth_unstable_by(rank, f64::total_cmp);
    match above.iter().copied().fold(usual, f64::max) {
        ..1e-300 => (1.0, false),
        largest if usual > 1e-300 && largest > PEAK * usual => (PEAK * usual, true),
        largest => (largest, false),
    }
}

/// Their grid passes through the middle, where a thin domain lies. A dark edge shows them where they reach out of it.
/// `vector` is given on a square of so many `pixels` a side.
pub(super) fn arrows(pixels: usize, vector: impl Fn(usize) -> [f64; 2]) -> String {
    let mut path = String::new();
    let spacing = ARROW_SPACING * pixels / PIXELS;
    let places = (pixels / 2 % spacing..pixels).step_by(spacing);
    for at in places.clone().flat_map(|row| places.clone().map(move |column| [column, row])) {
        let [x, y] = [0, 1].map(|axis| CORNER[axis] + SIDE / pixels as f64 * (at[axis] as f64 + 0.5));
        let [u, v] = vector(at[1] * pixels + at[0]).map(|part| 0.5 * ARROW_SPACING as f64 * part);
        if norm([u, v]) > 0.4 {
            let pair = |x: f64, y: f64| format!("{x:.1} {y:.1}");
            let [left, right] = [0.35, -0.35].map(|side| pair(x + 0.3 * u - side * v, y + 0.3 * v + side * u));
            let [tail, shaft, tip] = [pair(x - u, y - v), pair(2.0 * u, 2.0 * v), pair(x + u, y + v)];
            path += &format!("M{tail}l{shaft}M{left}L{tip}L{right}");
        }
    }
    let stroke = |(colour, width)| {
        format!("<path class=\"arrows\" d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\"/>\n")
    };
    [("#222", 1.7), ("#fff", 0.8)].map(stroke).concat()
}

/// Of a waveguide's field, a figure has the transverse electric part.
fn drawn_components(modes: &SampledModes) -> usize {
    if modes.components == MAXWELL { 2 } else { modes.components }
}

//! A mode's values on a square of pixels, and their image inside an SVG file.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use polymode_meshes::Point;
use polymode_meshes::geometry::{bounds, cross, sub};

use super::map::{CORNER, Map, SIDE};
use crate::output::colours::ColourMap;
use crate::output::packing::{crc32, zlib};
use crate::output::picture::{Modes, interpolate};

/// A side. Viewers interpolate between pixels, and the boundary is a vector path, so few are enough.
pub(super) const PIXELS: usize = 200;
const PIXEL: f64 = SIDE / PIXELS as f64;

pub(super) struct Raster<'a> {
    modes: &'a Modes,
    /// For each pixel that a triangle covers: that triangle, and the barycentric coordinates there.
    hits: Vec<Option<(usize, [f64; 3])>>,
}

impl<'a> Raster<'a> {
    pub fn new(map: &Map, modes: &'a Modes) -> Self {
        let mut hits = vec![None; PIXELS * PIXELS];
        let in_pixels = |point: Point| sub(map.at(point), CORNER).map(|x| x / PIXEL - 0.5);
        for (number, triangle) in modes.triangles.iter().enumerate() {
            let [a, b, c] = triangle.corners.map(|corner| in_pixels(modes.patches.points[corner.index()]));
            let ([low, high], area) = (bounds(&[a, b, c]), cross(sub(b, a), sub(c, a)));
            let [columns, rows] = [0, 1].map(|i| low[i].ceil() as usize..((high[i] + 1.0) as usize).min(PIXELS));
            for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                let at = [column as f64, row as f64];
                let shares = [[b, c], [c, a], [a, b]].map(|[from, to]| cross(sub(from, at), sub(to, at)) / area);
                if shares.iter().all(|&share| share > -1e-9) {
                    hits[row * PIXELS + column] = Some((number, shares));
                }
            }
        }
        Self { modes, hits }
    }

    pub fn centre(&self, pixel: usize) -> Point {
        [CORNER[0] + PIXEL * ((pixel % PIXELS) as f64 + 0.5), CORNER[1] + PIXEL * ((pixel / PIXELS) as f64 + 0.5)]
    }

    /// From values at the nodes. NaN outside.
    pub fn evaluate(&self, nodes: &[f64]) -> Vec<f64> {
        let value = |(triangle, shares): (usize, [f64; 3])| {
            let triangle = &self.modes.triangles[triangle];
            interpolate(triangle.degree, &nodes[triangle.first_node..], shares)
        };
        self.hits.iter().map(|hit| hit.map_or(f64::NAN, value)).collect()
    }

    /// An element that shows these places on the colour map.
    pub fn image(&self, colours: &ColourMap, shares: impl Iterator<Item = f64>) -> String {
        let mut shades: Vec<_> = shares.map(|share| (!share.is_nan()).then_some((255.0 * share + 0.5) as u8)).collect();
        // Colours spread beyond the boundary, whose pixels would otherwise blend with the outside.
        for stride in [1, PIXELS, 1, PIXELS] {
            let before = shades.clone();
            for (pixel, shade) in shades.iter_mut().enumerate().filter(|(_, shade)| shade.is_none()) {
                let in_line = |other: &usize| stride > 1 || other / PIXELS == pixel / PIXELS;
                *shade = [pixel.wrapping_sub(stride), pixel + stride]
                    .into_iter()
                    .filter(in_line)
                    .find_map(|other| *before.get(other)?);
            }
        }
        let shades: Vec<_> = shades.into_iter().map(|shade| shade.unwrap_or(128)).collect();
        let ([x, y], data) = (CORNER, BASE64_STANDARD.encode(png(&colours.palette(), &shades)));
        format!(
            "<image x=\"{x}\" y=\"{y}\" width=\"{SIDE}\" height=\"{SIDE}\" xlink:href=\"data:image/png;base64,{data}\"/>\n"
        )
    }
}

fn png(palette: &[u8], shades: &[u8]) -> Vec<u8> {
    const DIFFERENCE_FROM_LEFT: u8 = 1;
    const EIGHT_BITS_FROM_A_PALETTE: [u8; 5] = [8, 3, 0, 0, 0];
    let mut rows = Vec::new();
    for row in shades.chunks(PIXELS) {
        rows.extend([DIFFERENCE_FROM_LEFT, row[0]]);
        rows.extend(row.windows(2).map(|pair| pair[1].wrapping_sub(pair[0])));
    }
    let data = zlib(&rows);
    let side = (PIXELS as u32).to_be_bytes();
    let header = [&side[..], &side, &EIGHT_BITS_FROM_A_PALETTE].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    for (name, content) in [(b"IHDR", &header[..]), (b"PLTE", palette), (b"IDAT", &data), (b"IEND", &[])] {
        let chunk = [name, content].concat();
        file.extend([&(content.len() as u32).to_be_bytes(), &chunk[..], &crc32(&chunk).to_be_bytes()].concat());
    }
    file
}

//! A mode's values on a square of pixels, and their image inside an SVG file.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use polymode_meshes::Point;
use polymode_meshes::geometry::{bounds, cross, sub};

use super::map::{CORNER, Map, SIDE};
use crate::output::colours::ColourMap;
use crate::output::packing::{crc32, zlib};
use crate::output::picture::{Modes, Triangle, interpolate};

/// A side. Viewers interpolate between pixels, and the boundary is a vector path, so few are enough.
pub(super) const PIXELS: usize = 200;
const PIXEL: f64 = SIDE / PIXELS as f64;
/// The pixels that are evaluated at once, in vector registers.
const LANES: usize = 8;

pub(super) struct Raster<'a> {
    batches: Vec<Batch<'a>>,
}

/// Pixels of one triangle, with their barycentric coordinates.
struct Batch<'a> {
    triangle: &'a Triangle,
    count: usize,
    pixels: [usize; LANES],
    shares: [[f64; LANES]; 3],
}

impl<'a> Raster<'a> {
    pub fn new(map: &Map, modes: &'a Modes) -> Self {
        let mut batches: Vec<Batch> = Vec::new();
        let in_pixels = |point: Point| sub(map.at(point), CORNER).map(|x| x / PIXEL - 0.5);
        for triangle in &modes.triangles {
            let [a, b, c] = triangle.corners.map(|corner| in_pixels(modes.patches.points[corner.index()]));
            let ([low, high], inverse) = (bounds(&[a, b, c]), cross(sub(b, a), sub(c, a)).recip());
            let [columns, rows] = [0, 1].map(|i| low[i].ceil() as usize..((high[i] + 1.0) as usize).min(PIXELS));
            let mut lane = 0;
            for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                let offset = sub([column as f64, row as f64], a);
                let (s, t) = (cross(offset, sub(c, a)) * inverse, cross(sub(b, a), offset) * inverse);
                if !(s > -1e-9 && t > -1e-9 && s + t < 1.0 + 1e-9) {
                    continue;
                }
                if lane == 0 {
                    batches.push(Batch { triangle, count: 0, pixels: [0; LANES], shares: [[0.0; LANES]; 3] });
                }
                let Batch { count, pixels, shares, .. } = batches.last_mut().expect("the first lane opens a batch");
                (pixels[lane], *count) = (row * PIXELS + column, lane + 1);
                (shares[0][lane], shares[1][lane], shares[2][lane]) = (1.0 - s - t, s, t);
                lane = (lane + 1) % LANES;
            }
        }
        Self { batches }
    }

    pub fn centre(&self, pixel: usize) -> Point {
        [CORNER[0] + PIXEL * ((pixel % PIXELS) as f64 + 0.5), CORNER[1] + PIXEL * ((pixel / PIXELS) as f64 + 0.5)]
    }

    /// From values at the nodes. NaN outside.
    pub fn evaluate(&self, nodes: &[f64]) -> Vec<f64> {
        let mut values = vec![f64::NAN; PIXELS * PIXELS];
        for Batch { triangle, count, pixels, shares } in &self.batches {
            let found = interpolate(triangle.degree, &nodes[triangle.first_node..], shares);
            pixels[..*count].iter().zip(found).for_each(|(&pixel, value)| values[pixel] = value);
        }
        values
    }

    /// An element that shows these places on the colour map.
    pub fn image(&self, colours: &ColourMap, shares: impl Iterator<Item = f64>) -> String {
        let mut shades: Vec<_> = shares.map(|share| (!share.is_nan()).then_some((255.0 * share + 0.5) as u8)).collect();
        // Colours spread beyond the boundary, whose pixels would otherwise blend with the outside.
        for (along, across) in [(1, PIXELS), (PIXELS, 1)].repeat(2) {
            for start in (0..PIXELS).map(|line| line * across) {
                let mut before = shades[start];
                for pixel in (1..PIXELS).map(|place| start + place * along) {
                    let own = shades[pixel];
                    (shades[pixel], shades[pixel - along]) = (own.or(before), shades[pixel - along].or(own));
                    before = own;
                }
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

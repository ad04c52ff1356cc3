//! A mode's values on a square of pixels, and their image inside an SVG file.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use polymode_meshes::Point;
use polymode_meshes::geometry::{bounds, contains, cross, sub};

use super::domain::{CORNER, SIDE, to_pixels};
use crate::output::colours::ColourMap;
use crate::output::compression::{crc32, zlib};
use crate::output::picture::{SampledModes, Triangle, interpolate};

/// On each side. Few are enough: viewers interpolate between pixels, and the boundary is a vector path.
pub(super) const PIXELS: usize = 200;
const PIXEL: f64 = SIDE / PIXELS as f64;
/// The pixels that are evaluated at once, in vector registers.
const LANES: usize = 8;
/// In barycentric coordinates, so that round-off drops no pixel on an edge.
const SLACK: f64 = 1e-9;

pub(super) struct Raster<'a> {
    batches: Vec<PixelBatch<'a>>,
}

/// Pixels of one triangle, with their barycentric coordinates.
struct PixelBatch<'a> {
    triangle: &'a Triangle,
    pixels: [usize; LANES],
    shares: [[f64; LANES]; 3],
}

impl<'a> Raster<'a> {
    pub fn new(modes: &'a SampledModes) -> Self {
        let mut batches = Vec::new();
        let in_pixels = |point: Point| sub(to_pixels(modes.patches.scene, point), CORNER).map(|x| x / PIXEL - 0.5);
        for triangle in &modes.triangles {
            let [a, b, c] = triangle.corners.map(|corner| in_pixels(modes.patches.points[corner.index()]));
            let [low, high] = bounds(&[a, b, c]);
            let inverse = cross(sub(b, a), sub(c, a)).recip();
            let [columns, rows] = [0, 1].map(|i| low[i].ceil() as usize..((high[i] + 1.0) as usize).min(PIXELS));
            let is_curved = modes.patches.covers.contains_key(&triangle.patch);
            let cell =
                is_curved.then(|| Vec::from_iter(modes.patches.polygon(triangle.patch).into_iter().map(in_pixels)));
            let mut inside = Vec::new();
            for (row, column) in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
                let offset = sub([column as f64, row as f64], a);
                let (s, t) = (cross(offset, sub(c, a)) * inverse, cross(sub(b, a), offset) * inverse);
                let is_in_cell = || cell.as_ref().is_none_or(|cell| contains(cell, [column as f64, row as f64]));
                if s > -SLACK && t > -SLACK && s + t < 1.0 + SLACK && is_in_cell() {
                    inside.push((row * PIXELS + column, [1.0 - s - t, s, t]));
                }
            }
            for chunk in inside.chunks(LANES) {
                // Spare lanes repeat the last pixel.
                let lanes: [_; LANES] = std::array::from_fn(|lane| chunk[lane.min(chunk.len() - 1)]);
                let shares = [0, 1, 2].map(|corner| lanes.map(|(_, shares)| shares[corner]));
                batches.push(PixelBatch { triangle, pixels: lanes.map(|(pixel, _)| pixel), shares });
            }
        }
        Self { batches }
    }

    /// Interpolates the values at the nodes to every pixel. NaN outside the domain.
    pub fn evaluate(&self, nodes: &[f64]) -> Vec<f64> {
        let mut values = vec![f64::NAN; PIXELS * PIXELS];
        for PixelBatch { triangle, pixels, shares } in &self.batches {
            let found = interpolate(triangle.degree, &nodes[triangle.first_node..], shares);
            pixels.iter().zip(found).for_each(|(&pixel, value)| values[pixel] = value);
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
                for pixel in (1..PIXELS).map(|index| start + index * along) {
                    let own = shades[pixel];
                    (shades[pixel], shades[pixel - along]) = (own.or(before), shades[pixel - along].or(own));
                    before = own;
                }
            }
        }
        let shades: Vec<_> = shades.into_iter().map(|shade| shade.unwrap_or(128)).collect();
        png_image(PIXELS, Some(&colours.palette()), &shades)
    }
}

/// An element that shows a square of pixels, each of red, green and blue.
pub(super) fn colour_image(pixels: &[u8], side: usize) -> String {
    png_image(side, None, pixels)
}

fn png_image(side: usize, palette: Option<&[u8]>, pixels: &[u8]) -> String {
    const DIFFERENCE_FROM_LEFT: u8 = 1;
    let (colour_type, size) = if palette.is_some() { (3, 1) } else { (2, 3) };
    let mut rows = Vec::new();
    for row in pixels.chunks(size * side) {
        rows.push(DIFFERENCE_FROM_LEFT);
        rows.extend(&row[..size]);
        rows.extend(row[size..].iter().zip(row).map(|(own, left)| own.wrapping_sub(*left)));
    }
    let data = zlib(&rows);
    let side = (side as u32).to_be_bytes();
    let header = [&side[..], &side, &[8, colour_type, 0, 0, 0]].concat();
    let mut file = b"\x89PNG\r\n\x1a\n".to_vec();
    let chunks = [(b"IHDR", Some(&header[..])), (b"PLTE", palette), (b"IDAT", Some(&data)), (b"IEND", Some(&[]))];
    for (name, content) in chunks.into_iter().filter_map(|(name, content)| Some((name, content?))) {
        let chunk = [name, content].concat();
        file.extend([&(content.len() as u32).to_be_bytes(), &chunk[..], &crc32(&chunk).to_be_bytes()].concat());
    }
    let ([x, y], data) = (CORNER, BASE64_STANDARD.encode(file));
    format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{SIDE}\" height=\"{SIDE}\" xlink:href=\"data:image/png;base64,{data}\"/>\n"
    )
}

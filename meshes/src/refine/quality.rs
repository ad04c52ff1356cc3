//! The measures and thresholds by which splits are compared.

use crate::geometry::{self, Point};
use crate::{CellId, Mesh};

/// Children may be this bad (in diameter²/area), or as bad as their parent.
pub const TOLERABLE: f64 = 7.1;
/// With children this good, no other split of an irregular cell is tried.
pub const GOOD: f64 = 3.7;
/// A rival must win by this factor, so that round-off decides no tie.
pub const MARGIN: f64 = 1.0 + 1e-4;
/// Pairs of the least turn that ends a side, in radians, and the share of the longest side that earns a spoke.
pub const COARSENINGS: [(f64, f64); 6] =
    [(0.45, 0.27), (0.85, 0.27), (0.45, 0.47), (0.85, 0.47), (0.1, 0.13), (1.25, 0.27)];
/// The thinnest cell that is split, in units of the last digit of its coordinates.
const THINNEST_ULPS: f64 = 256.0;
/// Near the origin digits abound, but powers of a cell's size must not underflow.
const THINNEST: f64 = 1e-60;

/// Diameter²/area, and infinite without area. The diameter of a long list is taken from a sample.
#[inline]
pub fn badness(piece: &[Point]) -> f64 {
    let diameter = match piece.len() {
        ..32 => geometry::diameter(piece),
        n => geometry::diameter_of(piece.iter().copied().step_by(n / 16)),
    };
    let area = geometry::area(piece);
    if area > 0.0 { diameter * diameter / area } else { f64::INFINITY }
}

/// The least badness of a triangle with this angle at its apex; 2 if the angle is not acute.
pub fn wedge(apex: Point, a: Point, b: Point) -> f64 {
    let (a, b) = (geometry::sub(a, apex), geometry::sub(b, apex));
    let cotangent = geometry::dot(a, b).max(0.0) / geometry::cross(a, b).abs().max(f64::MIN_POSITIVE);
    2.0 * (1.0 + cotangent * cotangent).sqrt()
}

/// Whether a cell is large enough for its coordinates to resolve its children.
pub fn can_split(mesh: &Mesh, cell: CellId) -> bool {
    spare_factor(mesh, cell, geometry::largest_ulp(mesh.cell_points(cell))) > 1.0
}

/// By what factor a cell may shrink where coordinates are spaced `ulp` apart.
pub fn spare_factor(mesh: &Mesh, cell: CellId, ulp: f64) -> f64 {
    let first = mesh.point(mesh.cell_vertices(cell)[0]);
    let reach = mesh.cell_points(cell).map(|p| geometry::distance_squared(first, p));
    let thickness = mesh.cell_area(cell) / reach.fold(0.0, f64::max).sqrt();
    thickness / (THINNEST_ULPS * ulp).max(THINNEST)
}

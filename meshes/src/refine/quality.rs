//! The measures and thresholds by which splits are compared.

use crate::geometry::{self, Point};
use crate::{CellId, Mesh, VertexId};

/// A split is accepted if no child's aspect ratio exceeds this or the parent's. Less forces more irregular cuts.
pub const ACCEPTABLE_ASPECT: f64 = 7.1;
/// A split whose children are this good ends the search. Less tries more splits, for slightly rounder children.
pub const GOOD_ASPECT: f64 = 3.7;
/// A candidate must beat the best so far by this factor, so that round-off decides no tie.
pub const TIE_MARGIN: f64 = 1.0 + 1e-4;
/// Ways to group edges into sides, tried in order: the least turn that ends a side, in radians, and the least length
/// of a side that is split, relative to the longest. No value is a round angle or ratio, on which cells would tie.
pub const SIDE_RULES: [(f64, f64); 6] =
    [(0.45, 0.27), (0.85, 0.27), (0.45, 0.47), (0.85, 0.47), (0.1, 0.13), (1.25, 0.27)];
/// The thinnest cell that is split, in ulps of its positions, so that rounding hardly distorts its children.
const MIN_THICKNESS_ULPS: f64 = 256.0;
/// The same where an ulp is tiny: the fourth power of this size does not underflow.
const MIN_THICKNESS: f64 = 1e-60;

/// Diameter²/area, or infinity if the area is not positive. The diameter of a large polygon comes from a sample.
#[inline]
pub fn aspect_ratio(piece: &[Point]) -> f64 {
    let diameter = match piece.len() {
        ..32 => geometry::diameter(piece),
        n => geometry::diameter_of(piece.iter().copied().step_by(n / 16)),
    };
    let area = geometry::area(piece);
    if area > 0.0 { diameter * diameter / area } else { f64::INFINITY }
}

/// 2 / sin θ, the least aspect ratio of a triangle with the angle θ at `apex`; 2 if that angle is not acute.
pub fn wedge_aspect_ratio(apex: Point, a: Point, b: Point) -> f64 {
    let (a, b) = (geometry::sub(a, apex), geometry::sub(b, apex));
    let cotangent = geometry::dot(a, b).max(0.0) / geometry::cross(a, b).abs().max(f64::MIN_POSITIVE);
    2.0 * (1.0 + cotangent * cotangent).sqrt()
}

/// Whether a cell is large enough for its positions to resolve its children.
pub fn can_split(mesh: &Mesh, cell: CellId) -> bool {
    shrink_limit(mesh, cell, mesh.cell_ulp(cell)) > 1.0
}

/// How often the part of a cell at one of its vertices can be halved, and still be resolved by its rounded points.
pub fn rounded_halvings(mesh: &Mesh, cell: CellId, at: VertexId) -> u32 {
    shrink_limit(mesh, cell, geometry::ulp(mesh.point(at))).log2().ceil() as u32
}

/// The factor by which a cell may shrink where coordinates are spaced `ulp` apart.
pub fn shrink_limit(mesh: &Mesh, cell: CellId, ulp: f64) -> f64 {
    let thickness = mesh.cell_area(cell) / mesh.cell_reach(cell);
    thickness / (MIN_THICKNESS_ULPS * ulp).max(MIN_THICKNESS)
}

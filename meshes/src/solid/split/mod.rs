//! Which planes cut a cell when it is refined.

mod snap;

use super::{Cutter, Hull, Plane, Point3, Side, diameter};
use crate::CellId;

/// Unit normals whose cross or triple product is below this are parallel, or lie in one plane.
const PARALLEL: f64 = 1e-9;
/// A box is not cut across a width of at most this share of its largest. It is just over ½, for round-off's sake.
const SHORT: f64 = 0.501;
/// As many bisections about halve a round cell in every direction.
const BISECTIONS: usize = 3;

impl Cutter<'_> {
    /// Pieces of about half the cell's diameter, all convex.
    ///
    /// Parallelepipeds, triangular prisms, tetrahedra and octahedra are cut at mid-width, parallel to every side, which
    /// gives cells of these kinds again and no new angle. Other cells are bisected across their longest axes.
    pub fn split(&mut self, cell: CellId) -> Vec<CellId> {
        let hull = self.cell_hull(cell);
        let corners = self.corner_points(&hull);
        if let Some(normals) = regular_normals(&hull) {
            let planes: Vec<_> = normals.iter().map(|&normal| mid_plane(&corners, normal)).collect();
            let widest = planes.iter().map(|&(_, width)| width).fold(0.0, f64::max);
            let is_box = normals.len() == 3;
            let planes = planes.iter().filter(|&&(_, width)| !is_box || width > SHORT * widest);
            return planes.fold(vec![cell], |pieces, (plane, _)| self.cut_all(pieces, plane));
        }

        let goal = SHORT * diameter(&corners);
        let mut pieces = self.make_convex(cell);
        for _ in 0..BISECTIONS {
            for piece in pieces.clone() {
                let hull = self.cell_hull(piece);
                if diameter(&self.corner_points(&hull)) > goal {
                    let axes = self.moments(&hull).1.symmetric_eigen();
                    let longest = axes.eigenvectors.column(axes.eigenvalues.imax()).into();
                    pieces.extend(self.cut_near_centroid(piece, &hull, longest).map(|[_, above]| above));
                }
            }
        }
        pieces
    }

    /// Cuts a cell across a direction near its middle: a prism or parallelepiped parallel to its nearest side, and
    /// another cell by a plane that passes through nearby vertices. A cell that is not convex becomes pyramids
    /// instead, and one that is too thin for the digits of its coordinates stays whole.
    pub fn bisect(&mut self, cell: CellId, normal: Point3) -> Vec<CellId> {
        let hull = self.cell_hull(cell);
        if !hull.is_convex {
            return self.make_convex(cell);
        }
        let alignment = |side: &&Side| side.normal.dot(&normal).abs();
        let pieces = match hull.sides.iter().max_by(|a, b| alignment(a).total_cmp(&alignment(b))) {
            Some(side) if is_prism(&hull) => {
                let normal = side.normal * side.normal.dot(&normal).signum();
                let (plane, _) = mid_plane(&self.corner_points(&hull), normal);
                self.cut(cell, &snap::shifted(plane, &self.cell_points(cell)))
            }
            _ => self.cut_near_centroid(cell, &hull, normal),
        };
        pieces.map_or(vec![cell], Vec::from)
    }

    /// All the pieces that a plane leaves of some convex cells.
    pub fn cut_all(&mut self, mut cells: Vec<CellId>, plane: &Plane) -> Vec<CellId> {
        for index in 0..cells.len() {
            let pieces = self.cut(cells[index], plane);
            cells.extend(pieces.map(|[_, above]| above));
        }
        cells
    }

    fn cut_near_centroid(&mut self, cell: CellId, hull: &Hull, normal: Point3) -> Option<[CellId; 2]> {
        let plane = Plane::through(self.moments(hull).0, normal);
        let snapped =
            snap::tilted(plane, &self.corner_points(hull), &self.cell_points(cell), self.round_off(plane.normal));
        self.cut(cell, &snapped)
    }

    pub(super) fn corner_points(&self, hull: &Hull) -> Vec<Point3> {
        hull.corners.iter().map(|&vertex| self.point(vertex)).collect()
    }
}

/// The plane halfway across some points, and their width.
pub(super) fn mid_plane(points: &[Point3], normal: Point3) -> (Plane, f64) {
    let plane = Plane { normal, offset: 0.0 };
    let [low, high] = plane.span(points.iter().copied());
    (plane.raised((low + high) / 2.0), high - low)
}

fn are_parallel(a: Point3, b: Point3) -> bool {
    a.cross(&b).amax() < PARALLEL
}

/// One normal for each direction of the sides of a parallelepiped, triangular prism, tetrahedron or octahedron.
pub(super) fn regular_normals(hull: &Hull) -> Option<Vec<Point3>> {
    let mut normals: Vec<Point3> = Vec::new();
    for side in &hull.sides {
        if !normals.iter().any(|&normal| are_parallel(normal, side.normal)) {
            normals.push(side.normal * side.normal[side.normal.iamax()].signum());
        }
    }
    // Cells that are translates of each other are then cut in the same order.
    normals.sort_by_key(|normal| normal.iamax());
    let is_regular = match (hull.sides.len(), hull.corners.len(), normals.len()) {
        (6, 8, 3) | (4, 4, 4) | (8, 6, 4) => true,
        (5, 6, 4) => is_prism(hull),
        _ => false,
    };
    (hull.is_convex && is_regular).then_some(normals)
}

/// Whether two sides are parallel, and all the others run along one direction.
fn is_prism(hull: &Hull) -> bool {
    let is_cap = |cap: &Side| {
        let walls: Vec<Point3> =
            hull.sides.iter().map(|side| side.normal).filter(|&own| !are_parallel(own, cap.normal)).collect();
        let crossings = walls.iter().map(|wall| wall.cross(&walls[0]));
        let axis = crossings.max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        walls.len() + 2 == hull.sides.len()
            && axis.is_some_and(|axis| walls.iter().all(|wall| wall.dot(&axis).abs() < PARALLEL))
    };
    hull.sides.iter().any(|side| 2 * side.corners.len() == hull.corners.len() && is_cap(side))
}

//! Constrained Delaunay triangulations.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::MeshError;
use crate::geometry::{self, Point};

pub type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;

pub fn spade_point(point: Point) -> Point2<f64> {
    spade::mitigate_underflow(point.into())
}

/// The points keep their numbers. Four more are added far outside, so that no constraint lies on the convex hull.
pub fn constrained_delaunay(points: &[Point], constraints: Vec<[usize; 2]>) -> Result<Cdt, MeshError> {
    let vertices: Vec<_> = points.iter().copied().chain(far_corners(points)).map(spade_point).collect();
    let mut is_crossed = false;
    match Cdt::try_bulk_load_cdt(vertices, constraints, |_| is_crossed = true) {
        Ok(cdt) if !is_crossed && cdt.num_vertices() == points.len() + 4 => Ok(cdt),
        _ => Err(MeshError::TooFine),
    }
}

/// Four points that are farther from all the given ones than those are from each other.
pub fn far_corners(points: &[Point]) -> [Point; 4] {
    let [low, high] = geometry::bounds(points);
    let far = 2.0 * geometry::distance(low, high);
    let [[left, bottom], [right, top]] = [low.map(|x| x - far), high.map(|x| x + far)];
    [[left, bottom], [right, bottom], [right, top], [left, top]]
}

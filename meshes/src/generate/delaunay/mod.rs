//! Triangles for outlines that no grid fits: a lattice inside, graded towards small details.

pub mod constrained;

use spade::{AngleLimit, RefinementParameters, Triangulation};

use super::scaled::Frame;
use super::soup::Draft;
use super::tiling::{self, Pattern, grid::parts};
use crate::MeshError;
use crate::geometry::{self, Point, after, sides};
use constrained::constrained_delaunay;

const LEAST_DEGREES: f64 = 27.0;
/// Lattice points keep this far from the boundary.
const MARGIN: f64 = 0.55;

pub fn triangles(frame: &Frame) -> Result<Draft, MeshError> {
    let (mut points, mut walls) = (Vec::new(), Vec::new());
    for ring in &frame.unit.rings {
        let first = points.len();
        for [a, b] in sides(ring) {
            let n = parts(geometry::distance(a, b), 1.0);
            points.extend((0..n as usize).map(|k| geometry::lerp(a, b, k as f64 / n)));
        }
        let n = points.len() - first;
        walls.extend((0..n).map(|i| [first + i, first + after(i, n)]));
    }
    let lengths = walls.iter().map(|&[a, b]| geometry::distance(points[a], points[b]));
    let parameters = RefinementParameters::new()
        .exclude_outer_faces(true)
        .with_angle_limit(AngleLimit::from_deg(LEAST_DEGREES))
        .with_min_required_area(1e-4 * lengths.fold(1.0, f64::min).powi(2))
        .with_max_additional_vertices(20 * walls.len() + 10_000);
    points.extend(lattice(frame));

    let mut cdt = constrained_delaunay(&points, walls)?;
    let outside = cdt.refine(parameters).excluded_faces;
    let mut is_outside = vec![false; cdt.num_all_faces()];
    outside.into_iter().for_each(|face| is_outside[face.index()] = true);
    let inside = cdt.inner_faces().filter(|face| !is_outside[face.index()]);
    let cells = inside.map(|face| face.vertices().map(|vertex| vertex.index())).collect();
    let points = cdt.vertices().map(|vertex| vertex.position().into()).collect();
    Ok(Draft { points, cells }.tidied(&frame.unit))
}

/// The centres of hexagons are the vertices of equilateral triangles.
fn lattice(frame: &Frame) -> Vec<Point> {
    let Pattern { points, inner, band, .. } = tiling::hexagons(frame);
    let centre = |cell: &[crate::VertexId]| geometry::midpoint(points[cell[1].index()], points[cell[4].index()]);
    let has_room = |&p: &Point| !frame.border.is_within(p, MARGIN) && frame.border.contains(p);
    inner.iter().map(centre).chain(band.iter().map(centre).filter(has_room)).collect()
}

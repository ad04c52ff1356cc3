//! Delaunay refinement (Ruppert, Chew) of an equilateral lattice, for outlines that no grid fits.

pub mod constrained;

use spade::{AngleLimit, RefinementParameters, Triangulation};

use super::scaled::ScaledDomain;
use super::soup::PolygonSoup;
use super::tiling::{self, Tiling, grid::parts};
use crate::MeshError;
use crate::geometry::{self, Point, after, sides};
use constrained::constrained_delaunay;

/// The angle that refinement aims at. It stays below 30°, beyond which Delaunay refinement often does not end.
const MIN_ANGLE_DEGREES: f64 = 27.0;
/// Lattice points keep this distance from the boundary: over ½, so none encroaches on a boundary edge of length 1.
const MARGIN: f64 = 0.55;
/// No triangle below this fraction of the shortest boundary edge squared is refined, which ends work in sharp corners.
const MIN_AREA: f64 = 1e-4;

pub fn triangles(domain: &ScaledDomain) -> Result<PolygonSoup, MeshError> {
    let mut points = Vec::new();
    let mut constraints = Vec::new();
    for ring in &domain.outline.rings {
        let first = points.len();
        for [a, b] in sides(ring) {
            let n = parts(geometry::distance(a, b), 1.0);
            points.extend((0..n as usize).map(|k| geometry::lerp(a, b, k as f64 / n)));
        }
        let n = points.len() - first;
        constraints.extend((0..n).map(|i| [first + i, first + after(i, n)]));
    }
    let lengths = constraints.iter().map(|&[a, b]| geometry::distance(points[a], points[b]));
    let parameters = RefinementParameters::new()
        .exclude_outer_faces(true)
        .with_angle_limit(AngleLimit::from_deg(MIN_ANGLE_DEGREES))
        .with_min_required_area(MIN_AREA * lengths.fold(1.0, f64::min).powi(2))
        .with_max_additional_vertices(20 * constraints.len() + 10_000);
    points.extend(lattice(domain));

    let mut cdt = constrained_delaunay(&points, constraints)?;
    let outside = cdt.refine(parameters).excluded_faces;
    let mut is_outside = vec![false; cdt.num_all_faces()];
    outside.into_iter().for_each(|face| is_outside[face.index()] = true);
    let inside = cdt.inner_faces().filter(|face| !is_outside[face.index()]);
    let cells = inside.map(|face| face.vertices().map(|vertex| vertex.index())).collect();
    let points = cdt.vertices().map(|vertex| vertex.position().into()).collect();
    Ok(PolygonSoup { points, cells }.compacted(&domain.outline))
}

/// The centres of hexagons are the vertices of equilateral triangles.
fn lattice(domain: &ScaledDomain) -> Vec<Point> {
    let Tiling { points, inner, band, .. } = tiling::hexagons(domain);
    let centre = |cell: &[crate::VertexId]| geometry::midpoint(points[cell[1].index()], points[cell[4].index()]);
    let has_clearance = |&p: &Point| !domain.boundary.is_within(p, MARGIN) && domain.boundary.contains(p);
    inner.iter().map(centre).chain(band.iter().map(centre).filter(has_clearance)).collect()
}

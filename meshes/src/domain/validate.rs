//! Checks that a list of rings is a polygon with holes.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use crate::geometry::{self, Point, extent, sides};

/// Areas, and their products, of domains within these sizes neither overflow nor underflow.
const SIZES: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// Sides closer than this fraction of the extent, or than this many ulps, touch: round-off could make them cross.
const TOUCHING: f64 = 1e-12;
const TOUCHING_ULPS: f64 = 16.0;

/// The outer ring of a polygon (0), or one of its holes (from 1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ring(pub usize);

impl std::fmt::Display for Ring {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.0 {
            0 => write!(f, "the polygon"),
            hole => write!(f, "hole {hole}"),
        }
    }
}

/// A defect of a shape. Vertices, sides and holes are numbered from 1, like the names of the boundary.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ShapeError {
    #[error("the bounds [x0, y0, x1, y1] must be finite, with x0 < x1 and y0 < y1")]
    Bounds,
    #[error("{ring} needs at least three vertices")]
    TooFewVertices { ring: Ring },
    #[error("vertex {vertex} of {ring} has a coordinate that is not a finite number")]
    NotFinite { ring: Ring, vertex: usize },
    #[error("side {side} of {ring} has no length: its ends are the same point")]
    ZeroSide { ring: Ring, side: usize },
    #[error("side {} of {} crosses or touches side {} of {}", sides[0], rings[0], sides[1], rings[1])]
    Crossing { rings: [Ring; 2], sides: [usize; 2] },
    #[error("{hole} is outside the polygon")]
    HoleOutside { hole: Ring },
    #[error("{hole} is inside {other}")]
    NestedHole { hole: Ring, other: Ring },
    #[error("the domain must be between 1e-30 and 1e30 across")]
    Extent,
}

pub fn check(rings: &[Vec<Point>]) -> Result<(), ShapeError> {
    for (index, points) in rings.iter().enumerate() {
        let ring = Ring(index);
        if points.len() < 3 {
            return Err(ShapeError::TooFewVertices { ring });
        }
        if let Some(i) = points.iter().position(|p| !p.iter().all(|x| x.is_finite())) {
            return Err(ShapeError::NotFinite { ring, vertex: i + 1 });
        }
    }
    if !SIZES.contains(&extent(&rings[0])) || !SIZES.contains(&extent(&rings.concat())) {
        return Err(ShapeError::Extent);
    }
    let tolerance = TOUCHING_ULPS * geometry::largest_ulp(rings[0].iter().copied());
    check_sides(rings, tolerance.max(TOUCHING * extent(&rings[0])))?;
    check_holes(rings)
}

/// Sides must be longer than `tolerance`, and farther apart except where they join.
pub fn check_sides(rings: &[Vec<Point>], tolerance: f64) -> Result<(), ShapeError> {
    let mut lines = Vec::new();
    for (ring, points) in rings.iter().enumerate() {
        for (side, [a, b]) in sides(points).enumerate() {
            if geometry::distance(a, b) <= tolerance {
                return Err(ShapeError::ZeroSide { ring: Ring(ring), side: side + 1 });
            }
            lines.push(GeomWithData::new(Line::new(a, b), (ring, side)));
        }
    }
    let tree = RTree::bulk_load(lines.clone());
    for line in &lines {
        let (ring, side) = line.data;
        let Line { from: a, to: b } = *line.geom();
        let envelope = geometry::padded_box(&[a, b], tolerance);
        let next = |side| (ring, geometry::after(side, rings[ring].len()));
        let meets = |other: &&GeomWithData<Line<Point>, (usize, usize)>| {
            let Line { from: c, to: d } = *other.geom();
            let follows = other.data == next(side);
            let precedes = other.data.0 == ring && next(other.data.1) == line.data;
            let near = |p, [a, b]: [Point; 2]| geometry::segment_distance(p, a, b) <= tolerance;
            (!follows && (near(b, [c, d]) || near(c, [a, b])))
                || (!precedes && (near(a, [c, d]) || near(d, [a, b])))
                || (!follows && !precedes && geometry::segments_meet([a, b], [c, d]))
        };
        let later = tree.locate_in_envelope_intersecting(&envelope).filter(|l| l.data > line.data);
        if let Some((other, its_side)) = later.filter(meets).map(|other| other.data).min() {
            let rings = [Ring(ring), Ring(other)];
            return Err(ShapeError::Crossing { rings, sides: [side + 1, its_side + 1] });
        }
    }
    Ok(())
}

/// As no sides cross, one vertex tells where a hole lies.
fn check_holes(rings: &[Vec<Point>]) -> Result<(), ShapeError> {
    let vertices = RTree::bulk_load((1..rings.len()).map(|hole| GeomWithData::new(rings[hole][0], hole)).collect());
    for (index, ring) in rings.iter().enumerate().skip(1) {
        if !geometry::contains(&rings[0], ring[0]) {
            return Err(ShapeError::HoleOutside { hole: Ring(index) });
        }
        let mut near = vertices.locate_in_envelope(&AABB::from_points(ring));
        if let Some(vertex) = near.find(|m| m.data != index && geometry::contains(ring, *m.geom())) {
            return Err(ShapeError::NestedHole { hole: Ring(vertex.data), other: Ring(index) });
        }
    }
    Ok(())
}

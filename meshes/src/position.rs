//! Positions of vertices, to the precision of their cells however small those are.
//!
//! A position is the unevaluated sum of its nearest double-precision point and a *tail*. Near any such point the sum
//! has as many digits of the distance from it as plain coordinates have near the origin.

use crate::VertexId;
use crate::geometry::{self, Point};

/// A step of more ulps than this is rounded, which turns it by about 3e-11 radians. A shorter one leaves a tail.
const ROUNDED_ULPS: f64 = (1_u64 << 34) as f64;
/// So rounding has moved no vertex by more than this share of its cell, with room for a starting mesh that lies
/// a million times its size from the origin.
pub(crate) const ROUNDING_SHARE: f64 = 1.0 / (1 << 26) as f64;
/// Rounded points show the shape of a figure down to this many ulps across.
pub(crate) const THINNEST_ULPS: f64 = 64.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Position {
    point: Point,
    tail: Point,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Positions {
    pub points: Vec<Point>,
    /// Empty if all are zero.
    pub tails: Vec<Point>,
}

impl Positions {
    pub fn new(points: Vec<Point>) -> Self {
        Self { points, tails: Vec::new() }
    }

    #[inline]
    pub fn tail(&self, vertex: VertexId) -> Point {
        self.tails.get(vertex.index()).copied().unwrap_or_default()
    }

    #[inline]
    pub fn offset(&self, from: VertexId, to: VertexId) -> Point {
        let [from, to] = [from.index(), to.index()];
        let rounded = geometry::sub(self.points[to], self.points[from]);
        if self.tails.is_empty() {
            rounded
        } else {
            geometry::add(rounded, geometry::sub(self.tails[to], self.tails[from]))
        }
    }

    /// The position one step away from a vertex.
    #[inline]
    pub fn moved(&self, from: VertexId, step: Point) -> Position {
        let (start, rest) = (self.points[from.index()], geometry::add(step, self.tail(from)));
        let point = geometry::add(start, rest);
        let lost = |axis: usize| rounding_of_sum(start[axis], rest[axis], point[axis]);
        Position { point, tail: if is_short(step, point) { [lost(0), lost(1)] } else { [0.0; 2] } }
    }

    /// The same with a tail however long the step is, so that the differences of small cells keep their digits.
    pub fn moved_exactly(&self, from: VertexId, step: Point) -> Position {
        let start = self.points[from.index()];
        let point = geometry::add(start, step);
        let lost = [0, 1].map(|axis| rounding_of_sum(start[axis], step[axis], point[axis]));
        Position { point, tail: geometry::add(lost, self.tail(from)) }
    }

    #[inline]
    pub fn midpoint(&self, [a, b]: [VertexId; 2]) -> Position {
        let point = geometry::midpoint(self.points[a.index()], self.points[b.index()]);
        let step = self.offset(a, b).map(|x| 0.5 * x);
        if is_short(step, point) { self.moved(a, step) } else { Position { point, tail: [0.0; 2] } }
    }

    #[inline]
    pub fn push(&mut self, Position { point, tail }: Position) -> VertexId {
        if tail != [0.0; 2] || !self.tails.is_empty() {
            self.tails.resize(self.points.len(), [0.0; 2]);
            self.tails.push(tail);
        }
        crate::connect::push_vertex(&mut self.points, point)
    }

    /// How far rounding may have moved a vertex of a figure of this size.
    #[inline]
    pub fn ulp(&self, vertex: VertexId, size: f64) -> f64 {
        geometry::ulp(self.points[vertex.index()]).min(geometry::ulp(self.tail(vertex)).max(ROUNDING_SHARE * size))
    }

    #[inline]
    pub fn is_straight(&self, [a, b, c]: [VertexId; 3]) -> bool {
        let span = geometry::norm(self.offset(a, c));
        // A mesh without tails may come from a file whose small cells were rounded like its large ones.
        let plain = geometry::ulp(self.points[b.index()]);
        let ulp = if self.tails.is_empty() && span > THINNEST_ULPS * plain { plain } else { self.ulp(b, span) };
        geometry::continues(self.offset(a, b), self.offset(b, c), ulp * span)
    }
}

/// Knuth's two-sum: exactly what was rounded off the `sum` of two numbers.
#[inline]
fn rounding_of_sum(a: f64, b: f64, sum: f64) -> f64 {
    let taken = sum - a;
    (a - (sum - taken)) + (b - taken)
}

#[inline]
fn is_short(step: Point, at: Point) -> bool {
    step[0].abs().max(step[1].abs()) < ROUNDED_ULPS * geometry::ulp(at)
}

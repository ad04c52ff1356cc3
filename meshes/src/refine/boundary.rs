//! The boundary of one cell, and the points on it at which a cut may end.
//!
//! Cuts prefer to end at *nodes*: node 2i is vertex i, and node 2i + 1 is the midpoint of edge i. Two neighbours
//! that are split independently then put the same new vertex on their common edge.

use crate::geometry::{self, Point, after, before, refill};
use crate::{CellId, Mesh};

/// How much farther from its target, as a fraction of the side, a cut may end to reuse a vertex.
/// More makes fewer short edges, but less even children.
const NEW_VERTEX_COST: f64 = 0.07;
/// The same, to remove a reflex angle: it trades even children for convex ones.
const REFLEX_BONUS: f64 = 0.23;
/// Fractions closer than this are equal, so that round-off decides no tie.
const TIE: f64 = 1e-6;
/// An edge centred on the target is halved if it is this fraction of the side: it trades short edges for symmetry.
const MIN_CENTRED_EDGE: f64 = 0.03;
/// Lengths below this many ulps are round-off. It leaves room for the errors of repeated bisection.
const ROUND_OFF_ULPS: f64 = 8.0;
/// A point within this fraction of a step of a dyadic point is rounded to it from both sides, despite round-off.
const DYADIC_SLACK: f64 = 0.01;
/// Dyadic points are about this many times the round-off apart at least, so that no edge of length zero arises.
const MIN_DYADIC_STEP: f64 = 16.0;

/// Any point of the boundary: a fraction in [0, 1) of the way along an edge.
#[derive(Clone, Copy)]
pub struct EdgePoint {
    pub edge: usize,
    pub fraction: f64,
}

impl EdgePoint {
    pub fn at(node: usize) -> Self {
        Self { edge: node / 2, fraction: 0.5 * (node % 2) as f64 }
    }
}

#[derive(Default)]
pub struct CellBoundary {
    /// The vertices, relative to the first.
    pub points: Vec<Point>,
    /// Which vertices are corners, in ascending order.
    pub corners: Vec<usize>,
    /// For each vertex: whether it is a corner that turns right.
    pub reflex: Vec<bool>,
    /// Lengths below this are round-off.
    pub round_off: f64,
}

impl CellBoundary {
    pub fn load(&mut self, mesh: &Mesh, cell: CellId) {
        refill(&mut self.points, mesh.cell_offsets(cell));
        self.round_off = ROUND_OFF_ULPS * mesh.cell_ulp(cell);
        let flags = mesh.cell_corners(cell);
        refill(&mut self.corners, (0..flags.len()).filter(|&i| flags[i]));
        refill(&mut self.reflex, flags.iter().map(|_| false));
        for k in 0..self.corners.len() {
            let [into, out] = self.sides_at(k);
            let turn = -geometry::cross(into, out);
            self.reflex[self.corners[k]] = turn > 0.0 && {
                let (a, b) = (geometry::norm(into), geometry::norm(out));
                geometry::dot(into, out) < 0.0 || turn > geometry::PARALLEL * a * b + self.round_off * (a + b)
            };
        }
    }

    pub fn is_convex(&self) -> bool {
        !self.reflex.contains(&true)
    }

    pub fn corner_points(&self) -> impl Iterator<Item = Point> + Clone {
        self.corners.iter().map(|&i| self.points[i])
    }

    /// The sides that end and start at the `k`th corner, as vectors.
    #[inline]
    fn sides_at(&self, k: usize) -> [Point; 2] {
        let n = self.corners.len();
        let at = |k: usize| self.points[self.corners[k]];
        [geometry::sub(at(k), at(before(k, n))), geometry::sub(at(after(k, n)), at(k))]
    }

    /// The angle by which the boundary turns left at the `k`th corner.
    pub fn turn(&self, k: usize) -> f64 {
        let [into, out] = self.sides_at(k);
        geometry::angle(into, out)
    }

    #[inline]
    pub fn node(&self, node: usize) -> Point {
        let i = node / 2;
        if node.is_multiple_of(2) {
            self.points[i]
        } else {
            geometry::midpoint(self.points[i], self.points[after(i, self.points.len())])
        }
    }

    pub fn point(&self, EdgePoint { edge, fraction }: EdgePoint) -> Point {
        geometry::lerp(self.points[edge], self.points[after(edge, self.points.len())], fraction)
    }

    /// The dyadic points k / 2ⁿ of the edge before and after a point, at most `spacing` apart.
    pub fn dyadic_neighbours(&self, end: EdgePoint, spacing: f64) -> [EdgePoint; 2] {
        let mut step = 1.0;
        while step * self.edge_length(end.edge) > spacing.max(MIN_DYADIC_STEP * self.round_off) {
            step *= 0.5;
        }
        let steps = end.fraction / step;
        [(steps + DYADIC_SLACK).floor(), (steps - DYADIC_SLACK).ceil()].map(|steps| match steps * step {
            1.0 => EdgePoint::at(2 * after(end.edge, self.points.len())),
            fraction => EdgePoint { edge: end.edge, fraction },
        })
    }

    /// The vertices before and after a point.
    pub fn around(&self, EdgePoint { edge, fraction }: EdgePoint) -> [Point; 2] {
        let n = self.points.len();
        [if fraction > 0.0 { edge } else { before(edge, n) }, after(edge, n)].map(|i| self.points[i])
    }

    /// Whether a cut from a node towards a point passes within round-off of the next vertex.
    pub fn nearly_touches(&self, node: usize, target: Point) -> bool {
        let here = self.node(node);
        self.around(EdgePoint::at(node)).into_iter().any(|p| {
            geometry::segment_distance(p, here, target) <= self.round_off.min(0.5 * geometry::distance(p, here))
        })
    }

    #[inline]
    pub fn edge_length(&self, i: usize) -> f64 {
        geometry::distance(self.points[i], self.points[after(i, self.points.len())])
    }

    /// The edges from one vertex round to another.
    #[inline]
    pub fn edges_between(&self, from: usize, to: usize) -> impl Iterator<Item = usize> + use<> {
        let (end, wrapped) = if from < to { (to, 0) } else { (self.points.len(), to) };
        (from..end).chain(0..wrapped)
    }

    pub fn length_between(&self, from: usize, to: usize) -> f64 {
        self.edges_between(from, to).map(|i| self.edge_length(i)).sum()
    }

    /// The best node near a fraction of the way from one vertex round to another.
    #[inline]
    pub fn node_near(&self, from: usize, to: usize, fraction: f64) -> usize {
        if after(from, self.points.len()) == to {
            let ends = geometry::distance_squared(self.points[from], self.points[to]);
            return 2 * from + usize::from(ends > self.round_off * self.round_off);
        }
        let total = self.length_between(from, to);
        let mut best = (2 * from, f64::INFINITY);
        let mut walked = 0.0;
        let mut offer = |node, cost: f64| {
            if cost + TIE < best.1 {
                best = (node, cost);
            }
        };
        for i in self.edges_between(from, to) {
            let length = self.edge_length(i);
            if i != from {
                let bonus = if self.reflex[i] { REFLEX_BONUS } else { 0.0 };
                offer(2 * i, (walked / total - fraction).abs() - bonus);
            }
            let miss = ((walked + 0.5 * length) / total - fraction).abs();
            // To pick one end of a centred edge would break a symmetry.
            let centred = miss < TIE && length > MIN_CENTRED_EDGE * total;
            if length > self.round_off {
                let on_curve = self.reflex[i] && self.reflex[after(i, self.points.len())];
                let least = if on_curve { -REFLEX_BONUS } else { 0.0 };
                offer(2 * i + 1, if centred { least } else { miss + NEW_VERTEX_COST });
            }
            walked += length;
        }
        best.0
    }

    /// Fills `piece` with two nodes and the corners between them.
    #[inline]
    pub fn piece(&self, from: usize, to: usize, piece: &mut Vec<Point>) {
        refill(piece, [self.node(from)]);
        let ranges = if from < to { [from + 1..to, 0..0] } else { [from + 1..usize::MAX, 0..to] };
        for range in ranges {
            piece.extend(self.corners.iter().filter(|&&i| range.contains(&(2 * i))).map(|&i| self.points[i]));
        }
        piece.push(self.node(to));
    }
}

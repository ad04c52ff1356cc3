//! The boundary of a curved cell, and the tests of a straight cut through it.
//!
//! As for a polygon, node 2i is vertex i, and node 2i + 1 is the middle of edge i.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::curve::{Segment, ring};
use crate::geometry::{self, Point, after, before, sub};
use crate::{CellId, Mesh};

/// A point of the boundary this near to an end of a cut, as a share of the cut, is that end.
const AT_END: f64 = 1e-7;

pub struct CurvedOutline {
    /// From each node to the next, relative to the cell's first vertex.
    pub halves: Vec<Segment>,
    /// The angle by which the boundary turns left at each node.
    pub turns: Vec<f64>,
    /// For each half: the signed area of the fan over it from the origin, and its middle point.
    swept: Vec<f64>,
    middles: Vec<Point>,
}

impl CurvedOutline {
    pub fn new(mesh: &Mesh, cell: CellId) -> Self {
        let edges = mesh.cell_segments(cell);
        let halves: Vec<_> = edges.iter().flat_map(|edge| [edge.part(0.0, 0.5), edge.part(0.5, 1.0)]).collect();
        let turn = |i: usize| ring::turn(&edges[before(i, edges.len())], &edges[i]);
        let fan = |half: &Segment| ring::area_and_centroid(&[Segment::straight([0.0; 2], half.from), half.clone()]).0;
        Self {
            turns: (0..edges.len()).flat_map(|i| [turn(i), 0.0]).collect(),
            swept: halves.iter().map(fan).collect(),
            middles: halves.iter().map(|half| half.point(0.5)).collect(),
            halves,
        }
    }

    pub fn nodes(&self) -> usize {
        self.halves.len()
    }

    pub fn node(&self, node: usize) -> Point {
        self.halves[node].from
    }

    /// The halves from one node round to another, or all of them if the two are the same.
    pub fn between(&self, from: usize, to: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let nodes = self.nodes();
        (0..=(to + nodes - from - 1) % nodes).map(move |step| (from + step) % nodes)
    }

    /// The diameter and the area of the piece that follows the boundary from one node to another, and goes back through
    /// the centre if there is one.
    pub fn piece(&self, [from, to]: [usize; 2], centre: Option<Point>) -> (f64, f64) {
        let back: Vec<Point> = [self.node(to)].into_iter().chain(centre).chain([self.node(from)]).collect();
        let closing: f64 = back.windows(2).map(|pair| 0.5 * geometry::cross(pair[0], pair[1])).sum();
        let points = self.between(from, to).flat_map(|half| [self.node(half), self.middles[half]]);
        let diameter = geometry::diameter(&points.chain(back).collect::<Vec<_>>());
        (diameter, closing + self.between(from, to).map(|half| self.swept[half]).sum::<f64>())
    }

    /// The two angles into which a cut towards a point divides the cell's angle at a node. One is negative if the cut
    /// leaves the cell.
    pub fn angles(&self, node: usize, towards: Point) -> [f64; 2] {
        let first = geometry::angle(self.halves[node].tangent(0.0), sub(towards, self.node(node))).rem_euclid(TAU);
        [first, PI - self.turns[node] - first]
    }

    /// 2 / sin θ for the sharper of those angles, which is the least aspect ratio of a triangle with it. It is infinite
    /// if the cut leaves the cell.
    pub fn sharpness(&self, node: usize, towards: Point) -> f64 {
        let [first, second] = self.angles(node, towards);
        let least = first.min(second);
        if least > ring::CUSP_ANGLE { 2.0 / least.min(FRAC_PI_2).sin() } else { f64::INFINITY }
    }

    /// Whether the boundary meets the segment between two points, other than at its ends.
    pub fn meets(&self, [a, b]: [Point; 2]) -> bool {
        let along = sub(b, a);
        let normal = [-along[1], along[0]];
        let level = geometry::dot(a, normal);
        let share = |p: Point| geometry::dot(sub(p, a), along) / geometry::dot(along, along);
        let is_end =
            |p: Point| geometry::distance(p, a).min(geometry::distance(p, b)) <= AT_END * geometry::norm(along);
        self.halves.iter().any(|half| {
            // Between two of these parameters, the half passes the cut's line at most once.
            let ends: Vec<f64> = [0.0].into_iter().chain(half.extrema(normal)).chain([1.0]).collect();
            ends.windows(2).any(|part| {
                let points = [part[0], part[1]].map(|t| half.point(t));
                let [p, q] = points.map(|point| geometry::dot(point, normal) - level);
                p * q <= 0.0 && !points.into_iter().any(is_end) && {
                    let crossing = half.point(half.crossing(normal, level, [part[0], part[1]]));
                    (AT_END..1.0 - AT_END).contains(&share(crossing))
                }
            })
        })
    }

    /// Twice the distance of a point of the boundary from the nearer end of a cut, over its distance from the cut: the
    /// largest such ratio. It is large if the cut leaves a narrow neck.
    pub fn narrowness(&self, [a, b]: [Point; 2]) -> f64 {
        let ratio = |p: Point| {
            let reach = geometry::distance(p, a).min(geometry::distance(p, b));
            if reach > 0.0 { 2.0 * reach / geometry::segment_distance(p, a, b) } else { 0.0 }
        };
        (0..self.nodes()).flat_map(|i| [self.node(i), self.middles[i]]).map(ratio).fold(0.0, f64::max)
    }

    /// Whether a cut between two nodes would only repeat an edge, or a half of one.
    pub fn are_neighbours(&self, [a, b]: [usize; 2]) -> bool {
        let follows = |from: usize, to: usize| {
            let next = after(from, self.nodes());
            next == to || (from.is_multiple_of(2) && after(next, self.nodes()) == to)
        };
        a == b || follows(a, b) || follows(b, a)
    }
}

//! Cuts the edges of a tiling at the boundary, and snaps nearby points together so that no short edges arise.

use std::collections::BTreeMap;

use rstar::RTree;

use crate::domain::{BoundaryIndex, BoundaryPoint};
use crate::geometry::{self, Point};

/// The depth of the recursion that bends an edge through corners, so it passes through seven at most.
const BEND_DEPTH: u32 = 3;
/// An edge is bent only by angles of a lower sine (24°). More avoids more narrow gaps, but distorts the cells.
const MAX_BEND_SINE: f64 = 0.4;
/// Points within this relative distance lie on a line: far above round-off, and far below any snapping distance.
const ON_LINE: f64 = 1e-6;
/// A vertex is projected across a passage if that leaves edges this many times its width. Over 1, so squares stay.
const MIN_PASSAGE_EDGE: f64 = 1.1;
/// An edge that leaves the boundary at a lower slope is dropped, which trades a thin wedge for a larger cell.
/// An edge with both ends on the boundary must be steeper, because no later cut mends the wedges beside it.
const MIN_SLOPE: f64 = 0.1;
const MIN_CHORD_SLOPE: f64 = 0.3;

pub struct Snapper<'a> {
    boundary: &'a BoundaryIndex,
    snap: f64,
    /// The vertices on the boundary, by side and fraction. The bits of a non-negative float sort as it does.
    vertices: BTreeMap<(usize, u64), Point>,
}

impl<'a> Snapper<'a> {
    pub fn new(boundary: &'a BoundaryIndex, snap: f64) -> Self {
        let sides = boundary.sides.iter().enumerate();
        let ends = sides.flat_map(|(side, &[a, b])| [((side, 0f64.to_bits()), a), ((side, 1f64.to_bits()), b)]);
        Self { boundary, snap, vertices: ends.collect() }
    }

    /// Moves a vertex of the tiling onto the boundary, if it is near.
    pub fn snap_vertex(&mut self, p: Point) -> Point {
        if self.boundary.is_within(p, self.snap) { self.vertex_at(self.boundary.nearest(p)) } else { p }
    }

    /// The pieces into which the vertices cut the sides, each with its side.
    pub fn boundary_edges(&self) -> impl Iterator<Item = (usize, [Point; 2])> {
        let pairs = self.vertices.iter().zip(self.vertices.iter().skip(1));
        pairs.filter(|(a, b)| a.0.0 == b.0.0).map(|(a, b)| (a.0.0, [*a.1, *b.1]))
    }

    /// Projects each vertex in a narrow passage onto the opposite side, so the passage can be cut at a right angle.
    pub fn project_across_passages(&mut self) {
        let others = RTree::bulk_load(self.vertices.values().copied().collect());
        let pairs = self.vertices.keys().zip(self.vertices.keys().skip(1)).filter(|(a, b)| a.0 == b.0);
        let mut pending: Vec<_> = pairs.map(|(a, b)| (a.0, [a.1, b.1].map(f64::from_bits))).collect();
        while let Some((side, [low, high])) = pending.pop() {
            let [a, b] = [low, high].map(|fraction| self.boundary.point(BoundaryPoint { side, fraction }));
            let length = geometry::distance(a, b);
            let foot = |&p: &Point| {
                let height = geometry::orient(a, b, p) / length;
                let along = geometry::nearest_fraction(p, a, b);
                let clearance = along.min(1.0 - along) * length;
                (height > ON_LINE * length && clearance > MIN_PASSAGE_EDGE * height).then_some((height, along))
            };
            let near = others.locate_within_distance(geometry::midpoint(a, b), length * length / 4.0);
            if let Some((_, along)) = near.filter_map(foot).min_by(|p, q| p.0.total_cmp(&q.0)) {
                let fraction = low + along * (high - low);
                let point = self.boundary.point(BoundaryPoint { side, fraction });
                self.vertices.insert((side, fraction.to_bits()), point);
                pending.extend([(side, [low, fraction]), (side, [fraction, high])]);
            }
        }
    }

    /// Adds those parts of an edge that run through the inside.
    pub fn clip_edge(&mut self, [a, b]: [Point; 2], parts: &mut Vec<[Point; 2]>) {
        let boundary = self.boundary;
        let mut crossings: Vec<_> =
            boundary.sides_near(&[a, b]).filter_map(|side| self.crossing([a, b], side)).collect();
        crossings.sort_by(|p, q| p.0.total_cmp(&q.0));
        let mut path = vec![a];
        path.extend(crossings.into_iter().map(|(_, location)| self.vertex_at(location)));
        path.push(b);
        path.dedup();
        path.windows(2).for_each(|segment| self.bend_through_corners([segment[0], segment[1]], BEND_DEPTH, parts));
    }

    /// The vertex at a point of the boundary: an existing one within the snapping distance, or else a new one.
    fn vertex_at(&mut self, location: BoundaryPoint) -> Point {
        let point = self.boundary.point(location);
        let key = (location.side, (location.fraction + 0.0).to_bits());
        let around = [self.vertices.range(..=key).next_back(), self.vertices.range(key..).next()];
        let gaps = around.into_iter().flatten().map(|(_, &p)| (geometry::distance(p, point), p));
        match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gap, near)) if gap < self.snap => near,
            _ => *self.vertices.entry(key).or_insert(point),
        }
    }

    /// How far along an edge it crosses a side, and where.
    fn crossing(&self, [a, b]: [Point; 2], side: usize) -> Option<(f64, BoundaryPoint)> {
        let [c, d] = self.boundary.sides[side];
        let [edge, tangent, offset] = [[b, a], [d, c], [c, a]].map(|[to, from]| geometry::sub(to, from));
        let slant = geometry::cross(edge, tangent);
        let [along, fraction] = [tangent, edge].map(|other| geometry::cross(offset, other) / slant);
        let is_parallel = slant.abs() <= geometry::PARALLEL * geometry::dot(edge, tangent).abs();
        let meets = !is_parallel && [along, fraction].iter().all(|t| (0.0..=1.0).contains(t));
        meets.then_some((along, BoundaryPoint { side, fraction }))
    }

    /// Bends a segment through the corners that it would narrowly miss, and adds the parts that lie inside.
    fn bend_through_corners(&self, [a, b]: [Point; 2], depth: u32, parts: &mut Vec<[Point; 2]>) {
        let boundary = self.boundary;
        let [low, high] = geometry::bounds(&[a, b]);
        let domain = [low.map(|x| x - self.snap), high.map(|x| x + self.snap)];
        let corners = boundary.sides_near(&domain).map(|side| boundary.sides[side][0]);
        let missed = corners.map(|p| (geometry::segment_distance(p, a, b), p)).filter(|&(gap, p)| {
            gap < self.snap.min(MAX_BEND_SINE * geometry::distance(p, a).min(geometry::distance(p, b)))
        });
        if depth > 0
            && let Some((_, corner)) = missed.min_by(|p, q| p.0.total_cmp(&q.0))
        {
            self.bend_through_corners([a, corner], depth - 1, parts);
            return self.bend_through_corners([corner, b], depth - 1, parts);
        }
        let middle = geometry::midpoint(a, b);
        let is_chord = [a, b].iter().all(|&p| boundary.is_within(p, ON_LINE));
        let min_slope = if is_chord { MIN_CHORD_SLOPE } else { MIN_SLOPE };
        if !boundary.is_within(middle, 0.5 * min_slope * geometry::distance(a, b)) && boundary.contains(middle) {
            parts.push([a, b]);
        }
    }
}

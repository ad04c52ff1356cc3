//! Leads the edges of a pattern across the boundary, so that no two vertices on it come close.

use std::collections::BTreeMap;

use rstar::RTree;

use crate::domain::{Border, Spot};
use crate::geometry::{self, Point};

/// How many corners may bend one edge, as a power of two.
const DETOUR_DEPTH: u32 = 3;
/// A leg is bent through a corner only if the sine of each new angle is below this.
const DETOUR_SINE: f64 = 0.4;

pub struct Router<'a> {
    border: &'a Border,
    snap: f64,
    /// The vertices on the boundary, by side and by the bits of their fraction, which sort alike.
    marks: BTreeMap<(usize, u64), Point>,
}

impl<'a> Router<'a> {
    pub fn new(border: &'a Border, snap: f64) -> Self {
        let ends = border
            .sides
            .iter()
            .enumerate()
            .flat_map(|(side, &[a, b])| [((side, 0f64.to_bits()), a), ((side, 1f64.to_bits()), b)]);
        Self { border, snap, marks: ends.collect() }
    }

    /// Where a vertex of the pattern goes.
    pub fn settle(&mut self, p: Point) -> Point {
        if self.border.is_within(p, self.snap) { self.mark(self.border.nearest(p)) } else { p }
    }

    /// The pieces into which the marks cut the sides, each with its side.
    pub fn walls(&self) -> impl Iterator<Item = (usize, [Point; 2])> {
        let pairs = self.marks.iter().zip(self.marks.iter().skip(1));
        pairs.filter(|(a, b)| a.0.0 == b.0.0).map(|(a, b)| (a.0.0, [*a.1, *b.1]))
    }

    /// Marks the spot across from each mark in a narrow passage, which can then be cut square.
    pub fn face_marks(&mut self) {
        let others = RTree::bulk_load(self.marks.values().copied().collect());
        let pairs = self.marks.keys().zip(self.marks.keys().skip(1)).filter(|(a, b)| a.0 == b.0);
        let mut pending: Vec<_> = pairs.map(|(a, b)| (a.0, [a.1, b.1].map(f64::from_bits))).collect();
        while let Some((side, [low, high])) = pending.pop() {
            let [a, b] = [low, high].map(|fraction| self.border.point(Spot { side, fraction }));
            let length = geometry::distance(a, b);
            let foot = |&p: &Point| {
                let height = geometry::orient(a, b, p) / length;
                let share = geometry::nearest_fraction(p, a, b);
                let room = share.min(1.0 - share) * length;
                (height > 1e-6 * length && room > 1.1 * height).then_some((height, share))
            };
            let near = others.locate_within_distance(geometry::midpoint(a, b), length * length / 4.0);
            if let Some((_, share)) = near.filter_map(foot).min_by(|p, q| p.0.total_cmp(&q.0)) {
                let fraction = low + share * (high - low);
                let point = self.border.point(Spot { side, fraction });
                self.marks.insert((side, fraction.to_bits()), point);
                pending.extend([(side, [low, fraction]), (side, [fraction, high])]);
            }
        }
    }

    /// Adds those parts of an edge that run through the inside.
    pub fn route(&mut self, [a, b]: [Point; 2], parts: &mut Vec<[Point; 2]>) {
        let border = self.border;
        let mut crossings: Vec<_> = border.sides_near(&[a, b]).filter_map(|side| self.crossing([a, b], side)).collect();
        crossings.sort_by(|p, q| p.0.total_cmp(&q.0));
        let mut path = vec![a];
        path.extend(crossings.into_iter().map(|(_, spot)| self.mark(spot)));
        path.push(b);
        path.dedup();
        path.windows(2).for_each(|leg| self.detour([leg[0], leg[1]], DETOUR_DEPTH, parts));
    }

    /// The vertex for a spot: one that is there already, if it is near.
    fn mark(&mut self, spot: Spot) -> Point {
        let (point, key) = (self.border.point(spot), (spot.side, (spot.fraction + 0.0).to_bits()));
        let around = [self.marks.range(..=key).next_back(), self.marks.range(key..).next()];
        let gaps = around.into_iter().flatten().map(|(_, &p)| (geometry::distance(p, point), p));
        match gaps.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((gap, near)) if gap < self.snap => near,
            _ => *self.marks.entry(key).or_insert(point),
        }
    }

    /// How far along an edge it crosses a side, and where.
    fn crossing(&self, [a, b]: [Point; 2], side: usize) -> Option<(f64, Spot)> {
        let [c, d] = self.border.sides[side];
        let (edge, wall, offset) = (geometry::sub(b, a), geometry::sub(d, c), geometry::sub(c, a));
        let slant = geometry::cross(edge, wall);
        let [along, fraction] = [wall, edge].map(|other| geometry::cross(offset, other) / slant);
        let is_parallel = slant.abs() <= 1e-9 * geometry::dot(edge, wall).abs();
        let meets = !is_parallel && [along, fraction].iter().all(|t| (0.0..=1.0).contains(t));
        meets.then_some((along, Spot { side, fraction }))
    }

    /// Bends a leg through the corners that it would narrowly miss.
    fn detour(&self, [a, b]: [Point; 2], depth: u32, parts: &mut Vec<[Point; 2]>) {
        let border = self.border;
        let [low, high] = geometry::bounds(&[a, b]);
        let frame = [low.map(|x| x - self.snap), high.map(|x| x + self.snap)];
        let corners = border.sides_near(&frame).map(|side| border.sides[side][0]);
        let missed = corners.map(|p| (geometry::segment_distance(p, a, b), p)).filter(|&(gap, p)| {
            gap < self.snap.min(DETOUR_SINE * geometry::distance(p, a).min(geometry::distance(p, b)))
        });
        if depth > 0
            && let Some((_, corner)) = missed.min_by(|p, q| p.0.total_cmp(&q.0))
        {
            self.detour([a, corner], depth - 1, parts);
            return self.detour([corner, b], depth - 1, parts);
        }
        let middle = geometry::midpoint(a, b);
        // A cut across a passage must be steep, as no later cut mends the wedges beside it.
        let least_slope = if [a, b].iter().all(|&p| border.is_within(p, 1e-6)) { 0.3 } else { 0.1 };
        if !border.is_within(middle, 0.5 * least_slope * geometry::distance(a, b)) && border.contains(middle) {
            parts.push([a, b]);
        }
    }
}

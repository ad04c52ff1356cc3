//! The boundary of one cell, and the places on it at which a cut may end.
//!
//! Those places are the stations: 2i is vertex i, and 2i + 1 is the midpoint of edge i. As a new vertex
//! is always the midpoint of an edge, two neighbours agree on it without knowing of each other.

use crate::geometry::{self, Point, after, before};
use crate::{CellId, Mesh};

/// How much farther from its aim, as a share of the side, a cut may end to spare a new vertex.
const REUSE: f64 = 0.07;
/// The same, to remove a reflex angle.
const STRAIGHTEN: f64 = 0.23;
/// Shares closer than this are equal, so that round-off decides no tie.
const TIE: f64 = 1e-6;
/// An edge in the middle of a side is halved for symmetry only if it is this share of the side.
const SHORTEST_CENTRED: f64 = 0.03;

/// Any place on the boundary: a share of the way along an edge, at least 0 and less than 1.
#[derive(Clone, Copy)]
pub struct End {
    pub edge: usize,
    pub share: f64,
}

impl End {
    pub fn at(station: usize) -> Self {
        Self { edge: station / 2, share: 0.5 * (station % 2) as f64 }
    }
}

#[derive(Default)]
pub struct Rim {
    pub origin: Point,
    /// The vertices, relative to `origin`.
    pub points: Vec<Point>,
    /// Which vertices are corners, in ascending order.
    pub corners: Vec<usize>,
    /// For each vertex: whether it is a corner that turns right.
    pub reflex: Vec<bool>,
    /// Lengths below this are round-off.
    pub noise: f64,
}

impl Rim {
    pub fn load(&mut self, mesh: &Mesh, cell: CellId) {
        let origin = mesh.point(mesh.cell_vertices(cell)[0]);
        self.origin = origin;
        self.points.clear();
        self.points.extend(mesh.cell_points(cell).map(|p| geometry::sub(p, origin)));
        self.noise = 8.0 * geometry::largest_ulp(mesh.cell_points(cell));
        let flags = mesh.cell_corners(cell);
        self.corners.clear();
        self.corners.extend((0..flags.len()).filter(|&i| flags[i]));
        self.reflex.clear();
        self.reflex.resize(flags.len(), false);
        for k in 0..self.corners.len() {
            let [into, out] = self.sides_at(k);
            let turn = -geometry::cross(into, out);
            self.reflex[self.corners[k]] = turn > 0.0 && {
                let (a, b) = (geometry::norm(into), geometry::norm(out));
                geometry::dot(into, out) < 0.0 || turn > 1e-9 * a * b + self.noise * (a + b)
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
    pub fn station(&self, station: usize) -> Point {
        let i = station / 2;
        if station.is_multiple_of(2) {
            self.points[i]
        } else {
            geometry::midpoint(self.points[i], self.points[after(i, self.points.len())])
        }
    }

    pub fn end(&self, End { edge, share }: End) -> Point {
        geometry::lerp(self.points[edge], self.points[after(edge, self.points.len())], share)
    }

    /// The binary fractions of its edge before and after a place, about `spacing` apart.
    pub fn rounded(&self, end: End, spacing: f64) -> [End; 2] {
        let mut step = 1.0;
        while step * self.edge_length(end.edge) > spacing.max(16.0 * self.noise) {
            step *= 0.5;
        }
        let steps = end.share / step;
        [(steps + 0.01).floor(), (steps - 0.01).ceil()].map(|steps| match steps * step {
            1.0 => End::at(2 * after(end.edge, self.points.len())),
            share => End { edge: end.edge, share },
        })
    }

    /// The vertices before and after a place.
    pub fn around(&self, End { edge, share }: End) -> [Point; 2] {
        let n = self.points.len();
        [if share > 0.0 { edge } else { before(edge, n) }, after(edge, n)].map(|i| self.points[i])
    }

    /// Whether a cut from a station towards a point passes within round-off of the next vertex.
    pub fn grazes(&self, station: usize, target: Point) -> bool {
        let here = self.station(station);
        self.around(End::at(station))
            .into_iter()
            .any(|p| geometry::segment_distance(p, here, target) <= self.noise.min(0.5 * geometry::distance(p, here)))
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

    /// The best station near a fraction of the way from one vertex round to another.
    #[inline]
    pub fn station_near(&self, from: usize, to: usize, fraction: f64) -> usize {
        if after(from, self.points.len()) == to {
            let ends = geometry::distance_squared(self.points[from], self.points[to]);
            return 2 * from + usize::from(ends > self.noise * self.noise);
        }
        let total = self.length_between(from, to);
        let (mut best, mut walked) = ((2 * from, f64::INFINITY), 0.0);
        let mut offer = |station, cost: f64| {
            if cost + TIE < best.1 {
                best = (station, cost);
            }
        };
        for i in self.edges_between(from, to) {
            let length = self.edge_length(i);
            if i != from {
                let bonus = if self.reflex[i] { STRAIGHTEN } else { 0.0 };
                offer(2 * i, (walked / total - fraction).abs() - bonus);
            }
            let miss = ((walked + 0.5 * length) / total - fraction).abs();
            // To pick one end of a centred edge would break a symmetry.
            let centred = miss < TIE && length > SHORTEST_CENTRED * total;
            if length > self.noise {
                let on_curve = self.reflex[i] && self.reflex[after(i, self.points.len())];
                let least = if on_curve { -STRAIGHTEN } else { 0.0 };
                offer(2 * i + 1, if centred { least } else { miss + REUSE });
            }
            walked += length;
        }
        best.0
    }

    /// The two stations and the corners between them.
    #[inline]
    pub fn piece(&self, from: usize, to: usize, piece: &mut Vec<Point>) {
        piece.clear();
        piece.push(self.station(from));
        let mut extend = |low: usize, high: usize| {
            let within = self.corners.iter().filter(|&&i| (low..high).contains(&(2 * i)));
            within.for_each(|&i| piece.push(self.points[i]));
        };
        if from < to {
            extend(from + 1, to);
        } else {
            extend(from + 1, usize::MAX);
            extend(0, to);
        }
        piece.push(self.station(to));
    }
}

//! An R-tree of the sides of an outline, for distances and point-in-polygon tests in logarithmic time.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use crate::geometry::{self, Point};

/// A point of the boundary: a side of the outline, and the fraction of the way along it.
#[derive(Clone, Copy)]
pub struct BoundaryPoint {
    pub side: usize,
    pub fraction: f64,
}

impl BoundaryPoint {
    pub fn on(self, sides: &[[Point; 2]]) -> Point {
        let [a, b] = sides[self.side];
        if self.fraction == 1.0 { b } else { geometry::lerp(a, b, self.fraction) }
    }
}

pub struct BoundaryIndex {
    pub sides: Vec<[Point; 2]>,
    /// How many sides belong to the rings. They come first, and the slit follows.
    pub ring_sides: usize,
    tree: RTree<GeomWithData<Line<Point>, usize>>,
}

impl BoundaryIndex {
    pub fn new(sides: Vec<[Point; 2]>, ring_sides: usize) -> Self {
        let lines = sides.iter().enumerate().map(|(i, s)| GeomWithData::new(Line::new(s[0], s[1]), i));
        let tree = RTree::bulk_load(lines.collect());
        Self { sides, ring_sides, tree }
    }

    pub fn point(&self, location: BoundaryPoint) -> Point {
        location.on(&self.sides)
    }

    /// The point of each side that is nearest to `p`, nearest first.
    pub fn by_distance(&self, p: Point) -> impl Iterator<Item = BoundaryPoint> {
        self.tree.nearest_neighbor_iter(&p).map(move |line| {
            let [a, b] = self.sides[line.data];
            BoundaryPoint { side: line.data, fraction: geometry::nearest_fraction(p, a, b) }
        })
    }

    pub fn nearest(&self, p: Point) -> BoundaryPoint {
        self.by_distance(p).next().expect("an outline has sides")
    }

    pub fn distance(&self, p: Point) -> f64 {
        geometry::distance(p, self.point(self.nearest(p)))
    }

    pub fn is_within(&self, p: Point, reach: f64) -> bool {
        self.tree.locate_within_distance(p, reach * reach).next().is_some()
    }

    /// The sides whose bounding boxes meet that of some points.
    pub fn sides_near(&self, points: &[Point]) -> impl Iterator<Item = usize> + use<'_> {
        self.tree.locate_in_envelope_intersecting(&AABB::from_points(points)).map(|line| line.data)
    }

    pub fn contains(&self, p: Point) -> bool {
        let candidates = self.sides_near(&[p, [f64::MAX, p[1]]]).filter(|&side| side < self.ring_sides);
        candidates.filter(|&side| geometry::crosses_ray(self.sides[side], p)).count() % 2 == 1
    }
}

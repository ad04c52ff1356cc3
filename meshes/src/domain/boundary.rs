//! Questions about where the boundary is, answered in logarithmic time.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};

use crate::geometry::{self, Point};

/// A point of the boundary: a side of the outline, and the fraction of the way along it.
#[derive(Clone, Copy)]
pub struct Spot {
    pub side: usize,
    pub fraction: f64,
}

impl Spot {
    pub fn on(self, sides: &[[Point; 2]]) -> Point {
        let [a, b] = sides[self.side];
        if self.fraction == 1.0 { b } else { geometry::lerp(a, b, self.fraction) }
    }
}

pub struct Border {
    pub sides: Vec<[Point; 2]>,
    /// How many sides have the domain on one hand only. They come first.
    pub walls: usize,
    tree: RTree<GeomWithData<Line<Point>, usize>>,
}

impl Border {
    pub fn new(sides: Vec<[Point; 2]>, walls: usize) -> Self {
        let lines = sides.iter().enumerate().map(|(i, s)| GeomWithData::new(Line::new(s[0], s[1]), i));
        let tree = RTree::bulk_load(lines.collect());
        Self { sides, walls, tree }
    }

    pub fn point(&self, spot: Spot) -> Point {
        spot.on(&self.sides)
    }

    /// The spot of each side that is nearest to a point, nearest first.
    pub fn by_distance(&self, p: Point) -> impl Iterator<Item = Spot> {
        self.tree.nearest_neighbor_iter(&p).map(move |line| {
            let [a, b] = self.sides[line.data];
            Spot { side: line.data, fraction: geometry::nearest_fraction(p, a, b) }
        })
    }

    pub fn nearest(&self, p: Point) -> Spot {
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
        let walls = self.sides_near(&[p, [f64::MAX, p[1]]]).filter(|&side| side < self.walls);
        walls.filter(|&side| geometry::crosses_ray(self.sides[side], p)).count() % 2 == 1
    }
}

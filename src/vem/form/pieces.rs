//! The parts of a cell in the boxes of a quadtree or an octree.

use polymode_meshes::geometry::{self, Point};
use polymode_meshes::solid::{Point3, area_vector, bounds_of};

/// A corner lies in a side of a hull within this share of the hull's width along the side's normal.
const IN_SIDE: f64 = 1e-9;

pub(super) trait Piece<const D: usize>: Clone {
    fn corners(&self) -> &[[f64; D]];
    /// The area or the volume.
    fn measure(&self) -> f64;
    fn centre(&self) -> [f64; D];
    /// Its extent, as a share of its distance from the origin.
    fn relative_size(&self) -> f64;
    /// Its parts in the halves, along every axis, of its bounding box.
    fn split(&self) -> Vec<Self>;
}

impl Piece<2> for Vec<Point> {
    fn corners(&self) -> &[Point] {
        self
    }

    fn measure(&self) -> f64 {
        geometry::area(self)
    }

    fn centre(&self) -> Point {
        geometry::centroid(self)
    }

    fn relative_size(&self) -> f64 {
        geometry::diameter(self) / geometry::norm(self[0])
    }

    fn split(&self) -> Vec<Self> {
        let [low, high] = geometry::bounds_of(self.iter().copied());
        let middle = geometry::midpoint(low, high);
        let halves = |piece: &[Point], axis: usize| {
            [1.0, -1.0].map(|sign| clip(piece, |point| sign * (point[axis] - middle[axis]), geometry::lerp))
        };
        let all = halves(self, 0).into_iter().flat_map(|half| halves(&half, 1));
        all.filter(|piece| piece.len() >= 3 && geometry::area(piece) > 0.0).collect()
    }
}

#[derive(Clone)]
pub(super) struct ConvexPolyhedron {
    /// Either way round.
    sides: Vec<Vec<Point3>>,
    corners: Vec<[f64; 3]>,
}

impl ConvexPolyhedron {
    /// A cell has few corners, so this tries the plane through every three.
    pub fn hull_of(corners: &[[f64; 3]]) -> Self {
        let points: Vec<Point3> = corners.iter().map(|&corner| corner.into()).collect();
        let round_off = 32.0 * f64::EPSILON * points.iter().map(Point3::amax).fold(0.0, f64::max);
        let mut sides: Vec<(Vec<usize>, Point3)> = Vec::new();
        let triples = (0..points.len()).flat_map(|a| (0..a).flat_map(move |b| (0..b).map(move |c| [a, b, c])));
        for triple @ [a, b, c] in triples {
            if sides.iter().any(|(members, _)| triple.iter().all(|corner| members.contains(corner))) {
                continue;
            }
            let Some(normal) = (points[b] - points[a]).cross(&(points[c] - points[a])).try_normalize(0.0) else {
                continue;
            };
            let height = |point: &Point3| normal.dot(&(point - points[a]));
            let [low, high] = points.iter().map(height).fold([0.0_f64; 2], |[l, h], own| [l.min(own), h.max(own)]);
            let tolerance = IN_SIDE * (high - low) + round_off;
            if high.min(-low) <= tolerance {
                let members: Vec<_> = (0..points.len()).filter(|&i| height(&points[i]).abs() <= tolerance).collect();
                sides.retain(|(earlier, _)| !earlier.iter().all(|corner| members.contains(corner)));
                sides.push((members, normal));
            }
        }
        let side = |(members, normal): (Vec<usize>, _)| outline(members.iter().map(|&i| points[i]).collect(), normal);
        Self { sides: sides.into_iter().map(side).collect(), corners: corners.to_vec() }
    }

    fn from_sides(sides: Vec<Vec<Point3>>) -> Self {
        let corners = distinct(sides.iter().flatten()).into_iter().map(Into::into).collect();
        Self { sides, corners }
    }
}

impl Piece<3> for ConvexPolyhedron {
    fn corners(&self) -> &[[f64; 3]] {
        &self.corners
    }

    fn measure(&self) -> f64 {
        let apex = Point3::from(self.centre());
        self.sides.iter().map(|side| area_vector(side.iter().copied()).dot(&(side[0] - apex)).abs() / 3.0).sum()
    }

    fn centre(&self) -> [f64; 3] {
        (self.corners.iter().map(|&corner| Point3::from(corner)).sum::<Point3>() / self.corners.len() as f64).into()
    }

    fn relative_size(&self) -> f64 {
        let [low, high] = bounds_of(self.corners.iter().map(|&corner| corner.into()));
        (high - low).norm() / low.norm()
    }

    fn split(&self) -> Vec<Self> {
        let [low, high] = bounds_of(self.corners.iter().map(|&corner| corner.into()));
        let mut parts = vec![self.sides.clone()];
        for axis in 0..3 {
            let middle = low[axis].midpoint(high[axis]);
            parts = parts.iter().flat_map(|part| [1.0, -1.0].map(|sign| half(part, axis, middle, sign))).collect();
        }
        parts.into_iter().filter(|sides| sides.len() >= 4).map(Self::from_sides).collect()
    }
}

/// The sides of the part of a convex polyhedron on one side of a plane across an axis, if it has a volume.
fn half(sides: &[Vec<Point3>], axis: usize, at: f64, sign: f64) -> Vec<Vec<Point3>> {
    let height = |point: Point3| sign * (point[axis] - at);
    // Both sides of an edge must find the very same point.
    let crossing = |a: Point3, b: Point3, _| {
        let [from, to] = if a[axis] < b[axis] { [a, b] } else { [b, a] };
        let mut point = from + (to - from) * ((at - from[axis]) / (to[axis] - from[axis]));
        point[axis] = at;
        point
    };
    let reaches_in = |side: &&Vec<Point3>| side.iter().any(|&point| height(point) > 0.0);
    let mut kept: Vec<_> = sides.iter().filter(reaches_in).map(|side| clip(side, height, crossing)).collect();
    let cap = distinct(kept.iter().flatten().filter(|point| point[axis] == at));
    kept.extend((cap.len() >= 3).then(|| outline(cap, Point3::ith(axis, 1.0))));
    kept
}

fn distinct<'a>(points: impl Iterator<Item = &'a Point3>) -> Vec<Point3> {
    let mut kept = Vec::new();
    for point in points {
        kept.extend((!kept.contains(point)).then_some(*point));
    }
    kept
}

/// The convex hull of points in a plane, by Andrew's monotone chain.
fn outline(mut points: Vec<Point3>, normal: Point3) -> Vec<Point3> {
    let flat = |point: &Point3| [1, 2].map(|step| point[(normal.iamax() + step) % 3]);
    let turns_left = |[a, b, c]: [Point; 3]| geometry::cross(geometry::sub(b, a), geometry::sub(c, a)) > 0.0;
    points.sort_by(|a, b| flat(a).partial_cmp(&flat(b)).expect("coordinates are finite"));
    let mut hull = Vec::new();
    for _ in ["lower", "upper"] {
        let start = hull.len();
        for point in &points {
            while matches!(&hull[start..], [.., a, b] if !turns_left([a, b, point].map(flat))) {
                hull.pop();
            }
            hull.push(*point);
        }
        hull.pop();
        points.reverse();
    }
    hull
}

/// The part of a polygon where an affine `height` is not negative (Sutherland and Hodgman).
fn clip<P: Copy>(polygon: &[P], height: impl Fn(P) -> f64, between: impl Fn(P, P, f64) -> P) -> Vec<P> {
    let mut kept = Vec::new();
    for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
        let [start, end] = [from, to].map(&height);
        kept.extend((start >= 0.0).then_some(from));
        kept.extend(
            (start.signum() != end.signum() && start != 0.0 && end != 0.0)
                .then(|| between(from, to, start / (start - end))),
        );
    }
    kept
}

//! The shape of a cell: its principal axes, the coordinates in which it is round, and its quadrature.

use nalgebra::Matrix3;
use polymode_meshes::VertexId;
use polymode_meshes::solid::{Hull, Point3, diameter};

use crate::vem::quadrature::gauss;

/// A cell is a parallelepiped if, in coordinates that make it about a unit cube, its corners are this near to one's.
const PARALLEL: f64 = 1e-11;

/// The cell is x = centroid + `from_round`·ξ, where ξ has mean zero and unit covariance.
pub(super) struct Shape {
    pub centroid: Point3,
    pub volume: f64,
    pub diameter: f64,
    /// The principal axes as columns, and the standard deviation σ along each, from the largest down.
    pub axes: Matrix3<f64>,
    pub deviations: Point3,
    from_round: Matrix3<f64>,
    to_round: Matrix3<f64>,
    /// In ξ.
    pieces: Pieces,
}

enum Pieces {
    /// A corner, and the three edges from it.
    Parallelepiped([Point3; 4]),
    /// Their common apex, and their convex bases. A triangle repeats its last corner.
    Pyramids(Point3, Vec<[Point3; 4]>),
}

/// Points in ξ, with the roots of weights that sum to one.
#[derive(Default)]
pub(super) struct Rule {
    pub points: Vec<Point3>,
    pub root_weights: Vec<f64>,
}

impl Shape {
    /// `centroid` is used only if the hull is not convex. `None` if the cell is flat in double precision.
    pub fn new(hull: &Hull, point: impl Fn(VertexId) -> Point3, centroid: impl FnOnce() -> Point3) -> Option<Self> {
        let corners: Vec<_> = hull.corners.iter().map(|&corner| point(corner)).collect();
        let origin = *corners.first()?;
        // A first frame in which the cell is about a unit cube, since a covariance would square its aspect ratio.
        let (frame, extents) = bounding_frame(&corners)?;
        let to_box = Matrix3::from_diagonal(&extents.map(f64::recip)) * frame.transpose();
        let in_box = |vertex| to_box * (point(vertex) - origin);
        let apex = if hull.is_convex { Point3::zeros() } else { to_box * (centroid() - origin) };
        let pieces = Pieces::parallelepiped(hull, in_box).unwrap_or_else(|| Pieces::pyramids(hull, in_box, apex));

        let (rule, volume) = pieces.rule(1);
        let weighted = || rule.points.iter().zip(&rule.root_weights).map(|(point, root)| (point, root * root));
        let mean: Point3 = weighted().map(|(point, weight)| point * weight).sum();
        let covariance: Matrix3<f64> = weighted().map(|(p, weight)| (p - mean) * (p - mean).transpose() * weight).sum();
        let root = covariance.cholesky()?.unpack();
        let whiten = root.try_inverse()?;
        let from_box = frame * Matrix3::from_diagonal(&extents);
        let from_round = from_box * root;
        let principal = from_round.try_svd(true, false, f64::EPSILON, 1000)?;
        Some(Self {
            centroid: origin + from_box * mean,
            volume: volume * extents.product(),
            diameter: diameter(&corners),
            axes: principal.u?,
            deviations: principal.singular_values,
            from_round,
            to_round: whiten * to_box,
            pieces: pieces.mapped(&whiten, mean),
        })
    }

    pub fn to_round(&self, point: Point3) -> Point3 {
        self.to_round * (point - self.centroid)
    }

    pub fn at(&self, round: &Point3) -> Point3 {
        self.centroid + self.from_round * round
    }

    /// The coefficients of x·direction in the polynomials 1, ξ₁, ξ₂ and ξ₃.
    pub fn linear(&self, direction: &Point3) -> [f64; 4] {
        let slope = self.from_round.tr_mul(direction);
        [self.centroid.dot(direction), slope.x, slope.y, slope.z]
    }

    /// The standard deviation along a unit vector.
    pub fn deviation_along(&self, direction: &Point3) -> f64 {
        self.from_round.tr_mul(direction).norm()
    }

    pub fn aspect_ratio(&self) -> f64 {
        self.deviations[0] / self.deviations[2]
    }

    /// It is exact to degree `2 * order`.
    pub fn rule(&self, order: usize) -> Rule {
        self.pieces.rule(order).0
    }
}

/// Orthonormal axes, each towards the corner that is furthest from the earlier ones, and the extents along them.
fn bounding_frame(corners: &[Point3]) -> Option<(Matrix3<f64>, Point3)> {
    let mut offsets: Vec<_> = corners.iter().map(|corner| corner - corners[0]).collect();
    let (mut frame, mut extents) = (Matrix3::zeros(), Point3::zeros());
    for axis in 0..3 {
        let furthest = offsets.iter().max_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()))?;
        let furthest = furthest - frame * frame.tr_mul(furthest);
        extents[axis] = furthest.norm();
        let unit = furthest.try_normalize(64.0 * f64::EPSILON * extents[0])?;
        frame.set_column(axis, &unit);
        offsets.iter_mut().for_each(|offset| *offset -= unit * unit.dot(offset));
    }
    Some((frame, extents))
}

impl Pieces {
    fn parallelepiped(hull: &Hull, point: impl Fn(VertexId) -> Point3) -> Option<Self> {
        let (true, 8, &[first, second, _, fourth]) = (hull.is_convex, hull.corners.len(), &hull.sides[0].corners[..])
        else {
            return None;
        };
        let origin = point(first);
        let offsets: Vec<_> = hull.corners.iter().map(|&corner| point(corner) - origin).collect();
        let [a, b] = [second, fourth].map(|corner| point(corner) - origin);
        let c = offsets.iter().sum::<Point3>() / 4.0 - a - b;
        let inverse = Matrix3::from_columns(&[a, b, c]).try_inverse()?;
        let is_corner = |offset: &Point3| (inverse * offset).iter().all(|x| ((x - 0.5).abs() - 0.5).abs() < PARALLEL);
        offsets.iter().all(is_corner).then_some(Self::Parallelepiped([origin, a, b, c]))
    }

    /// The apex of a convex cell is its first corner, whose own sides then need no pyramid.
    fn pyramids(hull: &Hull, point: impl Fn(VertexId) -> Point3, apex: Point3) -> Self {
        let mut bases = Vec::new();
        for side in hull.sides.iter().filter(|side| !hull.is_convex || !side.corners.contains(&hull.corners[0])) {
            let last = side.corners.len().saturating_sub(1);
            let patch = |i: usize| [0, i, i + 1, (i + 2).min(last)].map(|corner| point(side.corners[corner]));
            bases.extend((1..last).step_by(2).map(patch));
        }
        Self::Pyramids(apex, bases)
    }

    fn mapped(self, matrix: &Matrix3<f64>, origin: Point3) -> Self {
        let map = |point: Point3| matrix * (point - origin);
        match self {
            Self::Parallelepiped([corner, a, b, c]) => {
                Self::Parallelepiped([map(corner), matrix * a, matrix * b, matrix * c])
            }
            Self::Pyramids(apex, bases) => {
                Self::Pyramids(map(apex), bases.into_iter().map(|own| own.map(map)).collect())
            }
        }
    }

    /// Tensor Gauss rules, collapsed at the apex of a pyramid. Also gives the volume.
    fn rule(&self, order: usize) -> (Rule, f64) {
        let line = gauss(order + 1);
        let square = || line.pairs().flat_map(|(s, v)| line.pairs().map(move |(t, w)| (s, t, v * w)));
        let mut rule = Rule::default();
        let mut push = |point, weight| {
            rule.points.push(point);
            rule.root_weights.push(weight);
        };
        match self {
            Self::Parallelepiped([corner, a, b, c]) => {
                let volume = a.cross(b).dot(c).abs();
                for (s, t, weight) in square() {
                    line.pairs().for_each(|(r, w)| push(corner + a * s + b * t + c * r, volume * weight * w));
                }
            }
            Self::Pyramids(apex, bases) => {
                for ([a, b, c, d], (s, t, weight)) in bases.iter().flat_map(|own| square().map(move |at| (own, at))) {
                    let (from, to) = (a.lerp(d, t), b.lerp(c, t));
                    let ray = from.lerp(&to, s) - apex;
                    let jacobian = (to - from).cross(&(d.lerp(c, s) - a.lerp(b, s))).dot(&ray).abs();
                    gauss(order + 2).pairs().for_each(|(r, w)| push(apex + ray * r, jacobian * weight * w * r * r));
                }
            }
        }
        let volume: f64 = rule.root_weights.iter().sum();
        rule.root_weights.iter_mut().for_each(|weight| *weight = (*weight / volume).sqrt());
        (rule, volume)
    }
}

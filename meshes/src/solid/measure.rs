//! Areas, volumes, centroids and bounds.

use super::{Point3, SolidMesh};
use crate::geometry::sides;
use crate::{CellId, FaceId};

/// The area of a planar polygon times its normal, round which it runs counter-clockwise.
pub fn area_vector(polygon: impl Iterator<Item = Point3>) -> Point3 {
    fan(polygon).map(|[a, b, c]| (b - a).cross(&(c - a))).sum::<Point3>() / 2.0
}

/// The signed volume between the origin and a triangle in a plane with this unit normal, of either sign.
///
/// It is area times height over three. A triple product would lose all digits on an oblique needle of aspect 1e8.
pub fn cone_volume([a, b, c]: [Point3; 3], normal: Point3) -> f64 {
    (b - a).cross(&(c - a)).dot(&normal) * (a + b + c).dot(&normal) / 18.0
}

/// The least and the largest coordinates.
pub fn bounds_of(points: impl IntoIterator<Item = Point3>) -> [Point3; 2] {
    let empty = [Point3::repeat(f64::INFINITY), Point3::repeat(f64::NEG_INFINITY)];
    points.into_iter().fold(empty, |[low, high], point| [low.inf(&point), high.sup(&point)])
}

/// The largest distance between two of the points.
pub fn diameter(points: &[Point3]) -> f64 {
    let pairs = points.iter().enumerate().flat_map(|(i, a)| points[..i].iter().map(move |b| (a - b).norm_squared()));
    pairs.fold(0.0, f64::max).sqrt()
}

/// The share of all directions in which the origin sees a planar polygon, negative if it sees its front.
/// The solid angles of triangles are those of Van Oosterom and Strackee.
pub(super) fn winding(polygon: impl Iterator<Item = Point3>) -> f64 {
    let half_angle = |[a, b, c]: [Point3; 3]| {
        let [p, q, r] = [a, b, c].map(|corner| corner.norm());
        a.dot(&(b - a).cross(&(c - a))).atan2(p * q * r + a.dot(&b) * r + b.dot(&c) * p + c.dot(&a) * q)
    };
    fan(polygon).map(half_angle).sum::<f64>() / std::f64::consts::TAU
}

/// From a point to a convex polygon that runs counter-clockwise round its unit normal.
pub(super) fn polygon_distance(point: Point3, polygon: &[Point3], normal: Point3) -> f64 {
    if sides(polygon).all(|[a, b]| (b - a).cross(&(point - a)).dot(&normal) >= 0.0) {
        return normal.dot(&(point - polygon[0])).abs();
    }
    let to_side = |[a, b]: [Point3; 2]| {
        let along = ((point - a).dot(&(b - a)) / (b - a).norm_squared()).clamp(0.0, 1.0);
        (point - a - (b - a) * along).norm()
    };
    sides(polygon).map(to_side).fold(f64::INFINITY, f64::min)
}

/// The triangles from a polygon's first vertex.
pub(super) fn fan(mut polygon: impl Iterator<Item = Point3>) -> impl Iterator<Item = [Point3; 3]> {
    let [first, second] = [(); 2].map(|()| polygon.next().unwrap_or_default());
    polygon.scan(second, move |last, next| Some([first, std::mem::replace(last, next), next]))
}

impl SolidMesh {
    pub fn bounds(&self) -> [Point3; 2] {
        bounds_of(self.points().iter().copied())
    }

    pub fn face_area(&self, face: FaceId) -> f64 {
        area_vector(self.face_points(face)).dot(&self.normal(face))
    }

    pub fn face_centroid(&self, face: FaceId) -> Point3 {
        let (origin, normal) = (self.point(self.face_vertices(face)[0]), self.normal(face));
        let triangles = fan(self.face_points(face).map(|point| point - origin));
        let moment: Point3 = triangles.map(|[_, b, c]| (b + c) * (b.cross(&c).dot(&normal) / 6.0)).sum();
        origin + moment / self.face_area(face)
    }

    pub fn cell_bounds(&self, cell: CellId) -> [Point3; 2] {
        bounds_of(self.cell_faces(cell).iter().flat_map(|&face| self.face_points(face)))
    }

    pub fn cell_diameter(&self, cell: CellId) -> f64 {
        diameter(&self.cell_points(cell))
    }

    pub fn cell_volume(&self, cell: CellId) -> f64 {
        self.cell_volume_and_centroid(cell).0
    }

    pub fn cell_centroid(&self, cell: CellId) -> Point3 {
        self.cell_volume_and_centroid(cell).1
    }

    /// By the signed tetrahedra from one of the cell's vertices to its faces.
    pub fn cell_volume_and_centroid(&self, cell: CellId) -> (f64, Point3) {
        let faces = self.cell_faces(cell);
        let origin = self.point(self.face_vertices(faces[0])[0]);
        let (mut volume, mut moment) = (0.0, Point3::zeros());
        for &face in faces {
            let sign = if self.face_cells(face).0 == cell { 1.0 } else { -1.0 };
            for [a, b, c] in fan(self.face_points(face).map(|point| point - origin)) {
                let own = sign * cone_volume([a, b, c], self.normal(face));
                volume += own;
                moment += (a + b + c) * (own / 4.0);
            }
        }
        (volume, origin + moment / volume)
    }
}

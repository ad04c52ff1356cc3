//! One convex polyhedron that is clipped again and again, kept as the three planes through each of its corners.

use crate::solid::{Plane, Point3};

pub struct Polytope {
    /// Outward. The first six bound the box from which it began, in the order −x, +x, −y, …
    pub planes: Vec<Plane>,
    pub corners: Vec<Corner>,
}

#[derive(Clone, Copy)]
pub struct Corner {
    pub point: Point3,
    /// Counter-clockwise, seen from outside.
    pub planes: [usize; 3],
}

impl Corner {
    /// The edges at this corner, each as a plane and the next one.
    fn edges(&self) -> [[usize; 2]; 3] {
        let [a, b, c] = self.planes;
        [[a, b], [b, c], [c, a]]
    }
}

impl Polytope {
    pub fn of_box(bounds: [Point3; 2]) -> Self {
        let plane = |side: usize| Plane::through(bounds[side % 2], Point3::ith(side / 2, [-1.0, 1.0][side % 2]));
        let corner = |bits: usize| {
            let [x, y, z] = [0, 1, 2].map(|axis| 2 * axis + (bits >> axis & 1));
            let point = Point3::from_fn(|axis, _| bounds[bits >> axis & 1][axis]);
            Corner { point, planes: if bits.count_ones() % 2 == 1 { [x, y, z] } else { [y, x, z] } }
        };
        Self { planes: (0..6).map(plane).collect(), corners: (0..8).map(corner).collect() }
    }

    pub fn points(&self) -> impl Iterator<Item = Point3> + Clone {
        self.corners.iter().map(|corner| corner.point)
    }

    /// Keeps the part below a plane. If that is not the whole, it lists the plane and returns true.
    pub fn clip(&mut self, plane: Plane) -> bool {
        let is_above = |corner: &Corner| plane.height(corner.point) > 0.0;
        if !self.corners.iter().any(is_above) {
            return false;
        }
        let lost: Vec<Corner> = self.corners.extract_if(.., |corner| is_above(corner)).collect();
        let kept = self.corners.len();
        for corner in &lost {
            for [a, b] in corner.edges() {
                if let Some(end) = self.corners[..kept].iter().find(|end| end.edges().contains(&[b, a])) {
                    let [from, to] = [end, corner].map(|own| plane.height(own.point));
                    let point = end.point + (corner.point - end.point) * (from / (from - to));
                    self.corners.push(Corner { point, planes: [a, b, self.planes.len()] });
                }
            }
        }
        self.planes.push(plane);
        true
    }

    /// The corners in a plane, counter-clockwise seen from outside.
    pub fn face(&self, plane: usize) -> Vec<&Corner> {
        // An edge of the face leaves the corner with planes (plane, a, b) along b.
        let entry = |corner| {
            let planes = (corner as &Corner).planes;
            planes.iter().position(|&own| own == plane).map(|at| (planes[(at + 1) % 3], planes[(at + 2) % 3], corner))
        };
        let mut ring: Vec<_> = self.corners.iter().filter_map(entry).collect();
        for i in 1..ring.len() {
            if let Some(next) = (i..ring.len()).find(|&j| ring[j].0 == ring[i - 1].1) {
                ring.swap(i, next);
            }
        }
        ring.into_iter().map(|entry| entry.2).collect()
    }

    /// By tetrahedra from a point inside.
    pub fn centroid(&self, inside: Point3) -> Point3 {
        let (mut volume, mut moment) = (0.0, Point3::zeros());
        for plane in 0..self.planes.len() {
            for [a, b, c] in crate::solid::measure::fan(self.face(plane).iter().map(|corner| corner.point - inside)) {
                let own = a.dot(&b.cross(&c));
                volume += own;
                moment += (a + b + c) * (own / 4.0);
            }
        }
        if volume > 0.0 { inside + moment / volume } else { inside }
    }
}

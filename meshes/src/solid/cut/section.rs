//! The cut of one convex cell by one plane.

use super::{Cutter, Face};
use crate::geometry::sides;
use crate::solid::hull::outline;
use crate::solid::{Plane, Point3};
use crate::{CellId, FaceId, VertexId};

/// A vertex is on a plane within this share of the thinner piece's width, and round-off.
const ON_PLANE: f64 = 1e-10;
/// The round-off of a height, relative to the terms of its sum.
const ROUND_OFF: f64 = 16.0 * f64::EPSILON;
/// The tolerance grows until no height lies between it and this multiple of it, so round-off decides no vertex's side.
const GAP: f64 = 2.0;
/// No piece is thinner than this many times the round-off, or than [`ON_PLANE`] of the cell's width.
const THINNEST: f64 = 16.0;

/// A plane, and the distance within which a vertex is on it.
#[derive(Clone, Copy)]
struct Slab {
    plane: Plane,
    tolerance: f64,
}

impl Slab {
    /// −1 below, 1 above and 0 on the plane.
    fn side(&self, point: Point3) -> i8 {
        let height = self.plane.height(point);
        i8::from(height > self.tolerance) - i8::from(height < -self.tolerance)
    }
}

impl Cutter<'_> {
    /// The pieces of a convex cell below and above a plane, or `None` if the plane does not cross it.
    /// The piece below keeps the cell's number.
    pub fn cut(&mut self, cell: CellId, plane: &Plane) -> Option<[CellId; 2]> {
        let points = self.cell_points(cell);
        let slab = Slab { plane: *plane, tolerance: self.tolerance(plane, &points)? };

        // If the cell proves not to be convex, the faces that were cut so far still make a valid mesh.
        let (mut below, mut above) = (Vec::new(), Vec::new());
        for face in self.cells[cell.index()].faces.clone() {
            let [low, high] = self.cut_face(cell, face, slab)?;
            below.extend(low);
            above.extend(high);
        }
        let loops: Vec<_> = above.iter().map(|&face| self.seen_from(cell, face).corners).collect();
        let vertices = outline(loops.iter().map(Vec::as_slice))?;

        let upper = self.add_cell(cell);
        self.cells[cell.index()].faces = below;
        above.into_iter().for_each(|face| self.hand_over(face, cell, upper));
        self.add_face(Face { vertices, cells: (cell, Some(upper)), normal: plane.normal, parent: None });
        Some([cell, upper])
    }

    /// The error of the height of a vertex above a plane with this normal.
    pub fn round_off(&self, normal: Point3) -> f64 {
        ROUND_OFF * normal.abs().dot(&self.reach)
    }

    /// The height up to which the points of a cell are on a plane, if the plane crosses the cell.
    fn tolerance(&self, plane: &Plane, points: &[Point3]) -> Option<f64> {
        let [low, high] = plane.span(points.iter().copied());
        let (thinner, round_off) = (high.min(-low), self.round_off(plane.normal));
        let mut tolerance = ON_PLANE * thinner + round_off;
        let heights = points.iter().map(|&point| plane.height(point).abs());
        while let Some(height) = heights.clone().find(|&height| height > tolerance && height <= GAP * tolerance) {
            tolerance = height;
        }
        (thinner > tolerance.max(THINNEST * round_off).max(ON_PLANE * (high - low))).then_some(tolerance)
    }

    /// The parts of a face of the cell below and above the plane, or `None` if it has more than two.
    fn cut_face(&mut self, cell: CellId, face: FaceId, slab: Slab) -> Option<[Option<FaceId>; 2]> {
        let mut old = Vec::with_capacity(8);
        self.add_loop(face, &mut old);
        let has = |side: i8| old.iter().any(|&vertex| slab.side(self.point(vertex)) == side);
        match (has(-1), has(1)) {
            (true, true) => {}
            (true, false) => return Some([Some(face), None]),
            (false, true) => return Some([None, Some(face)]),
            (false, false) => {
                // A face within the tolerance closes the piece out of which it looks.
                let looks_up = self.seen_from(cell, face).normal.dot(&slab.plane.normal) > 0.0;
                return Some([looks_up.then_some(face), (!looks_up).then_some(face)]);
            }
        }

        let mut ring = Vec::with_capacity(old.len() + 2);
        for [from, to] in sides(&old) {
            ring.push(from);
            if slab.side(self.point(from)) * slab.side(self.point(to)) < 0 {
                ring.push(self.cut_edge([from.min(to), from.max(to)], slab));
            }
        }
        // An edge that was cut has both ends off the plane, so its new vertex is on it whatever round-off says.
        let side = |vertex: VertexId| if old.contains(&vertex) { slab.side(self.point(vertex)) } else { 0 };
        let start = ring.iter().position(|&vertex| side(vertex) < 0)?;
        ring.rotate_left(start);
        let first = ring.iter().position(|&vertex| side(vertex) > 0)?;
        let last = ring.iter().rposition(|&vertex| side(vertex) > 0)?;
        if ring[first..last].iter().any(|&vertex| side(vertex) < 0) {
            return None;
        }
        let distance = |i: usize| (slab.plane.height(self.point(ring[i])).abs(), ring[i]);
        let nearer = |&a: &usize, &b: &usize| distance(a).partial_cmp(&distance(b)).unwrap_or(a.cmp(&b));
        let rise = (0..first).rev().take_while(|&i| side(ring[i]) == 0).min_by(nearer)?;
        let fall = (last + 1..ring.len()).take_while(|&i| side(ring[i]) == 0).min_by(nearer)?;

        let vertices = ring[rise..=fall].to_vec();
        ring.drain(rise + 1..fall);
        self.faces[face.index()].vertices = ring;
        let upper = self.add_face(Face { vertices, ..self.faces[face.index()] });
        Some([Some(face), Some(upper)])
    }

    /// The vertex where the plane crosses an edge.
    fn cut_edge(&mut self, ends: [VertexId; 2], slab: Slab) -> VertexId {
        let Plane { normal, offset } = slab.plane;
        let [a, b] = ends.map(|vertex| self.point(vertex));
        let [from, to] = [a, b].map(|point| slab.plane.height(point));
        // Taking the midpoint where it will do keeps round-off from growing as cells are halved again and again.
        let is_halved = (from + to).abs() <= self.round_off(normal).min(ON_PLANE.sqrt() * from.abs());
        let mut point = match () {
            () if is_halved => (a + b) / 2.0,
            () if from.abs() <= to.abs() => a + (b - a) * (from / (from - to)),
            () => b + (a - b) * (to / (to - from)),
        };
        let axis = normal.iamax();
        if normal[(axis + 1) % 3] == 0.0 && normal[(axis + 2) % 3] == 0.0 {
            point[axis] = offset / normal[axis] + 0.0;
        }
        let vertex = self.add_vertex(point);
        ends.iter().for_each(|end| self.ends_cut_edge[end.index()] = true);
        self.cut_edges.insert(ends, vertex);
        vertex
    }
}

//! The shape of a cell, without the faces and vertices that only its neighbours need.

use super::{Point3, SolidMesh};
use crate::{CellId, VertexId};

/// Faces of a convex cell whose unit normals differ by less than this lie in one plane.
const SAME_PLANE: f64 = 1e-11;
/// A cell is convex if no vertex lies further outside a face's plane than this share of the cell's width along its normal.
const CONVEX: f64 = 1e-10;

#[derive(Clone, Debug)]
pub struct Hull {
    /// Of a cell that is not convex, these are its faces.
    pub sides: Vec<Side>,
    pub corners: Vec<VertexId>,
    pub is_convex: bool,
}

/// All faces of a cell in one plane.
#[derive(Clone, Debug)]
pub struct Side {
    /// Outward, and of unit length.
    pub normal: Point3,
    /// Counter-clockwise, seen from outside.
    pub corners: Vec<VertexId>,
}

impl SolidMesh {
    pub fn cell_hull(&self, cell: CellId) -> Hull {
        let face_as_side = |&face: &_| {
            let mut corners = self.face_vertices(face).to_vec();
            if self.face_cells(face).0 != cell {
                corners.reverse();
            }
            Side { normal: self.outward_normal(cell, face), corners }
        };
        Hull::of(self.cell_faces(cell).iter().map(face_as_side).collect(), self.points())
    }
}

impl Hull {
    /// That of the cell with these faces.
    pub fn of(faces: Vec<Side>, points: &[Point3]) -> Self {
        let point = |vertex: &VertexId| points[vertex.index()];
        let mut vertices = Vec::new();
        faces.iter().for_each(|face| add_new(&mut vertices, &face.corners));
        let round_off = 32.0 * f64::EPSILON * vertices.iter().map(|vertex| point(vertex).amax()).fold(0.0, f64::max);
        let supports = |face: &Side| {
            let heights = vertices.iter().map(|vertex| face.normal.dot(&(point(vertex) - point(&face.corners[0]))));
            let [low, high] = heights.fold([0.0_f64; 2], |[low, high], own| [low.min(own), high.max(own)]);
            high <= round_off - CONVEX * low
        };
        if !faces.iter().all(supports) {
            return Self { sides: faces, corners: vertices, is_convex: false };
        }

        let mut sides: Vec<Side> = Vec::new();
        for face in faces {
            match sides.iter_mut().find(|side| (side.normal - face.normal).amax() < SAME_PLANE) {
                Some(side) => add_new(&mut side.corners, &face.corners),
                None => sides.push(face),
            }
        }
        // A corner lies in at least three sides, and a hanging vertex in at most two.
        vertices.retain(|vertex| sides.iter().filter(|side| side.corners.contains(vertex)).count() >= 3);
        for Side { normal, corners } in &mut sides {
            corners.retain(|vertex| vertices.contains(vertex));
            let Some(origin) = corners.first().map(point) else { continue };
            let middle = corners.iter().map(|vertex| point(vertex) - origin).sum::<Point3>() / corners.len() as f64;
            let across = normal.cross(&middle);
            let angle =
                |vertex: &VertexId| across.dot(&(point(vertex) - origin)).atan2(middle.dot(&(point(vertex) - origin)));
            corners[1..].sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        }
        Self { sides, corners: vertices, is_convex: true }
    }
}

fn add_new(list: &mut Vec<VertexId>, vertices: &[VertexId]) {
    for vertex in vertices {
        if !list.contains(vertex) {
            list.push(*vertex);
        }
    }
}

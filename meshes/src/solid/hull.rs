//! The shape of a cell, without the faces and vertices that only its neighbours need.

use super::{Point3, SolidMesh, area_vector};
use crate::geometry::sides;
use crate::{CellId, VertexId};

/// Faces of a convex cell whose unit normals differ by less than this lie in one plane.
const SAME_PLANE: f64 = 1e-11;
/// A cell is convex if no vertex lies further outside a face's plane than this share of the cell's width along its normal.
const CONVEX: f64 = 1e-6;
/// The round-off of a height, relative to the coordinates: several times that within which a cut takes in a vertex.
const ROUND_OFF: f64 = 128.0 * f64::EPSILON;
/// A face within round-off of a side belongs to it if their normals differ by less than this. Normals that were
/// computed from the vertices of tiny faces are that rough.
const ROUGH_NORMAL: f64 = 1e-4;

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
        let mut vertices = Vec::with_capacity(8);
        for vertex in faces.iter().flat_map(|face| &face.corners) {
            if !vertices.contains(vertex) {
                vertices.push(*vertex);
            }
        }
        let Some(mut sides) = convex_sides(&faces, &vertices, points) else {
            return Self { sides: faces, corners: vertices, is_convex: false };
        };
        // A corner lies in at least three sides, and a hanging vertex in at most two.
        vertices.retain(|vertex| sides.iter().filter(|side| side.corners.contains(vertex)).count() >= 3);
        sides.iter_mut().for_each(|side| side.corners.retain(|vertex| vertices.contains(vertex)));
        sides.retain(|side| side.corners.len() >= 3);
        Self { sides, corners: vertices, is_convex: true }
    }
}

/// The faces joined plane by plane, still with the hanging vertices of their outlines, if the cell is convex.
fn convex_sides(faces: &[Side], vertices: &[VertexId], points: &[Point3]) -> Option<Vec<Side>> {
    let point = |vertex: &VertexId| points[vertex.index()];
    let height = |face: &Side, vertex: &VertexId| face.normal.dot(&(point(vertex) - point(&face.corners[0])));
    let round_off = ROUND_OFF * vertices.iter().map(|vertex| point(vertex).amax()).fold(0.0, f64::max);

    // The largest face of a side has the best normal, and leads the others.
    let areas: Vec<f64> = faces.iter().map(|face| area_vector(face.corners.iter().map(point)).norm()).collect();
    let mut by_area: Vec<usize> = (0..faces.len()).collect();
    by_area.sort_by(|&a, &b| areas[b].total_cmp(&areas[a]));
    let (mut leaders, mut leader_of) = (Vec::new(), vec![0; faces.len()]);
    for index in by_area {
        let face = &faces[index];
        let holds = |side: &Side| {
            let turn = (side.normal - face.normal).amax();
            turn < SAME_PLANE || turn < ROUGH_NORMAL && face.corners.iter().all(|v| height(side, v).abs() <= round_off)
        };
        leader_of[index] = leaders.iter().copied().find(|&leader| holds(&faces[leader])).unwrap_or_else(|| {
            leaders.push(index);
            index
        });
    }
    leaders.sort_unstable();

    let side = |leader: usize| {
        let face = &faces[leader];
        let heights = vertices.iter().map(|vertex| height(face, vertex));
        let [low, high] = heights.fold([0.0_f64; 2], |[low, high], own| [low.min(own), high.max(own)]);
        let members = faces.iter().zip(&leader_of).filter(|(_, own)| **own == leader).map(|(own, _)| &own.corners[..]);
        let corners = if members.clone().count() == 1 { face.corners.clone() } else { outline(members)? };
        (high <= round_off - CONVEX * low).then_some(Side { normal: face.normal, corners })
    };
    leaders.into_iter().map(side).collect()
}

/// The one loop that bounds a patch of faces, in their direction. It takes no coordinates, so needles do no harm.
pub(super) fn outline<'a>(loops: impl Iterator<Item = &'a [VertexId]>) -> Option<Vec<VertexId>> {
    let mut edges: Vec<[VertexId; 2]> = loops.flat_map(sides).collect();
    edges.sort_unstable();
    let rim: Vec<_> = edges.iter().copied().filter(|&[from, to]| edges.binary_search(&[to, from]).is_err()).collect();
    let (mut path, mut next) = (vec![rim.first()?[0]], rim[0][1]);
    while next != path[0] && path.len() < rim.len() {
        path.push(next);
        next = rim[rim.binary_search_by_key(&next, |edge| edge[0]).ok()?][1];
    }
    (next == path[0] && path.len() == rim.len()).then_some(path)
}

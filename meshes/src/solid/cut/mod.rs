//! A solid mesh while its cells are cut by planes.
//!
//! A cut face is replaced by its pieces in both its cells. A cut edge only remembers its new vertex, which each face
//! round it takes in when it is next read. So a cut costs no more than its own cell, and the mesh stays conforming.

mod section;

use rustc_hash::FxHashMap;

use super::measure::{cone_volume, fan};
use super::{Faces, Hull, Point3, Side, SolidMesh, area_vector};
use crate::geometry::sides;
use crate::{CellId, CellList, FaceId, VertexId};

/// Cuts the cells of a mesh. One piece of a cell keeps the cell's number, and the others get the next free ones.
pub struct Cutter<'a> {
    old: &'a SolidMesh,
    points: Vec<Point3>,
    faces: Vec<Face>,
    cells: Vec<Cell>,
    /// The vertex at which each edge was cut, by its ends in ascending order.
    cut_edges: FxHashMap<[VertexId; 2], VertexId>,
    /// Whether an edge at each vertex was cut, which spares most look-ups.
    ends_cut_edge: Vec<bool>,
    /// The largest magnitude of each coordinate.
    reach: Point3,
}

struct Face {
    /// Without the vertices that have since been put into its edges.
    vertices: Vec<VertexId>,
    cells: (CellId, Option<CellId>),
    normal: Point3,
    parent: Option<FaceId>,
}

struct Cell {
    faces: Vec<FaceId>,
    parent: CellId,
}

/// A mesh after cuts. The old vertices keep their numbers, and names are inherited.
#[derive(Clone, Debug)]
pub struct RefinedSolid {
    pub mesh: SolidMesh,
    /// Ascending, so the children of a cell are consecutive.
    pub cell_parent: Vec<CellId>,
    /// The old face of which each face is a piece, with the same normal. A face inside an old cell has none.
    pub face_parent: Vec<Option<FaceId>>,
    /// For each cell of the cutter, its number in the new mesh.
    pub renumbered: Vec<CellId>,
}

impl<'a> Cutter<'a> {
    pub fn new(mesh: &'a SolidMesh) -> Self {
        let face = |face| Face {
            vertices: mesh.face_vertices(face).to_vec(),
            cells: mesh.face_cells(face),
            normal: mesh.normal(face),
            parent: Some(face),
        };
        let [low, high] = mesh.bounds();
        Self {
            old: mesh,
            points: mesh.points().to_vec(),
            faces: mesh.faces().map(face).collect(),
            cells: mesh.cells().map(|cell| Cell { faces: mesh.cell_faces(cell).to_vec(), parent: cell }).collect(),
            cut_edges: FxHashMap::default(),
            ends_cut_edge: vec![false; mesh.vertex_count()],
            reach: low.abs().sup(&high.abs()),
        }
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    /// The cell of the first mesh that this one is a piece of.
    pub fn parent(&self, cell: CellId) -> CellId {
        self.cells[cell.index()].parent
    }

    pub fn points(&self) -> &[Point3] {
        &self.points
    }

    /// Each vertex once, hanging ones too.
    pub fn cell_points(&self, cell: CellId) -> Vec<Point3> {
        let mut vertices = Vec::with_capacity(32);
        self.cells[cell.index()].faces.iter().for_each(|&face| self.add_loop(face, &mut vertices));
        vertices.sort_unstable();
        vertices.dedup();
        vertices.into_iter().map(|vertex| self.point(vertex)).collect()
    }

    pub fn cell_hull(&self, cell: CellId) -> Hull {
        Hull::of(self.cells[cell.index()].faces.iter().map(|&face| self.seen_from(cell, face)).collect(), &self.points)
    }

    /// The pyramids from the centroid to the faces, or the cell itself if it is convex.
    pub fn make_convex(&mut self, cell: CellId) -> Vec<CellId> {
        let hull = self.cell_hull(cell);
        if hull.is_convex {
            return vec![cell];
        }
        let apex = self.add_vertex(self.moments(&hull).0);
        let bases = std::mem::take(&mut self.cells[cell.index()].faces);
        let pyramids: Vec<CellId> = (0..bases.len()).map(|i| if i == 0 { cell } else { self.add_cell(cell) }).collect();
        let mut waiting = FxHashMap::default();
        for ((&base, side), &pyramid) in bases.iter().zip(&hull.sides).zip(&pyramids) {
            self.hand_over(base, cell, pyramid);
            for [from, to] in sides(&side.corners) {
                let Some(other) = waiting.remove(&[to, from]) else {
                    waiting.insert([from, to], pyramid);
                    continue;
                };
                let vertices = vec![to, from, apex];
                let normal = area_vector(vertices.iter().map(|&vertex| self.point(vertex))).normalize();
                self.add_face(Face { vertices, cells: (pyramid, Some(other)), normal, parent: None });
            }
        }
        pyramids
    }

    pub fn finish(self) -> RefinedSolid {
        let mut order: Vec<usize> = (0..self.cells.len()).collect();
        order.sort_by_key(|&cell| self.cells[cell].parent);
        let mut renumbered = vec![CellId::default(); order.len()];
        order.iter().enumerate().for_each(|(new, &cell)| renumbered[cell] = CellId::new(new));
        let cell_parent: Vec<CellId> = order.iter().map(|&cell| self.cells[cell].parent).collect();

        let count = self.faces.len();
        let mut faces = Faces { loops: CellList::with_capacity(count, 4 * count), ..Faces::default() };
        let mut vertices = Vec::new();
        for (index, Face { cells: (first, second), normal, .. }) in self.faces.iter().enumerate() {
            self.add_loop(FaceId::new(index), &mut vertices);
            faces.loops.push(vertices.drain(..));
            faces.cells.push((renumbered[first.index()], second.map(|cell| renumbered[cell.index()])));
            faces.normals.push(*normal);
        }
        let face_parent: Vec<Option<FaceId>> = self.faces.into_iter().map(|face| face.parent).collect();
        let mut mesh = SolidMesh::from_faces(self.points, faces);
        mesh.inherit_names(self.old, &cell_parent, &face_parent);
        RefinedSolid { mesh, cell_parent, face_parent, renumbered }
    }

    /// The centroid of a cell and the covariance of its points, by signed tetrahedra from a corner.
    pub(super) fn moments(&self, hull: &Hull) -> (Point3, nalgebra::Matrix3<f64>) {
        let origin = self.point(hull.corners[0]);
        let (mut volume, mut first, mut second) = (0.0, Point3::zeros(), nalgebra::Matrix3::zeros());
        for side in &hull.sides {
            for [a, b, c] in fan(side.corners.iter().map(|&vertex| self.point(vertex) - origin)) {
                let (own, sum) = (cone_volume([a, b, c], side.normal), a + b + c);
                volume += own;
                first += sum * (own / 4.0);
                second +=
                    [a, b, c, sum].map(|p| p * p.transpose()).iter().sum::<nalgebra::Matrix3<f64>>() * (own / 20.0);
            }
        }
        let mean = first / volume;
        (origin + mean, second / volume - mean * mean.transpose())
    }

    #[inline]
    pub(super) fn point(&self, vertex: VertexId) -> Point3 {
        self.points[vertex.index()]
    }

    /// A face with all its vertices, turned out of one of its cells.
    fn seen_from(&self, cell: CellId, face: FaceId) -> Side {
        let Face { cells, normal, vertices, .. } = &self.faces[face.index()];
        let mut corners = Vec::with_capacity(vertices.len() + 2);
        self.add_loop(face, &mut corners);
        if cells.0 == cell {
            return Side { normal: *normal, corners };
        }
        corners.reverse();
        Side { normal: -normal, corners }
    }

    /// Appends all vertices on the outline of a face.
    fn add_loop(&self, face: FaceId, list: &mut Vec<VertexId>) {
        sides(&self.faces[face.index()].vertices).for_each(|[from, to]| self.add_path(from, to, list));
    }

    /// Appends the vertices along an edge, without its end.
    fn add_path(&self, from: VertexId, to: VertexId, list: &mut Vec<VertexId>) {
        let may_be_cut = self.ends_cut_edge[from.index()] && self.ends_cut_edge[to.index()];
        match may_be_cut.then(|| self.cut_edges.get(&[from.min(to), from.max(to)])).flatten() {
            Some(&middle) => {
                self.add_path(from, middle, list);
                self.add_path(middle, to, list);
            }
            None => list.push(from),
        }
    }

    fn add_vertex(&mut self, point: Point3) -> VertexId {
        self.points.push(point);
        self.ends_cut_edge.push(false);
        VertexId::new(self.points.len() - 1)
    }

    fn add_face(&mut self, face: Face) -> FaceId {
        let id = FaceId::new(self.faces.len());
        std::iter::once(face.cells.0).chain(face.cells.1).for_each(|cell| self.cells[cell.index()].faces.push(id));
        self.faces.push(face);
        id
    }

    /// A further piece of a cell, as yet without faces.
    fn add_cell(&mut self, sibling: CellId) -> CellId {
        self.cells.push(Cell { faces: Vec::new(), parent: self.parent(sibling) });
        CellId::new(self.cells.len() - 1)
    }

    /// Gives a face to a piece of a cell that no longer lists it.
    fn hand_over(&mut self, face: FaceId, cell: CellId, piece: CellId) {
        let cells = &mut self.faces[face.index()].cells;
        *cells = if cells.0 == cell { (piece, cells.1) } else { (cells.0, Some(piece)) };
        self.cells[piece.index()].faces.push(face);
    }
}

//! The vertices, edges, faces and cells of a solid mesh, and their names.

use std::collections::BTreeMap;

use super::Point3;
use super::measure::area_vector;
use crate::{CellId, CellList, EdgeId, FaceId, VertexId, names};

/// A conforming mesh of polyhedra.
///
/// Each face is a convex planar polygon, which lists every vertex on its outline, hanging ones too. Several faces of a
/// cell may lie in one plane. Each cell is star-shaped about its centroid, and is usually convex.
#[derive(Clone, Debug)]
pub struct SolidMesh {
    points: Vec<Point3>,
    faces: Faces,
    /// For each entry of the faces' loops, the edge from that vertex to the next.
    face_edges: Vec<EdgeId>,
    edges: Vec<[VertexId; 2]>,
    /// Where each cell starts in `cell_faces`, and where the last one ends.
    cell_starts: Vec<u32>,
    cell_faces: Vec<FaceId>,
    boundaries: BTreeMap<String, Vec<FaceId>>,
    regions: BTreeMap<String, Vec<CellId>>,
}

/// The faces from which a [`SolidMesh`] follows.
#[derive(Clone, Debug, Default)]
pub struct Faces {
    /// Counter-clockwise, seen from outside the face's first cell.
    pub loops: CellList,
    /// A boundary face has no second cell.
    pub cells: Vec<(CellId, Option<CellId>)>,
    /// Unit vectors out of the first cell. The pieces of a face keep its normal, which their own vertices would give
    /// only roughly if they are tiny. If the list is empty, the normals are computed.
    pub normals: Vec<Point3>,
}

impl SolidMesh {
    /// It checks nothing. Vertices, faces and cells keep their numbers, and all indices must be in range.
    pub fn from_faces(points: Vec<Point3>, mut faces: Faces) -> Self {
        if faces.normals.is_empty() {
            let normal = |own: &[VertexId]| area_vector(own.iter().map(|vertex| points[vertex.index()])).normalize();
            faces.normals = faces.loops.iter().map(normal).collect();
        }
        let uses = faces.cells.iter().enumerate().flat_map(|(face, &(first, second))| {
            std::iter::once(first).chain(second).map(move |cell| (cell.index(), FaceId::new(face)))
        });
        let cells = uses.clone().map(|(cell, _)| cell + 1).max().unwrap_or(0);
        let (cell_starts, cell_faces) = bucket(cells, uses);
        let (edges, face_edges) = find_edges(points.len(), &faces.loops);
        let (boundaries, regions) = Default::default();
        Self { points, faces, face_edges, edges, cell_starts, cell_faces, boundaries, regions }
    }

    pub fn vertex_count(&self) -> usize {
        self.points.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn face_count(&self) -> usize {
        self.faces.cells.len()
    }

    pub fn cell_count(&self) -> usize {
        self.cell_starts.len() - 1
    }

    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + Clone + use<> {
        (0..self.edge_count()).map(EdgeId::new)
    }

    pub fn faces(&self) -> impl ExactSizeIterator<Item = FaceId> + Clone + use<> {
        (0..self.face_count()).map(FaceId::new)
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = CellId> + Clone + use<> {
        (0..self.cell_count()).map(CellId::new)
    }

    pub fn boundary_faces(&self) -> impl Iterator<Item = FaceId> + Clone {
        self.faces().filter(|&face| self.is_boundary(face))
    }

    pub fn points(&self) -> &[Point3] {
        &self.points
    }

    /// With [`Self::points`], all that [`Self::from_faces`] needs to make this mesh again.
    pub fn face_list(&self) -> &Faces {
        &self.faces
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point3 {
        self.points[vertex.index()]
    }

    /// The lower number comes first.
    #[inline]
    pub fn edge_vertices(&self, edge: EdgeId) -> [VertexId; 2] {
        self.edges[edge.index()]
    }

    #[inline]
    pub fn face_vertices(&self, face: FaceId) -> &[VertexId] {
        self.faces.loops.get(face.index())
    }

    pub fn face_points(&self, face: FaceId) -> impl ExactSizeIterator<Item = Point3> + Clone {
        self.face_vertices(face).iter().map(|&vertex| self.point(vertex))
    }

    /// The edge from each of the face's vertices to the next.
    #[inline]
    pub fn face_edges(&self, face: FaceId) -> &[EdgeId] {
        &self.face_edges[self.faces.loops.range(face.index())]
    }

    #[inline]
    pub fn face_cells(&self, face: FaceId) -> (CellId, Option<CellId>) {
        self.faces.cells[face.index()]
    }

    /// Out of the face's first cell.
    #[inline]
    pub fn normal(&self, face: FaceId) -> Point3 {
        self.faces.normals[face.index()]
    }

    #[inline]
    pub fn outward_normal(&self, cell: CellId, face: FaceId) -> Point3 {
        if self.face_cells(face).0 == cell { self.normal(face) } else { -self.normal(face) }
    }

    #[inline]
    pub fn is_boundary(&self, face: FaceId) -> bool {
        self.face_cells(face).1.is_none()
    }

    #[inline]
    pub fn neighbour(&self, cell: CellId, face: FaceId) -> Option<CellId> {
        let (first, second) = self.face_cells(face);
        if first == cell { second } else { Some(first) }
    }

    /// In ascending order.
    #[inline]
    pub fn cell_faces(&self, cell: CellId) -> &[FaceId] {
        &self.cell_faces[self.cell_starts[cell.index()] as usize..self.cell_starts[cell.index() + 1] as usize]
    }

    /// Each once, in the order in which the cell's faces first name them.
    pub fn cell_vertices(&self, cell: CellId) -> Vec<VertexId> {
        let mut vertices = Vec::with_capacity(8);
        for vertex in self.cell_faces(cell).iter().flat_map(|&face| self.face_vertices(face)) {
            if !vertices.contains(vertex) {
                vertices.push(*vertex);
            }
        }
        vertices
    }

    pub fn cell_points(&self, cell: CellId) -> Vec<Point3> {
        self.cell_vertices(cell).into_iter().map(|vertex| self.point(vertex)).collect()
    }

    /// The faces of each name, in ascending order. A face may have several names.
    pub fn boundaries(&self) -> &BTreeMap<String, Vec<FaceId>> {
        &self.boundaries
    }

    /// The cells of each name, in ascending order. A cell may have several names.
    pub fn regions(&self) -> &BTreeMap<String, Vec<CellId>> {
        &self.regions
    }

    /// Adds faces to a name. A name without faces is not kept.
    pub fn name_faces(&mut self, name: &str, faces: impl IntoIterator<Item = FaceId>) {
        names::add(&mut self.boundaries, name, faces);
    }

    /// Adds cells to a name. A name without cells is not kept.
    pub fn name_cells(&mut self, name: &str, cells: impl IntoIterator<Item = CellId>) {
        names::add(&mut self.regions, name, cells);
    }
}

/// A counting sort: where each of `count` keys starts among the values, and the values, in their order for each key.
fn bucket<T: Copy + Default>(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> (Vec<u32>, Vec<T>) {
    let mut starts = vec![0_u32; count + 2];
    pairs.clone().for_each(|(key, _)| starts[key + 2] += 1);
    (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
    let mut values = vec![T::default(); starts[count + 1] as usize];
    pairs.for_each(|(key, value)| {
        values[starts[key + 1] as usize] = value;
        starts[key + 1] += 1;
    });
    starts.pop();
    (starts, values)
}

/// The edges, sorted by their vertices, and the edge that starts at each entry of the loops.
fn find_edges(vertices: usize, loops: &CellList) -> (Vec<[VertexId; 2]>, Vec<EdgeId>) {
    let sides = (0..loops.len()).flat_map(|face| {
        let own = loops.get(face);
        let ends = own.iter().zip(own.iter().skip(1).chain(own.first()));
        ends.zip(loops.range(face)).map(|((&from, &to), entry)| (from.min(to).index(), (from.max(to), entry as u32)))
    });
    let (starts, mut uses) = bucket(vertices, sides);
    let (mut edges, mut face_edges) = (Vec::new(), vec![EdgeId::default(); uses.len()]);
    for (low, range) in starts.windows(2).enumerate() {
        let own = &mut uses[range[0] as usize..range[1] as usize];
        own.sort_unstable_by_key(|&(high, _)| high);
        for same in own.chunk_by(|a, b| a.0 == b.0) {
            same.iter().for_each(|&(_, entry)| face_edges[entry as usize] = EdgeId::new(edges.len()));
            edges.push([VertexId::new(low), same[0].0]);
        }
    }
    (edges, face_edges)
}

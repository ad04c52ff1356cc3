//! Meshes and matrices as buffers for NumPy. Indices are 64-bit integers.

use std::collections::BTreeMap;

use bytemuck::Pod;
use polymode_meshes::io::{CurveTable, VtuCells};
use polymode_meshes::solid::{Point3, SolidMesh};
use polymode_meshes::{CellId, CellList, FILE_TURN, Mesh};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

pub type Bytes<'py> = Bound<'py, PyBytes>;

pub fn bytes<'py, T: Pod>(py: Python<'py>, items: &[T]) -> Bytes<'py> {
    PyBytes::new(py, bytemuck::cast_slice(items))
}

pub fn indices<'py>(py: Python<'py>, indices: impl Iterator<Item = usize>) -> Bytes<'py> {
    bytes(py, &indices.map(|index| index as i64).collect::<Vec<_>>())
}

/// What is missing is −1.
pub fn optional_indices<'py>(py: Python<'py>, indices: impl Iterator<Item = Option<usize>>) -> Bytes<'py> {
    bytes(py, &indices.map(|index| index.map_or(-1, |index| index as i64)).collect::<Vec<_>>())
}

/// The items of a buffer, which need not be aligned.
pub fn items<T: Pod>(buffer: &[u8]) -> Vec<T> {
    buffer.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect()
}

#[derive(IntoPyObject)]
pub enum AnyMeshArrays<'py> {
    Plane(MeshArrays<'py>),
    Solid(SolidArrays<'py>),
}

#[derive(IntoPyObject)]
pub struct MeshArrays<'py> {
    vertices: Bytes<'py>,
    tails: Option<Bytes<'py>>,
    sizes: Bytes<'py>,
    connectivity: Bytes<'py>,
    corners: Bytes<'py>,
    edges: Bytes<'py>,
    edge_cells: Bytes<'py>,
    cell_edges: Bytes<'py>,
    diameters: Bytes<'py>,
    curved: Option<CurvedArrays<'py>>,
    orders: Option<Bytes<'py>>,
    boundaries: BTreeMap<String, Bytes<'py>>,
    regions: BTreeMap<String, Bytes<'py>>,
}

/// What the vertices do not tell of a mesh with curved edges.
#[derive(IntoPyObject)]
struct CurvedArrays<'py> {
    /// The keys `curves` and `bends` of the JSON mesh.
    keys: String,
    areas: Bytes<'py>,
    centroids: Bytes<'py>,
    lengths: Bytes<'py>,
    edges: Bytes<'py>,
    /// The points that draw those edges between their ends, and how many each has.
    points: Bytes<'py>,
    counts: Bytes<'py>,
}

impl<'py> CurvedArrays<'py> {
    fn new(py: Python<'py>, mesh: &Mesh) -> Self {
        let edges = mesh.bends().iter().map(|&(edge, _)| edge);
        let drawn: Vec<_> =
            edges.clone().map(|edge| mesh.edge_drawing(mesh.edge_vertices(edge)[0], edge, FILE_TURN)).collect();
        Self {
            keys: serde_json::to_string(&CurveTable::of(mesh)).expect("numbers are JSON"),
            areas: bytes(py, &mesh.cells().map(|cell| mesh.cell_area(cell)).collect::<Vec<_>>()),
            centroids: bytes(py, &mesh.cells().map(|cell| mesh.cell_centroid(cell)).collect::<Vec<_>>()),
            lengths: bytes(py, &edges.clone().map(|edge| mesh.edge_length(edge)).collect::<Vec<_>>()),
            edges: indices(py, edges.map(|edge| edge.index())),
            points: bytes(py, &drawn.concat()),
            counts: indices(py, drawn.iter().map(Vec::len)),
        }
    }
}

impl<'py> MeshArrays<'py> {
    pub fn new(py: Python<'py>, mesh: &Mesh, orders: Option<&[u8]>) -> Self {
        let corners: Vec<u8> = mesh.cells().flat_map(|cell| mesh.cell_corners(cell)).map(|&is| is.into()).collect();
        let boundaries = mesh.boundaries().iter().map(|(name, edges)| {
            (name.clone(), indices(py, edges.iter().flat_map(|&edge| mesh.edge_vertices(edge)).map(|end| end.index())))
        });
        let edge_cells = mesh.edges().map(|edge| mesh.edge_cells(edge)).flat_map(|(left, right)| [Some(left), right]);
        Self {
            vertices: bytes(py, mesh.points()),
            tails: mesh.needs_tails().then(|| bytes(py, &mesh.vertices().map(|v| mesh.tail(v)).collect::<Vec<_>>())),
            sizes: indices(py, mesh.cell_list().iter().map(<[_]>::len)),
            connectivity: indices(py, mesh.cell_list().entries().iter().map(|vertex| vertex.index())),
            corners: bytes(py, &corners),
            edges: indices(py, mesh.edges().flat_map(|edge| mesh.edge_vertices(edge)).map(|end| end.index())),
            edge_cells: optional_indices(py, edge_cells.map(|cell| cell.map(|cell| cell.index()))),
            cell_edges: indices(py, mesh.cells().flat_map(|cell| mesh.cell_edges(cell)).map(|edge| edge.index())),
            diameters: bytes(py, &mesh.cells().map(|cell| mesh.cell_diameter(cell)).collect::<Vec<_>>()),
            curved: mesh.is_curved().then(|| CurvedArrays::new(py, mesh)),
            orders: orders.map(|orders| indices(py, orders.iter().map(|&order| order.into()))),
            boundaries: boundaries.collect(),
            regions: regions(py, mesh.regions()),
        }
    }
}

fn regions<'py>(py: Python<'py>, regions: &BTreeMap<String, Vec<CellId>>) -> BTreeMap<String, Bytes<'py>> {
    regions.iter().map(|(name, cells)| (name.clone(), indices(py, cells.iter().map(|cell| cell.index())))).collect()
}

/// Rows of unequal length: their sizes, and their entries.
type Rows<'py> = [Bytes<'py>; 2];

#[derive(IntoPyObject)]
pub struct SolidArrays<'py> {
    vertices: Bytes<'py>,
    faces: Rows<'py>,
    cells: Rows<'py>,
    /// The corners of each cell, if all are tetrahedra, pyramids, prisms or hexahedra.
    corners: Option<Rows<'py>>,
    face_cells: Bytes<'py>,
    face_areas: Bytes<'py>,
    normals: Bytes<'py>,
    volumes: Bytes<'py>,
    centroids: Bytes<'py>,
    diameters: Bytes<'py>,
    orders: Option<Bytes<'py>>,
    boundaries: BTreeMap<String, Bytes<'py>>,
    regions: BTreeMap<String, Bytes<'py>>,
}

impl<'py> SolidArrays<'py> {
    pub fn new(py: Python<'py>, mesh: &SolidMesh, orders: Option<&[u8]>) -> Self {
        let vectors = |all: &[Point3]| bytes(py, &all.iter().map(|&own| own.into()).collect::<Vec<[f64; 3]>>());
        let rows = |list: &CellList| {
            [indices(py, list.iter().map(<[_]>::len)), indices(py, list.entries().iter().map(|vertex| vertex.index()))]
        };
        let (volumes, centroids): (Vec<_>, Vec<_>) =
            mesh.cells().map(|cell| mesh.cell_volume_and_centroid(cell)).unzip();
        let cells = || mesh.cells().map(|cell| mesh.cell_faces(cell));
        let face_cells =
            mesh.faces().map(|face| mesh.face_cells(face)).flat_map(|(first, second)| [Some(first), second]);
        let boundaries = mesh
            .boundaries()
            .iter()
            .map(|(name, own)| (name.clone(), indices(py, own.iter().map(|face| face.index()))));
        Self {
            vertices: vectors(mesh.points()),
            faces: rows(&mesh.face_list().loops),
            cells: [indices(py, cells().map(<[_]>::len)), indices(py, cells().flatten().map(|face| face.index()))],
            corners: VtuCells::of(mesh).corners().map(rows),
            face_cells: optional_indices(py, face_cells.map(|cell| cell.map(|cell| cell.index()))),
            face_areas: bytes(py, &mesh.faces().map(|face| mesh.face_area(face)).collect::<Vec<_>>()),
            normals: vectors(&mesh.face_list().normals),
            volumes: bytes(py, &volumes),
            centroids: vectors(&centroids),
            diameters: bytes(py, &mesh.cells().map(|cell| mesh.cell_diameter(cell)).collect::<Vec<_>>()),
            orders: orders.map(|orders| indices(py, orders.iter().map(|&order| order.into()))),
            boundaries: boundaries.collect(),
            regions: regions(py, mesh.regions()),
        }
    }
}

//! Meshes and matrices as buffers for NumPy. Indices are 64-bit integers.

use std::collections::BTreeMap;

use bytemuck::Pod;
use polymode_meshes::io::CurveTable;
use polymode_meshes::{FILE_TURN, Mesh};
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
        let regions = mesh
            .regions()
            .iter()
            .map(|(name, cells)| (name.clone(), indices(py, cells.iter().map(|cell| cell.index()))));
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
            regions: regions.collect(),
        }
    }
}

//! Meshes and matrices as buffers for NumPy. Indices are 64-bit integers.

use std::collections::BTreeMap;

use bytemuck::Pod;
use polymode_meshes::Mesh;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

pub type Bytes<'py> = Bound<'py, PyBytes>;

pub fn bytes<'py, T: Pod>(py: Python<'py>, items: &[T]) -> Bytes<'py> {
    PyBytes::new(py, bytemuck::cast_slice(items))
}

pub fn indices<'py>(py: Python<'py>, indices: impl Iterator<Item = usize>) -> Bytes<'py> {
    bytes(py, &indices.map(|index| index as i64).collect::<Vec<_>>())
}

#[derive(IntoPyObject)]
pub struct MeshArrays<'py> {
    vertices: Bytes<'py>,
    tails: Option<Bytes<'py>>,
    sizes: Bytes<'py>,
    connectivity: Bytes<'py>,
    corners: Bytes<'py>,
    orders: Option<Bytes<'py>>,
    boundaries: BTreeMap<String, Bytes<'py>>,
    regions: BTreeMap<String, Bytes<'py>>,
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
        Self {
            vertices: bytes(py, mesh.points()),
            tails: mesh.needs_tails().then(|| bytes(py, &mesh.vertices().map(|v| mesh.tail(v)).collect::<Vec<_>>())),
            sizes: indices(py, mesh.cell_list().iter().map(<[_]>::len)),
            connectivity: indices(py, mesh.cell_list().entries().iter().map(|vertex| vertex.index())),
            corners: bytes(py, &corners),
            orders: orders.map(|orders| indices(py, orders.iter().map(|&order| order.into()))),
            boundaries: boundaries.collect(),
            regions: regions.collect(),
        }
    }
}

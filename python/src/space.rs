//! A step's unknowns, polynomials, projectors and quadrature rules as buffers for NumPy.

use polymode::internal::{CellBasis, CellProjectors, Quadrature, Support, Unknown};
use pyo3::prelude::*;

use crate::arrays::{Bytes, bytes, indices, optional_indices};

/// A name with whether it is that of a boundary, or the numbers of some cells.
#[derive(FromPyObject)]
pub enum PySupport {
    Named(String, bool),
    Cells(Vec<usize>),
}

impl From<PySupport> for Support {
    fn from(support: PySupport) -> Self {
        match support {
            PySupport::Named(name, true) => Self::Boundary(name),
            PySupport::Named(name, false) => Self::Region(name),
            PySupport::Cells(cells) => Self::Cells(cells),
        }
    }
}

#[derive(IntoPyObject)]
pub struct UnknownArrays<'py> {
    fields: Bytes<'py>,
    nodes: Bytes<'py>,
    points: Bytes<'py>,
    is_derivative: Bytes<'py>,
}

impl<'py> UnknownArrays<'py> {
    pub fn new(py: Python<'py>, unknowns: &[Unknown]) -> Self {
        Self {
            fields: indices(py, unknowns.iter().map(|own| own.field)),
            nodes: optional_indices(py, unknowns.iter().flat_map(|own| own.node)),
            points: bytes(py, &unknowns.iter().map(|own| own.point).collect::<Vec<_>>()),
            is_derivative: bytes(py, &unknowns.iter().map(|own| u8::from(own.is_derivative)).collect::<Vec<_>>()),
        }
    }
}

#[derive(IntoPyObject)]
pub struct BasisArrays<'py> {
    size: usize,
    centroid: [f64; 2],
    diameter: f64,
    derivatives: Bytes<'py>,
}

impl<'py> BasisArrays<'py> {
    pub fn new(py: Python<'py>, CellBasis { size, centroid, diameter, derivatives }: CellBasis) -> Self {
        Self { size, centroid, diameter, derivatives: bytes(py, &derivatives) }
    }
}

#[derive(IntoPyObject)]
pub struct ProjectorArrays<'py> {
    elliptic: Bytes<'py>,
    l2: Bytes<'py>,
    gradient: Bytes<'py>,
    hessian: Option<Bytes<'py>>,
    interpolation: Bytes<'py>,
    unknowns: Option<Bytes<'py>>,
    rows: Bytes<'py>,
    columns: Bytes<'py>,
    factors: Bytes<'py>,
}

impl<'py> ProjectorArrays<'py> {
    pub fn new(py: Python<'py>, own: CellProjectors) -> Self {
        Self {
            elliptic: bytes(py, &own.elliptic),
            l2: bytes(py, &own.l2),
            gradient: bytes(py, &own.gradient),
            hessian: own.hessian.map(|hessian| bytes(py, &hessian)),
            interpolation: bytes(py, &own.interpolation),
            unknowns: own.unknowns.map(|numbers| optional_indices(py, numbers.into_iter())),
            rows: indices(py, own.gather.iter().map(|entry| entry.0)),
            columns: indices(py, own.gather.iter().map(|entry| entry.1)),
            factors: bytes(py, &own.gather.iter().map(|entry| entry.2).collect::<Vec<_>>()),
        }
    }
}

#[derive(IntoPyObject)]
pub struct QuadratureArrays<'py> {
    points: Bytes<'py>,
    weights: Bytes<'py>,
    cells: Bytes<'py>,
    normals: Bytes<'py>,
}

impl<'py> QuadratureArrays<'py> {
    pub fn new(py: Python<'py>, rule: Quadrature) -> Self {
        Self {
            points: bytes(py, &rule.points),
            weights: bytes(py, &rule.weights),
            cells: indices(py, rule.cells.into_iter()),
            normals: bytes(py, &rule.normals),
        }
    }
}

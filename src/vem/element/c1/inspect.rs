//! What the C¹ element computes on the way to its projectors and does not keep.

use nalgebra::DMatrix;

use super::boundary::BoundaryValues;
use super::elliptic_projection;
use crate::vem::element::{LocalProjectors, Operator, ScaledCell};

/// The H² elliptic projection, up to its constant.
pub(in crate::vem::element) fn elliptic(local: &LocalProjectors) -> Option<DMatrix<f64>> {
    let hessian = [0, 1, 2].map(|entry| local.image(Operator::Hessian(entry)).into_owned());
    let gradient = [0, 1].map(|axis| local.image(Operator::Gradient(axis)).into_owned());
    elliptic_projection(&local.polynomials, &hessian, &gradient)
}

/// The unknowns (rows) of each polynomial.
pub(in crate::vem::element) fn polynomial_unknowns(local: &LocalProjectors, cell: &ScaledCell) -> DMatrix<f64> {
    BoundaryValues::new(&local.polynomials, cell, local.interior_unknowns).polynomial_unknowns
}

/// The basis functions (rows) at the Gauss nodes of the edges.
pub(in crate::vem::element) fn node_values(local: &LocalProjectors, cell: &ScaledCell) -> DMatrix<f64> {
    let [values, ..] = BoundaryValues::new(&local.polynomials, cell, local.interior_unknowns).at_nodes;
    values
}

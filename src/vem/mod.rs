//! The virtual element method: elements, forms, unknowns, assembly and residuals. It knows no particular equation.

pub(crate) mod assemble;
mod buffer;
pub(crate) mod discrete;
pub(crate) mod distance;
pub(crate) mod dofs;
pub(crate) mod edge;
pub(crate) mod element;
mod fingerprint;
pub(crate) mod form;
pub(crate) mod hp_mesh;
pub(crate) mod integrals;
mod plane;
pub(crate) mod quadrature;
pub(crate) mod residual;
pub(crate) mod solid;

//! The conforming element on polyhedra, and its space. Each face carries the plane element.

mod basis;
mod classes;
mod dofs;
mod element;
mod face;
mod features;
mod flat;
mod grade;
mod interpolate;
mod matrices;
mod mesh;
mod residual;
mod shape;
mod singular;
mod space;
mod strong_form;
#[cfg(test)]
mod suite;

pub(crate) use features::feature_sizes;
pub(crate) use grade::{RING_RATIO, Split};
pub(crate) use mesh::HpSolid;
pub(crate) use singular::{Singularity, singularities};
pub(crate) use space::SolidSpace;

//! The discrete space: its unknowns, their numbers, and the map from them to each cell's own.

mod c1;
mod constraints;
mod coupled;
mod dof_map;
mod gauge;
mod locations;
mod mean_pressures;
mod memo;
mod moved;
mod nodes;
mod projection;
mod rows;
mod similarity;
mod space;
mod supports;
mod tangent_planes;
mod transfer;

pub(crate) use constraints::Constraints;
pub(crate) use dof_map::{DofMap, ELIMINATED};
pub(crate) use locations::Node;
pub(crate) use projection::Projection;
pub(crate) use similarity::SimilarityClasses;
pub(crate) use space::{Columns, Space};
pub(crate) use transfer::transfer;

//! An eigenproblem as data: the terms of its two forms, and the coefficients that they use.

mod audit;
mod bounds;
mod convection_diffusion;
mod enclosure;
mod samples;

use std::sync::Arc;

use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;

pub(crate) use audit::Scales;
pub(crate) use bounds::Inspection;
pub(crate) use convection_diffusion::{FIELDS, Fields};
pub(crate) use enclosure::Survey;
pub(crate) use samples::{Sampled, Samples};

use crate::element::{Element, Operator};
use crate::expression::Expression;
use crate::partition::Partition;

pub(crate) struct Problem {
    pub element: Box<dyn Element>,
    /// The same problem by the default method, if this is another. Error bars rest on it.
    pub standard: Option<Arc<Problem>>,
    pub materials: Vec<Material>,
    pub sides: Vec<Side>,
    /// Every coefficient is real, and the two forms are symmetric.
    pub symmetric: bool,
    pub complex: bool,
    pub scales: Scales,
}

/// The terms that act in some of the cells.
pub(crate) struct Material {
    pub fields: Fields,
    pub terms: Vec<Term>,
}

/// ∫ coefficient · (trial u) · conj(test v) over a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub matrix: Matrix,
    pub trial: Operator,
    pub test: Operator,
    pub coefficient: Coefficient,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Coefficient {
    /// An index into the material's fields.
    Field(usize),
    /// This factor times the cell's ‖K‖.
    Stiffness(f64),
    /// This factor times the cell's |ρ|.
    Density(f64),
}

/// What holds on some of the boundary edges.
pub(crate) enum Side {
    /// The unknowns there are zero, and get no number.
    Fixed,
    /// The flux is zero.
    Free,
    /// The flux balances ∮ coefficient · u · conj(v), which is added to a matrix.
    Loaded { matrix: Matrix, coefficient: Expression },
}

impl Problem {
    pub fn material(&self, partition: &Partition, cell: CellId) -> &Material {
        &self.materials[partition.material[cell.index()] as usize]
    }

    /// `None` for an interior edge.
    pub fn side(&self, partition: &Partition, edge: EdgeId) -> Option<&Side> {
        partition.mesh.is_boundary(edge).then(|| &self.sides[partition.side[edge.index()] as usize])
    }

    /// Whether K is a formula somewhere, and so may jump inside a material.
    pub fn may_jump(&self) -> bool {
        let varies = |fields: &Fields| Fields::DIFFUSION.iter().any(|&k| fields.expressions[k].constant().is_none());
        self.materials.iter().any(|material| varies(&material.fields))
    }

    pub fn has_loaded_sides(&self) -> bool {
        self.sides.iter().any(|side| matches!(side, Side::Loaded { .. }))
    }
}

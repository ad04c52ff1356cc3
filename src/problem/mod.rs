//! An eigenproblem as data: the terms of its two forms, and the coefficients that they use.

mod audit;
mod bends;
mod bounds;
mod enclosure;
mod fields;
mod inspection;
mod kinds;
mod samples;
pub(crate) mod tips;

use std::sync::Arc;

use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;

pub(crate) use audit::Scales;
pub(crate) use bends::{Bend, Bends};
pub(crate) use enclosure::{MOST_PECLET, Survey};
pub(crate) use fields::{FIELDS, Fields};
pub(crate) use inspection::{Inspection, UNBOUNDED};
pub(crate) use samples::{Sampled, Samples};

use crate::element::{Element, Operator};
use crate::expression::Expression;
use crate::partition::Partition;
use crate::study::Kind;

pub(crate) struct Problem {
    pub kind: Kind,
    pub element: Box<dyn Element>,
    /// How many functions of the element's space make a mode.
    pub components: usize,
    /// The same problem by the default method, if this is another. Error bars rest on it.
    pub standard: Option<Arc<Problem>>,
    pub materials: Vec<Material>,
    pub sides: Vec<Side>,
    pub bends: Bends,
    /// Every coefficient is real, and the two forms are symmetric.
    pub symmetric: bool,
    pub complex: bool,
    pub scales: Scales,
    pub selection: Selection,
}

/// Which eigenvalues of the pencil are those of the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Selection {
    All,
    /// All but this many zeros.
    WithoutZeros(usize),
    /// The positive ones. The stiffness is definite, and the mass need not be.
    Positive,
    /// The roots of all. The stiffness is definite.
    Wavenumbers,
}

/// The terms that act in some of the cells.
pub(crate) struct Material {
    pub fields: Fields,
    pub terms: Vec<Term>,
}

/// ∫ factor · coefficient · (trial u) · conj(test v) over a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub matrix: Matrix,
    pub trial: Operator,
    pub test: Operator,
    pub coefficient: Coefficient,
    pub factor: f64,
    /// Of the trial function, then of the test function.
    pub components: [usize; 2],
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Coefficient {
    /// An index into the material's fields.
    Field(usize),
    /// The cell's ‖K‖.
    Stiffness,
    /// The cell's |ρ|.
    Density,
}

/// What holds on some of the boundary edges.
pub(crate) enum Side {
    /// The unknowns there are zero, and get no number.
    Fixed,
    /// The values there are zero, and the slopes across are free.
    Supported,
    /// The flux is zero.
    Free,
    /// The flux balances ∮ coefficient · u · conj(v), which is added to a matrix.
    Loaded { matrix: Matrix, coefficient: Expression },
}

impl Material {
    fn new(fields: Fields, mut terms: Vec<Term>) -> Self {
        terms.retain(|term| {
            term.factor != 0.0 && !matches!(term.coefficient, Coefficient::Field(field) if fields.is_zero(field))
        });
        Self { fields, terms }
    }
}

impl Term {
    fn new(matrix: Matrix, field: usize, trial: Operator, test: Operator) -> Self {
        Self { matrix, trial, test, coefficient: Coefficient::Field(field), factor: 1.0, components: [0; 2] }
    }

    fn times(self, factor: f64) -> Self {
        Self { factor: factor * self.factor, ..self }
    }

    fn between(self, trial: usize, test: usize) -> Self {
        Self { components: [trial, test], ..self }
    }
}

impl Problem {
    /// A typical gap between the lowest values.
    pub fn gap(&self) -> f64 {
        if self.selection == Selection::Wavenumbers { self.scales.gap.sqrt() } else { self.scales.gap }
    }

    /// How many derivatives the energy takes of a mode.
    pub fn derivatives(&self) -> i32 {
        1 + i32::from(self.kind.is_fourth_order())
    }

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

//! Everything that the numerical code knows about an eigenproblem.

use std::sync::Arc;

use polymode_estimators::regularity::Wedge;
use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;

use super::condition::{BoundaryCondition, Conditions};
use super::material::{Material, Symmetry};
use super::scales::Scales;
use super::turns::BoundaryTurns;
use crate::expression::Expression;
use crate::vem::element::{Element, Method};
use crate::vem::hp_mesh::HpMesh;

pub(crate) struct Problem {
    pub method: Method,
    /// The element of each field. On a cell they must all tabulate polynomials of one degree, so that they share a
    /// basis and a quadrature rule; a field's own projections may have a lower degree.
    pub fields: Vec<Arc<dyn Element>>,
    pub materials: Vec<Material>,
    pub conditions: Vec<Conditions>,
    pub turns: BoundaryTurns,
    pub symmetry: Symmetry,
    pub is_complex: bool,
    pub scales: Scales,
    pub transform: SpectralTransform,
    pub singular_exponent: fn(&Fan) -> Exponent,
    /// Whether a thin part of the domain bends like a beam, with shorter waves than those in the bulk.
    pub bends_when_thin: bool,
    pub mode: ModeQuantity,
    /// Whether an eigenvalue is the square of an angular frequency.
    pub has_frequency: bool,
    /// The same problem by the standard method, if `method` is another. Error bars rest on it.
    pub standard: Option<Arc<Problem>>,
}

/// How the problem's eigenvalues follow from those of the pencil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SpectralTransform {
    Identity,
    /// All but this many zeros.
    WithoutZeros(usize),
    /// The positive ones. The stiffness is definite, and the mass need not be.
    Positive,
    /// Their square roots, in order of modulus. The stiffness is definite.
    SquareRoot,
}

impl SpectralTransform {
    /// Whether the mass is no norm, so that modes have unit energy.
    pub fn has_energy_norm(self) -> bool {
        matches!(self, Self::Positive | Self::SquareRoot)
    }
}

/// What users see of a mode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ModeQuantity {
    /// The values of this many fields, from the first.
    Fields(usize),
    /// The vector K∇u / √λ of the first field, which has unit norm in the weight 1/K.
    Flux,
}

/// The cells round a vertex.
pub(crate) struct Fan<'a> {
    pub wedges: &'a [Wedge],
    /// The conditions on the first and the last ray, if the vertex is on the boundary.
    pub ends: Option<[&'a Conditions; 2]>,
}

/// At a vertex, the energy of a mode within a distance r falls like r^(2·value), or faster.
pub(crate) struct Exponent {
    pub value: f64,
    /// Whether a whole number stands for a polynomial, with no logarithm and no fractional power next to it.
    pub is_exact: bool,
}

impl Problem {
    /// A typical gap between the lowest values.
    pub fn gap(&self) -> f64 {
        if self.transform == SpectralTransform::SquareRoot { self.scales.gap.sqrt() } else { self.scales.gap }
    }

    pub fn is_hermitian(&self) -> bool {
        self.symmetry != Symmetry::General
    }

    pub fn material(&self, mesh: &HpMesh, cell: CellId) -> &Material {
        &self.materials[mesh.material[cell.index()] as usize]
    }

    /// A condition for each field; none on an inner edge.
    pub fn conditions(&self, mesh: &HpMesh, edge: EdgeId) -> &[BoundaryCondition] {
        if mesh.is_boundary(edge) { &self.conditions[mesh.condition[edge.index()] as usize] } else { &[] }
    }

    /// The field, the matrix and the coefficient of each Robin or Steklov term on an edge.
    pub fn edge_terms(&self, mesh: &HpMesh, edge: EdgeId) -> impl Iterator<Item = (usize, Matrix, &Expression)> {
        let conditions = self.conditions(mesh, edge).iter().enumerate();
        conditions.filter_map(|(field, condition)| condition.edge_term().map(|(matrix, gamma)| (field, matrix, gamma)))
    }

    pub fn has_edge_terms(&self) -> bool {
        self.conditions.iter().flatten().any(|condition| condition.edge_term().is_some())
    }
}

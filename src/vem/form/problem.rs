//! Everything that the numerical code knows about an eigenproblem.

use std::sync::Arc;

use num_complex::Complex64;
use polymode_estimators::regularity::Wedge;
use polymode_meshes::{CellId, EdgeId, Point, Seam, Translation, geometry};
use polymode_pencils::Matrix;

use super::condition::{BoundaryCondition, Conditions};
use super::guide::Guide;
use super::material::{Material, Symmetry};
use super::radial::Axis;
use super::scales::Scales;
use super::term::Operand;
use super::turns::BoundaryTurns;
use crate::expression::Expression;
use crate::vem::edge::Edge;
use crate::vem::element::{Element, Method};
use crate::vem::hp_mesh::HpMesh;
use crate::vem::quadrature::LineRule;

pub(crate) struct Problem {
    pub method: Method,
    /// The element of each field. On a cell they must all tabulate polynomials of one degree, so that they share a
    /// basis and a quadrature rule; a field's own projections may have a lower degree.
    pub fields: Vec<Arc<dyn Element>>,
    pub materials: Vec<Material>,
    pub conditions: Vec<Conditions>,
    pub turns: BoundaryTurns,
    /// The k of u(x + a) = exp(i k·a) u(x), for the translations a of the mesh's seam.
    pub wavevector: Point,
    /// Of a body of revolution.
    pub axis: Option<Axis>,
    pub symmetry: Symmetry,
    pub is_complex: bool,
    pub scales: Scales,
    pub transform: SpectralTransform,
    pub singular_exponent: fn(&Fan) -> Exponent,
    /// Whether a thin part of the domain bends like a beam, with shorter waves than those in the bulk.
    pub bends_when_thin: bool,
    pub mode: ModeQuantity,
    /// What else users may see of a mode.
    pub components: Vec<Component>,
    /// Only for a waveguide. Its λ is −n², and users see the effective index n.
    pub guide: Option<Guide>,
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
    /// The vector r + ∇a of the first two fields, which make up the H(curl) element.
    Tangential,
}

/// A scalar function that follows from a mode, such as a pressure: a sum of images, each times a factor.
pub(crate) struct Component {
    pub name: &'static str,
    /// Each with its factor, and with the power of the value as users see it that multiplies it too.
    pub parts: Vec<(Operand, Complex64, i32)>,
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

/// exp(i k·a). It is real where it is so up to the round-off of k·a, as at the centre and on the faces of a zone.
pub(crate) fn bloch_factor(wavevector: Point, seam: &Seam, translation: Translation) -> Complex64 {
    let step = seam.vector(translation);
    let factor = Complex64::cis(geometry::dot(wavevector, step));
    let round_off = 8.0 * f64::EPSILON * geometry::norm(wavevector) * geometry::norm(step);
    if factor.im.abs() <= round_off { factor.re.signum().into() } else { factor }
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

    /// A condition for each field; none unless the edge is a wall.
    pub fn conditions(&self, mesh: &HpMesh, edge: EdgeId) -> &[BoundaryCondition] {
        if mesh.is_wall(edge) { &self.conditions[mesh.condition[edge.index()] as usize] } else { &[] }
    }

    /// Whether every field is zero on an edge.
    pub fn is_fixed(&self, mesh: &HpMesh, edge: EdgeId) -> bool {
        mesh.is_wall(edge) && self.conditions(mesh, edge).iter().all(|own| *own == BoundaryCondition::Dirichlet)
    }

    /// The factor by which a mode differs at the translate of a point.
    pub fn phase(&self, mesh: &HpMesh, translation: Translation) -> Complex64 {
        bloch_factor(self.wavevector, &mesh.seam, translation)
    }

    /// The factor that carries values from a copy of an edge to the original, where both sides of the seam are
    /// compared. An edge that is no copy has none.
    pub fn phase_to_original(&self, mesh: &HpMesh, edge: EdgeId) -> Option<Complex64> {
        let (original, translation) = mesh.seam.original_edge(edge);
        (original != edge).then(|| self.phase(mesh, translation).conj())
    }

    /// The weight of a point in all integrals.
    #[inline]
    pub fn measure(&self, [radius, _]: Point) -> f64 {
        if self.axis.is_some() { radius.abs() } else { 1.0 }
    }

    /// Those of a rule on an edge, with the measure.
    pub fn edge_weights(&self, edge: &Edge, rule: &LineRule) -> impl Iterator<Item = f64> {
        edge.weights(rule).zip(edge.points(rule)).map(|(ds, point)| ds * self.measure(point))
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

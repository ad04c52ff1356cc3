//! Each kind of equation, as fields and terms.

mod convection_diffusion;
mod elasticity;
mod plate;
mod transmission;

use std::sync::Arc;

use polymode_meshes::geometry;
use polymode_pencils::Matrix;

use super::{Bends, Coefficient, Material, Problem, Samples, Selection, Side, Term, audit};
use crate::domain::Domain;
use crate::element::{self, Operator};
use crate::error::Error;
use crate::expression::Expression;
use crate::study::{Condition, Consistency, Equation, Family, Kind, MassStabilization, Method};

const POSITIVE: &str = "it must be positive";
/// Nearer to no stabilization, the acoustic element's hybrid form loses too many digits.
const LEAST_ACOUSTIC_BETA: f64 = 1e-6;

impl Problem {
    /// Fails if a coefficient is not finite or out of its range, or if the problem has no eigenvalues.
    pub fn new(equation: &Equation, domain: &Domain, method: &Method) -> Result<Self, Error> {
        let (kind, materials) = (equation.kind, materials(equation, domain, method)?);
        let sides: Vec<_> = domain.sides.iter().map(side).collect();
        let loads = sides.iter().filter_map(|side| match side {
            Side::Loaded { coefficient, .. } => Some(coefficient),
            _ => None,
        });
        let fields = materials.iter().flat_map(|material| &material.fields.expressions);
        let complex = fields.chain(loads).any(Expression::is_complex);
        let symmetric =
            !complex && kind != Kind::Transmission && materials.iter().all(|material| material.fields.is_symmetric());
        if method.element == Family::Mixed && !symmetric {
            let cause = "`mixed` needs a symmetric problem: real coefficients, a symmetric K, and no convection";
            return Err(Error::input(&method.element_place, cause));
        }
        let scales = audit::audit(domain, &materials, &sides, wave_power(kind))?;
        let selection = match kind {
            Kind::Acoustic => Selection::WithoutZeros(domain.closed_pieces()),
            Kind::Buckling => plate::check_buckling(equation, domain, &materials).map(|()| Selection::Positive)?,
            Kind::Transmission => Selection::Wavenumbers,
            _ => Selection::All,
        };
        Ok(Self {
            kind,
            element: element::choose(method),
            components: 1 + usize::from(matches!(kind, Kind::Elasticity | Kind::Transmission)),
            standard: method.standard().map(|method| Self::new(equation, domain, &method)).transpose()?.map(Arc::new),
            materials,
            sides,
            bends: Bends::new(&domain.mesh),
            symmetric,
            complex,
            scales,
            selection,
        })
    }

    /// An eigenvalue is about stiffness over density, times a wavenumber to this power.
    pub fn wave_power(&self) -> i32 {
        wave_power(self.kind)
    }
}

fn wave_power(kind: Kind) -> i32 {
    if kind == Kind::Plate { 4 } else { 2 }
}

fn materials(equation: &Equation, domain: &Domain, method: &Method) -> Result<Vec<Material>, Error> {
    let [low, high] = domain.mesh.bounds();
    // The index of refraction anywhere tells on which side of 1 it lies.
    let mut typical = 0.0;
    if let [index] = domain.materials[domain.material[0] as usize].all("refraction") {
        let point = domain.mesh.cell_centroid(polymode_meshes::CellId::new(0));
        typical = Samples::default().load_edge(index, [point; 2], &[0.0])?.1.re[0];
    }
    let material = |given| match equation.kind {
        Kind::ConvectionDiffusion => convection_diffusion::material(given, method),
        Kind::Acoustic => convection_diffusion::acoustic(given, method),
        Kind::Elasticity => elasticity::material(given, equation.plane_stress, method),
        Kind::Plate => plate::vibration(given, method),
        Kind::Buckling => plate::buckling(given, method),
        Kind::Transmission => transmission::material(given, typical, geometry::distance(low, high), method),
    };
    Ok(domain.materials.iter().map(material).collect())
}

fn gradient(method: &Method) -> fn(usize) -> Operator {
    match method.consistency {
        Consistency::Gradient => Operator::Slope,
        Consistency::Elliptic => Operator::EllipticSlope,
    }
}

/// The terms that stabilize one component. In a hybrid element, what weights the flux divides the remainder.
fn stabilization(method: &Method, component: usize) -> Vec<Term> {
    let beta = if method.mass_stabilization == MassStabilization::None { 0.0 } else { method.beta };
    let [stiffness, mass] = match method.element {
        _ if method.kind == Kind::Acoustic => [beta.max(LEAST_ACOUSTIC_BETA).recip(), 0.0],
        Family::Conforming | Family::Nonconforming => [method.alpha, beta],
        Family::Mixed => [method.alpha.recip(), 0.0],
        Family::StabilizationFree => [0.0; 2],
    };
    let remainder = if method.kind.is_fourth_order() { Operator::BentRemainder } else { Operator::Remainder };
    let term = |matrix, coefficient, operator, factor| Term {
        matrix,
        coefficient,
        trial: operator,
        test: operator,
        factor,
        components: [component; 2],
    };
    vec![
        term(Matrix::Stiffness, Coefficient::Stiffness, remainder, stiffness),
        term(Matrix::Mass, Coefficient::Density, Operator::MassRemainder, mass),
    ]
}

fn side(condition: &Condition) -> Side {
    match condition.clone() {
        Condition::Dirichlet => Side::Fixed,
        Condition::Supported => Side::Supported,
        Condition::Neumann => Side::Free,
        Condition::Robin(coefficient) => Side::Loaded { matrix: Matrix::Stiffness, coefficient },
        Condition::Steklov(coefficient) => Side::Loaded { matrix: Matrix::Mass, coefficient },
    }
}

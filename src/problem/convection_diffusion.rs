//! The terms of −div(K∇u) + b·∇u + cu = λρu.

use std::sync::Arc;

use num_complex::Complex64;
use polymode_pencils::Matrix;

use super::{Coefficient, Material, Problem, Side, Term, audit};
use crate::domain::{self, Domain};
use crate::element::{self, Operator};
use crate::error::Error;
use crate::expression::Expression;
use crate::study::{Condition, Consistency, Diffusion, Family, MassStabilization, Method};

pub(crate) const FIELDS: usize = 8;

/// The coefficients of one material, in fixed places. A scalar K uses only the first of its four.
pub(crate) struct Fields {
    pub expressions: [Expression; FIELDS],
    pub isotropic: bool,
    pub constant: bool,
}

impl Fields {
    /// By rows.
    pub const DIFFUSION: [usize; 4] = [0, 1, 2, 3];
    pub const CONVECTION: [usize; 2] = [4, 5];
    pub const REACTION: usize = 6;
    pub const DENSITY: usize = 7;

    fn new(material: &domain::Material) -> Self {
        let zero = || Expression::from_constant(Complex64::ZERO);
        let [[xx, xy], [yx, yy]] = match material.diffusion.clone() {
            Diffusion::Scalar(scalar) => [[scalar, zero()], [zero(), zero()]],
            Diffusion::Tensor(tensor) => tensor,
        };
        let [bx, by] = material.convection.clone();
        let expressions = [xx, xy, yx, yy, bx, by, material.reaction.clone(), material.density.clone()];
        Self {
            isotropic: matches!(material.diffusion, Diffusion::Scalar(_)),
            constant: expressions.iter().all(|field| field.constant().is_some()),
            expressions,
        }
    }

    pub fn is_zero(&self, field: usize) -> bool {
        self.expressions[field].constant() == Some(Complex64::ZERO)
    }

    fn is_symmetric(&self) -> bool {
        let [_, xy, yx, _] = Self::DIFFUSION.map(|field| &self.expressions[field]);
        xy == yx && Self::CONVECTION.iter().all(|&field| self.is_zero(field))
    }

    fn terms(&self, method: &Method) -> Vec<Term> {
        use Coefficient::{Density, Field, Stiffness};
        use Operator::{MassRemainder, Remainder, Slope, Value};

        let gradient = match method.consistency {
            Consistency::Gradient => Slope,
            Consistency::Elliptic => Operator::EllipticSlope,
        };
        let mut terms = Vec::new();
        let mut add = |matrix, trial, test, coefficient| {
            if !matches!(coefficient, Field(field) if self.is_zero(field)) {
                terms.push(Term { matrix, trial, test, coefficient });
            }
        };
        for (entry, field) in Self::DIFFUSION.into_iter().enumerate() {
            let (row, column) = (entry / 2, entry % 2);
            let field = if self.isotropic && row == column { Self::DIFFUSION[0] } else { field };
            add(Matrix::Stiffness, gradient(column), gradient(row), Field(field));
        }
        for (axis, field) in Self::CONVECTION.into_iter().enumerate() {
            add(Matrix::Stiffness, Slope(axis), Value, Field(field));
        }
        add(Matrix::Stiffness, Value, Value, Field(Self::REACTION));
        match method.element {
            Family::Conforming | Family::Nonconforming => {
                add(Matrix::Stiffness, Remainder, Remainder, Stiffness(method.alpha))
            }
            Family::Mixed => add(Matrix::Stiffness, Remainder, Remainder, Stiffness(method.alpha.recip())),
            Family::StabilizationFree => {}
        }
        add(Matrix::Mass, Value, Value, Field(Self::DENSITY));
        if method.mass_stabilization != MassStabilization::None {
            add(Matrix::Mass, MassRemainder, MassRemainder, Density(method.beta));
        }
        terms
    }
}

impl Problem {
    /// Fails if a coefficient is not finite, K is not elliptic, or nothing has mass.
    pub fn convection_diffusion(domain: &Domain, method: &Method) -> Result<Self, Error> {
        let materials: Vec<_> = (domain.materials.iter().map(Fields::new))
            .map(|fields| Material { terms: fields.terms(method), fields })
            .collect();
        let sides: Vec<_> = domain.sides.iter().map(side).collect();
        let loads = sides.iter().filter_map(|side| match side {
            Side::Loaded { coefficient, .. } => Some(coefficient),
            Side::Fixed | Side::Free => None,
        });
        let fields = materials.iter().flat_map(|material| &material.fields.expressions);
        let complex = fields.chain(loads).any(Expression::is_complex);
        let symmetric = !complex && materials.iter().all(|material| material.fields.is_symmetric());
        if method.element == Family::Mixed && !symmetric {
            let cause = "`mixed` needs a symmetric problem: real coefficients, a symmetric K, and no convection";
            return Err(Error::input(&method.element_place, cause));
        }
        Ok(Self {
            standard: method
                .standard()
                .map(|method| Self::convection_diffusion(domain, &method))
                .transpose()?
                .map(Arc::new),
            element: element::choose(method),
            symmetric,
            complex,
            scales: audit::audit(domain, &materials, &sides)?,
            materials,
            sides,
        })
    }
}

fn side(condition: &Condition) -> Side {
    match condition.clone() {
        Condition::Dirichlet => Side::Fixed,
        Condition::Neumann => Side::Free,
        Condition::Robin(coefficient) => Side::Loaded { matrix: Matrix::Stiffness, coefficient },
        Condition::Steklov(coefficient) => Side::Loaded { matrix: Matrix::Mass, coefficient },
    }
}

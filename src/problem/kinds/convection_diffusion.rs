//! −div(K∇u) + b·∇u + cu = λρu, and acoustics, which is that for the pressure.

use polymode_pencils::Matrix;

use super::{gradient, stabilization};
use crate::element::Operator::{Slope, Value};
use crate::expression::Expression;
use crate::problem::{Fields, Material, Term};
use crate::study::{Coefficients, Method};

pub(super) fn material(given: &Coefficients, method: &Method) -> Material {
    let mut expressions = given.all("diffusion").to_vec();
    let isotropic = expressions.len() == 1;
    expressions.resize(Fields::DIFFUSION.len(), Expression::from(0.0));
    expressions.extend(["convection", "reaction", "density"].iter().flat_map(|key| given.all(key)).cloned());
    with_fields(Fields::new(expressions, isotropic), method)
}

/// The displacement is ∇p / (λρ) for the pressure p, with −div(∇p / ρ) = λp / (ρs²).
pub(super) fn acoustic(given: &Coefficients, method: &Method) -> Material {
    let (density, speed) = (given.one("density"), given.one("sound_speed"));
    let fields = Fields::scaled_by(density.recip(), (density * speed * speed).recip(), &[]);
    with_fields(fields.requiring(density, super::POSITIVE).requiring(speed, super::POSITIVE), method)
}

fn with_fields(fields: Fields, method: &Method) -> Material {
    let (mut terms, gradient) = (stabilization(method, 0), gradient(method));
    for (entry, field) in Fields::DIFFUSION.into_iter().enumerate() {
        let (row, column) = (entry / 2, entry % 2);
        let field = if fields.isotropic && row == column { Fields::STIFFNESS } else { field };
        terms.push(Term::new(Matrix::Stiffness, field, gradient(column), gradient(row)));
    }
    for (axis, field) in Fields::CONVECTION.into_iter().enumerate() {
        terms.push(Term::new(Matrix::Stiffness, field, Slope(axis), Value));
    }
    terms.push(Term::new(Matrix::Stiffness, Fields::REACTION, Value, Value));
    terms.push(Term::new(Matrix::Mass, Fields::DENSITY, Value, Value));
    Material::new(fields, terms)
}

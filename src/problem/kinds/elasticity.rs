//! −div(2μ ε(w) + λ div w) = ω²ρw. Only μ is stabilized, which keeps the element from locking.

use polymode_pencils::Matrix;

use super::{POSITIVE, gradient, stabilization};
use crate::element::Operator::Value;
use crate::problem::{Fields, Material, Term};
use crate::study::{Coefficients, Method};

const SHEAR: usize = Fields::STIFFNESS;
const DILATION: usize = Fields::FURTHER;

pub(super) fn material(given: &Coefficients, plane_stress: bool, method: &Method) -> Material {
    let (mut terms, slope) = (Vec::new(), gradient(method));
    for i in 0..2 {
        terms.extend(stabilization(method, i));
        terms.push(Term::new(Matrix::Mass, Fields::DENSITY, Value, Value).between(i, i));
        for j in 0..2 {
            let term = |field, trial, test| Term::new(Matrix::Stiffness, field, slope(trial), slope(test));
            terms.extend([
                term(SHEAR, j, j).between(i, i),
                term(SHEAR, j, i).between(i, j),
                term(DILATION, i, j).between(i, j),
            ]);
        }
    }
    Material::new(fields(given, plane_stress).requiring(given.one("density"), POSITIVE), terms)
}

fn fields(given: &Coefficients, plane_stress: bool) -> Fields {
    let with = |shear, dilation| Fields::scaled_by(shear, given.one("density").clone(), &[dilation]);
    if let [first, shear] = given.all("lame") {
        let dilation = if plane_stress { first * shear * 2.0 / (first + shear * 2.0) } else { first.clone() };
        return with(shear.clone(), dilation)
            .requiring(shear, "μ must be positive")
            .requiring(first + shear, "λ + μ must be positive");
    }
    let (young, poisson) = (given.one("young"), given.one("poisson"));
    let (room, complaint) = match plane_stress {
        true => (poisson * -1.0 + 1.0, "it must lie between −1 and 1"),
        false => (poisson * -2.0 + 1.0, "it must lie between −1 and 0.5"),
    };
    let fields = with(young / (poisson + 1.0) / 2.0, young * poisson / (poisson + 1.0) / &room);
    fields.requiring(young, POSITIVE).requiring(room * (poisson + 1.0), complaint)
}

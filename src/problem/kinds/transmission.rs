//! Transmission eigenvalues: ∫ (Δu + τu)(Δφ + τnφ) / |n − 1| = 0 for u in H²₀, with τ = k².
//!
//! That is A + τB + τ²C. With a second field z = τu / τ₀ it is linear: Au = −τ(Bu + τ₀Cz), and Az = τAu / τ₀.

use std::f64::consts::PI;

use polymode_pencils::Matrix;

use super::stabilization;
use crate::element::Operator::{Curvature, Value};
use crate::problem::{Fields, Material, Term};
use crate::study::{Coefficients, Method};

/// 1 / |n − 1|, and n times that.
const CONTRAST: usize = Fields::STIFFNESS;
const WEIGHTED: usize = Fields::FURTHER;
/// The second derivatives in a Laplacian.
const ALONG_AXES: [usize; 2] = [0, 2];

/// `typical` is the index somewhere in a domain of this diameter.
pub(super) fn material(given: &Coefficients, typical: f64, diameter: f64, method: &Method) -> Material {
    let index = given.one("refraction");
    let excess = (index - 1.0) * (typical - 1.0).signum();
    let fields = Fields::scaled_by(excess.recip(), (index + 1.0) / &excess, &[index / &excess]);
    // About the first eigenvalue, so that the two fields have like sizes.
    let unit = (6.0 * PI / diameter).powi(2) / (typical + 1.0);

    let mut principal = stabilization(method, 0);
    let mut terms = vec![Term::new(Matrix::Mass, WEIGHTED, Value, Value).times(-unit).between(1, 0)];
    for second in ALONG_AXES.map(Curvature) {
        principal.extend(ALONG_AXES.map(|other| Term::new(Matrix::Stiffness, CONTRAST, second, Curvature(other))));
        terms.push(Term::new(Matrix::Mass, CONTRAST, Value, second).times(-1.0));
        terms.push(Term::new(Matrix::Mass, WEIGHTED, second, Value).times(-1.0));
    }
    for term in principal {
        terms.extend([
            term,
            term.between(1, 1),
            Term { matrix: Matrix::Mass, ..term }.times(unit.recip()).between(0, 1),
        ]);
    }
    let complaint = "it must be above 1 everywhere, or below 1 everywhere";
    Material::new(fields.requiring(index, super::POSITIVE).requiring(excess, complaint), terms)
}

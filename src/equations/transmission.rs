//! Transmission eigenvalues: ∫ (Δu + τu)(Δφ + τnφ) / |n − 1| = 0 for u in H²₀, with τ = k².
//!
//! That is A + τB + τ²C. With a second field z = τu / τ₀ it is linear: Au = −τ(Bu + τ₀Cz), and Az = τAu / τ₀.

use std::f64::consts::PI;

use num_complex::Complex64;
use polymode_meshes::{CellId, geometry};
use polymode_pencils::{Matrix, Wanted};

use super::definition::{Condition, Equation, Setting};
use super::keys::{Coefficients, Key, POSITIVE, Preset};
use super::plate;
use crate::error::Error;
use crate::vem::element::Family;
use crate::vem::form::BoundaryCondition::Dirichlet;
use crate::vem::form::{Field, Form, Material, Roles, Samples, SpectralTransform, Term, XX, YY};

pub(super) const EQUATION: Equation = Equation {
    name: "transmission",
    keys: &[Key { default: Preset::Required, ..Key::scalar("refraction", "n", "the index n", "") }],
    conditions: &[Condition {
        name: "equal Cauchy data",
        formula: "w − v = ∂_ν ( w − v ) = 0",
        fields: &[Dirichlet, Dirichlet],
    }],
    families: &[Family::C1],
    allows_periodic: false,
    allows_mass_stabilization: false,
    fields: |method| vec![method.element(); 2],
    form,
    transform: |_, _| Ok(SpectralTransform::SquareRoot),
    wanted: |wanted| match wanted {
        Wanted::Lowest { count } => Ok(Wanted::near(Complex64::ZERO, count)),
        Wanted::Near { .. } => Ok(wanted),
        Wanted::Between { .. } => {
            Err("nothing bounds the imaginary parts of transmission eigenvalues: use `count`, or `near`")
        }
    },
    singular_exponent: plate::EQUATION.singular_exponent,
    title: "Transmission eigenvalues",
    formulas: &["Δ w + k^2 n w = 0 = Δ v + k^2 v"],
    remark: "The values listed as λ are the wave numbers k, and the mode is u = w − v.",
    ..Equation::SECOND_ORDER
};

const U: Field = Field(0);
const Z: Field = Field(1);

fn form(given: &Coefficients, setting @ Setting { materials, method, .. }: &Setting) -> Result<Material, Error> {
    let mesh = setting.plane_mesh();
    // The index at any one point tells on which side of 1 it lies.
    let somewhere = [mesh.cell_centroid(CellId::new(0))].into_iter();
    let typical =
        Samples::default().evaluate(materials[mesh.material[0] as usize].one("refraction"), somewhere)?.1.re[0];
    // τ₀ is about the first eigenvalue, so that the two fields have like sizes.
    let [low, high] = mesh.bounds();
    let tau_0 = (6.0 * PI / geometry::distance(low, high)).powi(2) / (typical + 1.0);

    let index = given.one("refraction");
    let contrast = (index - 1.0) * (typical - 1.0).signum();
    let mut form = Form::default();
    form.require_positive(index, POSITIVE);
    form.require_positive(&contrast, "it must be above 1 everywhere, or below 1 everywhere");
    let weight = form.coefficient(contrast.recip());
    let scale_of_b = form.coefficient((index + 1.0) / &contrast);
    let weighted_index = form.coefficient(index / &contrast);

    // A for u, then the same for z, and A / τ₀ from u to z.
    form.stabilize(U, method);
    for (trial, test) in [(XX, XX), (XX, YY), (YY, XX), (YY, YY)] {
        form.stiffness(weight, U.hessian(trial), U.hessian(test));
    }
    for term in form.terms().to_vec() {
        let test = Z.apply(term.test.operator);
        form.add(Term { trial: Z.apply(term.trial.operator), test, ..term });
        form.add(Term { matrix: Matrix::Mass, test, ..term }).times(tau_0.recip());
    }
    // −τ₀C and −B.
    form.mass(weighted_index, Z.value(), U.value()).times(-tau_0);
    for entry in [XX, YY] {
        form.mass(weight, U.value(), U.hessian(entry)).times(-1.0);
        form.mass(weighted_index, U.hessian(entry), U.value()).times(-1.0);
    }
    Ok(form.finish(Roles::new(weight, scale_of_b)))
}

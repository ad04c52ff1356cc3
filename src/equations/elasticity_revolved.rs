//! Elasticity on a body of revolution. The displacement is (w_r cos mθ, w_z cos mθ, w_θ sin mθ), or for m = 0 just
//! (w_r, w_z, w_θ), whose last field is torsion. The energy is ∫ 2μ ε(w) : ε(w) + Λ (div w)², with the measure r dr dz.

use super::definition::{Condition, Equation, Setting};
use super::elasticity::{CLAMPED, FREE, LAME, PLANE, ROLLER, SPRING, YOUNG, moduli};
use super::keys::{Coefficients, DENSITY, POISSON, POSITIVE};
use crate::error::Error;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural, Robin, Roller, Tied};
use crate::vem::form::{Coefficient, Field, Form, Material, ModeQuantity, Operand, Roles};

const SLIDING: Condition = Condition { fields: &[Roller, Roller, Natural], ..ROLLER };

pub(super) const EQUATION: Equation = Equation {
    keys: &[YOUNG, POISSON, LAME, DENSITY],
    conditions: &[
        Condition { fields: &[Dirichlet, Dirichlet, Dirichlet], ..CLAMPED },
        Condition { fields: &[Natural, Natural, Natural], ..FREE },
        SLIDING,
        Condition { name: "symmetry", ..SLIDING },
        Condition { fields: &[Robin(()), Robin(()), Robin(())], ..SPRING },
    ],
    // Only for m = 0 can the axis move along itself, and only for m = 1 sideways.
    on_axis: |m| match m {
        0 => vec![Dirichlet, Natural, Dirichlet],
        1 => vec![Tied, Dirichlet, Tied],
        _ => vec![Dirichlet; 3],
    },
    fields: |method| vec![method.element(); 3],
    form,
    mode: ModeQuantity::Fields(3),
    title: "Linear elasticity of a body of revolution",
    remark: "The mode w is the displacement, and λ = ω². Its components along r = x and z = y go like cos mθ, and the \
             third, round the axis, like sin mθ. Λ and μ are Lamé's coefficients.",
    ..PLANE
};

const R: Field = Field(0);
const Z: Field = Field(1);
const THETA: Field = Field(2);

/// A part of a strain: a factor, an operand, and the power of the radius that it is divided by.
type Part = (f64, Operand, i32);

fn form(given: &Coefficients, Setting { method, azimuthal, .. }: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let [shear, dilation] = moduli(given, false, &mut form);
    form.require_positive(given.one("density"), POSITIVE);
    let [shear, density, dilation] = [&shear, given.one("density"), &dilation].map(|formula| form.coefficient(formula));
    for field in [R, Z, THETA] {
        form.stabilize(field, method);
        form.mass(density, field.value(), field.value());
    }

    let m = f64::from(azimuthal.unwrap_or(0));
    let derivative = |field: Field, axis: usize| (1.0, field.principal_gradient(axis, method), 0);
    let over_radius = |factor: f64, field: Field| (factor, field.value(), 1);
    // ε_rr, ε_zz and ε_θθ, and then twice ε_rz, ε_rθ and ε_zθ.
    let stretches: [&[Part]; 3] =
        [&[derivative(R, 0)], &[derivative(Z, 1)], &[over_radius(1.0, R), over_radius(m, THETA)]];
    let shears: [&[Part]; 3] = [
        &[derivative(R, 1), derivative(Z, 0)],
        &[derivative(THETA, 0), over_radius(-1.0, THETA), over_radius(-m, R)],
        &[derivative(THETA, 1), over_radius(-m, Z)],
    ];
    stretches.iter().for_each(|strain| add_square(&mut form, 2.0, shear, strain));
    shears.iter().for_each(|strain| add_square(&mut form, 1.0, shear, strain));
    add_square(&mut form, 1.0, dilation, &stretches.concat());
    Ok(form.finish(Roles::new(shear, density)))
}

/// Adds ∫ factor · modulus · strain(u) · conj(strain(v)).
fn add_square(form: &mut Form, factor: f64, modulus: Coefficient, strain: &[Part]) {
    for &(trial_factor, trial, trial_power) in strain {
        for &(test_factor, test, test_power) in strain {
            let product = factor * (trial_factor * test_factor);
            form.stiffness(modulus, trial, test).times(product).over_radius(trial_power + test_power);
        }
    }
}

//! The vibration of a Kirchhoff plate, with a(u, v) = ∫ D ((1 − ν) D²u : D²v + ν Δu Δv) and m(u, v) = ∫ ρuv.

use polymode_estimators::regularity::Ends;

use super::definition::{Condition, Equation, Setting};
use super::exponents;
use super::keys::{Coefficients, DENSITY, Key, POISSON, POSITIVE, Preset};
use crate::error::Error;
use crate::vem::element::{Family, Method};
use crate::vem::form::BoundaryCondition::{Dirichlet, Guided, Natural, Supported};
use crate::vem::form::{Coefficient, Exponent, Fan, Field, Form, Material, Roles, XX, XY, YY};

pub(super) const RIGIDITY: Key = Key::scalar("rigidity", "D", "the flexural rigidity", "1");
pub(super) const YOUNG: Key = Key {
    default: Preset::None,
    instead_of: &["rigidity"],
    needs: &["thickness"],
    ..Key::scalar("young", "E", "Young's modulus", "")
};
pub(super) const THICKNESS: Key =
    Key { name: "thickness", symbol: "t", meaning: "the thickness", needs: &["young"], ..YOUNG };
pub(super) const MOMENT: &str = "M = D ( ( 1 − ν ) ∇^2 u + ν Δ u I )";
pub(super) const U: Field = Field(0);

pub(super) const EQUATION: Equation = Equation {
    name: "plate",
    keys: &[RIGIDITY, YOUNG, THICKNESS, POISSON, DENSITY],
    conditions: &[
        Condition { name: "clamped", formula: "u = ∂_n u = 0", fields: &[Dirichlet] },
        Condition { name: "simply-supported", formula: "u = M_nn = 0", fields: &[Supported] },
        Condition { name: "free", formula: "M_nn = V_n = 0", fields: &[Natural] },
        Condition { name: "symmetry", formula: "∂_n u = V_n = 0", fields: &[Guided] },
    ],
    families: &[Family::C1],
    form,
    wave_power: 4,
    singular_exponent,
    has_frequency: true,
    title: "Vibration of a Kirchhoff plate",
    formulas: &["div div M = λ ρ u", MOMENT],
    remark: "For constant D and ν this is DΔ²u = λρu, and λ = ω². M is the moment, and V the effective shear force. \
             With a thickness t, D = Et³ / 12(1 − ν²), and ρt takes the place of ρ.",
    ..Equation::SECOND_ORDER
};

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let rigidity = add_bending(&mut form, given, &setting.method);
    form.require_positive(given.one("density"), POSITIVE);
    // With a thickness, the density is by volume.
    let density = form.coefficient(given.all("thickness").iter().fold(given.one("density").clone(), |rho, t| rho * t));
    form.mass(density, U.value(), U.value());
    Ok(form.finish(Roles::new(rigidity, density)))
}

/// Adds a(u, v), and gives D.
pub(super) fn add_bending(form: &mut Form, given: &Coefficients, method: &Method) -> Coefficient {
    let poisson = given.one("poisson");
    let contraction = poisson * poisson * -1.0 + 1.0;
    let factors = ["rigidity", "young", "thickness"].into_iter().flat_map(|key| given.all(key));
    factors.for_each(|factor| form.require_positive(factor, POSITIVE));
    form.require_positive(&contraction, "it must lie between −1 and 1");
    let rigidity = &match (given.all("young"), given.all("thickness")) {
        // D = Et³ / 12(1 − ν²).
        ([young], [thickness]) => young * thickness * thickness * thickness / 12.0 / contraction,
        _ => given.one("rigidity").clone(),
    };
    let d = form.coefficient(rigidity);
    let d_nu = form.coefficient(rigidity * poisson);

    form.stabilize(U, method);
    form.stiffness(d, U.hessian(XX), U.hessian(XX));
    form.stiffness(d, U.hessian(YY), U.hessian(YY));
    form.stiffness(d_nu, U.hessian(XX), U.hessian(YY));
    form.stiffness(d_nu, U.hessian(YY), U.hessian(XX));
    form.stiffness(d, U.hessian(XY), U.hessian(XY)).times(2.0);
    form.stiffness(d_nu, U.hessian(XY), U.hessian(XY)).times(-2.0);
    d
}

fn singular_exponent(fan: &Fan) -> Exponent {
    match fan.ends.map(|ends| ends.map(|end| &end[0])) {
        None => exponents::elastic(fan, Ends::Joined),
        Some([Supported, Supported] | [Guided, Guided]) => exponents::between_supports(fan),
        Some([one, other]) => exponents::mirrored(fan, singular_exponent)
            .unwrap_or_else(|| exponents::elastic(fan, Ends::Boundary([true, one == other]))),
    }
}

//! The vibration of a Kirchhoff plate, with a(u, v) = ∫ D ((1 − ν) D²u : D²v + ν Δu Δv) and m(u, v) = ∫ ρuv.

use polymode_estimators::regularity::{Ends, Wedge, exponent};

use super::definition::{Condition, Equation, Setting};
use super::exponents;
use super::keys::{Coefficients, DENSITY, Key, POISSON, POSITIVE};
use crate::error::Error;
use crate::vem::element::{Family, Method};
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural, Supported};
use crate::vem::form::{Coefficient, Exponent, Fan, Field, Form, Material, Roles, XX, XY, YY};

pub(super) const RIGIDITY: Key = Key::scalar("rigidity", "D", "the flexural rigidity", "1");
pub(super) const MOMENT: &str = "M = D ( ( 1 − ν ) ∇^2 u + ν Δ u I )";
pub(super) const U: Field = Field(0);

pub(super) const EQUATION: Equation = Equation {
    name: "plate",
    keys: &[RIGIDITY, POISSON, DENSITY],
    conditions: &[
        Condition { name: "clamped", formula: "u = ∂_n u = 0", fields: &[Dirichlet] },
        Condition { name: "simply-supported", formula: "u = M_nn = 0", fields: &[Supported] },
        Condition { name: "free", formula: "M_nn = V_n = 0", fields: &[Natural] },
    ],
    families: &[Family::C1],
    form,
    wave_power: 4,
    singular_exponent,
    has_frequency: true,
    title: "Vibration of a Kirchhoff plate",
    formulas: &["div div M = λ ρ u", MOMENT],
    remark: "For constant D and ν this is DΔ²u = λρu, and λ = ω². M is the moment, and V the effective shear force.",
    ..Equation::SECOND_ORDER
};

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let rigidity = add_bending(&mut form, given, &setting.method);
    form.require_positive(given.one("density"), POSITIVE);
    let density = form.coefficient(given.one("density"));
    form.mass(density, U.value(), U.value());
    Ok(form.finish(Roles::new(rigidity, density)))
}

/// Adds a(u, v), and gives D.
pub(super) fn add_bending(form: &mut Form, given: &Coefficients, method: &Method) -> Coefficient {
    let [rigidity, poisson] = ["rigidity", "poisson"].map(|key| given.one(key));
    form.require_positive(rigidity, POSITIVE);
    form.require_positive(poisson * poisson * -1.0 + 1.0, "it must lie between −1 and 1");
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

/// In an angle ω between two supports, a plate has the powers nπ/ω and 2 ± nπ/ω. Near π they have hardly a finite
/// energy, which is why a polygon with many sides does not bend like a disc (Babuška's paradox).
fn singular_exponent(fan: &Fan) -> Exponent {
    let Some([one, other]) = fan.ends.map(|ends| ends.map(|end| &end[0])) else {
        return exponents::elastic(fan, Ends::Joined);
    };
    if [one, other] != [&Supported; 2] {
        return exponents::elastic(fan, Ends::Boundary([true, one == other]));
    }
    // The angle alone decides those powers. An interface that ends at the vertex may add a stronger one.
    let uniform: Vec<_> = fan.wedges.iter().map(|&wedge| Wedge { diffusion: [1.0, 0.0, 1.0], ..wedge }).collect();
    let first = exponent(&uniform, Ends::Boundary([true; 2]));
    let positive = [first - 1.0, 2.0 * first - 1.0, 1.0 - first].into_iter().filter(|&exponent| exponent > 1e-9);
    let value = positive.fold(f64::INFINITY, f64::min);
    if exponents::has_one_stiffness(fan) {
        return Exponent { value, is_exact: true };
    }
    Exponent { value: value.min(exponents::elastic(fan, Ends::Boundary([true; 2])).value), is_exact: false }
}

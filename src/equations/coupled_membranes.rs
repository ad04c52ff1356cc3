//! The example of the architecture page: two membranes joined by springs, −Δu + s(u − v) = λu and −Δv + s(v − u) = λv.

use super::definition::{Condition, Equation, Setting};
use super::keys::{Coefficients, Key};
use crate::error::Error;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural};
use crate::vem::form::{Field, Form, Material, ModeQuantity, Roles};

pub(super) const EQUATION: Equation = Equation {
    name: "coupled-membranes",
    keys: &[Key::scalar("spring", "s", "the stiffness of the springs", "1")],
    conditions: &[
        Condition { name: "both-fixed", formula: "u = v = 0", fields: &[Dirichlet, Dirichlet] },
        Condition { name: "one-fixed", formula: "u = ∂_n v = 0", fields: &[Dirichlet, Natural] },
    ],
    fields: |method| vec![method.element(); 2],
    form,
    mode: ModeQuantity::Fields(2),
    has_frequency: true,
    title: "Two coupled membranes",
    formulas: &["− Δ u + s ( u − v ) = λ u", "− Δ v + s ( v − u ) = λ v"],
    ..Equation::SECOND_ORDER
};

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let one = form.coefficient(1.0);
    let spring = form.coefficient(given.one("spring"));
    for (u, other) in [(Field(0), Field(1)), (Field(1), Field(0))] {
        form.stabilize(u, &setting.method);
        form.stiffness(one, u.gradient(0), u.gradient(0));
        form.stiffness(one, u.gradient(1), u.gradient(1));
        form.stiffness(spring, u.value(), u.value());
        form.stiffness(spring, other.value(), u.value()).times(-1.0);
        form.mass(one, u.value(), u.value());
    }
    Ok(form.finish(Roles::new(one, one)))
}

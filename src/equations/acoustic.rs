//! The vibration of a fluid, solved for the pressure: −div(∇p / ρ) = λp / (ρs²). The displacement is ∇p / (λρ).

use super::definition::{Condition, Equation, Setting};
use super::keys::{Coefficients, DENSITY, Key, POSITIVE};
use crate::error::Error;
use crate::vem::element::Family;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural};
use crate::vem::form::{Field, Form, Material, ModeQuantity, Roles, SpectralTransform};

pub(super) const EQUATION: Equation = Equation {
    name: "acoustic",
    keys: &[DENSITY, Key::scalar("sound_speed", "s", "the speed of sound", "1")],
    // A rigid wall leaves the pressure free.
    conditions: &[
        Condition { name: "rigid", formula: "w ⋅ n = 0", fields: &[Natural] },
        Condition { name: "open", formula: "div w = 0", fields: &[Dirichlet] },
    ],
    families: &[Family::RotationFree],
    form,
    transform: |setting, _| Ok(SpectralTransform::WithoutZeros(closed_cavities(setting))),
    mode: ModeQuantity::Flux,
    has_frequency: true,
    title: "Acoustic vibration",
    formulas: &["− ∇ ( ρ s^2 div w ) = λ ρ w"],
    remark: "The mode w is the fluid's displacement, and λ = ω² > 0.",
    ..Equation::SECOND_ORDER
};

const P: Field = Field(0);

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let [density, speed] = ["density", "sound_speed"].map(|key| given.one(key));
    let mut form = Form::default();
    form.require_positive(density, POSITIVE);
    form.require_positive(speed, POSITIVE);
    let specific_volume = form.coefficient(density.recip());
    let compressibility = form.coefficient((density * speed * speed).recip());

    form.stabilize(P, &setting.method);
    for axis in 0..2 {
        form.stiffness(specific_volume, P.gradient(axis), P.gradient(axis));
    }
    form.mass(compressibility, P.value(), P.value());
    Ok(form.finish(Roles::new(specific_volume, compressibility)))
}

/// A constant pressure in a cavity without an open edge has λ = 0, and moves no fluid.
fn closed_cavities(setting: &Setting) -> usize {
    setting.mesh.components().iter().filter(|edges| setting.edges_with(edges, Dirichlet).next().is_none()).count()
}

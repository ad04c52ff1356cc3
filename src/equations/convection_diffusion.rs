//! −div(K∇u) + b·∇u + cu = λρu, with a(u, v) = ∫ K∇u·∇v̄ + (b·∇u)v̄ + cuv̄ and m(u, v) = ∫ ρuv̄.

use super::closed_forms;
use super::definition::{Condition, Equation, Setting};
use super::keys::{Coefficients, DENSITY, Key, Preset, ValueKind};
use crate::error::Error;
use crate::vem::element::Family;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural, Robin, Steklov};
use crate::vem::form::{Field, Form, Material, Roles, Stiffness};

pub(super) const EQUATION: Equation = Equation { revolved: Some(&REVOLVED), solid: Some(&SOLID), ..PLANE };

const DIFFUSION: Key = Key { kind: ValueKind::Tensor, ..Key::scalar("diffusion", "K", "the diffusion", "1") };
const REACTION: Key = Key::scalar("reaction", "c", "the reaction", "0");
const WEIGHT: Key = Key { default: Preset::OneUnlessSteklov, ..DENSITY };

const SOLID: Equation = Equation {
    keys: &[
        DIFFUSION,
        Key { kind: ValueKind::Triple, ..Key::scalar("convection", "b", "a vector [bx, by, bz]", "[0, 0, 0]") },
        REACTION,
        WEIGHT,
    ],
    families: &[Family::Conforming],
    known_modes: Equation::SECOND_ORDER.known_modes,
    ..PLANE
};

const REVOLVED: Equation = Equation {
    families: &[Family::Conforming],
    title: "Convection and diffusion in a body of revolution",
    remark: "The mode is u(r, z) exp(imθ), with r = x and z = y. Round the axis, K acts as it does along the radius.",
    ..PLANE
};

const PLANE: Equation = Equation {
    name: "convection-diffusion",
    aliases: &["laplace", "laplacian"],
    keys: &[
        DIFFUSION,
        Key { kind: ValueKind::Pair, ..Key::scalar("convection", "b", "a vector [bx, by]", "[0, 0]") },
        REACTION,
        WEIGHT,
    ],
    allows_complex: true,
    conditions: &[
        Condition { name: "dirichlet", formula: "u = 0", fields: &[Dirichlet] },
        Condition { name: "neumann", formula: "K ∇ u ⋅ n = 0", fields: &[Natural] },
        Condition { name: "robin", formula: "K ∇ u ⋅ n + γ u = 0", fields: &[Robin(())] },
        Condition { name: "steklov", formula: "K ∇ u ⋅ n = λ γ u", fields: &[Steklov(())] },
    ],
    families: &[Family::Conforming, Family::Nonconforming, Family::StabilizationFree, Family::Mixed],
    form,
    known_values: closed_forms::eigenvalues,
    known_modes: closed_forms::modes,
    title: "Convection and diffusion",
    formulas: &["− div ( K ∇ u ) + b ⋅ ∇ u + c u = λ ρ u"],
    ..Equation::SECOND_ORDER
};

const U: Field = Field(0);

fn form(given: &Coefficients, setting @ Setting { method, azimuthal, .. }: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let stiffness = match given.all("diffusion") {
        [k] => Stiffness::Scalar(form.coefficient(k)),
        k @ [_, _, _, _] => Stiffness::Tensor(std::array::from_fn(|entry| form.coefficient(&k[entry]))),
        k => Stiffness::SolidTensor(std::array::from_fn(|entry| form.coefficient(&k[entry]))),
    };
    let entries: Vec<_> = match stiffness {
        Stiffness::Scalar(k) => (0..setting.dimension()).map(|axis| (k, axis, axis)).collect(),
        _ => stiffness.indexed().collect(),
    };
    let convection: Vec<_> = given.all("convection").iter().map(|b| form.coefficient(b)).collect();
    let reaction = form.coefficient(given.one("reaction"));
    let density = form.coefficient(given.one("density"));

    form.stabilize(U, method);
    for (k, row, column) in entries {
        form.stiffness(k, U.principal_gradient(column, method), U.principal_gradient(row, method));
    }
    form.azimuthal_stiffness(stiffness.entries()[0], U, *azimuthal);
    for (axis, &b) in convection.iter().enumerate() {
        form.stiffness(b, U.gradient(axis), U.value());
    }
    form.stiffness(reaction, U.value(), U.value());
    form.mass(density, U.value(), U.value());
    Ok(form.finish(Roles {
        stiffness,
        convection,
        reaction: Some(reaction),
        ..Roles::new(stiffness.entries()[0], density)
    }))
}

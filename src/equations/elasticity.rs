//! −div(2μ ε(w) + Λ div w) = λρw. Only μ is stabilized, which keeps the element from locking.

use polymode_estimators::regularity::Ends;

use super::definition::{Condition, Equation, Setting};
use super::elasticity_revolved as revolved;
use super::exponents;
use super::keys::{Coefficients, DENSITY, Key, POISSON, POSITIVE, Preset, ValueKind};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural, Robin, Roller};
use crate::vem::form::{Exponent, Fan, Field, Form, Material, ModeQuantity, Roles};

pub(super) const EQUATION: Equation = Equation { revolved: Some(&revolved::EQUATION), solid: Some(&SOLID), ..PLANE };

pub(super) const YOUNG: Key = Key::scalar("young", "E", "Young's modulus", "1");
pub(super) const LAME: Key = Key {
    kind: ValueKind::Pair,
    default: Preset::None,
    instead_of: &["young", "poisson"],
    ..Key::scalar("lame", "( Λ , μ )", "the pair [λ, μ]", "")
};
pub(super) const CLAMPED: Condition = Condition { name: "clamped", formula: "w = 0", fields: &[Dirichlet, Dirichlet] };
pub(super) const FREE: Condition = Condition { name: "free", formula: "σ ( w ) n = 0", fields: &[Natural, Natural] };
pub(super) const ROLLER: Condition =
    Condition { name: "roller", formula: "w ⋅ n = t ⋅ σ ( w ) n = 0", fields: &[Roller, Roller] };
pub(super) const SPRING: Condition =
    Condition { name: "spring", formula: "σ ( w ) n + γ w = 0", fields: &[Robin(()), Robin(())] };

pub(super) const PLANE: Equation = Equation {
    name: "elasticity",
    keys: &[
        YOUNG,
        POISSON,
        LAME,
        DENSITY,
        Key { kind: ValueKind::Word(&["strain", "stress"]), ..Key::scalar("plane", "", "plane strain or stress", "") },
    ],
    conditions: &[CLAMPED, FREE, ROLLER, Condition { name: "symmetry", ..ROLLER }, SPRING],
    // The first order locks.
    default_order: 2,
    fields: |method| vec![method.element(); 2],
    form,
    singular_exponent,
    bends_when_thin: true,
    mode: ModeQuantity::Fields(2),
    has_frequency: true,
    title: "Linear elasticity",
    formulas: &["− div σ ( w ) = λ ρ w", "σ ( w ) = 2 μ ε ( w ) + Λ ( div w ) I"],
    remark: "The mode w is the displacement, ε its strain, and λ = ω². Λ and μ are Lamé's coefficients; in plane \
             stress, 2Λμ / (Λ + 2μ) takes the place of Λ.",
    ..Equation::SECOND_ORDER
};

const SOLID_ROLLER: Condition = Condition { fields: &[Roller, Roller, Roller], ..ROLLER };

const SOLID: Equation = Equation {
    keys: &[YOUNG, POISSON, LAME, DENSITY],
    conditions: &[
        Condition { fields: &[Dirichlet, Dirichlet, Dirichlet], ..CLAMPED },
        Condition { fields: &[Natural, Natural, Natural], ..FREE },
        SOLID_ROLLER,
        Condition { name: "symmetry", ..SOLID_ROLLER },
        Condition { fields: &[Robin(()), Robin(()), Robin(())], ..SPRING },
    ],
    fields: |method| vec![method.element(); 3],
    mode: ModeQuantity::Fields(3),
    remark: "The mode w is the displacement, ε its strain, and λ = ω². Λ and μ are Lamé's coefficients.",
    ..PLANE
};

fn form(given: &Coefficients, setting @ Setting { method, words, .. }: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let dimension = setting.dimension();
    if let (3, [first, shear]) = (dimension, given.all("lame")) {
        form.require_positive(first * 3.0 + shear * 2.0, "3λ + 2μ must be positive");
    }
    let [shear, dilation] = moduli(given, words.get("plane") == Some(&"stress"), &mut form);
    form.require_positive(given.one("density"), POSITIVE);
    let [shear, density, dilation] = [&shear, given.one("density"), &dilation].map(|formula| form.coefficient(formula));

    // ∂ⱼwᵢ.
    let gradient = |i: usize, j: usize| Field(i).principal_gradient(j, method);
    for i in 0..dimension {
        form.stabilize(Field(i), method);
        form.mass(density, Field(i).value(), Field(i).value());
        for j in 0..dimension {
            form.stiffness(shear, gradient(i, j), gradient(i, j));
            form.stiffness(shear, gradient(i, j), gradient(j, i));
            form.stiffness(dilation, gradient(i, i), gradient(j, j));
        }
    }
    Ok(form.finish(Roles::new(shear, density)))
}

fn singular_exponent(fan: &Fan) -> Exponent {
    match fan.ends.map(|ends| ends.map(|end| &end[0])) {
        None => exponents::elastic(fan, Ends::Joined),
        Some([Roller, Roller]) => exponents::between_supports(fan),
        Some(ends) => exponents::mirrored(fan, singular_exponent)
            .unwrap_or_else(|| exponents::elastic(fan, Ends::Boundary(ends.map(|end| *end == Dirichlet)))),
    }
}

/// μ and Λ.
pub(super) fn moduli(given: &Coefficients, is_plane_stress: bool, form: &mut Form) -> [Expression; 2] {
    if let [first, shear] = given.all("lame") {
        form.require_positive(shear, "μ must be positive");
        form.require_positive(first + shear, "λ + μ must be positive");
        let dilation = if is_plane_stress { first * shear * 2.0 / (first + shear * 2.0) } else { first.clone() };
        return [shear.clone(), dilation];
    }
    let [young, poisson] = ["young", "poisson"].map(|key| given.one(key));
    let (denominator, complaint) = match is_plane_stress {
        true => (poisson * -1.0 + 1.0, "it must lie between −1 and 1"),
        false => (poisson * -2.0 + 1.0, "it must lie between −1 and 0.5"),
    };
    form.require_positive(young, POSITIVE);
    form.require_positive(&denominator * (poisson + 1.0), complaint);
    [young / (poisson + 1.0) / 2.0, young * poisson / (poisson + 1.0) / denominator]
}

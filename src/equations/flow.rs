//! The stability of an incompressible flow U: λu = −νΔu + (U·∇)u + (u·∇)U + ∇p and div u = 0.
//!
//! The velocity is conforming of order k ≥ 2, and the pressure a polynomial of degree k − 1 in each cell. Where nothing
//! flows through the walls, convection is written as ½(U·∇u)·v − ½(U·∇v)·u − ½(div U)u·v. Its projections then give it no
//! energy, where those of the plain form fill the unstable half-plane with spurious values.

use std::f64::consts::PI;
use std::sync::Arc;

use polymode_estimators::regularity::{Ends, exponent};
use polymode_meshes::CellId;

use super::definition::{Condition, Equation, Setting};
use super::keys::{Coefficients, Key, POSITIVE, ValueKind};
use super::{base_flow, elasticity, exponents};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::element::{Operator, Pressure};
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural, Roller};
use crate::vem::form::{Component, Exponent, Fan, Field, Form, Material, ModeQuantity, Problem, Roles};

pub(super) const EQUATION: Equation = Equation {
    name: "flow",
    keys: &[
        Key::scalar("viscosity", "ν", "the kinematic viscosity", "1"),
        Key { kind: ValueKind::Pair, ..Key::scalar("velocity", "U", "a vector [Ux, Uy]", "[0, 0]") },
        Key {
            kind: ValueKind::Word(&["navier-stokes", "oseen"]),
            ..Key::scalar("linearization", "", "with (u·∇)U, or without it", "")
        },
    ],
    // The pressure has no unknowns on an edge. It counts as fixed where the normal velocity is.
    conditions: &[
        Condition { name: "no-slip", formula: "u = 0", fields: &[Dirichlet, Dirichlet, Dirichlet] },
        Condition { name: "slip", formula: "u ⋅ n = t ⋅ ε ( u ) n = 0", fields: &[Roller, Roller, Dirichlet] },
        Condition { name: "outflow", formula: "ν ∂_n u = p n", fields: &[Natural, Natural, Natural] },
    ],
    allows_mass_stabilization: false,
    default_order: 2,
    least_order: 2,
    fields: |method| {
        let velocity = method.element();
        vec![velocity.clone(), velocity, Arc::new(Pressure)]
    },
    form,
    complete,
    is_of_stability: true,
    doubts: base_flow::doubts,
    singular_exponent,
    mode: ModeQuantity::Fields(2),
    title: "Stability of a flow",
    formulas: &["λ u = − ν Δ u + ( U ⋅ ∇ ) u + ( u ⋅ ∇ ) U + ∇ p", "div u = 0"],
    remark: "The mode u is the velocity of a disturbance. It goes like exp(−λt), so it grows if Re λ < 0. Oseen's \
             linearization drops (u·∇)U.",
    ..Equation::SECOND_ORDER
};

const P: Field = Field(2);

/// The pressure's unknowns are scaled by the root of a typical viscosity, so that all blocks have like sizes.
fn pressure_scale(setting @ Setting { materials, .. }: &Setting) -> f64 {
    let mesh = setting.plane_mesh();
    let viscosity = materials[mesh.material[0] as usize].one("viscosity");
    Some(viscosity.at(mesh.cell_centroid(CellId::new(0))).re.sqrt()).filter(|root| root.is_normal()).unwrap_or(1.0)
}

fn form(given: &Coefficients, setting @ Setting { method, words, .. }: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    form.require_positive(given.one("viscosity"), POSITIVE);
    let (one, viscosity) = (form.coefficient(1.0), form.coefficient(given.one("viscosity")));
    let velocity = given.all("velocity");
    let convection = [0, 1].map(|axis| form.coefficient(&velocity[axis]));
    let is_skew = base_flow::is_enclosed(setting);

    // The matrix ∇U − ½ div U, as far as the linearization and the form of the convection have its parts.
    let slope = |i: usize, j: usize| velocity[i].derivative(j);
    let lift = |i, j| if words["linearization"] == "oseen" { Expression::from(0.0) } else { slope(i, j) };
    let diagonal = |i| if is_skew { lift(i, i) - (slope(0, 0) + slope(1, 1)) / 2.0 } else { lift(i, i) };
    let entries = [diagonal(0), diagonal(1), (lift(0, 1) + lift(1, 0)) / 2.0, (lift(0, 1) - lift(1, 0)) / 2.0];
    let coupling @ [xx, yy, symmetric, skew] = entries.map(|entry| form.coefficient(entry));

    let has_outflow = setting.conditions.iter().any(|own| own[0] == Natural);
    let (pressure, scale) = (P.apply(Operator::Pressure), -pressure_scale(setting));
    for (i, [u, other]) in [[Field(0), Field(1)], [Field(1), Field(0)]].into_iter().enumerate() {
        form.stabilize(u, method);
        form.mass(one, u.value(), u.value());
        form.stiffness(one, pressure, u.gradient(i)).times(scale);
        form.stiffness(one, u.gradient(i), pressure).times(scale);
        for (j, along) in convection.into_iter().enumerate() {
            form.stiffness(viscosity, u.principal_gradient(j, method), u.principal_gradient(j, method));
            // With this term the natural condition is on the stress, as `slip` needs. That of `outflow` is on ∂u/∂n.
            let transposed =
                form.stiffness(viscosity, u.principal_gradient(j, method), Field(j).principal_gradient(i, method));
            transposed.times(f64::from(!has_outflow));
            form.stiffness(along, u.gradient(j), u.value()).times(if is_skew { 0.5 } else { 1.0 });
            form.stiffness(along, u.value(), u.gradient(j)).times(if is_skew { -0.5 } else { 0.0 });
        }
        form.stiffness([xx, yy][i], u.value(), u.value());
        form.stiffness(symmetric, other.value(), u.value());
        form.stiffness(skew, other.value(), u.value()).times([1.0, -1.0][i]);
    }
    Ok(form.finish(Roles {
        convection: convection.into(),
        coupling: Some(coupling),
        is_skew,
        ..Roles::new(viscosity, one)
    }))
}

fn complete(setting @ Setting { materials, .. }: &Setting, problem: &mut Problem) -> Result<(), Error> {
    let mesh = setting.plane_mesh();
    let parts = vec![(P.apply(Operator::Pressure), pressure_scale(setting).into(), 0)];
    problem.components = vec![Component { name: "pressure", parts }];
    let walls: Vec<_> = mesh.walls().collect();
    if setting.edges_with(&walls, Natural).next().is_none() {
        return Ok(());
    }
    // The form that `outflow` needs is that of the stress only on straight sides, and for one viscosity.
    if setting.edges_with(&walls, Roller).any(|edge| mesh.bend(edge).is_some()) {
        return Err(Error::input(setting.place, "a flow cannot have both `outflow` and `slip` on a curved side"));
    }
    let first = materials[0].one("viscosity");
    match materials.iter().map(|given| given.one("viscosity")).find(|&own| own != first || own.constant().is_none()) {
        Some(varying) => Err(Error::input(varying.place(), "a flow with `outflow` needs one constant viscosity")),
        None => Ok(()),
    }
}

/// Between two walls at an angle ω, the exponents solve sin²(αω) = α² sin²ω. This is a lower bound of their real parts.
fn singular_exponent(fan: &Fan) -> Exponent {
    let is_walled = fan.ends.is_some_and(|ends| ends.iter().all(|end| end[0] == Dirichlet));
    if !(is_walled && exponents::has_one_stiffness(fan)) {
        return (elasticity::PLANE.singular_exponent)(fan);
    }
    let scalar = exponent(fan.wedges, Ends::Boundary([true; 2]));
    let angle = PI / scalar;
    // At a re-entrant corner, the least root is that of sin(αω) = −α sin ω.
    let root = || {
        (500..1000).map(|step| f64::from(step) / 1e3).take_while(|a| (a * angle).sin() + a * angle.sin() > 0.0).last()
    };
    let value = if scalar < 1.0 { root().unwrap_or(0.5) } else { (2.0 * scalar - 1.0).min(1.35 * scalar) };
    Exponent { value, is_exact: false }
}

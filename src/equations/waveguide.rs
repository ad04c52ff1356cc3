//! The modes E(x, y)·exp(iβz) of a waveguide with μ = 1. With e = (E_x, E_y), p = −inE_z/k₀ and λ = −n² = −β²/k₀²,
//!
//! curl rot e / k₀² − εe − ∇p = λe and div(εe) = k₀²εp.
//!
//! The second equation has no λ, so the fields that are no modes have infinite eigenvalues. Only the terms with the gradient
//! of p or of its test function are stabilized: with more, or with another stabilization, spurious modes appear.

use std::f64::consts::TAU;
use std::sync::Arc;

use num_complex::Complex64;
use polymode_estimators::regularity::{Ends, Wedge};
use polymode_estimators::sign_change;
use polymode_meshes::geometry;
use polymode_pencils::{Matrix, Nearness, Wanted};

use super::definition::{Condition, Equation, Setting};
use super::exponents;
use super::keys::{Coefficients, Key, Preset};
use crate::error::Error;
use crate::vem::element::{Curl, Operator, Potential};
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural};
use crate::vem::form::{
    Component, Exponent, Fan, Field, Form, Guide, Material, ModeQuantity, PINCHED_EXPONENT, Problem, Roles, Source,
    Term,
};

pub(super) const EQUATION: Equation = Equation {
    name: "waveguide",
    keys: &[
        Key { default: Preset::Required, ..Key::scalar("wavelength", "2 π / k", "the wavelength in vacuum", "") },
        Key::scalar("index", "n_r", "the refractive index", "1"),
        Key {
            default: Preset::None,
            instead_of: &["index"],
            ..Key::scalar("permittivity", "ε", "the relative permittivity", "")
        },
    ],
    allows_complex: true,
    conditions: &[
        Condition { name: "pec", formula: "n × E = 0", fields: &[Dirichlet, Dirichlet, Dirichlet] },
        Condition { name: "pmc", formula: "n × H = 0", fields: &[Natural, Natural, Natural] },
    ],
    allows_mass_stabilization: false,
    fields: |_| {
        let scalar = Arc::new(Potential);
        vec![Arc::new(Curl), scalar.clone(), scalar]
    },
    form,
    wanted,
    falls: true,
    complete,
    singular_exponent,
    mode: ModeQuantity::Tangential,
    title: "Modes of a waveguide",
    formulas: &["∇ × ∇ × ( E e^iβz ) = k^2 ε E e^iβz"],
    remark: "The values listed as λ are the effective indices β/k, with k the wavenumber in vacuum and ε the square of the index. The mode \
             is the transverse electric field.",
    ..Equation::SECOND_ORDER
};

/// e = r + ∇a. The element of r holds its components in the place of a gradient.
const E: [Field; 2] = [R, Field(1)];
const R: Field = Field(0);
const P: Field = Field(2);
/// The weight of the stabilization for `method.alpha = 1`.
const STABILIZATION: f64 = 0.5;

fn wavenumber(Setting { materials, .. }: &Setting) -> Result<f64, Error> {
    let first = materials[0].one("wavelength");
    if let Some(other) = materials.iter().map(|given| given.one("wavelength")).find(|&other| other != first) {
        return Err(Error::input(other.place(), "all regions have one wavelength: give it under [equation] only"));
    }
    match first.constant() {
        Some(Complex64 { re, im: 0.0 }) if (1e-100..1e100).contains(&re) => Ok(TAU / re),
        _ => Err(Error::input(first.place(), "the wavelength must be one positive number")),
    }
}

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let square = wavenumber(setting)?.powi(2);
    let mut form = Form::default();
    let (one, stiffness) = (form.coefficient(1.0), form.coefficient(square.recip()));
    let permittivity =
        form.coefficient(given.all("permittivity").first().cloned().unwrap_or_else(|| given.one("index").square()));

    if let Some(index) = given.all("index").first().filter(|own| own.constant().is_some_and(|own| own.re < 0.0)) {
        return Err(Error::input(
            index.place(),
            "an index has no negative real part; for a metal, give a negative `permittivity`",
        ));
    }

    form.stiffness(stiffness, R.apply(Operator::Rotation), R.apply(Operator::Rotation));
    form.stiffness(permittivity, P.value(), P.value()).times(square);
    for e in E {
        for axis in 0..2 {
            form.stiffness(one, P.gradient(axis), e.gradient(axis)).times(-1.0);
            form.stiffness(permittivity, e.gradient(axis), P.gradient(axis));
            for test in E {
                form.stiffness(permittivity, e.gradient(axis), test.gradient(axis)).times(-1.0);
                form.mass(one, e.gradient(axis), test.gradient(axis));
            }
        }
        let ([e, p], alpha) = ([e, P].map(|own| own.apply(Operator::Remainder)), STABILIZATION * setting.method.alpha);
        form.stiffness(one, p, e).times(-alpha);
        form.add(Term::new(Matrix::Stiffness, Source::Middle(permittivity), e, p)).times(alpha);
    }
    Ok(form.finish(Roles { permittivity: Some(permittivity), ..Roles::new(stiffness, one) }))
}

/// From effective indices to λ = −n².
fn wanted(wanted: Wanted) -> Result<Wanted, &'static str> {
    match wanted {
        Wanted::Lowest { .. } => Ok(wanted),
        Wanted::Near { point, .. } if point.re < 0.0 => Err("an effective index has no negative real part"),
        Wanted::Near { point, count, .. } => {
            Ok(Wanted::Near { point: -point * point, count, nearness: Nearness::NegatedRoots })
        }
        Wanted::Between { from, .. } if from < 0.0 => {
            Err("the evanescent modes have no end, so the range must start at 0 or above")
        }
        Wanted::Between { from, to } => Ok(Wanted::Between { from: -to * to, to: -from * from }),
    }
}

/// E_z = ik₀p/n, and Z₀H = curl E / ik₀.
fn complete(setting: &Setting, problem: &mut Problem) -> Result<(), Error> {
    let wavenumber = wavenumber(setting)?;
    problem.guide = Some(Guide::measure(setting.plane_mesh(), &problem.materials, wavenumber)?);
    let (one, i) = (Complex64::ONE, Complex64::I);
    let transverse = |axis, factor: Complex64, power| E.map(|own| (own.gradient(axis), factor, power)).to_vec();
    let magnetic = |axis, sign: Complex64| [transverse(axis, sign, 1), vec![(P.gradient(axis), -sign, -1)]].concat();
    problem.components = vec![
        Component { name: "Ex", parts: transverse(0, one, 0) },
        Component { name: "Ey", parts: transverse(1, one, 0) },
        Component { name: "Ez", parts: vec![(P.value(), i * wavenumber, -1)] },
        Component { name: "Hx", parts: magnetic(1, -one) },
        Component { name: "Hy", parts: magnetic(0, one) },
        Component { name: "Hz", parts: vec![(R.apply(Operator::Rotation), -i / wavenumber, 0)] },
    ];
    Ok(())
}

/// Near a vertex e is the gradient of a potential with div(ε∇u) = 0, which is fixed on an electric wall.
fn singular_exponent(fan: &Fan) -> Exponent {
    let is_metal = |wedge: &Wedge| wedge.diffusion[0] < 0.0;
    if fan.wedges.iter().all(|wedge| is_metal(wedge) == is_metal(&fan.wedges[0])) {
        let wedges: Vec<_> =
            fan.wedges.iter().map(|&own| Wedge { diffusion: own.diffusion.map(f64::abs), ..own }).collect();
        return exponents::scalar(&Fan { wedges: &wedges, ends: fan.ends });
    }
    let sector = |own: &Wedge| (geometry::angle(own.rays[0], own.rays[1]).rem_euclid(TAU), own.diffusion[0]);
    let ends = fan.ends.map_or(Ends::Joined, |ends| Ends::Boundary(ends.map(|end| end[0] == Dirichlet)));
    let value = sign_change::exponent(&fan.wedges.iter().map(sector).collect::<Vec<_>>(), ends);
    Exponent { value: value.unwrap_or(PINCHED_EXPONENT), is_exact: false }
}

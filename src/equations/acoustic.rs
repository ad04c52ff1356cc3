//! The vibration of a fluid, solved for the pressure: −div(∇p / ρ) = λp / (ρs²). The displacement is ∇p / (λρ).

use super::definition::{AnyMesh, Condition, Equation, Setting};
use super::keys::{Coefficients, DENSITY, Key, POSITIVE};
use crate::error::Error;
use crate::vem::element::Family;
use crate::vem::form::BoundaryCondition::{Dirichlet, Natural};
use crate::vem::form::{Field, Form, Material, ModeQuantity, Roles, SpectralTransform};
use crate::vem::hp_mesh::Component;
use crate::vem::solid::HpSolid;

pub(super) const EQUATION: Equation = Equation { revolved: Some(&REVOLVED), solid: Some(&SOLID), ..PLANE };

const SOLID: Equation = Equation { families: &[Family::Conforming], ..PLANE };

const REVOLVED: Equation = Equation {
    // The rotation-free element takes the flux for a gradient, which r∇p is not.
    families: &[Family::Conforming],
    title: "Acoustic vibration in a body of revolution",
    remark: "The pressure goes like exp(imθ), and λ = ω² > 0. The mode is the fluid's displacement along r = x and z = y.",
    ..PLANE
};

const PLANE: Equation = Equation {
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
    for axis in 0..setting.dimension() {
        form.stiffness(specific_volume, P.gradient(axis), P.gradient(axis));
    }
    form.azimuthal_stiffness(specific_volume, P, setting.azimuthal);
    form.mass(compressibility, P.value(), P.value());
    Ok(form.finish(Roles::new(specific_volume, compressibility)))
}

/// A constant pressure in a cavity without an open edge has λ = 0, and moves no fluid. It must fit the phases.
fn closed_cavities(setting: &Setting) -> usize {
    let mesh = match setting.mesh {
        AnyMesh::Plane(mesh) => mesh,
        AnyMesh::Solid(mesh) => return closed_rooms(mesh, setting),
    };
    let has_constant = |Component { walls, periods }: &&Component| {
        setting.edges_with(walls, Dirichlet).next().is_none()
            && periods.iter().all(|&period| setting.phase(period) == 1.0.into())
    };
    if setting.azimuthal.unwrap_or(0) > 0 { 0 } else { mesh.components().iter().filter(has_constant).count() }
}

/// The sets of cells that are connected through faces, and have no open face.
fn closed_rooms(mesh: &HpSolid, setting: &Setting) -> usize {
    let mut is_seen = vec![false; mesh.cell_count()];
    let mut count = 0;
    for first in mesh.cells() {
        let (mut waiting, mut is_closed) = (vec![first], !is_seen[first.index()]);
        while let Some(cell) = waiting.pop() {
            if std::mem::replace(&mut is_seen[cell.index()], true) {
                continue;
            }
            for &face in mesh.cell_faces(cell) {
                match mesh.neighbour(cell, face) {
                    Some(other) => waiting.push(other),
                    None => is_closed &= setting.conditions[mesh.condition[face.index()] as usize][0] != Dirichlet,
                }
            }
        }
        count += usize::from(is_closed);
    }
    count
}

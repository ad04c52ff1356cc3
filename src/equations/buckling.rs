//! The buckling of a Kirchhoff plate: a(u, v) is that of its vibration, and m(u, v) = ∫ σ∇u·∇v.

use polymode_meshes::{Point, geometry};

use super::definition::{Equation, Setting};
use super::keys::{Coefficients, Key, POISSON, ValueKind};
use super::plate::{self, MOMENT, RIGIDITY, THICKNESS, U, YOUNG};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::form::BoundaryCondition::{Dirichlet, Guided, Supported};
use crate::vem::form::{Form, Material, Roles, Samples, SpectralTransform, sample_points};
use crate::vem::hp_mesh::Component;

pub(super) const EQUATION: Equation = Equation {
    name: "buckling",
    keys: &[
        RIGIDITY,
        YOUNG,
        THICKNESS,
        POISSON,
        Key {
            kind: ValueKind::Tensor,
            ..Key::scalar("stress", "σ", "the stress, positive in compression", "[[1, 0], [0, 1]]")
        },
    ],
    allows_mass_stabilization: false,
    allows_periodic: false,
    form,
    wave_power: 2,
    transform,
    has_frequency: false,
    title: "Buckling of a Kirchhoff plate",
    formulas: &["div div M = − λ div ( σ ∇ u )", MOMENT],
    remark: "For constant D and ν the left side is DΔ²u. M is the moment, and V the effective shear force with that of \
             the load.",
    ..plate::EQUATION
};

/// σ_xy and σ_yx may differ by this share of σ, which leaves room for the round-off of their formulas.
const ASYMMETRY: f64 = 1e-9;
/// Supports whose directions differ by less than this sine are in line.
const IN_LINE: f64 = 1e-7;

fn stress(given: &Coefficients) -> [Expression; 4] {
    match given.all("stress") {
        [xx, xy, yx, yy] => [xx, xy, yx, yy].map(Expression::clone),
        scalar => [scalar[0].clone(), 0.0.into(), 0.0.into(), scalar[0].clone()],
    }
}

fn form(given: &Coefficients, setting: &Setting) -> Result<Material, Error> {
    let mut form = Form::default();
    let rigidity = plate::add_bending(&mut form, given, &setting.method);
    let [xx, xy, yx, yy] = stress(given);
    // A bound of ‖σ‖, which sets the scale of m.
    let norm = (&xx + &yy).abs() / 2.0 + (&xx - &yy).abs() / 2.0 + xy.abs();
    form.require_positive(
        (&xy - &yx).abs() * -1.0 + &norm * ASYMMETRY + f64::MIN_POSITIVE,
        "the stress must be symmetric",
    );
    let [norm, stress @ ..] = [norm, xx, xy, yy].map(|formula| form.coefficient(formula));
    for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        form.mass(stress[i + j], U.gradient(i), U.gradient(j));
    }
    Ok(form.finish(Roles::new(rigidity, norm)))
}

/// A plate buckles at a positive load only if it is held, and compressed somewhere.
fn transform(setting: &Setting, materials: &[Material]) -> Result<SpectralTransform, Error> {
    if !is_held(setting) {
        let cause = "the plate can move as a rigid body: each piece needs a `clamped` edge, or `simply-supported` ones that are not in line or meet a `symmetry` edge along them";
        return Err(Error::input(setting.place, cause));
    }
    let mesh = setting.plane_mesh();
    let mut samples = Samples::default();
    for cell in mesh.cells() {
        let index = mesh.material[cell.index()] as usize;
        let polygon: Vec<_> = mesh.stand_in_points(cell).collect();
        let mut points = sample_points(mesh, cell, &materials[index]);
        // A stress that varies linearly has its extremes at the vertices.
        if !mesh.is_cell_curved(cell) {
            points.extend(polygon.iter().map(|&point| geometry::lerp(point, geometry::centroid(&polygon), 0.1)));
        }
        let mut entries = Vec::new();
        for formula in stress(&setting.materials[index]) {
            let (values, _) = samples.evaluate(&formula, points.iter().copied())?;
            entries.push((0..points.len()).map(|point| values.at(point).re).collect::<Vec<_>>());
        }
        let mut tensors = (0..points.len()).map(|point| [0, 1, 3].map(|entry| entries[entry][point]));
        if tensors.any(|[xx, xy, yy]| xx.max(yy) > 0.0 || xx * yy < xy * xy) {
            return Ok(SpectralTransform::Positive);
        }
    }
    let cause = "nothing is compressed, so no positive load buckles the plate; compression is a positive stress";
    Err(Error::input(setting.materials[0].one("stress").place(), cause))
}

/// Whether no piece of the plate can move as a rigid body: it needs a point at rest, and two directions without slope.
fn is_held(setting: &Setting) -> bool {
    let mesh = setting.plane_mesh();
    mesh.components().iter().all(|Component { walls, .. }| {
        let points = |edge| mesh.edge_points(edge).into_iter().chain([mesh.edge_midpoint(edge)]);
        let supports: Vec<_> = setting.edges_with(walls, Supported).flat_map(points).collect();
        let normals =
            setting.edges_with(walls, Guided).flat_map(|edge| [0.0, 1.0].map(|t| mesh.edge_segment(edge).tangent(t)));
        let along = supports.iter().skip(1).map(|&point| geometry::sub(point, supports[0]));
        let level: Vec<_> = along.chain(normals.map(|[x, y]| [y, -x])).collect();
        let is_off_line = |&own: &Point| {
            geometry::cross(level[0], own).abs() > IN_LINE * geometry::norm(level[0]) * geometry::norm(own)
        };
        setting.edges_with(walls, Dirichlet).next().is_some() || (!supports.is_empty() && level.iter().any(is_off_line))
    })
}

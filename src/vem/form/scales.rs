//! A problem's scales, from a dense sample of its coefficients. Bad coefficients are so refused before any solve.

use std::f64::consts::PI;

use polymode_meshes::geometry::{self, lerp};
use polymode_meshes::{CellId, Mesh, Point, triangulate};
use polymode_pencils::Matrix;

use super::condition::{BoundaryCondition, Conditions};
use super::material::Material;
use super::samples::Samples;
use crate::error::Error;
use crate::vem::edge::Edge;
use crate::vem::hp_mesh::HpMesh;
use crate::vem::quadrature::{CellRule, MOST_POINTS};

/// About this many points are sampled in all, in at most about this many cells.
const POINTS: usize = 4096;
/// The step of a central difference, as a share of the cell's diameter: about the cube root of round-off.
const DIFFERENCE_STEP: f64 = 1e-5;

/// Sizes that turn relative quantities into absolute ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    pub diameter: f64,
    /// An eigenvalue is about stiffness over density, times a wavenumber to this power.
    pub wave_power: i32,
    /// A typical gap at the bottom of the spectrum: the eigenvalue of a half wave across the diameter.
    pub gap: f64,
    /// All mass, that of the edges too, over the area.
    pub density: f64,
    pub perimeter_over_area: f64,
    /// If b is real and smooth, and the domain plane and fixed all round: a bound of div b.
    pub divergence: Option<f64>,
    /// A change of variable removes the convection, so the spectrum is real.
    pub has_potential: bool,
}

impl Scales {
    pub fn measure(
        mesh: &HpMesh,
        materials: &[Material],
        conditions: &[Conditions],
        wave_power: i32,
    ) -> Result<Self, Error> {
        let mut samples = Samples::default();
        // Assembly checks every cell, so a large mesh needs only a selection here.
        let stride = (mesh.cell_count() / POINTS) | 1;
        let mut polygon = Vec::new();
        let mut seen = vec![false; materials.len()];
        let [mut area, mut mass, mut compliance, mut divergence] = [0.0_f64; 4];
        for cell in mesh.cells() {
            let index = mesh.material[cell.index()] as usize;
            if std::mem::replace(&mut seen[index], true) && cell.index() % stride != 0 {
                continue;
            }
            mesh.enclosing_polygon(cell, &mut polygon);
            let points = sample_points(mesh, cell, &materials[index]);
            samples.load(&materials[index], points.iter().copied())?;
            let share = stride as f64 * geometry::area(&polygon);
            area += share;
            mass += share * samples.bounds.density;
            // The values lie closest in the soft direction of a tensor. A varying K may be tiny at a few points only.
            let bounds = &samples.bounds;
            compliance += share / if materials[index].is_constant { bounds.least_stiffness } else { bounds.stiffness };
            divergence = divergence.max(largest_divergence(&materials[index], &polygon, &points, &mut samples));
        }
        let mut perimeter = 0.0;
        for id in mesh.walls() {
            let edge = Edge::of(mesh, id);
            perimeter += edge.length();
            let own = &conditions[mesh.condition[id.index()] as usize];
            for (matrix, gamma) in own.iter().filter_map(BoundaryCondition::edge_term) {
                let (_, range) = samples.evaluate(gamma, midpoints(rows(mesh)).map(|t| edge.point(t)))?;
                mass += f64::from(matrix == Matrix::Mass) * edge.length() * range.largest();
            }
        }
        if mass == 0.0 {
            let cause = "the equation's right side vanishes: this is zero everywhere, and no edge has mass";
            return Err(Error::input(materials[0].formula(materials[0].roles.density).place(), cause));
        }
        let [low, high] = mesh.bounds();
        let diameter = geometry::distance(low, high);
        let is_fixed = conditions.iter().flatten().all(|condition| *condition == BoundaryCondition::Dirichlet);
        let is_plain = mesh.seam.is_empty() && !materials[0].is_revolved;
        let integrates_by_parts = is_fixed && is_plain && has_smooth_convection(mesh, materials, &mut samples);
        Ok(Self {
            diameter,
            wave_power,
            gap: (PI / diameter).powi(wave_power) * (area / mass) * (area / compliance),
            density: mass / area,
            perimeter_over_area: perimeter / area,
            divergence: integrates_by_parts.then_some(divergence),
            has_potential: integrates_by_parts && has_potential(materials),
        })
    }
}

/// How many rows of points each triangle gets, so that a coarse mesh is sampled as densely as a fine one.
fn rows(mesh: &Mesh) -> usize {
    (POINTS / (2 * mesh.cell_count())).isqrt().max(1)
}

/// The midpoints of this many equal parts of [0, 1].
fn midpoints(count: usize) -> impl Iterator<Item = f64> {
    (0..count).map(move |i| (i as f64 + 0.5) / count as f64)
}

/// Points that fill one cell of the mesh evenly.
pub(crate) fn sample_points(mesh: &Mesh, cell: CellId, material: &Material) -> Vec<Point> {
    let rows = if material.is_constant { 1 } else { rows(mesh) };
    if mesh.is_cell_curved(cell) && mesh.stand_in(cell).is_none() {
        let rule = CellRule::curved(&mesh.cell_segments(cell), rows.min(MOST_POINTS - 2));
        let first = mesh.point(mesh.cell_vertices(cell)[0]);
        return rule.x.iter().zip(&rule.y).map(|(&x, &y)| geometry::add(first, [x, y])).collect();
    }
    let polygon: Vec<_> = mesh.stand_in_points(cell).collect();
    let mut points = Vec::new();
    for triangle in triangulate(&polygon) {
        let [a, b, c] = triangle.map(|vertex| polygon[vertex]);
        for across in midpoints(rows).map(|t| lerp(b, c, t)) {
            points.extend(midpoints(rows).map(|t| lerp(a, across, t.sqrt())));
        }
    }
    points
}

/// The largest div b at the points, by central differences.
fn largest_divergence(material: &Material, polygon: &[Point], points: &[Point], samples: &mut Samples) -> f64 {
    let step = DIFFERENCE_STEP * geometry::diameter(polygon);
    let mut divergence = vec![0.0; points.len()];
    for (axis, formula) in material.convection().enumerate().filter(|(_, formula)| formula.constant().is_none()) {
        for sign in [1.0, -1.0] {
            let moved =
                |i: usize| -> Vec<f64> { points.iter().map(|at| at[i] + f64::from(i == axis) * sign * step).collect() };
            let [mut re, mut im] = [(); 2].map(|()| vec![0.0; points.len()]);
            formula.evaluate([&moved(0), &moved(1)], &mut re, &mut im, &mut samples.scratch);
            divergence.iter_mut().zip(re).for_each(|(sum, b)| *sum += sign * b / (2.0 * step));
        }
    }
    divergence.into_iter().fold(0.0, f64::max)
}

/// Whether b is one real formula everywhere, which a polynomial of high order follows.
fn has_smooth_convection(mesh: &Mesh, materials: &[Material], samples: &mut Samples) -> bool {
    const ORDER: usize = 16;
    let [low, high] = mesh.bounds();
    let corners = [low, [high[0], low[1]], high, [low[0], high[1]]];
    let first = &materials[0];
    materials.iter().all(|material| material.convection().eq(first.convection()))
        && first
            .convection()
            .all(|b| !b.is_complex() && b.enclose(&corners, ORDER, &mut samples.scratch).unresolved == 0.0)
}

/// With constant real K = Kᵀ and b, u = exp(K⁻¹b·x / 2) w gives a symmetric problem for w.
fn has_potential(materials: &[Material]) -> bool {
    let first = &materials[0];
    let tensor: Vec<_> = first.stiffness().collect();
    tensor.get(1) == tensor.get(2)
        && first.roles.coupling.is_none()
        && first.stiffness().chain(first.convection()).all(|formula| formula.constant().is_some())
        && materials.iter().all(|material| material.stiffness().eq(first.stiffness()))
        && !materials.iter().flat_map(|material| &material.coefficients).any(|formula| formula.is_complex())
}

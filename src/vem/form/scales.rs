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
pub(super) const POINTS: usize = 4096;
/// The step of a central difference, as a share of the cell's diameter: about the cube root of round-off.
const DIFFERENCE_STEP: f64 = 1e-5;

/// Sizes that turn relative quantities into absolute ones. In a solid, read volume for area and surface for perimeter.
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
    /// If b is real and smooth, and the domain neither periodic nor revolved, and fixed all round: a bound of div b.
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
        let mut totals = Totals::default();
        // Assembly checks every cell, so a large mesh needs only a selection here.
        let stride = (mesh.cell_count() / POINTS) | 1;
        let mut polygon = Vec::new();
        let mut seen = vec![false; materials.len()];
        for cell in mesh.cells() {
            let index = mesh.material[cell.index()] as usize;
            if std::mem::replace(&mut seen[index], true) && cell.index() % stride != 0 {
                continue;
            }
            mesh.enclosing_polygon(cell, &mut polygon);
            let points = sample_points(mesh, cell, &materials[index]);
            let area = stride as f64 * geometry::area(&polygon);
            totals.add_cell(&materials[index], &points, area, geometry::diameter(&polygon))?;
        }
        for id in mesh.walls() {
            let edge = Edge::of(mesh, id);
            let own = &conditions[mesh.condition[id.index()] as usize];
            totals.add_wall(own, || midpoints(rows(mesh)).map(|t| edge.point(t)), edge.length())?;
        }
        let [low, high] = mesh.bounds();
        let corners = [low, [high[0], low[1]], high, [low[0], high[1]]];
        let is_plain = mesh.seam.is_empty() && !materials[0].is_revolved;
        totals.finish(materials, conditions, is_plain.then_some(&corners), geometry::distance(low, high), wave_power)
    }
}

/// Sums over the cells and the walls of a mesh.
#[derive(Default)]
pub(super) struct Totals {
    samples: Samples,
    area: f64,
    perimeter: f64,
    mass: f64,
    compliance: f64,
    divergence: f64,
}

impl Totals {
    pub fn add_cell<const D: usize>(
        &mut self,
        material: &Material,
        points: &[[f64; D]],
        area: f64,
        diameter: f64,
    ) -> Result<(), Error> {
        self.samples.load(material, points.iter().copied())?;
        let bounds = &self.samples.bounds;
        self.area += area;
        self.mass += area * bounds.density;
        // The values lie closest in the soft direction of a tensor. A varying K may be tiny at a few points only.
        self.compliance += area / if material.is_constant { bounds.least_stiffness } else { bounds.stiffness };
        self.divergence = self.divergence.max(largest_divergence(material, diameter, points, &mut self.samples));
        Ok(())
    }

    pub fn add_wall<const D: usize, I: Iterator<Item = [f64; D]>>(
        &mut self,
        conditions: &Conditions,
        points: impl Fn() -> I,
        length: f64,
    ) -> Result<(), Error> {
        self.perimeter += length;
        for (matrix, gamma) in conditions.iter().filter_map(BoundaryCondition::edge_term) {
            let (_, range) = self.samples.evaluate(gamma, points())?;
            self.mass += f64::from(matrix == Matrix::Mass) * length * range.largest();
        }
        Ok(())
    }

    /// The `corners` are those of the bounding box, unless the domain is periodic or a body of revolution.
    pub fn finish<const D: usize, const N: usize>(
        self,
        materials: &[Material],
        conditions: &[Conditions],
        corners: Option<&[[f64; D]; N]>,
        diameter: f64,
        wave_power: i32,
    ) -> Result<Scales, Error> {
        let Self { mut samples, area, perimeter, mass, compliance, divergence } = self;
        if mass == 0.0 {
            let wall = if D == 2 { "edge" } else { "face" };
            let cause = format!("the equation's right side vanishes: this is zero everywhere, and no {wall} has mass");
            return Err(Error::input(materials[0].formula(materials[0].roles.density).place(), cause));
        }
        let is_fixed = conditions.iter().flatten().all(|condition| *condition == BoundaryCondition::Dirichlet);
        let integrates_by_parts =
            is_fixed && corners.is_some_and(|corners| has_smooth_convection(corners, materials, &mut samples));
        Ok(Scales {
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
pub(super) fn midpoints(count: usize) -> impl Iterator<Item = f64> {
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
fn largest_divergence<const D: usize>(
    material: &Material,
    diameter: f64,
    points: &[[f64; D]],
    samples: &mut Samples,
) -> f64 {
    let step = DIFFERENCE_STEP * diameter;
    let mut divergence = vec![0.0; points.len()];
    for (axis, formula) in material.convection().enumerate().filter(|(_, formula)| formula.constant().is_none()) {
        for sign in [1.0, -1.0] {
            let moved =
                |i: usize| -> Vec<f64> { points.iter().map(|at| at[i] + f64::from(i == axis) * sign * step).collect() };
            let [mut re, mut im] = [(); 2].map(|()| vec![0.0; points.len()]);
            let axes: [_; D] = std::array::from_fn(moved);
            formula.evaluate(axes.each_ref().map(Vec::as_slice), &mut re, &mut im, &mut samples.scratch);
            divergence.iter_mut().zip(re).for_each(|(sum, b)| *sum += sign * b / (2.0 * step));
        }
    }
    divergence.into_iter().fold(0.0, f64::max)
}

/// Whether b is one real formula everywhere, which a polynomial of high order follows.
fn has_smooth_convection<const D: usize>(corners: &[[f64; D]], materials: &[Material], samples: &mut Samples) -> bool {
    const ORDER: usize = 16;
    let first = &materials[0];
    materials.iter().all(|material| material.convection().eq(first.convection()))
        && first
            .convection()
            .all(|b| !b.is_complex() && b.enclose(corners, ORDER, &mut samples.scratch).unresolved == 0.0)
}

/// With constant real K = Kᵀ and b, u = exp(K⁻¹b·x / 2) w gives a symmetric problem for w.
fn has_potential(materials: &[Material]) -> bool {
    let first = &materials[0];
    let tensor: Vec<_> = first.stiffness().collect();
    let size = tensor.len().isqrt();
    (0..size).all(|row| (0..row).all(|column| tensor[size * row + column] == tensor[size * column + row]))
        && first.roles.coupling.is_none()
        && first.stiffness().chain(first.convection()).all(|formula| formula.constant().is_some())
        && materials.iter().all(|material| material.stiffness().eq(first.stiffness()))
        && !materials.iter().flat_map(|material| &material.coefficients).any(|formula| formula.is_complex())
}

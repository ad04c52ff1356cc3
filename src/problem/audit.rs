//! A dense look at the coefficients before any solve: bad input is refused early, and the problem's
//! scales are measured.

use std::f64::consts::PI;

use polymode_meshes::geometry::{self, lerp};
use polymode_meshes::{Mesh, Point, triangulate};
use polymode_pencils::Matrix;

use super::{Fields, Material, Samples, Side};
use crate::domain::Domain;
use crate::error::Error;

/// About this many points are sampled in all, and about this many cells.
const POINTS: usize = 4096;

/// Sizes that turn relative quantities into absolute ones.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scales {
    pub diameter: f64,
    /// A typical gap at the bottom of the spectrum.
    pub gap: f64,
    /// All mass, that of the edges too, over the area.
    pub density: f64,
    /// The length of the boundary over the area.
    pub exposure: f64,
    /// If b is real and smooth and all edges are fixed: a bound of div b.
    pub divergence: Option<f64>,
    /// A change of variable removes the convection, so the spectrum is real.
    pub has_potential: bool,
}

pub(super) fn audit(domain: &Domain, materials: &[Material], sides: &[Side], wave_power: i32) -> Result<Scales, Error> {
    let mesh = &domain.mesh;
    let mut samples = Samples::default();
    let mut points = Vec::new();
    // Assembly checks every cell, so a large mesh needs only a selection here.
    let stride = (mesh.cell_count() / POINTS) | 1;
    let rows = rows(mesh);
    let mut seen = vec![false; materials.len()];
    let (mut area, mut mass, mut softness, mut divergence) = (0.0, 0.0, 0.0, 0.0_f64);
    for cell in mesh.cells() {
        let material = domain.material[cell.index()] as usize;
        if std::mem::replace(&mut seen[material], true) && cell.index() % stride != 0 {
            continue;
        }
        let fields = &materials[material].fields;
        let polygon: Vec<_> = mesh.cell_points(cell).collect();
        fill(&polygon, if fields.constant { 1 } else { rows }, &mut points);
        samples.load(fields, points.iter().copied())?;
        let share = stride as f64 * geometry::area(&polygon);
        area += share;
        mass += share * samples.bounds.density;
        softness += share / samples.bounds.stiffness;
        divergence = divergence.max(largest_divergence(fields, &polygon, &points, &mut samples));
    }
    let shares: Vec<_> = (0..rows).map(|i| (i as f64 + 0.5) / rows as f64).collect();
    let (mut perimeter, mut all_fixed) = (0.0, true);
    for edge in mesh.boundary_edges() {
        let side = &sides[domain.side[edge.index()] as usize];
        perimeter += mesh.edge_length(edge);
        all_fixed &= matches!(side, Side::Fixed);
        if let Side::Loaded { matrix, coefficient } = side {
            let (_, range) = samples.load_edge(coefficient, mesh.edge_points(edge), &shares)?;
            mass += f64::from(*matrix == Matrix::Mass) * mesh.edge_length(edge) * range.largest();
        }
    }
    let first = &materials[0].fields;
    if mass == 0.0 {
        let cause = "the equation's right side vanishes: this is zero everywhere, and no edge has mass";
        return Err(Error::input(first.expressions[Fields::DENSITY].place(), cause));
    }
    let [low, high] = mesh.bounds();
    let diameter = geometry::distance(low, high);
    let integrates_by_parts = all_fixed && has_smooth_convection(mesh, materials, &mut samples);
    Ok(Scales {
        diameter,
        gap: (PI / diameter).powi(wave_power) * (area / mass) * (area / softness),
        density: mass / area,
        exposure: perimeter / area,
        divergence: integrates_by_parts.then_some(divergence),
        has_potential: integrates_by_parts && has_potential(materials),
    })
}

/// How many rows of points each triangle gets, so that a coarse mesh is sampled as densely as a fine one.
pub(super) fn rows(mesh: &Mesh) -> usize {
    (POINTS / (2 * mesh.cell_count())).isqrt().max(1)
}

/// `rows`² points inside each triangle of the polygon.
pub(super) fn fill(polygon: &[Point], rows: usize, points: &mut Vec<Point>) {
    points.clear();
    let share = |i: usize| (i as f64 + 0.5) / rows as f64;
    for triangle in triangulate(polygon) {
        let [a, b, c] = triangle.map(|vertex| polygon[vertex]);
        for i in 0..rows {
            let across = lerp(b, c, share(i));
            points.extend((0..rows).map(|j| lerp(a, across, share(j).sqrt())));
        }
    }
}

/// By differences, at the points.
fn largest_divergence(fields: &Fields, polygon: &[Point], points: &[Point], samples: &mut Samples) -> f64 {
    let step = 1e-5 * geometry::diameter(polygon);
    let mut divergence = vec![0.0; points.len()];
    for (axis, field) in Fields::CONVECTION.into_iter().enumerate() {
        let expression = &fields.expressions[field];
        for sign in [1.0, -1.0].into_iter().filter(|_| expression.constant().is_none()) {
            let moved = |along: usize| -> Vec<f64> {
                points.iter().map(|point| point[along] + f64::from(along == axis) * sign * step).collect()
            };
            let (mut re, mut im) = (vec![0.0; points.len()], vec![0.0; points.len()]);
            expression.evaluate(&moved(0), &moved(1), &mut re, &mut im, &mut samples.scratch);
            divergence.iter_mut().zip(re).for_each(|(sum, b)| *sum += sign * b / (2.0 * step));
        }
    }
    divergence.into_iter().fold(0.0, f64::max)
}

fn has_smooth_convection(mesh: &Mesh, materials: &[Material], samples: &mut Samples) -> bool {
    const ORDER: usize = 16;
    let [low, high] = mesh.bounds();
    let corners = [low, [high[0], low[1]], high, [low[0], high[1]]];
    Fields::CONVECTION.into_iter().all(|field| {
        let expression = &materials[0].fields.expressions[field];
        !expression.is_complex()
            && materials.iter().all(|material| material.fields.expressions[field] == *expression)
            && expression.enclose(&corners, ORDER, &mut samples.scratch).unresolved == 0.0
    })
}

/// With constant real K = Kᵀ and b, u = exp(K⁻¹b·x / 2) w gives a symmetric problem for w.
fn has_potential(materials: &[Material]) -> bool {
    let first = &materials[0].fields.expressions;
    let [_, xy, yx, _] = Fields::DIFFUSION;
    let is_shared_constant = |field: usize| {
        first[field].constant().is_some()
            && materials.iter().all(|material| material.fields.expressions[field] == first[field])
    };
    let mut all = materials.iter().flat_map(|material| &material.fields.expressions);
    first[xy] == first[yx]
        && Fields::DIFFUSION.into_iter().chain(Fields::CONVECTION).all(is_shared_constant)
        && !all.any(|expression| expression.is_complex())
}

//! How much energy fixed faces force into some directions of a solid.
//!
//! If every chord along d ends on fixed faces and is at most t long, Friedrichs's inequality gives
//! ∫ (d·∇u)² ≥ (π/t)² ∫ u². That much of a mode's squared wavenumber is not left for waves across d. So the cells of a thin
//! plate or bar with fixed sides may be far longer than it is thick.

use std::f64::consts::PI;

use nalgebra::Matrix3;
use polymode_meshes::CellId;
use polymode_meshes::solid::Point3;

use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::solid::{HpSolid, SolidSpace};

/// Unit vectors with a smaller product are perpendicular.
const PERPENDICULAR: f64 = 1e-9;
/// So many of the boundary's normals are tried, those of the largest faces first.
const MOST_NORMALS: usize = 12;

/// A cell spans the solid if it takes this share of its width,
const SPANNING: f64 = 0.7;
/// and it is flat if its diameter is so many times that width.
const FLAT: f64 = 4.0;

/// Its directions are perpendicular.
#[derive(Default)]
pub(super) struct Confinement(Vec<Direction>);

struct Direction {
    unit: Point3,
    /// That of the solid.
    width: f64,
    /// The least squared wavenumber.
    least: f64,
}

impl Confinement {
    /// It needs one scalar field, constant coefficients, and no terms on faces.
    pub fn new(problem: &Problem, mesh: &HpSolid) -> Self {
        if problem.fields.len() > 1
            || problem.has_edge_terms()
            || !matches!(&problem.materials[..], [own] if own.is_constant)
        {
            return Self::default();
        }
        let (mut fixed, free): (Vec<_>, Vec<_>) =
            mesh.boundary_faces().partition(|&face| mesh.conditions(problem, face)[0] == BoundaryCondition::Dirichlet);
        // The bits of positive numbers sort as the numbers do.
        fixed.sort_by_cached_key(|&face| std::cmp::Reverse((mesh.face_area(face) as f32).to_bits()));
        let mut normals: Vec<Point3> = Vec::new();
        for normal in fixed.iter().map(|&face| mesh.normal(face)) {
            if normals.len() < MOST_NORMALS && normals.iter().all(|known| known.cross(&normal).norm() > PERPENDICULAR) {
                normals.push(normal);
            }
        }
        let along = |unit: Point3| {
            // With one fixed end, the least wavenumber is half as large.
            let is_fixed = |sign: &f64| free.iter().all(|&face| sign * mesh.normal(face).dot(&unit) < PERPENDICULAR);
            let width = extent(mesh.points().iter().map(|point| point.dot(&unit)));
            let ends = [1.0, -1.0].into_iter().filter(is_fixed).count();
            Direction { unit, width, least: (ends as f64 * PI / (2.0 * width)).powi(2) }
        };
        let mut all: Vec<_> = normals.into_iter().map(along).collect();
        all.sort_by(|a, b| b.least.total_cmp(&a.least));
        let mut chosen = Self::default();
        for own in all {
            if own.least > 0.0 && chosen.0.iter().all(|other| other.unit.dot(&own.unit).abs() < PERPENDICULAR) {
                chosen.0.push(own);
            }
        }
        chosen
    }

    /// The direction, if any, along which a flat cell spans the solid. The element gives such a cell's highest
    /// polynomials too little energy for their mass, so it gains nothing from the confinement until it is halved.
    pub fn spanned_by(&self, space: &SolidSpace, cell: CellId) -> Option<Point3> {
        let spans = |own: &&Direction| {
            space.diameter(cell) > FLAT * own.width && {
                let heights = space.mesh.cell_points(cell).into_iter().map(|point| point.dot(&own.unit));
                extent(heights) > SPANNING * own.width
            }
        };
        self.0.iter().find(spans).map(|own| own.unit)
    }

    /// In each direction, the share of the squared `wavenumber` that the other directions leave.
    pub fn metric(&self, wavenumber: f64) -> Matrix3<f64> {
        let total: f64 = self.0.iter().map(|own| own.least).sum();
        let whole = wavenumber.powi(2).max(total).max(f64::MIN_POSITIVE);
        let own = self.0.iter().map(|own| own.unit * own.unit.transpose() * (own.least / whole));
        Matrix3::identity() * (1.0 - total / whole) + own.sum::<Matrix3<f64>>()
    }
}

fn extent(heights: impl Iterator<Item = f64> + Clone) -> f64 {
    heights.clone().fold(f64::NEG_INFINITY, f64::max) - heights.fold(f64::INFINITY, f64::min)
}

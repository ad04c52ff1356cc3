//! How much energy fixed faces force into some directions of a solid.
//!
//! If every chord along d ends on fixed faces and is at most t long, Friedrichs's inequality gives
//! ∫ (d·∇u)² ≥ (π/t)² ∫ u². That much of a mode's squared wavenumber is not left for waves across d. So the cells of a thin
//! plate or bar with fixed sides may be far longer than it is thick.

use std::f64::consts::PI;

use nalgebra::Matrix3;
use polymode_meshes::solid::Point3;

use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::solid::HpSolid;

/// Unit vectors with a smaller product are perpendicular.
const PERPENDICULAR: f64 = 1e-9;
/// So many of the boundary's normals are tried, those of the largest faces first.
const MOST_NORMALS: usize = 12;

/// Perpendicular directions, each with the least squared wavenumber along it.
#[derive(Default)]
pub(super) struct Confinement(Vec<(Point3, f64)>);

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
        let along = |direction: Point3| {
            // With one fixed end, the least wavenumber is half as large.
            let is_fixed =
                |sign: &f64| free.iter().all(|&face| sign * mesh.normal(face).dot(&direction) < PERPENDICULAR);
            let heights = mesh.points().iter().map(|point| point.dot(&direction));
            let width = heights.clone().fold(f64::NEG_INFINITY, f64::max) - heights.fold(f64::INFINITY, f64::min);
            (direction, ([1.0, -1.0].into_iter().filter(is_fixed).count() as f64 * PI / (2.0 * width)).powi(2))
        };
        let mut all: Vec<_> = normals.into_iter().map(along).collect();
        all.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut chosen = Self::default();
        for own in all {
            if chosen.0.iter().all(|(other, _)| other.dot(&own.0).abs() < PERPENDICULAR) {
                chosen.0.push(own);
            }
        }
        chosen
    }

    /// In each direction, the share of the squared `wavenumber` that the other directions leave.
    pub fn metric(&self, wavenumber: f64) -> Matrix3<f64> {
        let total: f64 = self.0.iter().map(|(_, least)| least).sum();
        let whole = wavenumber.powi(2).max(total).max(f64::MIN_POSITIVE);
        let own = self.0.iter().map(|(direction, least)| direction * direction.transpose() * (least / whole));
        Matrix3::identity() * (1.0 - total / whole) + own.sum::<Matrix3<f64>>()
    }
}

//! The coordinates in which meshing is done: cells have width 1, and the bounding box starts at 0.
//!
//! Corners are rounded there, so a scaled or moved copy of a domain poses the same problem bit for bit.

use crate::domain::{Border, Outline};
use crate::geometry::{self, Point};
use crate::{Mesh, MeshError};

/// Corners are rounded to the coarsest of these that blurs no detail.
const QUANTA: [f64; 3] = [1.0 / 16_384.0, 1.0 / 262_144.0, 1.0 / 4_194_304.0];
/// A detail is not blurred if it is this many quanta wide.
const CLEARANCE: f64 = 64.0;

pub struct Frame {
    /// Both outlines have the domain on the left of each ring.
    pub unit: Outline,
    pub border: Border,
    real: Outline,
}

impl Frame {
    pub fn new(outline: &Outline, size: f64) -> Self {
        let mut real = outline.clone();
        for (index, ring) in real.rings.iter_mut().enumerate() {
            if (geometry::area(ring) > 0.0) != (index == 0) {
                ring.reverse();
            }
        }
        let [low, _] = real.bounds();
        let mut unit = real.map(|p| geometry::sub(p, low).map(|x| x / size));
        if let Some(quantum) = QUANTA.into_iter().find(|quantum| unit.has_clearance(CLEARANCE * quantum)) {
            unit = unit.map(|p| p.map(|x| (x / quantum).round() * quantum));
        }
        Self { border: unit.boundary_index(), unit, real }
    }

    /// Takes a mesh of the unit outline to the real one. Corners land exactly.
    pub fn place(&self, mut mesh: Mesh) -> Result<Mesh, MeshError> {
        let axes = [0, 1].map(|axis| self.levels(axis));
        let mut points: Vec<Point> =
            mesh.points().iter().map(|p| [0, 1].map(|k| interpolate(&axes[k], p[k]))).collect();
        let sides: Vec<_> = self.real.sides().collect();
        for edge in mesh.boundary_edges() {
            let [vertex, _] = mesh.edge_vertices(edge);
            let spot = self.border.nearest(mesh.point(vertex));
            points[vertex.index()] = spot.on(&sides);
        }
        mesh.set_points(points);
        let is_sound = |cell| geometry::is_simple(&mesh.cell_points(cell).collect::<Vec<_>>());
        if mesh.boundary_cells().into_iter().all(is_sound) { Ok(mesh) } else { Err(MeshError::TooFine) }
    }

    /// The unit and the real coordinate of each corner. Lines through corners stay so under this map.
    fn levels(&self, axis: usize) -> Vec<[f64; 2]> {
        let corners = self.unit.sides().zip(self.real.sides());
        let mut levels: Vec<_> = corners.map(|(unit, real)| [unit[0][axis], real[0][axis]]).collect();
        levels.sort_by(|a, b| a[0].total_cmp(&b[0]));
        levels.dedup_by_key(|level| level[0]);
        levels
    }
}

fn interpolate(levels: &[[f64; 2]], x: f64) -> f64 {
    let next = levels.partition_point(|level| level[0] <= x).clamp(1, levels.len() - 1);
    let (low, high) = (levels[next - 1], levels[next]);
    low[1] + (high[1] - low[1]) * (x - low[0]) / (high[0] - low[0])
}

//! The coordinates in which meshing is done: cells have width 1, and the bounding box starts at 0.
//!
//! Corners are rounded there, so a scaled or moved copy of a domain poses the same problem bit for bit.

use crate::domain::{BoundaryIndex, Outline};
use crate::{Mesh, MeshError, geometry};

/// Corners are rounded to the coarsest of these steps that keeps all details; a coarser step absorbs more round-off.
const ROUNDING_STEPS: [f64; 3] = [1.0 / 16_384.0, 1.0 / 262_144.0, 1.0 / 4_194_304.0];
/// A detail is kept if it is this many steps wide, so rounding changes its width by about 2% at most.
const CLEARANCE: f64 = 64.0;

pub struct ScaledDomain {
    /// Both outlines have the domain on the left of each ring.
    pub outline: Outline,
    pub boundary: BoundaryIndex,
    original: Outline,
}

impl ScaledDomain {
    pub fn new(outline: &Outline, size: f64) -> Self {
        let mut original = outline.clone();
        for (index, ring) in original.rings.iter_mut().enumerate() {
            if (geometry::area(ring) > 0.0) != (index == 0) {
                ring.reverse();
            }
        }
        let [low, _] = original.bounds();
        let mut scaled = original.map(|p| geometry::sub(p, low).map(|x| x / size));
        if let Some(step) = ROUNDING_STEPS.into_iter().find(|step| scaled.has_clearance(CLEARANCE * step)) {
            scaled = scaled.map(|p| p.map(|x| (x / step).round() * step));
        }
        Self { boundary: scaled.boundary_index(), outline: scaled, original }
    }

    /// Maps a mesh of the scaled outline to the original one, whose corners it then has exactly.
    pub fn map_back(&self, mut mesh: Mesh) -> Result<Mesh, MeshError> {
        let axes = [0, 1].map(|axis| self.knots(axis));
        let mut points: Vec<_> = mesh.points().iter().map(|p| [0, 1].map(|k| interpolate(&axes[k], p[k]))).collect();
        let sides: Vec<_> = self.original.sides().collect();
        for edge in mesh.boundary_edges() {
            let [vertex, _] = mesh.edge_vertices(edge);
            let location = self.boundary.nearest(mesh.point(vertex));
            points[vertex.index()] = location.on(&sides);
        }
        mesh.set_points(points);
        let is_simple = |cell| geometry::is_simple(&mesh.cell_points(cell).collect::<Vec<_>>());
        if mesh.boundary_cells().into_iter().all(is_simple) { Ok(mesh) } else { Err(MeshError::TooFine) }
    }

    /// The scaled and the original coordinate of each corner: the knots of a piecewise linear map along one axis.
    fn knots(&self, axis: usize) -> Vec<[f64; 2]> {
        let corners = self.outline.sides().zip(self.original.sides());
        let mut knots: Vec<_> = corners.map(|(scaled, original)| [scaled[0][axis], original[0][axis]]).collect();
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots.dedup_by_key(|knot| knot[0]);
        knots
    }
}

fn interpolate(knots: &[[f64; 2]], x: f64) -> f64 {
    let next = knots.partition_point(|knot| knot[0] <= x).clamp(1, knots.len() - 1);
    let (low, high) = (knots[next - 1], knots[next]);
    low[1] + (high[1] - low[1]) * (x - low[0]) / (high[0] - low[0])
}

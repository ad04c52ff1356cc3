//! How the walls turn at each vertex.
//!
//! It is judged once, on the starting mesh: between tiny edges, round-off would make a slight kink look straight.

use std::f64::consts::PI;

use polymode_meshes::curve::{SMOOTH_TURN, Segment, ring};
use polymode_meshes::{VertexId, geometry};
use rustc_hash::FxHashMap;

use crate::vem::hp_mesh::HpMesh;

/// A smaller jump of the curvature, times the domain's diameter, leaves too weak a singularity to be worth grading.
const NOTICEABLE_JUMP: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Straight,
    /// The tangent goes on, and the curvature jumps.
    CurvatureJump,
    /// The tip of a slit or of a cusp.
    Back,
    Corner,
}

/// Vertices keep their numbers through refinement, and new ones lie inside smooth edges.
#[derive(Default)]
pub(crate) struct BoundaryTurns(FxHashMap<VertexId, Turn>);

impl BoundaryTurns {
    pub fn new(mesh: &HpMesh) -> Self {
        let (mut leaving, mut turns) = (FxHashMap::default(), FxHashMap::default());
        for edge in mesh.walls() {
            let start = mesh.original(mesh.edge_vertices(edge)[0]);
            // The boundary passes twice where two pieces touch.
            turns.extend(leaving.insert(start, edge).map(|_| (start, Turn::Corner)));
        }
        let diameter = mesh.is_curved().then(|| mesh.bounds()).map_or(0.0, |[low, high]| geometry::distance(low, high));
        for edge in mesh.walls() {
            let [start, end] = mesh.edge_vertices(edge);
            let original = mesh.original(end);
            let next = leaving[&original];
            let path = [start, end, mesh.edge_vertices(next)[1]];
            let next_start = mesh.edge_vertices(next)[0];
            if mesh.bend(edge).or(mesh.bend(next)).is_some() || next_start != end {
                let sides = [mesh.segment_from(end, edge), mesh.segment_from(next_start, next)];
                turns.entry(original).or_insert(between_curves(&sides, geometry::ulp(mesh.point(end)), diameter));
            } else if !mesh.is_straight(path) {
                // Rounded points also tell how precise they are, but only while they differ.
                let is_tiny = mesh.stand_in(mesh.edge_cells(edge).0).is_some();
                let [from, at, to] = path.map(|v| if is_tiny { mesh.offset(end, v) } else { mesh.point(v) });
                let turns_back = geometry::is_straight(from, at, geometry::lerp(to, at, 2.0));
                turns.entry(original).or_insert(if turns_back { Turn::Back } else { Turn::Corner });
            }
        }
        for vertex in mesh.seam.vertices() {
            turns.extend(turns.get(&mesh.original(vertex)).copied().map(|turn| (vertex, turn)));
        }
        Self(turns)
    }

    pub fn at(&self, vertex: VertexId) -> Turn {
        self.0.get(&vertex).copied().unwrap_or(Turn::Straight)
    }
}

/// The two sides leave one vertex, which has been rounded by `ulp`.
fn between_curves(sides: &[Segment; 2], ulp: f64, diameter: f64) -> Turn {
    let turn = geometry::angle(sides[0].tangent(0.0).map(|x| -x), sides[1].tangent(0.0)).abs();
    let shortest = geometry::norm(sides[0].to).min(geometry::norm(sides[1].to));
    if PI - turn < ring::CUSP_ANGLE {
        Turn::Back
    } else if turn > SMOOTH_TURN + (4.0 * ulp / shortest).min(ring::CUSP_ANGLE) {
        Turn::Corner
    } else if has_curvature_jump(sides, diameter) {
        Turn::CurvatureJump
    } else {
        Turn::Straight
    }
}

/// For two sides that leave a vertex in opposite directions, in a domain of this diameter.
pub(super) fn has_curvature_jump(sides: &[Segment; 2], diameter: f64) -> bool {
    sides.iter().any(|side| side.stands_still(0.0))
        || (sides[0].curvature(0.0) + sides[1].curvature(0.0)).abs() * diameter > NOTICEABLE_JUMP
}

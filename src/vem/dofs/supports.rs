//! What the walls leave free of a C¹ field's value and two slopes at a vertex.

use polymode_meshes::{Point, VertexId, geometry};
use rustc_hash::FxHashMap;

use super::dof_map::ELIMINATED;
use crate::vem::edge::Edge;
use crate::vem::form::{BoundaryCondition, Problem, Turn};
use crate::vem::hp_mesh::HpMesh;

/// A support and a line of symmetry meet at a right angle if its cosine is below this.
const RIGHT_ANGLE: f64 = 1e-9;

/// The vertex's global unknowns are the slope, if it is free, and then the value.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    /// A support leaves the normal, and a line of symmetry the tangent.
    pub direction: Point,
    pub has_slope: bool,
    pub has_value: bool,
}

impl Freedom {
    pub fn count(self) -> u32 {
        u32::from(self.has_slope) + u32::from(self.has_value)
    }

    pub fn is_along(self, direction: Point) -> bool {
        geometry::cross(self.direction, direction).abs() < RIGHT_ANGLE
    }

    /// From the vertex's global unknowns: those of the slope along `direction`, of that across it, and of the value.
    pub fn numbers(self, own: &[u32]) -> [u32; 3] {
        let number = |is_free: bool, place: bool| if is_free { own[usize::from(place)] } else { ELIMINATED };
        [number(self.has_slope, false), ELIMINATED, number(self.has_value, self.has_slope)]
    }
}

/// For the original vertices of the supported and the guided walls. A clamped wall may leave less.
pub(super) fn freedoms(problem: &Problem, mesh: &HpMesh, field: usize) -> FxHashMap<VertexId, Freedom> {
    let mut freedoms: FxHashMap<_, Freedom> = FxHashMap::default();
    for edge in mesh.walls() {
        let has_value = match problem.conditions(mesh, edge)[field] {
            BoundaryCondition::Supported => false,
            BoundaryCondition::Guided => true,
            _ => continue,
        };
        for (vertex, t) in mesh.edge_vertices(edge).into_iter().zip([0.0, 1.0]) {
            let [x, y] = Edge::of(mesh, edge).tangent(t);
            let mut own = Freedom { direction: if has_value { [x, y] } else { [y, -x] }, has_slope: true, has_value };
            if let Some(other) = freedoms.get(&mesh.original(vertex)) {
                let is_same_slope = match other.has_value == has_value {
                    true => problem.turns.at(vertex) != Turn::Corner,
                    false => other.is_along(own.direction),
                };
                own.has_slope = other.has_slope && is_same_slope;
                own.has_value &= other.has_value;
            }
            freedoms.insert(mesh.original(vertex), own);
        }
    }
    freedoms
}

//! Conditions that tie the fields of a vector together, as a roller does.
//!
//! At a node with such a condition, the values of the fields lie in a subspace. The node's global unknowns are the
//! coefficients in an orthonormal basis of that, and take the places of the first fields.

use polymode_meshes::{EdgeId, Point, VertexId};
use rustc_hash::FxHashMap;

use crate::vem::edge::Edge;
use crate::vem::form::{BoundaryCondition, Problem, Turn};
use crate::vem::hp_mesh::HpMesh;

const MOST_FIELDS: usize = 3;
/// A unit vector meets a condition if it misses it by less than this.
const MET: f64 = 1e-9;

/// A share for each field.
pub(super) type Direction = [f64; MOST_FIELDS];

pub(super) fn is_coupled(conditions: &[BoundaryCondition]) -> bool {
    conditions.iter().any(|own| matches!(own, BoundaryCondition::Roller | BoundaryCondition::Tied))
}

/// The free directions at the parameter `t` of a wall.
pub(super) fn on_edge(problem: &Problem, mesh: &HpMesh, edge: EdgeId, t: f64) -> Vec<Direction> {
    free_directions(&[(problem.conditions(mesh, edge), Edge::of(mesh, edge).tangent(t))], Turn::Straight)
}

/// The free directions at each original vertex of a wall that ties fields together.
pub(super) fn at_vertices(problem: &Problem, mesh: &HpMesh) -> FxHashMap<VertexId, Vec<Direction>> {
    if !problem.conditions.iter().any(|own| is_coupled(own)) {
        return FxHashMap::default();
    }
    let mut walls: FxHashMap<_, Vec<_>> = FxHashMap::default();
    for edge in mesh.walls() {
        for (vertex, t) in mesh.edge_vertices(edge).into_iter().zip([0.0, 1.0]) {
            let wall = (problem.conditions(mesh, edge), Edge::of(mesh, edge).tangent(t));
            walls.entry(mesh.original(vertex)).or_default().push(wall);
        }
    }
    walls.retain(|_, own| own.iter().any(|(conditions, _)| is_coupled(conditions)));
    walls.into_iter().map(|(vertex, own)| (vertex, free_directions(&own, problem.turns.at(vertex)))).collect()
}

/// For the walls that meet at a point, each with its unit tangent. The basis turns continuously with the tangents.
fn free_directions(walls: &[(&[BoundaryCondition], Point)], turn: Turn) -> Vec<Direction> {
    let unit = |field: usize| std::array::from_fn(|other| f64::from(other == field));
    let mut basis: Vec<Direction> = (0..walls[0].0.len()).map(unit).collect();
    let mut rollers = walls.iter().filter(|(conditions, _)| conditions[0] == BoundaryCondition::Roller);
    if let Some(&(_, [x, y])) = rollers.next() {
        // Two rollers that meet at an angle leave no direction in the plane.
        let is_held = rollers.next().is_some() && turn == Turn::Corner;
        basis.splice(..2, (!is_held).then_some([x, y, 0.0]));
    }
    for (conditions, _) in walls {
        let fixed = (0..conditions.len()).filter(|&field| conditions[field] == BoundaryCondition::Dirichlet);
        fixed.for_each(|field| restrict(&mut basis, unit(field)));
        restrict(
            &mut basis,
            std::array::from_fn(|field| f64::from(conditions.get(field) == Some(&BoundaryCondition::Tied))),
        );
    }
    basis
}

/// Leaves a basis of the part of the span that is orthogonal to `normal`, by Givens rotations.
fn restrict(basis: &mut Vec<Direction>, normal: Direction) {
    let mut pivot: Option<(Direction, f64)> = None;
    basis.retain_mut(|own| {
        let miss: f64 = own.iter().zip(normal).map(|(a, b)| a * b).sum();
        if miss.abs() < MET {
            return true;
        }
        let Some((other, other_miss)) = pivot.replace((*own, miss)) else { return false };
        let length = miss.hypot(other_miss);
        let mix =
            |of_own: f64, of_other: f64| std::array::from_fn(|i| (of_own * own[i] + of_other * other[i]) / length);
        pivot = Some((mix(miss, other_miss), length));
        *own = mix(other_miss, -miss);
        true
    });
}

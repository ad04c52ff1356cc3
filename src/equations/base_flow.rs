//! What samples of a flow's base velocity U tell: whether it crosses the boundary, and whether it has a divergence.

use polymode_meshes::{CellId, EdgeId, Point, geometry};

use super::definition::Setting;
use crate::expression::Expression;
use crate::results::Warning;
use crate::vem::edge::Edge;
use crate::vem::form::BoundaryCondition;
use crate::vem::quadrature::gauss;

/// A smaller share of the largest speed, or of the largest entry of ∇U, is round-off.
const NEGLIGIBLE: f64 = 1e-10;
/// Each edge is sampled at so many points.
const POINTS: usize = 4;
/// A sample lies this share of the way from an edge to the centroid of its cell, so that it is on one side of a jump.
const INSIDE: f64 = 1e-13;

fn velocity<'a>(setting @ Setting { materials, .. }: &Setting<'a>, cell: CellId) -> &'a [Expression] {
    let mesh = setting.plane_mesh();
    materials[mesh.material[cell.index()] as usize].all("velocity")
}

/// U on an edge as one of its cells has it, with the outward normal, counter-clockwise round that cell.
fn on_edge(setting: &Setting, cell: CellId, edge: EdgeId) -> Vec<[Point; 2]> {
    let (side, centre) = (Edge::of_cell(setting.plane_mesh(), cell, edge), setting.plane_mesh().cell_centroid(cell));
    let sample = |&t: &f64| {
        let (point, [x, y]) = (geometry::lerp(side.point(t), centre, INSIDE), side.tangent(t));
        [[0, 1].map(|axis| velocity(setting, cell)[axis].at(point).re), [y, -x]]
    };
    gauss(POINTS).nodes.iter().map(sample).collect()
}

/// The largest speed at the centroids and on the boundary.
fn speed(setting: &Setting) -> f64 {
    let mesh = setting.plane_mesh();
    let inside =
        mesh.cells().map(|cell| [0, 1].map(|axis| velocity(setting, cell)[axis].at(mesh.cell_centroid(cell)).re));
    let outside = mesh.boundary_edges().flat_map(|edge| on_edge(setting, mesh.edge_cells(edge).0, edge));
    inside.chain(outside.map(|[own, _]| own)).map(geometry::norm).fold(0.0, f64::max)
}

/// A point of an interface or of the seam at which the two sides' U differ, by the `measure` of a difference and a normal.
fn find_jump(setting: &Setting, measure: fn(Point, Point) -> f64) -> Option<Point> {
    let mesh = setting.plane_mesh();
    let least = NEGLIGIBLE * speed(setting);
    let jumps = |&edge: &EdgeId| {
        let (cell, Some(other)) = mesh.joined_cells(edge) else { return false };
        if !mesh.is_boundary(edge) && velocity(setting, cell) == velocity(setting, other) {
            return false;
        }
        let across = on_edge(setting, other, mesh.seam.twin(edge).map_or(edge, |(twin, _)| twin));
        let mut pairs = on_edge(setting, cell, edge).into_iter().zip(across.into_iter().rev());
        pairs.any(|([own, normal], [other, _])| measure(geometry::sub(own, other), normal).abs() > least)
    };
    mesh.edges().find(jumps).map(|edge| mesh.edge_midpoint(edge))
}

/// Whether convection can be integrated by parts without a term on any edge.
pub(super) fn is_enclosed(setting @ Setting { materials, conditions, .. }: &Setting) -> bool {
    let mesh = setting.plane_mesh();
    let least = NEGLIGIBLE * speed(setting);
    let is_crossed = |edge: EdgeId| {
        conditions[mesh.condition[edge.index()] as usize][0] != BoundaryCondition::Dirichlet
            && on_edge(setting, mesh.edge_cells(edge).0, edge)
                .iter()
                .any(|&[own, normal]| geometry::dot(own, normal).abs() > least)
    };
    let has_switch =
        materials.iter().flat_map(|given| given.all("velocity")).any(|own| own.switches().next().is_some());
    !has_switch && !mesh.walls().any(is_crossed) && find_jump(setting, geometry::dot).is_none()
}

pub(super) fn doubts(setting @ Setting { materials, .. }: &Setting) -> Vec<Warning> {
    let mesh = setting.plane_mesh();
    let slopes: Vec<Vec<_>> = materials
        .iter()
        .map(|given| given.all("velocity").iter().flat_map(|own| [0, 1].map(|axis| own.derivative(axis))).collect())
        .collect();
    let (mut largest, mut worst) = (0.0_f64, (0.0_f64, [0.0; 2]));
    for cell in mesh.cells() {
        // Off the centroid, where symmetry may hide a divergence.
        for point in mesh.cell_points(cell).map(|vertex| geometry::lerp(vertex, mesh.cell_centroid(cell), 0.37)) {
            let entries: Vec<_> =
                slopes[mesh.material[cell.index()] as usize].iter().map(|own| own.at(point).re).collect();
            largest = entries.iter().fold(largest, |most, entry| most.max(entry.abs()));
            if (entries[0] + entries[3]).abs() > worst.0.abs() {
                worst = (entries[0] + entries[3], point);
            }
        }
    }
    let place = materials[0].all("velocity")[0].place();
    let mut warnings = Vec::new();
    if let (divergence, [x, y]) = worst
        && divergence.abs() > NEGLIGIBLE * largest
    {
        let (x, y) = (x as f32, y as f32);
        let message = format!(
            "{place}: the base flow has the divergence {divergence:.1e} at ({x}, {y}), so it is no incompressible flow; it is used as it is"
        );
        warnings.push(Warning::new("divergence", message));
    }
    if let Some([x, y]) = find_jump(setting, |difference, _| geometry::norm(difference)).map(|at| at.map(|x| x as f32))
    {
        let message = format!(
            "{place}: the base flow jumps near ({x}, {y}), between regions or across the seam; (u·∇)U leaves that jump out"
        );
        warnings.push(Warning::new("velocity-jump", message));
    }
    warnings
}

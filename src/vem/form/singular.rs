//! The vertices at which modes may be singular: corners, material junctions, changes of condition, and jumps of the
//! curvature.

use std::f64::consts::PI;

use polymode_estimators::cone::cone_exponent;
use polymode_estimators::regularity::{ELASTIC_SHARE, SingularVertex, Wedge, tensors_differ};
use polymode_meshes::curve::ring::{self, CUSP_ANGLE};
use polymode_meshes::geometry::{self, Point, before};
use polymode_meshes::{CellId, EdgeId, Mesh, VertexId};

use super::condition::{BoundaryCondition, Conditions};
use super::guide::signed_modulus;
use super::material::Material;
use super::problem::{Exponent, Fan, Problem};
use super::radial::Axis;
use super::samples::Samples;
use super::turns::{Turn, has_curvature_jump};
use crate::vem::hp_mesh::HpMesh;

/// Pieces that touch in a point share an unknown there, whose effect fades only like 1 / log h. This exponent is
/// so small that no mesh resolves it.
pub(crate) const PINCHED_EXPONENT: f64 = 1e-3;
/// A wedge of fewer radians is narrower than its curves bend within 1e-4 of their length.
const NARROW_ANGLE: f64 = 1e-3;
/// An interface whose angle is this near to π is straight.
const STRAIGHT_ANGLE: f64 = 1e-6;

/// Outlines are stored with few digits. Sides that meet within this many radians of π are graded as a smooth joint is.
const NEARLY_SMOOTH: f64 = 2e-3;

/// A cell's angle at one of its vertices.
struct Corner {
    vertex: VertexId,
    cell: CellId,
    /// The edges along the wedge's rays.
    edges: [EdgeId; 2],
    wedge: Wedge,
}

pub(crate) fn singular_vertices(problem: &Problem, mesh: &HpMesh) -> Vec<SingularVertex> {
    let mut samples = Samples::default();
    let is_candidate = candidates(problem, mesh, &mut samples);
    let mut corners = Vec::new();
    for cell in mesh.cells() {
        let edges = mesh.cell_edges(cell);
        for (place, &vertex) in mesh.cell_vertices(cell).iter().enumerate() {
            if is_candidate[vertex.index()] {
                let rays = rays(mesh, cell, place);
                let material = problem.material(mesh, cell);
                let diffusion = match samples.load(material, [just_inside(mesh, cell, place)].into_iter()) {
                    Ok(()) => symmetric_tensor(&samples, material, 0),
                    Err(_) => [1.0, 0.0, 1.0],
                };
                let edges = [edges[place], edges[before(place, edges.len())]];
                corners.push(Corner { vertex, cell, edges, wedge: Wedge { rays, diffusion } });
            }
        }
    }
    corners.sort_by_key(|corner| (mesh.original(corner.vertex), corner.vertex));
    let mut singular = Vec::new();
    for corners in corners.chunk_by(|a, b| mesh.original(a.vertex) == mesh.original(b.vertex)) {
        let Some(Exponent { value, is_exact }) = classify(problem, mesh, corners) else { continue };
        // Each copy of a vertex on the seam has its own cells.
        for own in corners.chunk_by(|a, b| a.vertex == b.vertex) {
            let cells = own.iter().map(|corner| corner.cell).collect();
            singular.push(SingularVertex::new(own[0].vertex, cells, value, is_exact));
        }
    }
    singular
}

/// For each vertex: whether the boundary turns there, its condition changes, coefficients jump, or the seam passes.
fn candidates(problem: &Problem, mesh: &HpMesh, samples: &mut Samples) -> Vec<bool> {
    let mut is_candidate = vec![false; mesh.vertex_count()];
    mesh.seam.vertices().for_each(|vertex| is_candidate[vertex.index()] = true);
    let mut boundary: Vec<_> = mesh.walls().map(|edge| (mesh.edge_vertices(edge)[0], edge)).collect();
    boundary.sort_unstable();
    for &(_, edge) in &boundary {
        let end = mesh.edge_vertices(edge)[1];
        let (_, next) = boundary[boundary.partition_point(|&(vertex, _)| vertex < end).min(boundary.len() - 1)];
        is_candidate[end.index()] |=
            mesh.condition[edge.index()] != mesh.condition[next.index()] || problem.turns.at(end) != Turn::Straight;
    }
    if problem.materials.len() > 1 {
        for edge in mesh.edges() {
            if let (first, Some(second)) = mesh.edge_cells(edge)
                && mesh.material[first.index()] != mesh.material[second.index()]
            {
                mesh.edge_vertices(edge).iter().for_each(|vertex| is_candidate[vertex.index()] = true);
            }
        }
    }
    // A K that is a formula may jump inside a material.
    if problem.materials.iter().flat_map(Material::principal).any(|formula| formula.constant().is_none()) {
        let mut seen = vec![None; mesh.vertex_count()];
        for cell in mesh.cells() {
            let vertices = mesh.cell_vertices(cell);
            let material = problem.material(mesh, cell);
            let inside = |place: usize| just_inside(mesh, cell, place);
            if samples.load(material, (0..vertices.len()).map(inside)).is_ok() {
                for (place, vertex) in vertices.iter().enumerate() {
                    let here = symmetric_tensor(samples, material, place);
                    is_candidate[vertex.index()] |= tensors_differ(*seen[vertex.index()].get_or_insert(here), here);
                }
            }
        }
    }
    is_candidate
}

/// `corners` are those of one vertex and its copies. `None` if it only lies on a smooth interface, or on the seam.
fn classify(problem: &Problem, mesh: &HpMesh, corners: &[Corner]) -> Option<Exponent> {
    let inexact = |value| Some(Exponent { value, is_exact: false });
    let first = corners.iter().find(|corner| mesh.is_wall(corner.edges[0])).unwrap_or(&corners[0]);
    let next = |last: &&Corner| {
        let edge = mesh.seam.twin(last.edges[1]).map_or(last.edges[1], |(twin, _)| twin);
        corners.iter().find(|corner| corner.edges[0] == edge)
    };
    let fan: Vec<_> = std::iter::successors(Some(first), next).take(corners.len()).collect();
    let mut conditions = corners.iter().flat_map(|corner| corner.edges).flat_map(|edge| problem.conditions(mesh, edge));
    if fan.len() < corners.len() && conditions.any(|condition| *condition != BoundaryCondition::Dirichlet) {
        return inexact(PINCHED_EXPONENT);
    }
    let last = fan[fan.len() - 1];
    let outer = [(first.vertex, first.edges[0]), (last.vertex, last.edges[1])];
    let ends = mesh
        .is_wall(first.edges[0])
        .then(|| outer.map(|(_, edge)| &problem.conditions[mesh.condition[edge.index()] as usize]));
    let vertex = first.vertex;
    let is_uniform = fan.iter().all(|corner| !differ(mesh, [first, corner]));
    if let (Some(axis), Some(ends)) = (problem.axis.filter(|axis| axis.has_point(mesh.point(vertex))), ends) {
        return Some(on_axis(mesh, axis, &fan, ends));
    }
    // The two edges of a boundary, or of an interface, that only passes through the vertex.
    let passing = match ends {
        None => lone_interface(mesh, &fan),
        Some([one, other]) => (one == other && is_uniform).then_some(outer),
    };
    let kink = passing.map_or(PI, |edges| {
        let [a, b] = edges.map(|(from, edge)| mesh.segment_from(from, edge).tangent(0.0));
        PI - geometry::angle(a, b).abs()
    });
    if let Some(exponent) =
        passing.filter(|_| kink < NEARLY_SMOOTH).and_then(|edges| joint_exponent(problem, mesh, edges))
        && (problem.turns.at(vertex) != Turn::Corner || !ends.is_some_and(|[one, _]| feels_curvature(one)))
    {
        return inexact(exponent);
    }
    let is_plain_wall = mesh.seam.has_vertex(vertex) && problem.turns.at(vertex) == Turn::Straight;
    if (ends.is_none() && is_uniform && mesh.seam.has_vertex(vertex))
        || ((ends.is_none() || is_plain_wall) && kink < STRAIGHT_ANGLE)
    {
        return None;
    }
    if ends.is_some_and(|ends| has_continuous_spectrum(&fan, ends)) {
        return inexact(PINCHED_EXPONENT);
    }
    let wedges: Vec<_> = fan.iter().map(|corner| corner.wedge).collect();
    Some((problem.singular_exponent)(&Fan { wedges: &wedges, ends }))
}

/// A wall or an interface that meets the axis at a right angle is a smooth surface. Any other is a cone.
fn on_axis(mesh: &HpMesh, axis: Axis, fan: &[&Corner], ends: [&Conditions; 2]) -> Exponent {
    let interfaces = fan.windows(2).filter(|pair| differ(mesh, [pair[0], pair[1]])).map(|pair| pair[1].wedge.rays[0]);
    let outer = [(fan[0], 0), (fan[fan.len() - 1], 1)].into_iter();
    let walls = outer.filter(|&(corner, end)| !axis.has_edge(mesh, corner.edges[end]));
    let mut rays = interfaces.chain(walls.map(|(corner, end)| corner.wedge.rays[end]));
    if rays.all(|[across, along]| along.abs() < STRAIGHT_ANGLE * across) {
        return Exponent { value: 2.0, is_exact: true };
    }
    let wedges: Vec<_> = fan.iter().map(|corner| corner.wedge).collect();
    let is_fixed = ends.map(|end| end.iter().all(|own| *own == BoundaryCondition::Dirichlet));
    let value = match ends[0].len() {
        1 => cone_exponent(&wedges, is_fixed, axis.azimuthal),
        // The Cartesian components of a vector have the azimuthal numbers m − 1 to m + 1.
        _ => (ELASTIC_SHARE * cone_exponent(&wedges, is_fixed, axis.azimuthal.saturating_sub(1))).max(0.5),
    };
    Exponent { value, is_exact: false }
}

/// Where a condition fixes one of two directions, the curvature enters the moment or the traction, and a kink acts like
/// a clamp.
fn feels_curvature(conditions: &[BoundaryCondition]) -> bool {
    conditions.iter().any(|own| *own == BoundaryCondition::Supported || own.is_mirror())
}

fn differ(mesh: &HpMesh, [a, b]: [&Corner; 2]) -> bool {
    mesh.material[a.cell.index()] != mesh.material[b.cell.index()]
        || tensors_differ(a.wedge.diffusion, b.wedge.diffusion)
}

/// The edges at which the material changes round an inner vertex, each with its copy of that, if there are just two.
fn lone_interface(mesh: &HpMesh, fan: &[&Corner]) -> Option<[(VertexId, EdgeId); 2]> {
    let neighbours = (0..fan.len()).map(|i| [fan[before(i, fan.len())], fan[i]]);
    let edges = neighbours.filter(|&pair| differ(mesh, pair)).map(|[_, corner]| (corner.vertex, corner.edges[0]));
    edges.collect::<Vec<_>>().try_into().ok()
}

/// Where two sides join smoothly but their curvature jumps, they are y = κ±x²/2, and a mode gains r² log r. `None` if
/// it does not jump.
fn joint_exponent(problem: &Problem, mesh: &HpMesh, edges: [(VertexId, EdgeId); 2]) -> Option<f64> {
    let sides = edges.map(|(vertex, edge)| mesh.segment_from(vertex, edge));
    // A curve that stands still is y = x^(3/2).
    let power = if sides.iter().any(|side| side.stands_still(0.0)) { 1.5 } else { 2.0 };
    let loss = f64::from(feels_curvature(problem.conditions(mesh, edges[0].1)));
    has_curvature_jump(&sides, problem.scales.diameter).then_some(power - loss)
}

/// In a cusp between two tangent curves, waves slow down and never reach the tip, if its sides are Steklov edges or
/// those of a free elastic body. A negative Robin coefficient may bind modes without end there.
fn has_continuous_spectrum(fan: &[&Corner], ends: [&Conditions; 2]) -> bool {
    let is_cusp = |corner: &&Corner| {
        (0.0..2.0 * CUSP_ANGLE).contains(&geometry::angle(corner.wedge.rays[0], corner.wedge.rays[1]))
    };
    let traps = |condition: &BoundaryCondition| match condition {
        BoundaryCondition::Robin(gamma) => gamma.constant().is_none_or(|gamma| gamma.re < 0.0),
        _ => matches!(condition, BoundaryCondition::Steklov(_)),
    };
    fan.iter().all(is_cusp)
        && !ends.iter().any(|end| end.contains(&BoundaryCondition::Dirichlet))
        && (ends[0].len() > 1 || ends.iter().copied().flatten().any(traps))
}

/// The directions of a cell's two edges at a vertex: along the one that leaves, and back along the one that arrives.
fn rays(mesh: &Mesh, cell: CellId, place: usize) -> [Point; 2] {
    let edges = mesh.cell_edges(cell);
    let vertex = mesh.cell_vertices(cell)[place];
    let [leaving, back] = [place, before(place, edges.len())].map(|i| mesh.segment_from(vertex, edges[i]));
    if leaving.bend.is_none() && back.bend.is_none() {
        return [leaving.to, back.to];
    }
    let rays = [&leaving, &back].map(|side| geometry::scale(side.tangent(0.0), geometry::norm(side.to)));
    // Round-off must not decide whether a cusp has the angle 0 or 2π.
    let turn = ring::turn(&back.reversed(), &leaving);
    let opening = CUSP_ANGLE.copysign(turn);
    let [x, y] = rays[0];
    if turn.abs() == PI { [rays[0], [x - opening * y, y + opening * x]] } else { rays }
}

/// A point on the bisector: near the vertex, but not so near that it rounds onto a side.
fn just_inside(mesh: &Mesh, cell: CellId, place: usize) -> Point {
    let vertices = mesh.cell_vertices(cell);
    let (vertex, rays) = (mesh.point(vertices[place]), rays(mesh, cell, place));
    if let Some(stand_in) = mesh.stand_in(cell) {
        return stand_in.point(mesh.offset(vertices[0], vertices[place]));
    }
    if mesh.is_cell_curved(cell) && geometry::angle(rays[0], rays[1]).abs() < NARROW_ANGLE {
        // The bisector of the tangents may leave a narrow wedge between curves.
        let edges = mesh.cell_edges(cell);
        let [a, b] = [place, before(place, edges.len())].map(|i| mesh.segment_from(vertices[place], edges[i]));
        let on_first = a.point(0.01 * (geometry::norm(b.to) / geometry::norm(a.to)).min(1.0));
        return geometry::add(vertex, geometry::midpoint(on_first, b.point(b.nearest(on_first))));
    }
    let lengths = rays.map(geometry::norm);
    let [a, b] = [0, 1].map(|i| rays[i].map(|x| x / lengths[i]));
    let across = geometry::sub(b, a);
    let shortest = lengths[0].min(lengths[1]);
    let distance = (1e-4 * shortest).max((0.1 * shortest).min(32.0 * geometry::ulp(vertex)));
    let factor = distance / geometry::norm(across);
    [vertex[0] + factor * across[1], vertex[1] - factor * across[0]]
}

/// The real symmetric part of K, as `[xx, xy, yy]`. In a waveguide it is |ε|, with the sign of Re ε.
fn symmetric_tensor(samples: &Samples, material: &Material, point: usize) -> [f64; 3] {
    if let Some(own) = material.roles.permittivity.map(|own| signed_modulus(samples.coefficient(own).at(point))) {
        return [own, 0.0, own];
    }
    let [xx, xy, yx, yy] = samples.tensor(material, point);
    [xx.re, (xy.re + yx.re) / 2.0, yy.re]
}

//! The families that are made from others, by adding or moving vertices.

use super::random::Random;
use crate::geometry::{self, Point, sides};
use crate::{CellId, CellList, EdgeId, Mesh, MeshError, connect::push_vertex};

/// How far a vertex moves, as a fraction of its distance from the nearest edge. Below ½ no edges can cross.
const JITTER: f64 = 0.3;
/// How far the middle of an edge is pushed aside, relative to its length. It defines the `nonconvex` family.
const BEND: f64 = 0.2;
/// Edges bend towards this direction. It is parallel to no edge of a regular tiling, so round-off picks no side.
const BEND_TOWARDS: Point = [1.0, 0.77];
/// A cell stays straight if bending would leave an angle with a smaller tangent (24°), or a smaller fraction of its
/// area. Stricter values give better shapes, but fewer non-convex cells along the boundary.
const MIN_ANGLE_TANGENT: f64 = 0.45;
pub const MIN_AREA_FRACTION: f64 = 0.62;

/// Moves each inner vertex at random.
pub fn distort(mut mesh: Mesh, seed: u64) -> Mesh {
    let mut clearance = vec![f64::INFINITY; mesh.vertex_count()];
    for cell in mesh.cells() {
        let vertices = mesh.cell_vertices(cell);
        for [a, b] in sides(vertices) {
            for &c in vertices.iter().filter(|&&c| c != a && c != b) {
                let gap = geometry::segment_distance(mesh.point(c), mesh.point(a), mesh.point(b));
                [a, b, c].iter().for_each(|v| clearance[v.index()] = gap.min(clearance[v.index()]));
            }
        }
    }
    mesh.boundary_edges().for_each(|edge| clearance[mesh.edge_vertices(edge)[0].index()] = 0.0);
    let mut random = Random(seed);
    let moved = mesh.points().iter().zip(clearance).map(|(p, clearance)| {
        // Rejection sampling of the unit disk needs no sine or cosine, whose last digit differs by platform.
        let mut draws = std::iter::repeat_with(|| [0; 2].map(|_| 2.0 * random.fraction() - 1.0));
        let shift = draws.find(|&d| geometry::dot(d, d) <= 1.0).unwrap_or_default();
        [0, 1].map(|k| p[k] + JITTER * clearance * shift[k])
    });
    mesh.set_points(moved.collect());
    mesh
}

/// Makes the midpoint of each edge a vertex.
pub fn add_midpoints(mesh: &Mesh) -> Result<Mesh, MeshError> {
    with_middles(mesh, mesh.edges().map(|edge| Some(mesh.edge_midpoint(edge))).collect())
}

/// Bends each inner edge upwards or to the right, which makes the cell on that side non-convex.
pub fn bend_edges(mesh: &Mesh) -> Result<Mesh, MeshError> {
    with_middles(mesh, bent_middles(mesh, |_| false, |_, _| true))
}

/// The middle of each edge that is bent. A curved cell is judged by `accepts`, which is given all the middles.
pub fn bent_middles(
    mesh: &Mesh,
    is_fixed: impl Fn(EdgeId) -> bool,
    accepts: impl Fn(CellId, &[Option<Point>]) -> bool,
) -> Vec<Option<Point>> {
    let bent = |edge| {
        if is_fixed(edge) {
            return None;
        }
        let (first, Some(second)) = mesh.edge_cells(edge) else { return None };
        let [a, b] = mesh.edge_points(edge);
        let left = [a[1] - b[1], b[0] - a[0]];
        let (cell, sign) = if geometry::dot(left, BEND_TOWARDS) > 0.0 { (first, 1.0) } else { (second, -1.0) };
        // A cell that is thin across the edge has less room.
        let fraction = sign * BEND * (mesh.cell_area(cell) / geometry::dot(left, left)).min(1.0);
        let middle = geometry::midpoint(a, b);
        Some([middle[0] + fraction * left[0], middle[1] + fraction * left[1]])
    };
    let mut middles: Vec<Option<Point>> = mesh.edges().map(bent).collect();
    let mut pending: Vec<CellId> = mesh.cells().collect();
    let mut polygon = Vec::new();
    while let Some(cell) = pending.pop() {
        let edges = mesh.cell_edges(cell);
        polygon.clear();
        for (point, edge) in mesh.cell_points(cell).zip(edges) {
            polygon.extend([point].into_iter().chain(middles[edge.index()]));
        }
        let is_sound = if mesh.is_cell_curved(cell) {
            accepts(cell, &middles)
        } else {
            is_well_shaped(&polygon, mesh.cell_area(cell))
        };
        if !is_sound {
            let straightened = edges.iter().filter(|edge| middles[edge.index()].take().is_some());
            pending.extend(straightened.filter_map(|&edge| mesh.neighbour(cell, edge)));
        }
    }
    middles
}

/// Whether a bent cell is simple, has kept most of its area, and has no spike.
fn is_well_shaped(polygon: &[Point], old_area: f64) -> bool {
    let is_sharp = |i: usize| {
        let [last, apex, next] = geometry::around(polygon, i);
        let [a, b] = [last, next].map(|p| geometry::sub(p, apex));
        geometry::cross(a, b).abs() < MIN_ANGLE_TANGENT * geometry::dot(a, b)
    };
    geometry::area(polygon) > MIN_AREA_FRACTION * old_area
        && !(0..polygon.len()).any(is_sharp)
        && geometry::is_simple(polygon)
}

/// Makes a vertex of the middle of each edge that has one. They are numbered after the others, in order.
pub fn with_middles(mesh: &Mesh, middles: Vec<Option<Point>>) -> Result<Mesh, MeshError> {
    let mut points = mesh.points().to_vec();
    let middles: Vec<_> = middles.into_iter().map(|middle| Some(push_vertex(&mut points, middle?))).collect();
    let mut cells = CellList::with_capacity(mesh.cell_count(), 2 * mesh.cell_list().entries().len());
    for cell in mesh.cells() {
        let entries = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        cells.push(entries.flat_map(|(&v, edge)| [v].into_iter().chain(middles[edge.index()])));
    }
    Mesh::new(points, cells)
}

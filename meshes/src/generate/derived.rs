//! The families that are made from others, by adding or moving vertices.

use super::random::Random;
use crate::geometry::{self, Point, sides};
use crate::{CellId, CellList, Mesh, MeshError, VertexId};

/// How far a vertex moves, as a share of its distance from the nearest edge. Below ½ no edges cross.
const JITTER: f64 = 0.3;
/// How far the middle of an edge is pushed aside, as a share of the length of that edge.
const BEND: f64 = 0.2;
/// Up and to the right, and along no edge of a regular pattern, so that round-off picks no side.
const BEND_TOWARDS: Point = [1.0, 0.77];
/// A bent cell has no angle with a smaller tangent than this, and keeps this share of its area.
const SPIKE_TANGENT: f64 = 0.45;
const KEPT_AREA: f64 = 0.62;

/// Moves each inner vertex at random.
pub fn distort(mut mesh: Mesh, seed: u64) -> Mesh {
    let mut room = vec![f64::INFINITY; mesh.vertex_count()];
    for cell in mesh.cells() {
        let vertices = mesh.cell_vertices(cell);
        for [a, b] in sides(vertices) {
            for &c in vertices.iter().filter(|&&c| c != a && c != b) {
                let gap = geometry::segment_distance(mesh.point(c), mesh.point(a), mesh.point(b));
                [a, b, c].iter().for_each(|v| room[v.index()] = gap.min(room[v.index()]));
            }
        }
    }
    mesh.boundary_edges().for_each(|edge| room[mesh.edge_vertices(edge)[0].index()] = 0.0);
    let mut random = Random(seed);
    let moved = mesh.points().iter().zip(room).map(|(p, room)| {
        // A point of the unit disk, found without functions whose last digit differs by platform.
        let mut draws = std::iter::repeat_with(|| [0; 2].map(|_| 2.0 * random.fraction() - 1.0));
        let shift = draws.find(|&d| geometry::dot(d, d) <= 1.0).unwrap_or_default();
        [0, 1].map(|k| p[k] + JITTER * room * shift[k])
    });
    mesh.set_points(moved.collect());
    mesh
}

/// Makes the midpoint of each edge a vertex.
pub fn add_midpoints(mesh: &Mesh) -> Result<Mesh, MeshError> {
    with_middles(mesh, mesh.edges().map(|edge| Some(mesh.edge_midpoint(edge))).collect())
}

/// Bends each inner edge upwards or to the right, which dents the cell on that side.
pub fn bend_edges(mesh: &Mesh) -> Result<Mesh, MeshError> {
    let bent = |edge| {
        let (first, Some(second)) = mesh.edge_cells(edge) else { return None };
        let [a, b] = mesh.edge_points(edge);
        let left = [a[1] - b[1], b[0] - a[0]];
        let (cell, sign) = if geometry::dot(left, BEND_TOWARDS) > 0.0 { (first, 1.0) } else { (second, -1.0) };
        // A cell that is thin across the edge has less room.
        let share = sign * BEND * (mesh.cell_area(cell) / geometry::dot(left, left)).min(1.0);
        let middle = geometry::midpoint(a, b);
        Some([middle[0] + share * left[0], middle[1] + share * left[1]])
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
        if !is_roomy(&polygon, mesh.cell_area(cell)) {
            let straightened = edges.iter().filter(|edge| middles[edge.index()].take().is_some());
            pending.extend(straightened.filter_map(|&edge| mesh.neighbour(cell, edge)));
        }
    }
    with_middles(mesh, middles)
}

/// Whether a bent cell is simple, has kept most of its area, and has no spike.
fn is_roomy(polygon: &[Point], old_area: f64) -> bool {
    let is_spike = |i: usize| {
        let [last, apex, next] = geometry::around(polygon, i);
        let [a, b] = [last, next].map(|p| geometry::sub(p, apex));
        geometry::cross(a, b).abs() < SPIKE_TANGENT * geometry::dot(a, b)
    };
    geometry::area(polygon) > KEPT_AREA * old_area && !(0..polygon.len()).any(is_spike) && geometry::is_simple(polygon)
}

fn with_middles(mesh: &Mesh, middles: Vec<Option<Point>>) -> Result<Mesh, MeshError> {
    let mut points = mesh.points().to_vec();
    let number = |middle: Option<Point>| {
        points.push(middle?);
        Some(VertexId::new(points.len() - 1))
    };
    let middles: Vec<Option<VertexId>> = middles.into_iter().map(number).collect();
    let mut cells = CellList::with_capacity(mesh.cell_count(), 2 * mesh.cell_list().entries().len());
    for cell in mesh.cells() {
        let entries = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        cells.push(entries.flat_map(|(&v, edge)| [v].into_iter().chain(middles[edge.index()])));
    }
    Mesh::new(points, cells)
}

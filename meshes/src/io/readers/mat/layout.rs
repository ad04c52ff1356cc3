//! The ways in which a list of numbers for each cell can be read: from 0 or from 1, and with or without a label.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::io::decode::numbers;
use crate::io::readers::high_order::is_high_order;
use crate::repair::{NodeOrder, Numbering, RawMesh, Refusal};
use crate::{CellId, CellList, VertexId, geometry};

/// How many cells are searched for a neighbour, to tell a label from a vertex. Nearly any one cell decides it.
const SAMPLE: usize = 1000;

#[derive(Clone, Copy)]
pub struct Layout {
    /// The number of the first vertex.
    pub first: i64,
    /// Whether the last number of each cell is its region, as in the PDE Toolbox.
    pub has_labels: bool,
}

impl Layout {
    /// The layouts that the numbers allow, the more likely ones first. There is at least one.
    pub fn candidates(lines: &[Vec<f64>], points: &[[f64; 3]], is_table: bool) -> Vec<Self> {
        let mut layouts = Vec::new();
        for has_labels in [true, false] {
            if has_labels && !(is_table && lines[0].len() > 3) {
                continue;
            }
            // Files saved from Python may count from 0. Otherwise a 0 can only pad a cell, after its third vertex.
            let entries = || lines.iter().flat_map(|line| line[..line.len() - usize::from(has_labels)].iter().zip(0..));
            let from_zero = entries().any(|(&x, _)| x == 0.0) && !entries().any(|(&x, _)| x >= points.len() as f64);
            let from_one = !from_zero || !entries().any(|(&x, position)| x == 0.0 && position < 3);
            layouts.extend(from_one.then_some(Self { first: 1, has_labels }));
            layouts.extend(from_zero.then_some(Self { first: 0, has_labels }));
        }
        layouts.retain(|layout| !layout.has_labels || layout.may_end_in_labels(lines, points));
        layouts
    }

    /// The vertex numbers of a cell, without its label and the NaNs or zeros (−1, if counted from 0) that pad it.
    fn numbers(self, line: &[f64]) -> &[f64] {
        let line = &line[..line.len() - usize::from(self.has_labels)];
        let is_padding = |x: &&f64| x.is_nan() || **x == self.first as f64 - 1.0;
        &line[..line.len() - line.iter().skip(3).rev().take_while(is_padding).count()]
    }

    fn vertices(self, line: &[f64]) -> Result<Vec<VertexId>, String> {
        self.numbers(line).iter().map(|&number| numbers::vertex(number, self.first)).collect()
    }

    /// Cutting the last vertex off every cell leaves a valid mesh with holes, so validity cannot tell a label from a
    /// vertex. The side that closes the cell can: if a vertex was cut off, it is a diagonal, which no neighbour shares.
    fn may_end_in_labels(self, lines: &[Vec<f64>], points: &[[f64; 3]]) -> bool {
        let last = |line: &[f64]| line[line.len() - 1];
        let point = |number: f64| points.get(numbers::vertex(number, self.first).ok()?.index());
        if lines.iter().any(|line| numbers::whole(last(line)).is_none()) {
            return false;
        }
        if self.vertices(&lines[0]).is_ok_and(|nodes| high_order_corners(&nodes, points).is_some()) {
            return true;
        }
        // A table may also close or pad every cell by repeating one of its vertices.
        let repeats_vertex = |line: &Vec<f64>| self.numbers(line).contains(&last(line));
        let values: FxHashSet<u64> = lines.iter().take(SAMPLE).map(|line| last(line).to_bits()).collect();
        if values.len() > 2 && lines.iter().all(repeats_vertex) {
            return false;
        }
        let may_be_vertex = |(_, line): &(usize, &Vec<f64>)| point(last(line)).is_some() && !repeats_vertex(line);
        let doubtful: Vec<_> = lines.iter().enumerate().filter(may_be_vertex).take(SAMPLE).collect();
        if doubtful.iter().all(|(_, line)| last(line) == last(doubtful[0].1)) {
            return true;
        }
        // Sides are compared by their coordinates, since each cell may have its own copies of the vertices.
        let key = |[a, b]: [f64; 2]| {
            let [a, b] = [point(a)?, point(b)?].map(|p| p.map(|x| (x + 0.0).to_bits()));
            Some([a.min(b), a.max(b)])
        };
        let closing_side = |line: &[f64]| key([last(self.numbers(line)), line[0]]);
        let closed: FxHashMap<_, _> = doubtful.iter().filter_map(|&(i, line)| Some((closing_side(line)?, i))).collect();
        let has_shared_side = lines.iter().enumerate().any(|(i, line)| {
            let mut sides = geometry::sides(self.numbers(line)).filter_map(key);
            sides.any(|side| closed.get(&side).is_some_and(|&other| other != i))
        });
        has_shared_side || (lines.len() <= SAMPLE && self.is_complete(lines, points.len()))
    }

    /// Whether the cells use every point, and share enough sides to be in one piece. That tells labels from vertices in
    /// a mesh so small that all its closing sides lie on the boundary.
    fn is_complete(self, lines: &[Vec<f64>], points: usize) -> bool {
        let cells: Vec<_> = lines.iter().filter_map(|line| self.vertices(line).ok()).collect();
        let sides: Vec<_> =
            cells.iter().flat_map(|cell| geometry::sides(cell)).map(|[a, b]| [a.min(b), a.max(b)]).collect();
        let shared = sides.len() - FxHashSet::from_iter(&sides).len();
        shared + 1 >= lines.len() && FxHashSet::from_iter(cells.iter().flatten()).len() == points
    }

    /// The mesh in this layout, and the number of points that no cell lists.
    pub fn read(self, lines: &[Vec<f64>], points: &[[f64; 3]]) -> Result<(RawMesh, usize), Refusal> {
        let mut mesh = RawMesh::counted_from_one();
        mesh.vertex_numbers = Numbering::starting_at(self.first);
        let mut last_user = vec![0; points.len()];
        for (line, number) in lines.iter().zip(1..) {
            let vertices = self.vertices(line).map_err(|cause| format!("cell {number}: {cause}"))?;
            // This ends a wrong reading of a large table at once. A vertex twice in a row is left to the repairs.
            for [vertex, _] in geometry::sides(&vertices).filter(|[vertex, next]| vertex != next) {
                if last_user.get_mut(vertex.index()).is_some_and(|user| std::mem::replace(user, number) == number) {
                    return Err(format!("cell {number} uses vertex {} twice", mesh.vertex_numbers.of(vertex.index())));
                }
            }
            let cell = mesh.add_cell(number, vertices);
            if self.has_labels {
                mesh.mark_cell(line[line.len() - 1] as i64, cell);
            }
        }
        mesh.points = points.to_vec();
        keep_corners(&mut mesh);
        Ok((mesh, last_user.iter().filter(|&&user| user == 0).count()))
    }
}

fn high_order_corners(nodes: &[VertexId], points: &[[f64; 3]]) -> Option<usize> {
    [4, 3].into_iter().find(|&corners| is_high_order(corners, nodes, points))
}

/// If all cells are of higher order, keeps only their corners as vertices. Read as polygons, they would cross themselves.
fn keep_corners(mesh: &mut RawMesh) {
    let mut corners = CellList::new();
    for nodes in mesh.cells.iter() {
        let Some(count) = high_order_corners(nodes, &mesh.points) else { return };
        corners.push(nodes[..count].iter().copied());
    }
    let all = std::mem::replace(&mut mesh.cells, corners);
    for (cell, nodes) in all.iter().enumerate() {
        mesh.add_nodes(CellId::new(cell), nodes, NodeOrder::Unstated, false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_nodes_are_a_triangle_only_if_the_corners_come_first() {
        for (ring, corners) in [([0, 1, 2, 3, 4, 5], 3), ([0, 1, 2, 4, 5, 3], 3), ([0, 3, 1, 4, 2, 5], 6)] {
            let points = [[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [x, y, 0].map(f64::from));
            let mut mesh = RawMesh { points: points.into(), ..RawMesh::default() };
            mesh.add_cell(1, ring.map(VertexId::new));
            keep_corners(&mut mesh);
            assert_eq!(mesh.cells.get(0).len(), corners);
        }
    }
}

//! The slopes of the C¹ element: a vertex has its own length and axes, and a cell has others.

use num_complex::Complex64;
use polymode_meshes::{CellId, EdgeId, geometry};

use super::Space;
use crate::element::Trace;
use crate::partition::Partition;
use crate::problem::{Problem, Side};

/// For each vertex, the direction of its first slope over its length. On a supported side that is the normal.
pub(super) fn axes(problem: &Problem, partition: &Partition) -> Vec<Complex64> {
    let mesh = &partition.mesh;
    let mut lengths = vec![0.0_f64; mesh.vertex_count()];
    for edge in mesh.edges() {
        for vertex in mesh.edge_vertices(edge) {
            lengths[vertex.index()] = lengths[vertex.index()].max(mesh.edge_length(edge));
        }
    }
    let mut axes: Vec<_> = lengths.iter().map(|length| Complex64::from(length.recip())).collect();
    for edge in supported(problem, partition) {
        let [from, to] = mesh.edge_points(edge);
        let [dx, dy] = geometry::sub(to, from).map(|x| x / mesh.edge_length(edge));
        for vertex in mesh.edge_vertices(edge) {
            axes[vertex.index()] = Complex64::new(dy, -dx) / lengths[vertex.index()];
        }
    }
    axes
}

pub(super) fn supported(problem: &Problem, partition: &Partition) -> impl Iterator<Item = EdgeId> {
    partition.mesh.boundary_edges().filter(|&edge| matches!(problem.side(partition, edge), Some(Side::Supported)))
}

/// The map from a cell's global unknowns to its local ones. It is empty for elements without slopes.
#[derive(Default)]
pub(crate) struct Turns {
    /// A pair of unknowns, as a complex number, is multiplied by a factor.
    pairs: Vec<(usize, Complex64)>,
    singles: Vec<(usize, f64)>,
}

impl Turns {
    #[inline]
    pub fn load(&mut self, space: &Space, cell: CellId) {
        let (mesh, axes) = (&space.partition.mesh, &space.numbering.axes);
        if axes.is_empty() {
            return;
        }
        let (spacing, mut row) = (space.frame(cell).scale * space.shape(cell).polynomials.spacing(), 0);
        self.pairs.clear();
        self.singles.clear();
        for (vertex, &edge) in mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)) {
            let [normals, values] = Trace::Smooth.edge_unknowns(space.partition.edge_order(edge));
            let [one, other] = mesh.edge_vertices(edge).map(|end| axes[end.index()].norm());
            let outward = if mesh.edge_cells(edge).0 == cell { spacing } else { -spacing };
            self.pairs.push((row, spacing * axes[vertex.index()]));
            self.singles.extend((0..normals).map(|i| (row + 3 + i, outward * one.min(other))));
            row += 3 + normals + values;
        }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// Applies the map, or its transpose, to each run of `unknowns` entries.
    #[inline]
    pub fn apply(&self, entries: &mut [f64], unknowns: usize, transposed: bool) {
        if self.is_empty() {
            return;
        }
        for run in entries.chunks_exact_mut(unknowns) {
            for &(row, factor) in &self.pairs {
                let turned = Complex64::new(run[row], run[row + 1]) * if transposed { factor.conj() } else { factor };
                (run[row], run[row + 1]) = (turned.re, turned.im);
            }
            self.singles.iter().for_each(|&(row, factor)| run[row] *= factor);
        }
    }
}

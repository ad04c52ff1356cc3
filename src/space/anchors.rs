//! Unknowns of a plate that are measured from the tangent plane at a free singular vertex.
//!
//! A cell of size h has a stiffness of 1/h², so its round-off on a deflection of size 1 swamps the eigenvalue long
//! before such a vertex is resolved. Relative to the plane the unknowns are small, and the plane itself has no
//! energy at all.

use nalgebra::DMatrix;
use polymode_meshes::{CellId, VertexId, geometry};

use super::{Space, cell_node, edge_node};
use crate::partition::Partition;
use crate::problem::{Problem, tips};

/// Shares of the domain's diameter: a vertex becomes an anchor once its cells are this small, and reaches this far.
const SMALL: f64 = 0.01;
const REACH: f64 = 0.1;

/// For each node, the vertex whose plane its unknowns are measured from. That vertex's own unknowns are the plane.
#[derive(Default)]
pub(super) struct Anchors {
    of_node: Vec<Option<VertexId>>,
    /// The slopes of a plane are multiplied by it.
    length: f64,
}

impl Anchors {
    /// `sizes` has the free unknowns of each node.
    pub fn new(problem: &Problem, partition: &Partition, sizes: &[u32]) -> Self {
        let (mesh, length) = (&partition.mesh, problem.scales.diameter);
        let is_free = |vertex: &VertexId| sizes[vertex.index()] == 3;
        let is_small = |&cell: &CellId| mesh.cell_area(cell) < (SMALL * length).powi(2);
        let tips = tips::find(problem, partition).into_iter().filter(|tip| tip.cells.iter().any(is_small));
        // A tip that is held keeps its own surroundings, where a mode is small and another tip's plane is not.
        let tips: Vec<_> = tips.map(|tip| tip.vertex).collect();
        if !tips.iter().any(is_free) {
            return Self::default();
        }
        let nearest = |vertex: VertexId| {
            // Across a slit two anchors may coincide, and each must be its own.
            let distances = tips.iter().map(|&anchor| {
                (geometry::distance_squared(mesh.point(anchor), mesh.point(vertex)), anchor != vertex, anchor)
            });
            let (distance, _, anchor) = distances.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
            ([vertex, anchor].iter().all(is_free) && distance < (REACH * length).powi(2)).then_some(anchor)
        };
        let of_vertex: Vec<_> = mesh.vertices().map(nearest).collect();
        let common = |vertices: &[VertexId]| {
            of_vertex[vertices[0].index()]
                .filter(|&anchor| vertices.iter().all(|vertex| of_vertex[vertex.index()] == Some(anchor)))
        };
        let mut of_node = of_vertex.clone();
        of_node.extend(mesh.edges().map(|edge| common(&mesh.edge_vertices(edge))));
        of_node.extend(mesh.cells().map(|cell| common(mesh.cell_vertices(cell))));
        Self { of_node, length }
    }

    fn of(&self, node: usize) -> Option<VertexId> {
        *self.of_node.get(node)?
    }

    #[inline]
    pub fn is_anchor(&self, vertex: VertexId) -> bool {
        self.of(vertex.index()) == Some(vertex)
    }

    /// The anchors of some vertices, each once.
    #[inline]
    pub fn among(&self, vertices: &[VertexId]) -> Vec<VertexId> {
        let mut anchors: Vec<_> = vertices.iter().filter_map(|vertex| self.of(vertex.index())).collect();
        anchors.sort_unstable();
        anchors.dedup();
        anchors
    }
}

impl Space {
    pub fn has_anchors(&self) -> bool {
        !self.numbering.anchors.of_node.is_empty()
    }

    /// The global numbers of the planes that a cell's unknowns are measured from.
    pub fn anchor_unknowns(&self, cell: CellId) -> impl Iterator<Item = u32> {
        let anchors = self.numbering.anchors.among(self.partition.mesh.cell_vertices(cell));
        anchors.into_iter().flat_map(move |anchor| (0..3).map(move |i| self.numbering.first[anchor.index()] + i))
    }

    /// What each of those adds to the cell's local unknowns, and whether that is a plane on the whole cell.
    pub fn anchor_shares(&self, cell: CellId) -> (DMatrix<f64>, bool) {
        let (mesh, all) = (&self.partition.mesh, &self.numbering.anchors);
        let (shape, frame) = (self.shape(cell), self.frame(cell));
        let (anchors, mut of_row) = (all.among(mesh.cell_vertices(cell)), Vec::new());
        for (vertex, &edge) in mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)) {
            let count = self.trace.edge_total(self.partition.edge_order(edge));
            of_row.extend([all.of(vertex.index()); 3]);
            of_row.extend(std::iter::repeat_n(all.of(edge_node(mesh, edge)), count));
        }
        let whole = all.of(cell_node(mesh, cell));
        of_row.resize(shape.unknowns(), whole);
        let shares = DMatrix::from_fn(shape.unknowns(), 3 * anchors.len(), |row, column| {
            let (anchor, [one, along @ ..]) = (anchors[column / 3], shape.planes[row]);
            match column % 3 {
                _ if of_row[row] != Some(anchor) => 0.0,
                2 => one,
                axis => frame.scale * (along[axis] - one * frame.to_outline(mesh.point(anchor))[axis]) / all.length,
            }
        });
        (shares, whole.is_some())
    }
}

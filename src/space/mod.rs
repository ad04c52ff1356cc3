//! An element on a partition, numbered.

mod projection;
mod shapes;
mod transfer;

use std::sync::Arc;

use polymode_meshes::{CellId, Point, geometry};
use polymode_pencils::{Cliques, Structure, Vectors};

pub(crate) use projection::Projection;
pub(crate) use shapes::{Frame, Shapes};
pub(crate) use transfer::transfer;

use crate::buffer::Buffer;
use crate::element::{Shape, Trace};
use crate::partition::Partition;
use crate::problem::{Problem, Side};

/// In place of the number of an unknown that a boundary condition sets to zero.
pub(crate) const CONSTRAINED: u32 = u32::MAX;

pub(crate) struct Space {
    pub partition: Partition,
    pub numbering: Numbering,
    pub shapes: Shapes,
}

/// Unknowns sit on nodes: the vertices, then the edges, then the cells.
pub(crate) struct Numbering {
    pub structure: Arc<Structure>,
    /// Edges and cells are left out if none of them has an unknown.
    first: Vec<u32>,
}

impl Numbering {
    /// How many unknowns a partition would have.
    pub fn count(problem: &Problem, partition: &Partition) -> usize {
        node_sizes(problem, partition).into_iter().map(|size| size as usize).sum()
    }

    pub fn new(problem: &Problem, partition: &Partition) -> Self {
        let (mesh, sizes) = (&partition.mesh, node_sizes(problem, partition));
        let (first_edge, first_cell) = (mesh.vertex_count(), mesh.vertex_count() + mesh.edge_count());
        let mut starts = Vec::with_capacity(mesh.cell_count() + 1);
        let mut nodes = Vec::with_capacity(mesh.cell_list().entries().len());
        let mut centres = Vec::with_capacity(mesh.cell_count());
        starts.push(0);
        for cell in mesh.cells() {
            let mut add = |node: usize| nodes.extend((sizes[node] > 0).then_some(node as u32));
            mesh.cell_vertices(cell).iter().for_each(|vertex| add(vertex.index()));
            if sizes.len() > first_edge {
                mesh.cell_edges(cell).iter().for_each(|edge| add(first_edge + edge.index()));
                add(first_cell + cell.index());
            }
            starts.push(nodes.len() as u32);
            centres.push(box_centre(mesh.cell_points(cell)));
        }
        let cliques = Cliques { starts: &starts, nodes: &nodes, centres: &centres, sizes: &sizes };
        let (structure, mut first) = Structure::dissect(&cliques);
        for (first, _) in first.iter_mut().zip(sizes).filter(|(_, size)| *size == 0) {
            *first = CONSTRAINED;
        }
        Self { structure: Arc::new(structure), first }
    }
}

/// The two halves of a rectangle share it, so that no cut runs between them.
fn box_centre(points: impl Iterator<Item = Point>) -> Point {
    let start = [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]];
    let [low, high] =
        points.fold(start, |[low, high], [x, y]| [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]);
    geometry::midpoint(low, high)
}

fn node_sizes(problem: &Problem, partition: &Partition) -> Vec<u32> {
    let (mesh, element, order) = (&partition.mesh, &problem.element, partition.max_order());
    let (trace, at_vertex) = (element.trace(), element.trace().vertex_nodes());
    let mut sizes = vec![at_vertex as u32; mesh.vertex_count()];
    if trace.nodes(order) + element.cell_unknowns(order) > at_vertex {
        sizes.extend(mesh.edges().map(|edge| (trace.nodes(partition.edge_order(edge)) - at_vertex) as u32));
        sizes.extend(mesh.cells().map(|cell| element.cell_unknowns(partition.order(cell)) as u32));
    }
    for edge in mesh.boundary_edges() {
        if let Some(Side::Fixed) = problem.side(partition, edge) {
            mesh.edge_vertices(edge).iter().for_each(|vertex| sizes[vertex.index()] = 0);
            if let Some(size) = sizes.get_mut(mesh.vertex_count() + edge.index()) {
                *size = 0;
            }
        }
    }
    sizes
}

impl Space {
    pub fn unknowns(&self) -> usize {
        self.numbering.structure.unknowns()
    }

    pub fn shape(&self, cell: CellId) -> &Shape {
        self.shapes.of(cell)
    }

    pub fn frame(&self, cell: CellId) -> Frame {
        self.shapes.frame(&self.partition.mesh, cell)
    }

    pub fn diameter(&self, cell: CellId) -> f64 {
        self.frame(cell).scale * self.shape(cell).polynomials.diameter
    }

    /// The cell's quadrature points.
    pub fn points(&self, cell: CellId) -> impl Iterator<Item = Point> {
        let (frame, rule) = (self.frame(cell), &self.shape(cell).polynomials.rule);
        rule.x.iter().zip(&rule.y).map(move |(&x, &y)| frame.to_plane([x, y]))
    }

    /// The global number of each of the cell's unknowns, in the element's order.
    #[inline]
    pub fn list_unknowns(&self, cell: CellId, list: &mut Vec<u32>) {
        let (mesh, first) = (&self.partition.mesh, &self.numbering.first);
        list.clear();
        if first.len() == mesh.vertex_count() {
            return list.extend(mesh.cell_vertices(cell).iter().map(|vertex| first[vertex.index()]));
        }
        let (edges, cells) = first[mesh.vertex_count()..].split_at(mesh.edge_count());
        let shape = self.shape(cell);
        let sides = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        for ((vertex, &edge), &order) in sides.zip(&shape.polynomials.edge_orders) {
            let trace = shape.polynomials.trace;
            list.extend((trace == Trace::Continuous).then_some(first[vertex.index()]));
            let inner = (0..(trace.nodes(order) - trace.vertex_nodes()) as u32)
                .map(|node| edges[edge.index()].saturating_add(node));
            if mesh.edge_cells(edge).0 == cell { list.extend(inner) } else { list.extend(inner.rev()) }
        }
        let moments = (shape.unknowns() - list.len()) as u32;
        list.extend((0..moments).map(|moment| cells[cell.index()] + moment));
    }
}

/// Real functions of a space, with the values of one unknown side by side.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub entries: &'a [f64],
    pub width: usize,
}

impl<'a> Columns<'a> {
    /// The real and the imaginary part of each mode, in turn.
    pub fn of(vectors: &'a Vectors) -> Self {
        Self { entries: bytemuck::cast_slice(vectors.as_slice()), width: 2 * vectors.nrows() }
    }

    /// Fills a row of `local` for each unknown.
    #[inline]
    pub fn gather(&self, unknowns: &[u32], local: &mut Buffer) {
        local.reshape(unknowns.len(), self.width);
        for column in 0..self.width {
            for (entry, &unknown) in local.column_mut(column).iter_mut().zip(unknowns) {
                *entry =
                    if unknown == CONSTRAINED { 0.0 } else { self.entries[unknown as usize * self.width + column] };
            }
        }
    }
}

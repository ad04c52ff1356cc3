//! Which unknowns are free, and their numbers in the pencil.

use std::sync::Arc;

use num_complex::Complex64;
use polymode_meshes::{CellId, EdgeId, Mesh, geometry};
use polymode_pencils::{Cliques, SymbolicFactorization};
use rustc_hash::FxHashSet;

use super::anchors::Anchors;
use super::{CONSTRAINED, turns};
use crate::element::Trace;
use crate::partition::Partition;
use crate::problem::{Bend, Problem, Side};

/// Unknowns sit on nodes: the vertices, then the edges, then the cells.
pub(crate) struct Numbering {
    pub symbolic: Arc<SymbolicFactorization>,
    /// Edges and cells are left out if none of them has an unknown.
    pub(super) first: Vec<u32>,
    /// If the element has slopes: the axes of each vertex, and how many unknowns of each node are free.
    pub(super) axes: Vec<Complex64>,
    pub(super) sizes: Vec<u32>,
    pub(super) anchors: Anchors,
}

impl Numbering {
    /// How many unknowns a partition would have.
    pub fn count(problem: &Problem, partition: &Partition) -> usize {
        problem.components * node_sizes(problem, partition).into_iter().map(|size| size as usize).sum::<usize>()
    }

    pub fn new(problem: &Problem, partition: &Partition) -> Self {
        let (mesh, mut sizes, components) =
            (&partition.mesh, node_sizes(problem, partition), problem.components as u32);
        let is_smooth = problem.element.trace() == Trace::Smooth;
        let anchors = if is_smooth { Anchors::new(problem, partition, &sizes) } else { Anchors::default() };
        sizes.iter_mut().for_each(|size| *size *= components);
        let mut starts = Vec::with_capacity(mesh.cell_count() + 1);
        let mut nodes = Vec::with_capacity(mesh.cell_list().entries().len());
        let mut centres = Vec::with_capacity(mesh.cell_count());
        starts.push(0);
        for cell in mesh.cells() {
            let mut add = |node: usize| nodes.extend((sizes[node] > 0).then_some(node as u32));
            let vertices = mesh.cell_vertices(cell);
            vertices.iter().for_each(|vertex| add(vertex.index()));
            if is_smooth {
                for anchor in anchors.among(vertices).iter().filter(|anchor| !vertices.contains(anchor)) {
                    add(anchor.index());
                }
            }
            if sizes.len() > mesh.vertex_count() {
                mesh.cell_edges(cell).iter().for_each(|&edge| add(edge_node(mesh, edge)));
                add(cell_node(mesh, cell));
            }
            starts.push(nodes.len() as u32);
            // The two halves of a rectangle share the centre of their box, so that no cut runs between them.
            let [low, high] = geometry::bounds_of(mesh.cell_points(cell));
            centres.push(geometry::midpoint(low, high));
        }
        let cliques = Cliques { starts: &starts, nodes: &nodes, centres: &centres, sizes: &sizes };
        let (symbolic, mut first) = SymbolicFactorization::dissect(&cliques);
        for (first, size) in first.iter_mut().zip(&mut sizes) {
            *first = if *size == 0 { CONSTRAINED } else { *first / components };
            *size /= components;
        }
        let (axes, sizes) = if is_smooth { (turns::axes(problem, partition), sizes) } else { Default::default() };
        Self { symbolic: Arc::new(symbolic), first, axes, sizes, anchors }
    }
}

#[inline]
pub(super) fn edge_node(mesh: &Mesh, edge: EdgeId) -> usize {
    mesh.vertex_count() + edge.index()
}

#[inline]
pub(super) fn cell_node(mesh: &Mesh, cell: CellId) -> usize {
    mesh.vertex_count() + mesh.edge_count() + cell.index()
}

/// How many free unknowns each node has, in one component.
fn node_sizes(problem: &Problem, partition: &Partition) -> Vec<u32> {
    let (mesh, element, order) = (&partition.mesh, &problem.element, partition.max_order());
    let (trace, at_vertex) = (element.trace(), element.trace().vertex_unknowns());
    let mut sizes = vec![at_vertex as u32; mesh.vertex_count()];
    if trace.edge_unknowns(order)[0] + element.cell_unknowns(order) > 0 {
        sizes.extend(mesh.edges().map(|edge| trace.edge_total(partition.edge_order(edge)) as u32));
        sizes.extend(mesh.cells().map(|cell| element.cell_unknowns(partition.order(cell)) as u32));
    }
    // A support leaves the slope across it, which comes first. Two supports that meet at an angle leave nothing.
    let mut supported = FxHashSet::default();
    for edge in turns::supported(problem, partition) {
        for vertex in mesh.edge_vertices(edge) {
            let is_in_line = supported.insert(vertex) || problem.bends.at(vertex) != Bend::Corner;
            sizes[vertex.index()] = sizes[vertex.index()].min(is_in_line.into());
        }
        if let Some(size) = sizes.get_mut(edge_node(mesh, edge)) {
            *size = trace.edge_unknowns(partition.edge_order(edge))[0] as u32;
        }
    }
    for edge in mesh.boundary_edges() {
        if let Some(Side::Fixed) = problem.side(partition, edge) {
            mesh.edge_vertices(edge).iter().for_each(|vertex| sizes[vertex.index()] = 0);
            if let Some(size) = sizes.get_mut(edge_node(mesh, edge)) {
                *size = 0;
            }
        }
    }
    sizes
}

//! An element on a partition, numbered.

mod anchors;
mod projection;
mod shapes;
mod transfer;
mod turns;

use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, EdgeId, Mesh, Point, geometry};
use polymode_pencils::{Cliques, Structure, Vectors};
use rustc_hash::FxHashSet;

pub(crate) use projection::Projection;
pub(crate) use shapes::{Frame, Shapes};
pub(crate) use transfer::transfer;
pub(crate) use turns::Turns;

use crate::buffer::Buffer;
use crate::element::{Shape, Trace};
use crate::partition::Partition;
use crate::problem::{Bend, Problem, Side};
use anchors::Anchors;

/// In place of the number of an unknown that a boundary condition sets to zero.
pub(crate) const CONSTRAINED: u32 = u32::MAX;

pub(crate) struct Space {
    pub partition: Partition,
    pub numbering: Numbering,
    pub shapes: Shapes,
    pub trace: Trace,
    /// Each unknown of the element stands for this many consecutive ones of the pencil.
    pub components: usize,
}

/// Unknowns sit on nodes: the vertices, then the edges, then the cells.
pub(crate) struct Numbering {
    pub structure: Arc<Structure>,
    /// Edges and cells are left out if none of them has an unknown.
    first: Vec<u32>,
    /// If the element has slopes: the axes of each vertex, and how many unknowns of each node are free.
    axes: Vec<Complex64>,
    sizes: Vec<u32>,
    anchors: Anchors,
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
                anchors
                    .among(vertices)
                    .iter()
                    .filter(|anchor| !vertices.contains(anchor))
                    .for_each(|anchor| add(anchor.index()));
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
        let (structure, mut first) = Structure::dissect(&cliques);
        for (first, size) in first.iter_mut().zip(&mut sizes) {
            (*first, *size) = (if *size == 0 { CONSTRAINED } else { *first / components }, *size / components);
        }
        let (axes, sizes) = if is_smooth { (turns::axes(problem, partition), sizes) } else { Default::default() };
        Self { structure: Arc::new(structure), first, axes, sizes, anchors }
    }
}

#[inline]
fn edge_node(mesh: &Mesh, edge: EdgeId) -> usize {
    mesh.vertex_count() + edge.index()
}

#[inline]
fn cell_node(mesh: &Mesh, cell: CellId) -> usize {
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

    /// The global number of each of the cell's unknowns, in the element's order, counted for one component.
    #[inline]
    pub fn list_unknowns(&self, cell: CellId, list: &mut Vec<u32>) {
        let (mesh, Numbering { first, sizes, anchors, .. }) = (&self.partition.mesh, &self.numbering);
        list.clear();
        if first.len() == mesh.vertex_count() && self.trace == Trace::Continuous {
            return list.extend(mesh.cell_vertices(cell).iter().map(|vertex| first[vertex.index()]));
        }
        let number = |node: usize, i: usize| match sizes.get(node) {
            Some(&size) if i as u32 >= size => CONSTRAINED,
            _ => first[node].saturating_add(i as u32),
        };
        let shape = self.shape(cell);
        let sides = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        for ((vertex, &edge), &order) in sides.zip(&shape.polynomials.edge_orders) {
            // An anchor lies on its own plane.
            let is_anchor = anchors.is_anchor(*vertex);
            (0..self.trace.vertex_unknowns())
                .for_each(|i| list.push(if is_anchor { CONSTRAINED } else { number(vertex.index(), i) }));
            let ([one, other], start) = (self.trace.edge_unknowns(order), list.len());
            (0..one + other).for_each(|i| list.push(number(edge_node(mesh, edge), i)));
            if mesh.edge_cells(edge).0 != cell {
                list[start..start + one].reverse();
                list[start + one..].reverse();
            }
        }
        let moments = 0..shape.unknowns() - list.len();
        list.extend(moments.map(|i| number(cell_node(mesh, cell), i)));
    }
}

/// Real functions of a space, with the values of one unknown side by side.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub entries: &'a [f64],
    pub width: usize,
}

impl<'a> Columns<'a> {
    /// Component after component: the real and the imaginary part of each mode, in turn.
    pub fn of(vectors: &'a Vectors, space: &Space) -> Self {
        Self { entries: bytemuck::cast_slice(vectors.as_slice()), width: 2 * vectors.nrows() * space.components }
    }
}

/// Reused from cell to cell.
#[derive(Default)]
pub(crate) struct Gatherer {
    unknowns: Vec<u32>,
    turns: Turns,
}

impl Gatherer {
    /// Fills a row of `local` for each of the cell's unknowns.
    #[inline]
    pub fn gather(&mut self, space: &Space, cell: CellId, Columns { entries, width }: Columns, local: &mut Buffer) {
        space.list_unknowns(cell, &mut self.unknowns);
        local.reshape(self.unknowns.len(), width);
        for column in 0..width {
            for (entry, &unknown) in local.column_mut(column).iter_mut().zip(&self.unknowns) {
                *entry = if unknown == CONSTRAINED { 0.0 } else { entries[unknown as usize * width + column] };
            }
        }
        self.turns.load(space, cell);
        self.turns.apply(local.columns_mut(0..width), self.unknowns.len(), false);
        if space.has_anchors() {
            let (anchors, (shares, _)): (Vec<_>, _) =
                (space.anchor_unknowns(cell).collect(), space.anchor_shares(cell));
            let planes =
                DMatrix::from_fn(anchors.len(), width, |row, column| entries[anchors[row] as usize * width + column]);
            local.view_mut().gemm(1.0, &shares, &planes, 1.0);
        }
    }
}

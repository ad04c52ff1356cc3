//! Where each unknown sits in the mesh, and which unknowns a cell has.

use std::iter::repeat_n;

use num_complex::Complex64;
use polymode_meshes::{CellId, EdgeId, Point, VertexId, geometry};

use super::dof_map::ELIMINATED;
use super::similarity::scale_cell;
use super::space::Space;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::element::ScaledCell;

/// The part of the mesh that an unknown belongs to.
#[derive(Clone, Copy)]
pub(crate) enum Node {
    Vertex(VertexId),
    Edge(EdgeId),
    Cell(CellId),
}

#[derive(Clone, Copy)]
pub(crate) struct Location {
    pub field: usize,
    pub node: Node,
    /// The cell's centroid, for a moment.
    pub point: Point,
    pub is_derivative: bool,
}

impl Space {
    /// The cell as its element saw it.
    pub fn scaled_cell(&self, cell: CellId) -> ScaledCell {
        let mut scaled = ScaledCell::default();
        scale_cell(&self.mesh, cell, &mut scaled);
        scaled
    }

    /// The entries of C in u_local = C·u_global for a field on a cell: the row, the column and the factor.
    pub fn local_map(&self, cell: CellId, field: usize) -> Vec<(usize, usize, Complex64)> {
        if let Some(constraints) = &self.constraints {
            return constraints.entries(self.block(cell, field)).collect();
        }
        let mut numbers = Vec::new();
        self.list_unknowns(cell, field, &mut numbers);
        let free = numbers.into_iter().enumerate().filter(|&(_, number)| number != ELIMINATED);
        free.map(|(local, number)| (local, number as usize, Complex64::ONE)).collect()
    }

    /// One for each unknown of the pencil.
    pub fn locations(&self) -> Vec<Location> {
        let mut all = vec![None; self.unknowns()];
        let mut numbers = Vec::new();
        for (cell, field) in self.mesh.cells().flat_map(|cell| (0..self.fields()).map(move |field| (cell, field))) {
            numbers.clear();
            self.list_unknowns(cell, field, &mut numbers);
            for (&number, location) in numbers.iter().zip(self.local_locations(cell, field)) {
                if number != ELIMINATED {
                    all[number as usize].get_or_insert(location);
                }
            }
        }
        all.into_iter().map(|location| location.expect("some cell has each unknown")).collect()
    }

    /// In the element's order, and without end.
    fn local_locations(&self, cell: CellId, field: usize) -> impl Iterator<Item = Location> {
        let mesh = &self.mesh;
        let local = self.projectors(cell, field);
        let trace = local.polynomials.trace;
        let sides = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)).zip(&local.polynomials.edge_orders);
        let nodes = sides.flat_map(move |((&vertex, &edge), &order)| {
            repeat_n(Node::Vertex(vertex), trace.vertex_unknowns())
                .chain(repeat_n(Node::Edge(edge), trace.edge_total(order)))
        });
        let origin = mesh.point(mesh.cell_vertices(cell)[0]);
        let scale = self.frame(cell).scale;
        let on_boundary = nodes.zip(local.boundary_unknowns(&self.scaled_cell(cell)));
        let on_boundary = on_boundary.map(move |(node, (scaled, is_derivative))| {
            let point = match node {
                Node::Vertex(vertex) => mesh.point(vertex),
                _ => geometry::add(origin, scaled.map(|x| scale * x)),
            };
            Location { field, node, point, is_derivative }
        });
        let moment = Location { field, node: Node::Cell(cell), point: mesh.cell_centroid(cell), is_derivative: false };
        on_boundary.chain(std::iter::repeat(moment))
    }
}

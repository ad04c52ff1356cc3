//! An element on a partition, numbered.

mod anchors;
mod gather;
mod numbering;
mod projection;
mod shapes;
mod transfer;
mod turns;

use polymode_meshes::{CellId, Point};

pub(crate) use gather::{Columns, Gatherer};
pub(crate) use numbering::Numbering;
pub(crate) use projection::Projection;
pub(crate) use shapes::{Frame, Shapes};
pub(crate) use transfer::transfer;
pub(crate) use turns::Turns;

use crate::element::{Shape, Trace};
use crate::partition::Partition;
use numbering::{cell_node, edge_node};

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

impl Space {
    pub fn unknowns(&self) -> usize {
        self.numbering.symbolic.unknowns()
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

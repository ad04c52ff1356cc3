//! Carries modes to a finer space, closely enough to start an iteration there.

use std::ops::Range;

use nalgebra::DMatrixView;
use polymode_meshes::geometry::sides;
use polymode_meshes::{CellId, Point};
use polymode_pencils::Vectors;
use polymode_pencils::dense::{Product, multiply};

use super::{CONSTRAINED, Columns, Projection, Space};
use crate::buffer::Buffer;
use crate::element::Operator;

/// Higher degrees cost more to carry than they save.
const DEGREE: usize = 4;
/// Children that share one evaluation of their parent's basis.
const TOGETHER: usize = 16;

/// `parents` has, for each cell of `fine`, the cell of `coarse` that holds it. All unknowns must be values or moments.
pub(crate) fn transfer(vectors: &Vectors, coarse: &Space, fine: &Space, parents: &[CellId]) -> Vectors {
    let mut carried = Vectors::zeros(vectors.nrows(), fine.unknowns());
    let mut carrier = Carrier {
        coarse,
        fine,
        columns: Columns::of(vectors, coarse),
        entries: bytemuck::cast_slice_mut(carried.as_mut_slice()),
        is_set: vec![false; fine.unknowns()],
        scratch: Scratch::default(),
    };
    let mut first = 0;
    for family in parents.chunk_by(|a, b| a == b) {
        carrier.scratch.projection.load(coarse, family[0], carrier.columns, Operator::Value, DEGREE);
        let end = first + family.len();
        for start in (first..end).step_by(TOGETHER) {
            carrier.carry(start..end.min(start + TOGETHER), family.len() == 1);
        }
        first = end;
    }
    carried
}

struct Carrier<'a> {
    coarse: &'a Space,
    fine: &'a Space,
    columns: Columns<'a>,
    entries: &'a mut [f64],
    /// An unknown that cells share takes its value from the first.
    is_set: Vec<bool>,
    scratch: Scratch,
}

#[derive(Default)]
struct Scratch {
    /// Of the parent at hand.
    projection: Projection,
    unknowns: Vec<u32>,
    points: Vec<Point>,
    /// The unknowns at the first points.
    nodes: Vec<u32>,
    /// Each cell whose quadrature points follow, and the unknowns of its moments.
    interiors: Vec<(CellId, Range<usize>)>,
    weighted: Buffer,
    moments: Buffer,
}

impl Carrier<'_> {
    /// For some children of the parent that is loaded, or for that cell itself if it `is_unsplit`.
    fn carry(&mut self, cells: Range<usize>, is_unsplit: bool) {
        let Self { coarse, fine, columns: Columns { width, .. }, .. } = *self;
        let Scratch { projection, unknowns, points, nodes, interiors, weighted, moments } = &mut self.scratch;
        let mut store = |unknown: usize, values: DMatrixView<f64>, row: usize| {
            let target = self.entries[unknown * width..][..width].iter_mut();
            target.enumerate().for_each(|(column, entry)| *entry = values[(row, column)]);
        };
        let mesh = &fine.partition.mesh;
        points.clear();
        nodes.clear();
        interiors.clear();
        for cell in cells.map(CellId::new) {
            fine.list_unknowns(cell, unknowns);
            let (polynomials, vertices) = (&fine.shape(cell).polynomials, mesh.cell_vertices(cell));
            let (on_boundary, inside) = unknowns.split_at(polynomials.traces().nrows());
            let edges = sides(vertices).map(|ends| ends.map(|vertex| mesh.point(vertex))).zip(&polynomials.edge_orders);
            let places = edges.flat_map(|(ends, &order)| polynomials.trace.points(order, ends));
            for (place, &unknown) in places.zip(on_boundary) {
                if unknown != CONSTRAINED && !std::mem::replace(&mut self.is_set[unknown as usize], true) {
                    points.push(place);
                    nodes.push(unknown);
                }
            }
            let count = inside.len().min(projection.coefficients.view().nrows());
            interiors.extend(inside.first().map(|&first| (cell, first as usize..first as usize + count)));
        }
        if is_unsplit && let Some((_, inside)) = interiors.pop() {
            // The same polygon has the same basis at every order.
            inside.enumerate().for_each(|(row, unknown)| store(unknown, projection.coefficients.view(), row));
        }
        points.extend(interiors.iter().flat_map(|(cell, _)| fine.points(*cell)));
        if points.is_empty() {
            return;
        }
        let values = projection.at(coarse, points.iter().copied());
        nodes.iter().enumerate().for_each(|(row, &unknown)| store(unknown as usize, values, row));
        let mut first = nodes.len();
        for (cell, inside) in interiors.drain(..) {
            let polynomials = &fine.shape(cell).polynomials;
            let roots = &polynomials.rule.root_weights;
            weighted.reshape(roots.len(), width);
            for (column, own) in values.rows(first, roots.len()).column_iter().enumerate() {
                let products = own.as_slice().iter().zip(roots).map(|(value, root)| value * root);
                weighted.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
            }
            let target = moments.reshape(inside.len(), width);
            multiply(target, polynomials.inside(inside.len()), weighted.view(), Product::AtB, 1.0, false);
            inside.enumerate().for_each(|(row, unknown)| store(unknown, moments.view(), row));
            first += roots.len();
        }
    }
}

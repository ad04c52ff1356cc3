//! Carries modes to a finer space, closely enough to start an iteration there.

use polymode_meshes::CellId;
use polymode_meshes::geometry::sides;
use polymode_pencils::Vectors;
use polymode_pencils::dense::{Product, multiply};

use super::{CONSTRAINED, Columns, Projection, Space};
use crate::buffer::Buffer;
use crate::element::Operator;

/// Higher degrees cost more to carry than they save.
const DEGREE: usize = 4;

/// `parents` has, for each cell of `fine`, the cell of `coarse` that holds it. All unknowns must be values or moments.
pub(crate) fn transfer(vectors: &Vectors, coarse: &Space, fine: &Space, parents: &[CellId]) -> Vectors {
    let (columns, mesh) = (Columns::of(vectors, coarse), &fine.partition.mesh);
    let mut carried = Vectors::zeros(vectors.nrows(), fine.unknowns());
    let entries: &mut [f64] = bytemuck::cast_slice_mut(carried.as_mut_slice());
    let mut store = |unknowns: &[u32], value: &dyn Fn(usize, usize) -> f64| {
        for (row, &unknown) in unknowns.iter().enumerate().filter(|(_, unknown)| **unknown != CONSTRAINED) {
            let target = &mut entries[unknown as usize * columns.width..][..columns.width];
            target.iter_mut().enumerate().for_each(|(column, entry)| *entry = value(row, column));
        }
    };
    let (mut projection, mut unknowns) = (Projection::default(), Vec::new());
    let (mut weighted, mut moments) = (Buffer::default(), Buffer::default());
    for (index, cell) in mesh.cells().enumerate() {
        let is_first_child = index == 0 || parents[index - 1] != parents[index];
        if is_first_child {
            projection.load(coarse, parents[index], columns, Operator::Value, DEGREE);
        }
        fine.list_unknowns(cell, &mut unknowns);
        let (polynomials, vertices) = (&fine.shape(cell).polynomials, mesh.cell_vertices(cell));
        let (on_boundary, inside) = unknowns.split_at(polynomials.traces().nrows());
        let edges = sides(vertices).map(|ends| ends.map(|vertex| mesh.point(vertex))).zip(&polynomials.edge_orders);
        let nodes = edges.flat_map(|(ends, &order)| polynomials.trace.points(order, ends));
        let values = projection.at(coarse, nodes);
        store(on_boundary, &|row, column| values[(row, column)]);

        let count = inside.len().min(projection.coefficients.view().nrows());
        if is_first_child && parents.get(index + 1) != Some(&parents[index]) {
            // The same polygon has the same basis at every order.
            store(&inside[..count], &|row, column| projection.coefficients.column(column)[row]);
        } else if count > 0 {
            let (values, rule) = (projection.at(coarse, fine.points(cell)), &polynomials.rule);
            weighted.reshape(rule.len(), columns.width).copy_from(&values);
            for column in 0..columns.width {
                weighted.column_mut(column).iter_mut().zip(&rule.root_weights).for_each(|(value, root)| *value *= root);
            }
            let target = moments.reshape(count, columns.width);
            multiply(target, polynomials.inside(count), weighted.view(), Product::AtB, 1.0, false);
            store(&inside[..count], &|row, column| moments.column(column)[row]);
        }
    }
    carried
}

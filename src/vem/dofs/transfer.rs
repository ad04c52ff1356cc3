//! Carries modes to a finer space, closely enough to start an iteration there: each fine unknown is interpolated from
//! the L² projection of the mode on the parent cell.

use std::ops::Range;

use nalgebra::DMatrixView;
use nalgebra_sparse::CsrMatrix;
use polymode_meshes::{CellId, Point, geometry};
use polymode_pencils::Vectors;
use polymode_pencils::dense::{Product, multiply};

use super::dof_map::ELIMINATED;
use super::projection::Projection;
use super::space::{Columns, Space};
use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::edge::Edge;
use crate::vem::element::{Operator, count_below};
use crate::vem::form::Field;
use crate::vem::quadrature::MOST_POINTS;

/// The projections are cut at this degree, unless the modes are to be nearly right. Otherwise higher degrees cost more to
/// carry than they save in iterations.
const DEGREE: usize = 4;
/// This many children share one evaluation of their parent's basis.
const TOGETHER: usize = 16;

/// `parents` has, for each cell of `fine`, the cell of `coarse` that holds it. All unknowns must be values or moments.
pub(crate) fn transfer(
    sets: &[&Vectors],
    coarse: &Space,
    fine: &Space,
    parents: &[CellId],
    in_full: bool,
) -> Vec<Vectors> {
    let degree = if in_full { MOST_POINTS } else { DEGREE };
    let mut carried: Vec<_> = sets.iter().map(|set| Vectors::zeros(set.nrows(), fine.unknowns())).collect();
    for field in 0..fine.fields() {
        let (interpolation, targets) = Interpolation::matrix(coarse, fine, parents, field, degree);
        for (set, carried) in sets.iter().zip(&mut carried) {
            let columns = Columns::of(set);
            let coefficients = projections(coarse, field, columns, degree);
            let entries: &mut [f64] = bytemuck::cast_slice_mut(carried.as_mut_slice());
            for (row, &unknown) in interpolation.row_iter().zip(&targets) {
                let target = &mut entries[unknown as usize * columns.width..][..columns.width];
                for (&polynomial, &weight) in row.col_indices().iter().zip(row.values()) {
                    add_scaled(target, weight, &coefficients[polynomial * columns.width..]);
                }
            }
        }
    }
    carried
}

/// The coefficients of the projections, cell after cell, with those of all functions side by side.
fn projections(space: &Space, field: usize, columns: Columns, degree: usize) -> Vec<f64> {
    let mut projection = Projection::default();
    let mut all = Vec::new();
    for cell in space.mesh.cells() {
        projection.load(space, cell, columns, Field(field).value(), degree);
        projection.coefficients.view().row_iter().for_each(|row| all.extend(row.iter()));
    }
    all
}

/// Builds the matrix from the coefficients of the coarse cells' polynomials to the fine unknowns.
struct Interpolation<'a> {
    coarse: &'a Space,
    fine: &'a Space,
    field: usize,
    rows: Rows,
    /// An unknown that cells share takes its value from the first of them.
    is_set: Vec<bool>,
    numbers: Vec<u32>,
    basis: Buffer,
    weighted: Buffer,
    moments: Buffer,
}

#[derive(Default)]
struct Rows {
    /// The fine unknown of each row.
    targets: Vec<u32>,
    ends: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Rows {
    fn push(&mut self, unknown: u32, columns: Range<usize>, values: impl Iterator<Item = f64>) {
        self.targets.push(unknown);
        self.columns.extend(columns);
        self.values.extend(values);
        self.ends.push(self.values.len());
    }

    fn push_all(&mut self, unknowns: &[u32], columns: Range<usize>, values: DMatrixView<f64>) {
        for (&unknown, row) in unknowns.iter().zip(values.row_iter()) {
            self.push(unknown, columns.clone(), row.iter().copied());
        }
    }
}

impl<'a> Interpolation<'a> {
    /// The matrix, and the fine unknown of each of its rows.
    fn matrix(
        coarse: &'a Space,
        fine: &'a Space,
        parents: &[CellId],
        field: usize,
        degree: usize,
    ) -> (CsrMatrix<f64>, Vec<u32>) {
        let [basis, weighted, moments] = Default::default();
        let rows = Rows { ends: vec![0], ..Rows::default() };
        let is_set = vec![false; fine.unknowns()];
        let mut own = Self { coarse, fine, field, rows, is_set, numbers: Vec::new(), basis, weighted, moments };
        let (mut child, mut column) = (0, 0);
        for family in parents.chunk_by(|a, b| a == b) {
            let count = coarse.projectors(family[0], field).block(Operator::Value).len().min(count_below(degree + 1));
            let end = child + family.len();
            for start in (child..end).step_by(TOGETHER) {
                own.add(family[0], start..end.min(start + TOGETHER), column..column + count, family.len() == 1);
            }
            (child, column) = (end, column + count);
        }
        let Rows { targets, ends, columns, values } = own.rows;
        let matrix = CsrMatrix::try_from_csr_data(targets.len(), column, ends, columns, values);
        (matrix.expect("the columns of a row ascend"), targets)
    }

    /// Adds the rows of some children of one parent, whose polynomials have these `columns`.
    fn add(&mut self, parent: CellId, children: Range<usize>, columns: Range<usize>, is_unsplit: bool) {
        let Self { coarse, fine, field, .. } = *self;
        // Points are relative to the first vertex of the parent, which keeps its number.
        let origin = coarse.mesh.cell_vertices(parent)[0];
        let mut points: Vec<Point> = Vec::new();
        let mut nodal = Vec::new();
        let mut interiors = Vec::new();
        for cell in children.map(CellId::new) {
            self.numbers.clear();
            fine.list_unknowns(cell, field, &mut self.numbers);
            let polynomials = &fine.projectors(cell, field).polynomials;
            let (on_boundary, inside) = self.numbers.split_at(polynomials.traces().nrows());
            let edges = Edge::around_from(&fine.mesh, cell, origin);
            let nodes =
                edges.zip(&polynomials.edge_orders).flat_map(|(edge, &order)| polynomials.trace.points(order, edge));
            for (node, &unknown) in nodes.zip(on_boundary) {
                if unknown != ELIMINATED && !std::mem::replace(&mut self.is_set[unknown as usize], true) {
                    points.push(node);
                    nodal.push(unknown);
                }
            }
            let inside = &inside[..inside.len().min(columns.len())];
            if is_unsplit {
                // The same polygon has the same basis at every order, so a moment is a coefficient.
                inside.iter().zip(columns.clone()).for_each(|(&i, j)| self.rows.push(i, j..j + 1, [1.0].into_iter()));
            } else if !inside.is_empty() {
                interiors.push((cell, inside.to_vec()));
            }
        }
        for &(cell, _) in &interiors {
            let first = fine.mesh.offset(origin, fine.mesh.cell_vertices(cell)[0]);
            points.extend(fine.offsets(cell).map(|offset| geometry::add(first, offset)));
        }
        if points.is_empty() {
            return;
        }
        coarse.tabulate(parent, &points, columns.len(), &mut self.basis);
        self.rows.push_all(&nodal, columns.clone(), self.basis.view());
        let mut first = nodal.len();
        for (cell, inside) in interiors {
            let polynomials = &fine.projectors(cell, field).polynomials;
            let roots = &polynomials.rule.root_weights;
            self.weighted.reshape(roots.len(), columns.len());
            for column in 0..columns.len() {
                let products = self.basis.column(column)[first..].iter().zip(roots).map(|(value, root)| value * root);
                self.weighted.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
            }
            let moments = self.moments.reshape(inside.len(), columns.len());
            multiply(moments, polynomials.inside(inside.len()), self.weighted.view(), Product::AtB, 1.0, false);
            self.rows.push_all(&inside, columns.clone(), self.moments.view());
            first += roots.len();
        }
    }
}

//! Functions of a space as polynomials on one cell.

use nalgebra::DMatrixView;
use polymode_meshes::{CellId, Point};
use polymode_pencils::dense::{Product, multiply};

use super::space::{Columns, Space};
use crate::vem::buffer::Buffer;
use crate::vem::element::count_below;
use crate::vem::form::Operand;

/// The L² projections of some functions on one cell. Reused from cell to cell.
#[derive(Default)]
pub(crate) struct Projection {
    cell: CellId,
    numbers: Vec<u32>,
    /// A row for each of the cell's unknowns.
    pub local: Buffer,
    /// A row for each polynomial; the first holds the means.
    pub coefficients: Buffer,
    basis: Buffer,
    values: Buffer,
}

impl Projection {
    /// Computes the coefficients of an operator's image, up to this degree.
    pub fn load(&mut self, space: &Space, cell: CellId, columns: Columns, operand: Operand, degree: usize) {
        self.cell = cell;
        space.gather(cell, operand.field, columns, &mut self.numbers, &mut self.local);
        let local = space.projectors(cell, operand.field);
        let unknowns = local.unknowns_in_prototype(&self.local, &mut self.values).view();
        let count = local.block(operand.operator).len().min(count_below(degree + 1));
        let mut coefficients = self.coefficients.reshape(count, columns.width);
        for (index, (part, factor)) in local.operator_in_prototype(operand.operator).enumerate() {
            let images = local.prototype().image(part);
            multiply(coefficients.as_view_mut(), images.columns(0, count), unknowns, Product::AtB, factor, index > 0);
        }
    }

    /// A row for each offset from the cell's first vertex, and a column for each function.
    pub fn at(&mut self, space: &Space, offsets: &[Point]) -> DMatrixView<'_, f64> {
        let (count, width) = self.coefficients.view().shape();
        space.tabulate(self.cell, offsets, count, &mut self.basis);
        let values = self.values.reshape(offsets.len(), width);
        multiply(values, self.basis.view(), self.coefficients.view(), Product::AB, 1.0, false);
        self.values.view()
    }
}

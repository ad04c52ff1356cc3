//! Functions of a space as polynomials on one cell.

use nalgebra::DMatrixView;
use polymode_meshes::{CellId, Point};
use polymode_pencils::dense::{Product, multiply};

use super::{Columns, Gatherer, Space};
use crate::buffer::Buffer;
use crate::element::{Operator, count_below};

/// The L² projections of some functions on one cell. Reused from cell to cell.
#[derive(Default)]
pub(crate) struct Projection {
    cell: CellId,
    gatherer: Gatherer,
    /// A row for each of the cell's unknowns.
    pub local: Buffer,
    /// A row for each polynomial; the first holds the means.
    pub coefficients: Buffer,
    x: Vec<f64>,
    y: Vec<f64>,
    basis: Buffer,
    values: Buffer,
}

impl Projection {
    /// Takes an operator's images up to this degree.
    pub fn load(&mut self, space: &Space, cell: CellId, columns: Columns, operator: Operator, degree: usize) {
        self.cell = cell;
        self.gatherer.gather(space, cell, columns, &mut self.local);
        let images = space.shape(cell).image(operator);
        let count = images.ncols().min(count_below(degree + 1));
        let coefficients = self.coefficients.reshape(count, columns.width);
        multiply(coefficients, images.columns(0, count), self.local.view(), Product::AtB, 1.0, false);
    }

    /// A row for each point of the plane, and a column for each function.
    pub fn at(&mut self, space: &Space, points: impl Iterator<Item = Point>) -> DMatrixView<'_, f64> {
        let frame = space.frame(self.cell);
        self.x.clear();
        self.y.clear();
        for [x, y] in points.map(|point| frame.to_outline(point)) {
            self.x.push(x);
            self.y.push(y);
        }
        let (count, width) = self.coefficients.view().shape();
        self.basis.reshape(self.x.len(), count);
        space.shape(self.cell).polynomials.basis.evaluate(&self.x, &self.y, self.basis.columns_mut(0..count));
        let values = self.values.reshape(self.x.len(), width);
        multiply(values, self.basis.view(), self.coefficients.view(), Product::AB, 1.0, false);
        self.values.view()
    }
}

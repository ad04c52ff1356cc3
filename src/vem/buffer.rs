//! Storage for a cell matrix, reused from cell to cell.

use std::ops::Range;

use nalgebra::{DMatrixView, DMatrixViewMut};

#[derive(Clone, Default)]
pub(crate) struct Buffer {
    entries: Vec<f64>,
    rows: usize,
    columns: usize,
}

impl Buffer {
    /// Does not clear the entries, which keep whatever an earlier use left.
    #[inline]
    pub fn reshape(&mut self, rows: usize, columns: usize) -> DMatrixViewMut<'_, f64> {
        if self.entries.len() < rows * columns {
            self.entries.resize(rows * columns, 0.0);
        }
        (self.rows, self.columns) = (rows, columns);
        self.view_mut()
    }

    #[inline]
    pub fn zero(&mut self, rows: usize, columns: usize) {
        self.reshape(rows, columns);
        self.entries[..rows * columns].fill(0.0);
    }

    #[inline]
    pub fn view(&self) -> DMatrixView<'_, f64> {
        DMatrixView::from_slice(&self.entries, self.rows, self.columns)
    }

    #[inline]
    pub fn view_mut(&mut self) -> DMatrixViewMut<'_, f64> {
        DMatrixViewMut::from_slice(&mut self.entries, self.rows, self.columns)
    }

    /// Column after column, and then whatever an earlier use left.
    #[inline]
    pub fn entries(&self) -> &[f64] {
        &self.entries
    }

    #[inline]
    pub fn column(&self, column: usize) -> &[f64] {
        &self.entries[column * self.rows..][..self.rows]
    }

    #[inline]
    pub fn column_mut(&mut self, column: usize) -> &mut [f64] {
        &mut self.entries[column * self.rows..][..self.rows]
    }

    #[inline]
    pub fn columns_mut(&mut self, columns: Range<usize>) -> &mut [f64] {
        &mut self.entries[columns.start * self.rows..columns.end * self.rows]
    }
}

/// `target += factor * source`, as far as both reach.
#[inline]
pub(crate) fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

#[inline]
pub(crate) fn sum_of_squares(values: &[f64]) -> f64 {
    dot(values, values)
}

/// As far as `a` reaches. Four separate sums need not wait for each other.
#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b[..a.len()].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    a_rest.iter().zip(b_rest).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

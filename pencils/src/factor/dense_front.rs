//! Partial `L D Lᴴ` or `LU` factorization of one frontal matrix, by recursive panels.

use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};

use crate::kernels::{Scalar, add_scaled, parallel, vectorized};

/// Columns that plain loops eliminate; wider panels are halved.
const PANEL: usize = 8;
/// Columns of an update that make one task.
const TASK_COLUMNS: usize = 192;
const PARALLEL_PRODUCTS: usize = 8_000_000;
/// Threshold pivoting: the diagonal stays the pivot while it is this share of the largest. The conventional value.
const PIVOT_THRESHOLD: f64 = 0.01;

/// A square matrix by columns, of which a Hermitian one uses the lower triangle.
pub struct DenseFront<'a, T> {
    pub entries: &'a mut [T],
    pub size: usize,
    pub pivots: usize,
    pub hermitian: bool,
    /// The row that each pivot row was exchanged with; unused if Hermitian.
    pub swaps: &'a mut [u32],
    /// The row scaling under which pivots are compared; unused if Hermitian.
    pub weights: &'a mut [f64],
    pub scratch: &'a mut Vec<T>,
}

impl<T: Scalar> DenseFront<'_, T> {
    /// Leaves unit `L` below the diagonal, `D U` on and above it, and the Schur complement in the rest.
    pub fn eliminate(&mut self) {
        self.factor_panel(0..self.pivots);
        self.update(0..self.pivots, self.pivots..self.size);
    }

    /// Reads and writes only these columns, so the later ones need not be stored.
    pub fn factor_panel(&mut self, columns: Range<usize>) {
        if columns.len() <= PANEL {
            return vectorized!(self.factor_narrow(columns));
        }
        let middle = columns.start + (columns.len() / 2).next_multiple_of(PANEL);
        self.factor_panel(columns.start..middle);
        self.update(columns.start..middle, middle..columns.end);
        self.factor_panel(middle..columns.end);
    }

    #[inline(always)]
    fn factor_narrow(&mut self, columns: Range<usize>) {
        let size = self.size;
        for k in columns.clone() {
            if !self.hermitian {
                self.exchange_rows(k);
            }
            let (done, rest) = self.entries.split_at_mut((k + 1) * size);
            let (pivot, below) = done[k * size + k..].split_first_mut().expect("a diagonal entry");
            if self.hermitian {
                *pivot = T::narrow(pivot.widen().re.into());
            }
            let inverse = T::ONE / *pivot;
            for entry in below.iter_mut() {
                *entry *= inverse;
            }
            for later in 0..columns.end - k - 1 {
                let column = &mut rest[later * size..][k..size];
                if self.hermitian {
                    let factor = -(below[later].conjugated() * *pivot);
                    add_scaled(&mut column[later + 1..], factor, &below[later..]);
                } else {
                    let factor = -column[0];
                    add_scaled(&mut column[1..], factor, below);
                }
            }
        }
    }

    #[inline(always)]
    fn exchange_rows(&mut self, k: usize) {
        let column = &self.entries[k * self.size..][..self.pivots];
        let scaled_entry = |row: usize| column[row].modulus() * self.weights[row];
        let limit = scaled_entry(k) / PIVOT_THRESHOLD;
        let mut best = k;
        let candidates = column[k..].iter().zip(&self.weights[k..]);
        if candidates.fold(false, |any, (entry, weight)| any | (entry.modulus() * weight > limit)) {
            best = (k..self.pivots).max_by(|&a, &b| scaled_entry(a).total_cmp(&scaled_entry(b))).unwrap_or(k);
            self.weights.swap(k, best);
            self.entries.chunks_exact_mut(self.size).for_each(|column| column.swap(k, best));
        }
        self.swaps[k] = best as u32;
    }

    /// Applies the eliminated columns `done` to the columns that follow them.
    fn update(&mut self, done: Range<usize>, columns: Range<usize>) {
        if done.is_empty() || columns.is_empty() {
            return;
        }
        let (depth, width) = (done.len(), columns.len());
        if self.hermitian {
            vectorized!(self.scale_rows(done.clone(), columns.clone()));
        }
        let front =
            MatMut::from_column_major_slice_mut(&mut self.entries[..self.size * columns.end], self.size, columns.end);
        let (left, right) = front.get_mut(done.start.., done.start..columns.end).split_at_col_mut(depth);
        let (diagonal, lower) = left.rb().split_at_row(depth);
        let scaled = self
            .hermitian
            .then(|| MatRef::from_column_major_slice(&self.scratch[..width * depth], width, depth).transpose());
        let apply = |(first, block): (usize, MatMut<T>)| {
            let (mut upper, target) = block.split_at_row_mut(depth);
            if let Some(scaled) = scaled {
                let upper = scaled.subcols(first, target.ncols());
                subtract_lower(target.get_mut(first.., ..), lower.get(first.., ..), upper);
            } else {
                solve_unit_lower_triangular_in_place(diagonal, upper.rb_mut(), Par::Seq);
                matmul(target, Accum::Add, lower, upper.rb(), -T::ONE, Par::Seq);
            }
        };
        if lower.nrows() * width * depth < PARALLEL_PRODUCTS {
            return apply((0, right));
        }
        let blocks = parallel::row_stripes(right.transpose_mut(), TASK_COLUMNS);
        parallel::map(true, blocks, |(first, block)| apply((first, block.transpose_mut())));
    }

    /// Puts `conj(L) D`, on the given rows, into the scratch space.
    #[inline(always)]
    fn scale_rows(&mut self, done: Range<usize>, rows: Range<usize>) {
        if self.scratch.len() < done.len() * rows.len() {
            self.scratch.resize(done.len() * rows.len(), T::ZERO);
        }
        for (k, scaled) in done.zip(self.scratch.chunks_exact_mut(rows.len())) {
            let column = &self.entries[k * self.size..][..self.size];
            let pivot = column[k];
            for (scaled, entry) in scaled.iter_mut().zip(&column[rows.clone()]) {
                *scaled = entry.conjugated() * pivot;
            }
        }
    }
}

/// `target −= a b` on and below the diagonal of a tall matrix; above it, anything may be left.
pub fn subtract_lower<T: Scalar>(target: MatMut<T>, a: MatRef<T>, b: MatRef<T>) {
    let width = target.ncols();
    if width <= 32 {
        return matmul(target, Accum::Add, a, b, -T::ONE, Par::Seq);
    }
    let (square, below) = target.split_at_row_mut(width);
    let (a_top, a_below) = a.split_at_row(width);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(square, lower, Accum::Add, a_top, full, b, full, -T::ONE, Par::Seq);
    matmul(below, Accum::Add, a_below, b, -T::ONE, Par::Seq);
}

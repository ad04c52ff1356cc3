//! A large Hermitian front, stored as strips of columns that each begin at the diagonal.
//!
//! That takes half the memory of a square, in pieces that the allocator can hand out again. In three dimensions, the
//! page faults of fresh squares cost as much time as their arithmetic.

use faer::{Mat, MatMut, MatRef};

use super::dense_front::{DenseFront, subtract_lower};
use crate::kernels::{Scalar, block, parallel};
use crate::ordering::Front;

/// A Hermitian front with more rows is stored in strips.
const LARGE_FRONT: usize = 1000;
/// The columns of a strip: enough for matrix products at full speed, and a multiple of those of a stored group.
const STRIP: usize = 192;

pub fn suits(front: &Front, hermitian: bool) -> bool {
    hermitian && front.size() > LARGE_FRONT
}

/// The most numbers that the frontal matrices of a subtree hold at once, with so many tasks running side by side.
pub fn peak_entries(front: &Front, hermitian: bool, tasks: usize) -> usize {
    let triangle = |size: usize| size * (size + STRIP) / 2;
    let (mut waiting, mut peak) = (0, 0);
    for child in front.children.iter().filter(|_| front.is_divided()) {
        let own = peak_entries(child, hermitian, tasks.div_ceil(2));
        peak = if tasks > 1 { peak + own } else { peak.max(waiting + own) };
        waiting += if suits(child, hermitian) { triangle(child.border.len()) } else { child.size().pow(2) };
    }
    peak.max(waiting + if suits(front, hermitian) { triangle(front.size()) } else { front.size().pow(2) })
}

pub struct Strip<T> {
    /// Its first column, which is also its first row.
    pub first: usize,
    pub width: usize,
    /// By columns.
    pub entries: Vec<T>,
}

/// The strips of the pivots and of the border, as zeros.
pub fn zeros<T: Scalar>(front: &Front) -> Vec<Strip<T>> {
    let strips = |from: usize, to: usize| (from..to).step_by(STRIP).map(move |first| (first, STRIP.min(to - first)));
    let strip = |(first, width)| Strip { first, width, entries: block::zeros((front.size() - first) * width) };
    strips(0, front.pivots).chain(strips(front.pivots, front.size())).map(strip).collect()
}

impl<T: Scalar> Strip<T> {
    pub fn rows(&self) -> usize {
        self.entries.len() / self.width
    }

    /// Each column from its diagonal entry down.
    pub fn columns(&self) -> impl Iterator<Item = &[T]> {
        self.entries.chunks_exact(self.rows()).enumerate().map(|(k, column)| &column[k..])
    }

    pub fn columns_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        let rows = self.rows();
        self.entries.chunks_exact_mut(rows).enumerate().map(|(k, column)| &mut column[k..])
    }

    /// Leaves `L` and `D` in this strip, and subtracts `L D Lᴴ` from the later ones.
    pub fn eliminate(&mut self, later: &mut [Strip<T>], scratch: &mut Vec<T>) {
        let (size, pivots) = (self.rows(), self.width);
        let entries = &mut self.entries;
        DenseFront { entries, size, pivots, hermitian: true, swaps: &mut [], weights: &mut [], scratch }
            .factor_panel(0..pivots);
        let factor = MatRef::from_column_major_slice(&self.entries, size, pivots);
        parallel::map(true, later, |strip| {
            let lower = factor.get(strip.first - self.first.., ..);
            let scaled = Mat::from_fn(strip.width, pivots, |row, k| lower[(row, k)].conjugated() * factor[(k, k)]);
            let target = MatMut::from_column_major_slice_mut(&mut strip.entries, lower.nrows(), strip.width);
            subtract_lower(target, lower, scaled.transpose());
        });
    }
}

/// Adds a child's Schur complement to its parent. The columns of both begin at their diagonal entries.
#[inline(always)]
pub fn extend_add<'a, T: Scalar>(places: &[u32], update: impl Iterator<Item = &'a [T]>, parent: &mut [&mut [T]]) {
    // For each row, where its run of consecutive places ends.
    let mut ends = Vec::with_capacity(places.len());
    for run in places.chunk_by(|a, b| a + 1 == *b) {
        ends.resize(ends.len() + run.len(), ends.len() + run.len());
    }
    for (j, source) in update.enumerate() {
        let (target, mut row) = (&mut *parent[places[j] as usize], j);
        while let Some(&end) = ends.get(row) {
            for (target, &value) in
                target[(places[row] - places[j]) as usize..].iter_mut().zip(&source[row - j..end - j])
            {
                *target += value;
            }
            row = end;
        }
    }
}

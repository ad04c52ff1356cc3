//! Parallel loops whose pieces do not depend on the number of threads, so that results are reproducible.

use faer::MatMut;
use rayon::prelude::*;

/// Maps the items in order, on several threads if `large`.
pub fn map<I: Send, R: Send>(
    large: bool,
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> R + Sync + Send,
) -> Vec<R> {
    if large && rayon::current_num_threads() > 1 {
        items.into_iter().collect::<Vec<_>>().into_par_iter().map(work).collect()
    } else {
        items.into_iter().map(work).collect()
    }
}

/// Cuts a block of columns into stripes of rows: the first row of each, and its part of every column.
pub fn stripes<T>(block: &mut [T], rows: usize, height: usize) -> Vec<(usize, Vec<&mut [T]>)> {
    let mut stripes: Vec<_> = (0..rows).step_by(height).map(|first| (first, Vec::new())).collect();
    for column in block.chunks_exact_mut(rows) {
        for (stripe, part) in stripes.iter_mut().zip(column.chunks_mut(height)) {
            stripe.1.push(part);
        }
    }
    stripes
}

/// Cuts a matrix into stripes of `height` rows, each with the index of its first row.
pub fn row_stripes<T>(matrix: MatMut<'_, T>, height: usize) -> impl Iterator<Item = (usize, MatMut<'_, T>)> {
    let rows = matrix.nrows();
    let mut rest = Some(matrix);
    (0..rows).step_by(height).filter_map(move |first| {
        let (stripe, others) = rest.take()?.split_at_row_mut(height.min(rows - first));
        rest = Some(others);
        Some((first, stripe))
    })
}

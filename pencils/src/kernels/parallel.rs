//! Work is cut into the same pieces on any number of threads, and small work stays on this one.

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

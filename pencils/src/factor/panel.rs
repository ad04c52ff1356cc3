//! The storage of one front's columns of `L`, and forward and backward substitution with them.
//!
//! Columns come in groups, and each group row by row, so that a solve reads one stream of memory.
//! Only entries below the diagonal are stored.

use crate::kernels::{Lanes, Scalar, by_width, prefetch};

/// The columns in a group, which is the most that `by_width!` dispatches on.
const GROUP: usize = 4;
/// Rows of a group by which prefetching runs ahead.
const PREFETCH_ROWS: usize = 64;

/// The entries in the first `columns` columns of a front.
#[inline(always)]
pub fn entries(size: usize, columns: usize) -> usize {
    columns * size - columns * (columns + 1) / 2
}

/// Fills a panel with `entry(row, column)`.
#[inline(always)]
pub fn store<T: Scalar>(panel: &mut [T], size: usize, pivots: usize, entry: impl Fn(usize, usize) -> T) {
    for k in (0..pivots).step_by(GROUP) {
        by_width!(pivots - k, store_group::<T>(&mut panel[entries(size, k)..], k, size, &entry));
    }
}

/// Solves `L y = b`. `places` says where the front's rows are in `rows`.
#[inline(always)]
pub fn forward<T: Scalar, const W: usize>(
    lanes: Lanes,
    panel: &[T],
    pivots: usize,
    places: &[u32],
    rows: &mut [[T; W]],
) {
    for k in (0..pivots).step_by(GROUP) {
        by_width!(pivots - k, forward_group::<T, W>(lanes, &panel[entries(places.len(), k)..], &places[k..], rows));
    }
}

/// Solves `Lᴴ x = y`.
#[inline(always)]
pub fn backward<T: Scalar, const W: usize>(
    lanes: Lanes,
    panel: &[T],
    pivots: usize,
    places: &[u32],
    rows: &mut [[T; W]],
) {
    for k in (0..pivots.div_ceil(GROUP)).rev().map(|group| GROUP * group) {
        by_width!(pivots - k, backward_group::<T, W>(lanes, &panel[entries(places.len(), k)..], &places[k..], rows));
    }
}

/// The packed index of an entry in a group's diagonal block.
#[inline(always)]
fn packed(row: usize, column: usize) -> usize {
    row * (row - 1) / 2 + column
}

#[inline(always)]
fn store_group<T: Scalar, const G: usize>(group: &mut [T], k: usize, size: usize, entry: &impl Fn(usize, usize) -> T) {
    let (within, below) = group.split_at_mut(packed(G, 0));
    for row in 1..G {
        for g in 0..row {
            within[packed(row, g)] = entry(k + row, k + g);
        }
    }
    for (stored, row) in below.as_chunks_mut::<G>().0.iter_mut().zip(k + G..size) {
        for (g, stored) in stored.iter_mut().enumerate() {
            *stored = entry(row, k + g);
        }
    }
}

#[inline(always)]
fn forward_group<T: Scalar, const W: usize, const G: usize>(
    lanes: Lanes,
    group: &[T],
    places: &[u32],
    rows: &mut [[T; W]],
) {
    let (within, below) = group.split_at(packed(G, 0));
    let own = rows[places[0] as usize..].first_chunk_mut::<G>().expect("pivots are consecutive");
    for row in 1..G {
        for g in 0..row {
            own[row] = lanes.add_scaled(own[row], -within[packed(row, g)], own[g]);
        }
    }
    let own = *own;
    for (factors, &place) in below.as_chunks::<G>().0.iter().zip(&places[G..]) {
        prefetch(std::ptr::from_ref(factors).wrapping_add(PREFETCH_ROWS));
        let mut sum = rows[place as usize];
        for g in 0..G {
            sum = lanes.add_scaled(sum, -factors[g], own[g]);
        }
        rows[place as usize] = sum;
    }
}

#[inline(always)]
fn backward_group<T: Scalar, const W: usize, const G: usize>(
    lanes: Lanes,
    group: &[T],
    places: &[u32],
    rows: &mut [[T; W]],
) {
    let (within, below) = group.split_at(packed(G, 0));
    let first = places[0] as usize;
    let mut own = *rows[first..].first_chunk::<G>().expect("pivots are consecutive");
    for (factors, &place) in below.as_chunks::<G>().0.iter().zip(&places[G..]).rev() {
        prefetch(std::ptr::from_ref(factors).wrapping_sub(PREFETCH_ROWS));
        let row = rows[place as usize];
        for g in 0..G {
            own[g] = lanes.add_scaled(own[g], -factors[g].conjugated(), row);
        }
    }
    for row in (1..G).rev() {
        for g in 0..row {
            own[g] = lanes.add_scaled(own[g], -within[packed(row, g)].conjugated(), own[row]);
        }
    }
    rows[first..first + G].copy_from_slice(&own);
}

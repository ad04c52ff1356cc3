//! Products with many vectors at once, for matrices of high order.
//!
//! The rows of a node share their columns, so they form a dense block. The vectors are interleaved, so that one SIMD
//! instruction applies an entry to all of them, and each entry is read once.

use std::ops::Range;

use crate::kernels::{Lanes, in_lanes, parallel};
use crate::ordering::SparsityPattern;

/// The rows that share each load of an operand. Their sums stay in registers.
const ROWS: usize = 6;
/// A task has about this many entries.
const TASK_ENTRIES: usize = 100_000;

/// `A x`, with `entry` applied to each entry of `A`.
pub fn product<const W: usize>(
    pattern: &SparsityPattern,
    values: &[f64],
    x: &[[f64; W]],
    entry: impl Fn(f64) -> f64 + Copy + Send + Sync,
) -> Vec<[f64; W]> {
    let mut y = vec![[0.0; W]; x.len()];
    let height = (TASK_ENTRIES * x.len() / values.len().max(1)).max(1);
    parallel::map(x.len() > height, y.chunks_mut(height).enumerate(), |(task, y)| {
        let first = task * height;
        in_lanes!(|lanes| for (rows, entries, columns) in nodes(pattern, first..first + y.len()) {
            let blocks = values[entries].chunks(ROWS * columns.len());
            for (block, sums) in blocks.zip(y[rows.start - first..rows.end - first].chunks_mut(ROWS)) {
                match sums.len() {
                    ROWS => gather::<W, ROWS>(lanes, block, columns, x, sums, entry),
                    5 => gather::<W, 5>(lanes, block, columns, x, sums, entry),
                    4 => gather::<W, 4>(lanes, block, columns, x, sums, entry),
                    3 => gather::<W, 3>(lanes, block, columns, x, sums, entry),
                    2 => gather::<W, 2>(lanes, block, columns, x, sums, entry),
                    _ => gather::<W, 1>(lanes, block, columns, x, sums, entry),
                }
            }
        });
    });
    y
}

/// `Aᵀ x`. The two halves of the rows have their own sums, so that they can run side by side.
pub fn transposed_product<const W: usize>(pattern: &SparsityPattern, values: &[f64], x: &[[f64; W]]) -> Vec<[f64; W]> {
    let n = x.len();
    let parts = if values.len() > 4 * TASK_ENTRIES { 2 } else { 1 };
    let of_part = |part: usize| {
        let mut y = vec![[0.0; W]; n];
        in_lanes!(|lanes| for (rows, entries, columns) in nodes(pattern, part * n / parts..(part + 1) * n / parts) {
            for (block, operands) in values[entries].chunks(ROWS * columns.len()).zip(x[rows].chunks(ROWS)) {
                match operands.len() {
                    ROWS => scatter::<W, ROWS>(lanes, block, columns, operands, &mut y),
                    5 => scatter::<W, 5>(lanes, block, columns, operands, &mut y),
                    4 => scatter::<W, 4>(lanes, block, columns, operands, &mut y),
                    3 => scatter::<W, 3>(lanes, block, columns, operands, &mut y),
                    2 => scatter::<W, 2>(lanes, block, columns, operands, &mut y),
                    _ => scatter::<W, 1>(lanes, block, columns, operands, &mut y),
                }
            }
        });
        y
    };
    let add = |mut sum: Vec<[f64; W]>, part: Vec<[f64; W]>| {
        sum.as_flattened_mut().iter_mut().zip(part.as_flattened()).for_each(|(sum, part)| *sum += part);
        sum
    };
    parallel::map(parts > 1, 0..parts, of_part).into_iter().reduce(add).unwrap_or_default()
}

/// The runs of these rows that share their columns: each with its entries and those columns.
#[inline(always)]
fn nodes(pattern: &SparsityPattern, rows: Range<usize>) -> impl Iterator<Item = (Range<usize>, Range<usize>, &[u32])> {
    let mut next = rows.start;
    std::iter::from_fn(move || {
        let first = next;
        let (entries, columns) = (first < rows.end).then(|| pattern.row(first))?;
        next = (first + 1..rows.end).find(|&row| !std::ptr::eq(pattern.row(row).1, columns)).unwrap_or(rows.end);
        Some((first..next, entries.start..entries.start + (next - first) * columns.len(), columns))
    })
}

#[inline(always)]
fn split_rows<const R: usize>(block: &[f64], length: usize) -> [&[f64]; R] {
    let mut rows = [&block[..length]; R];
    for row in 1..R {
        rows[row] = &block[row * length..][..length];
    }
    rows
}

#[inline(always)]
fn gather<const W: usize, const R: usize>(
    lanes: Lanes,
    block: &[f64],
    columns: &[u32],
    x: &[[f64; W]],
    target: &mut [[f64; W]],
    entry: impl Fn(f64) -> f64,
) {
    let rows = split_rows::<R>(block, columns.len());
    let mut sums = [[0.0; W]; R];
    for (column, &unknown) in columns.iter().enumerate() {
        let operand = x[unknown as usize];
        for row in 0..R {
            sums[row] = lanes.add_scaled(sums[row], entry(rows[row][column]), operand);
        }
    }
    target.copy_from_slice(&sums);
}

#[inline(always)]
fn scatter<const W: usize, const R: usize>(
    lanes: Lanes,
    block: &[f64],
    columns: &[u32],
    operands: &[[f64; W]],
    y: &mut [[f64; W]],
) {
    let rows = split_rows::<R>(block, columns.len());
    let operands: [[f64; W]; R] = *operands.first_chunk().expect("an operand for each row");
    for (column, &unknown) in columns.iter().enumerate() {
        let target = &mut y[unknown as usize];
        let mut sum = *target;
        for row in 0..R {
            sum = lanes.add_scaled(sum, rows[row][column], operands[row]);
        }
        *target = sum;
    }
}

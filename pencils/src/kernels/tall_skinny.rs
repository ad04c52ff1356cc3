//! Products of many long real columns with at most four. They only stream through memory, so the packing of a general
//! matrix product would double their time.

use faer::{MatMut, MatRef};

use super::{by_width, vectorized};

pub const WIDEST: usize = 4;

fn column(matrix: MatRef<'_, f64>, j: usize) -> &[f64] {
    matrix.col(j).try_as_col_major().expect("blocks are stored by columns").as_slice()
}

/// Hands each entry of `aᵀ b`, with its row and column, to `take`.
pub fn inner(a: MatRef<f64>, b: MatRef<f64>, take: &mut dyn FnMut(usize, usize, f64)) {
    by_width!(b.ncols(), inner_of(a, b, take))
}

/// `target += source · weights`.
pub fn add_product(source: MatRef<f64>, weights: MatRef<f64>, target: MatMut<f64>) {
    by_width!(target.ncols(), add_product_of(source, weights, target))
}

fn inner_of<const W: usize>(a: MatRef<f64>, b: MatRef<f64>, take: &mut dyn FnMut(usize, usize, f64)) {
    let b: [&[f64]; W] = std::array::from_fn(|j| column(b, j));
    for first in (0..a.ncols()).step_by(2) {
        let last = (first + 1).min(a.ncols() - 1);
        let dots = vectorized!(dots([column(a, first), column(a, last)], b));
        for (i, dots) in (first..=last).zip(dots) {
            (0..W).for_each(|j| take(i, j, dots[j].iter().sum()));
        }
    }
}

/// Each product as four partial sums.
#[inline(always)]
fn dots<const W: usize>(a: [&[f64]; 2], b: [&[f64]; W]) -> [[[f64; 4]; W]; 2] {
    let (rows, mut sums) = (a[0].len(), [[[0.0; 4]; W]; 2]);
    let quads = rows / 4;
    let a_quads = [&a[0].as_chunks::<4>().0[..quads], &a[1].as_chunks::<4>().0[..quads]];
    let mut b_quads = [a_quads[0]; W];
    for j in 0..W {
        b_quads[j] = &b[j].as_chunks().0[..quads];
    }
    for quad in 0..quads {
        for i in 0..2 {
            for j in 0..W {
                for lane in 0..4 {
                    sums[i][j][lane] += a_quads[i][quad][lane] * b_quads[j][quad][lane];
                }
            }
        }
    }
    // Opaque, or the compiler vectorizes across the products and shuffles in the loop.
    let mut result = std::hint::black_box(sums);
    for row in 4 * quads..rows {
        for i in 0..2 {
            for j in 0..W {
                result[i][j][0] += a[i][row] * b[j][row];
            }
        }
    }
    result
}

fn add_product_of<const W: usize>(source: MatRef<f64>, weights: MatRef<f64>, target: MatMut<f64>) {
    let mut columns = target.col_iter_mut().filter_map(|column| column.try_as_col_major_mut());
    let mut targets: [_; W] = std::array::from_fn(|_| columns.next().expect("W columns").as_slice_mut());
    let count = source.ncols();
    for first in (0..count).step_by(4) {
        let sources = std::array::from_fn(|i| column(source, (first + i).min(count - 1)));
        let weight = |i, j| if first + i < count { weights[(first + i, j)] } else { 0.0 };
        let weights = std::array::from_fn(|j| std::array::from_fn(|i| weight(i, j)));
        vectorized!(add_four(&mut targets, sources, weights));
    }
}

#[inline(always)]
fn add_four<const W: usize>(targets: &mut [&mut [f64]; W], sources: [&[f64]; 4], weights: [[f64; 4]; W]) {
    // A piece of the sources stays in the first cache while each target passes over it.
    const PIECE: usize = 64;
    let rows = sources[0].len();
    for start in (0..rows).step_by(PIECE) {
        let piece = start..rows.min(start + PIECE);
        let (a, b) = (&sources[0][piece.clone()], &sources[1][piece.clone()]);
        let (c, d) = (&sources[2][piece.clone()], &sources[3][piece.clone()]);
        for (target, w) in targets.iter_mut().zip(&weights) {
            for (row, target) in target[piece.clone()].iter_mut().enumerate() {
                *target += (w[0] * a[row] + w[1] * b[row]) + (w[2] * c[row] + w[3] * d[row]);
            }
        }
    }
}

//! Products of a tall real matrix with at most four columns. They are bound by memory bandwidth, so the packing of a
//! general matrix product would double their time.

use faer::{MatMut, MatRef};

use super::vectorized;

pub const WIDEST: usize = 4;

fn column(matrix: MatRef<'_, f64>, j: usize) -> &[f64] {
    matrix.col(j).try_as_col_major().expect("blocks are stored by columns").as_slice()
}

/// Hands each entry of `aᵀ b`, with its row and column, to `take`. `b` has `W` columns.
pub fn narrow_inner<const W: usize>(a: MatRef<f64>, b: MatRef<f64>, take: &mut dyn FnMut(usize, usize, f64)) {
    let b: [&[f64]; W] = std::array::from_fn(|j| column(b, j));
    for first in (0..a.ncols()).step_by(2) {
        let last = (first + 1).min(a.ncols() - 1);
        let dots = vectorized!(dots([column(a, first), column(a, last)], b));
        for (i, dots) in (first..=last).zip(dots) {
            (0..W).for_each(|j| take(i, j, dots[j].iter().sum()));
        }
    }
}

/// The dot products of two columns with `W` columns, each as four partial sums.
#[inline(always)]
fn dots<const W: usize>(a: [&[f64]; 2], b: [&[f64]; W]) -> [[[f64; 4]; W]; 2] {
    let rows = a[0].len();
    let mut sums = [[[0.0; 4]; W]; 2];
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
    // Without `black_box` the compiler vectorizes across the products, which puts shuffles in the loop above.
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

/// `target += source · weights`, where `target` has `W` columns.
pub fn add_narrow_product<const W: usize>(source: MatRef<f64>, weights: MatRef<f64>, target: MatMut<f64>) {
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
    // A piece of the sources stays in the L1 cache while each target passes over it.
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

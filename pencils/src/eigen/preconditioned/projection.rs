//! The Rayleigh–Ritz step for `M x = μ B x`, where `B = A − σM` is positive definite and `μ = 1/(λ − σ)`.

use faer::{Mat, MatRef};

use crate::Pencil;
use crate::kernels::bundle::{Bundle, CACHED_ROWS, Row, TASK_ROWS, Tile, WIDTH, ZERO, add_inner, by_lane, sparse_sum};
use crate::kernels::{in_lanes, parallel, small};

/// Unit vectors whose Gram matrix has an eigenvalue below this are dependent: among those that must be kept, and among
/// search directions, whose loss costs little.
pub const DEPENDENT: f64 = 1e-13;
const NEARLY_DEPENDENT: f64 = 1e-7;
/// An eigenvalue of that Gram matrix below this is not round-off: the form is indefinite.
const NEGATIVE: f64 = -1e-3;

/// `B` and `M` between two sets of vectors.
pub type Grams = [Mat<f64>; 2];

/// `testsᵀ B x` and `testsᵀ M x`. With `residuals`, also writes `M x − μ B x` there, for each vector's `μ`.
pub fn project(
    pencil: &Pencil,
    shift: f64,
    tests: &[Bundle],
    x: &[Row],
    residuals: Option<(&mut [Row], Row)>,
) -> Grams {
    let (mut parts, mu) = residuals.map_or((None, ZERO), |(rows, mu)| (Some(rows.chunks_mut(TASK_ROWS)), mu));
    let tasks = (0..x.len()).step_by(TASK_ROWS).map(|first| (first, parts.as_mut().and_then(Iterator::next)));
    let sums = parallel::map(x.len() > TASK_ROWS, tasks, |(start, mut residuals)| {
        let mut sums = vec![[Tile::default(); 2]; tests.len()];
        let mut images = Bundle::zeros(2 * CACHED_ROWS);
        let (b, m) = images.split_at_mut(CACHED_ROWS);
        in_lanes!(|lanes| for first in (start..x.len().min(start + TASK_ROWS)).step_by(CACHED_ROWS) {
            let rows = first..x.len().min(first + CACHED_ROWS);
            for (row, (b, m)) in rows.clone().zip(b.iter_mut().zip(m.iter_mut())) {
                let (entries, columns) = pencil.symbolic.row(row);
                *m = sparse_sum(lanes, &pencil.mass.re[entries.clone()], columns, x);
                *b = lanes.add_scaled(sparse_sum(lanes, &pencil.stiffness.re[entries], columns, x), -shift, *m);
                if let Some(residuals) = &mut residuals {
                    residuals[row - start] = by_lane(|lane| m[lane] - mu[lane] * b[lane]);
                }
            }
            for (test, sums) in tests.iter().zip(&mut sums) {
                add_inner(lanes, &mut sums[0], &test[rows.clone()], b);
                add_inner(lanes, &mut sums[1], &test[rows.clone()], m);
            }
        });
        sums
    });
    let entry = |form: usize, i: usize, j: usize| sums.iter().map(|sums| sums[i / WIDTH][form][i % WIDTH][j]).sum();
    [0, 1].map(|form| Mat::from_fn(tests.len() * WIDTH, WIDTH, |i, j| entry(form, i, j)))
}

/// Writes the result of [`project`] into the columns and rows of a bundle.
pub fn insert(grams: &mut Grams, bundle: usize, columns: &Grams) {
    for (gram, columns) in grams.iter_mut().zip(columns) {
        gram.submatrix_mut(0, bundle * WIDTH, columns.nrows(), WIDTH).copy_from(columns);
        gram.submatrix_mut(bundle * WIDTH, 0, WIDTH, columns.nrows()).copy_from(columns.transpose());
    }
}

/// The eigenvalues of a symmetric matrix, descending, and their vectors.
fn descending(matrix: MatRef<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let (values, vectors) = small::eigen(matrix, true)?;
    Some((values.iter().rev().map(|value| value.re).collect(), small::convert(vectors.reverse_cols())))
}

/// The weights that make orthonormal vectors of those with this Gram matrix, less the directions in which they keep
/// under `least` of the given squared lengths. `None` if the form is indefinite.
pub fn orthonormalizer(gram: MatRef<f64>, squares: impl Fn(usize) -> f64, least: f64) -> Option<Mat<f64>> {
    let size = gram.nrows();
    let scales: Vec<f64> = (0..size).map(|i| if squares(i) == 0.0 { 0.0 } else { squares(i).sqrt().recip() }).collect();
    let (values, vectors) = descending(Mat::from_fn(size, size, |i, j| scales[i] * gram[(i, j)] * scales[j]).as_ref())?;
    let rank = values.partition_point(|&value| value > least);
    let weights = Mat::from_fn(size, rank, |i, j| scales[i] * vectors[(i, j)] / values[j].sqrt());
    values.iter().all(|&value| value > NEGATIVE).then_some(weights)
}

/// The values `μ`, descending, and the weights of their `B`-orthonormal vectors. The space keeps the first `kept`
/// vectors, and what the others add to them. `None` if `B` is indefinite.
pub fn ritz_pairs([b, m]: &Grams, kept: usize) -> Option<(Vec<f64>, Mat<f64>)> {
    let size = b.nrows();
    let mut basis = orthonormalizer(b.get(..kept, ..kept), |i| b[(i, i)], DEPENDENT)?;
    let rank = basis.ncols();
    basis.resize_with(size, rank, |_, _| 0.0);
    if size > kept {
        let rest = Mat::<f64>::identity(size, size).get(.., kept..) - &basis * (basis.transpose() * b.get(.., kept..));
        let gram = rest.transpose() * b * &rest;
        let added = rest * orthonormalizer(gram.as_ref(), |i| b[(kept + i, kept + i)], NEARLY_DEPENDENT)?;
        basis.resize_with(size, rank + added.ncols(), |i, j| added[(i, j - rank)]);
    }
    let (values, vectors) = descending((basis.transpose() * m * &basis).as_ref())?;
    Some((values, basis * vectors))
}

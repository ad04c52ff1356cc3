//! The least-squares polynomials through values at some points of a block.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::Point;

use super::thinning::CellBlock;

/// A coefficient of degree d has the Tikhonov penalty `PENALTY` · d⁴ for each point. That keeps the fit regular where
/// the points fill only a part of the block, and moves it by less than a picture shows.
const PENALTY: f64 = 1e-7;

/// In the basis T_i(x) T_j(y) of Chebyshev polynomials on the block, with i + j ≤ `degree`.
pub(super) struct BlockFit<'a> {
    block: &'a CellBlock,
    degree: usize,
    /// A row for each function.
    coefficients: DMatrix<Complex64>,
}

impl<'a> BlockFit<'a> {
    /// `values` has a row for each function, and a column for each point.
    pub fn new(block: &'a CellBlock, degree: u8, points: &[Point], values: &DMatrix<Complex64>) -> Self {
        let degree = usize::from(degree);
        let degrees = exponents(degree).map(|[i, j]| i + j);
        Self { block, degree, coefficients: least_squares(&tabulate(block, degree, points), degrees, values) }
    }

    /// A row for each function, and a column for each point.
    pub fn at(&self, points: &[Point]) -> DMatrix<Complex64> {
        times_real(&self.coefficients, &tabulate(self.block, self.degree, points))
    }
}

/// `basis` has a row for each polynomial, whose `degrees` are given, and a column for each point.
pub(super) fn least_squares(
    basis: &DMatrix<f64>,
    degrees: impl Iterator<Item = usize>,
    values: &DMatrix<Complex64>,
) -> DMatrix<Complex64> {
    let mut normal = basis * basis.transpose();
    for (row, degree) in degrees.enumerate() {
        normal[(row, row)] += PENALTY * (basis.ncols() * degree.pow(4)) as f64;
    }
    let weights = normal.cholesky().map_or_else(|| 0.0 * basis, |factor| factor.solve(basis));
    times_real(values, &weights.transpose())
}

fn exponents(degree: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..=degree).flat_map(move |j| (0..=degree - j).map(move |i| [i, j]))
}

/// A row for each polynomial of the basis, and a column for each point.
fn tabulate(block: &CellBlock, degree: usize, points: &[Point]) -> DMatrix<f64> {
    let chebyshev = |n: usize, x: f64| (0..n).fold([1.0, x], |[t, next], _| [next, 2.0 * x * next - t])[0];
    let column = |point: &Point| {
        let [x, y] = [0, 1].map(|axis| 2.0 * (point[axis] - block.low[axis]) / block.width - 1.0);
        exponents(degree).map(move |[i, j]| chebyshev(i, x) * chebyshev(j, y))
    };
    DMatrix::from_iterator(exponents(degree).count(), points.len(), points.iter().flat_map(column))
}

pub(super) fn times_real(left: &DMatrix<Complex64>, right: &DMatrix<f64>) -> DMatrix<Complex64> {
    (left.map(|z| z.re) * right).zip_map(&(left.map(|z| z.im) * right), Complex64::new)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polynomial_comes_back_even_from_points_on_a_line() {
        let block = CellBlock { low: [1.0, 2.0], width: 0.5, cells: Vec::new() };
        let values = |points: &[Point]| {
            DMatrix::from_iterator(1, points.len(), points.iter().map(|[x, y]| Complex64::new(x * x * y, x - y)))
        };
        for rows in [1, 8] {
            let point = |i: i32| [1.0 + f64::from(i % 8) / 14.0, 2.0 + f64::from(i / 8) / 14.0];
            let points: Vec<_> = (0..8 * rows).map(point).collect();
            let between = [[1.2, 2.0], [1.45, 2.0]];
            let found = BlockFit::new(&block, 4, &points, &values(&points)).at(&between);
            assert!((found - values(&between)).norm() < 1e-4, "{rows} rows");
        }
    }
}

//! Small dense problems, as the Rayleigh–Ritz projections give them.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, MatRef, Side};
use num_complex::Complex64;

use super::Scalar;

pub fn convert<T: Scalar, U: Scalar>(matrix: MatRef<T>) -> Mat<U> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| U::narrow(matrix[(i, j)].widen()))
}

pub fn columns<T: Scalar>(matrix: MatRef<T>, chosen: &[usize]) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), chosen.len(), |i, j| matrix[(i, chosen[j])])
}

/// Eigenvalues and unit eigenvectors; `None` if any is not finite. A Hermitian matrix is read below the diagonal.
pub fn eigen<T: Scalar>(matrix: MatRef<T>, hermitian: bool) -> Option<(Vec<Complex64>, Mat<Complex64>)> {
    let n = matrix.nrows();
    let size = matrix.norm_max();
    if !matrix.is_all_finite() {
        return None;
    }
    if size == 0.0 || n == 1 {
        return Some(((0..n).map(|i| matrix[(i, i)].widen()).collect(), Mat::identity(n, n)));
    }
    // Scaled, as faer's thresholds are absolute; complex if general, as its real solver mistakes repeated pairs.
    let scaled = Mat::from_fn(n, n, |i, j| matrix[(i, j)].times(size.recip()));
    if hermitian {
        let found = scaled.self_adjoint_eigen(Side::Lower).ok()?;
        let values = (0..n).map(|i| (found.S()[i].widen().re * size).into());
        return Some((values.collect(), convert(found.U())));
    }
    let found = convert::<T, Complex64>(scaled.as_ref()).eigen().ok()?;
    let mut vectors = found.U().to_owned();
    (0..n).for_each(|j| normalize(vectors.col_as_slice_mut(j)));
    vectors.is_all_finite().then(|| ((0..n).map(|i| found.S()[i] * size).collect(), vectors))
}

/// Scales to length one, with the largest entry real: a multiple of a real vector becomes real.
fn normalize(vector: &mut [Complex64]) {
    let larger = |a: &Complex64, b: &Complex64| a.l1_norm().total_cmp(&b.l1_norm());
    let largest = vector.iter().copied().max_by(larger).unwrap_or(Complex64::ONE);
    super::block::scale(vector, largest.inv());
    super::block::scale(vector, super::block::norm(vector).recip().into());
}

/// An orthonormal basis of the columns' span. In real arithmetic the span must be closed under conjugation.
pub fn span<T: Scalar>(vectors: MatRef<Complex64>) -> Mat<T> {
    let count = vectors.ncols();
    if !T::IS_REAL {
        return convert::<_, T>(vectors).qr().compute_thin_Q();
    }
    let parts = Mat::from_fn(vectors.nrows(), 2 * count, |i, j| {
        let entry = vectors[(i, j / 2)];
        T::narrow(if j % 2 == 0 { entry.re } else { entry.im }.into())
    });
    parts.col_piv_qr().compute_thin_Q().subcols(0, count).to_owned()
}

/// For the Gram matrix `Rᴴ R` of some vectors: the upper triangle `R`, its inverse, and the least share of its length
/// that a vector keeps when the earlier ones are taken from it. `None` if they are dependent.
pub fn cholesky_factor<T: Scalar>(gram: MatRef<T>) -> Option<(Mat<T>, Mat<T>, f64)> {
    let n = gram.nrows();
    let upper = gram.llt(Side::Lower).ok()?.L().adjoint().to_owned();
    let mut inverse = Mat::<T>::identity(n, n);
    upper.solve_upper_triangular_in_place(&mut inverse);
    let least = (0..n).map(|i| upper[(i, i)].modulus() / gram[(i, i)].modulus().sqrt()).fold(1.0, f64::min);
    inverse.is_all_finite().then_some((upper, inverse, least))
}

/// The `M`-orthonormal eigenvectors of a Hermitian pencil, by Cholesky reduction to `L⁻¹ A L⁻ᴴ`.
pub fn hermitian_pairs<T: Scalar>(stiffness: MatRef<T>, mass: MatRef<T>) -> Option<Mat<T>> {
    let n = mass.nrows();
    let mut inverse = Mat::<T>::identity(n, n);
    mass.llt(Side::Lower).ok()?.L().solve_lower_triangular_in_place(&mut inverse);
    let reduced = &inverse * stiffness * inverse.adjoint();
    let (_, vectors) = eigen(reduced.as_ref(), true)?;
    Some(inverse.adjoint() * convert::<_, T>(vectors.as_ref()))
}

/// The right and left eigenvectors `X`, `Y` of a general pencil whose values form one cluster, with `Yᴴ M X = I`.
pub fn general_pairs<T: Scalar>(stiffness: MatRef<T>, mass: MatRef<T>) -> Option<(Mat<T>, Mat<T>)> {
    let mut reduced = mass.partial_piv_lu().solve(stiffness);
    // Subtracting the cluster's centre keeps the small differences, which determine the vectors.
    let centre = reduced[(0, 0)];
    (0..mass.nrows()).for_each(|i| reduced[(i, i)] -= centre);
    let right = convert::<_, T>(eigen(reduced.as_ref(), false)?.1.as_ref());
    let left = (mass * &right).partial_piv_lu().inverse().adjoint().to_owned();
    left.is_all_finite().then_some((right, left))
}

//! Polynomials on a box, in the basis T_i(x) T_j(y) T_k(z) of Chebyshev polynomials with i + j + k ≤ degree.

use std::f64::consts::PI;
use std::sync::OnceLock;

use nalgebra::{DMatrix, Matrix3};
use polymode_meshes::solid::{Point3, bounds_of};

use crate::output::picture::encode::round_to;
use crate::vem::element::MAX_ORDER;

const DEGREES: usize = MAX_ORDER as usize + 1;
/// A box is moved by about this share of its least width, and stretched as much, so that its numbers compress well.
const LOOSENESS: f64 = 1.0 / 16.0;
/// Nodes lie within this share of a box, and so inside a cell that fills it. A flux has a coefficient as its factor,
/// which may jump at the cell's faces.
const NODE_REACH: f64 = 0.9;
/// The box along a cell's principal axes is taken if it has less than this share of the upright box's volume: up to
/// degree 2, and beyond. A polynomial grows outside its cell, the faster the higher its degree.
const WORTH_TURNING: [f64; 2] = [0.02, 0.7];

/// The box on which `inverse · (point − middle)` lies in [−1, 1]³.
pub struct Frame {
    pub(super) middle: Point3,
    pub(super) inverse: Matrix3<f64>,
    pub degree: u8,
}

impl Frame {
    pub(super) fn around(points: &[Point3], degree: u8) -> Self {
        let mean = points.iter().sum::<Point3>() / points.len() as f64;
        let along = |axes: Matrix3<f64>| (axes, bounds_of(points.iter().map(|point| axes * (point - mean))));
        let moments: Matrix3<f64> = points.iter().map(|point| (point - mean) * (point - mean).transpose()).sum();
        let principal = (moments / moments.trace()).symmetric_eigen().eigenvectors.transpose();
        let [upright, turned] = [Matrix3::identity(), principal].map(along);
        let volume = |[low, high]: [Point3; 2]| (high - low).product();
        let is_turned = volume(turned.1) < WORTH_TURNING[usize::from(degree > 2)] * volume(upright.1);
        let (axes, [low, high]) = if is_turned { turned } else { upright };
        let middle = (mean + axes.tr_mul(&(low + high)) / 2.0).map(|x| round_to(x, LOOSENESS * (high - low).min()));
        let scales = (high - low).map(|width| round_to(2.0 / width, LOOSENESS * 2.0 / width));
        Self { middle, inverse: Matrix3::from_diagonal(&scales) * axes, degree }
    }

    pub fn size(&self) -> usize {
        basis_size(self.degree)
    }

    /// A row for each polynomial of the basis, and a column for each point.
    pub fn tabulate(&self, points: &[Point3]) -> DMatrix<f64> {
        tabulate(self.degree, points.iter().map(|point| self.inverse * (point - self.middle)))
    }

    /// Points that determine a polynomial, and the matrix that turns a row of its values there into its coefficients.
    pub(super) fn interpolation(&self) -> (Vec<Point3>, &'static DMatrix<f64>) {
        static KNOWN: [OnceLock<(Vec<Point3>, DMatrix<f64>)>; DEGREES] = [const { OnceLock::new() }; DEGREES];
        let (nodes, weights) = KNOWN[usize::from(self.degree)].get_or_init(|| {
            let line = leja_points(self.degree);
            let nodes: Vec<_> =
                exponents(self.degree).map(|own| Point3::from(own.map(|i| NODE_REACH * line[i]))).collect();
            let weights = tabulate(self.degree, nodes.iter().copied()).try_inverse();
            (nodes, weights.expect("a lower set of a grid is unisolvent"))
        });
        // The rows of `inverse` are orthogonal.
        let squares = Point3::from_fn(|axis, _| self.inverse.row(axis).norm_squared());
        (nodes.iter().map(|node| self.middle + self.inverse.tr_mul(&node.component_div(&squares))).collect(), weights)
    }
}

pub(super) fn basis_size(degree: u8) -> usize {
    (1..=3).map(|i| usize::from(degree) + i).product::<usize>() / 6
}

pub(super) fn exponents(degree: u8) -> impl Iterator<Item = [usize; 3]> {
    let n = usize::from(degree);
    (0..=n).flat_map(move |k| (0..=n - k).flat_map(move |j| (0..=n - k - j).map(move |i| [i, j, k])))
}

fn tabulate(degree: u8, points: impl ExactSizeIterator<Item = Point3>) -> DMatrix<f64> {
    let exponents: Vec<_> = exponents(degree).collect();
    let count = points.len();
    let mut entries = Vec::with_capacity(exponents.len() * count);
    for point in points {
        let mut t = [Point3::repeat(1.0); DEGREES];
        t[1] = point;
        (2..=usize::from(degree)).for_each(|n| t[n] = 2.0 * point.component_mul(&t[n - 1]) - t[n - 2]);
        entries.extend(exponents.iter().map(|&[i, j, k]| t[i].x * t[j].y * t[k].z));
    }
    DMatrix::from_vec(exponents.len(), count, entries)
}

/// Chebyshev's points in Leja's order, in which every first part of them is well spread.
fn leja_points(degree: u8) -> Vec<f64> {
    let count = f64::from(degree) + 1.0;
    let mut points: Vec<_> = (0..=degree).map(|i| (PI * (f64::from(i) + 0.5) / count).cos()).collect();
    for next in 1..points.len() {
        let distance = |&i: &usize| points[..next].iter().map(|x| (x - points[i]).abs()).product::<f64>().to_bits();
        let farthest = (next..points.len()).max_by_key(distance).unwrap_or(next);
        points.swap(next, farthest);
    }
    points
}

#[cfg(test)]
mod tests {
    use nalgebra::Rotation3;

    use super::*;

    #[test]
    fn a_polynomial_comes_back_on_an_oblique_plate_and_needle() {
        let turn = Rotation3::from_euler_angles(0.3, 0.7, 1.1);
        for widths in [Point3::new(1.0, 2.0, 1e-6), Point3::new(1e-6, 3e-6, 1.0)] {
            let place = |own: Point3| Point3::repeat(0.5) + turn * own.component_mul(&widths);
            let corners = [Point3::zeros(), Point3::x(), Point3::y(), Point3::z()].map(place);
            let polynomial = |point: &Point3| {
                let own = (turn.inverse() * (point - Point3::repeat(0.5))).component_div(&widths);
                (1.0 + own.x - own.y - 0.5 * own.z).powi(8)
            };
            let frame = Frame::around(&corners, 8);
            let (nodes, weights) = frame.interpolation();
            let coefficients = DMatrix::from_iterator(1, nodes.len(), nodes.iter().map(polynomial)) * weights;
            let found = coefficients * frame.tabulate(&corners);
            assert!(found.iter().zip(&corners).all(|(value, at)| (value - polynomial(at)).abs() < 1e-3), "{found}");
        }
    }
}

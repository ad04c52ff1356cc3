//! Polynomials in three variables that are orthonormal in the mean over one cell.
//!
//! Those of each degree are the coordinates times those of the degree before, orthogonalized: Arnoldi's process, in
//! blocks. No monomial is formed, so the basis keeps its digits at high order.

use std::ops::Range;

use nalgebra::DMatrix;
use polymode_meshes::solid::Point3;
use polymode_pencils::dense::{Product, multiply, product};

use super::shape::Rule;
use crate::vem::element::count_below as plane_count_below;

/// How many polynomials have a degree below `degree`.
pub(super) const fn count_below(degree: usize) -> usize {
    degree * (degree + 1) * (degree + 2) / 6
}

pub(super) fn degree_range(degree: usize) -> Range<usize> {
    count_below(degree)..count_below(degree + 1)
}

/// It begins with 1, ξ₁, ξ₂ and ξ₃.
pub(super) struct Basis {
    /// For each degree from 2: the matrix that takes the two degrees before it, and its candidates, to its polynomials.
    recurrence: Vec<DMatrix<f64>>,
}

impl Basis {
    /// The rule must be exact to degree `2 * order`, in coordinates of mean zero and unit covariance.
    pub fn new(rule: &Rule, order: usize) -> Option<Self> {
        let mut recurrence = Vec::new();
        run(&rule.points, Some(&rule.root_weights), order, |_, columns, count, mut new| {
            // Lower degrees are orthogonal to the candidates already, as in the three-term recurrence.
            let earlier = columns.ncols() - count;
            let products = product(columns.as_view(), columns.columns(earlier, count), Product::AtB);
            let overlaps = products.rows(0, earlier);
            let mut gram = products.rows(earlier, count).into_owned();
            multiply(gram.as_view_mut(), overlaps, overlaps, Product::AtB, -1.0, true);
            let mut inverse = DMatrix::identity(count, count);
            gram.cholesky()?.l_dirty().tr_solve_lower_triangular_mut(&mut inverse).then_some(())?;
            let mut step = DMatrix::zeros(earlier + count, count);
            multiply(step.rows_mut(0, earlier), overlaps, inverse.as_view(), Product::AB, -1.0, false);
            step.rows_mut(earlier, count).copy_from(&inverse);
            multiply(new.as_view_mut(), columns, step.as_view(), Product::AB, 1.0, false);
            recurrence.push(step);
            Some(())
        })?;
        Some(Self { recurrence })
    }

    /// A row for each point, times its factor if there are any, and a column for each polynomial up to `degree`.
    pub fn tabulate(&self, points: &[Point3], factors: Option<&[f64]>, degree: usize) -> DMatrix<f64> {
        let values = run(points, factors, degree, |degree, columns, _, new| {
            multiply(new, columns, self.recurrence[degree - 2].as_view(), Product::AB, 1.0, false);
            Some(())
        });
        values.expect("no step fails")
    }
}

/// For each degree from 2, `step` gets the columns of the two degrees before it and of its `count` candidates, and
/// fills in its polynomials.
fn run(
    points: &[Point3],
    factors: Option<&[f64]>,
    order: usize,
    mut step: impl FnMut(usize, nalgebra::DMatrixView<f64>, usize, nalgebra::DMatrixViewMut<f64>) -> Option<()>,
) -> Option<DMatrix<f64>> {
    let rows = points.len();
    let mut values = DMatrix::zeros(rows, count_below(order + 1));
    let coordinates = [0, 1, 2].map(|axis| points.iter().map(|point| point[axis]).collect::<Vec<_>>());
    match factors {
        Some(factors) => values.as_mut_slice()[..rows].copy_from_slice(factors),
        None => values.as_mut_slice()[..rows].fill(1.0),
    }
    let mut new = DMatrix::zeros(rows, if order > 1 { plane_count_below(order + 1) } else { 0 });
    for degree in 1..=order {
        let (before, own) = (degree_range(degree - 1), degree_range(degree));
        // In graded lexicographic order: ξ₁ times all of them, ξ₂ times those without ξ₁, and ξ₃ times the last.
        let sources = [before.start, before.end - degree, before.end - 1];
        let candidates = (0..3).flat_map(|axis| (sources[axis]..before.end).map(move |source| (axis, source)));
        let (earlier, later) = values.as_mut_slice().split_at_mut(own.start * rows);
        for ((axis, source), target) in candidates.zip(later.chunks_exact_mut(rows.max(1))) {
            let pairs = earlier[source * rows..][..rows].iter().zip(&coordinates[axis]);
            target.iter_mut().zip(pairs).for_each(|(target, (value, coordinate))| *target = value * coordinate);
        }
        if degree > 1 {
            let columns = values.columns_range(count_below(degree - 2)..own.end);
            step(degree, columns, own.len(), new.columns_mut(0, own.len()))?;
            values.as_mut_slice()[own.start * rows..own.end * rows]
                .copy_from_slice(&new.as_slice()[..own.len() * rows]);
        }
    }
    Some(values)
}

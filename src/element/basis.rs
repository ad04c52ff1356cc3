//! Polynomials that are orthonormal in the mean over one cell.
//!
//! Each is a linear polynomial times an earlier one, orthogonalized (Arnoldi's process). No
//! monomial is formed, so the basis keeps its digits at high order and on thin cells.

use std::ops::Range;

use nalgebra::DMatrix;
use polymode_pencils::dispatch;

use super::quadrature::CellRule;

/// How many polynomials have a degree below `degree`.
pub(crate) const fn count_below(degree: usize) -> usize {
    degree * (degree + 1) / 2
}

/// The places of the polynomials of one degree, in a list that starts at `first`.
pub(crate) fn degree_range(first: usize, degree: usize) -> Range<usize> {
    first + count_below(degree)..first + count_below(degree + 1)
}

pub(crate) fn degree_of(index: usize) -> usize {
    ((8 * index + 1).isqrt() - 1) / 2
}

/// The recurrence of a basis, sorted by degree. The first polynomial is 1.
pub(crate) struct Basis {
    /// For each later polynomial: its overlaps with the earlier ones, then 1 / its norm.
    recurrence: Vec<f64>,
}

impl Basis {
    /// The basis up to `order`, and its values: first at the rule's points, times their root
    /// weights, then at the further points that `x` and `y` list after them.
    pub fn new(rule: &CellRule, x: &[f64], y: &[f64], order: usize) -> (Self, DMatrix<f64>) {
        let mut values = DMatrix::zeros(x.len(), count_below(order + 1));
        values.column_mut(0).fill(1.0);
        values.as_mut_slice()[..rule.len()].copy_from_slice(&rule.root_weights);
        let mut recurrence = Vec::with_capacity(values.ncols() * (2 * order + 1));
        let weighted = rule.len();
        recur(
            values.as_mut_slice(),
            x,
            y,
            #[inline(always)]
            |new, earlier| {
                let factor = match earlier {
                    Some(earlier) => dot(&new[..weighted], &earlier[..weighted]),
                    None => 1.0 / dot(&new[..weighted], &new[..weighted]).sqrt(),
                };
                recurrence.push(factor);
                factor
            },
        );
        (Self { recurrence }, values)
    }

    /// As many polynomials as `values` has room for, one after the other, at the points.
    pub fn evaluate(&self, x: &[f64], y: &[f64], values: &mut [f64]) {
        values[..x.len()].fill(1.0);
        let mut factors = self.recurrence.iter();
        recur(values, x, y, |_, _| *factors.next().expect("the basis reaches this degree"));
    }
}

/// Runs the recurrence, asking `factor` for each overlap, and with `None` for each scaling.
fn recur(values: &mut [f64], x: &[f64], y: &[f64], mut factor: impl FnMut(&[f64], Option<&[f64]>) -> f64) {
    let (points, count) = (x.len(), values.len() / x.len());
    dispatch(
        #[inline(always)]
        || {
            // The two linear polynomials as [constant, x, y]. Multiplying by them, and not by x
            // and y, makes the process the same on all affine images of a cell.
            let mut linear = [[0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
            for index in 1..count {
                let degree = degree_of(index);
                let is_last = index + 1 == count_below(degree + 1);
                let axis = usize::from(is_last);
                let source = index - degree - axis;
                let (earlier, new) = values[..(index + 1) * points].split_at_mut(index * points);
                let column = |i: usize| &earlier[i * points..(i + 1) * points];
                let [c, cx, cy] = linear[axis];
                for (((new, old), x), y) in new.iter_mut().zip(column(source)).zip(x).zip(y) {
                    *new = old * (c + cx * x + cy * y);
                }
                // Lower degrees are orthogonal already, as in every three-term recurrence.
                for other in count_below(degree.saturating_sub(2))..index {
                    let overlap = factor(new, Some(column(other)));
                    new.iter_mut().zip(column(other)).for_each(|(a, b)| *a -= overlap * b);
                    if degree == 1 {
                        let form = if other == 0 { [1.0, 0.0, 0.0] } else { linear[0] };
                        (0..3).for_each(|i| linear[axis][i] -= overlap * form[i]);
                    }
                }
                let scaling = factor(new, None);
                new.iter_mut().for_each(|value| *value *= scaling);
                if degree == 1 {
                    linear[axis] = linear[axis].map(|entry| entry * scaling);
                }
            }
        },
    );
}

/// Separate sums let the compiler use vector instructions without reordering additions.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 8;
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        (0..LANES).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum();
    rest + sums.iter().sum::<f64>()
}

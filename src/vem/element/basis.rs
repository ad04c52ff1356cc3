//! Polynomials that are orthonormal in the mean over one cell.
//!
//! Each is a linear polynomial times an earlier one, orthogonalized (Arnoldi's process). No
//! monomial is formed, so the basis keeps its digits at high order and on thin cells.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;
use polymode_meshes::Point;
use polymode_pencils::dispatch;

use super::pose::Similarity;
use crate::vem::quadrature::CellRule;

/// Gram–Schmidt takes this many earlier polynomials in one pass over a new one, to save memory traffic.
const GROUP: usize = 4;

/// How many polynomials have a degree below `degree`.
pub(crate) const fn count_below(degree: usize) -> usize {
    degree * (degree + 1) / 2
}

/// The indices of the polynomials of one degree, in a list that starts at `first`.
pub(crate) fn degree_range(first: usize, degree: usize) -> Range<usize> {
    first + count_below(degree)..first + count_below(degree + 1)
}

pub(crate) fn degree_of(index: usize) -> usize {
    ((8 * index + 1).isqrt() - 1) / 2
}

/// The recurrence of a basis, sorted by degree. The first polynomial is 1.
pub(crate) struct Basis {
    /// For each later polynomial: its inner products with each group of earlier ones, then 1 / its norm.
    recurrence: Arc<[[f64; GROUP]]>,
    /// The two linear functions that it starts from, as [constant, x, y].
    coordinates: [[f64; 3]; 2],
}

impl Basis {
    /// The basis up to `order`, and its values: first at the rule's points, times their root
    /// weights, then at the further points that `x` and `y` list after them.
    pub fn new(rule: &CellRule, x: &[f64], y: &[f64], axes: [Point; 2], order: usize) -> (Self, DMatrix<f64>) {
        let coordinates = axes.map(|[a, b]| [0.0, a, b]);
        let mut values = DMatrix::zeros(x.len(), count_below(order + 1));
        values.column_mut(0).fill(1.0);
        values.as_mut_slice()[..rule.len()].copy_from_slice(&rule.root_weights);
        let mut recurrence = Vec::with_capacity(values.ncols() * (2 + 3 * order / GROUP));
        let weighted = rule.len();
        recur(
            values.as_mut_slice(),
            x,
            y,
            coordinates,
            #[inline(always)]
            |new, earlier| {
                let factors = match earlier {
                    Some(earlier) => dots(&new[..weighted], earlier),
                    None => [1.0 / dots(&new[..weighted], [new])[0].sqrt(); GROUP],
                };
                recurrence.push(factors);
                factors
            },
        );
        (Self { recurrence: recurrence.into(), coordinates }, values)
    }

    /// The basis of a cell that the similarity takes to this one's.
    pub(super) fn pull_back(&self, similarity: &Similarity) -> Self {
        Self {
            recurrence: Arc::clone(&self.recurrence),
            coordinates: self.coordinates.map(|own| similarity.pull_back(own)),
        }
    }

    /// As many polynomials as `values` has room for, one after the other, at the points.
    pub fn evaluate(&self, x: &[f64], y: &[f64], values: &mut [f64]) {
        values[..x.len()].fill(1.0);
        let mut factors = self.recurrence.iter();
        recur(values, x, y, self.coordinates, |_, _| *factors.next().expect("the basis reaches this degree"));
    }
}

/// Runs the recurrence, asking `factor` for the inner products with each group, and with `None` for 1 / the norm.
fn recur(
    values: &mut [f64],
    x: &[f64],
    y: &[f64],
    coordinates: [[f64; 3]; 2],
    mut factor: impl FnMut(&[f64], Option<[&[f64]; GROUP]>) -> [f64; GROUP],
) {
    let points = x.len();
    let count = values.len() / points;
    dispatch(
        #[inline(always)]
        || {
            // The two linear polynomials as [constant, x, y]. Multiplying by them, and not by x
            // and y, makes the process the same on all affine images of a cell.
            let mut linear = coordinates;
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
                // Degrees below `degree − 2` are orthogonal already, as in the three-term recurrence in one variable.
                for first in (count_below(degree.saturating_sub(2))..index).step_by(GROUP) {
                    // The last group repeats its last polynomial, with no weight.
                    let member = |i: usize| column((first + i).min(index - 1));
                    let group @ [a, b, c, d] = [member(0), member(1), member(2), member(3)];
                    let mut products = factor(new, Some(group));
                    products.iter_mut().skip(index - first).for_each(|product| *product = 0.0);
                    let [p, q, r, s] = products;
                    for ((((new, a), b), c), d) in new.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                        *new -= (p * a + q * b) + (r * c + s * d);
                    }
                    if degree == 1 {
                        linear[axis][0] -= p;
                        (0..3).for_each(|i| linear[axis][i] -= q * linear[0][i]);
                    }
                }
                let [scaling, ..] = factor(new, None);
                new.iter_mut().for_each(|value| *value *= scaling);
                if degree == 1 {
                    linear[axis] = linear[axis].map(|entry| entry * scaling);
                }
            }
        },
    );
}

/// The dot products of `a` with the leading entries of the `others`. Separate sums let the compiler use vector instructions
/// without reordering additions.
#[inline(always)]
fn dots<const N: usize>(a: &[f64], others: [&[f64]; N]) -> [f64; N] {
    const LANES: usize = 4;
    let chunks = a.as_chunks::<LANES>().0;
    let mut sums = [[0.0; LANES]; N];
    let mut other_chunks = [chunks; N];
    for i in 0..N {
        other_chunks[i] = &others[i].as_chunks().0[..chunks.len()];
    }
    for (place, chunk) in chunks.iter().enumerate() {
        for i in 0..N {
            (0..LANES).for_each(|lane| sums[i][lane] += chunk[lane] * other_chunks[i][place][lane]);
        }
    }
    // Without `black_box` the compiler vectorizes across the N products, which costs shuffles in the loop above.
    let sums = std::hint::black_box(sums);
    let mut products = [0.0; N];
    for i in 0..N {
        products[i] = (sums[i][0] + sums[i][2]) + (sums[i][1] + sums[i][3]);
        (LANES * chunks.len()..a.len()).for_each(|point| products[i] += a[point] * others[i][point]);
    }
    products
}

//! Matching the eigenvalues or the modes of two solves, always as one assignment problem of least total cost.

use std::collections::BTreeMap;

use num_complex::Complex64;

/// For each of `count` modes, its partner among `candidates` (mode, partner, overlap), so that the squared overlaps
/// have the largest sum.
pub fn largest_overlaps(count: usize, candidates: impl Iterator<Item = (usize, usize, f64)>) -> Vec<Option<usize>> {
    let squares: BTreeMap<_, _> = candidates.map(|(mode, other, overlap)| ((mode, other), overlap * overlap)).collect();
    let others = squares.keys().map(|&(_, other)| other + 1).max().unwrap_or(0);
    let partners = least_cost(count, others, |mode, other| squares.get(&(mode, other)).map_or(0.0, |square| -square));
    (0..count).map(|mode| partners[mode].filter(|&other| squares.contains_key(&(mode, other)))).collect()
}

/// For each of `values`, the index of its partner, so that the total distance is least.
pub fn nearest_values(values: &[Complex64], others: &[Complex64]) -> Vec<Option<usize>> {
    let scale = values.iter().chain(others).map(|z| z.norm()).fold(f64::MIN_POSITIVE, f64::max);
    // On a line many pairings tie. A slightly convex cost picks the one that keeps the order.
    least_cost(values.len(), others.len(), |own, other| {
        let distance = ((values[own] - others[other]) / scale).norm_sqr().sqrt().min(2.0);
        distance * (1.0 + 1e-6 * distance.sqrt())
    })
}

/// For each of `count` items, its partner among `others`. Some of the longer list get none.
fn least_cost(count: usize, others: usize, cost: impl Fn(usize, usize) -> f64) -> Vec<Option<usize>> {
    if others <= count {
        return assign(others, count, |other, own| cost(own, other));
    }
    let mut partners = vec![None; count];
    for (other, own) in assign(count, others, cost).into_iter().enumerate() {
        own.into_iter().for_each(|own| partners[own] = Some(other));
    }
    partners
}

/// The Hungarian method, by shortest augmenting paths: the row of each of `n` columns, for no more rows than columns.
fn assign(rows: usize, n: usize, cost: impl Fn(usize, usize) -> f64) -> Vec<Option<usize>> {
    let mut row_price = vec![0.0; rows];
    let mut column_price = vec![0.0; n];
    let mut owner: Vec<Option<usize>> = vec![None; n];
    for new_row in 0..rows {
        let (mut slack, mut before, mut reached) = (vec![f64::INFINITY; n], vec![None; n], vec![false; n]);
        let (mut next_row, mut last) = (Some(new_row), None);
        while let Some(row) = next_row {
            let mut nearest = (0, f64::INFINITY);
            for column in (0..n).filter(|&column| !reached[column]) {
                let reduced = cost(row, column) - row_price[row] - column_price[column];
                if reduced < slack[column] {
                    (slack[column], before[column]) = (reduced, last);
                }
                if slack[column] < nearest.1 {
                    nearest = (column, slack[column]);
                }
            }
            row_price[new_row] += nearest.1;
            for column in 0..n {
                match owner[column] {
                    Some(row) if reached[column] => {
                        row_price[row] += nearest.1;
                        column_price[column] -= nearest.1;
                    }
                    _ => slack[column] -= nearest.1,
                }
            }
            reached[nearest.0] = true;
            (next_row, last) = (owner[nearest.0], Some(nearest.0));
        }
        while let Some(column) = last {
            last = before[column];
            owner[column] = last.map_or(Some(new_row), |earlier: usize| owner[earlier]);
        }
    }
    owner
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn least_by_trial(short: &[Complex64], long: &[Complex64]) -> f64 {
        let Some((first, rest)) = short.split_first() else { return 0.0 };
        let with = |i: usize| (first - long[i]).norm() + least_by_trial(rest, &[&long[..i], &long[i + 1..]].concat());
        (0..long.len()).map(with).fold(f64::INFINITY, f64::min)
    }

    fn numbers() -> impl Strategy<Value = Vec<Complex64>> {
        prop::collection::vec((-5.0..5.0, -5.0..5.0).prop_map(|(re, im)| Complex64::new(re, im)), 0..6)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn no_pairing_is_shorter(a in numbers(), b in numbers()) {
            let pairs = nearest_values(&a, &b).into_iter().zip(&a);
            let total: f64 = pairs.filter_map(|(partner, z)| Some((b[partner?] - z).norm())).sum();
            let least = if a.len() < b.len() { least_by_trial(&a, &b) } else { least_by_trial(&b, &a) };
            prop_assert!((total - least).abs() <= 1e-5 * least);
        }
    }

    #[test]
    fn the_largest_overlap_does_not_leave_a_mode_without_its_only_partner() {
        let candidates = [(0, 0, 0.72), (0, 1, 0.69), (1, 0, 0.68), (3, 2, 0.5)];
        assert_eq!(largest_overlaps(4, candidates.into_iter()), [Some(1), Some(0), None, Some(2)]);
    }

    #[test]
    fn ties_on_a_line_keep_the_order() {
        let real = |values: [f64; 3]| values.map(Complex64::from);
        assert_eq!(nearest_values(&real([10.0, 11.0, 12.0]), &real([3.0, 1.0, 2.0])), [Some(1), Some(2), Some(0)]);
    }
}

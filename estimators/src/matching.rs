//! Matching the eigenvalues or the modes of two solves.

use num_complex::Complex64;

/// For each of `count` modes, its partner among `candidates` (mode, partner, overlap). The largest overlaps choose first.
pub fn largest_overlaps(count: usize, mut candidates: Vec<(usize, usize, f64)>) -> Vec<Option<usize>> {
    candidates.sort_by(|a, b| b.2.total_cmp(&a.2));
    let mut partners = vec![None; count];
    let mut taken = std::collections::HashSet::new();
    for (mode, other, _) in candidates {
        if partners[mode].is_none() && taken.insert(other) {
            partners[mode] = Some(other);
        }
    }
    partners
}

/// For each of `values`, the index of its partner, so that the total distance is least. Some of the longer list get none.
pub fn nearest_values(values: &[Complex64], others: &[Complex64]) -> Vec<Option<usize>> {
    if others.len() <= values.len() {
        return assign(others, values);
    }
    let mut partners = vec![None; values.len()];
    for (other, value) in assign(values, others).into_iter().enumerate() {
        value.into_iter().for_each(|value| partners[value] = Some(other));
    }
    partners
}

/// The Hungarian method, by shortest augmenting paths: the row of each column, for no more rows than columns.
fn assign(rows: &[Complex64], columns: &[Complex64]) -> Vec<Option<usize>> {
    let scale = rows.iter().chain(columns).map(|z| z.norm()).fold(f64::MIN_POSITIVE, f64::max);
    // On a line many pairings tie. A slightly convex cost picks the one that keeps the order.
    let cost = |row: usize, column: usize| {
        let distance = ((rows[row] - columns[column]) / scale).norm_sqr().sqrt().min(2.0);
        distance * (1.0 + 1e-6 * distance.sqrt())
    };
    let n = columns.len();
    let (mut row_price, mut column_price) = (vec![0.0; rows.len()], vec![0.0; n]);
    let mut owner: Vec<Option<usize>> = vec![None; n];
    for new_row in 0..rows.len() {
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
                match owner[column].filter(|_| reached[column]) {
                    Some(row) => {
                        row_price[row] += nearest.1;
                        column_price[column] -= nearest.1;
                    }
                    None => slack[column] -= nearest.1,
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
    fn ties_on_a_line_keep_the_order() {
        let real = |values: [f64; 3]| values.map(Complex64::from);
        assert_eq!(nearest_values(&real([10.0, 11.0, 12.0]), &real([3.0, 1.0, 2.0])), [Some(1), Some(2), Some(0)]);
    }
}

//! Which cells to refine: each rule gives a threshold, and cells of at least that weight are marked.

/// Weights that differ by less than this share are equal but for round-off and algebraic error.
const TIE: f64 = 1e-5;
/// A chain of ties is followed at most this far, so that a smooth field of weights has an end.
const LONGEST_TIE: f64 = 1e-3;

/// The fewest cells that hold `fraction` of all weight, and those that tie with them (Dörfler 1996).
pub fn bulk(weights: &[f64], fraction: f64) -> f64 {
    let sorted = descending(weights);
    // From the light end, so that a fraction of 1 loses no cell to rounding.
    let mut spare = (1.0 - fraction) * sorted.iter().rev().sum::<f64>();
    let left_out = sorted.iter().rev().take_while(|&&weight| {
        spare -= weight;
        spare >= 0.0
    });
    let marked = (sorted.len() - left_out.count()).max(1);
    with_ties(&sorted, marked)
}

/// The cells whose indicator, the root of the weight, is at least `fraction` of the largest.
pub fn maximum(weights: &[f64], fraction: f64) -> f64 {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    between_ties(weights, fraction * fraction * largest)
}

/// A threshold at or just below `level` that parts no two cells of nearly equal weight.
pub fn between_ties(weights: &[f64], level: f64) -> f64 {
    let window = (1.0 - 2.0 * LONGEST_TIE) * level..level;
    let mut near = vec![level];
    near.extend(weights.iter().filter(|weight| window.contains(weight)));
    with_ties(&descending(&near), 1)
}

fn descending(weights: &[f64]) -> Vec<f64> {
    let mut sorted = weights.to_vec();
    // The bits of numbers that are not negative sort as the numbers do.
    sorted.sort_unstable_by_key(|weight| std::cmp::Reverse(weight.to_bits()));
    sorted
}

fn with_ties(sorted: &[f64], marked: usize) -> f64 {
    let (mut last, end) = (sorted[marked - 1], (1.0 - LONGEST_TIE) * sorted[marked - 1]);
    for &next in &sorted[marked..] {
        if next < (1.0 - TIE) * last || next < end {
            break;
        }
        last = next;
    }
    last
}

#[cfg(test)]
mod tests {
    use super::*;

    fn marked(weights: &[f64], threshold: f64) -> Vec<usize> {
        (0..weights.len()).filter(|&cell| weights[cell] >= threshold).collect()
    }

    #[test]
    fn bulk_takes_the_fewest_cells() {
        let weights = [1.0, 8.0, 2.0, 5.0, 4.0];
        assert_eq!(marked(&weights, bulk(&weights, 0.4)), [1]);
        assert_eq!(marked(&weights, bulk(&weights, 0.41)), [1, 3]);
        assert_eq!(marked(&weights, bulk(&weights, 0.9)), [1, 2, 3, 4]);
        assert_eq!(marked(&[1.0, 1e-30], bulk(&[1.0, 1e-30], 1.0)), [0, 1]);
    }

    #[test]
    fn maximum_compares_roots() {
        let weights = [100.0, 26.0, 24.0];
        assert_eq!(marked(&weights, maximum(&weights, 0.5)), [0, 1]);
    }

    #[test]
    fn ties_are_marked_together() {
        let weights = [3.0, 1.0, 3.0 - 1e-9, 3.0 + 1e-9];
        assert_eq!(marked(&weights, bulk(&weights, 0.1)), [0, 2, 3]);
        assert_eq!(marked(&weights, maximum(&weights, 1.0)), [0, 2, 3]);
    }
}

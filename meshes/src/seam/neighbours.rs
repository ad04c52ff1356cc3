//! The translations of a lattice by which a domain may touch its own copy, in whichever basis the lattice is given.

use super::{Translation, vector};
use crate::geometry::{self, Point};

/// A neighbour is at most so many of either of the two shortest translations away.
const MOST_STEPS: i32 = 64;
/// A basis that needs larger multiples of its vectors is left as it is.
const LARGEST_MULTIPLE: f64 = 1e6;

/// One of each pair ±t that moves a box with these `sides` by no more than its size. The simplest come first.
pub(super) fn neighbours(lattice: &[Point], sides: Point) -> Vec<Translation> {
    let [a, b] = if lattice.len() == 2 { reduced(lattice) } else { [[1, 0], [0, 0]] };
    let steps = (0..=MOST_STEPS).flat_map(|m| (-MOST_STEPS..=MOST_STEPS).map(move |n| [m, n]));
    let all = steps.map(|[m, n]| [0, 1].map(|i| m * a[i] + n * b[i]));
    let is_near = |own: &Translation| vector(lattice, *own).iter().zip(sides).all(|(step, side)| step.abs() <= side);
    let mut found: Vec<_> =
        all.filter(|own| *own != [0, 0]).filter(is_near).map(|own| own.max(own.map(|n| -n))).collect();
    found.sort_unstable_by_key(|&[m, n]| (m.abs() + n.abs(), -m, -n));
    found.dedup();
    found
}

/// The two shortest independent translations, by the reduction of Lagrange and Gauss.
fn reduced(lattice: &[Point]) -> [Translation; 2] {
    let length = |own: Translation| geometry::norm(vector(lattice, own));
    let [mut short, mut long] = [[1, 0], [0, 1]];
    loop {
        if length(long) < length(short) {
            std::mem::swap(&mut short, &mut long);
        }
        let multiple = (geometry::dot(vector(lattice, short), vector(lattice, long)) / length(short).powi(2)).round();
        let rest = [0, 1].map(|i| f64::from(long[i]) - multiple * f64::from(short[i]));
        let shorter = rest.map(|n| n as i32);
        if rest.iter().any(|n| n.abs() > LARGEST_MULTIPLE) || length(shorter) >= length(long) {
            return [short, long];
        }
        long = shorter;
    }
}

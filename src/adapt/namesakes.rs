//! Which values of the finer solve may have a coarse value's number. The nearest one need not.

use num_complex::Complex64;

use crate::problem::Selection;
use crate::solve::{CLUSTER_GAP, Solution};
use crate::study::{Study, Wanted};

/// Like `partners`, pairs of a coarse and a fine value. `radii` bound the errors of the fine ones.
pub(super) fn namesakes(
    study: &Study,
    fine: &Solution,
    partners: &[(usize, usize)],
    radii: &[f64],
) -> Vec<(usize, usize)> {
    let (values, is_by_modulus) = (fine.modes.values(), fine.problem.selection == Selection::Wavenumbers);
    let mut pairs = partners.to_vec();
    pairs.sort_unstable();
    let mut in_order: Vec<_> = match study.eigen.wanted {
        Wanted::Lowest { .. } => fine.modes.spectrum.wanted.clone(),
        Wanted::Near { target: Complex64::ZERO, .. } if is_by_modulus => fine.modes.spectrum.wanted.clone(),
        // The two solves may break a tie at either end of the range differently.
        _ => partners.iter().map(|pair| pair.1).collect(),
    };
    in_order.sort_unstable();

    let key = |mode: usize| if is_by_modulus { values[mode].norm() } else { values[mode].re };
    let may_swap = |a: usize, b: usize| (key(a) - key(b)).abs() <= radii[a] + radii[b];
    let is_tie = |a: usize, b: usize| {
        may_swap(a, b) && radii[a].max(radii[b]) <= study.refine.tolerance.max(CLUSTER_GAP) * values[a].norm()
    };
    let are_conjugate = |a: usize, b: usize| {
        let is_near = |value: Complex64| (value - values[b]).norm() <= radii[a] + radii[b];
        is_near(values[a].conj()) && !is_near(values[a])
    };
    let mut found = Vec::new();
    for ((mode, partner), in_place) in pairs.into_iter().zip(in_order) {
        // Only a real pencil has its conjugates in a fixed order.
        let own = if fine.problem.complex && are_conjugate(partner, in_place) { partner } else { in_place };
        // On the real line, the bar covers a change of places already.
        let is_off_line = |other: usize| values[own].im != 0.0 || values[other].im != 0.0;
        let is_rival = |&other: &usize| may_swap(own, other) && is_off_line(other) && !are_conjugate(own, other);
        let candidates = (0..values.len()).filter(is_rival).chain([own]);
        found.extend(candidates.filter(|&other| !is_tie(partner, other)).map(|other| (mode, other)));
    }
    found
}

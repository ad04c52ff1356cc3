//! The error bar: |λ − λ⁺| + θ·η⁺ + algebraic error, where λ⁺ and η⁺ are the value and the estimate of a finer solve.
//!
//! The bar of the n-th value must hold the n-th true one. So it also reaches each other value of the finer solve that
//! may turn out to have that number.

use num_complex::Complex64;

use crate::{effectivity, matching};

/// Values nearer to each other than this share of their size are one cluster.
pub const CLUSTER_GAP: f64 = 1e-5;
/// Past this relative algebraic error, the first-order bounds behind it no longer hold.
pub const MOST_ALGEBRAIC_ERROR: f64 = 1e-3;
/// A bar allows for this many times the effectivity that was measured.
const MEASURED_MARGIN: f64 = 2.0;

/// One computed eigenvalue.
#[derive(Clone, Copy, Debug, Default)]
pub struct Approximation {
    pub value: Complex64,
    /// Values of lower rank are wanted first. A rank changes no faster than its value.
    pub rank: f64,
    pub is_wanted: bool,
    /// The residual estimate η.
    pub estimate: f64,
    /// What the eigensolver and round-off leave.
    pub algebraic_error: f64,
    /// The size of the nilpotent part of its cluster.
    pub departure: f64,
}

impl Approximation {
    /// A bound of the error, if the effectivity is at most this.
    pub fn radius(&self, effectivity: f64) -> f64 {
        let first_order = effectivity * self.estimate;
        // In a Jordan block, a perturbation ε moves the values by √(ε·departure).
        first_order + (first_order * self.departure).sqrt() + self.algebraic_error
    }

    /// Whether too few digits are left for a bar, relative to `scale`.
    pub fn is_swamped(&self, scale: f64) -> bool {
        self.algebraic_error > MOST_ALGEBRAIC_ERROR * scale
    }
}

/// How the wanted values were chosen and numbered.
#[derive(Clone, Copy, Debug, Default)]
pub struct Selection {
    /// All values of rank at most zero are wanted, and not a fixed number of them.
    pub is_interval: bool,
    /// The wanted values are the first in the order in which values are numbered.
    pub starts_at_first: bool,
    /// Values are numbered by modulus, and not by real part.
    pub is_by_modulus: bool,
    /// The pencil is real, so that its conjugate values come in a fixed order.
    pub is_real: bool,
    /// Whether it matters if another value belongs among the wanted ones.
    pub must_be_settled: bool,
    /// Values that agree to this share of their size, or of `gap` near zero, tie.
    pub tolerance: f64,
    pub gap: f64,
}

impl Selection {
    /// The radius within which a value ties with the last wanted one, or with the end of an interval. However loose
    /// the tolerance, only a value that is practically on an end may be left undecided.
    pub fn tie(&self, own: &Approximation) -> f64 {
        let share = if self.is_interval { self.tolerance.min(CLUSTER_GAP) } else { self.tolerance };
        share * own.value.norm().max(self.gap)
    }
}

#[derive(Debug)]
pub struct ErrorBars {
    /// For each value of the coarse solve; `None` if it is not wanted, or is swamped by algebraic error.
    pub radii: Vec<Option<f64>>,
    /// No other value can belong among the wanted ones, unless it ties within the tolerance.
    pub is_settled: bool,
    /// Values of the finer solve that are not listed, but cannot be told from wanted ones.
    pub rivals: Vec<usize>,
    /// The coarse values whose place those may take.
    pub contested: Vec<usize>,
}

/// `scales` has what each coarse value's error is relative to. `None` if the two solves select different values.
pub fn error_bars(
    coarse: &[Approximation],
    fine: &[Approximation],
    scales: &[f64],
    selection: &Selection,
) -> Option<ErrorBars> {
    let mut radii: Vec<_> = fine.iter().map(|own| own.radius(effectivity::BOUND)).collect();
    let is_borderline = borderline(fine, &radii, selection);
    let pairs = pair(coarse, fine, &is_borderline, selection.starts_at_first)?;
    for &(mode, partner) in &pairs {
        radii[partner] = fine[partner].radius(allowed_effectivity(&coarse[mode], &fine[partner]));
    }
    let reach = |mode: usize, other: usize| (coarse[mode].value - fine[other].value).norm() + radii[other];

    let mut bars = vec![None; coarse.len()];
    for &(mode, partner) in &pairs {
        if !coarse[mode].is_swamped(scales[mode]) && !fine[partner].is_swamped(scales[mode]) {
            bars[mode] =
                Some((coarse[mode].value - fine[partner].value).norm() + overtaking_radius(fine, &radii, partner));
        }
    }
    let mut widen = |mode: usize, other: usize| bars[mode] = bars[mode].map(|bar: f64| bar.max(reach(mode, other)));
    index_candidates(fine, &radii, &pairs, selection).into_iter().for_each(|(mode, other)| widen(mode, other));

    let is_rival = |other: &usize| is_borderline[*other] && pairs.iter().all(|pair| pair.1 != *other);
    let rivals: Vec<_> = (0..fine.len()).filter(is_rival).collect();
    let is_tie = |other: usize| radii[other] <= selection.tie(&fine[other]);
    // In an interval, a listed value that may lie outside leaves the answer as open as a rival does.
    let mut undecided =
        (0..fine.len()).filter(|other| if selection.is_interval { is_borderline[*other] } else { is_rival(other) });
    let is_settled = !selection.must_be_settled || undecided.all(is_tie);
    let contested: Vec<_> = pairs.iter().filter(|pair| is_borderline[pair.1] && !rivals.is_empty()).collect();
    if !is_settled && !selection.is_interval {
        for &&(mode, partner) in &contested {
            rivals
                .iter()
                .filter(|&&other| is_far_rival(&fine[partner], &fine[other]))
                .for_each(|&other| widen(mode, other));
        }
    }
    Some(ErrorBars { radii: bars, is_settled, rivals, contested: contested.iter().map(|pair| pair.0).collect() })
}

/// The general bound, or more if the step to the finer solve shows a larger effectivity on this very problem.
fn allowed_effectivity(coarse: &Approximation, fine: &Approximation) -> f64 {
    let change = (coarse.value - fine.value).norm() - (coarse.algebraic_error + fine.algebraic_error);
    effectivity::BOUND.max(MEASURED_MARGIN * effectivity::measured(change, coarse.estimate, fine.estimate))
}

/// For each value, whether its radius leaves open on which side of the last wanted rank it lies.
fn borderline(values: &[Approximation], radii: &[f64], selection: &Selection) -> Vec<bool> {
    let all = values.iter().zip(radii);
    if selection.is_interval {
        return all.map(|(own, radius)| own.rank.abs() <= radius + selection.tie(own)).collect();
    }
    let wanted = all.clone().filter(|(own, _)| own.is_wanted);
    let cut = wanted.clone().map(|(own, _)| own.rank).fold(f64::NEG_INFINITY, f64::max);
    // The cut is as uncertain as the wanted values that reach it.
    let blur = wanted.filter(|(own, radius)| own.rank + **radius >= cut).map(|(_, &radius)| radius).fold(0.0, f64::max);
    all.map(|(own, radius)| (own.rank - cut).abs() <= radius + blur).collect()
}

/// A fine value for each wanted coarse one, ascending in the coarse. `None` if the two solves select differently,
/// beyond the borderline values.
fn pair(
    coarse: &[Approximation],
    fine: &[Approximation],
    is_borderline: &[bool],
    starts_at_first: bool,
) -> Option<Vec<(usize, usize)>> {
    let wanted: Vec<_> = (0..coarse.len()).filter(|&mode| coarse[mode].is_wanted).collect();
    let offered: Vec<_> = (0..fine.len()).filter(|&mode| fine[mode].is_wanted || is_borderline[mode]).collect();
    let is_complete = |pairs: &Vec<(usize, usize)>| {
        let is_used = |&other: &usize| is_borderline[other] || pairs.iter().any(|pair| pair.1 == other);
        pairs.len() == wanted.len() && offered.iter().all(is_used)
    };
    let distance = |&(mode, partner): &(usize, usize)| (coarse[mode].value - fine[partner].value).norm();
    if !wanted.is_empty() && coarse.iter().chain(fine).all(|own| own.value.im == 0.0) {
        // On the real line the values keep their order, and only the first one's partner is open, unless it is the
        // first of the spectrum.
        let in_order = |window: &[usize]| wanted.iter().copied().zip(window.iter().copied()).collect::<Vec<_>>();
        let total = |pairs: &Vec<_>| pairs.iter().map(distance).sum::<f64>();
        return offered
            .windows(wanted.len())
            .take(if starts_at_first { 1 } else { usize::MAX })
            .map(in_order)
            .filter(is_complete)
            .min_by(|a, b| total(a).total_cmp(&total(b)));
    }
    let values = |of: &[Approximation], modes: &[usize]| modes.iter().map(|&mode| of[mode].value).collect::<Vec<_>>();
    let partners = matching::nearest_values(&values(coarse, &wanted), &values(fine, &offered));
    Some(wanted.iter().zip(partners).filter_map(|(&mode, place)| Some((mode, offered[place?]))).collect())
        .filter(is_complete)
}

/// How far the true value with the number of `own` may be from it. A neighbour with a larger radius may pass it, and
/// take its place in the order.
fn overtaking_radius(values: &[Approximation], radii: &[f64], own: usize) -> f64 {
    let beyond = |(other, radius): (&Approximation, &f64)| radius - (other.value - values[own].value).norm();
    values.iter().zip(radii).map(beyond).fold(0.0, f64::max)
}

/// Pairs of a coarse value and a fine one that may have its number. Off the real line the nearest one need not: values
/// far apart may have nearly equal real parts.
fn index_candidates(
    fine: &[Approximation],
    radii: &[f64],
    pairs: &[(usize, usize)],
    selection: &Selection,
) -> Vec<(usize, usize)> {
    let mut in_order: Vec<_> = match selection.starts_at_first {
        true => (0..fine.len()).filter(|&mode| fine[mode].is_wanted).collect(),
        // The two solves may break a tie at either end of the range differently.
        false => pairs.iter().map(|pair| pair.1).collect(),
    };
    in_order.sort_unstable();

    let key = |mode: usize| if selection.is_by_modulus { fine[mode].value.norm() } else { fine[mode].value.re };
    let may_swap = |a: usize, b: usize| (key(a) - key(b)).abs() <= radii[a] + radii[b];
    let is_tie = |a: usize, b: usize| {
        may_swap(a, b) && radii[a].max(radii[b]) <= selection.tolerance.max(CLUSTER_GAP) * fine[a].value.norm()
    };
    let are_conjugate = |a: usize, b: usize| {
        let is_near = |value: Complex64| (value - fine[b].value).norm() <= radii[a] + radii[b];
        is_near(fine[a].value.conj()) && !is_near(fine[a].value)
    };
    let mut found = Vec::new();
    for (&(mode, partner), same_place) in pairs.iter().zip(in_order) {
        let own = if !selection.is_real && are_conjugate(partner, same_place) { partner } else { same_place };
        // On the real line, the overtaking radius covers a change of places.
        let is_off_line = |other: usize| fine[own].value.im != 0.0 || fine[other].value.im != 0.0;
        let may_take_place = |&other: &usize| may_swap(own, other) && is_off_line(other) && !are_conjugate(own, other);
        let candidates = (0..fine.len()).filter(may_take_place).chain([own]);
        found.extend(candidates.filter(|&other| !is_tie(partner, other)).map(|other| (mode, other)));
    }
    found
}

/// Whether a value of nearly the same rank needs a wider bar. A real neighbour on the same side is within the
/// overtaking radius, and the conjugate has exactly the same rank, so that either is a right answer.
fn is_far_rival(own: &Approximation, other: &Approximation) -> bool {
    let slack = CLUSTER_GAP * own.value.norm();
    let is_neighbour = own.value.im == 0.0
        && other.value.im == 0.0
        && (own.value - other.value).norm() <= 1.001 * (own.rank - other.rank).abs() + slack;
    !is_neighbour && (own.value.conj() - other.value).norm() > slack
}

#[cfg(test)]
mod tests;

//! The error bar: the distance to a finer solve, plus a bound of that solve's own error.
//!
//! docs/accuracy.md derives the factors.

use num_complex::Complex64;

use super::namesakes::namesakes;
use super::notes::{CLUSTER_CUT, listed};
use super::plan;
use super::stop::Stop;
use crate::estimate::{Estimate, SAFETY};
use crate::results::{Stopped, Warning};
use crate::solve::{CLUSTER_GAP, Failure, Question, Solution};
use crate::study::{Study, Wanted};

/// Past this relative algebraic error, first-order bounds no longer hold.
const HOPELESS: f64 = 1e-3;
pub(super) const INCOMPLETE: &str = "incomplete";

pub(super) struct Bars {
    /// For each value of the solution; `None` if it is untrusted, or only a guard.
    pub radii: Vec<Option<f64>>,
    /// No other value can belong among the tracked ones, unless it ties within the tolerance.
    pub is_settled: bool,
    /// The worst tracked bar over the worst tracked estimate, both relative.
    pub sharpness: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// A solve with its indicators.
#[derive(Clone, Copy)]
struct Level<'a> {
    solution: &'a Solution,
    estimate: &'a Estimate,
}

pub(super) fn is_hopeless(solution: &Solution, mode: usize, size: f64) -> bool {
    solution.modes.spectrum.errors[mode] > HOPELESS * size
}

impl Bars {
    pub fn new(study: &Study, solution: &Solution, estimate: &Estimate, question: &Question) -> Result<Self, Stop> {
        let coarse = Level { solution, estimate };
        if solution.space.shapes.singular_cells() > 0 {
            return Ok(coarse.untrusted("untrusted", "some cells are singular"));
        }
        let problem = solution.problem.standard.as_ref().unwrap_or(&solution.problem);
        if !estimate.resolution.is_resolved() {
            return Ok(coarse.untrusted("unresolved", &estimate.resolution.complaint()));
        }
        if solution.modes.is_stalled() {
            return Ok(coarse.untrusted("untrusted", "the eigensolver stalled"));
        }
        let fine = match Solution::find(problem, plan::for_bar(solution, estimate), Some(solution), question) {
            Ok(fine) => fine,
            Err(Failure::Ranks(error)) => return Err(error.into()),
            Err(failure) => {
                return match Stop::from_failure(failure, study) {
                    Stop::Ended(Stopped::Memory, _) if !question.search || solution.modes.spectrum.complete => {
                        Ok(coarse.by_estimate_alone())
                    }
                    Stop::Ended(_, Some(cause)) => {
                        Ok(coarse.untrusted("bar-failed", &format!("the finer solve failed: {}", cause.message)))
                    }
                    stop => Err(stop),
                };
            }
        };
        if question.search && !fine.modes.spectrum.complete {
            return Ok(coarse.untrusted(INCOMPLETE, "the search could not rule out that an eigenvalue is missing"));
        }
        let fine = Level { estimate: &Estimate::new(study, &fine, question.host.interrupted)?, solution: &fine };
        Ok(compare(study, coarse, fine))
    }
}

impl Level<'_> {
    fn values(&self) -> &[Complex64] {
        self.solution.modes.values()
    }

    fn wanted(&self) -> &[usize] {
        &self.solution.modes.spectrum.wanted
    }

    fn cautious(&self, mode: usize) -> f64 {
        self.estimate.of(self.solution, mode).cautious
    }

    /// A bound of a value's error, if that is `share` of its estimate.
    fn radius(&self, mode: usize, share: f64) -> f64 {
        let (modes, first_order) = (&self.solution.modes, share * self.cautious(mode));
        // In a Jordan block a perturbation moves the values by its root.
        let departure = modes.cluster(mode).departure;
        first_order + (first_order * departure).sqrt() + modes.spectrum.errors[mode]
    }

    fn untrusted(&self, code: &str, cause: &str) -> Bars {
        let warnings = vec![Warning::new(code, format!("the error bars are untrusted: {cause}"))];
        Bars { radii: vec![None; self.values().len()], is_settled: false, sharpness: None, warnings }
    }

    fn by_estimate_alone(&self) -> Bars {
        let sizes = self.solution.modes.sizes(self.solution.problem.gap(), |_| 0.0);
        let radius = |mode: usize| (!is_hopeless(self.solution, mode, sizes[mode])).then(|| self.radius(mode, 1.0));
        let cause = "the finer solve behind the error bars does not fit in memory, so they are the estimates, which are far wider";
        Bars {
            radii: (0..sizes.len()).map(radius).collect(),
            is_settled: true,
            sharpness: Some(1.0),
            warnings: vec![Warning::new("wide-bar", cause)],
        }
    }
}

fn compare(study: &Study, coarse: Level, fine: Level) -> Bars {
    let (wanted, tolerance) = (study.eigen.wanted, study.refine.tolerance);
    let mut radii: Vec<_> = (0..fine.values().len()).map(|mode| fine.radius(mode, SAFETY)).collect();
    let cut = wanted.cut(fine.wanted().iter().map(|&mode| fine.values()[mode]));
    let edge = fine.wanted().iter().filter(|&&mode| wanted.rank(fine.values()[mode]) + radii[mode] >= cut);
    let blur = edge.map(|&mode| radii[mode]).fold(0.0, f64::max);
    let is_borderline: Vec<_> = (fine.values().iter().zip(&radii))
        .map(|(&value, radius)| {
            (wanted.rank(value) - cut).abs()
                <= radius + blur + slack(wanted, tolerance * value.norm().max(fine.solution.problem.gap()))
        })
        .collect();
    let Some(partners) = pair(coarse, fine, &is_borderline) else {
        return coarse.untrusted("unresolved", "a finer solve selects other eigenvalues");
    };
    let distance = |&(mode, partner): &(usize, usize)| (coarse.values()[mode] - fine.values()[partner]).norm();
    for pair @ &(mode, partner) in &partners {
        // The step to the finer solve measures the error's share of the estimate on this very problem.
        let (before, after) = (coarse.cautious(mode), fine.cautious(partner));
        let noise = coarse.solution.modes.spectrum.errors[mode] + fine.solution.modes.spectrum.errors[partner];
        let share = (distance(pair) - noise) / (before - after).max(0.2 * before);
        radii[partner] = fine.radius(partner, SAFETY.max(2.0 * share.min(1e3)));
    }

    let sizes = coarse.solution.modes.sizes(coarse.solution.problem.gap(), |mode| SAFETY * coarse.cautious(mode));
    let mut bars = vec![None; coarse.values().len()];
    for pair @ &(mode, partner) in
        partners.iter().filter(|(mode, _)| !is_hopeless(coarse.solution, *mode, sizes[*mode]))
    {
        // A neighbour with a wider bar may pass this value, and take its place.
        let reaches =
            fine.values().iter().zip(&radii).map(|(value, radius)| radius - (value - fine.values()[partner]).norm());
        let radius = distance(pair) + reaches.fold(0.0, f64::max);
        bars[mode] = Some(radius).filter(|_| !is_hopeless(fine.solution, partner, sizes[mode]));
    }
    for (mode, namesake) in namesakes(study, fine.solution, &partners, &radii) {
        bars[mode] = bars[mode].map(|bar| bar.max(distance(&(mode, namesake)) + radii[namesake]));
    }

    let spare: Vec<_> =
        (0..radii.len()).filter(|&mode| is_borderline[mode] && partners.iter().all(|pair| pair.1 != mode)).collect();
    let size = |mode: usize| fine.values()[mode].norm().max(coarse.solution.problem.gap());
    let is_settled = study.eigen.track.is_some() || spare.iter().all(|&mode| radii[mode] <= tolerance * size(mode));
    let is_last =
        |mode: usize| !spare.is_empty() && partners.iter().any(|pair| pair.0 == mode && is_borderline[pair.1]);
    let is_interval = matches!(wanted, Wanted::Between { .. });
    // Until a near tie is settled, a value far from this one may have its place. Conjugates tie for good.
    for &(mode, partner) in partners.iter().filter(|pair| is_borderline[pair.1] && !is_settled && !is_interval) {
        for &rival in &spare {
            let [own, other] = [partner, rival].map(|mode| fine.values()[mode]);
            // On a line, a neighbour on the same side is covered above.
            let is_beside = own.im == 0.0
                && other.im == 0.0
                && (own - other).norm()
                    <= 1.001 * (wanted.rank(own) - wanted.rank(other)).abs() + CLUSTER_GAP * own.norm();
            if !is_beside && (own.conj() - other).norm() > CLUSTER_GAP * own.norm() {
                bars[mode] = bars[mode].map(|bar| bar.max((coarse.values()[mode] - other).norm() + radii[rival]));
            }
        }
    }
    let cause = "the error bar is untrusted: round-off or the eigensolver leaves too few digits";
    let warnings = [
        ("cluster-cut", listed(coarse.wanted(), &is_last).filter(|_| !is_interval), CLUSTER_CUT),
        (
            "borderline",
            spare.first().filter(|_| is_interval).map(|&mode| format!("{:.6e}", fine.values()[mode].re)),
            "this value is not listed, but lies so near an end of eigen.between that it may belong inside",
        ),
        ("untrusted", listed(coarse.wanted(), &|mode| bars[mode].is_none()), cause),
    ];
    let warnings = warnings
        .into_iter()
        .filter_map(|(code, list, message)| Some(Warning::new(code, format!("{}: {message}", list?))))
        .collect();

    let tracked = study.eigen.tracked(coarse.wanted());
    let worst = |of: &dyn Fn(usize) -> f64| tracked.iter().map(|&mode| of(mode) / sizes[mode]).fold(0.0, f64::max);
    let sharpness =
        worst(&|mode| bars[mode].unwrap_or(0.0)) / worst(&|mode| coarse.estimate.of(coarse.solution, mode).estimate);
    Bars { radii: bars, is_settled, sharpness: (sharpness > 0.0).then_some(sharpness.max(1e-3)), warnings }
}

/// A value may lie on the end of an interval, where no accuracy decides its side.
fn slack(wanted: Wanted, tolerance: f64) -> f64 {
    if matches!(wanted, Wanted::Between { .. }) { tolerance } else { 0.0 }
}

/// A fine value for each wanted coarse one. `None` if the two select differently, beyond the borderline values.
fn pair(coarse: Level, fine: Level, is_borderline: &[bool]) -> Option<Vec<(usize, usize)>> {
    let is_wanted = |mode: &usize| fine.wanted().binary_search(mode).is_ok();
    let offered: Vec<_> = (0..is_borderline.len()).filter(|mode| is_wanted(mode) || is_borderline[*mode]).collect();
    let distance = |&(mode, partner): &(usize, usize)| (coarse.values()[mode] - fine.values()[partner]).norm();
    let is_real = coarse.values().iter().chain(fine.values()).all(|value| value.im == 0.0);
    let partners = if is_real {
        // On a line, the best pairing keeps the order.
        let in_order =
            |window: &[usize]| coarse.wanted().iter().copied().zip(window.iter().copied()).collect::<Vec<_>>();
        let total = |pairs: &Vec<_>| pairs.iter().map(distance).sum::<f64>();
        match coarse.wanted().len() {
            0 => Vec::new(),
            count => offered
                .windows(count)
                .map(in_order)
                .filter(|pairs| covers(pairs, fine, is_borderline))
                .min_by(|a, b| total(a).total_cmp(&total(b)))?,
        }
    } else {
        let mut all: Vec<_> =
            coarse.wanted().iter().flat_map(|&mode| offered.iter().map(move |&partner| (mode, partner))).collect();
        all.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let mut taken = [vec![false; coarse.values().len()], vec![false; is_borderline.len()]];
        all.retain(|&(mode, partner)| {
            let is_free = !taken[0][mode] && !taken[1][partner];
            (taken[0][mode], taken[1][partner]) = (taken[0][mode] || is_free, taken[1][partner] || is_free);
            is_free
        });
        all
    };
    (partners.len() == coarse.wanted().len() && covers(&partners, fine, is_borderline)).then_some(partners)
}

fn covers(pairs: &[(usize, usize)], fine: Level, is_borderline: &[bool]) -> bool {
    fine.wanted().iter().all(|&mode| is_borderline[mode] || pairs.iter().any(|pair| pair.1 == mode))
}

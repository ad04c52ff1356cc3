//! The indicators of a solution, and what they say about each mode and each cell.

mod batch;
mod defects;
mod edges;
mod features;
mod resolution;
mod strong;

use num_complex::Complex64;
use polymode_estimators::{CellFacts, Decay, Indicators, Totals};

pub(crate) use resolution::Resolution;

use crate::error::Error;
use crate::problem::Selection;
use crate::problem::tips::{self, Tip};
use crate::solve::{Cluster, Solution};
use crate::study::{Indicator, Study, Wanted};
use batch::Batch;
use defects::Residuals;
use resolution::Reach;

/// An error is taken to be at most this share of its (cautious) estimate. See docs/accuracy.md.
pub(crate) const SAFETY: f64 = 0.25;
/// How much a cluster that is not tracked counts in judging smoothness.
const UNTRACKED_EMPHASIS: f64 = 1e-6;
/// The limits of a batch. Wide ones share the work on a cell, but every column keeps its fluxes on all edges.
const BATCH_UNKNOWNS: usize = 2_000_000;
const BATCH_CLUSTERS: usize = 16;

pub(crate) struct Estimate {
    /// In the order of the solution's clusters.
    pub clusters: Vec<ClusterEstimate>,
    pub cells: CellIndicators,
    pub decay: Vec<Decay>,
    pub resolution: Resolution,
    pub tips: Vec<Tip>,
}

pub(crate) struct ClusterEstimate {
    /// Σ η_E η*_E / |m(u, u*)|.
    pub estimate: f64,
    /// The same, with more weight where the residual is known to understate the error.
    pub cautious: f64,
    /// Primal, then dual.
    pub totals: [Totals; 2],
    /// It is tracked, or so doubtful that it may belong among the tracked ones.
    pub drives: bool,
}

/// Summed over the clusters that drive refinement.
pub(crate) struct CellIndicators {
    /// η_E² and η*_E².
    pub primal: Vec<f64>,
    pub dual: Vec<f64>,
    /// What marking goes by: each cluster's share is relative to its eigenvalue.
    pub weight: Vec<f64>,
}

impl Estimate {
    pub fn new(study: &Study, solution: &Solution, interrupted: &dyn Fn() -> bool) -> Result<Self, Error> {
        let Solution { problem, space, modes, .. } = solution;
        let (mesh, tips) = (&space.partition.mesh, tips::find(problem, &space.partition));
        let resolution = Resolution::check(problem, space, &tips, reach(study.eigen.wanted, solution))?;
        let zeros = || vec![0.0; mesh.cell_count()];
        let cells = CellIndicators { primal: zeros(), dual: zeros(), weight: zeros() };
        let decay = vec![Decay::default(); mesh.cell_count()];
        let mut all = Self { clusters: Vec::new(), cells, decay, resolution, tips };

        let (sizes, tracked) = (modes.sizes(problem.gap(), |_| 0.0), study.eigen.tracked(&modes.spectrum.wanted));
        let emphasis = |cluster: &Cluster| {
            let is_tracked = cluster.members.iter().any(|mode| tracked.contains(mode));
            (if is_tracked { 1.0 } else { UNTRACKED_EMPHASIS }) / sizes[cluster.members[0]]
        };
        let per_batch = (BATCH_UNKNOWNS / space.unknowns().max(1)).clamp(1, BATCH_CLUSTERS);
        for clusters in modes.clusters.chunks(per_batch) {
            if interrupted() {
                return Err(Error::Interrupted);
            }
            let emphases: Vec<_> = clusters.iter().map(emphasis).collect();
            let batch = Batch::new(modes, clusters, &emphases, problem.complex, problem.components);
            let residuals = Residuals { problem, space, resolution: &all.resolution, batch: &batch };
            let found = Indicators::measure(mesh, &residuals)?;
            all.decay.iter_mut().zip(&found.facts).for_each(|(decay, facts)| decay.merge(&facts.decay));
            for (index, cluster) in clusters.iter().enumerate() {
                let groups = [index, index + (batch.sides.len() - 1) * clusters.len()];
                let mut summary = summarize(&found, groups, cluster, &all.tips);
                let clearance = |&mode: &usize| clearance(study, solution, &tracked, modes.values()[mode]);
                summary.drives =
                    cluster.members.iter().map(clearance).any(|clearance| clearance <= SAFETY * summary.cautious);
                if summary.drives {
                    let factor = cluster.sensitivity / sizes[cluster.members[0]];
                    all.cells.add(&found, groups, study.refine.indicator, factor);
                }
                all.clusters.push(summary);
            }
        }
        match all.clusters.iter().all(|cluster| cluster.cautious.is_finite()) {
            true => Ok(all),
            false => Err(Error::failed("the indicators overflow: the coefficients are too large or too small")),
        }
    }

    pub fn of<'a>(&'a self, solution: &Solution, mode: usize) -> &'a ClusterEstimate {
        &self.clusters[solution.modes.cluster_of[mode]]
    }
}

fn summarize(found: &Indicators, groups: [usize; 2], cluster: &Cluster, tips: &[Tip]) -> ClusterEstimate {
    let products =
        found.squares(groups[0]).zip(found.squares(groups[1])).map(|(primal, dual)| primal.sqrt() * dual.sqrt());
    // The indicators divide by ‖K‖, and the error by K's least eigenvalue.
    let add = |(sum, weak): (f64, f64), (product, facts): (f64, &CellFacts)| {
        (sum + product, weak + product * facts.anisotropy)
    };
    let (sum, weak) = products.zip(&found.facts).fold((0.0, 0.0), add);
    // The energy that a tip's cells miss exceeds their residual by about 1/α.
    let extra = tips.iter().filter(|tip| tip.exponent < 0.5).flat_map(|tip| {
        let root = move |cell: usize, side: usize| found.square(cell, groups[side]).sqrt();
        tip.cells.iter().map(move |cell| (0.5 / tip.exponent - 1.0) * root(cell.index(), 0) * root(cell.index(), 1))
    });
    ClusterEstimate {
        estimate: cluster.sensitivity * sum,
        cautious: cluster.sensitivity * (weak + extra.sum::<f64>()),
        totals: groups.map(|group| found.totals[group]),
        drives: false,
    }
}

impl CellIndicators {
    fn add(&mut self, found: &Indicators, groups: [usize; 2], indicator: Indicator, factor: f64) {
        for (cell, (primal, dual)) in found.squares(groups[0]).zip(found.squares(groups[1])).enumerate() {
            self.primal[cell] += primal;
            self.dual[cell] += dual;
            self.weight[cell] += factor
                * match indicator {
                    Indicator::Product => primal.sqrt() * dual.sqrt(),
                    Indicator::Sum => primal + dual,
                    Indicator::Primal => primal,
                    Indicator::Dual => dual,
                };
        }
    }
}

/// How far a value must move to take the place of a tracked one.
fn clearance(study: &Study, solution: &Solution, tracked: &[usize], value: Complex64) -> f64 {
    let (values, wanted) = (solution.modes.values(), study.eigen.wanted);
    match study.eigen.track {
        Some(_) => tracked.iter().map(|&mode| (values[mode] - value).norm()).fold(f64::INFINITY, f64::min),
        None => wanted.rank(value) - wanted.cut(tracked.iter().map(|&mode| values[mode])),
    }
}

fn reach(wanted: Wanted, solution: &Solution) -> Reach {
    let asked = match wanted {
        Wanted::Lowest { .. } => None,
        Wanted::Near { target, .. } => Some(target),
        Wanted::Between { high, .. } => Some(high.into()),
    };
    let values = solution.modes.spectrum.wanted.iter().map(|&mode| solution.modes.values()[mode]).chain(asked);
    let values = values.map(|value| match solution.problem.selection {
        Selection::Wavenumbers => value.norm_sqr().into(),
        _ => value,
    });
    let start = Reach { real: f64::NEG_INFINITY, imaginary: 0.0 };
    values.fold(start, |reach, value| Reach {
        real: reach.real.max(value.re),
        imaginary: reach.imaginary.max(value.im.abs()),
    })
}

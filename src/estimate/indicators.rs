//! The indicators of a solution, and what they say about each mode and each cell.

use num_complex::Complex64;
use polymode_estimators::regularity::SingularVertex;
use polymode_estimators::{Decay, Indicators, Squares, Totals, effectivity};

use super::resolution::Resolution;
use super::{Estimable, batch};
use crate::choice::choices;
use crate::error::Error;
use crate::solve::{Cluster, EigenOptions, Solution};
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;

/// How much a cluster that is not tracked counts in judging smoothness: enough to decide where nothing else does.
const UNTRACKED_WEIGHT: f64 = 1e-6;
/// The limits of a batch. Wide ones share the work on a cell, but every column keeps its fluxes on all edges.
const BATCH_UNKNOWNS: usize = 2_000_000;
const BATCH_CLUSTERS: usize = 16;

choices! {
    pub(crate) enum Indicator { Product = "product", Sum = "sum", Primal = "primal", Dual = "dual" }
}

pub(crate) struct Estimate<S: Estimable = Space> {
    /// In the order of the solution's clusters.
    pub clusters: Vec<ClusterEstimate>,
    pub cells: CellIndicators,
    pub decay: Vec<Decay>,
    pub resolution: Resolution,
    pub singular: Vec<S::Singularity>,
}

pub(crate) struct ClusterEstimate {
    /// Σ η_E η*_E / |m(u, u*)|.
    pub estimate: f64,
    /// The same, with more weight where the residual is known to understate the error.
    pub safeguarded_estimate: f64,
    /// Primal, then dual.
    pub totals: [Totals; 2],
    /// It is tracked, or so inexact that it may belong among the tracked ones.
    pub drives_refinement: bool,
}

/// For each cell, the squared residual, consistency and jump indicator.
pub(crate) type CellParts = Vec<[f64; 3]>;

/// Summed over the clusters that drive refinement.
pub(crate) struct CellIndicators {
    /// The parts of η_E², and those of η*_E².
    pub parts: [CellParts; 2],
    /// What marking goes by: each cluster's share is relative to its eigenvalue.
    pub weight: Vec<f64>,
}

impl<S: Estimable> Estimate<S> {
    pub fn new(
        solution: &Solution<S>,
        eigen: &EigenOptions,
        indicator: Indicator,
        interrupted: &dyn Fn() -> bool,
    ) -> Result<Self, Error> {
        let Solution { problem, space, modes, .. } = solution;
        let singular = S::singularities(problem, space.mesh());
        let resolution = S::resolution(solution, eigen.wanted, &singular)?;
        let count = space.mesh().cell_count();
        let cells = CellIndicators { parts: [(); 2].map(|()| vec![[0.0; 3]; count]), weight: vec![0.0; count] };
        let mut all = Self { clusters: Vec::new(), cells, decay: vec![Decay::default(); count], resolution, singular };

        let scales = modes.error_scales(problem.gap(), |_| 0.0);
        let clear_scales = modes.error_scales(problem.gap(), |_| f64::INFINITY);
        let tracked = eigen.tracked(&modes.spectrum.wanted);
        let smoothness_weight = |cluster: &Cluster| {
            let is_tracked = cluster.members.iter().any(|mode| tracked.contains(mode));
            (if is_tracked { 1.0 } else { UNTRACKED_WEIGHT }) / scales[cluster.members[0]]
        };
        let per_batch = (BATCH_UNKNOWNS / space.unknowns().max(1)).clamp(1, BATCH_CLUSTERS);
        for clusters in modes.clusters.chunks(per_batch) {
            if interrupted() {
                return Err(Error::Interrupted);
            }
            let batch =
                batch::of_clusters(solution, clusters, &clusters.iter().map(smoothness_weight).collect::<Vec<_>>());
            let found = space.indicators(problem, &batch, &all.resolution.hidden)?;
            all.decay.iter_mut().zip(&found.facts).for_each(|(decay, facts)| decay.merge(&facts.decay));
            for (index, cluster) in clusters.iter().enumerate() {
                let groups = [index, index + (batch.sides.len() - 1) * clusters.len()];
                let mut own = ClusterEstimate::new(&found, groups, cluster, &all.singular);
                let mut distances =
                    cluster.members.iter().map(|&mode| distance_to_tracked(eigen, modes.values(), &tracked, mode));
                own.drives_refinement =
                    distances.any(|distance| distance <= effectivity::BOUND * own.safeguarded_estimate);
                if own.drives_refinement {
                    let mode = cluster.members[0];
                    let may_be_zero = scales[mode] <= space.mesh().effectivity_near_zero(0.0) * own.estimate;
                    let scale = if may_be_zero { clear_scales[mode] } else { scales[mode] };
                    all.cells.add(&found, groups, indicator, cluster.sensitivity / scale);
                }
                all.clusters.push(own);
            }
        }
        if !all.clusters.iter().all(|cluster| cluster.safeguarded_estimate.is_finite()) {
            return Err(Error::failed("the indicators overflow: the coefficients are too large or too small"));
        }
        Ok(all)
    }

    pub fn of<'a>(&'a self, solution: &Solution<S>, mode: usize) -> &'a ClusterEstimate {
        &self.clusters[solution.modes.cluster_of[mode]]
    }

    /// The primal and the dual indicators of one mode's cluster, cell by cell. They are computed again, since keeping
    /// them for every mode would take more memory than the modes do.
    pub fn parts_of(&self, solution: &Solution<S>, mode: usize) -> Result<[CellParts; 2], Error> {
        let Solution { problem, space, modes, .. } = solution;
        let batch = batch::of_clusters(solution, std::slice::from_ref(modes.cluster(mode)), &[1.0]);
        let found = space.indicators(problem, &batch, &self.resolution.hidden)?;
        Ok([0, batch.sides.len() - 1].map(|group| found.squares(group).map(|squares| squares.parts).collect()))
    }
}

impl ClusterEstimate {
    /// `groups` are the cluster's primal and dual group in `found`.
    fn new(found: &Indicators, groups: [usize; 2], cluster: &Cluster, singular: &[impl AsRef<SingularVertex>]) -> Self {
        let product = |cell: usize, of: fn(Squares) -> f64| {
            groups.map(|group| of(found.square(cell, group)).sqrt()).iter().product::<f64>()
        };
        let sum: f64 = (0..found.facts.len()).map(|cell| product(cell, Squares::plain)).sum();
        let mut safeguarded: f64 =
            (0..found.facts.len()).map(|cell| product(cell, |squares| squares.safeguarded)).sum();
        // At an exponent α below ½, the energy that a vertex's cells miss exceeds their residual by about 1/(2α).
        for own in singular.iter().map(AsRef::as_ref).filter(|own| own.exponent < 0.5) {
            let at_vertex: f64 = own.cells.iter().map(|cell| product(cell.index(), Squares::plain)).sum();
            safeguarded += (0.5 / own.exponent - 1.0) * at_vertex;
        }
        Self {
            estimate: cluster.sensitivity * sum,
            safeguarded_estimate: cluster.sensitivity * safeguarded,
            totals: groups.map(|group| found.totals[group]),
            drives_refinement: false,
        }
    }
}

impl CellIndicators {
    /// η_E² for each cell, or η*_E².
    pub fn totals(&self, dual: bool) -> Vec<f64> {
        self.parts[usize::from(dual)].iter().map(|parts| parts.iter().sum()).collect()
    }

    fn add(&mut self, found: &Indicators, groups: [usize; 2], indicator: Indicator, factor: f64) {
        for (cell, (primal, dual)) in found.squares(groups[0]).zip(found.squares(groups[1])).enumerate() {
            for (sums, squares) in self.parts.iter_mut().zip([primal, dual]) {
                sums[cell].iter_mut().zip(squares.parts).for_each(|(sum, part)| *sum += part);
            }
            let [primal, dual] = [primal, dual].map(Squares::plain);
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
fn distance_to_tracked(eigen: &EigenOptions, values: &[Complex64], tracked: &[usize], mode: usize) -> f64 {
    let tracked = tracked.iter().map(|&other| values[other]);
    match eigen.track {
        Some(_) => tracked.map(|other| (other - values[mode]).norm()).fold(f64::INFINITY, f64::min),
        None => eigen.wanted.key(values[mode]) - eigen.wanted.cutoff(tracked),
    }
}

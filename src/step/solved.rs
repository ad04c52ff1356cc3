//! A solution with its indicators and its error bars.

use std::sync::OnceLock;

use num_complex::Complex64;
use polymode_estimators::effectivity;
use polymode_pencils::{Pencil, Spectrum, Vectors};

use crate::estimate::{Bars, CellIndicators, ClusterEstimate, Estimable, Estimate};
use crate::solve::Solution;
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::form::ModeQuantity;

/// A run aims this far below the estimate at which round-off takes over, so that one step gets there.
const ROUNDOFF_MARGIN: f64 = 0.2;

pub(crate) struct SolvedStep<S: Estimable = Space> {
    pub solution: Solution<S>,
    pub estimate: Option<Estimate<S>>,
    /// Only if they were due at this step.
    pub bars: Option<Bars>,
    /// What errors are expected to be, over their estimates.
    pub typical_effectivity: f64,
    /// For each value, what its error is relative to.
    pub error_scales: Vec<f64>,
    /// For the primal and the dual modes, the factors that fix their phase.
    pub(super) phases: [OnceLock<Vec<Complex64>>; 2],
}

impl<S: Estimable> SolvedStep<S> {
    pub fn new(solution: Solution<S>, estimate: Option<Estimate<S>>) -> Self {
        let typical_effectivity =
            effectivity::typical(solution.space.mesh().max_order(), solution.problem.method.family.is_hybrid());
        let is_graded = S::Mesh::DIMENSION == 3
            && estimate.as_ref().is_some_and(|own| own.singular.iter().any(|own| own.as_ref().exponent < 1.0));
        let typical_effectivity = if is_graded { effectivity::TYPICAL_AT_EDGES } else { typical_effectivity };
        let near_zero = solution.space.mesh().effectivity_near_zero(typical_effectivity);
        let error = |mode| estimate.as_ref().map_or(0.0, |all| near_zero * all.of(&solution, mode).estimate);
        let error_scales = solution.modes.error_scales(solution.problem.gap(), error);
        Self { solution, estimate, bars: None, typical_effectivity, error_scales, phases: Default::default() }
    }

    pub fn spectrum(&self) -> &Spectrum {
        &self.solution.modes.spectrum
    }

    pub fn estimate_of(&self, mode: usize) -> Option<&ClusterEstimate> {
        Some(self.estimate.as_ref()?.of(&self.solution, mode))
    }

    pub fn is_resolved(&self) -> bool {
        self.estimate.as_ref().is_some_and(|estimate| estimate.resolution.is_resolved())
    }

    /// The largest relative estimate of a mode that drives refinement.
    pub fn worst_estimate(&self) -> f64 {
        let relative = self.driving().map(|(mode, own)| own.estimate / self.error_scales[mode]);
        if self.estimate.is_some() { relative.fold(0.0, f64::max) } else { f64::INFINITY }
    }

    /// The median of those estimates, or the lower of two middle ones.
    pub fn median_estimate(&self) -> f64 {
        let mut relative: Vec<_> = self.driving().map(|(mode, own)| own.estimate / self.error_scales[mode]).collect();
        relative.sort_by(f64::total_cmp);
        relative.get(relative.len().saturating_sub(1) / 2).copied().unwrap_or(0.0)
    }

    pub fn relative_algebraic_error(&self, mode: usize) -> f64 {
        self.spectrum().errors[mode] / self.error_scales[mode]
    }

    /// Whether round-off and the eigensolver are most of a mode's error.
    pub fn is_roundoff_limited(&self, mode: usize) -> bool {
        self.estimate_of(mode)
            .is_some_and(|own| self.typical_effectivity * own.safeguarded_estimate <= self.spectrum().errors[mode])
    }

    /// A relative estimate at which all modes that drive refinement would be limited by round-off.
    pub fn roundoff_estimate(&self) -> f64 {
        let open = self.driving().filter(|&(mode, _)| !self.is_roundoff_limited(mode));
        let errors =
            open.map(|(mode, own)| self.relative_algebraic_error(mode) / (own.safeguarded_estimate / own.estimate));
        errors.reduce(f64::min).map_or(0.0, |least| ROUNDOFF_MARGIN * least / self.typical_effectivity)
    }

    fn driving(&self) -> impl Iterator<Item = (usize, &ClusterEstimate)> {
        let all = (0..self.error_scales.len()).filter_map(|mode| Some((mode, self.estimate_of(mode)?)));
        all.filter(|(_, own)| own.drives_refinement)
    }

    pub fn mesh(&self) -> &S::Mesh {
        self.solution.space.mesh()
    }

    /// Each cell's k.
    pub fn orders(&self) -> Vec<u8> {
        let family = self.solution.problem.method.family;
        self.mesh().orders().iter().map(|&order| family.shown_order(order)).collect()
    }

    /// It is kept only if the study writes it.
    pub fn pencil(&self) -> Option<&Pencil> {
        self.solution.pencil.as_ref()
    }

    /// The vectors of the primal or of the dual modes, guards included.
    pub fn vectors(&self, dual: bool) -> &Vectors {
        match &self.spectrum().left {
            Some(left) if dual => left,
            _ => &self.spectrum().right,
        }
    }

    /// How many numbers a mode has at a point.
    pub fn components(&self) -> usize {
        match self.solution.problem.mode {
            ModeQuantity::Fields(count) => count,
            ModeQuantity::Flux | ModeQuantity::Tangential => S::Mesh::DIMENSION as usize,
        }
    }

    pub fn has_dual(&self) -> bool {
        self.spectrum().left.is_some()
    }

    pub fn indicators(&self) -> Option<&CellIndicators> {
        self.estimate.as_ref().map(|estimate| &estimate.cells)
    }
}

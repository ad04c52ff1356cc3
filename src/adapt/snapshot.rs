//! One step: its solution and its indicators.

use std::sync::OnceLock;

use num_complex::Complex64;
use polymode_meshes::Mesh;
use polymode_pencils::{Pencil, Spectrum};

use crate::error::Error;
use crate::estimate::{CellIndicators, Estimate};
use crate::results::Kernels;
use crate::solve::Solution;

/// An error is rarely a larger share of its estimate than this.
const USUAL_EFFECTIVITY: f64 = 0.05;

pub(crate) struct Snapshot {
    pub(super) solution: Solution,
    pub(super) estimate: Option<Estimate>,
    /// For each value, what its error is relative to.
    pub(super) sizes: Vec<f64>,
    /// For each value, the place among the earlier step's wanted ones of the mode that it follows.
    pub(super) follows: Vec<Option<usize>>,
    /// Primal and dual: the factors that the phase rule gives.
    pub(super) phases: [OnceLock<Vec<Complex64>>; 2],
}

impl Snapshot {
    pub(super) fn new(solution: Solution, estimate: Option<Estimate>) -> Self {
        let doubt = |mode| estimate.as_ref().map_or(0.0, |all| USUAL_EFFECTIVITY * all.of(&solution, mode).estimate);
        let sizes = solution.modes.sizes(solution.problem.gap(), doubt);
        Self { follows: vec![None; sizes.len()], sizes, solution, estimate, phases: Default::default() }
    }

    pub(super) fn follow(&mut self, earlier: &Self) {
        let place = |mode: &Option<usize>| earlier.spectrum().wanted.binary_search(&(*mode)?).ok();
        self.follows = self.solution.modes.follows.iter().map(place).collect();
    }

    pub(super) fn spectrum(&self) -> &Spectrum {
        &self.solution.modes.spectrum
    }

    pub(super) fn estimate_of(&self, mode: usize) -> Option<f64> {
        Some(self.estimate.as_ref()?.of(&self.solution, mode).estimate)
    }

    pub(super) fn is_resolved(&self) -> bool {
        self.estimate.as_ref().is_some_and(|estimate| estimate.resolution.is_resolved())
    }

    /// The largest relative estimate of a mode that drives refinement.
    pub(super) fn worst_estimate(&self) -> f64 {
        let Some(estimate) = &self.estimate else { return f64::INFINITY };
        self.driving().map(|mode| estimate.of(&self.solution, mode).estimate / self.sizes[mode]).fold(0.0, f64::max)
    }

    /// Whether round-off and the eigensolver are most of a mode's error.
    pub(super) fn is_spent(&self, mode: usize) -> bool {
        self.estimate.as_ref().is_some_and(|all| {
            USUAL_EFFECTIVITY * all.of(&self.solution, mode).cautious <= self.spectrum().errors[mode]
        })
    }

    /// The relative estimate at which the last of the driving modes would be spent.
    pub(super) fn roundoff_estimate(&self) -> f64 {
        let open = self.driving().filter(|&mode| !self.is_spent(mode));
        let caution = |mode| {
            self.estimate
                .as_ref()
                .map(|all| all.of(&self.solution, mode))
                .map_or(1.0, |own| own.cautious / own.estimate)
        };
        let least = open.map(|mode| self.spectrum().errors[mode] / self.sizes[mode] / caution(mode)).reduce(f64::min);
        least.map_or(0.0, |least| 0.2 * least / USUAL_EFFECTIVITY)
    }

    fn driving(&self) -> impl Iterator<Item = usize> {
        (0..self.sizes.len())
            .filter(|&mode| self.estimate.as_ref().is_some_and(|all| all.of(&self.solution, mode).drives))
    }

    pub fn mesh(&self) -> &Mesh {
        &self.solution.space.partition.mesh
    }

    /// Each cell's k.
    pub fn orders(&self) -> Vec<u8> {
        let kind = self.solution.problem.kind;
        self.solution.space.partition.orders.iter().map(|&order| kind.shown_order(order)).collect()
    }

    /// It is kept only if the study writes it.
    pub fn pencil(&self) -> Option<&Pencil> {
        self.solution.pencil.as_ref()
    }

    pub fn kernels(&self) -> Result<Kernels, Error> {
        self.solution.kernels()
    }

    pub fn has_dual(&self) -> bool {
        self.spectrum().left.is_some()
    }

    pub fn indicators(&self) -> Option<&CellIndicators> {
        self.estimate.as_ref().map(|estimate| &estimate.cells)
    }
}

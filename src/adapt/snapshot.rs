//! One step: its solution, its indicators, and the modes as users see them.

use std::sync::OnceLock;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Mesh, Point};
use polymode_pencils::{Pencil, Spectrum, Vectors};

use crate::element::Trace;
use crate::error::Error;
use crate::estimate::{CellIndicators, Estimate};
use crate::results::Kernels;
use crate::solve::Solution;
use crate::space::{Columns, Projection};

/// An error is rarely a larger share of its estimate than this.
const USUAL_EFFECTIVITY: f64 = 0.05;
/// Cell means within this share of the largest count as nearly largest.
const NEARLY_LARGEST: f64 = 0.999;

pub(crate) struct Snapshot {
    pub(super) solution: Solution,
    pub(super) estimate: Option<Estimate>,
    /// For each value, what its error is relative to.
    pub(super) sizes: Vec<f64>,
    /// For each value, the place among the earlier step's wanted ones of the mode that it follows.
    pub(super) follows: Vec<Option<usize>>,
    /// Primal and dual: the factors that the phase rule gives.
    phases: [OnceLock<Vec<Complex64>>; 2],
}

impl Snapshot {
    pub(super) fn new(solution: Solution, estimate: Option<Estimate>) -> Self {
        let doubt = |mode| estimate.as_ref().map_or(0.0, |all| USUAL_EFFECTIVITY * all.of(&solution, mode).estimate);
        let sizes = solution.modes.sizes(solution.problem.scales.gap, doubt);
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
        self.estimate_of(mode).is_some_and(|estimate| USUAL_EFFECTIVITY * estimate <= self.spectrum().errors[mode])
    }

    /// The relative estimate at which the last of the driving modes would be spent.
    pub(super) fn roundoff_estimate(&self) -> f64 {
        let open = self.driving().filter(|&mode| !self.is_spent(mode));
        let least = open.map(|mode| self.spectrum().errors[mode] / self.sizes[mode]).reduce(f64::min);
        least.map_or(0.0, |least| 0.2 * least / USUAL_EFFECTIVITY)
    }

    fn driving(&self) -> impl Iterator<Item = usize> {
        (0..self.sizes.len())
            .filter(|&mode| self.estimate.as_ref().is_some_and(|all| all.of(&self.solution, mode).drives))
    }

    pub fn mesh(&self) -> &Mesh {
        &self.solution.space.partition.mesh
    }

    pub fn orders(&self) -> &[u8] {
        &self.solution.space.partition.orders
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

    /// A row for each wanted mode, and a column for each point of the cell: the mode's value at a
    /// vertex, and elsewhere that of its projection.
    pub fn sample(&self, cell: CellId, points: &[Point], dual: bool) -> DMatrix<Complex64> {
        let (space, wanted) = (&self.solution.space, &self.spectrum().wanted);
        let vectors = self.spectrum().left.as_ref().filter(|_| dual).unwrap_or(&self.spectrum().right);
        let phases = self.phases[usize::from(dual)].get_or_init(|| self.phases_of(vectors));
        let mut projection = Projection::default();
        projection.load(space, cell, Columns::of(vectors), space.partition.order(cell));
        let mut values = projection.at(space, points.iter().copied()).into_owned();
        let polynomials = &space.shape(cell).polynomials;
        let vertex_nodes = polynomials.edges().filter(|_| polynomials.trace == Trace::Continuous);
        for (vertex, (node, _)) in self.mesh().cell_points(cell).zip(vertex_nodes) {
            if let Some(row) = points.iter().position(|&point| point == vertex) {
                values.row_mut(row).copy_from(&projection.local.view().row(node));
            }
        }
        DMatrix::from_fn(wanted.len(), points.len(), |place, point| {
            let mode = wanted[place];
            phases[mode] * Complex64::new(values[(point, 2 * mode)], values[(point, 2 * mode + 1)])
        })
    }

    /// The factors that make the first of each mode's nearly largest cell means real and positive.
    fn phases_of(&self, vectors: &Vectors) -> Vec<Complex64> {
        let (mut projection, mut largest) = (Projection::default(), vec![0.0_f64; vectors.nrows()]);
        let mut phases = vec![None; vectors.nrows()];
        for is_second_pass in [false, true] {
            for cell in self.mesh().cells() {
                projection.load(&self.solution.space, cell, Columns::of(vectors), 0);
                for (mode, phase) in phases.iter_mut().enumerate() {
                    let [re, im] = [2 * mode, 2 * mode + 1].map(|column| projection.coefficients.column(column)[0]);
                    let square = re * re + im * im;
                    largest[mode] = largest[mode].max(square);
                    if is_second_pass && square > NEARLY_LARGEST.powi(2) * largest[mode] {
                        phase.get_or_insert(Complex64::new(re, -im) / square.sqrt());
                    }
                }
            }
        }
        phases.into_iter().map(|phase| phase.unwrap_or(Complex64::ONE)).collect()
    }
}

//! Whether each cell is fine enough for the indicators to mean anything.
//!
//! A residual only sees the modes that the mesh can hold. These tests use the coefficients alone, with bounds between
//! the quadrature points, so they also see what the mesh has missed.

use std::f64::consts::PI;

use polymode_estimators::hp::ResolutionRatios;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::{CellId, Point};
use polymode_pencils::{Matrix, Wanted};
use rayon::prelude::*;

use super::features::Features;
use crate::error::Error;
use crate::results::Strategy;
use crate::solve::Solution;
use crate::threads;
use crate::vem::edge::Edge;
use crate::vem::element::Family;
use crate::vem::form::{CellEnclosure, Coefficient, MOST_PECLET, Samples, SpectralTransform};
use crate::vem::quadrature::edge_rule;

/// The largest wavenumber × diameter / (k + 1): about four unknowns across a wave.
const MOST_WAVE: f64 = 1.6;
/// The largest share of a strong singularity's energy that may lie in the cells at its vertex.
const MOST_VERTEX_ENERGY: f64 = 0.1;
/// A cell at a singular vertex may be this many times as large as the local feature size.
const MOST_OVER_FEATURE: f64 = 4.0;
/// The slit's exponent ½, less round-off. Stronger singularities can hide a mode.
const STRONG_EXPONENT: f64 = 0.49;
/// One, plus round-off. Below it the gradient is unbounded, and cells are held to the local feature size.
const UNBOUNDED_GRADIENT: f64 = 1.001;

pub(crate) struct Resolution {
    pub ratios: Vec<ResolutionRatios>,
    /// For each cell and coefficient, the height of what the quadrature may miss. Empty lists stand for zeros.
    pub hidden: Vec<Vec<f64>>,
}

/// The largest real part, and the largest imaginary part, of the pencil's eigenvalues that matter.
#[derive(Clone, Copy)]
struct Reach {
    real: f64,
    imaginary: f64,
}

impl Reach {
    fn new(Solution { problem, modes, .. }: &Solution, wanted: Wanted) -> Self {
        let asked = match wanted {
            Wanted::Lowest { .. } => None,
            // A missing value could lie anywhere in the disc that the wanted ones fill.
            Wanted::Near { point, .. } => {
                let radius = wanted.cutoff(modes.spectrum.wanted.iter().map(|&mode| modes.values()[mode]));
                Some(point + radius)
            }
            Wanted::Between { to, .. } => Some(to.into()),
        };
        let mut reach = Self { real: f64::NEG_INFINITY, imaginary: 0.0 };
        for value in modes.spectrum.wanted.iter().map(|&mode| modes.values()[mode]).chain(asked) {
            let value =
                if problem.transform == SpectralTransform::SquareRoot { value.norm_sqr().into() } else { value };
            reach = Self { real: reach.real.max(value.re), imaginary: reach.imaginary.max(value.im.abs()) };
        }
        reach
    }
}

impl Resolution {
    pub fn check(solution: &Solution, wanted: Wanted, singular: &[SingularVertex]) -> Result<Self, Error> {
        let Solution { problem, space, .. } = solution;
        let reach = Reach::new(solution, wanted);
        let test = |tests: &mut CellTests, cell| tests.run(solution, CellId::new(cell), reach);
        let all = (0..space.mesh.cell_count())
            .into_par_iter()
            .with_min_len(threads::LIGHT_ITEMS)
            .map_init(CellTests::default, test);
        let (mut ratios, hidden): (Vec<_>, Vec<_>) = if problem.materials.iter().all(|material| material.is_constant) {
            (all.map(|found| found.map(|(ratios, _)| ratios)).collect::<Result<_, _>>()?, Vec::new())
        } else {
            all.collect::<Result<_, _>>()?
        };
        let features = Features::new(problem, &space.mesh);
        for own in singular.iter().filter(|own| own.needs_grading && own.exponent < UNBOUNDED_GRADIENT) {
            let widest = own.cells.iter().map(|&cell| space.diameter(cell)).fold(0.0, f64::max);
            let feature = features.size(own.vertex, space.mesh.point(own.vertex), widest);
            for &cell in &own.cells {
                // The cell's share of the singular energy within this radius.
                let energy = |radius: f64| (space.diameter(cell) / radius).powf(2.0 * own.exponent);
                let strong = if own.exponent < STRONG_EXPONENT {
                    energy(problem.scales.diameter) / MOST_VERTEX_ENERGY
                } else {
                    0.0
                };
                let ratio = &mut ratios[cell.index()].vertex;
                *ratio = ratio.max(strong.max(energy(MOST_OVER_FEATURE * feature)) as f32);
            }
        }
        Ok(Self { ratios, hidden })
    }

    pub fn is_resolved(&self) -> bool {
        self.ratios.iter().all(ResolutionRatios::is_resolved)
    }

    /// Why the mesh is not resolved, for people.
    pub fn complaint(&self, family: Family) -> String {
        let any = |part: fn(&ResolutionRatios) -> f32| self.ratios.iter().any(|ratios| part(ratios) > 1.0);
        let causes = [
            (any(|ratios| ratios.wave), "the shortest waves and the jumps of the coefficients"),
            (any(|ratios| ratios.peclet), "the layers of the convection"),
            (any(|ratios| ratios.vertex), "a strong singularity or a small feature"),
        ];
        let causes: Vec<_> = causes.into_iter().filter_map(|(holds, cause)| holds.then_some(cause)).collect();
        let coarse = self.ratios.iter().filter(|ratios| !ratios.is_resolved()).count();
        format!(
            "{coarse} of {} cells are too coarse for {}; {}",
            self.ratios.len(),
            causes.join(" and for "),
            resolution_advice(family)
        )
    }

    /// Whether a coefficient has a feature on the cell that no polynomial follows.
    pub fn is_rough(&self, cell: CellId) -> bool {
        self.hidden.get(cell.index()).is_some_and(|hidden| !hidden.is_empty())
    }
}

/// What resolves a mesh that is too coarse.
pub(crate) fn resolution_advice(family: Family) -> &'static str {
    if family.supports(Strategy::P) { "refine, or raise the order" } else { "refine" }
}

/// Reused from cell to cell.
#[derive(Default)]
struct CellTests {
    samples: Samples,
    polygon: Vec<Point>,
    /// Of the material that `samples` holds.
    enclosure: CellEnclosure,
}

impl CellTests {
    fn run(&mut self, solution: &Solution, cell: CellId, reach: Reach) -> Result<(ResolutionRatios, Vec<f64>), Error> {
        let Solution { problem, space, .. } = solution;
        let order = space.mesh.order(cell);
        let material = problem.material(&space.mesh, cell);
        if self.samples.load_unless_held(space.mesh.material[cell.index()], material, space.points(cell))? {
            self.polygon.clear();
            self.polygon.extend(space.mesh.cell_points(cell));
            self.enclosure = CellEnclosure::new(material, &mut self.samples, &self.polygon, order);
        }
        let CellEnclosure { bounds, mut hidden } = self.enclosure.clone();
        let mut wavenumber = self.wavenumber_inside(reach, problem.scales.wave_power);
        if problem.has_edge_terms() {
            wavenumber = wavenumber.max(self.wavenumber_on_edges(solution, cell, reach)?);
        }
        let diameter = space.diameter(cell);
        let height = |coefficient: Coefficient| hidden.get(coefficient.0).copied().unwrap_or(0.0);
        // A thin barrier that the points hit acts as if it filled the cell, and may raise a value past the computed ones.
        let slowest = wavenumber.max(PI / problem.scales.diameter);
        let barrier =
            material.roles.reaction.map_or(0.0, height) * diameter / (MOST_WAVE * slowest * bounds.least_stiffness);
        let ratios = ResolutionRatios {
            wave: (wavenumber * diameter / (order + 1) as f64 / MOST_WAVE).max(barrier) as f32,
            peclet: (bounds.speed * diameter / (2.0 * bounds.least_stiffness * order as f64) / MOST_PECLET) as f32,
            vertex: 0.0,
        };
        // Where K drops far, the true gradient is larger than the computed one by as much.
        let entries = material.roles.stiffness.entries();
        let drop: f64 = entries.iter().copied().map(height).sum();
        if drop > 0.0 {
            let growth = (drop / (4.0 * bounds.least_stiffness)).clamp(1.0, 1e12);
            entries.iter().for_each(|entry| hidden[entry.0] *= growth);
        }
        Ok((ratios, hidden))
    }

    /// The largest κ with Kκ^p = λρ − c. Convection raises the spectrum by |b|²/4K without shortening a wave.
    fn wavenumber_inside(&self, reach: Reach, wave_power: i32) -> f64 {
        let bounds = &self.enclosure.bounds;
        let inertia = match bounds.density_range.angle() == 0.0 {
            true if reach.real < 0.0 => reach.real * bounds.density_range.re[0],
            _ => reach.real.abs() * bounds.density,
        };
        let oscillation = (inertia - bounds.reaction.re[0]).max(0.0).max(reach.imaginary * bounds.density);
        let root = (oscillation / bounds.least_stiffness).sqrt();
        if wave_power == 4 { root.sqrt() } else { root }
    }

    /// Waves along a Steklov edge have Kκ = λγ, and modes that a negative Robin coefficient binds decay with Kκ = −γ.
    fn wavenumber_on_edges(
        &mut self,
        Solution { problem, space, .. }: &Solution,
        cell: CellId,
        reach: Reach,
    ) -> Result<f64, Error> {
        let order = space.mesh.order(cell);
        let mut largest = 0.0_f64;
        for &id in space.mesh.cell_edges(cell) {
            for (_, matrix, gamma) in problem.edge_terms(&space.mesh, id) {
                let edge = Edge::of(&space.mesh, id);
                let (_, mut range) = self.samples.evaluate(gamma, edge.points(edge_rule(order)))?;
                let enclosure = gamma.enclose(edge.hull(), order, &mut self.samples.scratch);
                if enclosure.unresolved != 0.0 {
                    (range.re, range.im) = (enclosure.re, enclosure.im);
                }
                largest = largest.max(match matrix {
                    Matrix::Mass => reach.real.hypot(reach.imaginary) * range.largest().min(1e30),
                    Matrix::Stiffness => (-range.re[0]).min(1e30),
                });
            }
        }
        Ok(largest / self.enclosure.bounds.least_stiffness)
    }
}

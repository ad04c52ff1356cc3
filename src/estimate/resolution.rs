//! Whether each cell is fine enough for the indicators to mean anything.
//!
//! A residual only sees the modes that the mesh can hold. These tests use the coefficients alone, with bounds between
//! the quadrature points, so they also see what the mesh has missed.

use polymode_estimators::hp::ResolutionRatios;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Wanted;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::features::Features;
use super::friedrichs::FriedrichsBound;
use super::inclusions;
use super::precision::rough_edged;
use super::wavelength::{CellTests, Reach};
use crate::error::Error;
use crate::results::Strategy;
use crate::solve::Solution;
use crate::threads;
use crate::vem::element::Family;
use crate::vem::form::{BoundaryCondition, Guide, Material, PINCHED_EXPONENT};

/// The largest share of a strong singularity's energy that may lie in the cells at its vertex.
const MOST_VERTEX_ENERGY: f64 = 0.1;
/// A cell at a singular vertex or at an inclusion may be this many times as large as the local feature size.
pub(super) const MOST_OVER_FEATURE: f64 = 4.0;
/// The same at a wall round the axis, in its radii.
const MOST_OVER_CORE: f64 = 16.0;
/// The slit's exponent ½, less round-off. Stronger singularities can hide a mode.
const STRONG_EXPONENT: f64 = 0.49;
/// One, plus round-off. Below it the gradient is unbounded, and cells are held to the local feature size.
const UNBOUNDED_GRADIENT: f64 = 1.001;

/// Above one if a cell of this `size` at a singularity r^`exponent` is too large for the local `feature` size,
/// or holds too much of a strong singularity's energy within the domain's `diameter`.
pub(super) fn vertex_ratio(size: f64, exponent: f64, feature: f64, diameter: f64) -> f32 {
    // The cell's share of the singular energy within this radius.
    let energy = |radius: f64| (size / radius).powf(2.0 * exponent);
    let strong = if exponent < STRONG_EXPONENT { energy(diameter) / MOST_VERTEX_ENERGY } else { 0.0 };
    strong.max(energy(MOST_OVER_FEATURE * feature)) as f32
}

pub(crate) struct Resolution {
    pub ratios: Vec<ResolutionRatios>,
    /// For each cell and coefficient, the height of what the quadrature may miss. Empty lists stand for zeros.
    pub hidden: Vec<Vec<f64>>,
    /// What is wrong with a coefficient, if no mesh can resolve it.
    pub degeneracy: Option<String>,
    /// Whether finer meshes are of no use at all: a permittivity changes its sign critically, or a solid touches itself.
    pub is_ill_posed: bool,
    /// The flat cells that reach across a thin solid, each with the direction across which it is best halved.
    pub spanning: FxHashMap<CellId, Point3>,
    pub(super) rough_edged: FxHashSet<CellId>,
}

impl Resolution {
    pub fn check(solution: &Solution, wanted: Wanted, singular: &[SingularVertex]) -> Result<Self, Error> {
        let Solution { problem, space, .. } = solution;
        let reach = Reach::new(solution, wanted);
        let features = Features::new(problem, &space.mesh);
        let friedrichs = (space.mesh.seam.is_empty() && problem.axis.is_none())
            .then(|| FriedrichsBound::new(problem, &features.sides))
            .flatten();
        let cells = (0..space.mesh.cell_count()).into_par_iter().with_min_len(threads::LIGHT_ITEMS);
        let all =
            cells.map_init(|| CellTests::new(solution, reach, friedrichs), |tests, cell| tests.run(CellId::new(cell)));
        let (mut ratios, mut hidden, mut degeneracy): (Vec<_>, _, _) = (Vec::new(), Vec::new(), None);
        if let [Material { is_constant: true, .. }] = problem.materials[..] {
            ratios = all.map(|verdict| verdict.map(|verdict| verdict.ratios)).collect::<Result<_, _>>()?;
        } else {
            let mut strengths = Vec::new();
            for verdict in all.collect::<Vec<_>>() {
                let verdict = verdict?;
                ratios.push(verdict.ratios);
                strengths.push(verdict.strength);
                hidden.push(verdict.hidden);
                degeneracy = degeneracy.or(verdict.degeneracy);
            }
            // In a problem of fourth order, a point mass leaves no logarithm in the mode.
            if problem.scales.wave_power == 2 {
                for (cell, extent) in inclusions::coarse_neighbours(solution, &strengths, MOST_OVER_FEATURE.recip()) {
                    let ratio = &mut ratios[cell.index()].feature;
                    *ratio = ratio.max((space.diameter(cell) / (MOST_OVER_FEATURE * extent)) as f32);
                }
            }
        }
        for (cell, radius) in thin_cores(solution) {
            let ratio = &mut ratios[cell.index()].feature;
            *ratio = ratio.max((space.diameter(cell) / (MOST_OVER_CORE * radius)) as f32);
        }
        for own in singular.iter().filter(|own| own.needs_grading && own.exponent < UNBOUNDED_GRADIENT) {
            let widest = own.cells.iter().map(|&cell| space.diameter(cell)).fold(0.0, f64::max);
            let feature = features.size(own.vertex, space.mesh.point(own.vertex), widest);
            for &cell in &own.cells {
                let ratio = &mut ratios[cell.index()].vertex;
                *ratio = ratio.max(vertex_ratio(space.diameter(cell), own.exponent, feature, problem.scales.diameter));
            }
        }
        let ill_posed = ill_posedness(solution, singular);
        let (is_ill_posed, degeneracy) = (ill_posed.is_some(), ill_posed.or(degeneracy));
        Ok(Self {
            ratios,
            hidden,
            degeneracy,
            is_ill_posed,
            spanning: FxHashMap::default(),
            rough_edged: rough_edged(solution),
        })
    }

    pub fn is_resolved(&self) -> bool {
        self.degeneracy.is_none() && self.ratios.iter().all(ResolutionRatios::is_resolved)
    }

    /// Why the mesh is not resolved, for people.
    pub fn complaint(&self, family: Family) -> String {
        if let Some(degeneracy) = &self.degeneracy {
            return degeneracy.clone();
        }
        let any = |part: fn(&ResolutionRatios) -> f32| self.ratios.iter().any(|ratios| part(ratios) > 1.0);
        let causes = [
            (any(|ratios| ratios.wave), "the shortest waves and the jumps of the coefficients"),
            (any(|ratios| ratios.peclet), "the layers of the convection"),
            (any(|ratios| ratios.vertex.max(ratios.feature)), "a strong singularity or a small feature"),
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

/// Why a waveguide's modes cannot be approximated, if so.
fn ill_posedness(Solution { problem, space, .. }: &Solution, singular: &[SingularVertex]) -> Option<String> {
    let guide = problem.guide.filter(Guide::has_metal)?;
    if guide.is_resonant {
        return Some("an interface has a ratio of permittivities near −1, the middle of the critical interval, where meshes have spurious plasmons".into());
    }
    let [x, y] = space.mesh.point(singular.iter().find(|own| own.exponent == PINCHED_EXPONENT)?.vertex);
    Some(format!(
        "at the corner ({x}, {y}) the permittivity changes its sign with a contrast in or near the critical interval (round it with a `fillet`)"
    ))
}

/// The cells at the walls of a body of revolution that hold the mode and do not touch the axis, each with the wall's
/// radius. Outside a thin wire a mode varies like log r, which a much wider cell cannot hold.
fn thin_cores(Solution { problem, space, .. }: &Solution) -> Vec<(CellId, f64)> {
    let (mesh, Some(axis)) = (&space.mesh, problem.axis) else { return Vec::new() };
    let is_held = |&edge: &EdgeId| problem.conditions(mesh, edge).iter().any(|own| *own != BoundaryCondition::Natural);
    let off_axis =
        mesh.walls().filter(is_held).filter(|&edge| !mesh.edge_points(edge).iter().any(|&end| axis.has_point(end)));
    off_axis.map(|edge| (mesh.edge_cells(edge).0, mesh.edge_midpoint(edge)[0])).collect()
}

/// What resolves a mesh that is too coarse.
pub(crate) fn resolution_advice(family: Family) -> &'static str {
    if family.supports(Strategy::P) { "refine, or raise the order" } else { "refine" }
}

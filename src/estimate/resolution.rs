//! Whether each cell is fine enough for the indicators to mean anything.
//!
//! A residual only sees the modes that the mesh can hold. These checks use the coefficients alone,
//! with bounds between the quadrature points, so they also see what the mesh has missed.

use polymode_meshes::CellId;
use polymode_pencils::Matrix;
use rayon::prelude::*;

use super::features::Features;
use crate::element::quadrature::edge_rule;
use crate::error::Error;
use crate::problem::tips::Tip;
use crate::problem::{FIELDS, Fields, Inspection, MOST_PECLET, Problem, Samples, Side};
use crate::space::Space;
use crate::threads;

/// The largest wavenumber × diameter / (k + 1): about four unknowns across a wave.
const MOST_WAVE: f64 = 1.6;
/// The largest share of a strong singularity's energy that may lie inside the cells at its tip.
const MOST_TIP_ENERGY: f64 = 0.1;
/// A cell at a singular vertex may be this many times as large as the geometry there.
const MOST_OVER_FEATURE: f64 = 4.0;
/// The slit's exponent, less round-off. Stronger singularities can hide a mode.
const STRONG: f64 = 0.49;
/// One, plus round-off. Only tips below it are held to the size of their feature.
const UNBOUNDED_GRADIENT: f64 = 1.001;

/// The heights of jumps and peaks that a cell's quadrature may miss, for each field.
pub(super) type Hidden = [f64; FIELDS];

/// Each is a share of its limit: above 1, the cell is too coarse.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Strain {
    pub wave: f32,
    pub peclet: f32,
    pub tip: f32,
}

impl Strain {
    pub fn is_resolved(&self) -> bool {
        self.wave.max(self.peclet).max(self.tip) <= 1.0
    }
}

pub(crate) struct Resolution {
    pub strains: Vec<Strain>,
    /// Empty if all coefficients are constant.
    hidden: Vec<Hidden>,
}

/// How far the eigenvalues of interest reach.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reach {
    pub real: f64,
    pub imaginary: f64,
}

impl Resolution {
    pub fn check(problem: &Problem, space: &Space, tips: &[Tip], reach: Reach) -> Result<Self, Error> {
        let cells = space.partition.mesh.cell_count();
        let inspect = |inspector: &mut Inspector, cell| inspector.inspect(problem, space, CellId::new(cell), reach);
        let all = (0..cells).into_par_iter().with_min_len(threads::LIGHT_ITEMS).map_init(Inspector::default, inspect);
        let (mut strains, hidden): (Vec<_>, Vec<_>) =
            if problem.materials.iter().all(|material| material.fields.constant) {
                (all.map(|found| found.map(|(strain, _)| strain)).collect::<Result<_, _>>()?, Vec::new())
            } else {
                all.collect::<Result<_, _>>()?
            };
        let features = Features::new(problem, &space.partition);
        for tip in tips.iter().filter(|tip| tip.is_sharp && tip.exponent < UNBOUNDED_GRADIENT) {
            let widest = tip.cells.iter().map(|&cell| space.diameter(cell)).fold(0.0, f64::max);
            let feature = features.size(tip.vertex, space.partition.mesh.point(tip.vertex), widest);
            for &cell in &tip.cells {
                let energy = |radius: f64| (space.diameter(cell) / radius).powf(2.0 * tip.exponent);
                let strong =
                    if tip.exponent < STRONG { energy(problem.scales.diameter) / MOST_TIP_ENERGY } else { 0.0 };
                let strain = &mut strains[cell.index()].tip;
                *strain = strain.max(strong.max(energy(MOST_OVER_FEATURE * feature)) as f32);
            }
        }
        Ok(Self { strains, hidden })
    }

    pub fn is_resolved(&self) -> bool {
        self.strains.iter().all(Strain::is_resolved)
    }

    /// Why the mesh is not resolved, for people.
    pub fn complaint(&self) -> String {
        let any = |part: fn(&Strain) -> f32| self.strains.iter().any(|strain| part(strain) > 1.0);
        let causes = [
            (any(|strain| strain.wave), "the shortest waves and the jumps of the coefficients"),
            (any(|strain| strain.peclet), "the layers of the convection"),
            (any(|strain| strain.tip), "a strong singularity or a small feature"),
        ];
        let causes: Vec<_> = causes.into_iter().filter_map(|(holds, cause)| holds.then_some(cause)).collect();
        let coarse = self.strains.iter().filter(|strain| !strain.is_resolved()).count();
        format!(
            "{coarse} of {} cells are too coarse for {}; refine, or raise the order",
            self.strains.len(),
            causes.join(" and for ")
        )
    }

    /// Whether a coefficient has a feature on the cell that no polynomial follows.
    pub fn is_rough(&self, cell: CellId) -> bool {
        self.hidden(cell).is_some()
    }

    pub(super) fn hidden(&self, cell: CellId) -> Option<&Hidden> {
        self.hidden.get(cell.index()).filter(|hidden| **hidden != Hidden::default())
    }
}

#[derive(Default)]
struct Inspector {
    samples: Samples,
    polygon: Vec<polymode_meshes::Point>,
    /// Of what `samples` holds.
    found: Inspection,
}

impl Inspector {
    fn inspect(
        &mut self,
        problem: &Problem,
        space: &Space,
        cell: CellId,
        reach: Reach,
    ) -> Result<(Strain, Hidden), Error> {
        let (partition, order) = (&space.partition, space.partition.order(cell));
        let fields = &problem.material(partition, cell).fields;
        if self.samples.load_material(partition.material[cell.index()], fields, space.points(cell))? {
            self.polygon.clear();
            self.polygon.extend(partition.mesh.cell_points(cell));
            self.found = Inspection::new(fields, &mut self.samples, &self.polygon, order);
        }
        let Inspection { bounds, mut hidden } = self.found;
        let is_positive = bounds.density_range.angle() == 0.0;
        let inertia = if is_positive { reach.real.max(0.0) } else { reach.real.abs() } * bounds.density;
        let least_inertia = if is_positive { reach.real.min(0.0) * bounds.density_range.re[0] } else { 0.0 };
        // Convection raises the spectrum by |b|²/4K without shortening a wave; Péclet's number covers it.
        let oscillation =
            (inertia + least_inertia - bounds.reaction.re[0]).max(0.0).max(reach.imaginary * bounds.density);
        let mut wavenumber = (oscillation / bounds.least_stiffness).sqrt();
        if problem.wave_power() == 4 {
            wavenumber = wavenumber.sqrt();
        }
        for &edge in partition.mesh.cell_edges(cell).iter().filter(|_| problem.has_loaded_sides()) {
            if let Some(Side::Loaded { matrix, coefficient }) = problem.side(partition, edge) {
                let ends = partition.mesh.edge_points(edge);
                let (_, mut range) = self.samples.load_edge(coefficient, ends, &edge_rule(order).nodes)?;
                let enclosure = coefficient.enclose(&ends, order, &mut self.samples.scratch);
                if enclosure.unresolved != 0.0 {
                    (range.re, range.im) = (enclosure.re, enclosure.im);
                }
                let (factor, size) = match matrix {
                    Matrix::Mass => (reach.real.hypot(reach.imaginary), range.largest()),
                    // Only a negative Robin coefficient binds modes to the edge.
                    Matrix::Stiffness => (f64::from(range.re[0] < 0.0), -range.re[0]),
                };
                wavenumber = wavenumber.max(factor * size.min(1e30) / bounds.least_stiffness);
            }
        }
        let diameter = space.diameter(cell);
        // A thin barrier that the points hit acts as if it filled the cell, and may lift a mode out of sight.
        let slowest = wavenumber.max(std::f64::consts::PI / problem.scales.diameter);
        let barrier = hidden[Fields::REACTION] * diameter / (MOST_WAVE * slowest * bounds.least_stiffness);
        let strain = Strain {
            wave: (wavenumber * diameter / (order + 1) as f64 / MOST_WAVE).max(barrier) as f32,
            peclet: (bounds.speed * diameter / (2.0 * bounds.least_stiffness * order as f64) / MOST_PECLET) as f32,
            tip: 0.0,
        };
        // Where K drops far, the true gradient is larger than the computed one by as much.
        let drop: f64 = Fields::DIFFUSION.iter().map(|&field| hidden[field]).sum();
        if drop > 0.0 {
            let growth = (drop / (4.0 * bounds.least_stiffness)).clamp(1.0, 1e12);
            Fields::DIFFUSION.iter().for_each(|&field| hidden[field] *= growth);
        }
        Ok((strain, hidden))
    }
}

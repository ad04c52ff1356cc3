//! Whether each cell is fine enough for the indicators to mean anything.
//!
//! A residual only sees the modes that the mesh can hold. These checks use the coefficients alone,
//! with bounds between the quadrature points, so they also see what the mesh has missed.

use polymode_meshes::CellId;
use polymode_pencils::Matrix;
use rayon::prelude::*;

use super::tips::Tip;
use crate::element::quadrature::edge_rule;
use crate::error::Error;
use crate::problem::{Fields, Inspection, Problem, Samples, Side};
use crate::space::Space;
use crate::threads;

/// The largest wavenumber × diameter / (k + 1): about four unknowns across a wave.
const MOST_WAVE: f64 = 1.6;
/// The largest |b| h / (2 K k).
pub(crate) const MOST_PECLET: f64 = 2.0;
/// The largest share of a strong singularity's energy that may lie inside the cells at its tip.
const MOST_TIP_ENERGY: f64 = 0.1;
/// The slit's exponent, less round-off. Stronger singularities can hide a mode.
const STRONG: f64 = 0.49;

/// The heights of jumps and peaks that a cell's quadrature may miss.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Hidden {
    pub diffusion: f64,
    pub convection: f64,
    pub reaction: f64,
    pub density: f64,
}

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
        for tip in tips.iter().filter(|tip| tip.exponent < STRONG) {
            for &cell in &tip.cells {
                let energy = (space.diameter(cell) / problem.scales.diameter).powf(2.0 * tip.exponent);
                strains[cell.index()].tip = strains[cell.index()].tip.max((energy / MOST_TIP_ENERGY) as f32);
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
            (any(|strain| strain.wave), "the shortest waves that the coefficients allow"),
            (any(|strain| strain.peclet), "the layers of the convection"),
            (any(|strain| strain.tip), "a strong singularity"),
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
    /// The constant material that `found` belongs to.
    loaded: Option<u32>,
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
        let constant = fields.constant.then_some(partition.material[cell.index()]);
        if std::mem::replace(&mut self.loaded, constant) != constant || constant.is_none() {
            self.polygon.clear();
            self.polygon.extend(partition.mesh.cell_points(cell));
            self.samples.load(fields, space.points(cell))?;
            self.found = Inspection::new(fields, &mut self.samples, &self.polygon, order);
        }
        let Inspection { bounds, hidden } = self.found;
        let is_positive = bounds.density_range.angle() == 0.0;
        let inertia = if is_positive { reach.real.max(0.0) } else { reach.real.abs() } * bounds.density;
        let least_inertia = if is_positive { reach.real.min(0.0) * bounds.density_range.re[0] } else { 0.0 };
        // Convection raises the spectrum by |b|²/4K without shortening a wave; Péclet's number covers it.
        let oscillation =
            (inertia + least_inertia - bounds.reaction.re[0]).max(0.0).max(reach.imaginary * bounds.density);
        let mut wavenumber = (oscillation / bounds.least_stiffness).sqrt();
        for &edge in partition.mesh.cell_edges(cell).iter().filter(|_| problem.has_loaded_sides()) {
            if let Some(Side::Loaded { matrix, coefficient }) = problem.side(partition, edge) {
                let (_, range) =
                    self.samples.load_edge(coefficient, partition.mesh.edge_points(edge), &edge_rule(order).nodes)?;
                let factor = match matrix {
                    Matrix::Mass => reach.real.hypot(reach.imaginary),
                    // Only a negative Robin coefficient binds modes to the edge.
                    Matrix::Stiffness => f64::from(range.re[0] < 0.0),
                };
                wavenumber = wavenumber.max(factor * range.largest() / bounds.least_stiffness);
            }
        }
        let diameter = space.diameter(cell);
        let strain = Strain {
            wave: (wavenumber * diameter / (order + 1) as f64 / MOST_WAVE) as f32,
            peclet: (bounds.speed * diameter / (2.0 * bounds.least_stiffness * order as f64) / MOST_PECLET) as f32,
            tip: 0.0,
        };
        let sum = |fields: &[usize]| fields.iter().map(|&field| hidden[field]).sum::<f64>();
        let diffusion = sum(&Fields::DIFFUSION);
        Ok((
            strain,
            Hidden {
                // Where K drops far, the true gradient is larger than the computed one by as much.
                diffusion: diffusion * (diffusion / (4.0 * bounds.least_stiffness)).clamp(1.0, 1e12),
                convection: sum(&Fields::CONVECTION),
                reaction: hidden[Fields::REACTION],
                density: hidden[Fields::DENSITY],
            },
        ))
    }
}

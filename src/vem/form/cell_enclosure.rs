//! Bounds of a material's coefficients on a whole cell, and not only at its quadrature points.

use polymode_meshes::Point;

use super::bounds::{Bounds, Range};
use super::material::{Material, Stiffness};
use super::samples::Samples;

/// Stands for infinity, so that sums stay finite where a coefficient has no bound.
pub(crate) const UNBOUNDED: f64 = 1e100;
/// A K that may reach zero in a cell counts as this share of its least sample, which makes the cell unresolved.
const VANISHING: f64 = 1e-6;

#[derive(Clone, Debug, Default)]
pub(crate) struct CellEnclosure {
    pub bounds: Bounds,
    /// For each coefficient, the height of a jump or a peak that the quadrature may miss. Empty if there is none.
    pub hidden: Vec<f64>,
}

impl CellEnclosure {
    /// `samples` holds the material on this polygon.
    pub fn new(material: &Material, samples: &mut Samples, polygon: &[Point], order: usize) -> Self {
        let mut ranges = samples.ranges();
        let mut hidden = vec![0.0; ranges.len()];
        let mut may_vanish = false;
        let first = material.roles.stiffness.entries()[0].0;
        let clamped = |ends: [f64; 2]| [ends[0].max(-UNBOUNDED), ends[1].min(UNBOUNDED)];
        for (index, formula) in material.coefficients.iter().enumerate() {
            if formula.constant().is_none() {
                let enclosure = formula.enclose(polygon, order, &mut samples.scratch);
                may_vanish |= index == first && enclosure.re[0] < VANISHING * samples.bounds.least_stiffness;
                if enclosure.unresolved != 0.0 {
                    hidden[index] = enclosure.unresolved.min(UNBOUNDED);
                    ranges[index] = Range { re: clamped(enclosure.re), im: clamped(enclosure.im) };
                }
            }
        }
        let sampled = samples.bounds;
        let mut bounds = Bounds::of(&material.roles, |coefficient| ranges[coefficient.0]);
        if let Stiffness::Tensor(entries) = material.roles.stiffness {
            // The better of Weyl's bound and Gershgorin's.
            let perturbation: f64 = entries.iter().map(|entry| hidden[entry.0]).sum();
            let [xx, xy, yx, yy] = entries.map(|entry| ranges[entry.0]);
            let by_rows = xx.re[0].min(yy.re[0]) - (xy.largest() + yx.largest()) / 2.0;
            bounds.least_stiffness = (sampled.least_stiffness - perturbation).max(by_rows);
        }
        // If the interval only overshoots, smaller cells will tell.
        if bounds.least_stiffness <= 0.0 || (may_vanish && hidden[first] == 0.0) {
            bounds.least_stiffness = VANISHING * sampled.least_stiffness;
        }
        bounds.stiffness = sampled.stiffness;
        bounds.skew = sampled.skew;
        Self { bounds, hidden: if hidden.iter().any(|&height| height != 0.0) { hidden } else { Vec::new() } }
    }
}

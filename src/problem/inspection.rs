//! The coefficients of a cell, with what may lie between its quadrature points.

use polymode_meshes::Point;

use super::bounds::{Bounds, Range};
use super::{FIELDS, Fields, Samples};

/// Keeps sums finite where a coefficient has no bound.
pub(crate) const UNBOUNDED: f64 = 1e100;
/// A K that may reach zero in a cell counts as this share of its samples.
const VANISHING: f64 = 1e-6;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Inspection {
    pub bounds: Bounds,
    /// For each field, the height of a jump or a peak that the rule may not see.
    pub hidden: [f64; FIELDS],
}

impl Inspection {
    /// `samples` holds the fields on this polygon.
    pub fn new(fields: &Fields, samples: &mut Samples, polygon: &[Point], order: usize) -> Self {
        let (mut ranges, mut hidden, mut may_vanish) = (samples.ranges(), [0.0; FIELDS], false);
        let clamped = |ends: [f64; 2]| [ends[0].max(-UNBOUNDED), ends[1].min(UNBOUNDED)];
        for (field, expression) in fields.expressions.iter().enumerate() {
            if expression.constant().is_none() {
                let enclosure = expression.enclose(polygon, order, &mut samples.scratch);
                may_vanish |=
                    field == Fields::STIFFNESS && enclosure.re[0] < VANISHING * samples.bounds.least_stiffness;
                if enclosure.unresolved != 0.0 {
                    hidden[field] = enclosure.unresolved.min(UNBOUNDED);
                    ranges[field] = Range { re: clamped(enclosure.re), im: clamped(enclosure.im) };
                }
            }
        }
        let (sampled, mut bounds) = (samples.bounds, Bounds::of(&ranges));
        if !fields.isotropic {
            let doubt: f64 = Fields::DIFFUSION.iter().map(|&field| hidden[field]).sum();
            let [xx, xy, yx, yy] = Fields::DIFFUSION.map(|field| ranges[field]);
            let by_rows = xx.re[0].min(yy.re[0]) - (xy.largest() + yx.largest()) / 2.0;
            bounds.least_stiffness = (sampled.least_stiffness - doubt).max(by_rows);
        }
        // If the interval only overshoots, smaller cells will tell.
        if bounds.least_stiffness <= 0.0 || (may_vanish && hidden[Fields::STIFFNESS] == 0.0) {
            bounds.least_stiffness = VANISHING * sampled.least_stiffness;
        }
        (bounds.stiffness, bounds.skew) = (sampled.stiffness, sampled.skew);
        Self { bounds, hidden }
    }
}

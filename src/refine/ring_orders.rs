//! The orders of the pieces of a polyhedron that is graded towards singular edges and vertices.

use polymode_estimators::hp::{Cell, Limits, SLOWEST_DECAY};
use polymode_meshes::solid::{Point3, bounds_of};

use crate::vem::solid::{RING_RATIO, Singularity};

/// The least order of a piece.
pub(super) const TIP_ORDER: u8 = 2;
/// The factor by which each order shrinks the singular part of a ring's weight.
const RING_DECAY: f64 = 0.15;
/// The singular energy in a cell at the singularity, over its weight.
const ENERGY_OVER_WEIGHT: f64 = 10.0;
/// The time that a further order costs grows like this power of the order.
const COST_POWER: f64 = 3.5;
/// A piece with more than this share of its parent's singular energy is the outer ring.
const OUTER: f64 = 0.9;

/// What a further order costs a cell in time, relative to the highest order. So a cell whose weight reaches the threshold
/// is always refined. Where a step may add only one level, as under a fixed fraction, all cells count alike.
pub(super) fn cost(order: u8, limits: Limits) -> f64 {
    if limits.most_levels == 1 {
        1.0
    } else {
        (f64::from(order + 2) / f64::from(limits.max_order + 2)).powf(COST_POWER)
    }
}

#[derive(Clone, Copy)]
pub(super) struct RingModel {
    pub threshold: f64,
    pub limits: Limits,
}

impl RingModel {
    /// The least order, up to `most`, at which a piece's expected weight is under the threshold.
    fn least_order(&self, most: u8, weight: impl Fn(u8) -> f64) -> u8 {
        (TIP_ORDER..most).find(|&order| weight(order) < self.threshold * cost(order, self.limits)).unwrap_or(most)
    }

    /// The order and the weight of a ring, if a cell of its size at the singularity has this weight.
    fn ring(&self, weight: f64) -> (u8, f64) {
        let at_order = |order: u8| weight * RING_DECAY.powi(i32::from(order) - 1);
        let order = self.least_order(self.limits.max_order, at_order);
        (order, at_order(order))
    }

    /// What so many rings leave of the weight of a cell at a singularity.
    pub fn forecast(&self, weight: f64, exponent: f64, rings: u32) -> f64 {
        let within = |ring: u32| weight * RING_RATIO.powf(2.0 * exponent * f64::from(ring));
        within(rings) + (0..rings).map(|ring| self.ring(within(ring)).1).sum::<f64>()
    }

    /// The order of a piece of a `parent` of this `weight`, which was graded towards the `tips`. It is given the points of
    /// both, and the piece's share of the `volume`.
    pub fn order(
        &self,
        parent: &Cell,
        weight: f64,
        tips: &[&Singularity],
        [outer, points]: &[Vec<Point3>; 2],
        volume: f64,
    ) -> u8 {
        let Cell { order, resolution, decay, .. } = *parent;
        let share = singular_share(tips, outer, points);
        let size = diagonal(points) / diagonal(outer);

        let is_at_tip = tips.iter().any(|own| own.tip.is_touched_by(points));
        let for_singularity = if is_at_tip { TIP_ORDER } else { self.ring(share * weight).0 };
        // The singular part is a wave along the piece, of which order k misses about ((κL/5)^k / k!)².
        let phase = size * resolution.phase(order) / 5.0;
        let missed = |own: u8| (1..=own).map(|k| phase / f64::from(k)).product::<f64>().powi(2);
        let for_wave = self.least_order(order, |own| ENERGY_OVER_WEIGHT * share * weight * missed(own));
        // The smooth part may be all of the parent's weight. It grows as fast with each lower order as it decays.
        let growth =
            |own: u8| decay.min(SLOWEST_DECAY).powi(i32::from(own) - i32::from(order)) * size.powi(2 * i32::from(own));
        let for_smooth =
            if share > OUTER { order } else { self.least_order(order, |own| weight * volume * growth(own)) };

        // Next to a fixed edge, only the convection must be resolved along a needle.
        let mut ratios = resolution;
        if tips.iter().any(|own| own.is_fixed && own.tip.is_needle(points)) {
            ratios.wave = 0.0;
        }
        let resolving = ratios.resolving_order(order, size as f32).min(order);
        let most = order.saturating_add(self.limits.most_levels.min(16) as u8).min(self.limits.max_order);
        for_singularity.max(for_wave).max(for_smooth).max(resolving).min(most)
    }
}

/// The singular energy falls with the distance from a vertex, and within that with the distance from an edge.
fn singular_share(tips: &[&Singularity], outer: &[Point3], points: &[Point3]) -> f64 {
    let share = |own: &Singularity, radius: f64| {
        (own.tip.reach(points) / own.tip.reach(outer).min(radius)).powf(2.0 * own.at.exponent)
    };
    let vertices = tips.iter().filter(|own| !own.tip.is_edge());
    let radius = vertices.clone().map(|own| own.tip.reach(points)).fold(f64::INFINITY, f64::min);
    let edges = tips.iter().filter(|own| own.tip.is_edge() && own.tip.extent_beside(points).is_some());
    vertices.map(|own| share(own, f64::INFINITY)).fold(1.0, f64::min)
        * edges.map(|own| share(own, radius)).fold(1.0, f64::min)
}

fn diagonal(points: &[Point3]) -> f64 {
    let [low, high] = bounds_of(points.iter().copied());
    (high - low).norm()
}

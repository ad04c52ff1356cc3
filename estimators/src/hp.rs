//! The h-or-p choice: geometric grading at singular vertices, higher orders where the coefficients of the modes decay
//! fast, and splitting elsewhere.
//!
//! Every cell is brought to the same expected weight, which may take several layers or orders in one step. The
//! numbers here decide only how many unknowns and steps an accuracy costs, and never an error bar.

use crate::regularity::SingularVertex;

/// Each ring round a singular vertex is this share of the next larger one. On the L-shape no other ratio was
/// measurably faster.
pub const RING_RATIO: f64 = 0.5;
/// An order is expected to shrink a cell's weight by no less than this factor, whatever its coefficients show.
pub const FASTEST_DECAY: f64 = 0.01;
/// If an order gains less than this factor, a split pays more.
pub const SLOWEST_DECAY: f64 = 0.3;
/// The factor that is assumed where the order is too low to show one.
pub const ASSUMED_DECAY: f64 = 0.1;
/// From these orders on, the coefficients are enough to tell a slow decay in a cell, and a stall at a mild vertex.
const TELLING_ORDER: u8 = 4;
const STALLING_ORDER: u8 = 5;
pub const STALLING_DECAY: f64 = 0.15;
/// What a split gains where the decay is slow.
const SLOW_SPLIT_GAIN: f64 = 0.05;
/// Children get a lower order only as far as that leaves their forecast this many times below the threshold.
const SPLIT_MARGIN: f64 = 4.0;
/// Where a coefficient is not smooth, a higher order than this is not worth its unknowns.
const ROUGH_ORDER: u8 = 2;
/// An unresolved cell gets a quarter more order than just resolves it, since the values are not yet to be trusted.
const RESOLVING_MARGIN: f32 = 1.25;
/// Forecasts fail further out, so a step adds at most so many orders: without a split, and with one.
const MOST_RAISES: u32 = 5;
const MOST_RAISES_WITH_SPLIT: u32 = 2;
/// The children of an unresolved cell start with at most this order.
const MOST_CHILD_ORDER: u32 = 6;

/// The largest wavenumber × diameter / (k + 1): about four unknowns across a wave.
pub const MOST_WAVE: f64 = 1.6;

/// Each is a share of its limit: above 1, the cell is too coarse for the indicators to be believed.
#[derive(Clone, Copy, Debug, Default)]
pub struct ResolutionRatios {
    pub wave: f32,
    pub peclet: f32,
    /// The energy or the size of a cell at a singular vertex.
    pub vertex: f32,
    /// The size of a cell at a small inclusion or at a pole, for which no order makes up.
    pub feature: f32,
}

impl ResolutionRatios {
    pub fn is_resolved(&self) -> bool {
        self.resolves_waves() && self.vertex.max(self.feature) <= 1.0
    }

    /// The least order that resolves the waves and the layers on a piece, of this relative size, of a cell of this order.
    pub fn resolving_order(&self, order: u8, size: f32) -> u8 {
        (size * self.wave * f32::from(order + 1) - 1.0).max(size * self.peclet * f32::from(order)).ceil() as u8
    }

    /// The wavenumber times the diameter of a cell of this order.
    pub fn phase(&self, order: u8) -> f64 {
        f64::from(self.wave) * MOST_WAVE * f64::from(order + 1)
    }

    pub fn resolves_waves(&self) -> bool {
        self.wave.max(self.peclet) <= 1.0
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cell {
    pub order: u8,
    /// The cell's weight over the threshold that all cells are to stay under.
    pub excess: f64,
    /// The factor by which the energy in the modes' coefficients falls with each degree.
    pub decay: f64,
    /// The least such factor that a singular vertex nearby allows.
    pub singular_decay: f64,
    pub resolution: ResolutionRatios,
    /// A coefficient has a feature in the cell that no polynomial follows.
    pub is_rough: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub max_order: u8,
    /// The most rings or orders that one step may add.
    pub most_levels: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Choice {
    pub split: bool,
    /// Of the cell, or of its children.
    pub order: u8,
}

/// The factor by which each order shrinks the energy error of a function with a pole at this distance from the
/// centre of a cell. For harmonic functions it is about (capacity / distance)², by Walsh's theorem.
pub fn singular_decay(diameter: f64, distance: f64) -> f64 {
    /// (capacity / diameter)², about that of a segment, 1/16.
    const CAPACITY_SQUARED: f64 = 0.075;
    CAPACITY_SQUARED * (diameter / distance).powi(2)
}

/// The share of a singularity's weight that a cell at its vertex shows, relative to order 2.
fn vertex_share(order: u8, exponent: f64) -> f64 {
    (f64::from(order) / 2.0).powf(1.0 - 4.0 * exponent).min(1.0)
}

impl Limits {
    /// How many steps of this `factor` bring an `excess` below 1.
    pub fn steps(&self, excess: f64, factor: f64) -> u32 {
        if excess < 1.0 { 0 } else { ((excess.ln() / -factor.ln()) as u32 + 1).min(self.most_levels) }
    }

    /// A cell that `is_graded` gets its rings from [`Self::rings`], and changes here only if it is unresolved.
    pub fn choose(&self, cell: &Cell, is_graded: bool) -> Choice {
        let Cell { order, excess, resolution, .. } = *cell;
        let capped = |order: u32| order.min(self.max_order.into()).max(1) as u8;
        if resolution.feature > 1.0 {
            return Choice { split: true, order: if cell.is_rough { order.min(ROUGH_ORDER) } else { order } };
        }
        let is_fine = resolution.resolves_waves() && (excess < 1.0 || is_graded);
        if is_fine {
            return Choice { split: false, order };
        }
        if cell.is_rough {
            return Choice { split: true, order: order.min(ROUGH_ORDER) };
        }
        if !resolution.resolves_waves() {
            let needed = (resolution.wave * f32::from(order + 1)).max(resolution.peclet * f32::from(order));
            let [whole, halved] = [1.0, 0.5].map(|size| (RESOLVING_MARGIN * size * needed).ceil() as u32);
            let split = whole + 2 > self.max_order.into();
            return Choice {
                split,
                order: order.max(capped(if split { halved.min(MOST_CHILD_ORDER) } else { whole })),
            };
        }
        let decay = cell.decay.max(cell.singular_decay.min(SLOWEST_DECAY));
        let raised = u32::from(order) + self.steps(excess, decay.min(SLOWEST_DECAY)).min(MOST_RAISES);
        let is_slow = order >= TELLING_ORDER && decay > SLOWEST_DECAY;
        if !is_slow && order < self.max_order && raised <= u32::from(self.max_order) + 1 {
            return Choice { split: false, order: capped(raised) };
        }
        // Halving a cell gains a factor of 4 for each degree, and makes each further degree about 3 times as effective.
        let gain = if is_slow { SLOW_SPLIT_GAIN } else { 0.25_f64.powi(order.into()) };
        let raises = self.steps(excess * gain, decay.min(SLOWEST_DECAY) / 3.0).min(MOST_RAISES_WITH_SPLIT);
        // A split may gain far more than is needed. The children then do with a lower order.
        let spare = ((SPLIT_MARGIN * excess * gain).ln() / (decay.min(SLOWEST_DECAY) / 3.0).ln()) as u8;
        let lowered = order.saturating_sub(spare).max(order.min(STALLING_ORDER));
        Choice { split: true, order: capped(u32::from(lowered) + raises) }
    }

    /// How many rings to cut off the `cells` of a vertex. `None` if the vertex is to be treated as smooth.
    pub fn rings(&self, vertex: &SingularVertex, cells: &[Cell]) -> Option<u32> {
        let stalls = |cell: &Cell| cell.order >= STALLING_ORDER && cell.decay > STALLING_DECAY;
        if !cells.iter().all(|cell| cell.resolution.resolves_waves())
            || !(vertex.needs_grading || cells.iter().any(stalls))
        {
            return None;
        }
        // The innermost cell may get a lower order than the one that was measured.
        let innermost = vertex_share(self.vertex_order(vertex.exponent), vertex.exponent);
        let excess = |cell: &Cell| {
            let own = if cell.excess >= 1.0 {
                (cell.excess * innermost / vertex_share(cell.order, vertex.exponent)).max(1.0)
            } else {
                0.0
            };
            own.max(cell.resolution.vertex.into())
        };
        Some(self.steps(cells.iter().map(excess).fold(0.0, f64::max), RING_RATIO.powf(2.0 * vertex.exponent)))
    }

    /// The order of the cells that touch a graded vertex: one more than the singular function can use.
    pub fn vertex_order(&self, exponent: f64) -> u8 {
        (exponent.ceil() as u8).saturating_add(1).min(self.max_order)
    }

    /// The order of a ring that reaches `size` times as far from the vertex as its `parent` did, and whose
    /// [`singular_decay`] is `decay`.
    pub fn ring_order(&self, parent: &Cell, exponent: f64, size: f64, decay: f64) -> u8 {
        let excess = parent.excess / vertex_share(parent.order, exponent) * size.powf(2.0 * exponent);
        let for_singularity = (excess.ln() / -decay.min(SLOWEST_DECAY).ln()).ceil() as u8;
        // The outer ring also holds the smooth part of the mode.
        let least = if size > RING_RATIO { parent.order } else { self.vertex_order(exponent) };
        for_singularity.max(least).min(self.max_order).min(parent.order.saturating_add(self.most_levels.min(16) as u8))
    }
}

#[cfg(test)]
mod tests {
    use polymode_meshes::VertexId;

    use super::*;

    const LIMITS: Limits = Limits { max_order: 10, most_levels: 60 };

    fn cell(order: u8, excess: f64, decay: f64) -> Cell {
        Cell { order, excess, decay, ..Cell::default() }
    }

    #[test]
    fn a_smooth_cell_gets_the_orders_that_its_decay_needs() {
        assert_eq!(LIMITS.choose(&cell(4, 500.0, 0.1), false), Choice { split: false, order: 7 });
        assert_eq!(LIMITS.choose(&cell(4, 0.9, 0.1), false), Choice { split: false, order: 4 });
    }

    #[test]
    fn a_slow_a_rough_or_an_exhausted_cell_is_split() {
        assert!(LIMITS.choose(&cell(5, 10.0, 0.6), false).split);
        assert!(LIMITS.choose(&cell(10, 10.0, 0.05), false).split);
        assert_eq!(
            LIMITS.choose(&Cell { is_rough: true, ..cell(5, 10.0, 0.05) }, false),
            Choice { split: true, order: 2 }
        );
    }

    #[test]
    fn an_unresolved_cell_is_refined_whatever_its_weight() {
        let with = |wave| Cell { resolution: ResolutionRatios { wave, ..Default::default() }, ..cell(3, 0.0, 0.1) };
        assert_eq!(LIMITS.choose(&with(1.2), false), Choice { split: false, order: 6 });
        assert!(LIMITS.choose(&with(3.0), false).split);
        let beside_inclusion = ResolutionRatios { feature: 1.2, ..Default::default() };
        assert!(LIMITS.choose(&Cell { resolution: beside_inclusion, ..cell(3, 0.0, 0.1) }, false).split);
    }

    #[test]
    fn each_ring_gains_four_to_the_exponent() {
        let slit = SingularVertex::new(VertexId::new(0), Vec::new(), 0.5, true);
        assert_eq!(LIMITS.rings(&slit, &[cell(2, 1000.0, 0.5)]), Some(10));
        let right_angle = SingularVertex::new(VertexId::new(0), Vec::new(), 2.0, true);
        assert_eq!(LIMITS.rings(&right_angle, &[cell(4, 1000.0, 0.05)]), None);
        assert_eq!(LIMITS.rings(&right_angle, &[cell(6, 10.0, 0.5)]), Some(2));
    }

    #[test]
    fn orders_fall_towards_the_vertex() {
        let orders = [1.0, 1.0 / 16.0, 1.0 / 4096.0].map(|size| LIMITS.ring_order(&cell(2, 5e5, 0.5), 0.5, size, 0.1));
        assert_eq!(orders, [6, 5, 3]);
    }
}

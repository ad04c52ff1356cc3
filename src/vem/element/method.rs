//! The families of elements, and the choice of one with its stabilization.

use std::sync::Arc;

use super::c1::C1;
use super::enhanced::{Consistency, Enhanced};
use super::mixed::Mixed;
use super::projectors::Element;
use super::stabilization::{MassStabilization, Stabilization};
use super::stabilization_free::StabilizationFree;
use super::trace::Trace;
use crate::results::Strategy;

/// The highest polynomial order that a study may ask for.
pub(crate) const MAX_ORDER: u8 = 16;
/// The hybrid form divides by β, and with a smaller β it loses too many digits.
const LEAST_HYBRID_BETA: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Conforming,
    Nonconforming,
    StabilizationFree,
    Mixed,
    /// The H(div)-conforming element without rotation, in hybrid form.
    RotationFree,
    /// The H²-conforming element.
    C1,
}

impl Family {
    /// The value of `method.element` that selects it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Conforming | Self::RotationFree | Self::C1 => "conforming",
            Self::Nonconforming => "nonconforming",
            Self::StabilizationFree => "stabilization-free",
            Self::Mixed => "mixed",
        }
    }

    pub fn supports(self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Hp => matches!(self, Self::Conforming | Self::RotationFree | Self::C1),
            Strategy::P => self != Self::StabilizationFree,
            _ => true,
        }
    }

    /// Whether the flux is eliminated in each cell, with multipliers on the edges.
    pub fn is_hybrid(self) -> bool {
        matches!(self, Self::Mixed | Self::RotationFree)
    }

    /// The lowest k, at which eigenvalues converge like h². The program works with an *inner order*, which is 1 at
    /// this k, so that eigenvalues converge like h^(2·order) in every family.
    pub fn lowest_order(self) -> u8 {
        match self {
            Self::RotationFree => 0,
            Self::C1 => 2,
            _ => 1,
        }
    }

    /// The k that studies and results show for an inner order.
    pub fn shown_order(self, inner: u8) -> u8 {
        inner - 1 + self.lowest_order()
    }

    /// The inverse of [`Self::shown_order`]. A k below the element's lowest counts as the lowest.
    pub fn inner_order(self, k: u8) -> u8 {
        k.saturating_sub(self.lowest_order()) + 1
    }

    /// The inner order at which `p` and `hp` stop by default. The round-off of the C¹ element grows so fast with the
    /// order that smaller cells do better.
    pub fn default_max_order(self) -> u8 {
        if self == Self::C1 { 8 } else { 10 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Method {
    pub family: Family,
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
    pub alpha: f64,
    pub beta: f64,
    /// ℓ of the stabilization-free element; `None` is the least that works.
    pub projection_degree: Option<usize>,
}

impl Method {
    pub fn element(&self) -> Arc<dyn Element> {
        let Self { consistency, stabilization, mass_stabilization, .. } = *self;
        let enhanced = |trace| Arc::new(Enhanced { trace, consistency, stabilization, mass_stabilization });
        match self.family {
            Family::Conforming => enhanced(Trace::Conforming),
            Family::Nonconforming => enhanced(Trace::Nonconforming),
            Family::StabilizationFree => Arc::new(StabilizationFree { degree: self.projection_degree }),
            Family::Mixed => Arc::new(Mixed { is_rot_free: false, recipe: stabilization.into() }),
            Family::RotationFree => Arc::new(Mixed { is_rot_free: true, recipe: mass_stabilization }),
            Family::C1 => Arc::new(C1 { stabilization, mass_stabilization }),
        }
    }

    /// The factors on the stabilization of the stiffness and of the mass. In a hybrid element the flux's mass is
    /// stabilized, and eliminating the flux inverts that factor.
    pub fn stabilization_factors(&self) -> [f64; 2] {
        let beta = if self.mass_stabilization == MassStabilization::None { 0.0 } else { self.beta };
        match self.family {
            Family::Conforming | Family::Nonconforming | Family::C1 => [self.alpha, beta],
            Family::RotationFree => [beta.max(LEAST_HYBRID_BETA).recip(), 0.0],
            Family::Mixed => [self.alpha.recip(), 0.0],
            Family::StabilizationFree => [0.0; 2],
        }
    }

    /// The conforming element with its default stabilization, on which error bars and computed references rest.
    pub fn standard(&self) -> Self {
        Self {
            family: if self.family == Family::C1 { Family::C1 } else { Family::Conforming },
            consistency: Consistency::Gradient,
            stabilization: Stabilization::Diagonal,
            mass_stabilization: MassStabilization::None,
            alpha: 1.0,
            ..*self
        }
    }
}

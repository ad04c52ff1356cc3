//! The enhanced conforming and nonconforming virtual elements (Boffi, Gardini and Gastaldi, §3 and §4.1).
//!
//! Their unknowns are the values of a trace at its nodes, and the means against the orthonormal polynomials up to
//! degree k − 2.

use polymode_pencils::dense::{Product, product};

use super::basis::{count_below, degree_range};
use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projections;
use super::projectors::{Element, Images, LocalProjectors};
use super::stabilization::{self, MassStabilization, Stabilization};
use super::trace::Trace;
use crate::choice::choices;

choices! {
    pub(crate) enum Consistency { Gradient = "gradient", Elliptic = "elliptic" }
}

#[derive(Debug)]
pub(crate) struct Enhanced {
    pub trace: Trace,
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
}

impl Element for Enhanced {
    fn trace(&self) -> Trace {
        self.trace
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order - 1)
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let (polynomials, fluxes) = Polynomials::new(cell, self.trace, cell.order);
        let (nodes, moments) = (fluxes.nrows(), self.cell_unknowns(cell.order));
        let gradient = projections::gradient(&polynomials, fluxes, moments);
        let elliptic = projections::elliptic(&polynomials, &gradient, cell)?;
        let elliptic_gradient = (self.consistency == Consistency::Elliptic)
            .then(|| product(elliptic.as_view(), polynomials.derivatives().as_view(), Product::AB));

        let consistent = elliptic_gradient.as_ref().unwrap_or(&gradient);
        let degrees: Vec<_> = (0..cell.order - 1).map(|degree| degree_range(nodes, degree)).collect();
        let remainder = projections::remainder(&elliptic, &polynomials, moments);
        let remainder =
            stabilization::weighted(remainder, self.stabilization, consistent, &degrees, polynomials.rule.area.recip());

        // The enhancement: the moments of degree k − 1 and k, which are not unknowns, equal those of Π∇u.
        let mut value = elliptic;
        value.columns_mut(0, moments).fill(0.0);
        (0..moments).for_each(|moment| value[(nodes + moment, moment)] = 1.0);
        let mass_remainder = stabilization::mass(self.mass_stabilization, &value, &polynomials, cell);
        let images = Images { elliptic_gradient, mass_remainder, ..Images::new(value, gradient, remainder) };
        Some(LocalProjectors::new(polynomials, moments, images))
    }
}

//! The enhanced conforming and nonconforming virtual elements (Boffi, Gardini and Gastaldi, §3 and §4.1).
//!
//! Their unknowns are the values of a trace at its nodes, and the means against the orthonormal polynomials up to
//! degree k − 2.

use super::{
    Element, Images, Outline, Polynomials, Shape, Trace, count_below, degree_range, projections, stabilization,
};
use crate::study::{Consistency, MassStabilization, Stabilization};

pub(crate) struct Stabilized {
    pub trace: Trace,
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
}

impl Element for Stabilized {
    fn trace(&self) -> Trace {
        self.trace
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order - 1)
    }

    fn shape(&self, outline: &Outline) -> Option<Shape> {
        let (polynomials, fluxes) = Polynomials::new(outline, self.trace, outline.order);
        let (nodes, moments) = (fluxes.nrows(), self.cell_unknowns(outline.order));
        let gradient = projections::gradient(&polynomials, fluxes, moments);
        let elliptic = projections::elliptic(&polynomials, &gradient, outline)?;
        let elliptic_gradient =
            (self.consistency == Consistency::Elliptic).then(|| &elliptic * &polynomials.derivatives);

        let consistent = elliptic_gradient.as_ref().unwrap_or(&gradient);
        let degrees: Vec<_> = (0..outline.order - 1).map(|degree| degree_range(nodes, degree)).collect();
        let remainder = projections::remainder(&elliptic, &polynomials, moments);
        let remainder =
            stabilization::weighted(remainder, self.stabilization, consistent, &degrees, polynomials.rule.area.recip());

        // The enhancement: moments that are no unknowns are those of the elliptic projection.
        let mut value = elliptic;
        value.columns_mut(0, moments).fill(0.0);
        (0..moments).for_each(|moment| value[(nodes + moment, moment)] = 1.0);
        let mass_remainder = stabilization::mass(self.mass_stabilization, &value, &polynomials, outline);
        let images = Images { elliptic_gradient, mass_remainder, ..Images::new(value, gradient, remainder) };
        Some(Shape::new(polynomials, images))
    }
}

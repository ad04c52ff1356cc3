//! The enhanced conforming virtual element (Ahmad et al. 2013; Boffi, Gardini and Gastaldi, §3).
//!
//! Its unknowns are the values at the Lobatto nodes of the edges, and the means against the
//! orthonormal polynomials up to degree k − 2.

use nalgebra::DMatrix;
use polymode_pencils::dense::{Product, multiply, solve_positive};

use super::{Element, Operator, Outline, Polynomials, Shape, count_below, stabilization};
use crate::study::{Consistency, MassStabilization, Stabilization};

pub(crate) struct Conforming {
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
}

impl Element for Conforming {
    fn vertex_unknowns(&self) -> usize {
        1
    }

    fn edge_unknowns(&self, order: usize) -> usize {
        order - 1
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order - 1)
    }

    fn shape(&self, outline: &Outline) -> Option<Shape> {
        let (polynomials, fluxes) = Polynomials::new(outline);
        let moments = self.cell_unknowns(outline.order);
        let gradient = project_gradient(&polynomials, fluxes, moments);
        let elliptic = project_elliptic(&polynomials, &gradient, outline)?;
        let (unknowns, slopes) = (gradient.nrows(), count_below(outline.order));
        let is_elliptic = self.consistency == Consistency::Elliptic;
        let elliptic_slopes = if is_elliptic { slopes } else { 0 };
        let (images, block_starts) = Shape::empty_images(
            unknowns,
            [
                polynomials.len(),
                slopes,
                slopes,
                elliptic_slopes,
                elliptic_slopes,
                unknowns,
                stabilization::mass_width(self.mass_stabilization, outline),
            ],
        );
        let mut shape = Shape { polynomials, images, block_starts };

        // The enhancement: moments that are no unknowns are those of the elliptic projection.
        let value = shape.block(Operator::Value);
        shape.images.columns_range_mut(moments..value.end).copy_from(&elliptic.columns_range(moments..));
        (0..moments).for_each(|i| shape.images[(unknowns - moments + i, i)] = 1.0);
        shape.images.columns_mut(value.end, 2 * slopes).copy_from(&gradient);
        let mut first_slope = Operator::Slope(0);
        if is_elliptic {
            first_slope = Operator::EllipticSlope(0);
            let target = shape.images.columns_mut(shape.block(first_slope).start, 2 * slopes);
            let derivatives = shape.polynomials.derivatives.as_view();
            multiply(target, elliptic.as_view(), derivatives, Product::AB, 1.0, false);
        }

        let consistent = shape.images.columns(shape.block(first_slope).start, 2 * slopes);
        let weights = stabilization::stiffness(self.stabilization, consistent, &shape.polynomials);
        let mut remainder = remainder(&elliptic, &shape.polynomials, moments);
        remainder.column_iter_mut().zip(weights).for_each(|(mut column, weight)| column *= weight);
        shape.images.columns_range_mut(shape.block(Operator::Remainder)).copy_from(&remainder);

        if self.mass_stabilization != MassStabilization::None {
            let value = shape.image(Operator::Value).into_owned();
            let missed = self::remainder(&value, &shape.polynomials, 0);
            let weighted = stabilization::mass(self.mass_stabilization, missed, &shape, outline);
            shape.images.columns_range_mut(shape.block(Operator::MassRemainder)).copy_from(&weighted);
        }
        Some(shape)
    }
}

/// By parts: the boundary nodes give ∮ u p n, and the moments give ∫ u ∂p.
fn project_gradient(polynomials: &Polynomials, fluxes: DMatrix<f64>, moments: usize) -> DMatrix<f64> {
    let (nodes, width) = fluxes.shape();
    let mut gradient = fluxes.resize_vertically(nodes + moments, 0.0);
    let slopes = width / 2;
    for column in 0..width {
        let (axis, polynomial) = (column / slopes, column % slopes);
        for moment in 0..moments {
            gradient[(nodes + moment, column)] = -polynomials.derivatives[(polynomial, axis * slopes + moment)];
        }
    }
    gradient
}

/// The polynomial whose gradient is nearest to the projected gradient.
fn project_elliptic(polynomials: &Polynomials, gradient: &DMatrix<f64>, outline: &Outline) -> Option<DMatrix<f64>> {
    let (unknowns, varying) = (gradient.nrows(), polynomials.len() - 1);
    let derivatives = polynomials.derivatives.rows_range(1..);
    let (mut gram, mut solution) = (DMatrix::zeros(varying, varying), DMatrix::zeros(varying, unknowns));
    multiply(gram.as_view_mut(), derivatives, derivatives, Product::ABt, 1.0, false);
    multiply(solution.as_view_mut(), derivatives, gradient.as_view(), Product::ABt, 1.0, false);
    if !solve_positive(gram.as_view_mut(), solution.as_view_mut()) {
        return None;
    }
    let mut elliptic = DMatrix::zeros(unknowns, varying + 1);
    solution.transpose_to(&mut elliptic.columns_range_mut(1..));

    let traces = polynomials.traces();
    if outline.order > 1 {
        elliptic[(traces.nrows(), 0)] = 1.0;
        return Some(elliptic);
    }
    // Without a cell mean among the unknowns, the mean over the vertices fixes the constant.
    let share = 1.0 / outline.vertices.len() as f64;
    let (mut node, mut means) = (0, [0.0; 2]);
    for order in &outline.edge_orders {
        elliptic[(node, 0)] = share;
        means = [means[0] + share * traces[(node, 1)], means[1] + share * traces[(node, 2)]];
        node += order;
    }
    for mut row in elliptic.row_iter_mut() {
        row[0] -= means[0] * row[1] + means[1] * row[2];
    }
    Some(elliptic)
}

/// The boundary unknowns and the first `moments` moments of a function less its projection.
fn remainder(projection: &DMatrix<f64>, polynomials: &Polynomials, moments: usize) -> DMatrix<f64> {
    let traces = polynomials.traces();
    let nodes = traces.nrows();
    let mut remainder = DMatrix::identity(projection.nrows(), nodes + moments);
    multiply(remainder.columns_mut(0, nodes), projection.as_view(), traces, Product::ABt, -1.0, true);
    let mut interior = remainder.columns_mut(nodes, moments);
    interior -= projection.columns(0, moments);
    remainder
}

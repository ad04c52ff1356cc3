//! The stabilization-free element (Meng, Wang, Bu and Mei): vertex values, and a gradient of degree ℓ.

use nalgebra::DMatrix;
use polymode_pencils::dense::solve_positive;

use super::{Element, Images, Operator, Outline, Polynomials, Shape, Trace, count_below, projections};
use crate::study::MAX_PROJECTION_DEGREE;

/// Shares of the usual stabilization's energy that the gradient must have: to be chosen, and not to be singular.
const AMPLE: f64 = 0.02;
const SCANT: f64 = 1e-7;

pub(crate) struct Unstabilized {
    /// `None` is the least that works.
    pub degree: Option<usize>,
}

impl Element for Unstabilized {
    fn trace(&self) -> Trace {
        Trace::Continuous
    }

    fn cell_unknowns(&self, _: usize) -> usize {
        0
    }

    fn shape(&self, outline: &Outline) -> Option<Shape> {
        // Counting the gradient's coefficients gives a necessary degree, which symmetries make insufficient.
        let counted =
            (0..MAX_PROJECTION_DEGREE).find(|degree| (degree + 1) * (degree + 2) + 1 >= outline.vertices.len());
        let (mut degree, most) = match self.degree {
            Some(degree) => (degree, degree),
            None => (counted.unwrap_or(MAX_PROJECTION_DEGREE), MAX_PROJECTION_DEGREE),
        };
        loop {
            let shape = of_degree(outline, degree)?;
            if has_margin(&shape, AMPLE) {
                return Some(shape);
            }
            if degree == most {
                return Some(Shape { is_singular: !has_margin(&shape, SCANT), ..shape });
            }
            degree += 1;
        }
    }
}

/// The space lies in the conforming one of order ℓ + 1: its traces are linear, and its moments are those of its
/// elliptic projection.
fn of_degree(outline: &Outline, degree: usize) -> Option<Shape> {
    let (vertices, order) = (outline.vertices.len(), degree + 1);
    let higher = Outline { order, edge_orders: vec![order; vertices], ..outline.clone() };
    let (polynomials, fluxes) = Polynomials::new(&higher, Trace::Continuous, order);
    let (nodes, moments, slopes) = (fluxes.nrows(), count_below(degree), count_below(order));
    let gradient = projections::gradient(&polynomials, fluxes, moments);
    let polynomials = polynomials.at_vertices();

    let mut embedding = DMatrix::zeros(vertices, nodes + moments);
    for (edge, node) in (0..vertices).flat_map(|edge| (0..order).map(move |node| (edge, node))) {
        let share = Trace::Continuous.rule(order).nodes[node];
        embedding[(edge, edge * order + node)] = 1.0 - share;
        embedding[((edge + 1) % vertices, edge * order + node)] = share;
    }
    let mean_gradient = &embedding * gradient.select_columns(&[0, slopes]);
    let linear_slopes = polynomials.derivatives.select_columns(&[0, slopes]).fixed_view::<2, 2>(1, 0).try_inverse()?;
    let mut value = DMatrix::zeros(vertices, 3);
    value.columns_mut(1, 2).copy_from(&(mean_gradient * linear_slopes));
    projections::fix_constant(&mut value, &polynomials, outline);
    embedding.columns_mut(nodes, moments.min(3)).copy_from(&value.columns(0, moments.min(3)));

    // No term uses the remainder, but the indicators do.
    let remainder = projections::remainder(&value, &polynomials, 0) / polynomials.rule.area.sqrt();
    Some(Shape::new(polynomials, Images::new(value, embedding * gradient, remainder)))
}

/// Whether the gradient's energy is above this share of the remainder's, for all but constants.
fn has_margin(shape: &Shape, share: f64) -> bool {
    let energy = |operator| shape.image(operator) * shape.image(operator).transpose() * shape.polynomials.rule.area;
    let excess = energy(Operator::Slope(0)) + energy(Operator::Slope(1)) - energy(Operator::Remainder) * share;
    solve_positive(excess.add_scalar(1.0).as_view_mut(), DMatrix::zeros(shape.unknowns(), 1).as_view_mut())
}

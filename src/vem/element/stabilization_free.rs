//! The stabilization-free element (Meng, Wang, Bu and Mei): vertex values, and a gradient of degree ℓ.

use nalgebra::DMatrix;
use polymode_pencils::dense::solve_positive;

use super::basis::count_below;
use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projections;
use super::projectors::{Element, Images, LocalProjectors, Operator};
use super::trace::Trace;

pub(crate) const MAX_PROJECTION_DEGREE: usize = 15;

/// A degree is chosen if the gradient has this share of the `identity` stabilization's energy, for every function.
const COERCIVE_SHARE: f64 = 0.02;
/// Below this share, which is about the root of round-off, the cell counts as singular.
const SINGULAR_SHARE: f64 = 1e-7;

#[derive(Debug)]
pub(crate) struct StabilizationFree {
    /// `None` takes, in each cell, the least degree that is coercive.
    pub degree: Option<usize>,
}

impl Element for StabilizationFree {
    fn trace(&self) -> Trace {
        Trace::Conforming
    }

    fn cell_unknowns(&self, _: usize) -> usize {
        0
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        // Counting the gradient's coefficients gives a lower bound for the degree. Symmetric cells need more.
        let counted = (0..MAX_PROJECTION_DEGREE).find(|degree| (degree + 1) * (degree + 2) + 1 >= cell.vertices.len());
        let (mut degree, most) = match self.degree {
            Some(degree) => (degree, degree),
            None => (counted.unwrap_or(MAX_PROJECTION_DEGREE), MAX_PROJECTION_DEGREE),
        };
        loop {
            let projectors = of_degree(cell, degree)?;
            if is_coercive(&projectors, COERCIVE_SHARE) {
                return Some(projectors);
            }
            if degree == most {
                return Some(LocalProjectors { is_singular: !is_coercive(&projectors, SINGULAR_SHARE), ..projectors });
            }
            degree += 1;
        }
    }
}

/// The space lies in the conforming one of order ℓ + 1: its traces are linear, and its moments are those of its
/// elliptic projection.
fn of_degree(cell: &ScaledCell, degree: usize) -> Option<LocalProjectors> {
    let vertices = cell.vertices.len();
    let order = degree + 1;
    let higher = ScaledCell { order, edge_orders: vec![order; vertices], ..cell.clone() };
    let (polynomials, fluxes) = Polynomials::new(&higher, Trace::Conforming, order);
    let nodes = fluxes.nrows();
    let [moments, per_axis] = [degree, order].map(count_below);
    let gradient = projections::gradient(&polynomials, fluxes, moments);
    let polynomials = polynomials.at_vertices();

    let mut embedding = DMatrix::zeros(vertices, nodes + moments);
    for (edge, node) in (0..vertices).flat_map(|edge| (0..order).map(move |node| (edge, node))) {
        let share = Trace::Conforming.rule(order).nodes[node];
        embedding[(edge, edge * order + node)] = 1.0 - share;
        embedding[((edge + 1) % vertices, edge * order + node)] = share;
    }
    let mean_gradient = &embedding * gradient.select_columns(&[0, per_axis]);
    let linear_slopes =
        polynomials.derivatives().select_columns(&[0, per_axis]).fixed_view::<2, 2>(1, 0).try_inverse()?;
    let mut value = DMatrix::zeros(vertices, 3);
    value.columns_mut(1, 2).copy_from(&(mean_gradient * linear_slopes));
    projections::fix_constant(&mut value, &polynomials, cell);
    embedding.columns_mut(nodes, moments.min(3)).copy_from(&value.columns(0, moments.min(3)));

    // No term uses the remainder, but the indicators do.
    let remainder = projections::remainder(&value, &polynomials, 0) / polynomials.rule.area.sqrt();
    Some(LocalProjectors::new(polynomials, 0, Images::new(value, embedding * gradient, remainder)))
}

/// Whether the gradient's energy is above this share of the remainder's, for all but constants.
fn is_coercive(projectors: &LocalProjectors, share: f64) -> bool {
    let energy = |operator| {
        projectors.image(operator) * projectors.image(operator).transpose() * projectors.polynomials.rule.area
    };
    let excess = energy(Operator::Gradient(0)) + energy(Operator::Gradient(1)) - energy(Operator::Remainder) * share;
    // The matrix of ones gives constants an energy. Cholesky's method then succeeds only if the rest is definite.
    solve_positive(excess.add_scalar(1.0).as_view_mut(), DMatrix::zeros(projectors.unknowns(), 1).as_view_mut())
}

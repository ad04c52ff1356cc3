//! The polynomials that every element computes from its unknowns. Each matrix has a row for each unknown.

use nalgebra::DMatrix;
use polymode_meshes::geometry;
use polymode_pencils::dense::{Product, multiply, solve_positive};

use super::{Outline, Polynomials, Trace};

/// By parts: the boundary nodes give ∮ u p n, and the moments give ∫ u ∂p.
pub(super) fn gradient(polynomials: &Polynomials, fluxes: DMatrix<f64>, moments: usize) -> DMatrix<f64> {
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

/// Overwrites the columns of `loads` with the polynomials, less their mean, that have these products of gradients.
pub(super) fn solve_neumann(polynomials: &Polynomials, loads: &mut DMatrix<f64>) -> Option<()> {
    let derivatives = polynomials.derivatives.rows_range(1..);
    let mut gram = DMatrix::zeros(derivatives.nrows(), derivatives.nrows());
    multiply(gram.as_view_mut(), derivatives, derivatives, Product::ABt, 1.0, false);
    solve_positive(gram.as_view_mut(), loads.as_view_mut()).then_some(())
}

/// The polynomial whose gradient is nearest to the projected gradient.
pub(super) fn elliptic(polynomials: &Polynomials, gradient: &DMatrix<f64>, outline: &Outline) -> Option<DMatrix<f64>> {
    let (unknowns, varying) = (gradient.nrows(), polynomials.len() - 1);
    let mut solution = DMatrix::zeros(varying, unknowns);
    let derivatives = polynomials.derivatives.rows_range(1..);
    multiply(solution.as_view_mut(), derivatives, gradient.as_view(), Product::ABt, 1.0, false);
    solve_neumann(polynomials, &mut solution)?;
    let mut elliptic = DMatrix::zeros(unknowns, varying + 1);
    solution.transpose_to(&mut elliptic.columns_range_mut(1..));
    match polynomials.traces().nrows() {
        nodes if nodes < unknowns => elliptic[(nodes, 0)] = 1.0,
        _ => fix_constant(&mut elliptic, polynomials, outline),
    }
    Some(elliptic)
}

/// Without a cell mean among the unknowns: by the mean over the vertices, or else over the boundary.
pub(super) fn fix_constant(linear: &mut DMatrix<f64>, polynomials: &Polynomials, outline: &Outline) {
    let (traces, trace) = (polynomials.traces(), polynomials.trace);
    for ((first, order), [from, to]) in polynomials.edges().zip(geometry::sides(&outline.vertices)) {
        if trace == Trace::Continuous {
            linear[(first, 0)] = 1.0 / outline.vertices.len() as f64;
        } else {
            let share = geometry::distance(from, to) / geometry::perimeter(&outline.vertices);
            (first..).zip(&trace.rule(order).weights).for_each(|(node, weight)| linear[(node, 0)] = share * weight);
        }
    }
    let means = [1, 2].map(|polynomial| linear.column(0).dot(&traces.column(polynomial)));
    for mut row in linear.row_iter_mut() {
        row[0] -= means[0] * row[1] + means[1] * row[2];
    }
}

/// The boundary unknowns and the first `moments` moments of a function less its projection.
pub(super) fn remainder(projection: &DMatrix<f64>, polynomials: &Polynomials, moments: usize) -> DMatrix<f64> {
    let traces = polynomials.traces();
    let (nodes, traces) = (traces.nrows(), traces.columns(0, projection.ncols()));
    let mut remainder = DMatrix::identity(projection.nrows(), nodes + moments);
    multiply(remainder.columns_mut(0, nodes), projection.as_view(), traces, Product::ABt, -1.0, true);
    let mut interior = remainder.columns_mut(nodes, moments);
    interior -= projection.columns(0, moments);
    remainder
}

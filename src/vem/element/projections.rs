//! The polynomials that every element computes from its unknowns. Each matrix has a row for each unknown.

use nalgebra::DMatrix;
use polymode_pencils::dense::{Product, multiply, solve_positive};

use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::trace::Trace;
use crate::vem::edge::Edge;

/// Π⁰∇u, by parts: the boundary nodes give ∮ u p n, and the moments give ∫ u ∂p.
pub(super) fn gradient(polynomials: &Polynomials, fluxes: DMatrix<f64>, moments: usize) -> DMatrix<f64> {
    let (nodes, width) = fluxes.shape();
    let (per_axis, derivatives) = (width / 2, polynomials.derivatives());
    let mut entries = Vec::with_capacity((nodes + moments) * width);
    for (column, fluxes) in fluxes.as_slice().chunks_exact(nodes).enumerate() {
        let first = column / per_axis * per_axis * derivatives.nrows() + column % per_axis;
        let row = &derivatives.as_slice()[first..];
        entries.extend_from_slice(fluxes);
        entries.extend((0..moments).map(|moment| -row[moment * derivatives.nrows()]));
    }
    DMatrix::from_vec(nodes + moments, width, entries)
}

/// Solves ∫ ∇p·∇q = load(q) for a polynomial p of mean zero, in place, for each column of `loads`.
pub(super) fn solve_neumann(polynomials: &Polynomials, loads: &mut DMatrix<f64>) -> Option<()> {
    let derivatives = polynomials.derivatives().rows_range(1..);
    let mut gram = DMatrix::zeros(derivatives.nrows(), derivatives.nrows());
    multiply(gram.as_view_mut(), derivatives, derivatives, Product::ABt, 1.0, false);
    solve_positive(gram.as_view_mut(), loads.as_view_mut()).then_some(())
}

/// The elliptic projection Π∇u: the polynomial whose gradient is nearest to the projected gradient.
pub(super) fn elliptic(polynomials: &Polynomials, gradient: &DMatrix<f64>, cell: &ScaledCell) -> Option<DMatrix<f64>> {
    let unknowns = gradient.nrows();
    let nonconstant = polynomials.len() - 1;
    let mut solution = DMatrix::zeros(nonconstant, unknowns);
    let derivatives = polynomials.derivatives().rows_range(1..);
    multiply(solution.as_view_mut(), derivatives, gradient.as_view(), Product::ABt, 1.0, false);
    solve_neumann(polynomials, &mut solution)?;
    let mut elliptic = DMatrix::zeros(unknowns, nonconstant + 1);
    solution.transpose_to(&mut elliptic.columns_range_mut(1..));
    match polynomials.traces().nrows() {
        nodes if nodes < unknowns => elliptic[(nodes, 0)] = 1.0,
        _ => fix_constant(&mut elliptic, polynomials, cell),
    }
    Some(elliptic)
}

/// Fixes the constant of Π∇u where the cell mean is not an unknown: by the mean over the vertices for a conforming
/// element, and by the mean over the boundary for the others.
pub(super) fn fix_constant(linear: &mut DMatrix<f64>, polynomials: &Polynomials, cell: &ScaledCell) {
    let trace = polynomials.trace;
    // By the nodes' own rule, so that a constant is its own mean on a curve too.
    let length = |(edge, &order): (Edge, _)| edge.weights(trace.rule(order)).sum::<f64>();
    let perimeter: f64 = cell.edges().zip(&polynomials.edge_orders).map(length).sum();
    for ((first, order), edge) in polynomials.edges().zip(cell.edges()) {
        if trace == Trace::Conforming {
            linear[(first, 0)] = 1.0 / cell.vertices.len() as f64;
        } else {
            (first..).zip(edge.weights(trace.rule(order))).for_each(|(node, ds)| linear[(node, 0)] = ds / perimeter);
        }
    }
    let means = [1, 2].map(|polynomial| linear.column(0).dot(&polynomials.traces().column(polynomial)));
    for mut row in linear.row_iter_mut() {
        row[0] -= means[0] * row[1] + means[1] * row[2];
    }
}

/// The boundary unknowns and the first `moments` moments of u − Πu, for a `projection` Π.
pub(super) fn remainder(projection: &DMatrix<f64>, polynomials: &Polynomials, moments: usize) -> DMatrix<f64> {
    let traces = polynomials.traces();
    let traces = traces.columns(0, projection.ncols());
    let nodes = traces.nrows();
    let mut remainder = DMatrix::identity(projection.nrows(), nodes + moments);
    multiply(remainder.columns_mut(0, nodes), projection.as_view(), traces, Product::ABt, -1.0, true);
    let mut interior = remainder.columns_mut(nodes, moments);
    interior -= projection.columns(0, moments);
    remainder
}

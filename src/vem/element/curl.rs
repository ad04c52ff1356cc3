//! The H(curl) virtual element of order k.
//!
//! A vector e has its tangential trace of degree k − 1 on the edges, and its projection Πe of degree k − 1 inside. For χ
//! of degree k, ∫ χ rot e = ∫ Πe·curl χ + ∮ χ e·t. The gradient of a conforming function has its derivatives along the
//! edges and its projected gradient as unknowns, so it has no rotation, on curved cells too.
//!
//! The space is held as the sum e = r + ∇a of two fields, so that no rotation of a gradient is ever formed. On a tiny cell,
//! or at a low frequency, its round-off would swamp all other terms.

use nalgebra::DMatrix;

use super::basis::{count_below, degree_of};
use super::cell::ScaledCell;
use super::enhanced::{Consistency, Enhanced};
use super::polynomials::Polynomials;
use super::projectors::{Element, Images, LocalProjectors, Operator};
use super::stabilization::{MassStabilization, Stabilization};
use super::trace::Trace;
use crate::vem::edge::Edge;
use crate::vem::quadrature::{LineRule, gauss, points_along};

/// The part r of a vector: a circulation on each edge, and inside the coefficients of curl χ for all χ but the constant.
#[derive(Debug)]
pub(crate) struct Curl;

/// The conforming element, whose remainder is that of its gradient as a vector.
#[derive(Debug)]
pub(crate) struct Potential;

/// The nodes at which a whole vector has its e·x′(t).
const WHOLE: Trace = Trace::Nonconforming;

/// For each unknown of a whole vector (rows), the coefficients of its rotation.
pub(super) fn rotation(polynomials: &Polynomials, cell: &ScaledCell) -> DMatrix<f64> {
    let nodes = cell.edge_orders.iter().sum();
    let mut rotation = curls(polynomials).transpose().insert_rows(0, nodes, 0.0);
    for ((first, order), edge) in polynomials.edges().zip(cell.edges()) {
        let rule = gauss(edge.curve().map_or(order, |curve| points_along(curve, order)));
        let mut values = tabulate(polynomials, &edge, rule, polynomials.len());
        values.row_iter_mut().zip(&rule.weights).for_each(|(mut row, weight)| row *= weight / polynomials.rule.area);
        rotation.rows_mut(first, order).copy_from(&(WHOLE.lagrange(order, &rule.nodes) * values));
    }
    rotation
}

/// For each polynomial χ (rows), the coefficients of curl χ = (∂χ/∂y, −∂χ/∂x).
fn curls(polynomials: &Polynomials) -> DMatrix<f64> {
    let derivatives = polynomials.derivatives();
    let per_axis = derivatives.ncols() / 2;
    DMatrix::from_fn(derivatives.nrows(), 2 * per_axis, |row, column| match column.checked_sub(per_axis) {
        None => derivatives[(row, column + per_axis)],
        Some(column) => -derivatives[(row, column)],
    })
}

impl Curl {
    /// A row for each basis function, with the unknowns that it has as a whole vector.
    pub(super) fn embedding(polynomials: &Polynomials) -> DMatrix<f64> {
        let (edges, nodes) = (polynomials.edge_orders.len(), polynomials.edge_orders.iter().sum());
        let mut inside = curls(polynomials).remove_row(0);
        // A derivative grows like the square of the degree.
        (1..).zip(inside.row_iter_mut()).for_each(|(index, mut row)| row /= degree_of(index).pow(2) as f64);
        let mut embedding = inside.insert_rows(0, edges, 0.0).insert_columns(0, nodes, 0.0);
        for (edge, (first, order)) in polynomials.edges().enumerate() {
            embedding.view_mut((edge, first), (1, order)).fill(1.0);
        }
        embedding
    }
}

impl Element for Curl {
    fn trace(&self) -> Trace {
        Trace::Tangential
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order + 1) - 1
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let (polynomials, _) = Polynomials::new(cell, WHOLE, cell.order);
        let embedding = Self::embedding(&polynomials);
        let components = embedding.columns_range(polynomials.traces().nrows()..).into_owned();
        let images = Images {
            rotation: Some(&embedding * rotation(&polynomials, cell)),
            ..Images::new(DMatrix::zeros(embedding.nrows(), 0), components, &embedding * remainder(&polynomials, cell))
        };
        let is_finite = embedding.iter().all(|entry| entry.is_finite());
        is_finite.then(|| LocalProjectors::new(polynomials.untabulated(Trace::Tangential), 0, images))
    }
}

impl Potential {
    const ELEMENT: Enhanced = Enhanced {
        trace: Trace::Conforming,
        consistency: Consistency::Gradient,
        stabilization: Stabilization::Diagonal,
        mass_stabilization: MassStabilization::None,
    };

    /// A row for each basis function, with the unknowns that its gradient has as a whole vector.
    pub(super) fn gradient(local: &LocalProjectors) -> DMatrix<f64> {
        let nodes = local.polynomials.traces().nrows();
        let both_axes = local.block(Operator::Gradient(0)).start..local.block(Operator::Gradient(1)).end;
        let mut gradient = local.images().columns_range(both_axes).into_owned().insert_columns(0, nodes, 0.0);
        for (first, order) in local.polynomials.edges() {
            let to_gauss = Trace::Conforming.lagrange(order, &WHOLE.rule(order).nodes);
            for (node, slopes) in (first..).zip(Trace::Conforming.differentiation(order).tr_mul(&to_gauss).row_iter()) {
                gradient.view_mut((node % nodes, first), (1, order)).copy_from(&slopes);
            }
        }
        gradient
    }
}

impl Element for Potential {
    fn trace(&self) -> Trace {
        Trace::Conforming
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        Self::ELEMENT.cell_unknowns(order)
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let local = Self::ELEMENT.projectors(cell)?;
        let gradient = Self::gradient(&local);
        let projected = gradient.columns_range(local.polynomials.traces().nrows()..).into_owned();
        let value = local.image(Operator::Value).into_owned();
        let images = Images::new(value, projected, gradient * remainder(&local.polynomials, cell));
        Some(LocalProjectors::new(local.polynomials, local.interior_unknowns, images))
    }
}

/// For each unknown of a whole vector (rows): (e − Πe)·t at the Gauss points of the edges, weighted so that dot products give
/// (h/k) ∮ u v / |E|.
pub(super) fn remainder(polynomials: &Polynomials, cell: &ScaledCell) -> DMatrix<f64> {
    let (nodes, per_axis) = (cell.edge_orders.iter().sum(), count_below(cell.order));
    let mut remainder = DMatrix::zeros(nodes + 2 * per_axis, nodes);
    for ((first, order), edge) in polynomials.edges().zip(cell.edges()) {
        let rule = WHOLE.rule(order);
        let values = tabulate(polynomials, &edge, rule, per_axis);
        for (point, (t, weight)) in rule.pairs().enumerate() {
            let root = (polynomials.spacing() * weight * edge.speed(t) / polynomials.rule.area).sqrt();
            let mut column = remainder.column_mut(first + point);
            column[first + point] = root / edge.speed(t);
            for (axis, share) in edge.tangent(t).into_iter().enumerate() {
                column.rows_mut(nodes + axis * per_axis, per_axis).tr_copy_from(&(values.row(point) * (-root * share)));
            }
        }
    }
    remainder
}

/// The first `count` polynomials (columns) at the points of a rule on an edge.
fn tabulate(polynomials: &Polynomials, edge: &Edge, rule: &LineRule, count: usize) -> DMatrix<f64> {
    let (x, y): (Vec<_>, Vec<_>) = edge.points(rule).map(<(f64, f64)>::from).unzip();
    let mut values = DMatrix::zeros(x.len(), count);
    polynomials.basis.evaluate(&x, &y, values.as_mut_slice());
    values
}

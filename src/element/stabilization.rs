//! The recipes that weight what a projection misses (Boffi, Gardini and Gastaldi, §5).
//!
//! A weight here is √(S_ii / |E|), so that a weighted remainder is an image like any other.

use nalgebra::{DMatrix, DMatrixView};

use super::quadrature::{edge_interpolation, edge_rule};
use super::{Operator, Outline, Polynomials, Shape, count_below};
use crate::study::{MassStabilization, Stabilization};

/// A weight for each unknown, given the images of the consistent gradient.
pub(super) fn stiffness(recipe: Stabilization, gradient: DMatrixView<f64>, polynomials: &Polynomials) -> Vec<f64> {
    let unit = 1.0 / polynomials.rule.area;
    let mut diagonal = squared_rows(gradient);
    match recipe {
        Stabilization::Identity => diagonal.fill(unit),
        Stabilization::Mean => level(&mut diagonal),
        Stabilization::Diagonal => {
            // Only the sum over each degree is the same in every orthonormal basis.
            let moments = &mut diagonal[polynomials.traces().nrows()..];
            for degree in 0..polynomials.order - 1 {
                level(&mut moments[count_below(degree)..count_below(degree + 1)]);
            }
            diagonal.iter_mut().for_each(|entry| *entry = entry.max(unit));
        }
    }
    diagonal.into_iter().map(f64::sqrt).collect()
}

/// The number of columns that [`mass`] gives.
pub(super) fn mass_width(recipe: MassStabilization, outline: &Outline) -> usize {
    let orders = outline.edge_orders.iter();
    match recipe {
        MassStabilization::None => 0,
        MassStabilization::Boundary => orders.map(|&order| edge_rule(order).nodes.len()).sum(),
        _ => orders.sum(),
    }
}

/// Weights what the L² projection misses at the boundary nodes; it misses no moment.
pub(super) fn mass(
    recipe: MassStabilization,
    mut missed: DMatrix<f64>,
    shape: &Shape,
    outline: &Outline,
) -> DMatrix<f64> {
    let Polynomials { diameter, rule, .. } = &shape.polynomials;
    let mut diagonal = squared_rows(shape.image(Operator::Value));
    match recipe {
        MassStabilization::None => return DMatrix::zeros(missed.nrows(), 0),
        MassStabilization::Boundary => return along_boundary(&missed, shape, outline),
        MassStabilization::Identity => diagonal.fill(diameter * diameter / rule.area),
        MassStabilization::Mean => level(&mut diagonal),
        MassStabilization::Diagonal => diagonal.iter_mut().for_each(|entry| *entry = entry.max(1.0)),
    }
    missed.column_iter_mut().zip(diagonal).for_each(|(mut column, entry)| column *= entry.sqrt());
    missed
}

/// The root of (h/k²) ∮ u v, by Gauss points.
fn along_boundary(missed: &DMatrix<f64>, shape: &Shape, outline: &Outline) -> DMatrix<f64> {
    let Polynomials { diameter, rule, order, .. } = &shape.polynomials;
    let factor = diameter / (order * order) as f64 / rule.area;
    let mut to_points = DMatrix::zeros(missed.ncols(), mass_width(MassStabilization::Boundary, outline));
    let (mut node, mut point) = (0, 0);
    for (edge, &order) in outline.edge_orders.iter().enumerate() {
        let next = outline.vertices[(edge + 1) % outline.vertices.len()];
        let [dx, dy] = polymode_meshes::geometry::sub(next, outline.vertices[edge]);
        let table = edge_interpolation(order);
        for (values, weight) in table.column_iter().zip(&edge_rule(order).weights) {
            for (i, value) in values.iter().enumerate() {
                to_points[((node + i) % missed.ncols(), point)] = value * (factor * weight * dx.hypot(dy)).sqrt();
            }
            point += 1;
        }
        node += order;
    }
    missed * to_points
}

fn squared_rows(matrix: DMatrixView<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    for column in matrix.column_iter() {
        sums.iter_mut().zip(column.as_slice()).for_each(|(sum, entry)| *sum += entry * entry);
    }
    sums
}

fn level(entries: &mut [f64]) {
    entries.fill(entries.iter().sum::<f64>() / entries.len() as f64);
}

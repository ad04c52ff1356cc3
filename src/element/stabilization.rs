//! The recipes that weight what a projection misses (Boffi, Gardini and Gastaldi, §5).
//!
//! A weight here is √(S_ii / |E|), so that a weighted remainder is an image like any other.

use nalgebra::DMatrix;
use polymode_meshes::geometry;

use super::quadrature::edge_rule;
use super::{Outline, Polynomials, count_below, projections};
use crate::study::{MassStabilization, Stabilization};

/// Turns the diagonal of a consistency matrix into that of its stabilization.
pub(super) fn weigh(recipe: Stabilization, diagonal: &mut [f64], unit: f64) {
    match recipe {
        Stabilization::Identity => diagonal.fill(unit),
        Stabilization::Mean => level(diagonal),
        Stabilization::Diagonal => diagonal.iter_mut().for_each(|entry| *entry = entry.max(unit)),
    }
}

/// A weight for each unknown, given the images of the consistent gradient.
pub(super) fn stiffness(recipe: Stabilization, gradient: &DMatrix<f64>, polynomials: &Polynomials) -> Vec<f64> {
    let mut diagonal = squared_rows(gradient);
    // Only the sum over each degree is the same in every orthonormal basis.
    let moments = &mut diagonal[polynomials.traces().nrows()..];
    (0..polynomials.order - 1).for_each(|degree| level(&mut moments[count_below(degree)..count_below(degree + 1)]));
    weigh(recipe, &mut diagonal, 1.0 / polynomials.rule.area);
    diagonal.into_iter().map(f64::sqrt).collect()
}

/// What the L² projection `value` misses at the boundary nodes, weighted; it misses no moment.
pub(super) fn mass(
    recipe: MassStabilization,
    value: &DMatrix<f64>,
    polynomials: &Polynomials,
    outline: &Outline,
) -> Option<DMatrix<f64>> {
    let missed = || projections::remainder(value, polynomials, 0);
    let (recipe, unit) = match recipe {
        MassStabilization::None => return None,
        MassStabilization::Boundary => return Some(along_boundary(&missed(), polynomials, outline)),
        MassStabilization::Identity => (Stabilization::Identity, polynomials.diameter.powi(2) / polynomials.rule.area),
        MassStabilization::Mean => (Stabilization::Mean, 1.0),
        MassStabilization::Diagonal => (Stabilization::Diagonal, 1.0),
    };
    let (mut missed, mut diagonal) = (missed(), squared_rows(value));
    weigh(recipe, &mut diagonal, unit);
    missed.column_iter_mut().zip(diagonal).for_each(|(mut column, entry)| column *= entry.sqrt());
    Some(missed)
}

/// The root of (h/k²) ∮ u v, by Gauss points.
fn along_boundary(missed: &DMatrix<f64>, polynomials: &Polynomials, outline: &Outline) -> DMatrix<f64> {
    let Polynomials { diameter, rule, order, trace, .. } = polynomials;
    let factor = diameter / (order * order) as f64 / rule.area;
    let points = polynomials.edges().map(|(_, order)| edge_rule(order).nodes.len()).sum();
    let (mut to_points, mut point) = (DMatrix::zeros(missed.ncols(), points), 0);
    for ((first, order), [from, to]) in polynomials.edges().zip(geometry::sides(&outline.vertices)) {
        for (values, weight) in trace.interpolation(order).column_iter().zip(&edge_rule(order).weights) {
            let root = (factor * weight * geometry::distance(from, to)).sqrt();
            (first..)
                .zip(values.iter())
                .for_each(|(node, value)| to_points[(node % missed.ncols(), point)] = value * root);
            point += 1;
        }
    }
    missed * to_points
}

fn squared_rows(matrix: &DMatrix<f64>) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.nrows()];
    for column in matrix.column_iter() {
        sums.iter_mut().zip(column.as_slice()).for_each(|(sum, entry)| *sum += entry * entry);
    }
    sums
}

fn level(entries: &mut [f64]) {
    entries.fill(entries.iter().sum::<f64>() / entries.len() as f64);
}

//! The recipes that weight what a projection misses (Boffi, Gardini and Gastaldi, §5).
//!
//! A weight here is √(S_ii / |E|), so that a weighted remainder is an image like any other.

use std::ops::Range;

use nalgebra::DMatrix;

use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projections;
use crate::choice::choices;
use crate::vem::quadrature::edge_rule;

choices! {
    pub(crate) enum Stabilization { Diagonal = "diagonal", Mean = "mean", Identity = "identity" }
}

choices! {
    pub(crate) enum MassStabilization {
        None = "none", Diagonal = "diagonal", Mean = "mean", Identity = "identity", Boundary = "boundary",
    }
}

impl From<Stabilization> for MassStabilization {
    fn from(recipe: Stabilization) -> Self {
        match recipe {
            Stabilization::Diagonal => Self::Diagonal,
            Stabilization::Mean => Self::Mean,
            Stabilization::Identity => Self::Identity,
        }
    }
}

/// Turns the diagonal of a consistency matrix into that of its stabilization.
pub(super) fn weigh(recipe: Stabilization, diagonal: &mut [f64], unit: f64) {
    match recipe {
        Stabilization::Identity => diagonal.fill(unit),
        Stabilization::Mean => average(diagonal),
        Stabilization::Diagonal => diagonal.iter_mut().for_each(|entry| *entry = entry.max(unit)),
    }
}

/// Weights the columns of a remainder by a recipe on the images of the consistent part. Unknowns that are `alike`
/// share a weight, since only their sum is the same in every basis.
pub(super) fn weighted(
    mut remainder: DMatrix<f64>,
    recipe: Stabilization,
    consistent: &DMatrix<f64>,
    alike: &[Range<usize>],
    unit: f64,
) -> DMatrix<f64> {
    let mut diagonal = squared_rows(consistent);
    alike.iter().for_each(|unknowns| average(&mut diagonal[unknowns.clone()]));
    weigh(recipe, &mut diagonal, unit);
    remainder.column_iter_mut().zip(diagonal).for_each(|(mut column, entry)| column *= entry.sqrt());
    remainder
}

/// A diagonal recipe for the mass is that of the same name for the stiffness, with another unit.
pub(super) fn diagonal_mass(recipe: MassStabilization, polynomials: &Polynomials) -> Option<(Stabilization, f64)> {
    match recipe {
        MassStabilization::None | MassStabilization::Boundary => None,
        MassStabilization::Identity => {
            Some((Stabilization::Identity, polynomials.diameter.powi(2) / polynomials.rule.area))
        }
        MassStabilization::Mean => Some((Stabilization::Mean, 1.0)),
        MassStabilization::Diagonal => Some((Stabilization::Diagonal, 1.0)),
    }
}

/// What the L² projection `value` misses at the boundary nodes, weighted; it misses no moment.
pub(super) fn mass(
    recipe: MassStabilization,
    value: &DMatrix<f64>,
    polynomials: &Polynomials,
    cell: &ScaledCell,
) -> Option<DMatrix<f64>> {
    let missed = || projections::remainder(value, polynomials, 0);
    match diagonal_mass(recipe, polynomials) {
        Some((recipe, unit)) => Some(weighted(missed(), recipe, value, &[], unit)),
        None => (recipe == MassStabilization::Boundary).then(|| along_boundary(&missed(), polynomials, cell)),
    }
}

/// The root of (h/k²) ∮ u v, by Gauss points.
fn along_boundary(missed: &DMatrix<f64>, polynomials: &Polynomials, cell: &ScaledCell) -> DMatrix<f64> {
    let Polynomials { diameter, rule, order, trace, .. } = polynomials;
    let factor = diameter / (order * order) as f64 / rule.area;
    let points = polynomials.edges().map(|(_, order)| edge_rule(order).nodes.len()).sum();
    let (mut to_points, mut point) = (DMatrix::zeros(missed.ncols(), points), 0);
    for ((first, order), edge) in polynomials.edges().zip(cell.edges()) {
        for (values, ds) in trace.interpolation(order).column_iter().zip(edge.weights(edge_rule(order))) {
            let root = (factor * ds).sqrt();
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

fn average(entries: &mut [f64]) {
    entries.fill(entries.iter().sum::<f64>() / entries.len() as f64);
}

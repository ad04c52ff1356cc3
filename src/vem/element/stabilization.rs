//! The stabilizations S(u − Πu, v − Πv) (Boffi, Gardini and Gastaldi, §5).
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
pub(super) fn apply_recipe(recipe: Stabilization, diagonal: &mut [f64], unit: f64) {
    match recipe {
        Stabilization::Identity => diagonal.fill(unit),
        Stabilization::Mean => average(diagonal),
        Stabilization::Diagonal => diagonal.iter_mut().for_each(|entry| *entry = entry.max(unit)),
    }
}

/// Scales each column of a remainder by √S_ii, which the recipe takes from the diagonal of the consistency matrix. That
/// diagonal is averaged over each of the `groups` of unknowns, since only its sum there is independent of the basis.
pub(super) fn weighted(
    mut remainder: DMatrix<f64>,
    recipe: Stabilization,
    consistent: &DMatrix<f64>,
    groups: &[Range<usize>],
    unit: f64,
) -> DMatrix<f64> {
    let mut diagonal = squared_rows(consistent);
    groups.iter().for_each(|unknowns| average(&mut diagonal[unknowns.clone()]));
    apply_recipe(recipe, &mut diagonal, unit);
    let rows = remainder.nrows();
    for (column, root) in remainder.as_mut_slice().chunks_exact_mut(rows).zip(diagonal.into_iter().map(f64::sqrt)) {
        column.iter_mut().for_each(|entry| *entry *= root);
    }
    remainder
}

/// The stiffness recipe and the `unit` that give a diagonal recipe for the mass; `None` for the other recipes.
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

/// The weighted remainder u − Π⁰u at the boundary nodes, where `value` is Π⁰. Its moments vanish.
pub(super) fn mass(
    recipe: MassStabilization,
    value: &DMatrix<f64>,
    polynomials: &Polynomials,
    cell: &ScaledCell,
) -> Option<DMatrix<f64>> {
    let remainder = || projections::remainder(value, polynomials, 0);
    match diagonal_mass(recipe, polynomials) {
        Some((recipe, unit)) => Some(weighted(remainder(), recipe, value, &[], unit)),
        None => (recipe == MassStabilization::Boundary).then(|| along_boundary(&remainder(), polynomials, cell)),
    }
}

/// The remainder at the Gauss points of the edges, weighted so that dot products give (h/k²) ∮ u v / |E|.
fn along_boundary(remainder: &DMatrix<f64>, polynomials: &Polynomials, cell: &ScaledCell) -> DMatrix<f64> {
    let Polynomials { diameter, rule, order, trace, .. } = polynomials;
    let factor = diameter / (order * order) as f64 / rule.area;
    let points = polynomials.edges().map(|(_, order)| edge_rule(order).nodes.len()).sum();
    let mut to_points = DMatrix::zeros(remainder.ncols(), points);
    let mut point = 0;
    for ((first, order), edge) in polynomials.edges().zip(cell.edges()) {
        for (values, ds) in trace.interpolation(order).column_iter().zip(edge.weights(edge_rule(order))) {
            let root = (factor * ds).sqrt();
            (first..)
                .zip(values.iter())
                .for_each(|(node, value)| to_points[(node % remainder.ncols(), point)] = value * root);
            point += 1;
        }
    }
    remainder * to_points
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

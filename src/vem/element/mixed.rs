//! The H(div) elements, hybridized: the mixed one and the rotation-free one (Boffi, Gardini and Gastaldi, §6.1 and §6.3).
//!
//! The mixed flux has a normal trace of degree k, and its divergence, its rotation and u have degree k − 1. The
//! rotation-free displacement has no rotation, and its trace, its divergence and the pressure have degree k.
//!
//! With multipliers on the edges the flux is eliminated in each cell. That keeps the eigenvalues, drops the fields
//! without divergence, and leaves a definite pencil. The flux's projection is then the projected gradient, and the
//! rest of it a stabilization with the inverse weight.

use nalgebra::DMatrix;
use polymode_pencils::dense::{Product, product, solve_positive};

use super::basis::count_below;
use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projections;
use super::projectors::{Element, Images, LocalProjectors};
use super::stabilization::{self, MassStabilization, Stabilization};
use super::trace::Trace;
use crate::vem::edge::Edge;

/// λ‖Πu − u‖² equals the eigenvalue's leading error. The indicator takes 2² times that, to stay above the error.
const MASS_REMAINDER_FACTOR: f64 = 2.0;

#[derive(Debug)]
pub(crate) struct Mixed {
    pub is_rot_free: bool,
    /// The stabilization of the flux's mass matrix.
    pub recipe: MassStabilization,
}

impl Element for Mixed {
    fn trace(&self) -> Trace {
        if self.is_rot_free { Trace::Nonconforming } else { Trace::Multiplier }
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order)
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let (polynomials, fluxes) = Polynomials::new(cell, self.trace(), cell.order + usize::from(!self.is_rot_free));
        let (nodes, moments) = (fluxes.nrows(), self.cell_unknowns(cell.order));
        let gradient = projections::gradient(&polynomials, fluxes, moments);
        let elliptic = projections::elliptic(&polynomials, &gradient, cell)?;
        let gradient = if self.is_rot_free {
            product(elliptic.as_view(), polynomials.derivatives().as_view(), Product::AB)
        } else {
            gradient
        };
        let mass_remainder = Some(elliptic.remove_columns(0, moments) * MASS_REMAINDER_FACTOR);
        let value = DMatrix::identity(moments, moments).insert_rows(0, nodes, 0.0);
        let remainder = self.flux_remainder(&polynomials, cell, &value)?;
        Some(LocalProjectors::new(
            polynomials,
            moments,
            Images { mass_remainder, ..Images::new(value, gradient, remainder) },
        ))
    }
}

impl Mixed {
    /// The part of the eliminated flux σ that its projection misses, weighted like a stabilization.
    ///
    /// That part is determined by its normal trace, which is orthogonal to the polynomials above the degree of u. Its
    /// load is ∮ (μ − u) σ·n, with μ the multiplier. So the jump μ − u is divided by the roots of the stabilization's
    /// weights, and projected onto the traces that satisfy those constraints.
    fn flux_remainder(
        &self,
        polynomials: &Polynomials,
        cell: &ScaledCell,
        value: &DMatrix<f64>,
    ) -> Option<DMatrix<f64>> {
        let moments = value.ncols();
        let area = polynomials.rule.area;
        // A normal unknown is a value times the root of its Gauss weight.
        let sides = polynomials.edges().zip(cell.edges());
        let nodes_of = |((_, order), edge): ((usize, usize), Edge)| {
            let rule = self.trace().rule(order);
            rule.nodes.iter().zip(&rule.weights).map(move |(&t, weight)| (weight.sqrt(), edge.speed(t) / area))
        };
        let nodes: Vec<_> = sides.flat_map(nodes_of).collect();
        let mut jump = projections::remainder(value, polynomials, 0);
        let mut loads = polynomials.traces().transpose();
        loads.rows_mut(0, moments).fill(0.0);
        for (node, length) in nodes.iter().map(|(root, length)| root * length).enumerate() {
            jump.column_mut(node).scale_mut(length);
            loads.column_mut(node).scale_mut(length);
        }
        let mut loads = loads.remove_row(0);
        let mut potentials = loads.clone();
        projections::solve_neumann(polynomials, &mut potentials)?;
        let mut weights: Vec<_> = loads.column_iter().zip(potentials.column_iter()).map(|(a, b)| a.dot(&b)).collect();
        // The flux's inner moments are orthonormal.
        weights.resize(nodes.len() + moments - 1 + if self.is_rot_free { 0 } else { moments }, 1.0);
        let (recipe, unit) =
            stabilization::diagonal_mass(self.recipe, polynomials).unwrap_or((Stabilization::Mean, 1.0));
        stabilization::apply_recipe(recipe, &mut weights, unit);
        if self.recipe == MassStabilization::Boundary {
            weights =
                nodes.iter().map(|(_, length)| length * polynomials.spacing() / polynomials.order as f64).collect();
        }
        for (node, weight) in weights.into_iter().take(nodes.len()).enumerate() {
            jump.column_mut(node).unscale_mut(weight.sqrt());
            loads.column_mut(node).unscale_mut(weight.sqrt());
        }
        let constraints = loads.remove_rows(0, moments - 1);
        let mut gram = &constraints * constraints.transpose();
        let mut components = &constraints * jump.transpose();
        solve_positive(gram.as_view_mut(), components.as_view_mut())
            .then(|| jump - components.transpose() * constraints)
    }
}

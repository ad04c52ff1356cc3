//! The mixed virtual element (Boffi, Gardini and Gastaldi, §6.1), hybridized.
//!
//! The flux has a normal trace of degree k, and its divergence, its rotation and u have degree k − 1. With
//! multipliers on the edges the flux is eliminated in each cell, which keeps the eigenvalues and leaves a definite
//! pencil. The flux's projection is then the projected gradient, and the rest of it a stabilization of weight 1/α.

use nalgebra::DMatrix;
use polymode_meshes::geometry;
use polymode_pencils::dense::solve_positive;

use super::{Element, Outline, Polynomials, Shape, Trace, count_below, projections, stabilization};
use crate::study::Stabilization;

/// The mass that u lacks is all of the eigenvalue's leading error, and an estimate is to stay above the error.
const MISSED_MASS: f64 = 2.0;

pub(crate) struct Mixed {
    pub stabilization: Stabilization,
}

impl Element for Mixed {
    fn trace(&self) -> Trace {
        Trace::Full
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order)
    }

    fn shape(&self, outline: &Outline) -> Option<Shape> {
        let (polynomials, fluxes) = Polynomials::new(outline, self.trace(), outline.order + 1);
        let (nodes, moments) = (fluxes.nrows(), self.cell_unknowns(outline.order));
        let gradient = projections::gradient(&polynomials, fluxes, moments);
        let missed = projections::elliptic(&polynomials, &gradient, outline)?.remove_columns(0, moments) * MISSED_MASS;
        let value = DMatrix::identity(moments, moments).insert_rows(0, nodes, 0.0);
        let rest = self.rest_of_flux(&polynomials, outline, &value)?;
        Some(Shape::new(polynomials, &value, &gradient, None, &rest, Some(&missed)))
    }
}

impl Mixed {
    /// A flux without a projection is a normal trace that is orthogonal to the polynomials of degrees k and k + 1.
    /// It is driven by the multiplier less u.
    fn rest_of_flux(&self, polynomials: &Polynomials, outline: &Outline, value: &DMatrix<f64>) -> Option<DMatrix<f64>> {
        let (moments, area) = (value.ncols(), polynomials.rule.area);
        // A normal unknown is a value times the root of its Gauss weight.
        let sides = polynomials.edges().zip(geometry::sides(&outline.vertices));
        let lengths = sides.flat_map(|((_, order), [from, to])| {
            self.trace()
                .rule(order)
                .weights
                .iter()
                .map(move |weight| weight.sqrt() * geometry::distance(from, to) / area)
        });
        let (mut drive, mut loads) = (projections::remainder(value, polynomials, 0), polynomials.traces().transpose());
        loads.rows_mut(0, moments).fill(0.0);
        for (node, length) in lengths.enumerate() {
            drive.column_mut(node).scale_mut(length);
            loads.column_mut(node).scale_mut(length);
        }
        let mut loads = loads.remove_row(0);
        let mut potentials = loads.clone();
        projections::solve_neumann(polynomials, &mut potentials)?;
        let mut weights: Vec<_> = loads.column_iter().zip(potentials.column_iter()).map(|(a, b)| a.dot(&b)).collect();
        stabilization::weigh(self.stabilization, &mut weights, 1.0);
        for (node, weight) in weights.into_iter().enumerate() {
            drive.column_mut(node).unscale_mut(weight.sqrt());
            loads.column_mut(node).unscale_mut(weight.sqrt());
        }
        let constraints = loads.remove_rows(0, moments - 1);
        let (mut gram, mut shares) = (&constraints * constraints.transpose(), &constraints * drive.transpose());
        solve_positive(gram.as_view_mut(), shares.as_view_mut()).then(|| drive - shares.transpose() * constraints)
    }
}

//! The C¹ virtual element of order k ≥ 2 (Brezzi and Marini; Boffi, Gardini and Gastaldi, §6.4).
//!
//! A vertex has the gradient and the value. An edge has k − 2 normal slopes and k − 3 values. A cell has the
//! moments up to degree k − 4. Slopes are multiplied by the cell's [`Polynomials::spacing`].

mod boundary;
pub(super) mod inspect;

use nalgebra::{DMatrix, DMatrixView, DVector};
use polymode_pencils::dense::{Product, product, solve_positive};

pub(super) use boundary::functionals;

use super::basis::{count_below, degree_range};
use super::cell::ScaledCell;
use super::polynomials::Polynomials;
use super::projectors::{Element, Images, LocalProjectors};
use super::stabilization::{self, MassStabilization, Stabilization};
use super::trace::Trace;
use boundary::{BoundaryValues, VALUE};

#[derive(Debug)]
pub(crate) struct C1 {
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
}

impl Element for C1 {
    fn trace(&self) -> Trace {
        Trace::C1
    }

    fn cell_unknowns(&self, order: usize) -> usize {
        count_below(order.saturating_sub(2))
    }

    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors> {
        let (polynomials, fluxes) = Polynomials::new(cell, Trace::C1, cell.order + 1);
        let order = cell.order;
        let moments = self.cell_unknowns(order);
        let BoundaryValues { at_nodes: [on_edges, slopes @ ..], polynomial_unknowns, vertices } =
            BoundaryValues::new(&polynomials, cell, moments);
        let unknowns = polynomial_unknowns.nrows();
        let width = fluxes.ncols() / 2;
        // The first `count` moments of a derivative, from a function's trace and its lower moments.
        let by_parts = |trace: &DMatrix<f64>, inside: DMatrixView<f64>, axis: usize, count: usize| {
            let derivatives = polynomials.derivatives().view((0, axis * width), (count, inside.ncols()));
            product(trace.as_view(), fluxes.columns(axis * width, count), Product::AB)
                - product(inside, derivatives, Product::ABt)
        };
        let interior_moments = DMatrix::identity(moments, moments).insert_rows(0, unknowns - moments, 0.0);
        let gradient_moments =
            [0, 1].map(|axis| by_parts(&on_edges, interior_moments.as_view(), axis, count_below(order - 1).max(1)));
        let hessian = AXES.map(|[a, b]| by_parts(&slopes[a], gradient_moments[a].as_view(), b, count_below(order)));

        let mut elliptic = elliptic_projection(&polynomials, &hessian, &gradient_moments)?;
        if moments > 0 {
            elliptic.set_column(0, &interior_moments.column(0));
        } else {
            let mut mean = DVector::zeros(unknowns);
            vertices.iter().for_each(|&first| mean[first + VALUE] = 1.0 / vertices.len() as f64);
            let constant = &mean - &elliptic * polynomial_unknowns.tr_mul(&mean);
            elliptic.set_column(0, &constant);
        }
        let remainder_of = |projection: &DMatrix<f64>| {
            DMatrix::identity(unknowns, unknowns)
                - product(projection.as_view(), polynomial_unknowns.as_view(), Product::ABt)
        };
        // The two slopes of a vertex, and the moments of a degree, share a weight, so that no direction is preferred.
        let degrees = (0..order.saturating_sub(2)).map(|degree| degree_range(unknowns - moments, degree));
        let groups: Vec<_> = vertices.iter().map(|&first| first..first + VALUE).chain(degrees).collect();
        let consistent = side_by_side(&[hessian[0].clone(), &hessian[1] * 2_f64.sqrt(), hessian[2].clone()]);
        let unit = 1.0 / (polynomials.rule.area * polynomials.diameter.powi(2));
        let remainder =
            stabilization::weighted(remainder_of(&elliptic), self.stabilization, &consistent, &groups, unit);

        let mut value = elliptic;
        value.columns_mut(0, moments).copy_from(&interior_moments);
        let gradient = side_by_side(&[0, 1].map(|axis| by_parts(&on_edges, value.columns(0, width), axis, width)));
        let mass_remainder = stabilization::diagonal_mass(self.mass_stabilization, &polynomials)
            .map(|(recipe, unit)| stabilization::weighted(remainder_of(&value), recipe, &value, &groups, unit));
        let hessian = Some(side_by_side(&hessian));
        let planes = planes(&polynomials, cell, moments);
        let images = Images { hessian, mass_remainder, ..Images::new(value, gradient, remainder) };
        Some(LocalProjectors { planes, ..LocalProjectors::new(polynomials, moments, images) })
    }
}

/// The axes of the three second derivatives.
pub(super) const AXES: [[usize; 2]; 3] = [[0, 0], [0, 1], [1, 1]];

/// The H² elliptic projection, up to its constant: the polynomial whose Hessian is nearest to the projected Hessian
/// of u, and whose mean gradient is that of u.
fn elliptic_projection(
    polynomials: &Polynomials,
    hessian: &[DMatrix<f64>; 3],
    gradient: &[DMatrix<f64>; 2],
) -> Option<DMatrix<f64>> {
    let first = polynomials.derivatives();
    let nonlinear = polynomials.len() - 3;
    let width = first.ncols() / 2;
    let (unknowns, count) = hessian[0].shape();
    let mut gram = DMatrix::zeros(nonlinear, nonlinear);
    let mut solution = DMatrix::zeros(nonlinear, unknowns);
    for ([a, b], part) in AXES.into_iter().zip(hessian) {
        let along_a = first.view((3, a * width), (nonlinear, width));
        let second = product(along_a, first.view((0, b * width), (width, count)), Product::AB);
        let weighted = &second * if a == b { 1.0 } else { 2.0 };
        gram += product(weighted.as_view(), second.as_view(), Product::ABt);
        solution += product(weighted.as_view(), part.as_view(), Product::ABt);
    }
    solve_positive(gram.as_view_mut(), solution.as_view_mut()).then_some(())?;
    let mut elliptic = solution.transpose().insert_columns(0, 3, 0.0);
    let means = first.select_columns(&[0, width]);
    let defect = side_by_side(&gradient.each_ref().map(|axis| axis.columns(0, 1).into_owned())) - &elliptic * &means;
    elliptic.columns_mut(1, 2).copy_from(&(defect * means.fixed_view::<2, 2>(1, 0).try_inverse()?));
    Some(elliptic)
}

/// Each unknown's value for the functions 1, x and y.
pub(super) fn planes(polynomials: &Polynomials, cell: &ScaledCell, moments: usize) -> Vec<[f64; 3]> {
    let rule = &polynomials.rule;
    let inside = polynomials.inside(moments);
    let outer =
        functionals(cell, polynomials.spacing()).into_iter().map(|([x, y], [a, b, c])| [a, a * x + b, a * y + c]);
    let mean = |moment: usize, of: &[f64]| {
        // A polynomial of higher degree is orthogonal to x and y.
        let points = if moment < count_below(2) { rule.len() } else { 0 };
        (0..points).map(|point| inside[(point, moment)] * rule.root_weights[point] * of[point]).sum()
    };
    outer
        .chain((0..moments).map(|moment| [f64::from(moment == 0), mean(moment, &rule.x), mean(moment, &rule.y)]))
        .collect()
}

fn side_by_side(parts: &[DMatrix<f64>]) -> DMatrix<f64> {
    let entries = parts.iter().map(DMatrix::as_slice).collect::<Vec<_>>().concat();
    DMatrix::from_vec(parts[0].nrows(), entries.len() / parts[0].nrows(), entries)
}

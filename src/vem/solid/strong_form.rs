//! The strong form source − div(flux) of some modes on one polyhedron, from the problem's terms.
//!
//! A term adds coefficient × trial image to the source if it tests with a value, and to the flux if it tests with a
//! gradient. For a dual mode the two operators trade places, and the coefficient is conjugated.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};
use num_complex::Complex64;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply, product};

use super::basis::count_below;
use super::element::SolidProjectors;
use crate::vem::element::Operator;
use crate::vem::form::{Sampled, Samples, Term};
use crate::vem::residual::Batch;

/// Every matrix has a column for each column of the batch.
pub(super) struct StrongForm<'a> {
    own: &'a SolidProjectors,
    batch: &'a Batch,
    scale: f64,
    /// The polynomials at the quadrature points, if some coefficient varies.
    table: Option<DMatrix<f64>>,
    /// For each field, the images of u in the scaled cell.
    pub images: Vec<DMatrix<f64>>,
    /// For each field, the coefficients of the source and of the three entries of the flux.
    pub quantities: Vec<[DMatrix<f64>; 4]>,
    /// For each column, the mean square of what the polynomials miss of the sources, and of the fluxes.
    pub oscillation: Vec<[f64; 2]>,
}

impl<'a> StrongForm<'a> {
    pub fn new(
        own: &'a SolidProjectors,
        scale: f64,
        batch: &'a Batch,
        fields: &[DMatrix<f64>],
        is_constant: bool,
    ) -> Self {
        let zeros = || DMatrix::zeros(count_below(own.order + 1), batch.width());
        Self {
            own,
            batch,
            scale,
            table: (!is_constant).then(|| own.inside()),
            images: fields.iter().map(|field| product(own.images.as_view(), field.as_view(), Product::AtB)).collect(),
            quantities: fields.iter().map(|_| [(); 4].map(|()| zeros())).collect(),
            oscillation: vec![[0.0; 2]; batch.width()],
        }
    }

    /// Adds the terms with two gradients, which the element sees up to degree k − 1, or all the others.
    pub fn add(&mut self, terms: &[Term], samples: &Samples, principal: bool) {
        let Self { own, batch, scale, .. } = *self;
        let mut varying = vec![None; 4 * self.images.len()];
        for term in terms.iter().filter(|term| !term.is_stabilization() && principal == (term.derivatives() == 2)) {
            for (side, functions) in batch.sides.iter().enumerate() {
                let [from, to] = if side == 1 { [term.test, term.trial] } else { [term.trial, term.test] };
                let image = self.images[from.field].rows_range(own.block(from.operator));
                let negated = (term.matrix == Matrix::Mass).then(|| times_negated_value(batch, image));
                let image = negated.as_ref().map_or(image, DMatrix::as_view);
                let quantity = if let Operator::Gradient(axis) = to.operator { 1 + axis } else { 0 };
                let (coefficient, factor) =
                    (samples.of_term(term), term.factor / scale.powi(from.operator.derivatives()));
                let weight =
                    |point| factor * if side == 1 { coefficient.at(point).conj() } else { coefficient.at(point) };
                if let (Sampled::Varying(_), Some(table)) = (coefficient, &self.table) {
                    let values = product(table.columns(0, image.nrows()), image, Product::AB);
                    let target = varying[4 * to.field + quantity]
                        .get_or_insert_with(|| DMatrix::zeros(table.nrows(), batch.width()));
                    add_weighted(batch, functions.clone(), target, values.as_view(), weight);
                } else {
                    add_weighted(batch, functions.clone(), &mut self.quantities[to.field][quantity], image, weight);
                }
            }
        }
        let Some(table) = &self.table else { return };
        let basis = table.columns(0, count_below(own.order + usize::from(!principal)));
        for (index, mut values) in varying.into_iter().enumerate().filter_map(|(index, own)| Some((index, own?))) {
            let moments = product(basis, values.as_view(), Product::AtB);
            multiply(values.as_view_mut(), basis, moments.as_view(), Product::AB, -1.0, true);
            self.quantities[index / 4][index % 4]
                .rows_mut(0, moments.nrows())
                .zip_apply(&moments, |sum, own| *sum += own);
            for (oscillation, rest) in self.oscillation.iter_mut().zip(values.column_iter()) {
                oscillation[usize::from(index % 4 > 0)] += rest.norm_squared();
            }
        }
    }

    /// Leaves source − div(flux) in the place of each source.
    pub fn subtract_divergence(&mut self) {
        let count = count_below(self.own.order);
        for [source, flux @ ..] in &mut self.quantities {
            for (axis, flux) in flux.iter().enumerate() {
                let along = self.own.derivatives.columns(axis * count, count);
                multiply(source.rows_mut(0, count), along, flux.as_view(), Product::AtB, -self.scale.recip(), true);
            }
        }
    }
}

/// −λu, from some values or coefficients of u.
pub(super) fn times_negated_value(batch: &Batch, functions: DMatrixView<f64>) -> DMatrix<f64> {
    let mut result = DMatrix::zeros(functions.nrows(), functions.ncols());
    for &(function, source, factor) in &batch.couplings {
        batch.multiply(function, -factor, source, |to, factor, from| {
            result.column_mut(to).axpy(factor, &functions.column(from), 1.0)
        });
    }
    result
}

/// For some of the batch's functions, adds each row of `source` times its complex weight to that row of `target`.
pub(super) fn add_weighted(
    batch: &Batch,
    functions: Range<usize>,
    target: &mut DMatrix<f64>,
    source: DMatrixView<f64>,
    weight: impl Fn(usize) -> Complex64,
) {
    for row in 0..source.nrows() {
        let weight = weight(row);
        for function in functions.clone() {
            batch.multiply(function, weight, function, |to, factor, from| {
                target[(row, to)] += factor * source[(row, from)]
            });
        }
    }
}

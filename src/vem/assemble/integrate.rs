//! Integrates the terms between one pair of fields over a cell.

use std::ops::Range;

use nalgebra::DMatrixViewMut;
use num_complex::Complex64;
use polymode_pencils::dense::{Product, multiply};

use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::element::LocalProjectors;
use crate::vem::form::{Sampled, Samples, Term};

#[derive(Default)]
pub(super) struct Integrator {
    /// The trial images times the coefficients, in the columns of the test images.
    weighted: Buffer,
    at_points: Buffer,
    moments: Buffer,
    factors: Vec<f64>,
}

impl Integrator {
    /// Fills `matrix`, which has a row for each trial function. `real` takes the part of a coefficient that is wanted.
    pub fn integrate<'a>(
        &mut self,
        [trials, tests]: [&LocalProjectors; 2],
        scale: f64,
        terms: impl Iterator<Item = &'a Term> + Clone,
        samples: &Samples,
        real: fn(Complex64) -> f64,
        mut matrix: DMatrixViewMut<f64>,
    ) {
        let unknowns = trials.unknowns();
        let rule = &tests.polynomials.rule;
        let spans = terms.clone().map(|term| tests.block(term.test.operator));
        let Some(used) = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return matrix.fill(0.0);
        };
        self.weighted.zero(unknowns, used.len());
        for term in terms {
            let measure = term.factor * rule.area * scale.powi(2 - term.derivatives());
            let trial = trials.block(term.trial.operator);
            let test = tests.block(term.test.operator);
            let test = test.start - used.start..test.end - used.start;
            match samples.source(term.coefficient) {
                // The basis is orthonormal and sorted by degree, so the integral is a dot product as long as the shorter image.
                Sampled::Constant(value) => {
                    let source = &trials.images.as_slice()[trial.start * unknowns..trial.end * unknowns];
                    add_scaled(self.weighted.columns_mut(test), measure * real(value), source);
                }
                // Two constants, such as gradients at the lowest order, see only the coefficient's mean.
                varying if trial.len() == 1 && test.len() == 1 => {
                    let weights = rule.root_weights.iter().enumerate();
                    let mean: f64 = weights.map(|(point, root)| root * root * real(varying.at(point))).sum();
                    let source = trials.images.column(trial.start);
                    add_scaled(self.weighted.columns_mut(test), measure * mean, source.as_slice());
                }
                varying => {
                    self.factors.clear();
                    let points = 0..rule.len();
                    self.factors.extend(points.map(|point| measure * real(varying.at(point))));
                    self.add_varying(trials, trial, test);
                }
            }
        }
        // The first coefficients of the L² projection are the interior unknowns themselves, which need no product.
        let own = if used.start == 0 { tests.interior_unknowns } else { 0 };
        let images = tests.images.columns_range(used.start + own..used.end);
        multiply(matrix.as_view_mut(), self.weighted.view().columns_range(own..), images, Product::ABt, 1.0, false);
        for moment in 0..own {
            add_scaled(
                matrix.column_mut(tests.unknowns() - own + moment).as_mut_slice(),
                1.0,
                self.weighted.column(moment),
            );
        }
    }

    /// Multiplies the trial images by the coefficient's mass matrix in the polynomial basis.
    fn add_varying(&mut self, trials: &LocalProjectors, trial: Range<usize>, test: Range<usize>) {
        if self.factors.iter().all(|&factor| factor == 0.0) {
            return;
        }
        let polynomials = &trials.polynomials;
        self.at_points.reshape(self.factors.len(), trial.len());
        for (column, values) in polynomials.inside(trial.len()).column_iter().enumerate() {
            let products = values.as_slice().iter().zip(&self.factors).map(|(value, factor)| value * factor);
            self.at_points.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
        }
        let moments = self.moments.reshape(trial.len(), test.len());
        multiply(moments, self.at_points.view(), polynomials.inside(test.len()), Product::AtB, 1.0, false);
        let (mut weighted, images) = (self.weighted.view_mut(), trials.images.columns_range(trial));
        multiply(weighted.columns_range_mut(test), images, self.moments.view(), Product::AB, 1.0, true);
    }
}

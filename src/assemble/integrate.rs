//! Sums the terms between one pair of components over a cell.

use std::ops::Range;

use nalgebra::DMatrixViewMut;
use num_complex::Complex64;
use polymode_pencils::dense::{Product, multiply};

use crate::buffer::{Buffer, add_scaled};
use crate::element::Shape;
use crate::problem::{Sampled, Samples, Term};

#[derive(Default)]
pub(super) struct Integrator {
    /// The trial images times the coefficients, in the columns of the test images.
    weighted: Buffer,
    at_points: Buffer,
    moments: Buffer,
    factors: Vec<f64>,
    /// Of the cell at hand.
    pub moments_inside: usize,
}

impl Integrator {
    pub fn integrate<'a>(
        &mut self,
        shape: &Shape,
        scale: f64,
        terms: impl Iterator<Item = &'a Term> + Clone,
        samples: &Samples,
        real: fn(Complex64) -> f64,
        mut matrix: DMatrixViewMut<f64>,
    ) {
        let unknowns = shape.unknowns();
        let spans = terms.clone().map(|term| shape.block(term.test));
        let Some(used) = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return matrix.fill(0.0);
        };
        self.weighted.zero(unknowns, used.len());
        for term in terms {
            let lengths = 2 - term.trial.derivatives() - term.test.derivatives();
            let measure = term.factor * shape.polynomials.rule.area * scale.powi(lengths);
            let (trial, test) = (shape.block(term.trial), shape.block(term.test));
            let test = test.start - used.start..test.end - used.start;
            match samples.coefficient(term.coefficient) {
                // The basis is orthonormal and sorted by degree, so the shorter image decides.
                Sampled::Constant(value) => {
                    let source = &shape.images.as_slice()[trial.start * unknowns..trial.end * unknowns];
                    add_scaled(self.weighted.columns_mut(test), measure * real(value), source);
                }
                // Two constants, as the slopes of the lowest order are, see only the coefficient's mean.
                varying if trial.len() == 1 && test.len() == 1 => {
                    let weights = shape.polynomials.rule.root_weights.iter().enumerate();
                    let mean: f64 = weights.map(|(point, root)| root * root * real(varying.at(point))).sum();
                    let source = shape.images.column(trial.start);
                    add_scaled(self.weighted.columns_mut(test), measure * mean, source.as_slice());
                }
                varying => {
                    self.factors.clear();
                    let points = 0..shape.polynomials.rule.len();
                    self.factors.extend(points.map(|point| measure * real(varying.at(point))));
                    self.add_varying(shape, trial, test);
                }
            }
        }
        let tests = shape.images.columns_range(used.clone());
        // The first images of the value are the interior unknowns themselves, which need no product.
        let (weighted, own) = (self.weighted.view(), if used.start == 0 { self.moments_inside } else { 0 });
        let (weighted, tests) = (weighted.columns_range(own..), tests.columns_range(own..));
        multiply(matrix.as_view_mut(), weighted, tests, Product::ABt, 1.0, false);
        for moment in 0..own {
            add_scaled(matrix.column_mut(unknowns - own + moment).as_mut_slice(), 1.0, self.weighted.column(moment));
        }
    }

    fn add_varying(&mut self, shape: &Shape, trial: Range<usize>, test: Range<usize>) {
        if self.factors.iter().all(|&factor| factor == 0.0) {
            return;
        }
        let polynomials = &shape.polynomials;
        self.at_points.reshape(self.factors.len(), trial.len());
        for (column, values) in polynomials.inside(trial.len()).column_iter().enumerate() {
            let products = values.as_slice().iter().zip(&self.factors).map(|(value, factor)| value * factor);
            self.at_points.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
        }
        let moments = self.moments.reshape(trial.len(), test.len());
        multiply(moments, self.at_points.view(), polynomials.inside(test.len()), Product::AtB, 1.0, false);
        let (mut weighted, images) = (self.weighted.view_mut(), shape.images.columns_range(trial));
        multiply(weighted.columns_range_mut(test), images, self.moments.view(), Product::AB, 1.0, true);
    }
}

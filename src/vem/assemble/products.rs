//! A cell matrix as one product: the trial images times the coefficients, by the test images.

use std::ops::Range;

use nalgebra::DMatrixViewMut;
use polymode_pencils::dense::{Product, multiply};
use polymode_pencils::dispatch;

use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::element::{LocalProjectors, Operator};

/// The sum of the coefficients between one trial and one test operator of the prototype.
pub(super) struct Coupling {
    pub operators: [Operator; 2],
    pub constant: f64,
    /// The sum of the moduli of what was added to `constant`.
    pub size: f64,
    /// Where the varying part starts in the list of values at the rule's points.
    pub varying: Option<usize>,
}

#[derive(Default)]
pub(super) struct Products {
    /// The trial images times the coefficients, in the columns of the test images.
    weighted: Buffer,
    at_points: Buffer,
    moments: Buffer,
}

impl Products {
    /// `factors` has the values of the varying coefficients. With `accumulate`, it adds to the matrix.
    pub fn integrate(
        &mut self,
        [trials, tests]: [&LocalProjectors; 2],
        couplings: &[Coupling],
        factors: &[f64],
        mut matrix: DMatrixViewMut<f64>,
        accumulate: bool,
    ) {
        // With the coefficient 1 there is nothing to weight.
        if let [Coupling { operators, constant: 1.0, varying: None, .. }] = *couplings {
            let [trial, test] = [trials.image(operators[0]), tests.image(operators[1])];
            let count = trial.ncols().min(test.ncols());
            let own = if operators[1] == Operator::Value { tests.interior_unknowns.min(count) } else { 0 };
            let (a, b) = (trial.columns_range(own..count), test.columns_range(own..count));
            multiply(matrix.as_view_mut(), a, b, Product::ABt, 1.0, accumulate);
            for moment in 0..own {
                let mut target = matrix.column_mut(tests.unknowns() - tests.interior_unknowns + moment);
                add_scaled(target.as_mut_slice(), 1.0, trial.column(moment).as_slice());
            }
            return;
        }
        let unknowns = trials.unknowns();
        let spans = couplings.iter().map(|coupling| tests.block(coupling.operators[1]));
        let Some(used) = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
            return if !accumulate {
                matrix.fill(0.0);
            };
        };
        self.weighted.zero(unknowns, used.len());
        for &Coupling { operators: [trial, test], constant, varying, .. } in couplings {
            let (trial, test) = (trials.block(trial), tests.block(test));
            let test = test.start - used.start..test.end - used.start;
            // The basis is orthonormal and sorted by degree, so the integral is a dot product as long as the shorter image.
            if constant != 0.0 {
                let source = &trials.images().as_slice()[trial.start * unknowns..trial.end * unknowns];
                add_scaled(self.weighted.columns_mut(test.clone()), constant, source);
            }
            if let Some(start) = varying {
                self.add_varying(trials, &factors[start..][..trials.polynomials.rule.len()], trial, test);
            }
        }
        // The first coefficients of the L² projection are the interior unknowns themselves, which need no product.
        let own = if used.start == 0 { tests.interior_unknowns } else { 0 };
        let images = tests.images().columns_range(used.start + own..used.end);
        multiply(
            matrix.as_view_mut(),
            self.weighted.view().columns_range(own..),
            images,
            Product::ABt,
            1.0,
            accumulate,
        );
        for moment in 0..own {
            let mut target = matrix.column_mut(tests.unknowns() - own + moment);
            add_scaled(target.as_mut_slice(), 1.0, self.weighted.column(moment));
        }
    }

    /// Multiplies the trial images by the coefficient's mass matrix in the polynomial basis.
    fn add_varying(&mut self, trials: &LocalProjectors, factors: &[f64], trial: Range<usize>, test: Range<usize>) {
        let polynomials = &trials.polynomials;
        self.at_points.reshape(factors.len(), trial.len());
        dispatch(
            #[inline(always)]
            || {
                for (column, values) in polynomials.inside(trial.len()).column_iter().enumerate() {
                    let products = values.as_slice().iter().zip(factors).map(|(value, factor)| value * factor);
                    self.at_points
                        .column_mut(column)
                        .iter_mut()
                        .zip(products)
                        .for_each(|(entry, product)| *entry = product);
                }
            },
        );
        let moments = self.moments.reshape(trial.len(), test.len());
        multiply(moments, self.at_points.view(), polynomials.inside(test.len()), Product::AtB, 1.0, false);
        let (mut weighted, images) = (self.weighted.view_mut(), trials.images().columns_range(trial));
        multiply(weighted.columns_range_mut(test), images, self.moments.view(), Product::AB, 1.0, true);
    }
}

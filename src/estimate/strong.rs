//! The flux and the source of modes on one cell, from the problem's terms.
//!
//! A term gives coefficient × trial image to the place of its test operator: to the source for a value, to the flux
//! for a slope, and to the moment for a curvature. For a dual mode the two operators trade places.

use std::ops::Range;

use num_complex::Complex64;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::batch::Batch;
use crate::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::element::{Operator, Shape};
use crate::problem::{Sampled, Samples, Term};

/// The operator that tests each target.
pub(super) const TESTS: [Operator; 6] = [
    Operator::Value,
    Operator::Slope(0),
    Operator::Slope(1),
    Operator::Curvature(0),
    Operator::Curvature(1),
    Operator::Curvature(2),
];

/// The targets of an energy with this many derivatives.
pub(super) fn principal_tests(derivatives: i32) -> Range<usize> {
    if derivatives == 2 { 3..6 } else { 1..3 }
}

fn target_of(test: Operator) -> usize {
    match test {
        Operator::Slope(axis) | Operator::EllipticSlope(axis) => 1 + axis,
        Operator::Curvature(part) => 3 + part,
        _ => 0,
    }
}

/// Reused from cell to cell. Every buffer has a column for each column of the batch.
#[derive(Default)]
pub(super) struct StrongForm {
    /// All images of the functions, in the outline's coordinates.
    pub images: Buffer,
    /// Those of −λu that the mass needs.
    scaled: Buffer,
    /// The coefficients of the source, the flux and the moment.
    pub targets: [Buffer; 6],
    /// Per column, the mean square of what the polynomials miss: of the source, the flux and the moment.
    pub missed: Vec<[f64; 3]>,
    /// Terms with varying coefficients, at the quadrature points.
    varying: [Buffer; 6],
    is_varying: [bool; 6],
    at_points: Buffer,
    moments: Buffer,
}

/// What the terms are applied with.
pub(super) struct Setting<'a> {
    pub shape: &'a Shape,
    pub scale: f64,
    pub samples: &'a Samples,
    pub batch: &'a Batch,
    /// In the energy.
    pub derivatives: i32,
}

impl StrongForm {
    /// `local` has the cell's unknowns.
    pub fn start(&mut self, &Setting { shape, batch, derivatives, .. }: &Setting, local: &Buffer) {
        let (width, count) = (batch.width(), shape.polynomials.len());
        let images = self.images.reshape(shape.images.ncols(), width);
        multiply(images, shape.images.as_view(), local.view(), Product::AtB, 1.0, false);
        let last_in_mass = if derivatives == 2 { Operator::Curvature(2) } else { Operator::Value };
        self.scaled.zero(shape.block(last_in_mass).end, width);
        for &(function, source, factor) in &batch.couplings {
            batch.multiply(function, -factor, source, |to, factor, from| {
                add_scaled(self.scaled.column_mut(to), factor, self.images.column(from));
            });
        }
        self.targets[..principal_tests(derivatives).end].iter_mut().for_each(|target| target.zero(count, width));
        self.missed.clear();
        self.missed.resize(width, [0.0; 3]);
    }

    /// Adds the terms of highest order, which the element sees up to the degree of their images, or all others.
    pub fn add(&mut self, setting: &Setting, terms: &[Term], principal: bool) {
        let is_principal = |term: &Term| {
            term.matrix == Matrix::Stiffness
                && term.trial.derivatives() + term.test.derivatives() == 2 * setting.derivatives
        };
        for term in terms.iter().filter(|term| term.trial.is_polynomial() && is_principal(term) == principal) {
            for (side, functions) in setting.batch.sides.iter().enumerate() {
                self.add_term(setting, term, functions.clone(), side == 1);
            }
        }
        let Setting { shape, derivatives, .. } = *setting;
        for (target, &test) in TESTS[..principal_tests(derivatives).end].iter().enumerate() {
            if std::mem::take(&mut self.is_varying[target]) {
                let count = if principal { shape.block(test).len() } else { shape.polynomials.len() };
                self.project(setting, target, count);
            }
        }
    }

    #[inline]
    fn add_term(&mut self, setting: &Setting, term: &Term, functions: Range<usize>, dual: bool) {
        let Setting { shape, scale, samples, batch, .. } = *setting;
        let [from, to] = if dual { [term.test, term.trial] } else { [term.trial, term.test] };
        let [taken, given] = [dual, !dual].map(|is_test| term.components[usize::from(is_test)] * batch.functions());
        let (rows, target) = (shape.block(from), target_of(to));
        let source = if term.matrix == Matrix::Mass { &self.scaled } else { &self.images };
        let unit = term.factor / [1.0, scale, scale * scale][from.derivatives() as usize];
        let sign = if dual { -unit } else { unit };
        let [re, im] = match samples.coefficient(term.coefficient) {
            Sampled::Varying(parts) => parts,
            Sampled::Constant(value) => {
                let value = Complex64::new(unit * value.re, sign * value.im);
                for function in functions {
                    batch.multiply(given + function, value, taken + function, |to, factor, from| {
                        add_scaled(self.targets[target].column_mut(to), factor, &source.column(from)[rows.clone()]);
                    });
                }
                return;
            }
        };
        if !std::mem::replace(&mut self.is_varying[target], true) {
            self.varying[target].zero(re.len(), batch.width());
        }
        let parts = 1 + usize::from(batch.is_complex);
        let (first, count, source) = (parts * (taken + functions.start), parts * functions.len(), source.view());
        let coefficients = source.view((rows.start, first), (rows.len(), count));
        let values = self.at_points.reshape(re.len(), count);
        multiply(values, shape.polynomials.inside(rows.len()), coefficients, Product::AB, 1.0, false);
        for function in functions {
            for (part, factor) in
                [(re, Complex64::new(unit, 0.0)), (im, Complex64::new(0.0, sign))].into_iter().take(parts)
            {
                batch.multiply(given + function, factor, taken + function, |to, factor, from| {
                    let products = part.iter().zip(self.at_points.column(from - first));
                    let sums = self.varying[target].column_mut(to).iter_mut();
                    sums.zip(products).for_each(|(sum, (coefficient, value))| *sum += factor * coefficient * value);
                });
            }
        }
    }

    /// Moves the first `count` moments of the varying terms to their target.
    fn project(&mut self, Setting { shape, batch, .. }: &Setting, target: usize, count: usize) {
        let (basis, varying) = (shape.polynomials.inside(count), &mut self.varying[target]);
        multiply(self.moments.reshape(count, batch.width()), basis, varying.view(), Product::AtB, 1.0, false);
        multiply(varying.view_mut(), basis, self.moments.view(), Product::AB, -1.0, true);
        for (column, missed) in self.missed.iter_mut().enumerate() {
            add_scaled(self.targets[target].column_mut(column), 1.0, self.moments.column(column));
            missed[TESTS[target].derivatives() as usize] += sum_of_squares(varying.column(column));
        }
    }

    /// Leaves flux − div(moment) in the place of the flux, and then source − div(flux) in that of the source.
    pub fn subtract_divergence(&mut self, &Setting { shape, scale, derivatives, .. }: &Setting) {
        /// The target, the field, the axis and the factor of each derivative. The mixed moment holds both of its halves.
        const PARTS: [(usize, usize, usize, f64); 6] =
            [(1, 3, 0, 1.0), (1, 4, 1, 0.5), (2, 4, 0, 0.5), (2, 5, 1, 1.0), (0, 1, 0, 1.0), (0, 2, 1, 1.0)];
        let all = &shape.polynomials.derivatives;
        let slopes = all.ncols() / 2;
        for &(target, field, axis, factor) in &PARTS[if derivatives == 2 { 0 } else { 4 }..] {
            let (lower, higher) = self.targets.split_at_mut(field);
            let along = all.columns(axis * slopes, slopes);
            let (mut sum, field) = (lower[target].view_mut(), higher[0].view());
            multiply(sum.rows_mut(0, slopes), along, field, Product::AtB, -factor / scale, true);
        }
    }
}

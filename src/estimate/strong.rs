//! The flux and the source of modes on one cell, from the problem's terms.
//!
//! A term gives coefficient × trial image to the place of its test operator: to the flux for a
//! derivative, and to the source for a value. For a dual mode the two operators trade places.

use std::ops::Range;

use num_complex::Complex64;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::batch::Batch;
use crate::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::element::{Operator, Shape, count_below};
use crate::problem::{Sampled, Samples, Term};

/// After the two axes of the flux.
pub(super) const SOURCE: usize = 2;

/// Reused from cell to cell. Every buffer has a column for each column of the batch.
#[derive(Default)]
pub(super) struct StrongForm {
    /// All images of the functions, in the outline's coordinates.
    pub images: Buffer,
    /// The coefficients of −λ Pu.
    scaled: Buffer,
    /// The coefficients of the flux and the source.
    pub targets: [Buffer; 3],
    /// Per column, the mean square of what the polynomials miss: of the flux, and of the source.
    pub missed: Vec<[f64; 2]>,
    /// Terms with varying coefficients, at the quadrature points.
    varying: [Buffer; 3],
    is_varying: [bool; 3],
    at_points: Buffer,
    moments: Buffer,
}

/// What the terms are applied with.
pub(super) struct Setting<'a> {
    pub shape: &'a Shape,
    pub scale: f64,
    pub samples: &'a Samples,
    pub batch: &'a Batch,
}

impl StrongForm {
    /// `local` has the cell's unknowns.
    pub fn start(&mut self, Setting { shape, batch, .. }: &Setting, local: &Buffer) {
        let (width, count) = (batch.width(), shape.polynomials.len());
        let images = self.images.reshape(shape.images.ncols(), width);
        multiply(images, shape.images.as_view(), local.view(), Product::AtB, 1.0, false);
        self.scaled.zero(shape.block(Operator::Value).len(), width);
        for &(function, source, factor) in &batch.couplings {
            batch.multiply(function, -factor, source, |to, factor, from| {
                add_scaled(self.scaled.column_mut(to), factor, self.images.column(from));
            });
        }
        self.targets.iter_mut().for_each(|target| target.zero(count, width));
        self.missed.clear();
        self.missed.resize(width, [0.0; 2]);
    }

    /// Adds the terms of second order, which the element sees up to degree k − 1, or all others.
    pub fn add(&mut self, setting: &Setting, terms: &[Term], principal: bool) {
        let is_principal = |term: &Term| term.trial.axis().is_some() && term.test.axis().is_some();
        for term in terms.iter().filter(|term| term.trial.is_polynomial() && is_principal(term) == principal) {
            for (side, functions) in setting.batch.sides.iter().enumerate() {
                let operators = if side == 0 { [term.trial, term.test] } else { [term.test, term.trial] };
                self.add_term(setting, term, operators, functions.clone(), side == 1);
            }
        }
        let degree = setting.shape.polynomials.degree;
        for target in 0..3 {
            if std::mem::take(&mut self.is_varying[target]) {
                self.project(setting, target, count_below(degree + usize::from(!principal)));
            }
        }
    }

    #[inline]
    fn add_term(
        &mut self,
        setting: &Setting,
        term: &Term,
        [from, to]: [Operator; 2],
        functions: Range<usize>,
        dual: bool,
    ) {
        let Setting { shape, scale, samples, batch } = *setting;
        let (rows, target) = (shape.block(from), to.axis().unwrap_or(SOURCE));
        let source = if term.matrix == Matrix::Mass { &self.scaled } else { &self.images };
        let unit = if from.derivatives() == 0 { 1.0 } else { scale.recip() };
        let sign = if dual { -unit } else { unit };
        let [re, im] = match samples.coefficient(term.coefficient) {
            Sampled::Varying(parts) => parts,
            Sampled::Constant(value) => {
                for function in functions {
                    batch.multiply(
                        function,
                        Complex64::new(unit * value.re, sign * value.im),
                        function,
                        |to, factor, from| {
                            add_scaled(self.targets[target].column_mut(to), factor, &source.column(from)[rows.clone()]);
                        },
                    );
                }
                return;
            }
        };
        if !std::mem::replace(&mut self.is_varying[target], true) {
            self.varying[target].zero(re.len(), batch.width());
        }
        let parts = 1 + usize::from(batch.is_complex);
        let (first, count, source) = (parts * functions.start, parts * functions.len(), source.view());
        let coefficients = source.view((rows.start, first), (rows.len(), count));
        let values = self.at_points.reshape(re.len(), count);
        multiply(values, shape.polynomials.inside(rows.len()), coefficients, Product::AB, 1.0, false);
        for function in functions {
            for (part, factor) in
                [(re, Complex64::new(unit, 0.0)), (im, Complex64::new(0.0, sign))].into_iter().take(parts)
            {
                batch.multiply(function, factor, function, |to, factor, from| {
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
            missed[usize::from(target == SOURCE)] += sum_of_squares(varying.column(column));
        }
    }

    /// Leaves source − div(flux) in the place of the source.
    pub fn subtract_divergence(&mut self, Setting { shape, scale, .. }: &Setting) {
        let ([x, y, source], derivatives) = (&mut self.targets, &shape.polynomials.derivatives);
        let (slopes, mut source) = (derivatives.ncols() / 2, source.view_mut());
        for (axis, flux) in [x, y].into_iter().enumerate() {
            let along = derivatives.columns(axis * slopes, slopes);
            multiply(source.rows_mut(0, slopes), along, flux.view(), Product::AtB, -scale.recip(), true);
        }
    }
}

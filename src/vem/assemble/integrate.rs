//! Integrates the terms between one pair of fields over a cell, for the basis functions of the cell's prototype.

use std::ops::Range;

use nalgebra::DMatrixViewMut;
use num_complex::Complex64;
use polymode_pencils::dense::{Product, multiply};
use polymode_pencils::dispatch;

use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::element::{LocalProjectors, Operator};
use crate::vem::form::{Sampled, Samples, Term};

/// A sum that is below this share of its terms is a zero with round-off, such as cos·sin − sin·cos of a rotation.
const CANCELLED: f64 = 8.0 * f64::EPSILON;

/// The sum of the coefficients between one trial and one test operator of the prototype.
struct Coupling {
    operators: [Operator; 2],
    constant: f64,
    /// The sum of the moduli of what was added to `constant`.
    size: f64,
    /// Where the varying part starts in the list of values at the rule's points.
    varying: Option<usize>,
}

#[derive(Default)]
pub(super) struct Integrator {
    couplings: Vec<Coupling>,
    factors: Vec<f64>,
    products: Products,
    /// The matrices of the couplings with the coefficient 1, which similar cells share. The first `known` are in use.
    units: Vec<(UnitKey, Buffer)>,
    known: usize,
}

/// The addresses of the two prototypes, and their operators.
type UnitKey = ([usize; 2], [Operator; 2]);

impl Integrator {
    /// Collects the coefficients of some terms on a cell. `real` takes the part of a coefficient that is wanted.
    pub fn load<'a>(
        &mut self,
        [trials, tests]: [&LocalProjectors; 2],
        scale: f64,
        terms: impl Iterator<Item = &'a Term>,
        samples: &Samples,
        real: fn(Complex64) -> f64,
    ) {
        let rule = &tests.polynomials.rule;
        self.couplings.clear();
        self.factors.clear();
        for term in terms {
            let measure = term.factor * rule.area * scale.powi(2 - term.derivatives());
            let mut coefficient = samples.source(term.coefficient);
            // Two constants, such as gradients at the lowest order, see only the coefficient's mean.
            let are_constants = trials.block(term.trial.operator).len() * tests.block(term.test.operator).len() == 1;
            let mut mean = 0.0;
            match coefficient {
                Sampled::Constant(value) => mean = real(value),
                varying if are_constants => {
                    let weights = rule.root_weights.iter().enumerate();
                    mean = weights.map(|(point, root)| root * root * real(varying.at(point))).sum();
                    coefficient = Sampled::Constant(mean.into());
                }
                Sampled::Varying(_) => {}
            }
            for (trial, trial_factor) in trials.operator_in_prototype(term.trial.operator) {
                for (test, test_factor) in tests.operator_in_prototype(term.test.operator) {
                    let factor = measure * (trial_factor * test_factor);
                    let place = self.place_of([trial, test]);
                    let coupling = &mut self.couplings[place];
                    coupling.constant += factor * mean;
                    coupling.size += (factor * mean).abs();
                    if let Sampled::Varying([re, im]) = coefficient {
                        let start = *coupling.varying.get_or_insert(self.factors.len());
                        self.factors.resize(self.factors.len().max(start + rule.len()), 0.0);
                        for ((sum, &re), &im) in self.factors[start..].iter_mut().zip(re).zip(im) {
                            *sum += factor * real(Complex64::new(re, im));
                        }
                    }
                }
            }
        }
        for coupling in &mut self.couplings {
            if coupling.constant.abs() < CANCELLED * coupling.size {
                coupling.constant = 0.0;
            }
            coupling.varying.take_if(|start| self.factors[*start..][..rule.len()].iter().all(|&x| x == 0.0));
        }
        self.couplings.retain(|coupling| coupling.constant != 0.0 || coupling.varying.is_some());
    }

    fn place_of(&mut self, operators: [Operator; 2]) -> usize {
        self.couplings.iter().position(|coupling| coupling.operators == operators).unwrap_or_else(|| {
            self.couplings.push(Coupling { operators, constant: 0.0, size: 0.0, varying: None });
            self.couplings.len() - 1
        })
    }

    /// Fills `matrix`, which has a row for each trial function, by one product.
    pub fn integrate(&mut self, prototypes: [&LocalProjectors; 2], matrix: DMatrixViewMut<f64>) {
        self.products.integrate(prototypes, &self.couplings, &self.factors, matrix, false);
    }

    /// The same for one of many similar cells: constant coefficients only scale matrices that the cells share.
    pub fn integrate_shared(&mut self, prototypes: [&LocalProjectors; 2], mut matrix: DMatrixViewMut<f64>) {
        let mut parts = Vec::with_capacity(self.couplings.len());
        for coupling in 0..self.couplings.len() {
            let constant = std::mem::take(&mut self.couplings[coupling].constant);
            if constant != 0.0 {
                parts.push((constant, self.unit(prototypes, self.couplings[coupling].operators)));
            }
        }
        dispatch(
            #[inline(always)]
            || {
                for column in 0..matrix.ncols() {
                    let mut target = matrix.column_mut(column);
                    let target = target.as_mut_slice();
                    target.fill(0.0);
                    for &(constant, unit) in &parts {
                        add_scaled(target, constant, self.units[unit].1.column(column));
                    }
                }
            },
        );
        self.couplings.retain(|coupling| coupling.varying.is_some());
        self.products.integrate(prototypes, &self.couplings, &self.factors, matrix, true);
    }

    /// Frees the room of the shared matrices for another prototype.
    pub fn forget_shared(&mut self) {
        self.known = 0;
    }

    fn unit(&mut self, prototypes: [&LocalProjectors; 2], operators: [Operator; 2]) -> usize {
        let key = (prototypes.map(|local| std::ptr::from_ref(local).addr()), operators);
        if let Some(place) = self.units[..self.known].iter().position(|(held, _)| *held == key) {
            return place;
        }
        if self.known == self.units.len() {
            self.units.push((key, Buffer::default()));
        }
        let (held, matrix) = &mut self.units[self.known];
        *held = key;
        let matrix = matrix.reshape(prototypes[0].unknowns(), prototypes[1].unknowns());
        let coupling = Coupling { operators, constant: 1.0, size: 1.0, varying: None };
        self.products.integrate(prototypes, &[coupling], &[], matrix, false);
        self.known += 1;
        self.known - 1
    }
}

#[derive(Default)]
struct Products {
    /// The trial images times the coefficients, in the columns of the test images.
    weighted: Buffer,
    at_points: Buffer,
    moments: Buffer,
}

impl Products {
    fn integrate(
        &mut self,
        [trials, tests]: [&LocalProjectors; 2],
        couplings: &[Coupling],
        factors: &[f64],
        mut matrix: DMatrixViewMut<f64>,
        accumulate: bool,
    ) {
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
        for (column, values) in polynomials.inside(trial.len()).column_iter().enumerate() {
            let products = values.as_slice().iter().zip(factors).map(|(value, factor)| value * factor);
            self.at_points.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
        }
        let moments = self.moments.reshape(trial.len(), test.len());
        multiply(moments, self.at_points.view(), polynomials.inside(test.len()), Product::AtB, 1.0, false);
        let (mut weighted, images) = (self.weighted.view_mut(), trials.images().columns_range(trial));
        multiply(weighted.columns_range_mut(test), images, self.moments.view(), Product::AB, 1.0, true);
    }
}

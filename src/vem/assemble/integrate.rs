//! Integrates the terms between one pair of fields over a cell, for the basis functions of the cell's prototype.

use nalgebra::DMatrixViewMut;
use num_complex::Complex64;
use polymode_pencils::dispatch;

use super::products::{Coupling, Products};
use crate::vem::buffer::{Buffer, add_scaled, dot, sum_of_squares};
use crate::vem::element::{LocalProjectors, Operator, count_below, degree_range};
use crate::vem::form::{Sampled, Samples, Term};

/// A sum that is below this share of its terms is a zero with round-off, such as cos·sin − sin·cos of a rotation.
const CANCELLED: f64 = 8.0 * f64::EPSILON;
/// Up to this degree, a polynomial coefficient is quicker as a sum of shared matrices than by quadrature.
const MOST_SHARED_DEGREE: usize = 4;
/// A coefficient is a polynomial if the rest is below this share of it, in the norm of the cell's rule.
const POLYNOMIAL_REST: f64 = 1e-14;

#[derive(Default)]
pub(super) struct Integrator {
    couplings: Vec<Coupling>,
    factors: Vec<f64>,
    products: Products,
    /// The matrices of the couplings whose coefficient is one polynomial, which similar cells share. The first `known` are in use.
    units: Vec<(UnitKey, Buffer)>,
    known: usize,
    /// A coefficient in the basis, and what is left of it at the rule's points.
    expansion: Vec<f64>,
    rest: Vec<f64>,
}

/// The addresses of the two prototypes, their operators, and the polynomial of the basis that is the coefficient.
type UnitKey = ([usize; 2], [Operator; 2], usize);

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
            let mut coefficient = samples.of_term(term);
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

    /// The same for one of `cells` similar cells: constant and polynomial coefficients only scale shared matrices.
    pub fn integrate_shared(
        &mut self,
        prototypes: [&LocalProjectors; 2],
        cells: usize,
        mut matrix: DMatrixViewMut<f64>,
    ) {
        let mut parts = Vec::with_capacity(self.couplings.len());
        for place in 0..self.couplings.len() {
            let Coupling { operators, constant, varying, .. } = self.couplings[place];
            if varying.is_some_and(|start| self.expand(prototypes[0], start, cells)) {
                self.couplings[place].varying = None;
            } else {
                self.expansion.clear();
                self.expansion.push(0.0);
            }
            self.expansion[0] += constant;
            self.couplings[place].constant = 0.0;
            for polynomial in 0..self.expansion.len() {
                if self.expansion[polynomial] != 0.0 {
                    parts.push((self.expansion[polynomial], self.unit(prototypes, operators, polynomial)));
                }
            }
        }
        dispatch(
            #[inline(always)]
            || {
                for column in 0..matrix.ncols() {
                    let mut target = matrix.column_mut(column);
                    let target = target.as_mut_slice();
                    let source = |part: usize| (parts[part].0, self.units[parts[part].1].1.column(column));
                    // An odd part starts the sum, and the others follow in pairs, to save passes over it.
                    if parts.len() % 2 == 1 {
                        let (p, a) = source(0);
                        target.iter_mut().zip(a).for_each(|(sum, a)| *sum = p * a);
                    } else {
                        target.fill(0.0);
                    }
                    for part in (parts.len() % 2..parts.len()).step_by(2) {
                        let ((p, a), (q, b)) = (source(part), source(part + 1));
                        target.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += p * a + q * b);
                    }
                }
            },
        );
        self.couplings.retain(|coupling| coupling.varying.is_some());
        self.products.integrate(prototypes, &self.couplings, &self.factors, matrix, true);
    }

    /// Expands the values from `start` on in the basis. False if that takes too many polynomials for so few cells: the
    /// matrix of each costs as much as the quadrature of one cell.
    fn expand(&mut self, local: &LocalProjectors, start: usize, cells: usize) -> bool {
        let Self { expansion, rest, .. } = self;
        let polynomials = &local.polynomials;
        rest.clear();
        rest.extend(polynomials.rule.root_weights.iter().zip(&self.factors[start..]).map(|(root, value)| root * value));
        let negligible = POLYNOMIAL_REST.powi(2) * sum_of_squares(rest);
        let basis = polynomials.inside(polynomials.len());
        expansion.clear();
        for degree in
            (0..=polynomials.degree.min(MOST_SHARED_DEGREE)).take_while(|degree| 2 * count_below(degree + 1) <= cells)
        {
            for index in degree_range(0, degree) {
                let values = basis.column(index);
                expansion.push(dot(rest, values.as_slice()));
                add_scaled(rest, -expansion[index], values.as_slice());
            }
            // A square that underflows or overflows proves nothing.
            if negligible.is_normal() && sum_of_squares(rest) <= negligible {
                return true;
            }
        }
        false
    }

    /// Frees the room of the shared matrices for another prototype.
    pub fn forget_shared(&mut self) {
        self.known = 0;
    }

    fn unit(&mut self, prototypes: [&LocalProjectors; 2], operators: [Operator; 2], polynomial: usize) -> usize {
        let key = (prototypes.map(|local| std::ptr::from_ref(local).addr()), operators, polynomial);
        if let Some(place) = self.units[..self.known].iter().position(|(held, _)| *held == key) {
            return place;
        }
        if self.known == self.units.len() {
            self.units.push((key, Buffer::default()));
        }
        let (held, matrix) = &mut self.units[self.known];
        *held = key;
        let matrix = matrix.reshape(prototypes[0].unknowns(), prototypes[1].unknowns());
        let polynomials = &prototypes[0].polynomials;
        let weighted = polynomials.inside(polynomial + 1);
        self.rest.clear();
        // A point without weight adds nothing, whatever its value.
        let unweighted = |(value, &root): (&f64, &f64)| if root > 0.0 { value / root } else { 0.0 };
        self.rest.extend(weighted.column(polynomial).iter().zip(&polynomials.rule.root_weights).map(unweighted));
        let (constant, varying) = if polynomial == 0 { (1.0, None) } else { (0.0, Some(0)) };
        let coupling = Coupling { operators, constant, size: constant, varying };
        self.products.integrate(prototypes, &[coupling], &self.rest, matrix, false);
        self.known += 1;
        self.known - 1
    }
}

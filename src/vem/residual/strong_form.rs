//! The strong form source − div(flux) + div div(moment) of some modes on one cell, from the problem's terms.
//!
//! A term adds coefficient × trial image to the quantity that its test operator meets: a value meets the source, a
//! gradient the flux, and a Hessian the moment. For a dual mode the two operators trade places.

use std::ops::Range;

use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::dense::{Product, multiply};
use polymode_pencils::{Matrix, dispatch};

use super::batch::Batch;
use crate::vem::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::vem::dofs::Space;
use crate::vem::element::{LocalProjectors, Operator};
use crate::vem::form::{Sampled, Samples, Term};

/// The operator that tests each quantity: the source, the two entries of the flux, and the three of the moment.
pub(super) const TESTS: [Operator; 6] = [
    Operator::Value,
    Operator::Gradient(0),
    Operator::Gradient(1),
    Operator::Hessian(0),
    Operator::Hessian(1),
    Operator::Hessian(2),
];

/// The quantities that a field's terms of highest order give to: the flux, or the moment for a C¹ field.
pub(super) fn principal_quantities(local: &LocalProjectors) -> Range<usize> {
    if local.polynomials.trace.derivatives() == 2 { 3..6 } else { 1..3 }
}

fn quantity_of(test: Operator) -> usize {
    match test {
        Operator::Gradient(axis) | Operator::EllipticGradient(axis) => 1 + axis,
        Operator::Hessian(entry) => 3 + entry,
        Operator::Rotation => 3,
        _ => 0,
    }
}

/// The cell at hand.
#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    pub id: CellId,
    pub space: &'a Space,
    pub scale: f64,
    pub terms: &'a [Term],
    pub batch: &'a Batch,
}

impl Cell<'_> {
    pub fn projectors(&self, field: usize) -> &LocalProjectors {
        self.space.projectors(self.id, field)
    }
}

/// Reused from cell to cell. Every buffer has a column for each column of the batch.
#[derive(Default)]
pub(super) struct StrongForm {
    /// For each field.
    pub functions: Vec<Functions>,
    /// For the equation that each field tests.
    pub equations: Vec<Quantities>,
    numbers: Vec<u32>,
    at_points: Buffer,
    moments: Buffer,
}

#[derive(Default)]
pub(super) struct Functions {
    pub unknowns: Buffer,
    /// The images of u under all operators, in the scaled cell's coordinates.
    pub images: Buffer,
    /// Those images of −λu that the mass needs.
    times_eigenvalue: Buffer,
}

#[derive(Default)]
pub(super) struct Quantities {
    /// The coefficients in the cell's polynomials, in the order of [`TESTS`].
    pub polynomial: [Buffer; 6],
    /// The data oscillation of each column: the mean square of what the polynomials miss of the source, the flux and
    /// the moment.
    pub oscillation: Vec<[f64; 3]>,
    /// The terms with varying coefficients, at the quadrature points.
    varying: [Buffer; 6],
    is_varying: [bool; 6],
}

impl StrongForm {
    /// Gathers the functions on a cell, and sets all quantities to zero.
    pub fn start(&mut self, cell: &Cell) {
        let Cell { space, batch, .. } = *cell;
        self.functions.resize_with(space.fields(), Functions::default);
        self.equations.resize_with(space.fields(), Quantities::default);
        for (field, (functions, equation)) in self.functions.iter_mut().zip(&mut self.equations).enumerate() {
            let Functions { unknowns, images, times_eigenvalue } = functions;
            let local = cell.projectors(field);
            space.gather(cell.id, field, batch.columns(), &mut self.numbers, unknowns);
            // A plate's terms may have no first derivative.
            let has_gradient =
                |term: &Term| [term.trial, term.test].iter().any(|own| matches!(own.operator, Operator::Gradient(_)));
            let is_unused = local.polynomials.trace.derivatives() == 2 && !cell.terms.iter().any(has_gradient);
            let gradient = local.block(Operator::Gradient(0)).start..local.block(Operator::Gradient(1)).end;
            local.apply(unknowns, is_unused.then_some(gradient), &mut self.moments, images);
            let in_mass = cell.terms.iter().filter(|term| term.matrix == Matrix::Mass && !term.is_stabilization());
            let operands = in_mass.flat_map(|term| [term.trial, term.test]).filter(|operand| operand.field == field);
            times_eigenvalue.zero(operands.map(|own| local.block(own.operator).end).max().unwrap_or(0), batch.width());
            for &(function, source, factor) in &batch.couplings {
                batch.multiply(function, -factor, source, |to, factor, from| {
                    add_scaled(times_eigenvalue.column_mut(to), factor, images.column(from));
                });
            }
            let used = &mut equation.polynomial[..principal_quantities(local).end];
            used.iter_mut().for_each(|quantity| quantity.zero(local.polynomials.len(), batch.width()));
            equation.oscillation.clear();
            equation.oscillation.resize(batch.width(), [0.0; 3]);
        }
    }

    /// Adds the terms of highest order, which the element sees up to the degree of their images, or all the others.
    pub fn add(&mut self, cell: &Cell, samples: &Samples, principal: bool) {
        for term in cell.terms.iter().filter(|term| !term.is_stabilization()) {
            let derivatives = cell.projectors(term.test.field).polynomials.trace.derivatives();
            if principal != (term.matrix == Matrix::Stiffness && term.derivatives() == 2 * derivatives) {
                continue;
            }
            for (side, functions) in cell.batch.sides.iter().enumerate() {
                self.add_term(cell, samples.of_term(term), term, functions.clone(), side == 1);
            }
        }
        for (field, equation) in self.equations.iter_mut().enumerate() {
            let local = cell.projectors(field);
            for (quantity, &test) in TESTS[..principal_quantities(local).end].iter().enumerate() {
                if std::mem::take(&mut equation.is_varying[quantity]) {
                    let count = if principal { local.block(test).len() } else { local.polynomials.len() };
                    equation.project(local, quantity, count, &mut self.moments);
                }
            }
        }
    }

    #[inline]
    fn add_term(&mut self, cell: &Cell, coefficient: Sampled, term: &Term, functions: Range<usize>, dual: bool) {
        let Cell { scale, batch, .. } = *cell;
        let [from, to] = if dual { [term.test, term.trial] } else { [term.trial, term.test] };
        let local = cell.projectors(from.field);
        let rows = local.block(from.operator);
        let Functions { images, times_eigenvalue, .. } = &self.functions[from.field];
        let source = if term.matrix == Matrix::Mass { times_eigenvalue } else { images };
        let equation = &mut self.equations[to.field];
        let quantity = quantity_of(to.operator);
        let real_factor = term.factor / [1.0, scale, scale * scale][from.operator.derivatives() as usize];
        // The dual has the conjugate coefficient.
        let imaginary_factor = if dual { -real_factor } else { real_factor };
        let [re, im] = match coefficient {
            Sampled::Varying(parts) => parts,
            Sampled::Constant(value) => {
                let value = Complex64::new(real_factor * value.re, imaginary_factor * value.im);
                let target = &mut equation.polynomial[quantity];
                for function in functions {
                    batch.multiply(function, value, function, |to, factor, from| {
                        add_scaled(target.column_mut(to), factor, &source.column(from)[rows.clone()]);
                    });
                }
                return;
            }
        };
        let target = &mut equation.varying[quantity];
        if !std::mem::replace(&mut equation.is_varying[quantity], true) {
            target.zero(re.len(), batch.width());
        }
        let parts = 1 + usize::from(batch.is_complex);
        let (first, count) = (parts * functions.start, parts * functions.len());
        let source = source.view();
        let coefficients = source.view((rows.start, first), (rows.len(), count));
        let values = self.at_points.reshape(re.len(), count);
        multiply(values, local.polynomials.inside(rows.len()), coefficients, Product::AB, 1.0, false);
        let both = [(re, Complex64::new(real_factor, 0.0)), (im, Complex64::new(0.0, imaginary_factor))];
        for (part, factor) in both.into_iter().take(parts).filter(|(part, _)| part.iter().any(|&x| x != 0.0)) {
            for function in functions.clone() {
                batch.multiply(function, factor, function, |to, factor, from| {
                    if factor != 0.0 {
                        add_products(target.column_mut(to), factor, part, self.at_points.column(from - first));
                    }
                });
            }
        }
    }
}

/// `sums += factor * a * b`, entry by entry.
fn add_products(sums: &mut [f64], factor: f64, a: &[f64], b: &[f64]) {
    dispatch(
        #[inline(always)]
        || sums.iter_mut().zip(a).zip(b).for_each(|((sum, a), b)| *sum += factor * a * b),
    );
}

impl Quantities {
    /// Projects the varying terms onto the first `count` polynomials. What is left of them is oscillation.
    fn project(&mut self, local: &LocalProjectors, quantity: usize, count: usize, moments: &mut Buffer) {
        let basis = local.polynomials.inside(count);
        let varying = &mut self.varying[quantity];
        multiply(moments.reshape(count, self.oscillation.len()), basis, varying.view(), Product::AtB, 1.0, false);
        multiply(varying.view_mut(), basis, moments.view(), Product::AB, -1.0, true);
        for (column, oscillation) in self.oscillation.iter_mut().enumerate() {
            add_scaled(self.polynomial[quantity].column_mut(column), 1.0, moments.column(column));
            oscillation[TESTS[quantity].derivatives() as usize] += sum_of_squares(varying.column(column));
        }
    }

    /// Leaves flux − div(moment) in the place of the flux, and then source − div(flux) in that of the source.
    pub fn subtract_divergence(&mut self, local: &LocalProjectors, scale: f64) {
        /// For each derivative: the quantity that it is subtracted from, the one that is differentiated, the axis and
        /// a factor. The mixed entry of the moment holds both of its halves.
        const DERIVATIVES: [(usize, usize, usize, f64); 6] =
            [(1, 3, 0, 1.0), (1, 4, 1, 0.5), (2, 4, 0, 0.5), (2, 5, 1, 1.0), (0, 1, 0, 1.0), (0, 2, 1, 1.0)];
        let all = local.prototype().polynomials.derivatives();
        let count = all.ncols() / 2;
        let used = principal_quantities(local).end;
        for &(target, source, axis, factor) in DERIVATIVES.iter().filter(|entry| entry.1 < used) {
            let (lower, higher) = self.polynomial.split_at_mut(source);
            let mut sum = lower[target].view_mut();
            for (gradient, share) in local.operator_in_prototype(Operator::Gradient(axis)) {
                let along = all.columns((quantity_of(gradient) - 1) * count, count);
                multiply(sum.rows_mut(0, count), along, higher[0].view(), Product::AtB, -factor * share / scale, true);
            }
        }
    }
}

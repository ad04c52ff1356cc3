//! How far a function that is given by formulas lies from the span of some computed modes.
//!
//! A computed mode stands for its projections: Π⁰u in the L² norm, and Π⁰∇u or the projected Hessian in the energy.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Point};
use polymode_pencils::{Matrix, Vectors};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::buffer::Buffer;
use super::dofs::{Columns, Projection, Space};
use super::edge::Edge;
use super::element::Operator;
use super::form::{Field, Operand, Problem, Sampled, Samples, Term};
use crate::error::Error;
use crate::expression::Expression;

/// Sums follow the tasks, so their size must not depend on the threads.
const CELLS_PER_TASK: usize = 256;
/// The rule has this many more points each way than the element's. At the element's own points its error is
/// superconvergent, and would come out too small.
const EXTRA_POINTS: usize = 2;

/// The two norms, in the order in which their Gram matrices are listed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Norm {
    /// That of the mass with the moduli of its coefficients, or else, where the mass has derivatives, the plain one.
    L2,
    /// That of the stiffness's terms of highest order.
    Energy,
}

/// A formula for each field, with its derivatives.
pub(crate) struct ExactFunction {
    /// For each field: the value, the gradient, and the Hessian.
    derivatives: Vec<[Expression; 6]>,
}

impl ExactFunction {
    pub fn new(fields: &[Expression]) -> Self {
        let all = |u: &Expression| {
            let [ux, uy] = [0, 1].map(|axis| u.derivative(axis));
            let [uxx, uxy, uyy] = [ux.derivative(0), ux.derivative(1), uy.derivative(1)];
            [u.clone(), ux, uy, uxx, uxy, uyy]
        };
        Self { derivatives: fields.iter().map(all).collect() }
    }

    pub fn formula(&self, Operand { field, operator }: Operand) -> &Expression {
        &self.derivatives[field][match operator {
            Operator::Gradient(axis) | Operator::EllipticGradient(axis) => 1 + axis,
            Operator::Hessian(entry) => 3 + entry,
            _ => 0,
        }]
    }
}

/// An exact function u, and the computed modes u_j that it is compared with.
pub(crate) struct Comparison<'a> {
    pub exact: &'a ExactFunction,
    /// Rows of the vectors.
    pub modes: Vec<usize>,
    /// For each norm, the c_j for which u − Σ c_j u_j takes the place of u.
    pub subtracted: [Vec<Complex64>; 2],
}

type Grams = [DMatrix<Complex64>; 2];

/// For each comparison and norm, the Gram matrix of the modes followed by the exact function.
pub(crate) fn gram_matrices(
    problem: &Problem,
    space: &Space,
    vectors: &Vectors,
    comparisons: &[Comparison],
) -> Result<Vec<Grams>, Error> {
    let zeros = || -> Vec<Grams> {
        comparisons
            .iter()
            .map(|own| [(); 2].map(|()| DMatrix::zeros(own.modes.len() + 1, own.modes.len() + 1)))
            .collect()
    };
    let task = |cells: Vec<usize>| {
        let mut sums = zeros();
        let mut integrator = Integrator::new(problem, space, vectors, comparisons);
        cells.into_iter().try_for_each(|cell| integrator.add_cell(CellId::new(cell), &mut sums))?;
        Ok(sums)
    };
    let tasks: Vec<Result<_, Error>> =
        (0..space.mesh.cell_count()).into_par_iter().chunks(CELLS_PER_TASK).map(task).collect();
    let mut total = zeros();
    for sums in tasks {
        total.iter_mut().flatten().zip(sums?.iter().flatten()).for_each(|(total, sum)| *total += sum);
    }
    Ok(total)
}

/// Quadrature points of a scaled cell or of one of its edges, with the cell's polynomials there.
struct Tabulated {
    offsets: Vec<Point>,
    weights: Vec<f64>,
    basis: Buffer,
}

impl Tabulated {
    /// From offsets and weights of the true size.
    fn new(space: &Space, cell: CellId, offsets: Vec<Point>, weights: Vec<f64>) -> Self {
        let mut basis = Buffer::default();
        space.tabulate(cell, &offsets, space.projectors(cell, 0).polynomials.len(), &mut basis);
        let scale = space.frame(cell).scale;
        Self { offsets: offsets.iter().map(|offset| offset.map(|x| x / scale)).collect(), weights, basis }
    }

    /// Its weights sum to one.
    fn of_cell(space: &Space, cell: CellId) -> Self {
        let (rule, _) =
            space.scaled_cell(cell).rule_and_diameter(space.projectors(cell, 0).polynomials.degree + EXTRA_POINTS);
        let scale = space.frame(cell).scale;
        let offsets = rule.x.iter().zip(&rule.y).map(|(&x, &y)| [scale * x, scale * y]).collect();
        Self::new(space, cell, offsets, rule.root_weights.iter().map(|root| root * root).collect())
    }
}

/// One term of a norm, with the weight of each quadrature point.
struct Product {
    norm: Norm,
    operands: [Operand; 2],
    weights: Vec<Complex64>,
}

struct Integrator<'a> {
    problem: &'a Problem,
    space: &'a Space,
    vectors: &'a Vectors,
    comparisons: &'a [Comparison<'a>],
    samples: Samples,
    projection: Projection,
    /// For each class of similar cells.
    rules: FxHashMap<usize, std::rc::Rc<Tabulated>>,
}

impl<'a> Integrator<'a> {
    fn new(problem: &'a Problem, space: &'a Space, vectors: &'a Vectors, comparisons: &'a [Comparison]) -> Self {
        let (samples, projection, rules) = Default::default();
        Self { problem, space, vectors, comparisons, samples, projection, rules }
    }

    fn add_cell(&mut self, cell: CellId, sums: &mut [Grams]) -> Result<(), Error> {
        let Self { problem, space, .. } = *self;
        let entry = self.rules.entry(space.classes.class(cell));
        let rule = entry.or_insert_with(|| Tabulated::of_cell(space, cell).into()).clone();
        let points = self.points(cell, &rule);
        let material = problem.material(&space.mesh, cell);
        self.samples.load(material, points.iter().copied())?;
        let area = space.mesh.cell_area(cell);
        let product = |norm, operands, factor: f64, coefficient: Sampled| {
            let at = |point| if norm == Norm::L2 { coefficient.at(point).norm().into() } else { coefficient.at(point) };
            let weights = rule.weights.iter().enumerate().map(|(point, weight)| area * weight * factor * at(point));
            Product { norm, operands, weights: weights.collect() }
        };
        let of_term = |term: &Term| {
            let norm = self.norm_of(term)?;
            Some(product(norm, [term.trial, term.test], term.factor, self.samples.of_term(term)))
        };
        let mut products: Vec<_> = material.terms.iter().filter_map(of_term).collect();
        if problem.transform.has_energy_norm() {
            products.push(product(Norm::L2, [Field(0).value(); 2], 1.0, Sampled::Constant(Complex64::ONE)));
        }
        self.add_products(cell, &rule, &points, &products, sums)?;
        self.add_steklov_edges(cell, sums)
    }

    fn norm_of(&self, term: &Term) -> Option<Norm> {
        let highest = 2 * self.problem.fields[term.test.field].trace().derivatives();
        match term.matrix {
            _ if term.is_stabilization() => None,
            Matrix::Mass if !self.problem.transform.has_energy_norm() => Some(Norm::L2),
            Matrix::Stiffness if term.derivatives() == highest => Some(Norm::Energy),
            _ => None,
        }
    }

    fn add_steklov_edges(&mut self, cell: CellId, sums: &mut [Grams]) -> Result<(), Error> {
        let Self { problem, space, .. } = *self;
        for (place, &id) in space.mesh.cell_edges(cell).iter().enumerate() {
            for (field, _, gamma) in problem.edge_terms(&space.mesh, id).filter(|term| term.1 == Matrix::Mass) {
                let edge = Edge::around(&space.mesh, cell).nth(place).expect("the cell has this edge");
                let line = edge.rule(space.projectors(cell, field).polynomials.degree + EXTRA_POINTS);
                let rule = Tabulated::new(space, cell, edge.points(line).collect(), edge.weights(line).collect());
                let points = self.points(cell, &rule);
                let (gamma, _) = self.samples.evaluate(gamma, points.iter().copied())?;
                let weights = rule.weights.iter().enumerate().map(|(point, ds)| (ds * gamma.at(point).norm()).into());
                let product =
                    Product { norm: Norm::L2, operands: [Field(field).value(); 2], weights: weights.collect() };
                self.add_products(cell, &rule, &points, &[product], sums)?;
            }
        }
        Ok(())
    }

    fn points(&self, cell: CellId, rule: &Tabulated) -> Vec<Point> {
        let scale = self.space.frame(cell).scale;
        self.space.points_at(cell, rule.offsets.iter().map(|&offset| offset.map(|x| scale * x))).collect()
    }

    fn add_products(
        &mut self,
        cell: CellId,
        rule: &Tabulated,
        points: &[Point],
        products: &[Product],
        sums: &mut [Grams],
    ) -> Result<(), Error> {
        // For each operand that occurs, the values of each comparison's functions: a row for each point.
        let mut known: Vec<(Norm, Operand, Vec<DMatrix<Complex64>>)> = Vec::new();
        for &Product { norm, operands, ref weights } in products {
            let mut places = [0; 2];
            for (place, operand) in places.iter_mut().zip(operands) {
                *place = known.iter().position(|own| (own.0, own.1) == (norm, operand)).unwrap_or(known.len());
                if *place == known.len() {
                    known.push((norm, operand, self.values(cell, rule, points, norm, operand)?));
                }
            }
            for (index, grams) in sums.iter_mut().enumerate() {
                let [trial, test] = places.map(|place| &known[place].2[index]);
                for (i, j) in (0..test.ncols()).flat_map(|i| (0..trial.ncols()).map(move |j| (i, j))) {
                    let terms = weights.iter().enumerate().map(|(at, w)| w * trial[(at, j)] * test[(at, i)].conj());
                    grams[norm as usize][(i, j)] += terms.sum::<Complex64>();
                }
            }
        }
        Ok(())
    }

    fn values(
        &mut self,
        cell: CellId,
        rule: &Tabulated,
        points: &[Point],
        norm: Norm,
        operand: Operand,
    ) -> Result<Vec<DMatrix<Complex64>>, Error> {
        self.projection.load(self.space, cell, Columns::of(self.vectors), operand, usize::from(u8::MAX));
        let coefficients = self.projection.coefficients.view();
        let scale = self.space.frame(cell).scale.powi(operand.operator.derivatives());
        let computed = rule.basis.view().columns(0, coefficients.nrows()) * coefficients / scale;
        let of_comparison = |Comparison { exact, modes, subtracted }: &Comparison| {
            let (exact, _) = self.samples.evaluate(exact.formula(operand), points.iter().copied())?;
            let mode =
                |point, j: usize| Complex64::new(computed[(point, 2 * modes[j])], computed[(point, 2 * modes[j] + 1)]);
            Ok(DMatrix::from_fn(points.len(), modes.len() + 1, |point, j| {
                if j < modes.len() {
                    return mode(point, j);
                }
                let shares = subtracted[norm as usize].iter().enumerate();
                exact.at(point) - shares.map(|(j, share)| share * mode(point, j)).sum::<Complex64>()
            }))
        };
        self.comparisons.iter().map(of_comparison).collect()
    }
}

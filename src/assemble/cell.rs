//! The matrices of one cell: a row for each trial function, a column for each test function.
//!
//! With several components, all unknowns of the first come first.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixViewMut};
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use crate::buffer::{Buffer, add_scaled};
use crate::element::Shape;
use crate::element::quadrature::edge_rule;
use crate::error::Error;
use crate::problem::{Problem, Sampled, Samples, Side, Survey, Term};
use crate::space::{Space, Turns};

/// How many recent cells are kept for their copies.
const REMEMBERED: usize = 509;
/// A shape with fewer cells is not worth a place there.
const POPULAR: usize = 8;

/// A real matrix: the terms of one form, with a real function of their coefficients, and whether the stabilization is in.
#[derive(Clone, Copy)]
pub(crate) struct Part(Matrix, fn(Complex64) -> f64, bool);

impl Part {
    pub(super) const PENCIL: [Self; 4] = [
        Self(Matrix::Stiffness, |z| z.re, true),
        Self(Matrix::Mass, |z| z.re, true),
        Self(Matrix::Stiffness, |z| z.im, true),
        Self(Matrix::Mass, |z| z.im, true),
    ];
    /// The inner product that modes are normalized in.
    pub const NORM: Self = Self(Matrix::Mass, |z| z.norm(), true);
    pub const CONSISTENT: [Self; 2] = [Self(Matrix::Stiffness, |z| z.re, false), Self(Matrix::Mass, |z| z.re, false)];
}

pub(super) struct CellMatrices<'a> {
    problem: &'a Problem,
    space: &'a Space,
    parts: &'a [Part],
    has_loaded_sides: bool,
    samples: Samples,
    work: Work,
    turns: Turns,
    /// The last is for cells that have no copies.
    recent: Vec<Recent>,
    pub survey: Survey,
}

#[derive(Clone, Default)]
struct Recent {
    /// The shape, the bits of the scale, and the material.
    key: Option<(usize, u64, u32)>,
    matrices: Vec<Buffer>,
}

#[derive(Default)]
struct Work {
    /// The trial images times the coefficients, in the columns of the test images.
    weighted: Buffer,
    at_points: Buffer,
    moments: Buffer,
    factors: Vec<f64>,
    /// Of the cell at hand.
    moments_inside: usize,
}

impl<'a> CellMatrices<'a> {
    pub fn new(problem: &'a Problem, space: &'a Space, parts: &'a [Part]) -> Self {
        Self {
            problem,
            space,
            parts,
            has_loaded_sides: problem.has_loaded_sides(),
            samples: Samples::default(),
            work: Work::default(),
            turns: Turns::default(),
            recent: vec![Recent::default(); REMEMBERED + 1],
            survey: Survey::EMPTY,
        }
    }

    /// One matrix for each part.
    pub fn compute(&mut self, cell: CellId) -> Result<&[Buffer], Error> {
        let slot = self.integrate(cell)?;
        self.turns.load(self.space, cell);
        if self.turns.is_empty() {
            return Ok(&self.recent[slot].matrices);
        }
        let (kept, spare) = self.recent.split_at_mut(REMEMBERED);
        kept.get(slot).into_iter().for_each(|kept| spare[0].matrices.clone_from(&kept.matrices));
        let anchors = self.space.has_anchors().then(|| self.space.anchor_shares(cell));
        for (part, matrix) in self.parts.iter().zip(&mut spare[0].matrices) {
            if let Some((shares, is_whole)) = &anchors {
                // A plane has no curvature, and must get no energy from round-off.
                let terms = self.problem.material(&self.space.partition, cell).terms.iter();
                let sees_planes = |pair| {
                    terms.clone().any(|term| {
                        term.matrix == part.0
                            && term.components == pair
                            && term.trial.derivatives() + term.test.derivatives() < 4
                    })
                };
                add_border(matrix, shares, |pair| !is_whole || sees_planes(pair));
            }
            let size = matrix.view().nrows();
            for _ in 0..2 {
                self.turns.apply(matrix.columns_mut(0..size), size / self.space.components, true);
                matrix.view_mut().transpose_mut();
            }
        }
        Ok(&spare[0].matrices)
    }

    /// Gives the place in `recent` of the matrices in the cell's own unknowns.
    fn integrate(&mut self, cell: CellId) -> Result<usize, Error> {
        let Self { problem, space, .. } = *self;
        let (partition, scale) = (&space.partition, space.frame(cell).scale);
        let material = problem.material(partition, cell);
        let is_loaded = self.has_loaded_sides
            && partition.mesh.cell_edges(cell).iter().any(|&edge| partition.mesh.is_boundary(edge));
        let has_copies = material.fields.constant && !is_loaded && space.shapes.uses(cell) >= POPULAR;
        let key = has_copies.then(|| (space.shapes.index(cell), scale.to_bits(), partition.material[cell.index()]));
        let slot = key.map_or(REMEMBERED, |(shape, scale, material)| {
            (31 * shape + (scale % 65_521) as usize + 7 * material as usize) % REMEMBERED
        });
        if key.is_some() && self.recent[slot].key == key {
            return Ok(slot);
        }

        let shape = space.shape(cell);
        self.samples.load(&material.fields, space.points(cell))?;
        let spacing = space.diameter(cell) / shape.polynomials.order as f64;
        self.survey.add_cell(&self.samples.bounds, spacing, &problem.scales);
        let recent = &mut self.recent[slot];
        recent.key = key;
        self.work.moments_inside = problem.element.cell_unknowns(shape.polynomials.order);
        recent.matrices.resize_with(self.parts.len(), Buffer::default);
        for (&part, matrix) in self.parts.iter().zip(&mut recent.matrices) {
            let (size, count) = (shape.unknowns(), space.components);
            let mut matrix = matrix.reshape(count * size, count * size);
            for pair @ [trial, test] in (0..count * count).map(|block| [block % count, block / count]) {
                let terms = material.terms.iter().filter(|term| {
                    term.matrix == part.0 && term.components == pair && (part.2 || term.trial.is_polynomial())
                });
                let block = matrix.view_mut((trial * size, test * size), (size, size));
                self.work.integrate(shape, scale, terms, &self.samples, part.1, block);
            }
        }
        if is_loaded {
            self.add_edges(cell)?;
        }
        Ok(slot)
    }

    fn add_edges(&mut self, cell: CellId) -> Result<(), Error> {
        let (partition, polynomials) = (&self.space.partition, &self.space.shape(cell).polynomials);
        let nodes = polynomials.traces().nrows();
        for (&edge, (start, order)) in partition.mesh.cell_edges(cell).iter().zip(polynomials.edges()) {
            let Some(Side::Loaded { matrix, coefficient }) = self.problem.side(partition, edge) else {
                continue;
            };
            let (rule, length) = (edge_rule(order), partition.mesh.edge_length(edge));
            let (load, range) = self.samples.load_edge(coefficient, partition.mesh.edge_points(edge), &rule.nodes)?;
            self.survey.add_edge(*matrix, &range);
            let targets = self.parts.iter().zip(&mut self.recent[REMEMBERED].matrices);
            for (Part(_, real, _), target) in targets.filter(|(part, _)| part.0 == *matrix) {
                for (point, values) in polynomials.trace.interpolation(order).column_iter().enumerate() {
                    let weight = length * rule.weights[point] * real(load.at(point));
                    for (i, j) in (0..values.len()).flat_map(|i| (0..values.len()).map(move |j| (i, j))) {
                        target.column_mut((start + i) % nodes)[(start + j) % nodes] += weight * (values[i] * values[j]);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Adds unknowns after those of each component, each of which stands for a column of `shares` of them. The new
/// entries of a pair of components are zero unless it `is_seen`.
fn add_border(matrix: &mut Buffer, shares: &DMatrix<f64>, is_seen: impl Fn([usize; 2]) -> bool) {
    let (own, (size, added)) = (matrix.view().into_owned(), shares.shape());
    let (count, step) = (own.nrows() / size, size + added);
    matrix.zero(count * step, count * step);
    for pair @ [trial, test] in (0..count * count).map(|block| [block % count, block / count]) {
        let (block, mut all) = (own.view((trial * size, test * size), (size, size)), matrix.view_mut());
        let mut bordered = all.view_mut((trial * step, test * step), (step, step));
        bordered.view_mut((0, 0), (size, size)).copy_from(&block);
        if is_seen(pair) {
            let right = block * shares;
            bordered.view_mut((0, size), (size, added)).copy_from(&right);
            bordered.view_mut((size, 0), (added, size)).copy_from(&shares.tr_mul(&block));
            bordered.view_mut((size, size), (added, added)).copy_from(&shares.tr_mul(&right));
        }
    }
}

impl Work {
    fn integrate<'a>(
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
                    add_scaled(
                        self.weighted.columns_mut(test),
                        measure * mean,
                        shape.images.column(trial.start).as_slice(),
                    );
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
        multiply(
            matrix.as_view_mut(),
            weighted.columns_range(own..),
            tests.columns_range(own..),
            Product::ABt,
            1.0,
            false,
        );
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

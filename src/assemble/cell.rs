//! The matrices of one cell: a row for each trial function, a column for each test function.
//!
//! With several components, all unknowns of the first come first.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::Matrix;

use super::integrate::Integrator;
use crate::buffer::Buffer;
use crate::element::quadrature::edge_rule;
use crate::error::Error;
use crate::problem::{Problem, Samples, Side, Survey, Term};
use crate::space::{Space, Turns};

/// How many recent cells are kept for their copies.
const REMEMBERED: usize = 509;
/// A shape with fewer cells is not worth a place there.
const POPULAR: usize = 8;

/// A real matrix: the terms of one form, with a real function of their coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Part {
    matrix: Matrix,
    real: fn(Complex64) -> f64,
    is_stabilized: bool,
}

impl Part {
    pub(super) const PENCIL: [Self; 4] = [
        Self::new(Matrix::Stiffness, |z| z.re),
        Self::new(Matrix::Mass, |z| z.re),
        Self::new(Matrix::Stiffness, |z| z.im),
        Self::new(Matrix::Mass, |z| z.im),
    ];
    /// The inner product that modes are normalized in.
    pub const NORM: Self = Self::new(Matrix::Mass, |z| z.norm());
    pub const CONSISTENT: [Self; 2] =
        [Self { is_stabilized: false, ..Self::PENCIL[0] }, Self { is_stabilized: false, ..Self::PENCIL[1] }];

    const fn new(matrix: Matrix, real: fn(Complex64) -> f64) -> Self {
        Self { matrix, real, is_stabilized: true }
    }

    /// Whether a term is in the block of a pair of components.
    fn has(&self, term: &Term, pair: [usize; 2]) -> bool {
        term.matrix == self.matrix && term.components == pair && (self.is_stabilized || term.trial.is_polynomial())
    }
}

pub(super) struct CellMatrices<'a> {
    problem: &'a Problem,
    space: &'a Space,
    parts: &'a [Part],
    has_loaded_sides: bool,
    samples: Samples,
    integrator: Integrator,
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

impl<'a> CellMatrices<'a> {
    pub fn new(problem: &'a Problem, space: &'a Space, parts: &'a [Part]) -> Self {
        Self {
            problem,
            space,
            parts,
            has_loaded_sides: problem.has_loaded_sides(),
            samples: Samples::default(),
            integrator: Integrator::default(),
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
                        term.matrix == part.matrix
                            && term.components == pair
                            && term.trial.derivatives() + term.test.derivatives() < 4
                    })
                };
                add_border(matrix, shares, |pair| !is_whole || sees_planes(pair));
            }
            let size = matrix.view().nrows();
            // From the left, and after a transposition from the right.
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
        // Any mix will do: cells that share a slot only evict each other.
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
        self.integrator.moments_inside = problem.element.cell_unknowns(shape.polynomials.order);
        recent.matrices.resize_with(self.parts.len(), Buffer::default);
        for (&part, matrix) in self.parts.iter().zip(&mut recent.matrices) {
            let (size, count) = (shape.unknowns(), space.components);
            let mut matrix = matrix.reshape(count * size, count * size);
            for pair @ [trial, test] in (0..count * count).map(|block| [block % count, block / count]) {
                let terms = material.terms.iter().filter(|term| part.has(term, pair));
                let block = matrix.view_mut((trial * size, test * size), (size, size));
                self.integrator.integrate(shape, scale, terms, &self.samples, part.real, block);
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
            for (Part { real, .. }, target) in targets.filter(|(part, _)| part.matrix == *matrix) {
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

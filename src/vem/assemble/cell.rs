//! The matrices of one cell: a row for each trial function, a column for each test function, field after field.
//! The functions are those of the cell's prototype, if it is a rotated or mirrored copy.

use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::Matrix;

use super::CellIntegrals;
use super::constrain::LocalConstraints;
use super::integrate::Integrator;
use crate::error::Error;
use crate::vem::buffer::Buffer;
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::edge::Edge;
use crate::vem::element::LocalProjectors;
use crate::vem::form::{NumericalRangeBounds, Problem, Samples, Term};

/// At order 1, the matrices of this many cells are kept for their copies. It is prime, so that the hash spreads. At
/// higher orders copies follow each other, and one slot is enough.
const CACHE_SLOTS: usize = 509;
/// A class with fewer cells is not worth a slot.
const LEAST_COPIES: usize = 8;
/// From this many similar cells on, it pays to compute a matrix for each pair of operators, and to combine those.
const LEAST_FAMILY: usize = 3;

/// A matrix to assemble.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Integrand {
    Whole(Matrix),
    /// Without the stabilization.
    Consistent(Matrix),
    /// The mass with |ρ| and |γ|, which is an inner product even where ρ is not positive.
    AbsoluteMass,
}

impl Integrand {
    pub fn matrix(self) -> Matrix {
        match self {
            Self::Whole(matrix) | Self::Consistent(matrix) => matrix,
            Self::AbsoluteMass => Matrix::Mass,
        }
    }

    pub fn has(self, term: &Term, fields: [usize; 2]) -> bool {
        let is_left_out = matches!(self, Self::Consistent(_)) && term.is_stabilization();
        term.matrix == self.matrix() && term.fields() == fields && !is_left_out
    }

    /// What a coefficient gives to the real part (0) or to the imaginary part (1) of the matrix.
    pub fn part(self, part: usize) -> fn(Complex64) -> f64 {
        match (self, part) {
            (Self::AbsoluteMass, 0) => |z| z.norm(),
            (Self::AbsoluteMass, _) => |_| 0.0,
            (_, 0) => |z| z.re,
            _ => |z| z.im,
        }
    }
}

pub(crate) struct CellMatrices<'a> {
    problem: &'a Problem,
    space: &'a Space,
    integrands: &'a [Integrand],
    /// How many real matrices make one integrand: its real part, and perhaps its imaginary part.
    parts: usize,
    has_edge_terms: bool,
    samples: Samples,
    integrator: Integrator,
    /// The last slot is for cells that have no copies.
    cache: Vec<Slot>,
    /// The first local unknown of each field, and the number of all.
    starts: Vec<usize>,
    /// How many similar cells are being computed one after the other.
    family_size: usize,
    numbers: Vec<u32>,
    local_constraints: LocalConstraints,
    constrained: Vec<Buffer>,
    bounds: NumericalRangeBounds,
}

#[derive(Clone, Default)]
struct Slot {
    /// The class, the bits of the scale, and the material.
    key: Option<(usize, u64, u32)>,
    matrices: Vec<Buffer>,
}

impl<'a> CellMatrices<'a> {
    pub fn new(problem: &'a Problem, space: &'a Space, integrands: &'a [Integrand], parts: usize) -> Self {
        Self {
            problem,
            space,
            integrands,
            parts,
            has_edge_terms: problem.has_edge_terms(),
            samples: Samples::default(),
            integrator: Integrator::default(),
            cache: vec![Slot::default(); if space.mesh.max_order() == 1 { CACHE_SLOTS + 1 } else { 2 }],
            family_size: 1,
            numbers: Vec::new(),
            local_constraints: LocalConstraints::default(),
            starts: vec![0; space.fields() + 1],
            constrained: vec![Buffer::default(); integrands.len() * parts],
            bounds: NumericalRangeBounds::EMPTY,
        }
    }
}

impl CellIntegrals for CellMatrices<'_> {
    fn start_family(&mut self, size: usize) {
        self.family_size = size;
        self.integrator.forget_shared();
        // The size decides how a matrix is rounded.
        self.cache[0].key = None;
    }

    fn list_unknowns(&mut self, cell: CellId, unknowns: &mut Vec<u32>) {
        let fields = 0..self.space.fields();
        unknowns.clear();
        let Some(constraints) = &self.space.constraints else {
            for field in fields {
                let (local, first) = (self.space.projectors(cell, field), unknowns.len());
                self.space.list_unknowns(cell, field, unknowns);
                if local.is_copy() {
                    self.numbers.clear();
                    self.numbers.extend_from_slice(&unknowns[first..]);
                    for (own, &number) in self.numbers.iter().enumerate() {
                        unknowns[first + local.place_in_prototype(own)] = number;
                    }
                }
            }
            return;
        };
        let entries = fields.flat_map(|field| constraints.entries(self.space.block(cell, field)));
        unknowns.extend(entries.map(|(_, unknown, _)| unknown as u32));
        unknowns.sort_unstable();
        unknowns.dedup();
    }

    fn compute(&mut self, cell: CellId, unknowns: &[u32]) -> Result<&[Buffer], Error> {
        for field in 0..self.space.fields() {
            self.starts[field + 1] = self.starts[field] + self.space.projectors(cell, field).unknowns();
        }
        let slot = self.integrate(cell)?;
        let Some(constraints) = &self.space.constraints else { return Ok(&self.cache[slot].matrices) };
        self.local_constraints.load(self.space, constraints, cell, unknowns);
        self.constrain(cell, slot, unknowns.len());
        Ok(&self.constrained)
    }

    fn bounds(self) -> NumericalRangeBounds {
        self.bounds
    }
}

impl CellMatrices<'_> {
    /// Gives the slot of the cache that holds the matrices in the cell's own unknowns.
    fn integrate(&mut self, cell: CellId) -> Result<usize, Error> {
        let Self { problem, space, .. } = *self;
        let mesh = &space.mesh;
        let scale = space.frame(cell).scale;
        let material = problem.material(mesh, cell);
        let has_edge_terms = self.has_edge_terms && mesh.cell_edges(cell).iter().any(|&edge| mesh.is_wall(edge));
        let has_copies = material.is_uniform() && !has_edge_terms && space.classes.class_size(cell) >= LEAST_COPIES;
        let key = has_copies.then(|| (space.classes.class(cell), scale.to_bits(), mesh.material[cell.index()]));
        // Any hash will do: cells that share a slot only evict each other.
        let last = self.cache.len() - 1;
        let slot = key.map_or(last, |(class, scale, material)| {
            (31 * class + (scale % 65_521) as usize + 7 * material as usize) % CACHE_SLOTS * usize::from(last > 1)
        });
        if key.is_some() && self.cache[slot].key == key {
            return Ok(slot);
        }

        self.samples.load_unless_held(mesh.material[cell.index()], material, space.points(cell))?;
        self.bounds.add_cell(&self.samples.bounds, space.diameter(cell) / mesh.order(cell) as f64, &problem.scales);
        let Slot { key: held, matrices } = &mut self.cache[slot];
        *held = key;
        matrices.resize_with(self.constrained.len(), Buffer::default);
        let size = self.starts[space.fields()];
        for (index, matrix) in matrices.iter_mut().enumerate() {
            let integrand = self.integrands[index / self.parts];
            let mut matrix = matrix.reshape(size, size);
            for fields @ [trial, test] in pairs(space.fields()) {
                let terms = material.terms.iter().filter(|term| integrand.has(term, fields));
                let local = fields.map(|field| space.projectors(cell, field));
                let corner = (self.starts[trial], self.starts[test]);
                let block = matrix.view_mut(corner, (local[0].unknowns(), local[1].unknowns()));
                self.integrator.load(local, scale, terms, &self.samples, integrand.part(index % self.parts));
                let prototypes = local.map(LocalProjectors::prototype);
                if self.family_size >= LEAST_FAMILY {
                    self.integrator.integrate_shared(prototypes, self.family_size, block);
                } else {
                    self.integrator.integrate(prototypes, block);
                }
            }
        }
        if has_edge_terms {
            self.add_edge_terms(cell)?;
        }
        Ok(slot)
    }

    /// Adds ∮ γ u v̄ over the cell's Robin and Steklov edges.
    fn add_edge_terms(&mut self, cell: CellId) -> Result<(), Error> {
        let mesh = &self.space.mesh;
        for (place, &id) in mesh.cell_edges(cell).iter().enumerate() {
            for (field, matrix, gamma) in self.problem.edge_terms(mesh, id) {
                let local = self.space.projectors(cell, field);
                let polynomials = &local.polynomials;
                let (first, order) = polynomials.edges().nth(place).expect("the cell has this edge");
                let nodes = polynomials.traces().nrows();
                let unknown = |node: usize| self.starts[field] + local.place_in_prototype((first + node) % nodes);
                let edge = Edge::of(mesh, id);
                let rule = edge.rule(order);
                let table = polynomials.trace.at_rule(order, rule);
                let (gamma, range) = self.samples.evaluate(gamma, edge.points(rule))?;
                self.bounds.add_edge(matrix, &range);
                let last = self.cache.len() - 1;
                for (index, target) in self.cache[last].matrices.iter_mut().enumerate() {
                    let integrand = self.integrands[index / self.parts];
                    if integrand.matrix() != matrix {
                        continue;
                    }
                    let part = integrand.part(index % self.parts);
                    let weights: Vec<_> = self
                        .problem
                        .edge_weights(&edge, rule)
                        .enumerate()
                        .map(|(at, ds)| ds * part(gamma.at(at)))
                        .collect();
                    for [i, j] in pairs(table.nrows()) {
                        let products =
                            weights.iter().enumerate().map(|(at, ds)| ds * (table[(i, at)] * table[(j, at)]));
                        target.column_mut(unknown(i))[unknown(j)] += products.sum::<f64>();
                    }
                }
            }
        }
        Ok(())
    }

    /// Forms Cᴴ A C for each matrix A in the slot, with the cell's rows C of the constraints.
    fn constrain(&mut self, cell: CellId, slot: usize, size: usize) {
        let Self { space, parts, .. } = *self;
        let terms = &self.problem.material(&space.mesh, cell).terms;
        let matrices = self.cache[slot].matrices.chunks(parts).zip(self.constrained.chunks_mut(parts));
        for (integrand, (local, global)) in self.integrands.iter().zip(matrices) {
            global.iter_mut().for_each(|part| part.zero(size, size));
            for fields in pairs(space.fields()) {
                // An affine function has no second derivatives, and must get no energy from round-off.
                let sees_affine = terms.iter().any(|term| integrand.has(term, fields) && term.derivatives() < 4);
                self.local_constraints.add(fields, &self.starts, sees_affine, local, global);
            }
        }
    }
}

/// All pairs of numbers below `count`.
fn pairs(count: usize) -> impl Iterator<Item = [usize; 2]> {
    (0..count).flat_map(move |i| (0..count).map(move |j| [i, j]))
}

//! Carries modes to a finer space, closely enough to start an iteration there: each fine unknown is interpolated from
//! the L² projection of the mode on the parent cell.

use std::ops::Range;

use nalgebra::DMatrixView;
use num_complex::Complex64;
use polymode_meshes::{CellId, Point, geometry};
use polymode_pencils::Vectors;
use polymode_pencils::dense::{Product, multiply};

use super::dof_map::ELIMINATED;
use super::projection::Projection;
use super::space::{Columns, Space};
use crate::vem::buffer::Buffer;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::edge::Edge;
use crate::vem::element::{Operator, Trace, count_below};
use crate::vem::form::Field;
use crate::vem::quadrature::MOST_POINTS;

/// The projections are cut at this degree, unless the modes are to be nearly right. Otherwise higher degrees cost more to
/// carry than they save in iterations.
const DEGREE: usize = 4;
/// This many children share one evaluation of their parent's basis.
const TOGETHER: usize = 16;

/// `parents` has, for each cell of `fine`, the cell of `coarse` that holds it. All unknowns must be values or moments.
pub(crate) fn transfer(
    sets: &[&Vectors],
    coarse: &Space,
    fine: &Space,
    parents: &[CellId],
    in_full: bool,
) -> Vec<Vectors> {
    let degree = if in_full { MOST_POINTS } else { DEGREE };
    let mut carried: Vec<_> = sets.iter().map(|set| Vectors::zeros(set.nrows(), fine.unknowns())).collect();
    let (mut projection, mut images) = (Projection::default(), Buffer::default());
    // A pressure has no mass, so the iteration does not see its start.
    for field in
        (0..fine.fields()).filter(|&field| fine.projectors(CellId::new(0), field).polynomials.trace != Trace::None)
    {
        let mut interpolation = Interpolation::new(coarse, fine, field);
        let mut child = 0;
        for family in parents.chunk_by(|a, b| a == b) {
            let parent = family[0];
            let count = coarse.projectors(parent, field).block(Operator::Value).len().min(count_below(degree + 1));
            interpolation.build(parent, child..child + family.len(), count);
            child += family.len();
            let Rows { targets, values } = &interpolation.rows;
            let matrix = DMatrixView::from_slice(values, count, targets.len());
            for (set, carried) in sets.iter().zip(&mut carried).filter(|_| !targets.is_empty()) {
                let columns = Columns::of(set);
                projection.load(coarse, parent, columns, Field(field).value(), degree);
                let product = images.reshape(columns.width, targets.len());
                multiply(product, projection.coefficients.view(), matrix, Product::AtB, 1.0, false);
                let modes = set.nrows();
                for (row, &target) in targets.iter().enumerate() {
                    let values: &[Complex64] = bytemuck::cast_slice(images.column(row));
                    // At each node the columns of C are orthonormal, so Cᴴ takes local values to global ones.
                    let (unknowns, factors) = match &fine.constraints {
                        Some(constraints) => constraints.row(target as usize),
                        None => (&[target as usize][..], &[Complex64::ONE][..]),
                    };
                    for (unknown, factor) in unknowns.iter().zip(factors) {
                        let sums = carried.as_mut_slice()[unknown * modes..].iter_mut();
                        sums.zip(values).for_each(|(sum, value)| *sum += factor.conj() * value);
                    }
                }
            }
        }
    }
    carried
}

/// Builds, for one parent after another, the matrix from the coefficients of its polynomials to the fine unknowns.
struct Interpolation<'a> {
    coarse: &'a Space,
    fine: &'a Space,
    field: usize,
    rows: Rows,
    /// An unknown that cells share takes its value from the first of them.
    is_set: Vec<bool>,
    numbers: Vec<u32>,
    basis: Buffer,
    weighted: Buffer,
    moments: Buffer,
}

#[derive(Default)]
struct Rows {
    /// For each row, the fine unknown or, if there are constraints, its row in those.
    targets: Vec<u32>,
    values: Vec<f64>,
}

impl Rows {
    fn push(&mut self, unknown: u32, values: impl Iterator<Item = f64>) {
        self.targets.push(unknown);
        self.values.extend(values);
    }

    fn push_all(&mut self, unknowns: &[u32], values: DMatrixView<f64>) {
        for (&unknown, row) in unknowns.iter().zip(values.row_iter()) {
            self.push(unknown, row.iter().copied());
        }
    }
}

impl<'a> Interpolation<'a> {
    fn new(coarse: &'a Space, fine: &'a Space, field: usize) -> Self {
        let [basis, weighted, moments] = Default::default();
        let is_set = vec![false; fine.unknowns()];
        Self { coarse, fine, field, rows: Rows::default(), is_set, numbers: Vec::new(), basis, weighted, moments }
    }

    /// Makes the rows those of a parent's children, for its first `count` polynomials.
    fn build(&mut self, parent: CellId, children: Range<usize>, count: usize) {
        self.rows.targets.clear();
        self.rows.values.clear();
        for start in children.clone().step_by(TOGETHER) {
            self.add(parent, start..children.end.min(start + TOGETHER), count, children.len() == 1);
        }
    }

    fn add(&mut self, parent: CellId, children: Range<usize>, count: usize, is_unsplit: bool) {
        let Self { coarse, fine, field, .. } = *self;
        // Points are relative to the first vertex of the parent, which keeps its number.
        let origin = coarse.mesh.cell_vertices(parent)[0];
        let mut points: Vec<Point> = Vec::new();
        let mut nodal = Vec::new();
        let mut interiors = Vec::new();
        for cell in children.map(CellId::new) {
            self.numbers.clear();
            match &fine.constraints {
                Some(constraints) => {
                    self.numbers.extend(constraints.rows(fine.block(cell, field)).map(|row| row as u32))
                }
                None => fine.list_unknowns(cell, field, &mut self.numbers),
            }
            let polynomials = &fine.projectors(cell, field).polynomials;
            let (on_boundary, inside) = self.numbers.split_at(polynomials.traces().nrows());
            let edges = Edge::around_from(&fine.mesh, cell, origin);
            let nodes =
                edges.zip(&polynomials.edge_orders).flat_map(|(edge, &order)| polynomials.trace.points(order, edge));
            for (node, &target) in nodes.zip(on_boundary) {
                let unknown = match &fine.constraints {
                    Some(constraints) => constraints.row(target as usize).0.first().copied(),
                    None => (target != ELIMINATED).then_some(target as usize),
                };
                if unknown.is_some_and(|unknown| !std::mem::replace(&mut self.is_set[unknown], true)) {
                    points.push(node);
                    nodal.push(target);
                }
            }
            let inside = &inside[..inside.len().min(count)];
            if is_unsplit {
                // The same polygon has the same basis at every order, so a moment is a coefficient.
                for (moment, &unknown) in inside.iter().enumerate() {
                    self.rows.push(unknown, (0..count).map(|polynomial| f64::from(polynomial == moment)));
                }
            } else if !inside.is_empty() {
                interiors.push((cell, inside.to_vec()));
            }
        }
        for &(cell, _) in &interiors {
            let first = fine.mesh.offset(origin, fine.mesh.cell_vertices(cell)[0]);
            points.extend(fine.offsets(cell).map(|offset| geometry::add(first, offset)));
        }
        if points.is_empty() {
            return;
        }
        coarse.tabulate(parent, &points, count, &mut self.basis);
        self.rows.push_all(&nodal, self.basis.view());
        let mut first = nodal.len();
        for (cell, inside) in interiors {
            let polynomials = &fine.projectors(cell, field).polynomials;
            let roots = &polynomials.rule.root_weights;
            self.weighted.reshape(roots.len(), count);
            for column in 0..count {
                let products = self.basis.column(column)[first..].iter().zip(roots).map(|(value, root)| value * root);
                self.weighted.column_mut(column).iter_mut().zip(products).for_each(|(entry, product)| *entry = product);
            }
            let moments = self.moments.reshape(inside.len(), count);
            multiply(moments, polynomials.inside(inside.len()), self.weighted.view(), Product::AtB, 1.0, false);
            self.rows.push_all(&inside, self.moments.view());
            first += roots.len();
        }
    }
}

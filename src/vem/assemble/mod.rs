//! The one assembly loop.
//!
//! Each thread owns a range of rows and adds the cells that touch it in a fixed order, so the
//! sums do not depend on the number of threads.

mod cell;
mod constrain;
mod evaluate;
mod integrate;
mod products;
mod scatter;

use std::sync::Arc;

use polymode_meshes::CellId;
use polymode_pencils::{Matrix, Pencil, Values};
use rayon::prelude::*;

use crate::error::Error;
use crate::threads;
use crate::vem::buffer::Buffer;
use crate::vem::discrete::{DiscreteSpace, OrderedMesh};
use crate::vem::form::{NumericalRangeBounds, Problem};
pub(super) use cell::CellMatrices;
pub(crate) use cell::Integrand;
pub(crate) use evaluate::{FormSums, evaluate_forms};
pub(super) use evaluate::{add_forms, add_products};
use scatter::{Block, Scatter};

/// Within this many consecutive cells, similar ones are added one after the other, while what they share is at hand.
const SORTED_CELLS: usize = 1024;

/// The matrices of one cell after another.
pub(crate) trait CellIntegrals {
    /// The next cells are similar to each other, and there are this many of them, whichever threads compute them.
    fn start_family(&mut self, size: usize);
    /// The global unknown of each row and column of the cell's matrices.
    fn list_unknowns(&mut self, cell: CellId, unknowns: &mut Vec<u32>);
    /// A real matrix for each part of each integrand, in those unknowns, with a column for each test function.
    fn compute(&mut self, cell: CellId, unknowns: &[u32]) -> Result<&[Buffer], Error>;
    /// The extremes of the coefficients on the cells so far.
    fn bounds(self) -> NumericalRangeBounds;
}

/// The pencil, and the extremes of the coefficients that went into it.
pub(crate) fn assemble_pencil(
    problem: &Problem,
    space: &impl DiscreteSpace,
) -> Result<(Pencil, NumericalRangeBounds), Error> {
    let ([stiffness, mass], bounds) =
        assemble(problem, space, [Matrix::Stiffness, Matrix::Mass].map(Integrand::Whole))?;
    let hermitian = problem.is_hermitian() && bounds.mass_angle == 0.0;
    Ok((Pencil { symbolic: Arc::clone(space.symbolic()), stiffness, mass, hermitian }, bounds))
}

/// The entries of some matrices on the space's pattern.
pub(crate) fn assemble<const N: usize>(
    problem: &Problem,
    space: &impl DiscreteSpace,
    integrands: [Integrand; N],
) -> Result<([Values; N], NumericalRangeBounds), Error> {
    let parts = if problem.is_complex || space.has_complex_factors() { 2 } else { 1 };
    let symbolic = space.symbolic();
    let (unknowns, entries) = (symbolic.unknowns(), symbolic.entries());
    let offset = |row: usize| if row < unknowns { symbolic.row(row).0.start } else { entries };
    let mut arrays: Vec<_> = (0..N * parts).map(|_| vec![0.0; entries]).collect();
    let shares = threads::parts(16 * entries);
    // The first row of each share, so that the shares have about as many entries.
    let row_at = |share: usize| {
        let (mut low, mut high) = (0, unknowns);
        while low < high {
            let middle = (low + high) / 2;
            if offset(middle) < entries * share / shares { low = middle + 1 } else { high = middle }
        }
        low
    };
    let mut rest: Vec<_> = arrays.iter_mut().map(Vec::as_mut_slice).collect();
    let blocks: Vec<_> = (0..shares)
        .map(|share| {
            let rows = row_at(share)..row_at(share + 1);
            let length = offset(rows.end) - offset(rows.start);
            Block {
                entries: rest.iter_mut().filter_map(|rest| rest.split_off_mut(..length)).collect(),
                first_entry: offset(rows.start),
                rows,
            }
        })
        .collect();
    let fill = |block: Block| fill(block, space, space.cell_integrals(problem, &integrands, parts));
    let filled: Vec<_> = blocks.into_par_iter().map(fill).collect();
    let bounds = filled.into_iter().try_fold(NumericalRangeBounds::EMPTY, |all, own| own.map(|own| all.merge(own)))?;
    let mut arrays = arrays.into_iter();
    let values = integrands.map(|_| {
        let re = arrays.next().unwrap_or_default();
        let im = if parts == 2 { arrays.next() } else { None };
        Values { re, im: im.filter(|im| im.iter().any(|&entry| entry != 0.0)) }
    });
    Ok((values, bounds))
}

fn fill(
    mut block: Block,
    space: &impl DiscreteSpace,
    mut matrices: impl CellIntegrals,
) -> Result<NumericalRangeBounds, Error> {
    let (count, has_families) = (space.mesh().cell_count(), space.mesh().max_order() > 1);
    let (mut cells, mut unknowns, mut scatter) = (Vec::new(), Vec::new(), Scatter::default());
    for first in (0..count).step_by(SORTED_CELLS) {
        cells.clear();
        cells.extend((first..count.min(first + SORTED_CELLS)).map(CellId::new));
        if has_families {
            cells.sort_by_key(|&cell| space.similarity(cell));
        }
        for family in cells.chunk_by(|&a, &b| !has_families || space.similarity(a)[0] == space.similarity(b)[0]) {
            if has_families {
                matrices.start_family(family.len());
            }
            for &cell in family {
                matrices.list_unknowns(cell, &mut unknowns);
                if unknowns.iter().any(|&row| block.rows.contains(&(row as usize))) {
                    scatter.add(space.symbolic(), &unknowns, matrices.compute(cell, &unknowns)?, &mut block);
                }
            }
        }
    }
    Ok(matrices.bounds())
}

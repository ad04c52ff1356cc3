//! The one assembly loop.
//!
//! Each thread owns a range of rows and adds the cells that touch it in the mesh's order, so the
//! sums do not depend on the number of threads.

mod cell;
mod evaluate;
mod integrate;

use std::ops::Range;
use std::sync::Arc;

use polymode_pencils::{Matrix, Pencil, Values};
use rayon::prelude::*;

use crate::error::Error;
use crate::threads;
use crate::vem::dofs::{ELIMINATED, Space};
use crate::vem::form::{NumericalRangeBounds, Problem};
use cell::CellMatrices;
pub(crate) use cell::Integrand;
pub(crate) use evaluate::evaluate_forms;

/// The pencil, and the extremes of the coefficients that went into it.
pub(crate) fn assemble_pencil(problem: &Problem, space: &Space) -> Result<(Pencil, NumericalRangeBounds), Error> {
    let ([stiffness, mass], bounds) =
        assemble(problem, space, [Matrix::Stiffness, Matrix::Mass].map(Integrand::Whole))?;
    let hermitian = problem.is_hermitian() && bounds.mass_angle == 0.0;
    Ok((Pencil { symbolic: Arc::clone(&space.dofs.symbolic), stiffness, mass, hermitian }, bounds))
}

/// The entries of some matrices on the space's pattern.
pub(crate) fn assemble<const N: usize>(
    problem: &Problem,
    space: &Space,
    integrands: [Integrand; N],
) -> Result<([Values; N], NumericalRangeBounds), Error> {
    let parts = if problem.is_complex || space.has_complex_factors() { 2 } else { 1 };
    let symbolic = &space.dofs.symbolic;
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
    let fill = |block: Block| block.fill(space, CellMatrices::new(problem, space, &integrands, parts));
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

/// Some consecutive rows of each matrix.
struct Block<'a> {
    rows: Range<usize>,
    first_entry: usize,
    entries: Vec<&'a mut [f64]>,
}

impl Block<'_> {
    fn fill(mut self, space: &Space, mut cells: CellMatrices) -> Result<NumericalRangeBounds, Error> {
        let symbolic = &space.dofs.symbolic;
        let (mut unknowns, mut sorted, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for cell in space.mesh.cells() {
            cells.list_unknowns(cell, &mut unknowns);
            if !unknowns.iter().any(|&row| self.rows.contains(&(row as usize))) {
                continue;
            }
            let matrices = cells.compute(cell, &unknowns)?;
            sorted.clear();
            let numbered = unknowns.iter().enumerate().filter(|(_, global)| **global != ELIMINATED);
            sorted.extend(numbered.map(|(local, &global)| (global as usize, local)));
            sorted.sort_unstable_by_key(|&(global, _)| global);
            places.resize(sorted.len(), 0);
            let mut searched: &[u32] = &[];
            for &(row, test) in sorted.iter().filter(|(row, _)| self.rows.contains(row)) {
                let (span, columns) = symbolic.row(row);
                // The rows of one node share their columns.
                if !std::ptr::eq(searched, columns) {
                    searched = columns;
                    let mut at = 0;
                    for (place, &(column, _)) in places.iter_mut().zip(&sorted) {
                        while (columns[at] as usize) < column {
                            at += 1;
                        }
                        *place = at;
                        at += 1;
                    }
                }
                for (entries, matrix) in self.entries.iter_mut().zip(matrices) {
                    let (local, entries) = (matrix.column(test), &mut entries[span.start - self.first_entry..]);
                    for (&place, &(_, trial)) in places.iter().zip(&sorted) {
                        entries[place] += local[trial];
                    }
                }
            }
        }
        Ok(cells.bounds)
    }
}

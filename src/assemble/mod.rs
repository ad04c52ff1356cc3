//! The one assembly loop.
//!
//! Each thread owns a range of rows and adds the cells that touch it in the mesh's order, so the
//! sums do not depend on the number of threads.

mod cell;
mod integrate;

use std::ops::Range;
use std::sync::Arc;

use polymode_pencils::{Pencil, Values};
use rayon::prelude::*;

use crate::error::Error;
use crate::problem::{Problem, Survey};
use crate::space::{CONSTRAINED, Space};
use crate::threads;
use cell::CellMatrices;
pub(crate) use cell::Part;

/// The pencil, and the extremes of the coefficients that went into it.
pub(crate) fn assemble(problem: &Problem, space: &Space) -> Result<(Pencil, Survey), Error> {
    let parts = if problem.complex { &Part::PENCIL[..] } else { &Part::PENCIL[..2] };
    let (arrays, survey) = assemble_parts(problem, space, parts)?;
    let mut arrays = arrays.into_iter();
    let [stiffness, mass] = [(); 2].map(|()| arrays.next().unwrap_or_default());
    let mut imaginary = || arrays.next().filter(|im| im.iter().any(|&entry| entry != 0.0));
    let pencil = Pencil {
        symbolic: Arc::clone(&space.numbering.symbolic),
        stiffness: Values { re: stiffness, im: imaginary() },
        mass: Values { re: mass, im: imaginary() },
        hermitian: problem.symmetric && survey.mass_angle == 0.0,
    };
    Ok((pencil, survey))
}

/// The entries of some real matrices on the space's pattern.
pub(crate) fn assemble_parts(
    problem: &Problem,
    space: &Space,
    parts: &[Part],
) -> Result<(Vec<Vec<f64>>, Survey), Error> {
    let symbolic = &space.numbering.symbolic;
    let (unknowns, entries) = (symbolic.unknowns(), symbolic.entries());
    let offset = |row: usize| if row < unknowns { symbolic.row(row).0.start } else { entries };
    let mut arrays: Vec<_> = parts.iter().map(|_| vec![0.0; entries]).collect();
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
    let surveys: Vec<_> = blocks.into_par_iter().map(|block| block.fill(problem, space, parts)).collect();
    let survey = surveys.into_iter().try_fold(Survey::EMPTY, |all, part| part.map(|part| all.merge(part)))?;
    Ok((arrays, survey))
}

/// Some consecutive rows of each matrix.
struct Block<'a> {
    rows: Range<usize>,
    first_entry: usize,
    entries: Vec<&'a mut [f64]>,
}

impl Block<'_> {
    fn fill(mut self, problem: &Problem, space: &Space, parts: &[Part]) -> Result<Survey, Error> {
        let symbolic = &space.numbering.symbolic;
        let mut cells = CellMatrices::new(problem, space, parts);
        let (mut unknowns, mut sorted, mut places) = (Vec::new(), Vec::new(), Vec::new());
        for cell in space.partition.mesh.cells() {
            space.list_unknowns(cell, &mut unknowns);
            if space.has_anchors() {
                unknowns.extend(space.anchor_unknowns(cell));
            }
            if let count @ 2.. = space.components as u32 {
                let of = |component| {
                    unknowns.iter().map(move |&first: &u32| first.saturating_mul(count).saturating_add(component))
                };
                unknowns = (0..count).flat_map(of).collect();
            }
            if !unknowns.iter().any(|&row| self.rows.contains(&(row as usize))) {
                continue;
            }
            let matrices = cells.compute(cell)?;
            sorted.clear();
            let numbered = unknowns.iter().enumerate().filter(|(_, global)| **global != CONSTRAINED);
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
        Ok(cells.survey)
    }
}

//! Adds cell matrices to the sparse ones.

use std::ops::Range;

use polymode_pencils::SymbolicFactorization;

use crate::vem::buffer::Buffer;
use crate::vem::dofs::ELIMINATED;

/// From this length on, unknowns that are consecutive in the cell and in the pencil are added as one vector.
const LEAST_RUN: usize = 6;

/// Some consecutive rows of each matrix.
pub(super) struct Block<'a> {
    pub rows: Range<usize>,
    pub first_entry: usize,
    pub entries: Vec<&'a mut [f64]>,
}

/// Reused from cell to cell.
#[derive(Default)]
pub(super) struct Scatter {
    /// The global and the local number of each unknown, ascending.
    sorted: Vec<(u32, u32)>,
    runs: Vec<Span>,
    singles: Vec<Span>,
}

/// Consecutive unknowns.
#[derive(Clone, Copy)]
struct Span {
    global: u32,
    local: u32,
    length: u32,
    /// Among the entries of the row at hand.
    place: u32,
}

impl Scatter {
    /// `matrices` have a column for each test function, and `unknowns` are the global ones of their rows and columns.
    pub fn add(&mut self, symbolic: &SymbolicFactorization, unknowns: &[u32], matrices: &[Buffer], block: &mut Block) {
        let Self { sorted, runs, singles } = self;
        sorted.clear();
        sorted.extend(unknowns.iter().copied().zip(0..).filter(|&(global, _)| global != ELIMINATED));
        sorted.sort_unstable_by_key(|&(global, _)| global);
        runs.clear();
        singles.clear();
        for run in sorted.chunk_by(|a, b| (a.0 + 1, a.1 + 1) == *b) {
            let span =
                |(global, local): (u32, u32), length: usize| Span { global, local, length: length as u32, place: 0 };
            match run.len() {
                LEAST_RUN.. => runs.push(span(run[0], run.len())),
                _ => run.iter().for_each(|&unknown| singles.push(span(unknown, 1))),
            }
        }
        let mut searched: &[u32] = &[];
        for &(row, test) in sorted.iter().filter(|(row, _)| block.rows.contains(&(*row as usize))) {
            let (span, columns) = symbolic.row(row as usize);
            // The rows of one node share their columns.
            if !std::ptr::eq(searched, columns) {
                searched = columns;
                locate(singles, columns);
                locate(runs, columns);
            }
            for (entries, matrix) in block.entries.iter_mut().zip(matrices) {
                let (source, target) = (matrix.column(test as usize), &mut entries[span.start - block.first_entry..]);
                for single in singles.iter() {
                    target[single.place as usize] += source[single.local as usize];
                }
                for run in runs.iter() {
                    let target = &mut target[run.place as usize..][..run.length as usize];
                    target.iter_mut().zip(&source[run.local as usize..]).for_each(|(sum, x)| *sum += x);
                }
            }
        }
    }
}

/// Finds ascending spans among a row's columns.
#[inline]
fn locate(spans: &mut [Span], columns: &[u32]) {
    let mut at = 0;
    for span in spans {
        while columns[at] < span.global {
            at += 1;
        }
        span.place = at as u32;
        at += span.length as usize;
    }
}

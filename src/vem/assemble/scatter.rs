//! Adds cell matrices to the sparse ones.

use std::ops::Range;

use polymode_pencils::SymbolicFactorization;

use crate::vem::buffer::Buffer;
use crate::vem::dofs::ELIMINATED;

/// From this length on, unknowns that are consecutive in the cell and in the pencil are added as one vector.
const LEAST_RUN: usize = 8;
/// Up to this many unknowns, it is quicker to look each one up in each row than to sort them.
const FEW_UNKNOWNS: usize = 4;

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
        if unknowns.len() <= FEW_UNKNOWNS {
            return block.add_few(symbolic, unknowns, matrices);
        }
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
            let (first, test) = (span.start - block.first_entry, test as usize);
            // Two matrices at a time share the reading of the places.
            let (pairs, last) = block.entries.as_chunks_mut::<2>();
            for ([one, two], sources) in pairs.iter_mut().zip(matrices.chunks_exact(2)) {
                let targets = [&mut one[first..][..columns.len()], &mut two[first..][..columns.len()]];
                add_row(targets, [sources[0].column(test), sources[1].column(test)], singles, runs);
            }
            if let ([target], [.., source]) = (last, matrices) {
                add_row([&mut target[first..]], [source.column(test)], singles, runs);
            }
        }
    }
}

impl Block<'_> {
    #[inline]
    fn add_few(&mut self, symbolic: &SymbolicFactorization, unknowns: &[u32], matrices: &[Buffer]) {
        let mut padded = [ELIMINATED; FEW_UNKNOWNS];
        padded.iter_mut().zip(unknowns).for_each(|(entry, &unknown)| *entry = unknown);
        for (test, &row) in unknowns.iter().enumerate().filter(|(_, row)| self.rows.contains(&(**row as usize))) {
            let (span, columns) = symbolic.row(row as usize);
            // Counting the smaller columns takes no branch. An eliminated unknown lands past the row's end.
            let mut places = [0_u32; FEW_UNKNOWNS];
            for &column in columns {
                (0..FEW_UNKNOWNS).for_each(|i| places[i] += u32::from(column < padded[i]));
            }
            for (entries, matrix) in self.entries.iter_mut().zip(matrices) {
                let target = &mut entries[span.start - self.first_entry..][..columns.len()];
                for (&place, value) in places.iter().zip(matrix.column(test)) {
                    if let Some(sum) = target.get_mut(place as usize) {
                        *sum += value;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn add_row<const N: usize>(targets: [&mut [f64]; N], sources: [&[f64]; N], singles: &[Span], runs: &[Span]) {
    for single in singles {
        for i in 0..N {
            targets[i][single.place as usize] += sources[i][single.local as usize];
        }
    }
    for run in runs {
        for i in 0..N {
            let target = &mut targets[i][run.place as usize..][..run.length as usize];
            target.iter_mut().zip(&sources[i][run.local as usize..]).for_each(|(sum, x)| *sum += x);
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

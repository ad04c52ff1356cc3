//! Compressed sparse rows in which the unknowns of a node share one list of columns.

use std::ops::Range;

use nalgebra_sparse::CsrMatrix;

use super::cliques::{Cliques, Incidence};
use crate::kernels::parallel;

const NODES_PER_TASK: usize = 512;

#[derive(Clone, Debug)]
pub struct SparsityPattern {
    /// Per row, and one more: its first entry.
    offsets: Vec<usize>,
    /// Per row: where its list starts in `columns`.
    lists: Vec<u32>,
    columns: Vec<u32>,
}

impl SparsityPattern {
    pub fn new<const AXES: usize>(cliques: &Cliques<AXES>, order: &[u32], firsts: &[u32]) -> SparsityPattern {
        let incidence = Incidence::new(cliques);
        let pieces = parallel::map(order.len() > NODES_PER_TASK, order.chunks(NODES_PER_TASK), |nodes| {
            column_lists(cliques, &incidence, firsts, nodes)
        });
        let unknowns = cliques.sizes.iter().map(|&size| size as usize).sum::<usize>();
        let mut rows = SparsityPattern {
            offsets: Vec::with_capacity(unknowns + 1),
            lists: Vec::with_capacity(unknowns),
            columns: Vec::with_capacity(pieces.iter().map(|piece| piece.1.len()).sum()),
        };
        let mut entries = 0;
        for (nodes, (lengths, columns)) in order.chunks(NODES_PER_TASK).zip(pieces) {
            let mut list = rows.columns.len();
            for (&node, length) in nodes.iter().zip(lengths) {
                for _ in 0..cliques.sizes[node as usize] {
                    rows.offsets.push(entries);
                    rows.lists.push(u32::try_from(list).expect("fewer than 2³² listed columns"));
                    entries += length as usize;
                }
                list += length as usize;
            }
            rows.columns.extend(columns);
        }
        rows.offsets.push(entries);
        rows
    }

    pub fn empty() -> SparsityPattern {
        SparsityPattern { offsets: vec![0], lists: Vec::new(), columns: Vec::new() }
    }

    /// Appends so many rows with these ascending columns.
    pub fn push_node(&mut self, rows: usize, columns: &[u32]) {
        for _ in 0..rows {
            self.offsets.push(self.entries() + columns.len());
            self.lists.push(u32::try_from(self.columns.len()).expect("fewer than 2³² listed columns"));
        }
        self.columns.extend(columns);
    }

    #[inline(always)]
    pub fn row(&self, row: usize) -> (Range<usize>, &[u32]) {
        let (start, end) = (self.offsets[row], self.offsets[row + 1]);
        (start..end, &self.columns[self.lists[row] as usize..][..end - start])
    }

    pub fn unknowns(&self) -> usize {
        self.lists.len()
    }

    pub fn entries(&self) -> usize {
        self.offsets[self.unknowns()]
    }

    /// The index of a row's diagonal entry.
    pub fn diagonal(&self, row: usize) -> usize {
        let (entries, columns) = self.row(row);
        entries.start + columns.partition_point(|&column| (column as usize) < row)
    }

    /// The matrix with these entries in nalgebra's general form, whose indices take several times more room.
    pub fn to_csr<T>(&self, value: impl Fn(usize) -> T) -> CsrMatrix<T> {
        let n = self.unknowns();
        let columns = (0..n).flat_map(|row| self.row(row).1).map(|&c| c as usize).collect();
        let values = (0..self.entries()).map(value).collect();
        CsrMatrix::try_from_csr_data(n, n, self.offsets.clone(), columns, values).expect("rows are sorted and in range")
    }
}

/// The length of each node's list, and the lists back to back.
fn column_lists<const AXES: usize>(
    cliques: &Cliques<AXES>,
    incidence: &Incidence,
    firsts: &[u32],
    nodes: &[u32],
) -> (Vec<u32>, Vec<u32>) {
    let mut lengths = Vec::with_capacity(nodes.len());
    let mut columns = Vec::with_capacity(8 * nodes.len());
    let mut neighbours = Vec::new();
    // A hash table of recent (node, neighbour) pairs, which drops most duplicates before the sort.
    let mut seen = [(u32::MAX, 0); 256];
    for &node in nodes {
        neighbours.clear();
        let members = incidence.of(node).iter().flat_map(|&clique| cliques.members(clique as usize));
        members.chain([&node]).for_each(|&other| {
            let slot = &mut seen[(other.wrapping_mul(0x9E37_79B1) >> 24) as usize];
            if std::mem::replace(slot, (node, other)) != (node, other) {
                neighbours.push(u64::from(firsts[other as usize]) << 32 | u64::from(cliques.sizes[other as usize]));
            }
        });
        neighbours.sort_unstable();
        neighbours.dedup();
        let start = columns.len();
        for &packed in &neighbours {
            let (first, size) = ((packed >> 32) as u32, packed as u32);
            if size == 1 { columns.push(first) } else { columns.extend(first..first + size) }
        }
        lengths.push((columns.len() - start) as u32);
    }
    (lengths, columns)
}

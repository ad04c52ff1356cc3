//! The numbering of the unknowns, the pattern of the matrices, and the tree of their factorization.

mod elimination_tree;
mod nested_dissection;
mod pattern;
mod schedule;

use std::ops::Range;

use nalgebra_sparse::CsrMatrix;

pub(crate) use elimination_tree::Front;
use pattern::SparsityPattern;
pub(crate) use schedule::SolveSchedule;

/// Groups of nodes whose unknowns are all coupled: the cells of a mesh.
pub struct Cliques<'a> {
    /// Clique `c` holds `nodes[starts[c]..starts[c + 1]]`.
    pub starts: &'a [u32],
    pub nodes: &'a [u32],
    /// A point in each clique. It affects the cost of a solve, never the result.
    pub centres: &'a [[f64; 2]],
    /// The number of unknowns of each node, possibly none.
    pub sizes: &'a [u32],
}

impl Cliques<'_> {
    fn members(&self, clique: usize) -> &[u32] {
        &self.nodes[self.starts[clique] as usize..self.starts[clique + 1] as usize]
    }
}

/// A symmetric sparsity pattern, numbered in the order of elimination.
#[derive(Debug)]
pub struct SymbolicFactorization {
    rows: SparsityPattern,
    pub(crate) root: Front,
}

impl SymbolicFactorization {
    /// Numbers the unknowns by nested dissection. Also returns the first unknown of each node; its others follow.
    pub fn dissect(cliques: &Cliques) -> (SymbolicFactorization, Vec<u32>) {
        let (order, mut root) = nested_dissection::dissect(cliques);
        let mut firsts = vec![0; cliques.sizes.len()];
        let mut next = 0;
        for &node in &order {
            firsts[node as usize] = next;
            next += cliques.sizes[node as usize];
        }
        let rows = SparsityPattern::new(cliques, &order, &firsts);
        root.analyse(0, &rows);
        root.plan_solves();
        (SymbolicFactorization { rows, root }, firsts)
    }

    /// Where a row lies in [`Values`](crate::Values), and its columns, ascending.
    /// The rows of one node have the same columns.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (Range<usize>, &[u32]) {
        self.rows.row(row)
    }

    /// The number of entries in all rows.
    pub fn entries(&self) -> usize {
        self.rows.entries()
    }

    pub fn unknowns(&self) -> usize {
        self.rows.len()
    }

    /// The matrix with these entries in nalgebra's general form, whose indices take several times more room.
    pub(crate) fn matrix<T>(&self, value: impl Fn(usize) -> T) -> CsrMatrix<T> {
        let n = self.unknowns();
        let offsets = (0..n).map(|row| self.row(row).0.start).chain([self.entries()]).collect();
        let columns = (0..n).flat_map(|row| self.row(row).1).map(|&c| c as usize).collect();
        let values = (0..self.entries()).map(value).collect();
        CsrMatrix::try_from_csr_data(n, n, offsets, columns, values).expect("rows are sorted and within bounds")
    }

    /// The numbers that a factorization stores.
    pub(crate) fn factor_entries(&self, symmetric: bool) -> usize {
        self.unknowns() + self.root.subtree.entries * if symmetric { 1 } else { 2 }
    }

    /// The floating-point operations of a real factorization.
    pub(crate) fn factor_flops(&self, symmetric: bool) -> f64 {
        self.root.subtree.flops * if symmetric { 1.0 } else { 2.0 }
    }

    /// The entry on the diagonal of a row.
    pub(crate) fn diagonal(&self, row: usize) -> usize {
        let (entries, columns) = self.row(row);
        entries.start + columns.partition_point(|&column| (column as usize) < row)
    }
}

//! The symbolic phase: a fill-reducing ordering, the sparsity pattern, and the elimination tree.

mod bisection;
mod cliques;
mod elimination_tree;
mod merge_tree;
mod nested_dissection;
mod pattern;
mod schedule;

use std::ops::Range;

pub use cliques::Cliques;
pub(crate) use elimination_tree::{Front, SolveSchedule, SubtreeCounts};
pub(crate) use pattern::SparsityPattern;

/// On graded solids, bent cuts save about two fifths of a factorization. They are tried where that repays their time:
/// from so many operations for each node of each clique.
const FLOPS_PER_MEMBER: f64 = 4e5;
/// More cliques than this are of low order, and mostly not factored at all.
const MOST_BENT_CLIQUES: usize = 20_000;

/// A symmetric sparsity pattern, numbered in the order of elimination, and its elimination tree.
#[derive(Debug)]
pub struct SymbolicFactorization {
    pub(crate) pattern: SparsityPattern,
    pub(crate) root: Front,
    /// How many unknowns are Lagrange multipliers, such as the pressures of a flow. Each adds a negative pivot to every
    /// inertia count, and a defective eigenvalue at infinity. The caller must number each after the unknowns that it constrains.
    pub multipliers: usize,
}

impl SymbolicFactorization {
    /// Numbers the unknowns by nested dissection. Also returns the first unknown of each node; its others follow.
    pub fn dissect<const AXES: usize>(cliques: &Cliques<AXES>) -> (SymbolicFactorization, Vec<u32>) {
        let flops = |(symbolic, _): &(Self, _)| symbolic.root.subtree.flops;
        let straight = Self::in_order(cliques, nested_dissection::dissect(cliques));
        let is_costly = flops(&straight) > FLOPS_PER_MEMBER * cliques.nodes.len() as f64;
        if AXES < 3 || !is_costly || !(1..=MOST_BENT_CLIQUES).contains(&cliques.centres.len()) {
            return straight;
        }
        let graph = cliques::Hypergraph::new(cliques);
        let mut tree = bisection::dissect(&graph, cliques.centres);
        tree.rotate();
        let bent = Self::in_order(cliques, tree.fronts());
        if flops(&bent) < flops(&straight) { bent } else { straight }
    }

    fn in_order<const AXES: usize>(cliques: &Cliques<AXES>, (order, mut root): (Vec<u32>, Front)) -> (Self, Vec<u32>) {
        let mut firsts = vec![0; cliques.sizes.len()];
        let mut next = 0;
        for &node in &order {
            firsts[node as usize] = next;
            next += cliques.sizes[node as usize];
        }
        let pattern = SparsityPattern::new(cliques, &order, &firsts);
        root.analyse(0, &pattern);
        schedule::plan_solves(&mut root);
        (SymbolicFactorization { pattern, root, multipliers: 0 }, firsts)
    }

    /// Where a row lies in [`Values`](crate::Values), and its columns, ascending.
    /// The rows of one node have the same columns.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (Range<usize>, &[u32]) {
        self.pattern.row(row)
    }

    /// The number of entries in all rows.
    pub fn entries(&self) -> usize {
        self.pattern.entries()
    }

    pub fn unknowns(&self) -> usize {
        self.pattern.unknowns()
    }

    /// The number of entries that a factorization stores.
    pub(crate) fn factor_entries(&self, symmetric: bool) -> usize {
        self.unknowns() + self.root.subtree.entries * if symmetric { 1 } else { 2 }
    }
}

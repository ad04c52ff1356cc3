//! The elimination tree and its symbolic analysis.

use std::ops::Range;

use super::pattern::SparsityPattern;
use crate::kernels::parallel;

const PARALLEL_UNKNOWNS: usize = 1024;
/// A subtree with more entries is solved front by front, with its children as separate tasks.
const TASK_ENTRIES: usize = 150_000;

/// A node of the elimination tree: a dense frontal matrix on its pivots and on the *border*, the later unknowns that
/// they are coupled to. The unknowns of the children are numbered first, in order, then the pivots.
#[derive(Debug)]
pub struct Front {
    pub first: usize,
    pub pivots: usize,
    pub border: Vec<u32>,
    /// The row of each border unknown in the parent's front.
    pub places: Vec<u32>,
    pub children: Vec<Front>,
    pub subtree: SubtreeCounts,
    /// Present where a parallel task of a triangular solve begins.
    pub schedule: Option<Box<SolveSchedule>>,
}

/// The fronts of one task of a triangular solve, flattened so that it reads memory in order and chases no pointers.
/// The task's rows are its own unknowns, then the border of its last front.
#[derive(Debug, Default)]
pub struct SolveSchedule {
    /// The number of its own unknowns, which end with the pivots of its last front.
    pub unknowns: usize,
    /// The pivots and the size of each front, in the order of elimination.
    pub fronts: Vec<[u32; 2]>,
    /// For each front in turn, where its rows are among those of the task.
    pub rows: Vec<u32>,
}

/// Sums over a front and its descendants.
#[derive(Debug, Default)]
pub struct SubtreeCounts {
    pub unknowns: usize,
    /// Entries below the diagonal.
    pub entries: usize,
    /// The operations of a real symmetric factorization.
    pub flops: f64,
    /// The most rows that the fronts on a path down to a leaf have together.
    pub path_rows: usize,
}

impl Front {
    pub(super) fn new(pivots: usize, mut children: Vec<Front>) -> Front {
        children.shrink_to_fit();
        let unknowns = pivots + children.iter().map(|child| child.subtree.unknowns).sum::<usize>();
        let subtree = SubtreeCounts { unknowns, ..SubtreeCounts::default() };
        Front { first: 0, pivots, border: Vec::new(), places: Vec::new(), children, subtree, schedule: None }
    }

    pub fn size(&self) -> usize {
        self.pivots + self.border.len()
    }

    pub fn pivot_range(&self) -> Range<usize> {
        self.first..self.first + self.pivots
    }

    /// Whether the children have schedules of their own. Otherwise this front's covers them.
    pub fn is_divided(&self) -> bool {
        self.subtree.entries > TASK_ENTRIES
    }

    /// Appends to `rows` the local index of each of these ascending unknowns, which must all be in the front.
    #[inline(always)]
    pub fn locate(&self, unknowns: &[u32], rows: &mut Vec<u32>) {
        let mut next = 0;
        rows.extend(unknowns.iter().map(|&unknown| {
            if (unknown as usize) < self.first + self.pivots {
                return unknown - self.first as u32;
            }
            if self.border[next] != unknown {
                next += self.border[next..].partition_point(|&other| other < unknown);
            }
            next += 1;
            (self.pivots + next - 1) as u32
        }));
    }

    /// Finds the borders of a subtree whose unknowns begin at `start`.
    pub(super) fn analyse(&mut self, start: usize, rows: &SparsityPattern) {
        let mut children = std::mem::take(&mut self.children);
        self.first = start;
        let starts = children.iter_mut().map(|child| {
            self.first += child.subtree.unknowns;
            (self.first - child.subtree.unknowns, child)
        });
        let large = self.subtree.unknowns > PARALLEL_UNKNOWNS;
        parallel::map(large, starts, |(start, child)| child.analyse(start, rows));

        self.border = self.find_border(&children, rows);
        let cube = |size: usize| (size as f64).powi(3) / 3.0;
        self.subtree.entries = self.pivots * self.border.len() + self.pivots * self.pivots.saturating_sub(1) / 2;
        self.subtree.flops = cube(self.size()) - cube(self.border.len());
        for child in &mut children {
            self.locate(&child.border, &mut child.places);
            self.subtree.entries += child.subtree.entries;
            self.subtree.flops += child.subtree.flops;
            self.subtree.path_rows = self.subtree.path_rows.max(child.subtree.path_rows);
        }
        self.subtree.path_rows += self.size();
        self.children = children;
    }

    fn find_border(&self, children: &[Front], rows: &SparsityPattern) -> Vec<u32> {
        let end = self.pivot_range().end as u32;
        let mut lists: Vec<&[u32]> = Vec::with_capacity(self.pivots + children.len());
        lists.extend(self.pivot_range().map(|row| rows.row(row).1));
        lists.dedup_by_key(|list| list.as_ptr());
        lists.extend(children.iter().map(|child| &child.border[..]));
        for list in &mut lists {
            *list = &list[list.partition_point(|&unknown| unknown < end)..];
        }
        let mut border = lists.concat();
        border.sort_unstable();
        border.dedup();
        border.shrink_to_fit();
        border
    }
}

//! Triangular solves along the tree of fronts, for several vectors in one pass over the factor.

use super::panel;
use crate::kernels::{Lanes, Scalar, Side, block, in_lanes, parallel};
use crate::ordering::{Front, SolveSchedule};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Half {
    Forward,
    Backward,
}

pub struct Substitution<'a, T> {
    pub half: Half,
    pub side: Side,
    pub swaps: &'a [u32],
    pub scales: &'a [T],
}

/// A subtree, with its part of the triangle and of each vector.
struct SubtreeTask<'a, T> {
    front: &'a Front,
    triangle: &'a [T],
    columns: Vec<&'a mut [T]>,
}

impl<'a, T: Scalar> SubtreeTask<'a, T> {
    /// Splits off the children's tasks, and leaves this one with what its own schedule covers.
    fn split_off_children(&mut self) -> Vec<SubtreeTask<'a, T>> {
        let children = if self.front.is_divided() { &self.front.children[..] } else { &[] };
        let split = |front: &'a Front| SubtreeTask {
            front,
            triangle: self.triangle.split_off(..front.subtree.entries).unwrap_or_default(),
            columns: self
                .columns
                .iter_mut()
                .filter_map(|column| column.split_off_mut(..front.subtree.unknowns))
                .collect(),
        };
        children.iter().map(split).collect()
    }

    fn schedule(&self) -> &'a SolveSchedule {
        self.front.schedule.as_ref().expect("tasks begin where the plan has them")
    }

    /// The task's part of an array with one item per unknown; empty if the array is.
    fn own<'b, U>(&self, items: &'b [U]) -> &'b [U] {
        let end = self.front.pivot_range().end;
        items.get(end - self.schedule().unknowns..end).unwrap_or_default()
    }

    /// The vectors interleaved, and zeros for the border.
    fn load<const W: usize>(&self) -> Vec<[T; W]> {
        let mut rows = vec![[T::ZERO; W]; self.schedule().unknowns + self.front.border.len()];
        block::interleave(self.columns.iter().map(|column| &**column), &mut rows[..self.schedule().unknowns]);
        rows
    }

    fn unload<const W: usize>(&mut self, rows: &[[T; W]]) {
        block::separate(&rows[..self.schedule().unknowns], &mut self.columns, |_, value| value);
    }

    #[inline(always)]
    fn forward_substitute<const W: usize>(&self, lanes: Lanes, swaps: &[u32], rows: &mut [[T; W]]) {
        let schedule = self.schedule();
        let (mut first, mut place, mut entry) = (0, 0, 0);
        for [pivots, size] in schedule.fronts.iter().map(|&[pivots, size]| [pivots as usize, size as usize]) {
            exchanges(swaps, first, pivots).for_each(|(row, other)| rows.swap(row, other));
            panel::forward(lanes, &self.triangle[entry..], pivots, &schedule.rows[place..place + size], rows);
            (first, place, entry) = (first + pivots, place + size, entry + panel::entries(size, pivots));
        }
    }

    #[inline(always)]
    fn backward_substitute<const W: usize>(&self, lanes: Lanes, swaps: &[u32], rows: &mut [[T; W]]) {
        let schedule = self.schedule();
        let (mut first, mut place, mut entry) = (schedule.unknowns, schedule.rows.len(), self.triangle.len());
        for [pivots, size] in schedule.fronts.iter().rev().map(|&[pivots, size]| [pivots as usize, size as usize]) {
            (first, place, entry) = (first - pivots, place - size, entry - panel::entries(size, pivots));
            panel::backward(lanes, &self.triangle[entry..], pivots, &schedule.rows[place..place + size], rows);
            exchanges(swaps, first, pivots).rev().for_each(|(row, other)| rows.swap(row, other));
        }
    }
}

impl<T: Scalar> Substitution<'_, T> {
    /// Solves with the triangle going forward, and with its adjoint going backward.
    pub fn run(&self, root: &Front, triangle: &[T], block: &mut [T]) {
        let n = root.subtree.unknowns;
        for block in block.chunks_mut(n * if T::IS_REAL { 8 } else { 4 }) {
            let task = SubtreeTask { front: root, triangle, columns: block.chunks_exact_mut(n).collect() };
            match task.columns.len() {
                1 => self.run_lanes::<1>(task),
                2 => self.run_lanes::<2>(task),
                5.. if T::IS_REAL => self.run_lanes::<8>(task),
                _ => self.run_lanes::<4>(task),
            }
        }
    }

    fn run_lanes<const W: usize>(&self, task: SubtreeTask<T>) {
        match self.half {
            Half::Forward => drop(self.forward::<W>(task)),
            Half::Backward => self.backward::<W>(task, &[]),
        }
    }

    /// Returns what the subtree adds to the rows of its border.
    fn forward<const W: usize>(&self, mut task: SubtreeTask<T>) -> Vec<[T; W]> {
        let children = task.split_off_children();
        let updates = parallel::map(children.len() > 1, children, |child| self.forward::<W>(child));
        let mut rows = task.load::<W>();
        for (child, update) in task.front.children.iter().zip(updates) {
            for (&place, update) in child.places.iter().zip(update) {
                rows[place as usize].iter_mut().zip(update).for_each(|(sum, term)| *sum += term);
            }
        }
        let swaps = if self.side == Side::Right { task.own(self.swaps) } else { &[] };
        in_lanes!(|lanes| {
            task.forward_substitute(lanes, swaps, &mut rows);
            for (row, &scale) in rows.iter_mut().zip(task.own(self.scales)) {
                let scale = if self.side == Side::Left { scale.conjugated() } else { scale };
                row.iter_mut().for_each(|value| *value *= scale);
            }
        });
        task.unload(&rows);
        rows[task.schedule().unknowns..].to_vec()
    }

    fn backward<const W: usize>(&self, mut task: SubtreeTask<T>, parent: &[[T; W]]) {
        let children = task.split_off_children();
        let mut rows = task.load::<W>();
        for (row, &place) in rows[task.schedule().unknowns..].iter_mut().zip(&task.front.places) {
            *row = parent[place as usize];
        }
        let swaps = if self.side == Side::Left { task.own(self.swaps) } else { &[] };
        in_lanes!(|lanes| {
            for (row, scale) in rows.iter_mut().zip(task.own(self.scales)) {
                row.iter_mut().for_each(|value| *value = value.times(scale.modulus()));
            }
            task.backward_substitute(lanes, swaps, &mut rows);
        });
        task.unload(&rows);
        parallel::map(children.len() > 1, children, |child| self.backward(child, &rows));
    }
}

/// The pairs of rows that were exchanged among the pivots from `first` on.
#[inline(always)]
fn exchanges(swaps: &[u32], first: usize, pivots: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    let swaps = swaps.get(first..first + pivots).unwrap_or_default().iter().enumerate();
    swaps.map(move |(k, &other)| (first + k, first + other as usize)).filter(|(row, other)| row != other)
}

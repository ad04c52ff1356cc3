//! Triangular solves along the tree of fronts, for several vectors in one pass over the factor.

use crate::parallel;
use crate::scalar::{Scalar, Side, vectorized};
use crate::structure::Front;

const PARALLEL_ENTRIES: usize = 150_000;
/// Columns of the factor that are applied together.
const GROUP: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Half {
    Forward,
    Backward,
}

pub struct Sweep<'a, T> {
    pub half: Half,
    pub side: Side,
    pub swaps: &'a [u32],
    pub scales: &'a [T],
}

/// The rows of the vectors from `first` on.
struct Part<'a, T> {
    first: usize,
    columns: Vec<&'a mut [T]>,
}

impl<'a, T: Scalar> Part<'a, T> {
    fn split_off(&mut self, child: &Front) -> Part<'a, T> {
        let (first, rows) = (self.first, child.subtree.unknowns);
        self.first += rows;
        let columns = self.columns.iter_mut().filter_map(|column| column.split_off_mut(..rows));
        Part { first, columns: columns.collect() }
    }

    #[inline(always)]
    fn add_to<const W: usize>(&self, front: &Front, rows: &mut [[T; W]]) {
        for (lane, column) in self.columns.iter().enumerate().take(W) {
            for (row, &value) in rows.iter_mut().zip(&column[front.first - self.first..][..front.pivots]) {
                row[lane] += value;
            }
        }
    }

    #[inline(always)]
    fn copy_from<const W: usize>(&mut self, front: &Front, rows: &[[T; W]]) {
        for (lane, column) in self.columns.iter_mut().enumerate().take(W) {
            for (row, value) in rows.iter().zip(&mut column[front.first - self.first..][..front.pivots]) {
                *value = row[lane];
            }
        }
    }
}

/// Each child with its part of a triangle.
fn children<'a, T>(front: &'a Front, mut triangle: &'a [T]) -> impl Iterator<Item = (&'a Front, &'a [T])> {
    let split = move |child: &'a Front| (child, triangle.split_off(..child.subtree.entries).unwrap_or_default());
    front.children.iter().map(split)
}

fn new_stack<T: Scalar, const W: usize>(front: &Front) -> Vec<[T; W]> {
    vec![[T::ZERO; W]; front.subtree.path_rows]
}

impl<T: Scalar> Sweep<'_, T> {
    /// Solves with the triangle going forward, and with its adjoint going backward.
    pub fn run(&self, root: &Front, triangle: &[T], block: &mut [T]) {
        let n = root.subtree.unknowns;
        for block in block.chunks_mut(n * if T::IS_REAL { 8 } else { 4 }) {
            let mut part = Part { first: 0, columns: block.chunks_exact_mut(n).collect() };
            match part.columns.len() {
                1 => self.run_lanes::<1>(root, triangle, &mut part),
                2 => self.run_lanes::<2>(root, triangle, &mut part),
                3 | 4 => self.run_lanes::<4>(root, triangle, &mut part),
                _ => self.run_lanes::<8>(root, triangle, &mut part),
            }
        }
    }

    fn run_lanes<const W: usize>(&self, root: &Front, triangle: &[T], part: &mut Part<T>) {
        let mut stack = new_stack::<T, W>(root);
        match self.half {
            Half::Forward => self.forward(root, triangle, part, &mut stack),
            Half::Backward => self.backward(root, triangle, part, &[], &mut stack),
        }
    }

    /// Leaves the front's rows, whose border the parent needs, at the start of `stack`.
    fn forward<const W: usize>(&self, front: &Front, triangle: &[T], part: &mut Part<T>, stack: &mut [[T; W]]) {
        let (rows, stack) = stack.split_at_mut(front.size());
        rows.fill([T::ZERO; W]);
        if front.subtree.entries > PARALLEL_ENTRIES {
            let tasks = children(front, triangle).map(|(child, own)| (child, own, part.split_off(child)));
            let solved = parallel::map(true, tasks, |(child, triangle, mut part)| {
                let mut stack = new_stack(child);
                self.forward(child, triangle, &mut part, &mut stack);
                stack
            });
            front.children.iter().zip(solved).for_each(|(child, stack)| add_border(child, &stack, rows));
        } else {
            for (child, triangle) in children(front, triangle) {
                self.forward(child, triangle, part, stack);
                vectorized!(add_border(child, stack, rows));
            }
        }
        vectorized!({
            part.add_to(front, rows);
            if self.side == Side::Right {
                self.swaps_of(front).for_each(|(k, other)| rows.swap(k, other));
            }
            substitute_down(&triangle[triangle.len() - front.entries()..], front.pivots, rows);
            for (row, &scale) in rows.iter_mut().zip(&self.scales[front.pivot_range()]) {
                let scale = if self.side == Side::Left { scale.conjugated() } else { scale };
                row.iter_mut().for_each(|value| *value = *value * scale);
            }
            part.copy_from(front, rows);
        });
    }

    fn backward<const W: usize>(
        &self,
        front: &Front,
        triangle: &[T],
        part: &mut Part<T>,
        parent: &[[T; W]],
        stack: &mut [[T; W]],
    ) {
        let (rows, stack) = stack.split_at_mut(front.size());
        vectorized!({
            rows[..front.pivots].fill([T::ZERO; W]);
            part.add_to(front, rows);
            for (row, scale) in rows.iter_mut().zip(&self.scales[front.pivot_range()]) {
                let scale = scale.size();
                row.iter_mut().for_each(|value| *value = value.times(scale));
            }
            for (row, &place) in rows[front.pivots..].iter_mut().zip(&front.places) {
                *row = parent[place as usize];
            }
            substitute_up(&triangle[triangle.len() - front.entries()..], front.pivots, rows);
            if self.side == Side::Left {
                self.swaps_of(front).rev().for_each(|(k, other)| rows.swap(k, other));
            }
            part.copy_from(front, rows);
        });
        if front.subtree.entries > PARALLEL_ENTRIES {
            let tasks = children(front, triangle).map(|(child, own)| (child, own, part.split_off(child)));
            parallel::map(true, tasks, |(child, triangle, mut part)| {
                self.backward(child, triangle, &mut part, rows, &mut new_stack(child));
            });
        } else {
            // The last child first, so that the factor is read in one direction.
            let mut rest = &triangle[..triangle.len() - front.entries()];
            for child in front.children.iter().rev() {
                let (others, own) = rest.split_at(rest.len() - child.subtree.entries);
                self.backward(child, own, part, rows, stack);
                rest = others;
            }
        }
    }

    #[inline(always)]
    fn swaps_of(&self, front: &Front) -> impl DoubleEndedIterator<Item = (usize, usize)> {
        let swaps = self.swaps.get(front.pivot_range()).unwrap_or_default();
        swaps.iter().map(|&other| other as usize).enumerate().filter(|(k, other)| k != other)
    }
}

#[inline(always)]
fn add_border<T: Scalar, const W: usize>(child: &Front, solved: &[[T; W]], rows: &mut [[T; W]]) {
    for (&place, row) in child.places.iter().zip(&solved[child.pivots..]) {
        let target = &mut rows[place as usize];
        *target = plus(*target, T::ONE, *row);
    }
}

/// `sum + factor * row`.
#[inline(always)]
fn plus<T: Scalar, const W: usize>(mut sum: [T; W], factor: T, row: [T; W]) -> [T; W] {
    for lane in 0..W {
        sum[lane] += factor * row[lane];
    }
    sum
}

/// The entries below the diagonal in column `k` of a front with `size` rows.
#[inline(always)]
fn column<T>(triangle: &[T], size: usize, k: usize) -> &[T] {
    &triangle[k * size - k * (k + 1) / 2..][..size - k - 1]
}

#[inline(always)]
fn substitute_down<T: Scalar, const W: usize>(triangle: &[T], pivots: usize, rows: &mut [[T; W]]) {
    let grouped = pivots - pivots % GROUP;
    for k in (0..grouped).step_by(GROUP) {
        group_down::<T, W, GROUP>(triangle, k, rows);
    }
    match pivots - grouped {
        0 => {}
        1 => group_down::<T, W, 1>(triangle, grouped, rows),
        2 => group_down::<T, W, 2>(triangle, grouped, rows),
        _ => group_down::<T, W, 3>(triangle, grouped, rows),
    }
}

#[inline(always)]
fn substitute_up<T: Scalar, const W: usize>(triangle: &[T], pivots: usize, rows: &mut [[T; W]]) {
    let grouped = pivots - pivots % GROUP;
    match pivots - grouped {
        0 => {}
        1 => group_up::<T, W, 1>(triangle, grouped, rows),
        2 => group_up::<T, W, 2>(triangle, grouped, rows),
        _ => group_up::<T, W, 3>(triangle, grouped, rows),
    }
    for k in (0..grouped).step_by(GROUP).rev() {
        group_up::<T, W, GROUP>(triangle, k, rows);
    }
}

/// Columns `k..k + G`: their entries within those rows, and below them.
#[inline(always)]
fn group<T, const G: usize>(triangle: &[T], size: usize, k: usize) -> ([&[T]; G], [&[T]; G]) {
    let (mut within, mut below) = ([&triangle[..0]; G], [&triangle[..0]; G]);
    for g in 0..G {
        let (head, tail) = column(triangle, size, k + g).split_at(G - g - 1);
        (within[g], below[g]) = (head, &tail[..size - k - G]);
    }
    (within, below)
}

#[inline(always)]
fn group_down<T: Scalar, const W: usize, const G: usize>(triangle: &[T], k: usize, rows: &mut [[T; W]]) {
    let (within, below) = group::<T, G>(triangle, rows.len(), k);
    let (own, rest) = rows[k..].split_at_mut(G);
    let mut negated = [[T::ZERO; W]; G];
    for g in 0..G {
        negated[g] = plus(negated[g], -T::ONE, own[g]);
        for later in g + 1..G {
            own[later] = plus(own[later], within[g][later - g - 1], negated[g]);
        }
    }
    for (i, row) in rest.iter_mut().enumerate() {
        let mut sum = *row;
        for g in 0..G {
            sum = plus(sum, below[g][i], negated[g]);
        }
        *row = sum;
    }
}

#[inline(always)]
fn group_up<T: Scalar, const W: usize, const G: usize>(triangle: &[T], k: usize, rows: &mut [[T; W]]) {
    let (within, below) = group::<T, G>(triangle, rows.len(), k);
    let (own, rest) = rows[k..].split_at_mut(G);
    let mut sums = [[T::ZERO; W]; G];
    for (i, row) in rest.iter().enumerate() {
        for g in 0..G {
            sums[g] = plus(sums[g], below[g][i].conjugated(), *row);
        }
    }
    for g in (0..G).rev() {
        for later in g + 1..G {
            sums[g] = plus(sums[g], within[g][later - g - 1].conjugated(), own[later]);
        }
        own[g] = plus(own[g], -T::ONE, sums[g]);
    }
}

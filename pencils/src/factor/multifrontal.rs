//! Multifrontal `L D Lᴴ` and `L D Uᴴ` factorizations. Rows are exchanged only within a front, and only for `LU`.

use super::dense_front::DenseFront;
use super::strips::{self, Strip};
use super::substitution::{Half, Substitution};
use super::{Factor, ShiftedMatrix, panel};
use crate::kernels::{Scalar, Side, block, parallel, vectorized};
use crate::ordering::{Front, SubtreeCounts};

/// A subtree with more operations factors its children in parallel. Heuristic: a task must outweigh its scheduling.
const PARALLEL_FLOPS: f64 = 5e5;
/// Up to this size, a front is treated whole and entry by entry.
const SMALL_FRONT: usize = 48;
/// Consecutive rows that are worth a vectorized loop.
const SHORT_RUN: usize = 8;
/// A pivot that cancels to this share of its diagonal entry counts as zero: a few units of round-off, by convention.
const NEGLIGIBLE_PIVOT: f64 = 1e-15;

/// A multifrontal factorization. Its unit triangles are stored as panels, children before parents.
pub struct Multifrontal<'a, T> {
    root: &'a Front,
    lower: Vec<T>,
    /// The adjoint of the upper triangle; empty if Hermitian, like `swaps`.
    upper: Vec<T>,
    swaps: Vec<u32>,
    /// `√|d| / d` for each pivot `d`.
    scales: Vec<T>,
    negative: Option<usize>,
}

impl<'a, T: Scalar> Multifrontal<'a, T> {
    /// `None` if a pivot vanishes.
    pub fn new(matrix: ShiftedMatrix<'a, T>) -> Option<Self> {
        let root = &matrix.pencil.symbolic.root;
        let SubtreeCounts { unknowns, entries, .. } = root.subtree;
        let general = usize::from(!matrix.pencil.hermitian);
        let (mut lower, mut upper) = (block::zeros(entries), block::zeros(general * entries));
        let mut swaps = vec![0; general * unknowns];
        let mut scales = vec![T::ZERO; unknowns];
        let store = FactorSlices { lower: &mut lower, upper: &mut upper, swaps: &mut swaps, scales: &mut scales };
        let negative = Workspace::new(matrix).factor(root, store)?.negative;
        Some(Multifrontal { root, lower, upper, swaps, scales, negative: matrix.pencil.hermitian.then_some(negative) })
    }

    fn substitute(&self, side: Side, half: Half, block: &mut [T]) {
        let lower = self.negative.is_some() || (side == Side::Right) == (half == Half::Forward);
        let substitution = Substitution { side, half, swaps: &self.swaps, scales: &self.scales };
        substitution.run(self.root, if lower { &self.lower } else { &self.upper }, block);
    }
}

/// The number of negative eigenvalues of a Hermitian matrix, without storing its factor.
pub fn count_negative<T: Scalar>(matrix: ShiftedMatrix<T>) -> Option<usize> {
    Some(Workspace::new(matrix).factor(&matrix.pencil.symbolic.root, FactorSlices::default())?.negative)
}

impl<T: Scalar> Factor<T> for Multifrontal<'_, T> {
    fn forward(&self, side: Side, block: &mut [T]) {
        self.substitute(side, Half::Forward, block);
    }

    fn backward(&self, side: Side, block: &mut [T]) {
        self.substitute(side, Half::Backward, block);
    }

    fn negative(&self) -> Option<usize> {
        self.negative
    }
}

/// A subtree's part of the factor. Parts that are not stored are empty.
#[derive(Default)]
struct FactorSlices<'a, T> {
    lower: &'a mut [T],
    upper: &'a mut [T],
    swaps: &'a mut [u32],
    scales: &'a mut [T],
}

impl<'a, T> FactorSlices<'a, T> {
    fn split_off(&mut self, unknowns: usize, entries: usize) -> FactorSlices<'a, T> {
        FactorSlices {
            lower: self.lower.split_off_mut(..entries).unwrap_or_default(),
            upper: self.upper.split_off_mut(..entries).unwrap_or_default(),
            swaps: self.swaps.split_off_mut(..unknowns).unwrap_or_default(),
            scales: self.scales.split_off_mut(..unknowns).unwrap_or_default(),
        }
    }
}

/// A front after elimination, and the negative pivots of its subtree.
struct Eliminated<T> {
    /// The whole front as a square, or else the strips of its border.
    entries: Vec<T>,
    strips: Vec<Strip<T>>,
    negative: usize,
}

impl<T: Scalar> Eliminated<T> {
    /// Adds the Schur complement of a Hermitian front to the columns of its parent, which begin at the diagonal.
    fn add_to(&self, front: &Front, parent: &mut [&mut [T]]) {
        let size = front.size();
        let square = (front.pivots..size).map_while(|k| self.entries.get(k * size + k..(k + 1) * size));
        let columns = square.chain(self.strips.iter().flat_map(Strip::columns));
        vectorized!(strips::extend_add(&front.places, columns, parent));
    }
}

/// The buffers of one task.
struct Workspace<'a, T> {
    matrix: ShiftedMatrix<'a, T>,
    spare: Vec<Vec<T>>,
    scratch: Vec<T>,
    places: Vec<u32>,
    diagonal: Vec<f64>,
    weights: Vec<f64>,
}

impl<'a, T: Scalar> Workspace<'a, T> {
    fn new(matrix: ShiftedMatrix<'a, T>) -> Self {
        Workspace { matrix, spare: vec![], scratch: vec![], places: vec![], diagonal: vec![], weights: vec![] }
    }

    fn factor(&mut self, front: &Front, mut store: FactorSlices<T>) -> Option<Eliminated<T>> {
        let tasks =
            front.children.iter().map(|child| (child, store.split_off(child.subtree.unknowns, child.subtree.entries)));
        let children = if front.subtree.flops > PARALLEL_FLOPS {
            parallel::map(true, tasks, |(child, store)| Workspace::new(self.matrix).factor(child, store))
        } else {
            tasks.map(|(child, store)| self.factor(child, store)).collect()
        };
        let size = front.size();
        let hermitian = self.matrix.pencil.hermitian;
        if strips::suits(front, hermitian) {
            return self.factor_in_strips(front, children, store);
        }
        let mut buffer = self.zeroed_front(size);
        vectorized!(self.add_pivot_rows(front, &mut buffer));
        if !hermitian {
            self.add_border_rows(front, &mut buffer);
            self.weights.clear();
            self.weights.extend(front.pivot_range().map(|row| self.matrix.row_scale(row).recip()));
        }
        let mut negative = 0;
        for (child, eliminated) in front.children.iter().zip(children) {
            let eliminated = eliminated?;
            if strips::suits(child, hermitian) {
                let columns = buffer.chunks_exact_mut(size.max(1)).take(size).enumerate();
                eliminated.add_to(child, &mut columns.map(|(k, column)| &mut column[k..]).collect::<Vec<_>>());
            } else {
                vectorized!(extend_add(child, &eliminated.entries, hermitian, &mut buffer, size));
            }
            negative += eliminated.negative;
            self.spare.push(eliminated.entries);
        }
        let entries = &mut buffer[..size * size];
        let Workspace { weights, scratch, .. } = self;
        DenseFront { entries, size, pivots: front.pivots, hermitian, swaps: store.swaps, weights, scratch }.eliminate();
        negative += negative_pivots(&buffer, size, &self.diagonal)?;
        vectorized!(store_factor(&buffer, size, store));
        Some(Eliminated { entries: buffer, strips: Vec::new(), negative })
    }

    fn factor_in_strips(
        &mut self,
        front: &Front,
        children: Vec<Option<Eliminated<T>>>,
        mut store: FactorSlices<T>,
    ) -> Option<Eliminated<T>> {
        let mut strips = strips::zeros(front);
        let mut columns: Vec<_> = strips.iter_mut().flat_map(Strip::columns_mut).collect();
        self.diagonal.clear();
        for ((k, row), column) in front.pivot_range().enumerate().zip(&mut columns) {
            let (entries, unknowns) = self.matrix.pencil.symbolic.row(row);
            self.places.clear();
            front.locate(&unknowns[unknowns.partition_point(|&unknown| (unknown as usize) < row)..], &mut self.places);
            for (entry, &place) in (entries.end - self.places.len()..).zip(&self.places) {
                column[place as usize - k] = self.matrix.at(entry).conjugated();
            }
            self.diagonal.push(column[0].modulus());
        }
        let mut negative = 0;
        for (child, eliminated) in front.children.iter().zip(children) {
            let eliminated = eliminated?;
            eliminated.add_to(child, &mut columns);
            negative += eliminated.negative;
        }
        while strips.first().is_some_and(|strip| strip.first < front.pivots) {
            let mut strip = strips.remove(0);
            strip.eliminate(&mut strips, &mut self.scratch);
            let (rows, width) = (strip.rows(), strip.width);
            negative += negative_pivots(&strip.entries, rows, &self.diagonal[strip.first..][..width])?;
            let part = store.split_off(width, panel::entries(rows, width));
            vectorized!(store_factor(&strip.entries, rows, part));
        }
        Some(Eliminated { entries: Vec::new(), strips, negative })
    }

    /// A buffer for a front, reused if possible, with zeros wherever it is read.
    fn zeroed_front(&mut self, size: usize) -> Vec<T> {
        let Some(mut buffer) = self.spare.pop().filter(|spare| spare.len() >= size * size) else {
            return block::zeros(size * size);
        };
        if self.matrix.pencil.hermitian && size > SMALL_FRONT {
            (0..size).for_each(|k| buffer[k * size..][k..size].fill(T::ZERO));
        } else {
            buffer[..size * size].fill(T::ZERO);
        }
        buffer
    }

    /// Assembles the matrix's pivot rows into the front. Hermitian ones are stored conjugated, as columns.
    #[inline(always)]
    fn add_pivot_rows(&mut self, front: &Front, buffer: &mut [T]) {
        let matrix = self.matrix;
        let size = front.size();
        let mut located: &[u32] = &[];
        self.diagonal.clear();
        for (k, row) in front.pivot_range().enumerate() {
            let (entries, columns) = matrix.pencil.symbolic.row(row);
            if !std::ptr::eq(columns, located) {
                located = columns;
                let earlier = columns.partition_point(|&column| (column as usize) < front.first);
                self.places.clear();
                front.locate(&columns[earlier..], &mut self.places);
            }
            for (entry, &place) in (entries.end - self.places.len()..).zip(&self.places) {
                if matrix.pencil.hermitian {
                    buffer[k * size + place as usize] = matrix.at(entry).conjugated();
                } else {
                    buffer[place as usize * size + k] = matrix.at(entry);
                }
            }
            self.diagonal.push(buffer[k * size + k].modulus());
        }
    }

    fn add_border_rows(&self, front: &Front, buffer: &mut [T]) {
        let pivots = front.pivot_range();
        for (place, &row) in (front.pivots..).zip(&front.border) {
            let (entries, columns) = self.matrix.pencil.symbolic.row(row as usize);
            let earlier = columns.partition_point(|&column| (column as usize) < pivots.start);
            let columns = columns[earlier..].iter().take_while(|&&c| (c as usize) < pivots.end);
            for (entry, &column) in (entries.start + earlier..).zip(columns) {
                buffer[(column as usize - pivots.start) * front.size() + place] = self.matrix.at(entry);
            }
        }
    }
}

/// Counts them in eliminated columns, whose diagonal entries had these moduli. `None` if a pivot has vanished.
#[inline(always)]
fn negative_pivots<T: Scalar>(columns: &[T], size: usize, originals: &[f64]) -> Option<usize> {
    let mut negative = 0;
    for (k, &original) in originals.iter().enumerate() {
        let pivot = columns[k * size + k];
        if !(pivot.modulus() > NEGLIGIBLE_PIVOT * original && pivot.modulus().is_finite()) {
            return None;
        }
        negative += usize::from(pivot.widen().re < 0.0);
    }
    Some(negative)
}

/// The extend-add operation: adds a child's Schur complement to its parent.
#[inline(always)]
fn extend_add<T: Scalar>(child: &Front, update: &[T], hermitian: bool, parent: &mut [T], size: usize) {
    if child.places.len() > SMALL_FRONT {
        let runs: Vec<&[u32]> = child.places.chunk_by(|a, b| a + 1 == *b).collect();
        if SHORT_RUN * runs.len() < child.places.len() {
            return add_runs(child, &runs, update, hermitian, parent, size);
        }
    }
    for (j, &column) in child.places.iter().enumerate() {
        let top = if hermitian { j } else { 0 };
        let source = &update[(child.pivots + j) * child.size()..][child.pivots + top..child.size()];
        let target = &mut parent[column as usize * size..][..size];
        for (&place, &value) in child.places[top..].iter().zip(source) {
            target[place as usize] += value;
        }
    }
}

/// Extend-add where the child's rows map to long runs of consecutive rows.
#[inline(always)]
fn add_runs<T: Scalar>(child: &Front, runs: &[&[u32]], update: &[T], hermitian: bool, parent: &mut [T], size: usize) {
    for (j, &column) in child.places.iter().enumerate() {
        let top = if hermitian { j } else { 0 };
        let source = &update[(child.pivots + j) * child.size() + child.pivots..];
        let target = &mut parent[column as usize * size..];
        let mut end = child.places.len();
        for run in runs.iter().rev() {
            let start = top.max(end - run.len());
            for (target, &value) in target[child.places[start] as usize..].iter_mut().zip(&source[start..end]) {
                *target += value;
            }
            if start == top {
                break;
            }
            end = start;
        }
    }
}

/// Copies the eliminated columns of a front into the factor.
#[inline(always)]
fn store_factor<T: Scalar>(front: &[T], size: usize, store: FactorSlices<T>) {
    let pivots = store.scales.len();
    panel::store(store.lower, size, pivots, |row, k| front[k * size + row]);
    for (k, inverse) in store.scales.iter_mut().enumerate() {
        *inverse = T::ONE / front[k * size + k];
    }
    if !store.upper.is_empty() {
        panel::store(store.upper, size, pivots, |column, k| (front[column * size + k] * store.scales[k]).conjugated());
    }
    for (k, scale) in store.scales.iter_mut().enumerate() {
        *scale = scale.times(front[k * size + k].modulus().sqrt());
    }
}

//! Sparse matrices whose rows come in nodes that share their columns, and products of two of them.

use std::borrow::Cow;
use std::ops::Range;

use crate::Pencil;
use crate::factor::ShiftedMatrix;
use crate::kernels::bundle::{Row, TASK_ROWS, sparse_sum};
use crate::kernels::{in_lanes, parallel};
use crate::ordering::SparsityPattern;

/// A matrix is built in at most so many parallel pieces, of at least so many nodes.
const PIECES: usize = 32;
const PIECE_NODES: usize = 256;
const UNUSED: u32 = u32::MAX;

pub struct NodeMatrix<'a> {
    /// The first row of each node, and one more.
    pub starts: Vec<u32>,
    pattern: Cow<'a, SparsityPattern>,
    values: Vec<f64>,
}

impl<'a> NodeMatrix<'a> {
    /// `A − σM`.
    pub fn shifted(pencil: &'a Pencil, shift: f64) -> Self {
        let pattern = &pencil.symbolic.pattern;
        let values = (0..pattern.entries()).map(|entry| ShiftedMatrix { pencil, shift }.at(entry)).collect();
        let n = pattern.unknowns();
        let is_start = |&row: &usize| row == 0 || row == n || !std::ptr::eq(pattern.row(row - 1).1, pattern.row(row).1);
        let starts = (0..=n).filter(is_start).map(|row| row as u32).collect();
        NodeMatrix { starts, pattern: Cow::Borrowed(pattern), values }
    }

    /// The matrix with `width` columns for whose nodes `fill` sums the entries.
    pub fn build(starts: &[u32], width: usize, fill: impl Fn(usize, &mut Accumulator) + Sync) -> Self {
        let nodes = starts.len() - 1;
        let length = nodes.div_ceil(PIECES).max(PIECE_NODES);
        let height = |node: usize| (starts[node + 1] - starts[node]) as usize;
        let pieces = parallel::map(nodes > length, (0..nodes).step_by(length), |first| {
            let mut sums = Accumulator { height: 0, slots: vec![UNUSED; width], columns: Vec::new(), sums: Vec::new() };
            let (mut lengths, mut columns, mut values) = (Vec::new(), Vec::new(), Vec::new());
            for node in first..nodes.min(first + length) {
                sums.height = height(node);
                fill(node, &mut sums);
                lengths.push(sums.columns.len());
                sums.drain(&mut columns, &mut values);
            }
            values.shrink_to_fit();
            (first, lengths, columns, values)
        });
        let mut pattern = SparsityPattern::empty();
        let mut values = Vec::with_capacity(pieces.iter().map(|piece| piece.3.len()).sum());
        for (first, lengths, columns, piece) in pieces {
            let mut rest = &columns[..];
            for (node, length) in (first..).zip(lengths) {
                pattern.push_node(height(node), rest.split_off(..length).unwrap_or_default());
            }
            values.extend(piece);
        }
        NodeMatrix { starts: starts.to_vec(), pattern: Cow::Owned(pattern), values }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn height(&self) -> usize {
        self.pattern.unknowns()
    }

    pub fn entries(&self) -> usize {
        self.values.len()
    }

    #[inline(always)]
    pub fn rows_of(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    /// The values and the columns of a row.
    #[inline(always)]
    pub fn row(&self, row: usize) -> (&[f64], &[u32]) {
        let (entries, columns) = self.pattern.row(row);
        (&self.values[entries], columns)
    }

    /// The values of a node, row after row, and its columns.
    #[inline(always)]
    pub fn block(&self, node: usize) -> (&[f64], &[u32]) {
        let rows = self.rows_of(node);
        let (entries, columns) = self.pattern.row(rows.start);
        (&self.values[entries.start..][..rows.len() * columns.len()], columns)
    }

    /// `y += factor · self · x`.
    pub fn add_product(&self, y: &mut [Row], factor: f64, x: &[Row]) {
        parallel::map(y.len() > TASK_ROWS, y.chunks_mut(TASK_ROWS).enumerate(), |(task, y)| {
            in_lanes!(|lanes| for (row, y) in (task * TASK_ROWS..).zip(y) {
                let (values, columns) = self.row(row);
                *y = lanes.add_scaled(*y, factor, sparse_sum(lanes, values, columns, x));
            });
        });
    }

    /// `Pᵀ · self · P`, where the columns of `P` form the nodes `coarse`.
    pub fn galerkin_product(&self, prolongation: &NodeMatrix, coarse: &[u32]) -> NodeMatrix<'static> {
        let width = coarse[coarse.len() - 1] as usize;
        prolongation.transposed(coarse).times(&self.times(prolongation, width), width)
    }

    fn times(&self, right: &NodeMatrix, width: usize) -> NodeMatrix<'static> {
        NodeMatrix::build(&self.starts, width, |node, sums| {
            let (block, middles) = self.block(node);
            let mut factors = Vec::new();
            for (place, &middle) in middles.iter().enumerate() {
                let (values, columns) = right.row(middle as usize);
                if sums.height == 1 {
                    columns
                        .iter()
                        .zip(values)
                        .for_each(|(&column, value)| sums.column(column)[0] += block[place] * value);
                    continue;
                }
                factors.clear();
                factors.extend(block[place..].iter().step_by(middles.len()));
                for (&column, &value) in columns.iter().zip(values) {
                    crate::kernels::add_scaled(sums.column(column), value, &factors);
                }
            }
        })
    }

    /// A row must hold all columns of a node of `starts`, or none.
    fn transposed(&self, starts: &[u32]) -> NodeMatrix<'static> {
        let owners = owners(starts);
        // For each new node, the old ones that hold its columns, and where.
        let mut holders = vec![Vec::new(); starts.len() - 1];
        for node in 0..self.nodes() {
            for (place, &column) in self.block(node).1.iter().enumerate() {
                let owner = owners[column as usize] as usize;
                if starts[owner] == column {
                    holders[owner].push((node as u32, place as u32));
                }
            }
        }
        NodeMatrix::build(starts, self.height(), |node, sums| {
            for &(holder, place) in &holders[node] {
                for row in self.rows_of(holder as usize) {
                    let values = &self.row(row).0[place as usize..][..sums.height];
                    sums.column(row as u32).copy_from_slice(values);
                }
            }
        })
    }
}

/// The node of each row.
pub fn owners(starts: &[u32]) -> Vec<u32> {
    (0..).zip(starts.windows(2)).flat_map(|(node, ends)| (ends[0]..ends[1]).map(move |_| node)).collect()
}

/// The sums of one node's rows, in the columns that have come up so far.
pub struct Accumulator {
    height: usize,
    /// For each column of the matrix, where it begins in `sums`.
    slots: Vec<u32>,
    columns: Vec<u32>,
    sums: Vec<f64>,
}

impl Accumulator {
    #[inline(always)]
    pub fn column(&mut self, column: u32) -> &mut [f64] {
        let slot = &mut self.slots[column as usize];
        if *slot == UNUSED {
            *slot = self.sums.len() as u32;
            self.columns.push(column);
            self.sums.extend(std::iter::repeat_n(0.0, self.height));
        }
        &mut self.sums[*slot as usize..][..self.height]
    }

    fn drain(&mut self, columns: &mut Vec<u32>, values: &mut Vec<f64>) {
        self.columns.sort_unstable();
        for row in 0..self.height {
            values.extend(self.columns.iter().map(|&column| self.sums[self.slots[column as usize] as usize + row]));
        }
        self.columns.iter().for_each(|&column| self.slots[column as usize] = UNUSED);
        columns.append(&mut self.columns);
        self.sums.clear();
    }
}

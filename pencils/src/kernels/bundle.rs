//! Bundles of eight real vectors whose values of each unknown lie side by side, in one cache line.

use std::ops::{Deref, DerefMut, Range};

use faer::MatRef;

use super::{Lanes, in_lanes, parallel};

/// The vectors in a bundle.
pub const WIDTH: usize = 8;
/// The rows of one parallel task.
pub const TASK_ROWS: usize = 4096;
/// So many rows of a few bundles stay in the first-level cache.
pub const CACHED_ROWS: usize = 64;

pub type Row = [f64; WIDTH];
/// A matrix that couples the vectors of two bundles, by rows.
pub type Tile = [Row; WIDTH];

pub const ZERO: Row = [0.0; WIDTH];

pub struct Bundle {
    numbers: Vec<f64>,
    /// The part of them that begins on a cache line.
    used: Range<usize>,
}

impl Bundle {
    pub fn zeros(rows: usize) -> Bundle {
        let numbers = vec![0.0; (rows + 1) * WIDTH];
        let first = numbers.as_ptr().addr().wrapping_neg() % size_of::<Row>() / size_of::<f64>();
        Bundle { numbers, used: first..first + rows * WIDTH }
    }

    pub fn from_fn(rows: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Bundle {
        let mut bundle = Bundle::zeros(rows);
        for (index, row) in bundle.iter_mut().enumerate() {
            *row = std::array::from_fn(|lane| entry(index, lane));
        }
        bundle
    }
}

impl Deref for Bundle {
    type Target = [Row];

    #[inline(always)]
    fn deref(&self) -> &[Row] {
        self.numbers[self.used.clone()].as_chunks().0
    }
}

impl DerefMut for Bundle {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Row] {
        self.numbers[self.used.clone()].as_chunks_mut().0
    }
}

#[inline(always)]
pub fn by_lane(mut entry: impl FnMut(usize) -> f64) -> Row {
    let mut row = ZERO;
    for (lane, value) in row.iter_mut().enumerate() {
        *value = entry(lane);
    }
    row
}

/// The dot product of each vector of `a` with the same of `b`.
pub fn dots(a: &[Row], b: &[Row]) -> Row {
    a.iter().zip(b).fold(ZERO, |sum, (a, b)| by_lane(|lane| sum[lane] + a[lane] * b[lane]))
}

/// `target += factors · source`, with a factor for each vector.
pub fn add_multiples(target: &mut [Row], factors: Row, source: &[Row]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = by_lane(|lane| target[lane] + factors[lane] * source[lane]);
    }
}

/// `Σ values[k] · x[columns[k]]`, in two sums that do not wait for each other.
#[inline(always)]
pub fn sparse_sum(lanes: Lanes, values: &[f64], columns: &[u32], x: &[Row]) -> Row {
    let (mut even, mut odd) = (ZERO, ZERO);
    let (pairs, last) = columns.as_chunks::<2>();
    for (values, columns) in values.as_chunks::<2>().0.iter().zip(pairs) {
        even = lanes.add_scaled(even, values[0], x[columns[0] as usize]);
        odd = lanes.add_scaled(odd, values[1], x[columns[1] as usize]);
    }
    if let [column] = *last {
        even = lanes.add_scaled(even, values[columns.len() - 1], x[column as usize]);
    }
    lanes.add_scaled(even, 1.0, odd)
}

/// `sum += aᵀ b`.
#[inline(always)]
pub fn add_inner(lanes: Lanes, sum: &mut Tile, a: &[Row], b: &[Row]) {
    let mut tile = *sum;
    for (a, &b) in a.iter().zip(b) {
        for lane in 0..WIDTH {
            tile[lane] = lanes.add_scaled(tile[lane], a[lane], b);
        }
    }
    *sum = tile;
}

/// Overwrites the first bundles with `bundles · weights`. Zeros fill up the last of them.
pub fn recombine(bundles: &mut [Bundle], weights: MatRef<f64>) {
    let (sources, targets) = (bundles.len(), weights.ncols().div_ceil(WIDTH));
    let weight = |i: usize, j: usize| if j < weights.ncols() { weights[(i, j)] } else { 0.0 };
    let tile = |index: usize| -> Tile {
        std::array::from_fn(|i| by_lane(|j| weight(index % sources * WIDTH + i, index / sources * WIDTH + j)))
    };
    let tiles: Vec<Tile> = (0..sources * targets).map(tile).collect();
    let mut tasks: Vec<Vec<&mut [Row]>> = bundles[0].chunks(TASK_ROWS).map(|_| Vec::new()).collect();
    for bundle in bundles {
        tasks.iter_mut().zip(bundle.chunks_mut(TASK_ROWS)).for_each(|(task, part)| task.push(part));
    }
    parallel::map(tasks.len() > 1, tasks, |mut parts| {
        let mut sums = Bundle::zeros(targets * CACHED_ROWS);
        in_lanes!(|lanes| for first in (0..parts[0].len()).step_by(CACHED_ROWS) {
            let rows = first..parts[0].len().min(first + CACHED_ROWS);
            sums.fill(ZERO);
            for (sums, tiles) in sums.chunks_mut(CACHED_ROWS).zip(tiles.chunks(sources)) {
                for (part, &tile) in parts.iter().zip(tiles) {
                    for (target, source) in sums.iter_mut().zip(&part[rows.clone()]) {
                        let mut sum = *target;
                        for lane in 0..WIDTH {
                            sum = lanes.add_scaled(sum, source[lane], tile[lane]);
                        }
                        *target = sum;
                    }
                }
            }
            for (part, sums) in parts.iter_mut().zip(sums.chunks(CACHED_ROWS)) {
                part[rows.clone()].copy_from_slice(&sums[..rows.len()]);
            }
        });
    });
}

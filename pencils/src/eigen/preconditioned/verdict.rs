//! Which Ritz values answer the request, how large their errors are, and whether one may be missing.

use super::block::Block;
use crate::Request;
use crate::eigen::eigenpairs::{Eigenpairs, Eigenvectors, SAFETY};
use crate::eigen::residual_check::{Bases, ENTRY_ERROR, MeasuredValue};
use crate::eigen::selection::{MAX_GUARDS, SearchTarget};
use crate::kernels::bundle::{Bundle, WIDTH, ZERO, sparse_sum};
use crate::kernels::in_lanes;

/// Values nearer than this, relative to their distance from the shift, are returned together.
const CLUSTER: f64 = 1e-3;
/// The Ritz vectors beyond the guards must converge until so much of one of them does not come from the start.
const NOVELTY: f64 = 0.75;
/// Their residuals must leave room for at most this amplitude of a mode that is wanted, and of one that is a guard.
const HIDDEN_WANTED: f64 = 0.02;
const HIDDEN_GUARD: f64 = 0.3;

/// The roles of the Ritz pairs, which ascend in `λ`.
#[derive(Clone, Copy)]
pub struct Roles {
    wanted: usize,
    /// The number of wanted values and guards.
    pub chosen: usize,
    /// The number of those and of the *sentinels* after them, which show that none is missing.
    pub watched: usize,
}

impl Roles {
    /// `None` if the block has no room for the sentinels.
    pub fn assign(block: &Block, request: &Request, novelties: &[f64]) -> Option<Roles> {
        let (wanted, width) = (request.wanted.count(), block.mu.len());
        let last = block.value(wanted - 1);
        let crowded = if wanted + MAX_GUARDS <= width { block.value(wanted + MAX_GUARDS - 1) } else { f64::INFINITY };
        let cutoff = crowded.min(last + request.margin) + request.relative_margin * last.abs().max(request.scale);
        let is_apart = |index: usize| block.mu[index] < (1.0 - CLUSTER) * block.mu[index - 1];
        let chosen = (wanted..width).find(|&index| block.value(index) > cutoff && is_apart(index))?;
        let mut novelty = 0.0;
        let sentinel = (chosen..width).find(|&index| {
            novelty += novelties[index];
            novelty >= NOVELTY
        })?;
        Some(Roles { wanted, chosen, watched: sentinel + 1 })
    }

    /// The iteration's error in each chosen value: `δμ ≤ ‖r‖² / gap`, with the gap to the first value that is not chosen.
    pub fn errors(self, block: &Block, residuals: &[f64]) -> Vec<f64> {
        let next = block.mu[self.chosen] * (1.0 + residuals[self.chosen]);
        let error = |index: usize| SAFETY * residuals[index].powi(2) / (block.mu[index] - next).max(f64::MIN_POSITIVE);
        let mut errors: Vec<f64> = (0..self.chosen).map(error).collect();
        // A value that may still fall below the one before it would take that one's place.
        for index in (1..self.chosen).rev() {
            errors[index - 1] = errors[index - 1].max(errors[index] - (block.value(index) - block.value(index - 1)));
        }
        errors
    }

    /// For each sentinel, its residual over the allowed one. A mode of amplitude `c` and value `μ′` adds
    /// `c (μ′ − μ) / μ` to the residual of a vector of value `μ`.
    pub fn sentinel_excesses(self, block: &Block, residuals: &[f64]) -> impl Iterator<Item = f64> {
        (self.chosen..self.watched).map(move |index| {
            let clearance = |count: usize| block.mu[count - 1] / block.mu[index] - 1.0;
            residuals[index] / (HIDDEN_WANTED * clearance(self.wanted)).min(HIDDEN_GUARD * clearance(self.chosen))
        })
    }

    /// For each watched pair, the factor by which its residual has yet to fall.
    pub fn excesses(self, block: &Block, target: &SearchTarget, residuals: &[f64]) -> Vec<f64> {
        let for_vectors = target.max_residual(block.pencil.symbolic.unknowns());
        let excess = |(index, error): (usize, f64)| {
            (error / target.allowed_error(block.value(index).into())).sqrt().max(residuals[index] / for_vectors)
        };
        let chosen = self.errors(block, residuals).into_iter().enumerate().map(excess);
        chosen.chain(self.sentinel_excesses(block, residuals)).collect()
    }

    /// The chosen pairs, with their Rayleigh quotients, backward errors and round-off on the original pencil.
    pub fn eigenpairs(self, block: Block, residuals: &[f64]) -> Eigenpairs {
        let (pencil, errors) = (block.pencil, self.errors(&block, residuals));
        let ritz_values: Vec<f64> = (0..block.mu.len()).map(|index| block.value(index)).collect();
        let n = pencil.symbolic.unknowns();
        let (mut values, mut right) = (Vec::new(), Vec::with_capacity(self.chosen * n));
        for (first, x) in (0..self.chosen).step_by(WIDTH).zip(block.into_vectors()) {
            let moduli = Bundle::from_fn(n, |row, lane| x[row][lane].abs());
            let mut sums = [ZERO; 6];
            let mut absolute = Vec::new();
            in_lanes!(|lanes| for row in 0..n {
                let (entries, columns) = pencil.symbolic.row(row);
                let mut images = [[ZERO; 2]; 2];
                for (images, matrix) in images.iter_mut().zip([&pencil.stiffness, &pencil.mass]) {
                    let entries = &matrix.re[entries.clone()];
                    absolute.clear();
                    absolute.extend(entries.iter().map(|entry| entry.abs()));
                    *images = [sparse_sum(lanes, entries, columns, &x), sparse_sum(lanes, &absolute, columns, &moduli)];
                }
                let [[a, size_a], [m, size_m]] = images;
                for lane in 0..WIDTH {
                    let (own, value) = (x[row][lane], ritz_values[first + lane]);
                    let defect = a[lane] - value * m[lane];
                    let size = size_a[lane] + value.abs() * size_m[lane];
                    sums[0][lane] += own * m[lane];
                    sums[1][lane] += own * defect;
                    sums[2][lane] += own.abs() * size;
                    sums[3][lane] += defect * defect;
                    sums[4][lane] += size_a[lane] * size_a[lane];
                    sums[5][lane] += size_m[lane] * size_m[lane];
                }
            });
            for lane in 0..WIDTH.min(self.chosen - first) {
                let [mass, defect, size, square, square_a, square_m] = sums.map(|sums| sums[lane]);
                let value = ritz_values[first + lane] + defect / mass;
                values.push(MeasuredValue {
                    value: value.into(),
                    residual: square.sqrt() / (square_a.sqrt() + value.abs() * square_m.sqrt()).max(f64::MIN_POSITIVE),
                    iteration_error: errors[first + lane],
                    rounding_error: ENTRY_ERROR * size / mass,
                });
                right.extend(x.iter().map(|row| row[lane] / mass.sqrt()));
            }
        }
        Eigenpairs { values, vectors: Eigenvectors::Real(Bases { right, left: None }) }
    }
}

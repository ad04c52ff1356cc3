//! The block Krylov solve in this process, with one factorization and one block width.

pub mod arnoldi;
mod iteration;

use num_complex::Complex64;

use super::budget::capacity;
use super::completeness::{Disc, InertiaCounts};
use super::eigenpairs::{self, RitzVectors};
use super::operator::ShiftInvert;
use super::outcome::{ShiftOutcome, SolveResult};
use super::selection::SearchTarget;
use super::shift;
use crate::kernels::block::{self, SplitMix64};
use crate::kernels::{Scalar, Side, add_scaled, small};
use crate::{SolveError, Vectors};
use arnoldi::Arnoldi;
use iteration::{Iteration, IterationEnd, RitzResult};

/// Beyond this block width, a missing value is not put down to multiplicity.
const MAX_WIDTH: usize = 256;
/// An ill-conditioned value fails the residual check, and the iteration then goes on to smaller residuals. An error is
/// a product of two of them, so if it is e times too large, they are multiplied by this share of 1/√e.
const STRICTNESS_SHARE: f64 = 0.1;
/// The last of so many attempts multiplies them by this factor, which leaves only round-off.
const ATTEMPTS: usize = 4;
const STRICTEST: f64 = 1e-8;
/// The random share of a warm start, through which new modes can appear. Heuristic: more slows the known ones down.
const NOISE: f64 = 1e-3;
/// Random phases lie within this angle of zero: nearly the whole circle, and otherwise arbitrary.
const MAX_PHASE: f64 = 3.0;

pub struct KrylovSolve<'a, T> {
    pub target: &'a SearchTarget<'a>,
    pub operator: ShiftInvert<'a, T>,
    pub width: usize,
    pub may_move: bool,
}

impl<'a, T: Scalar> KrylovSolve<'a, T> {
    pub fn run(&self, inertia: &mut InertiaCounts) -> Result<ShiftOutcome, SolveError> {
        let SearchTarget { request, hermitian, .. } = *self.target;
        let mut right = self.space_of_modes(self.operator).unwrap_or_else(|| {
            let noise = SplitMix64(2).block(self.width * self.operator.unknowns());
            self.start_space(self.operator, noise, self.target.expected + 1)
        });
        let mut left = None;
        let (mut complete, mut partial) = (None, None);
        let mut best = None;
        let mut strictness = 1.0;
        for attempt in 1..=ATTEMPTS {
            let iteration = Iteration { target: self.target, strictness, may_move: self.may_move && best.is_none() };
            let found = match iteration.right(&mut right)? {
                IterationEnd::Found(found) => found,
                IterationEnd::MoveShift(shift) => return Ok(ShiftOutcome::MoveShift(shift)),
            };
            let RitzResult { ritz, selection, settled, exhausted } = &found;
            if complete.is_none() || !hermitian {
                let missing = self.missing(&found, inertia)?;
                if let Some(missing @ 1..) = missing
                    && self.width < MAX_WIDTH
                {
                    let width = (self.width + missing).next_power_of_two().min(4 * self.width);
                    return Ok(ShiftOutcome::WidenBlock(width));
                }
                let disc = Disc { centre: ritz.shift, radius: selection.radius };
                partial = (missing == Some(0)).then_some((disc, selection.cutoff));
                let saw_all = *exhausted && selection.omits_none(request.wanted, ritz);
                complete = Some(missing == Some(0) && selection.covers || saw_all);
            }
            let vectors = RitzVectors { space: &right, ritz, chosen: &selection.chosen };
            let left = &mut left;
            let pairs = eigenpairs::extract(self.operator, request.scale, vectors, |right, values| {
                let space = Option::get_or_insert_with(left, || self.left_space(right, &selection.chosen));
                let (ritz, chosen) = iteration.left(space, values)?;
                Ok((&*space, ritz, chosen))
            })?;
            let given_up = !settled && self.target.budget.is_spent();
            let converged = !given_up && self.target.accepts(&pairs.values);
            if !converged
                && *settled
                && self.may_move
                && let Some(shift) = shift::away_from_nearest(ritz, &selection.chosen)
            {
                return Ok(ShiftOutcome::MoveShift(shift));
            }
            let complete = converged && complete == Some(true);
            let partial = if converged && !complete { partial } else { None };
            let stricter = strictness * STRICTNESS_SHARE / self.target.excess(&pairs.values).max(1.0).sqrt();
            strictness = if attempt + 1 < ATTEMPTS { stricter.max(STRICTEST) } else { STRICTEST };
            best = Some(SolveResult { pairs, converged, complete, partial });
            if converged || !settled || right.width == 0 {
                break;
            }
        }
        best.map(ShiftOutcome::Done).ok_or(SolveError::Stalled)
    }

    /// How many values may have been missed in the disc; `None` if that is not known.
    fn missing(&self, found: &RitzResult, inertia: &mut InertiaCounts) -> Result<Option<usize>, SolveError> {
        if !self.target.search || !found.settled {
            return Ok(None);
        }
        if self.target.hermitian {
            return inertia.missing(&found.ritz, &found.selection);
        }
        // A block finds at most as many copies of a value as it has vectors, so a cluster that large may have more.
        let copies = found.ritz.clusters(&found.selection.chosen).iter().map(Vec::len).max();
        Ok(Some(usize::from(!found.exhausted && copies >= Some(self.width))))
    }

    /// Starts from random combinations of the right vectors: each has a component along its own left vector.
    fn left_space(&self, right: RitzVectors<T>, chosen: &[usize]) -> Arnoldi<'a, T> {
        if let Some(space) = self.space_of_modes(self.operator.adjoint()) {
            return space;
        }
        let width = right.ritz.clusters(chosen).iter().map(Vec::len).fold(self.width.min(chosen.len()), usize::max);
        let operator = self.operator.adjoint();
        let mut random = SplitMix64(3);
        let shares = faer::Mat::from_fn(right.chosen.len(), width, |_, _| Complex64::new(random.next(), random.next()));
        let weights = right.space.weights(right.ritz, right.chosen) * shares;
        let vectors = right.space.vectors(small::convert(weights.as_ref()).as_ref());
        let mut start = block::zeros(vectors.len());
        operator.inverse_iteration(&vectors, &mut start);
        self.start_space(operator, start, right.chosen.len() + 1)
    }

    /// In a correction, the first block is one step of inverse iteration from the start's modes. What they lack is
    /// mostly of high frequency, so that a step or two removes it.
    fn space_of_modes(&self, operator: ShiftInvert<'a, T>) -> Option<Arnoldi<'a, T>> {
        let start = self.target.request.start.as_ref().filter(|_| self.target.is_correction)?;
        let modes = if operator.side == Side::Left { start.left.as_ref()? } else { &*start.right };
        // In real arithmetic, the two parts of a complex mode span it and its conjugate.
        let factors = |value: &Complex64| match value.im {
            _ if !T::IS_REAL => &[Complex64::ONE][..],
            0.0 => &[Complex64 { re: 1.0, im: 0.7 }],
            ..0.0 => &[Complex64::ONE, Complex64::I],
            _ => &[],
        };
        let mut vectors = Vec::new();
        for (mode, value) in modes.row_iter().zip(&start.values) {
            factors(value).iter().for_each(|factor| vectors.extend(mode.iter().map(|z| T::narrow(z * factor))));
        }
        let mut first = block::zeros(vectors.len());
        operator.inverse_iteration(&vectors, &mut first);
        let width = vectors.len() / operator.unknowns();
        (width > 0).then(|| Arnoldi::new(operator, first, capacity(width + 1, width)))
    }

    /// Starts from the block `start`. Outside a search, the request's modes are added and dominate it.
    fn start_space(&self, operator: ShiftInvert<'a, T>, mut start: Vec<T>, values: usize) -> Arnoldi<'a, T> {
        let width = start.len() / operator.unknowns();
        // Two steps remove the part that belongs to a defective infinite eigenvalue, whose Ritz values would roam.
        for _ in 0..2 * usize::from(self.target.has_constraints) {
            let mut vectors = start.clone();
            operator.factor.backward(operator.side, &mut vectors);
            operator.inverse_iteration(&vectors, &mut start);
        }
        if !self.target.search
            && let Some(known) = &self.target.request.start
            && let Some(modes) = if operator.side == Side::Left { known.left.as_ref() } else { Some(&*known.right) }
            && let Some(known) = self.mixtures(modes, width)
        {
            let mut images = block::zeros(start.len());
            operator.inverse_iteration(&known, &mut images);
            let share = block::norm(&start) / (NOISE * block::norm(&images));
            if share.is_finite() {
                add_scaled(&mut start, T::ONE.times(share), &images);
            }
        }
        Arnoldi::new(operator, start, capacity(values, width))
    }

    /// A block of random combinations of the modes, if they fit this pencil.
    fn mixtures(&self, modes: &Vectors, width: usize) -> Option<Vec<T>> {
        let n = self.operator.unknowns();
        if modes.nrows() == 0 || modes.ncols() != n {
            return None;
        }
        let mut random = SplitMix64(4);
        let mut mixtures = Vec::with_capacity(width * n);
        for _ in 0..width {
            let shares: Vec<_> = (0..modes.nrows()).map(|_| Complex64::cis(MAX_PHASE * random.next())).collect();
            let mix = |row: &[Complex64]| T::narrow(row.iter().zip(&shares).map(|(x, share)| x * share).sum());
            mixtures.extend(modes.as_slice().chunks_exact(modes.nrows()).map(mix));
        }
        Some(mixtures)
    }
}

//! All that is done with one factorization and one block width.

pub mod arnoldi;
pub mod iteration;

use num_complex::Complex64;

use super::completeness::Disc;
use super::completeness::inertia::Inertia;
use super::eigenpairs::{self, Eigenpairs, RitzVectors};
use super::krylov::arnoldi::{Arnoldi, ShiftInvert};
use super::krylov::iteration::{Iteration, IterationEnd, RitzResult, capacity};
use super::selection::Target;
use super::shift;
use crate::kernels::block::{self, SplitMix64};
use crate::kernels::{Scalar, Side, add_scaled};
use crate::{SolveError, Vectors};

/// Beyond this block width, a missing value is not put down to multiplicity.
const WIDEST: usize = 256;
/// Tighter and tighter residuals, for eigenvalues that turn out to be ill-conditioned.
const STRICTNESS: [f64; 3] = [1.0, 1e-3, 1e-8];
/// The share of chance in a start, through which new modes can appear.
const NOISE: f64 = 1e-3;

pub enum Outcome {
    Done(Solution),
    Move(Complex64),
    Widen(usize),
}

pub struct Solution {
    pub modes: Eigenpairs,
    pub converged: bool,
    pub complete: bool,
    /// A disc that was searched but does not cover the enclosure, and the rank up to which values are due.
    pub partial: Option<(Disc, f64)>,
}

pub struct KrylovSolve<'a, T> {
    pub target: &'a Target<'a>,
    pub operator: ShiftInvert<'a, T>,
    pub width: usize,
    pub may_move: bool,
}

impl<'a, T: Scalar> KrylovSolve<'a, T> {
    pub fn run(&self, inertia: &mut Inertia<T>) -> Result<Outcome, SolveError> {
        let mut noise = block::zeros(self.width * self.operator.pencil.symbolic.unknowns());
        SplitMix64(2).fill(&mut noise);
        let mut right = self.space(self.operator, noise, self.target.expected + 1);
        let (mut left, mut complete, mut partial, mut best) = (None, None, None, None);
        for strictness in STRICTNESS {
            let may_move = self.may_move && best.is_none();
            let iteration = Iteration { target: self.target, strictness, may_move };
            let found = match iteration.right(&mut right)? {
                IterationEnd::RitzResult(found) => found,
                IterationEnd::Move(shift) => return Ok(Outcome::Move(shift)),
            };
            if complete.is_none() || !self.target.hermitian {
                let missing = self.missing(&found, inertia)?;
                if let Some(missing @ 1..) = missing.filter(|_| self.width < WIDEST) {
                    return Ok(Outcome::Widen((self.width + missing).next_power_of_two().min(4 * self.width)));
                }
                let disc = Disc { centre: found.ritz.shift, radius: found.selection.radius };
                partial = (missing == Some(0)).then_some((disc, found.selection.cutoff));
                complete = Some(missing == Some(0) && found.selection.covers || found.sees_all(self.target));
            }
            let modes = self.modes(&iteration, &right, &mut left, &found)?;
            let given_up = !found.settled && self.target.budget.is_spent();
            let converged = !given_up && modes.measures.iter().all(|measure| self.target.accepts(measure));
            if !converged
                && found.settled
                && self.may_move
                && let Some(shift) = shift::less_lopsided(&found.ritz, &found.selection)
            {
                return Ok(Outcome::Move(shift));
            }
            let complete = converged && complete == Some(true);
            best = Some(Solution { modes, converged, complete, partial: partial.filter(|_| converged && !complete) });
            if converged || !found.settled || right.width == 0 {
                break;
            }
        }
        best.map(Outcome::Done).ok_or(SolveError::Stalled)
    }

    /// How many values may have been missed in the disc; `None` if that is not known.
    fn missing(&self, found: &RitzResult, inertia: &mut Inertia<T>) -> Result<Option<usize>, SolveError> {
        if !self.target.search || !found.settled {
            return Ok(None);
        }
        if self.target.hermitian {
            return inertia.missing(self.target, &found.ritz, &found.selection);
        }
        // A block finds as many copies of a value as it has vectors.
        let copies = found.ritz.clusters(&found.selection.chosen).iter().map(Vec::len).max();
        Ok(Some(usize::from(!found.exhausted && copies >= Some(self.width))))
    }

    fn modes(
        &self,
        iteration: &Iteration,
        right: &Arnoldi<T>,
        left: &mut Option<Arnoldi<'a, T>>,
        found: &RitzResult,
    ) -> Result<Eigenpairs, SolveError> {
        let (ritz, hermitian) = (&found.ritz, self.target.hermitian);
        if found.selection.chosen.is_empty() {
            return Ok(Eigenpairs::none(hermitian));
        }
        let (chosen, groups) = eigenpairs::groups(ritz, &found.selection.chosen, hermitian);
        let source = RitzVectors { space: right, ritz, chosen: &chosen };
        if hermitian {
            return Ok(eigenpairs::extract(source, None, &groups));
        }
        let width = groups.iter().map(|group| group.len()).max().unwrap_or(1).max(self.width.min(chosen.len()));
        let space = left.get_or_insert_with(|| self.left_space(source, width));
        let values: Vec<Complex64> = chosen.iter().map(|&index| ritz.values[index]).collect();
        let (ritz, chosen) = iteration.left(space, &values)?;
        Ok(eigenpairs::extract(source, Some(RitzVectors { space, ritz: &ritz, chosen: &chosen }), &groups))
    }

    /// Every right vector has a share in its own left vector, so mixtures of them are a safe start.
    fn left_space(&self, right: RitzVectors<T>, width: usize) -> Arnoldi<'a, T> {
        let operator = ShiftInvert { side: Side::Left, shift: self.operator.shift.conj(), ..self.operator };
        let mut random = SplitMix64(3);
        let shares = faer::Mat::from_fn(right.chosen.len(), width, |_, _| Complex64::new(random.next(), random.next()));
        let weights = right.space.weights(right.ritz, right.chosen) * shares;
        let vectors = right.space.vectors(crate::kernels::small::convert(weights.as_ref()).as_ref());
        let mut start = block::zeros(vectors.len());
        operator.enter(&vectors, &mut start);
        self.space(operator, start, right.chosen.len() + 1)
    }

    /// Starts from the request's modes with a little of `start`, or in a search from `start` alone.
    fn space(&self, operator: ShiftInvert<'a, T>, mut start: Vec<T>, values: usize) -> Arnoldi<'a, T> {
        let width = start.len() / operator.pencil.symbolic.unknowns();
        let known = self.target.request.start.as_ref().filter(|_| !self.target.search);
        let known = known.and_then(|known| match operator.side {
            Side::Right => Some(&known.right),
            Side::Left => known.left.as_ref(),
        });
        if let Some(known) = known.and_then(|modes| self.mixtures(modes, width)) {
            let mut images = block::zeros(start.len());
            operator.enter(&known, &mut images);
            let share = block::norm(&start) / (NOISE * block::norm(&images));
            if share.is_finite() {
                add_scaled(&mut start, T::ONE.times(share), &images);
            }
        }
        Arnoldi::new(operator, start, capacity(values, width))
    }

    /// A block of random combinations of the modes, if they fit this pencil.
    fn mixtures(&self, modes: &Vectors, width: usize) -> Option<Vec<T>> {
        let n = self.operator.pencil.symbolic.unknowns();
        if modes.nrows() == 0 || modes.ncols() != n {
            return None;
        }
        let (mut random, mut mixtures) = (SplitMix64(4), Vec::with_capacity(width * n));
        for _ in 0..width {
            let shares: Vec<_> = (0..modes.nrows()).map(|_| Complex64::cis(3.0 * random.next())).collect();
            let mix = |row: &[Complex64]| T::narrow(row.iter().zip(&shares).map(|(x, share)| x * share).sum());
            mixtures.extend(modes.as_slice().chunks_exact(modes.nrows()).map(mix));
        }
        Some(mixtures)
    }
}

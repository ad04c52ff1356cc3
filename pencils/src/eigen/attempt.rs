//! All that is done with one factorization and one block width.

use num_complex::Complex64;

use super::cover::Disc;
use super::goal::Goal;
use super::inertia::Inertia;
use super::iterate::{Found, Iteration, Outcome, capacity};
use super::krylov::{Krylov, Operator};
use super::modes::{self, Modes, Source};
use super::shift;
use crate::block::{self, Random};
use crate::scalar::{Scalar, Side, add_scaled};
use crate::{SolveError, Vectors};

/// Beyond this block width, a missing value is not put down to multiplicity.
const WIDEST: usize = 256;
/// Tighter and tighter residuals, for eigenvalues that turn out to be ill-conditioned.
const STRICTNESS: [f64; 3] = [1.0, 1e-3, 1e-8];
/// The share of chance in a start, through which new modes can appear.
const NOISE: f64 = 1e-3;

pub enum Verdict {
    Done(Answer),
    Move(Complex64),
    Widen(usize),
}

pub struct Answer {
    pub modes: Modes,
    pub converged: bool,
    pub complete: bool,
    /// A disc that was searched but does not cover the enclosure, and the rank up to which values are due.
    pub partial: Option<(Disc, f64)>,
}

pub struct Attempt<'a, T> {
    pub goal: &'a Goal<'a>,
    pub operator: Operator<'a, T>,
    pub width: usize,
    pub may_move: bool,
}

impl<'a, T: Scalar> Attempt<'a, T> {
    pub fn run(&self, inertia: &mut Inertia<T>) -> Result<Verdict, SolveError> {
        let mut noise = block::zeros(self.width * self.operator.pencil.structure.unknowns());
        Random(2).fill(&mut noise);
        let mut right = self.space(self.operator, noise, self.goal.expected + 1);
        let (mut left, mut complete, mut partial, mut best) = (None, None, None, None);
        for strictness in STRICTNESS {
            let may_move = self.may_move && best.is_none();
            let iteration = Iteration { goal: self.goal, strictness, may_move };
            let found = match iteration.right(&mut right)? {
                Outcome::Found(found) => found,
                Outcome::Move(shift) => return Ok(Verdict::Move(shift)),
            };
            if complete.is_none() || !self.goal.hermitian {
                let missing = self.missing(&found, inertia)?;
                if let Some(missing @ 1..) = missing.filter(|_| self.width < WIDEST) {
                    return Ok(Verdict::Widen((self.width + missing).next_power_of_two().min(4 * self.width)));
                }
                let disc = Disc { centre: found.ritz.shift, radius: found.selection.radius };
                partial = (missing == Some(0)).then_some((disc, found.selection.cutoff));
                complete = Some(missing == Some(0) && found.selection.covers || found.sees_all(self.goal));
            }
            let modes = self.modes(&iteration, &right, &mut left, &found)?;
            let given_up = !found.settled && self.goal.effort.is_spent();
            let converged = !given_up && modes.measures.iter().all(|measure| self.goal.accepts(measure));
            if !converged
                && found.settled
                && self.may_move
                && let Some(shift) = shift::less_lopsided(&found.ritz, &found.selection)
            {
                return Ok(Verdict::Move(shift));
            }
            let complete = converged && complete == Some(true);
            best = Some(Answer { modes, converged, complete, partial: partial.filter(|_| converged && !complete) });
            if converged || !found.settled || right.width == 0 {
                break;
            }
        }
        best.map(Verdict::Done).ok_or(SolveError::Stalled)
    }

    /// How many values may have been missed in the disc; `None` if that is not known.
    fn missing(&self, found: &Found, inertia: &mut Inertia<T>) -> Result<Option<usize>, SolveError> {
        if !self.goal.search || !found.settled {
            return Ok(None);
        }
        if self.goal.hermitian {
            return inertia.missing(self.goal, &found.ritz, &found.selection);
        }
        // A block finds as many copies of a value as it has vectors.
        let copies = found.ritz.clusters(&found.selection.chosen).iter().map(Vec::len).max();
        Ok(Some(usize::from(!found.exhausted && copies >= Some(self.width))))
    }

    fn modes(
        &self,
        iteration: &Iteration,
        right: &Krylov<T>,
        left: &mut Option<Krylov<'a, T>>,
        found: &Found,
    ) -> Result<Modes, SolveError> {
        let (ritz, hermitian) = (&found.ritz, self.goal.hermitian);
        if found.selection.chosen.is_empty() {
            return Ok(Modes::none(hermitian));
        }
        let (chosen, groups) = modes::groups(ritz, &found.selection.chosen, hermitian);
        let source = Source { space: right, ritz, chosen: &chosen };
        if hermitian {
            return Ok(modes::extract(source, None, &groups));
        }
        let width = groups.iter().map(|group| group.len()).max().unwrap_or(1).max(self.width.min(chosen.len()));
        let space = left.get_or_insert_with(|| self.left_space(source, width));
        let values: Vec<Complex64> = chosen.iter().map(|&index| ritz.values[index]).collect();
        let (ritz, chosen) = iteration.left(space, &values)?;
        Ok(modes::extract(source, Some(Source { space, ritz: &ritz, chosen: &chosen }), &groups))
    }

    /// Every right vector has a share in its own left vector, so mixtures of them are a safe start.
    fn left_space(&self, right: Source<T>, width: usize) -> Krylov<'a, T> {
        let operator = Operator { side: Side::Left, shift: self.operator.shift.conj(), ..self.operator };
        let mut random = Random(3);
        let shares = faer::Mat::from_fn(right.chosen.len(), width, |_, _| Complex64::new(random.next(), random.next()));
        let weights = right.space.weights(right.ritz, right.chosen) * shares;
        let vectors = right.space.vectors(super::small::convert(weights.as_ref()).as_ref());
        let mut start = block::zeros(vectors.len());
        operator.enter(&vectors, &mut start);
        self.space(operator, start, right.chosen.len() + 1)
    }

    /// Starts from the request's modes with a little of `start`, or in a search from `start` alone.
    fn space(&self, operator: Operator<'a, T>, mut start: Vec<T>, values: usize) -> Krylov<'a, T> {
        let width = start.len() / operator.pencil.structure.unknowns();
        let known = self.goal.request.start.as_ref().filter(|_| !self.goal.search);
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
        Krylov::new(operator, start, capacity(values, width))
    }

    /// A block of random combinations of the modes, if they fit this pencil.
    fn mixtures(&self, modes: &Vectors, width: usize) -> Option<Vec<T>> {
        let n = self.operator.pencil.structure.unknowns();
        if modes.nrows() == 0 || modes.ncols() != n {
            return None;
        }
        let (mut random, mut mixtures) = (Random(4), Vec::with_capacity(width * n));
        for _ in 0..width {
            let shares: Vec<_> = (0..modes.nrows()).map(|_| Complex64::cis(3.0 * random.next())).collect();
            let mix = |row: &[Complex64]| T::narrow(row.iter().zip(&shares).map(|(x, share)| x * share).sum());
            mixtures.extend(modes.as_slice().chunks_exact(modes.nrows()).map(mix));
        }
        Some(mixtures)
    }
}

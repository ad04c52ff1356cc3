//! Factors, and tries again with another shift, a wider block or a safer factorization when an attempt asks for it.

use std::time::Instant;

use num_complex::Complex64;

use super::budget::WorkBudget;
use super::completeness::inertia::Inertia;
use super::completeness::{self, Coverage};
use super::distributed::DistributedSolve;
use super::distributed::subspace::LockedSubspace;
use super::krylov::arnoldi::ShiftInvert;
use super::krylov::{KrylovSolve, Outcome, Solution};
use super::selection::Target;
use super::{MOST_VALUES, shift, spectrum};
use crate::factor::{Factor, Multifrontal, PivotedLu, RemoteFactor, ShiftedMatrix};
use crate::kernels::{Scalar, Side};
use crate::{Pencil, Request, SolveError, Spectrum, Wanted};

const MOST_MOVES: usize = 12;
/// How often the main disc grows to take in a value that another disc has found.
const MOST_OUTLIERS: usize = 6;
/// A larger factor comes from memory in each solve, and then four vectors cost little more than one.
const CACHED_ENTRIES: usize = 500_000;

pub struct Solver<'a, T> {
    pencil: &'a Pencil,
    target: Target<'a>,
    inertia: Inertia<'a, T>,
    shift: T,
    width: usize,
    moves: usize,
    pivoted: bool,
    factor_seconds: f64,
}

impl<'a, T: Scalar> Solver<'a, T> {
    pub fn solve(pencil: &'a Pencil, request: &'a Request<'a>) -> Result<Spectrum, SolveError> {
        crate::allocator::trim(pencil.symbolic.unknowns());
        let mut solver = Self::new(pencil, request)?;
        let Solution { modes, converged, complete, .. } = solver.whole_answer()?;
        if modes.measures.iter().any(|measure| !measure.value.is_finite()) {
            return Err(SolveError::Stalled);
        }
        let spectrum = spectrum::spectrum(pencil, request.wanted, modes);
        let factor_seconds = solver.factor_seconds;
        let factor_flops = pencil.symbolic.factor_flops(pencil.hermitian) * if T::IS_REAL { 1.0 } else { 4.0 };
        let factor_flops = factor_flops * (1 + solver.moves + solver.inertia.counts()) as f64;
        let factor_seconds = factor_seconds + solver.inertia.seconds;
        Ok(Spectrum { converged, complete, factor_flops, factor_seconds, ..spectrum })
    }

    fn new(pencil: &'a Pencil, request: &'a Request<'a>) -> Result<Self, SolveError> {
        let (hermitian, count) = (pencil.hermitian, request.wanted.count());
        let known = request.start.as_ref().map_or(0, |start| start.values.len());
        let search = request.search || known < count.max(1);
        let mut inertia = Inertia::new(pencil, request);
        let expected = match request.wanted {
            Wanted::Between { from, to } if hermitian && search => inertia.between(from, to)?,
            _ => count.max(known),
        };
        if expected > MOST_VALUES {
            return Err(SolveError::TooMany { limit: MOST_VALUES });
        }
        let target =
            Target { request, hermitian, search, expected, budget: WorkBudget::default(), outliers: Vec::new() };
        let shift = T::narrow(shift::first(&target));
        // Other processes exchange rows from the start.
        let pivoted = request.distributed.is_some();
        let mut solver = Solver { pencil, target, inertia, shift, width: 0, moves: 0, pivoted, factor_seconds: 0.0 };
        solver.choose_width();
        Ok(solver)
    }

    /// Narrow blocks need the fewest solves; wide ones share each pass over the factor and the basis.
    fn choose_width(&mut self) {
        let Target { request, hermitian, search, .. } = self.target;
        let efficient = match self.target.expected {
            0..=1 if hermitian || !search => 1,
            0..=3 => 2,
            4..=15 if self.pencil.symbolic.factor_entries(true) < CACHED_ENTRIES => 2,
            _ => 4,
        };
        let copies = shift::expected_multiplicity(request) + usize::from(search && !hermitian);
        self.width = copies.max(efficient);
    }

    /// Also searches the rest of the enclosure, and starts again if that holds a value that is due.
    fn whole_answer(&mut self) -> Result<Solution, SolveError> {
        let mut answer = self.answer()?;
        while let Some((disc, cutoff)) = answer.partial {
            match completeness::search(self.pencil, self.target.request, disc, cutoff)? {
                Coverage::Complete => return Ok(Solution { complete: true, ..answer }),
                Coverage::Missed(value) if self.target.outliers.len() < MOST_OUTLIERS => {
                    self.target.outliers.push(value)
                }
                _ => break,
            }
            self.target.budget = WorkBudget::default();
            match self.answer() {
                Ok(wider) if wider.converged => answer = wider,
                Err(SolveError::Interrupted) => return Err(SolveError::Interrupted),
                _ => break,
            }
        }
        Ok(answer)
    }

    fn answer(&mut self) -> Result<Solution, SolveError> {
        let mut factor = self.factor()?;
        loop {
            let operator =
                ShiftInvert { pencil: self.pencil, factor: &*factor, shift: self.shift.widen(), side: Side::Right };
            let (width, may_move) = (self.width, self.moves < MOST_MOVES);
            let verdict = match self.target.request.distributed {
                Some(ranks) => {
                    DistributedSolve { target: &self.target, right: LockedSubspace { ranks, operator }, may_move }
                        .run(&mut self.inertia)
                }
                None => KrylovSolve { target: &self.target, operator, width, may_move }.run(&mut self.inertia),
            };
            let failed = match &verdict {
                Ok(Outcome::Done(answer)) => !answer.converged || self.has_large_residuals(answer),
                other => matches!(other, Err(SolveError::Stalled)),
            };
            if failed && !self.pivoted && !self.matrix().is_solved_by(&*factor) {
                (self.pivoted, self.target.budget) = (true, WorkBudget::default());
            } else {
                match verdict? {
                    Outcome::Done(answer)
                        if self.target.search || self.target.budget.is_spent() || self.is_as_expected(&answer) =>
                    {
                        return Ok(answer);
                    }
                    Outcome::Done(_) => {
                        (self.target.search, self.target.budget) = (true, WorkBudget::default());
                        self.choose_width();
                        continue;
                    }
                    Outcome::Widen(width) => {
                        self.width = width;
                        continue;
                    }
                    Outcome::Move(shift) => self.shift = T::narrow(shift),
                }
            }
            self.moves += 1;
            drop(factor);
            factor = self.factor()?;
        }
    }

    fn has_large_residuals(&self, answer: &Solution) -> bool {
        let limit = self.target.request.tolerance.max(1e-10);
        answer.modes.measures.iter().any(|measure| measure.residual > limit)
    }

    fn is_as_expected(&self, answer: &Solution) -> bool {
        let mut values: Vec<Complex64> = answer.modes.measures.iter().map(|measure| measure.value).collect();
        values.sort_by(|a, b| a.re.total_cmp(&b.re));
        answer.converged && shift::is_as_expected(self.target.request, &values)
    }

    fn matrix(&self) -> ShiftedMatrix<'a, T> {
        ShiftedMatrix { pencil: self.pencil, shift: self.shift }
    }

    /// For the lowest values of a Hermitian pencil, the shift ends up below them all.
    fn factor(&mut self) -> Result<Box<dyn Factor<T> + 'a>, SolveError> {
        let factor = self.factor_nearby()?;
        if self.target.hermitian
            && let Wanted::Lowest { .. } = self.target.request.wanted
            && let Some(below) = self.inertia.point_below(self.shift.widen().re, factor.negative())?
        {
            drop(factor);
            self.shift = T::ONE.times(below);
            self.moves += 1;
            return self.factor_nearby();
        }
        Ok(factor)
    }

    fn factor_nearby(&mut self) -> Result<Box<dyn Factor<T> + 'a>, SolveError> {
        let clock = Instant::now();
        let step = T::ONE.times(self.target.request.scale.max(1e-3 * self.shift.size()));
        for (share, pivoted) in [(0.0, self.pivoted), (0.013, self.pivoted), (0.0, true), (0.29, true)] {
            if (self.target.request.interrupted)() {
                return Err(SolveError::Interrupted);
            }
            self.shift -= step.times(share);
            self.pivoted = pivoted;
            let matrix = self.matrix();
            let factor: Option<Box<dyn Factor<T>>> = if let Some(ranks) = self.target.request.distributed {
                RemoteFactor::new(ranks, matrix).map(|factor| Box::new(factor) as _)
            } else if pivoted {
                PivotedLu::new(matrix).filter(|factor| matrix.is_solved_by(factor)).map(|factor| Box::new(factor) as _)
            } else {
                Multifrontal::new(matrix).map(|factor| Box::new(factor) as _)
            };
            if let Some(factor) = factor {
                self.factor_seconds += clock.elapsed().as_secs_f64();
                return Ok(factor);
            }
        }
        Err(SolveError::Singular)
    }
}

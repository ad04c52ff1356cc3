//! The outer loop: factors, iterates, and retries with another shift, a wider block or a more stable factorization.

use std::time::Instant;

use num_complex::Complex64;

use super::budget::WorkBudget;
use super::completeness::{Coverage, Covering, Disc, InertiaCounts};
use super::distributed::DistributedSolve;
use super::islands::{self, Island};
use super::krylov::KrylovSolve;
use super::operator::ShiftInvert;
use super::outcome::{ShiftOutcome, SolveResult};
use super::selection::SearchTarget;
use super::slices::{self, Slice};
use super::{MOST_CORRECTED, lanczos, shift, spectrum};
use crate::factor::{Factor, Multifrontal, PivotedLu, RemoteFactor, ShiftedMatrix};
use crate::kernels::{Scalar, Side};
use crate::{Pencil, Request, SolveError, Spectrum, Start, Wanted};

const MAX_MOVES: usize = 12;
/// How often the main disc grows to take in a value that another disc has found.
const MAX_OUTLIERS: usize = 6;
/// A larger factor comes from memory in each solve, and then four vectors cost little more than one.
const CACHED_ENTRIES: usize = 500_000;
/// A residual above this and the tolerance has the factor tested for stability. Heuristic: the test costs a solve.
const SUSPECT_RESIDUAL: f64 = 1e-10;
/// An answer within this factor of the tolerance is tried once more. Heuristic: a worse one has a cause that stays.
const NEAR_MISS: f64 = 1e4;
/// Arbitrary steps away from a shift at which a pivot vanishes, in typical gaps: before and after pivoting is tried.
const NUDGES: [f64; 2] = [0.013, 0.29];
/// The least relative gap assumed between distinct values, for block widths and nudges. Heuristic: more is slower.
const RELATIVE_GAP: f64 = 1e-3;
/// Where a slice's shift lies: just off the middle, where symmetry may put an eigenvalue. The factorization exchanges
/// no rows, so now and then a small pivot costs digits, and the next place is tried.
const SHIFT_SHARES: [f64; 3] = [0.4937, 0.5413, 0.4471];
/// The lowest value is not expected to fall by more than this share from that of the start.
const BELOW_LOWEST: f64 = 0.1;
/// A value that moves by more than this share may belong to another mode. Heuristic: less causes more searches.
const MAX_DRIFT: f64 = 0.2;

pub struct Eigensolver<'a, T> {
    pencil: &'a Pencil,
    target: SearchTarget<'a>,
    inertia: InertiaCounts<'a>,
    shift: T,
    width: usize,
    moves: usize,
    pivoted: bool,
    factor_seconds: f64,
}

impl<'a, T: Scalar> Eigensolver<'a, T> {
    pub fn solve(pencil: &'a Pencil, request: &'a Request<'a>) -> Result<Spectrum, SolveError> {
        crate::allocator::trim(pencil.symbolic.unknowns());
        let mut solver = Self::new(pencil, request)?;
        let may_slice = pencil.hermitian && request.distributed.is_none();
        if solver.target.is_correction {
            match solver.correct() {
                Ok(Some(spectrum)) => return Ok(spectrum),
                Err(SolveError::Interrupted) => return Err(SolveError::Interrupted),
                _ => solver.target.is_correction = false,
            }
        }
        let is_many = slices::are_worthwhile(pencil, solver.target.expected);
        let joined = match solver.target.has_islands {
            true => islands::follow(pencil, request)?,
            false if may_slice && is_many => solver.solve_in_slices()?,
            false => None,
        };
        if let Some(joined) = joined {
            return Ok(joined);
        }
        let single = solver.solve_and_cover();
        let has_failed = single.as_ref().map_or_else(|error| *error == SolveError::Stalled, |found| !found.converged);
        if may_slice
            && !is_many
            && has_failed
            && slices::has_deep_value(request, &mut solver.inertia) == Ok(true)
            && let Some(sliced) = solver.solve_in_slices()?.filter(|sliced| sliced.converged)
        {
            return Ok(sliced);
        }
        single
    }

    /// Improves the modes of the start. `None` if they do not lead to the whole answer, which a search must then find.
    fn correct(&mut self) -> Result<Option<Spectrum>, SolveError> {
        let factor = self.factor()?;
        let ShiftOutcome::Done(result) = self.iterate(&*factor)? else { return Ok(None) };
        let SearchTarget { request, search, .. } = self.target;
        let values = result.pairs.values.iter().map(|measured| measured.value).collect();
        let is_answer = result.converged && if search { result.complete } else { matches_start(request, values) };
        is_answer.then(|| self.spectrum(result)).transpose()
    }

    fn solve_in_slices(&mut self) -> Result<Option<Spectrum>, SolveError> {
        let (pencil, known) = (self.pencil, self.target.request.start.as_ref());
        let Request { floor, scale, .. } = *self.target.request;
        let lowest = match self.target.request.wanted {
            Wanted::Lowest { .. } => self.target.request.start_values().first(),
            _ => None,
        };
        let mut below = Self::with_target(pencil, self.target.request, 0, true);
        below.shift = T::ONE.times(lowest.map_or(floor, |lowest| lowest.re - BELOW_LOWEST * lowest.re.abs()) - scale);
        let mut definite = below.factor_nearby()?;
        if let Some(point) = self.inertia.point_below(below.shift.widen().re, definite.negative())? {
            below.shift = T::ONE.times(point);
            definite = below.factor_nearby()?;
        }
        let definite = ShiftInvert { pencil, factor: &*definite, shift: below.shift.widen(), side: Side::Right };
        let solve_slice = |request: &Request, slice: Slice| {
            let mut solver = Eigensolver::<T>::with_target(pencil, request, slice.count, true);
            for share in SHIFT_SHARES {
                solver.shift = T::ONE.times(slice.from + share * (slice.to - slice.from));
                let factor = solver.factor_nearby()?;
                let operator = ShiftInvert { pencil, factor: &*factor, shift: solver.shift.widen(), side: Side::Right };
                match lanczos::solve([operator, definite], &solver.target, slice, known)? {
                    Some(pairs) if solver.target.accepts(&pairs.values) => {
                        return solver.spectrum(SolveResult { pairs, converged: true, complete: true, partial: None });
                    }
                    Some(_) => {}
                    None => break,
                }
            }
            solver.solve_and_cover()
        };
        match slices::solve(self.target.request, definite.shift.re, &mut self.inertia, solve_slice) {
            Err(SolveError::Singular | SolveError::Stalled) => Ok(None),
            other => other,
        }
    }

    /// Solves near the values of the start, and searches only the disc there. `None` if that does not converge.
    pub fn island(pencil: &'a Pencil, request: &'a Request<'a>) -> Result<Option<Island>, SolveError> {
        let mut solver = Self::new(pencil, request)?;
        solver.target.outliers = request.start_values().to_vec();
        let result = solver.solve_near_shift()?;
        let everywhere = (Disc { centre: solver.shift.widen(), radius: f64::MAX }, f64::MAX);
        let searched = if result.complete { Some(everywhere) } else { result.partial };
        let Some((disc, cutoff)) = searched else { return Ok(None) };
        Ok(Some(Island { spectrum: solver.spectrum(result)?, disc, cutoff }))
    }

    fn spectrum(&self, SolveResult { pairs, converged, complete, .. }: SolveResult) -> Result<Spectrum, SolveError> {
        let (pencil, request) = (self.pencil, self.target.request);
        if pairs.values.iter().any(|measured| !measured.value.is_finite()) {
            return Err(SolveError::Stalled);
        }
        let spectrum = spectrum::from_pairs(pencil, request.wanted, pairs);
        // `LU` takes twice the operations of `L D Lᴴ`, and complex arithmetic four times those of real.
        let multiple = T::PARTS.pow(2) * if pencil.hermitian { 1 } else { 2 };
        let flops = pencil.symbolic.root.subtree.flops * multiple as f64;
        let factor_flops = flops * (1 + self.moves + self.inertia.factorizations()) as f64;
        let factor_seconds = self.factor_seconds + self.inertia.seconds;
        Ok(Spectrum { converged, complete, factor_flops, factor_seconds, ..spectrum })
    }

    fn new(pencil: &'a Pencil, request: &'a Request<'a>) -> Result<Self, SolveError> {
        let hermitian = pencil.hermitian;
        let count = request.wanted.count();
        let known = request.start_values().len();
        let search = request.search || known < count.max(1);
        let mut inertia = InertiaCounts::new(pencil, request);
        // The start also holds guards, which do not count towards the limit.
        let (asked, expected) = match request.wanted {
            Wanted::Between { from, to } if hermitian && search => inertia.between(from, to).map(|n| (n, n))?,
            wanted => (count.max(wanted.pick(request.start_values()).len()), count.max(known)),
        };
        if asked > request.most_values {
            return Err(SolveError::TooMany { limit: request.most_values });
        }
        Ok(Self { inertia, ..Self::with_target(pencil, request, expected, search) })
    }

    fn with_target(pencil: &'a Pencil, request: &'a Request<'a>, expected: usize, search: bool) -> Self {
        let hermitian = pencil.hermitian;
        let has_islands = islands::are_allowed(pencil, request);
        let has_modes = |start: &Start| {
            start.right.shape() == (start.values.len(), pencil.symbolic.unknowns())
                && (hermitian || start.left.is_some())
        };
        // Only an inertia count can tell that the start lacks no value.
        let is_correction = request.is_check
            && (hermitian || !(search || has_islands))
            && request.distributed.is_none()
            && request.start.as_ref().is_some_and(has_modes)
            && (request.wanted.count().max(1)..=MOST_CORRECTED).contains(&request.start_values().len());
        let inertia = InertiaCounts::new(pencil, request);
        let has_constraints = pencil.symbolic.multipliers > 0 || !request.has_numerical_range;
        let target = SearchTarget {
            is_correction,
            has_islands,
            has_constraints,
            ..SearchTarget::new(request, hermitian, search, expected)
        };
        let shift = T::narrow(shift::initial(&target));
        // Other processes exchange rows from the start.
        let pivoted = request.distributed.is_some();
        let mut solver =
            Eigensolver { pencil, target, inertia, shift, width: 0, moves: 0, pivoted, factor_seconds: 0.0 };
        solver.choose_width();
        solver
    }

    /// Narrow blocks need the fewest solves; wide ones share each pass over the factor and the basis.
    fn choose_width(&mut self) {
        let SearchTarget { request, hermitian, search, .. } = self.target;
        let efficient = match self.target.expected {
            0..=1 if hermitian || !search => 1,
            0..=3 => 2,
            4..=15 if self.pencil.symbolic.factor_entries(true) < CACHED_ENTRIES => 2,
            _ => 4,
        };
        // The block must hold all copies of a value; without an inertia count, one more shows that none is missing.
        let values = request.start_values();
        let is_copy = |a: Complex64, b: Complex64| (a - b).norm() <= RELATIVE_GAP * a.norm().max(request.scale);
        let multiplicity = values.iter().map(|&a| values.iter().filter(|&&b| is_copy(a, b)).count()).max();
        self.width = efficient.max(multiplicity.unwrap_or(0) + usize::from(search && !hermitian));
    }

    /// Solves, covers the rest of the enclosure with discs, and solves again if one of them finds a wanted value.
    fn solve_and_cover(&mut self) -> Result<Spectrum, SolveError> {
        let SearchTarget { request, has_islands, .. } = self.target;
        let mut result = self.solve_near_shift()?;
        let mut covering = Covering::default();
        while let Some((disc, cutoff)) = result.partial {
            let missed = match covering.search(self.pencil, request, &[disc], cutoff)? {
                Coverage::Complete => return self.spectrum(SolveResult { complete: true, ..result }),
                Coverage::Missed(value) => value,
                Coverage::Unknown => break,
            };
            let is_island = has_islands && islands::is_far(request, (missed - disc.centre).norm(), disc.radius);
            if !is_island && self.target.outliers.len() < MAX_OUTLIERS {
                self.target.outliers.push(missed);
                self.target.budget = WorkBudget::default();
                match self.solve_near_shift() {
                    Ok(wider) if wider.converged => {
                        result = wider;
                        continue;
                    }
                    Err(SolveError::Interrupted) => return Err(SolveError::Interrupted),
                    _ => {}
                }
            }
            if !has_islands {
                break;
            }
            let main = Island { spectrum: self.spectrum(result)?, disc, cutoff };
            return islands::complete(self.pencil, request, vec![main], covering)?.ok_or(SolveError::Stalled);
        }
        self.spectrum(result)
    }

    fn solve_near_shift(&mut self) -> Result<SolveResult, SolveError> {
        let mut factor = self.factor()?;
        let mut has_retried = false;
        loop {
            let outcome = self.iterate(&*factor);
            let Request { tolerance, backward_error, is_check, .. } = *self.target.request;
            let limit = if is_check { f64::INFINITY } else { tolerance.max(backward_error).max(SUSPECT_RESIDUAL) };
            let failed = match &outcome {
                Ok(ShiftOutcome::Done(result)) => {
                    !result.converged || result.pairs.values.iter().any(|value| value.residual > limit)
                }
                other => matches!(other, Err(SolveError::Stalled)),
            };
            if failed && !self.pivoted && !self.matrix().is_solved_by(&*factor) {
                self.pivoted = true;
                self.target.budget = WorkBudget::default();
            } else {
                match outcome? {
                    ShiftOutcome::Done(result)
                        if !has_retried && let Some(shift) = self.shift_for_second_attempt(&result) =>
                    {
                        has_retried = true;
                        self.shift = T::narrow(shift);
                    }
                    ShiftOutcome::Done(result) => {
                        let values = result.pairs.values.iter().map(|measured| measured.value).collect();
                        let is_followed = || result.converged && matches_start(self.target.request, values);
                        if self.target.search || self.target.budget.is_spent() || is_followed() {
                            return Ok(result);
                        }
                        self.target.search = true;
                        self.target.budget = WorkBudget::default();
                        self.choose_width();
                        continue;
                    }
                    ShiftOutcome::WidenBlock(width) => {
                        self.width = width;
                        continue;
                    }
                    ShiftOutcome::MoveShift(shift) => self.shift = T::narrow(shift),
                }
            }
            self.moves += 1;
            drop(factor);
            factor = self.factor()?;
        }
    }

    /// `None` unless the iteration has left an error that is small, but above both the tolerance and round-off.
    fn shift_for_second_attempt(&self, result: &SolveResult) -> Option<Complex64> {
        let measured = &result.pairs.values;
        let is_near_miss = measured.iter().all(|own| own.error() < NEAR_MISS * self.target.allowed_error(own.value));
        if result.converged || !is_near_miss || self.target.budget.is_spent() {
            return None;
        }
        shift::second_attempt(self.shift.widen(), measured.iter().map(|own| own.value))
    }

    fn iterate(&mut self, factor: &dyn Factor<T>) -> Result<ShiftOutcome, SolveError> {
        let operator = ShiftInvert { pencil: self.pencil, factor, shift: self.shift.widen(), side: Side::Right };
        let target = &self.target;
        let may_move = self.moves < MAX_MOVES;
        match target.request.distributed {
            Some(ranks) => DistributedSolve { target, ranks, operator, may_move }.run(&mut self.inertia),
            None => KrylovSolve { target, operator, width: self.width, may_move }.run(&mut self.inertia),
        }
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

    /// Factors at the shift. If a pivot vanishes, nudges the shift, and then turns to the pivoted `LU`.
    fn factor_nearby(&mut self) -> Result<Box<dyn Factor<T> + 'a>, SolveError> {
        let clock = Instant::now();
        let step = T::ONE.times(self.target.request.scale.max(RELATIVE_GAP * self.shift.modulus()));
        for (share, pivoted) in [(0.0, self.pivoted), (NUDGES[0], self.pivoted), (0.0, true), (NUDGES[1], true)] {
            self.target.request.check_interrupt()?;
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

/// Whether the values of the start were found again, so that no search is needed.
pub fn matches_start(request: &Request, mut values: Vec<Complex64>) -> bool {
    values.sort_by(|a, b| a.re.total_cmp(&b.re));
    let (before, now) = (request.wanted.pick(request.start_values()), request.wanted.pick(&values));
    let is_near = |(&before, &now): (&usize, &usize)| {
        let (before, now) = (request.start_values()[before], values[now]);
        (before.re - now.re).hypot(before.im.abs() - now.im.abs()) <= MAX_DRIFT * now.norm().max(request.scale)
    };
    before.len() == now.len() && before.iter().zip(&now).all(is_near)
}

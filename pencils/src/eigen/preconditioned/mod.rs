//! The lowest values of a real symmetric pencil without a factor: LOBPCG, preconditioned by algebraic multigrid.

mod block;
mod forecast;
mod projection;
mod seeds;
mod verdict;

use std::time::Instant;

use super::selection::{MAX_GUARDS, SearchTarget};
use super::spectrum;
use crate::kernels::block::SplitMix64;
use crate::kernels::bundle::{Bundle, WIDTH};
use crate::multigrid::Multigrid;
use crate::{Pencil, Request, SolveError, Spectrum, Vectors, Wanted};
use block::{Block, Breakdown};
use forecast::bundles_for;
pub use forecast::bytes;
use seeds::Seeds;
use verdict::Roles;

/// The shift begins this many typical gaps below the floor.
const BELOW_FLOOR: f64 = 0.1;
/// While `A − σM` is indefinite, the shift goes down in steps that grow by this factor.
const DESCENT: f64 = 4.0;
const MAX_SHIFTS: usize = 16;
/// The shift is raised if that brings it this many times nearer to the block's last value.
const MIN_GAIN: f64 = 3.0;
/// With a smaller residual, a Ritz value shows roughly where its eigenvalue is.
const ROUGH: f64 = 0.05;
/// The block is widened if its last value is relatively nearer to the last guard, which would then converge slowly.
const MIN_GAP: f64 = 0.06;
/// With fewer unknowns for each vector of the block, a dense factor is no larger than the iteration's vectors.
const UNKNOWNS_PER_VECTOR: usize = 10;
/// The iteration has stalled if its residuals have not been halved in so many steps.
const PATIENCE: usize = 40;
/// The first guess of `√(rᵀB⁻¹r / rᵀTr)`.
const INFLATION: f64 = 1.3;

/// `None` if the pencil should be factored.
pub fn solve(pencil: &Pencil, request: &Request) -> Result<Option<Spectrum>, SolveError> {
    let symbolic = &*pencil.symbolic;
    let suits = pencil.hermitian && pencil.is_real() && symbolic.multipliers == 0 && request.distributed.is_none();
    let (Wanted::Lowest { count }, Some(near_kernel), true) = (request.wanted, request.near_kernel, suits) else {
        return if request.must_iterate { Err(SolveError::NeedsFactor) } else { Ok(None) };
    };
    if count > request.most_values {
        return Err(SolveError::TooMany { limit: request.most_values });
    }
    let expected = request.start_values().len().clamp(count, count + MAX_GUARDS);
    let search = request.search || request.start_values().len() < count;
    let is_small = symbolic.unknowns() < UNKNOWNS_PER_VECTOR * WIDTH * bundles_for(expected);
    if is_small || !(request.must_iterate || forecast::is_cheaper(symbolic, expected, search)) {
        return Ok(None);
    }
    let near_kernel = near_kernel();
    assert!(
        near_kernel.nrows() > 0 && near_kernel.ncols() == symbolic.unknowns(),
        "a near-kernel has a field in each row"
    );
    let mut iteration = Iteration {
        pencil,
        target: SearchTarget::new(request, true, true, expected),
        near_kernel,
        seeds: Seeds::new(pencil, request.start.as_ref(), expected),
        random: SplitMix64(7),
        time_left: if request.must_iterate { f64::INFINITY } else { forecast::factoring(symbolic, expected, search) },
        setup_seconds: 0.0,
    };
    match iteration.run() {
        Err(SolveError::Stalled) if request.must_iterate => Err(SolveError::StalledWithoutFactor),
        Err(SolveError::Stalled) => Ok(None),
        other => other.map(Some),
    }
}

struct Iteration<'a> {
    pencil: &'a Pencil,
    target: SearchTarget<'a>,
    near_kernel: Vectors,
    seeds: Seeds,
    random: SplitMix64,
    /// The forecast time after which factoring would have been faster.
    time_left: f64,
    setup_seconds: f64,
}

/// What the steps with one shift end in.
enum Outcome {
    Done(Spectrum),
    Raise(f64, Vec<Bundle>),
    Indefinite,
}

impl Iteration<'_> {
    /// Finds a shift below the spectrum, and not far below it.
    fn run(&mut self) -> Result<Spectrum, SolveError> {
        let Request { floor, scale, .. } = *self.target.request;
        let mut shift = floor - BELOW_FLOOR * scale;
        let (mut descent, mut vectors, mut may_raise) = (scale.max(BELOW_FLOOR * floor.abs()), None, true);
        for _ in 0..MAX_SHIFTS {
            match self.iterate(shift, vectors.take(), may_raise)? {
                Outcome::Done(spectrum) => return Ok(spectrum),
                Outcome::Raise(higher, kept) => (descent, shift, vectors) = (higher - shift, higher, Some(kept)),
                Outcome::Indefinite => (shift, descent, may_raise) = (shift - descent, DESCENT * descent, false),
            }
        }
        Err(SolveError::Stalled)
    }

    fn iterate(&mut self, shift: f64, vectors: Option<Vec<Bundle>>, may_raise: bool) -> Result<Outcome, SolveError> {
        let (pencil, request) = (self.pencil, self.target.request);
        request.check_interrupt()?;
        let clock = Instant::now();
        let Some(multigrid) = Multigrid::new(pencil, shift, &self.near_kernel) else { return Ok(Outcome::Indefinite) };
        self.setup_seconds += clock.elapsed().as_secs_f64();
        let mut block = Block::new(pencil, shift, multigrid);
        let mut state = match vectors {
            Some(vectors) => block.restart(vectors),
            None => block.sow(&self.seeds, bundles_for(self.target.expected), &mut self.random),
        };
        let (mut inflation, mut best, mut idle) = (INFLATION, f64::INFINITY, 0);
        let mut novelties = None;
        loop {
            request.check_interrupt()?;
            self.time_left -= forecast::step(&pencil.symbolic, block.bundles());
            match state {
                Err(Breakdown::Indefinite) => return Ok(Outcome::Indefinite),
                Ok(()) if self.time_left > 0.0 && idle <= PATIENCE => {}
                _ => return Err(SolveError::Stalled),
            }
            let estimates = block.find_residuals();
            let residuals: Vec<f64> = estimates.iter().map(|estimate| inflation * estimate).collect();
            let width = block.mu.len();
            let is_rough = residuals[..request.wanted.count()].iter().all(|&residual| residual < ROUGH);
            if is_rough
                && may_raise
                && let Some(higher) = self.higher_shift(&block, residuals[0])
            {
                return Ok(Outcome::Raise(higher, block.into_vectors()));
            }
            // The novelties take a pass over the matrices, so they are renewed only before a decision.
            let assign = |novelties: &Option<Vec<f64>>| {
                let roles = Roles::assign(&block, request, novelties.as_deref().unwrap_or(&vec![1.0; width]));
                let roles = roles.filter(|roles| has_room(&block, roles.chosen));
                let excesses =
                    roles.map_or(vec![f64::INFINITY], |roles| roles.excesses(&block, &self.target, &residuals));
                (roles, excesses)
            };
            let (mut roles, mut excesses) = assign(&novelties);
            if idle == PATIENCE || (is_rough && roles.is_none()) || largest(&excesses) <= 1.0 {
                novelties = Some(self.seeds.novelties(&block));
                (roles, excesses) = assign(&novelties);
            }
            if is_rough && roles.is_none() {
                if width > 2 * request.most_values {
                    return Err(SolveError::TooMany { limit: request.most_values });
                }
                (state, novelties, best, idle) = (block.widen(&mut self.random), None, f64::INFINITY, 0);
                continue;
            }
            if let Some(roles) = roles.filter(|_| idle == PATIENCE || largest(&excesses) <= 1.0) {
                let measured = block.measure_residuals(roles.watched);
                excesses = roles.excesses(&block, &self.target, &measured);
                if idle == PATIENCE || largest(&excesses) <= 1.0 {
                    return self.finish(block, roles, &measured).map(Outcome::Done);
                }
                let ratios = measured.iter().zip(&estimates).map(|(measured, estimate)| measured / estimate);
                inflation = ratios.take(roles.watched).fold(inflation, f64::max);
            }
            // Until the gaps show, the residuals themselves measure the progress.
            let distance = largest(&excesses).min(largest(&estimates[..request.wanted.count()]) / f64::EPSILON);
            (best, idle) = if distance < 0.5 * best { (distance, 0) } else { (best, idle + 1) };
            let settled = excesses.iter().take_while(|&&excess| excess < 0.5).count() / WIDTH;
            state = block.step(settled.min(block.bundles() - 1));
        }
    }

    /// A shift below the lowest value by its uncertainty and the spread of the block, if that is much nearer.
    fn higher_shift(&self, block: &Block, residual: f64) -> Option<f64> {
        let (lowest, last) = (block.value(0), block.value(block.mu.len() - 1));
        let higher = lowest - (last - lowest).max(self.target.request.scale) - 2.0 * residual * (lowest - block.shift);
        (last - block.shift > MIN_GAIN * (last - higher) && last > lowest).then_some(higher)
    }

    /// Residuals that have stopped falling are accepted if only round-off limits the values.
    fn finish(&self, block: Block, roles: Roles, residuals: &[f64]) -> Result<Spectrum, SolveError> {
        let is_complete = roles.sentinel_excesses(&block, residuals).all(|excess| excess <= 1.0);
        let coarsest = block.multigrid.coarsest_size();
        let pairs = roles.eigenpairs(block, residuals);
        if !(is_complete && self.target.accepts(&pairs.values)) {
            return Err(SolveError::Stalled);
        }
        Ok(Spectrum {
            converged: true,
            complete: true,
            factor_nonzeros: coarsest * (coarsest + 1) / 2,
            factor_flops: (coarsest as f64).powi(3) / 3.0,
            factor_seconds: self.setup_seconds,
            ..spectrum::from_pairs(self.pencil, self.target.request.wanted, pairs)
        })
    }
}

/// Whether the chosen values can do without a wider block.
fn has_room(block: &Block, chosen: usize) -> bool {
    let width = block.mu.len();
    block.mu[width - 1] < (1.0 - MIN_GAP) * block.mu[chosen - 1] || width > 2 * chosen + WIDTH
}

/// Infinite if one is not a number.
fn largest(numbers: &[f64]) -> f64 {
    numbers.iter().fold(0.0, |most, &number| if number.is_nan() { f64::INFINITY } else { most.max(number) })
}

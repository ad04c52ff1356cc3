//! Counts the eigenvalues of a Hermitian pencil by the signs of pivots.

use std::marker::PhantomData;
use std::time::Instant;

use crate::eigen::ritz::RitzPairs;
use crate::eigen::selection::{RitzSelection, Target};
use crate::factor::ShiftedMatrix;
use crate::kernels::Scalar;
use crate::{Pencil, Request, SolveError, Wanted};

pub struct Inertia<'a, T> {
    pencil: &'a Pencil,
    request: &'a Request<'a>,
    /// Points, and the negative pivots there.
    known: Vec<(f64, usize)>,
    /// The negative pivots below all eigenvalues: the stiffness may be indefinite where there is no mass.
    baseline: usize,
    pub seconds: f64,
    arithmetic: PhantomData<T>,
}

impl<'a, T: Scalar> Inertia<'a, T> {
    pub fn new(pencil: &'a Pencil, request: &'a Request<'a>) -> Self {
        Inertia { pencil, request, known: Vec::new(), baseline: 0, seconds: 0.0, arithmetic: PhantomData }
    }

    /// The negative pivots at a point or, if a pivot vanishes there, up to `leeway` beside it.
    fn at(&mut self, point: f64, leeway: f64) -> Result<usize, SolveError> {
        if let Some(&(_, count)) = self.known.iter().find(|known| known.0 == point) {
            return Ok(count);
        }
        if (self.request.interrupted)() {
            return Err(SolveError::Interrupted);
        }
        let clock = Instant::now();
        let count = [0.0, 0.31, 0.87].iter().find_map(|share| {
            ShiftedMatrix { pencil: self.pencil, shift: T::ONE.times(point + share * leeway) }
                .negative(self.request.distributed)
        });
        self.seconds += clock.elapsed().as_secs_f64();
        self.known.extend(count.map(|count| (point, count)));
        count.ok_or(SolveError::Singular)
    }

    /// The factorizations so far.
    pub fn counts(&self) -> usize {
        self.known.len()
    }

    pub fn between(&mut self, from: f64, to: f64) -> Result<usize, SolveError> {
        let leeway = 1e-6 * self.request.scale.max(to.abs());
        Ok(self.at(to, leeway)?.saturating_sub(self.at(from, -leeway)?))
    }

    /// `None` if no eigenvalue lies below a shift with this many negative pivots; otherwise a point where none does.
    pub fn point_below(&mut self, shift: f64, negative: Option<usize>) -> Result<Option<f64>, SolveError> {
        let mut step = 0.1 * self.request.scale.max(shift.abs());
        let negative = negative.map_or_else(|| self.at(shift, -1e-3 * step), Ok)?;
        if negative <= self.baseline {
            return Ok(None);
        }
        let mut best = (negative, None);
        for _ in 0..16 {
            let count = self.at(shift - step, -0.1 * step)?;
            if count < best.0 {
                best = (count, Some(shift - step));
            }
            if count <= self.baseline {
                break;
            }
            step *= 7.0;
        }
        self.baseline = best.0;
        Ok(best.1)
    }

    /// How many more eigenvalues than were chosen lie in their range; `None` if the count makes no sense.
    pub fn missing(
        &mut self,
        target: &Target,
        ritz: &RitzPairs,
        selection: &RitzSelection,
    ) -> Result<Option<usize>, SolveError> {
        let wanted = target.request.wanted;
        let others = (0..ritz.values.len()).filter(|index| !selection.chosen.contains(index));
        let next = others.map(|index| wanted.rank(ritz.values[index])).fold(f64::MAX, f64::min);
        let room = (next - selection.cutoff).clamp(0.0, selection.radius);
        // A little beyond the cutoff: clear of round-off in the chosen values, and of the next one's error.
        for share in [0.03, 0.001] {
            let (low, high) = wanted.interval(selection.cutoff + share * room);
            let leeway = share * room;
            let below = match wanted {
                Wanted::Lowest { .. } => self.baseline,
                _ => self.at(low, -leeway)?,
            };
            let missing = self.at(high, leeway)?.checked_sub(below + selection.chosen.len());
            if missing.is_some() {
                return Ok(missing);
            }
        }
        Ok(None)
    }
}

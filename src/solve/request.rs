//! What a solve is asked for.

use num_complex::Complex64;
use polymode_pencils::{self as pencils, Request, Start};

use crate::error::Error;
use crate::problem::{Scales, Survey};
use crate::study::{Eigen, Wanted};

#[derive(Clone, Copy)]
pub(crate) struct Question<'a> {
    pub eigen: &'a Eigen,
    /// The relative accuracy of the discrete values.
    pub tolerance: f64,
    /// Values within this share beyond the wanted ones are found too, as guards.
    pub margin: f64,
    /// Whether to make sure that none is missing, and not just follow the earlier modes.
    pub search: bool,
    pub keep_pencil: bool,
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Question<'a> {
    /// How many values there must be at least.
    pub fn count(&self) -> usize {
        match self.eigen.wanted {
            Wanted::Lowest { count } | Wanted::Near { count, .. } => count,
            Wanted::Between { .. } => 1,
        }
    }

    pub(super) fn request(
        &self,
        scales: &Scales,
        survey: &Survey,
        enclosure: &'a (dyn Fn(f64) -> Vec<Complex64> + Sync),
        start: Option<Start>,
    ) -> Result<Request<'a>, Error> {
        let wanted = match self.eigen.wanted {
            Wanted::Near { count, target } => pencils::Wanted::Near { point: target, count },
            _ if !survey.has_floor() => {
                let cause = "the density or a Steklov coefficient changes sign, or is too far from real, so the real \
                             parts of the eigenvalues have no lower bound: ask for those `near` a point";
                return Err(Error::input(&self.eigen.count_place, cause));
            }
            Wanted::Lowest { count } => pencils::Wanted::Lowest { count },
            Wanted::Between { low, high } => pencils::Wanted::Between { from: low, to: high },
        };
        Ok(Request {
            wanted,
            tolerance: self.tolerance,
            scale: scales.gap,
            floor: if survey.has_floor() { survey.floor(scales) } else { 0.0 },
            margin: 0.0,
            relative_margin: self.margin,
            enclosure: survey.has_floor().then_some(enclosure),
            search: self.search,
            start,
            interrupted: self.interrupted,
        })
    }
}

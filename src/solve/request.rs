//! What a solve is asked for.

use num_complex::Complex64;
use polymode_pencils::{self as pencils, Request, Start};

use super::Host;
use super::modes::{CLUSTER_GAP, ZERO};
use crate::error::Error;
use crate::problem::{MOST_PECLET, Problem, Selection, Survey};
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
    pub host: Host<'a>,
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
        &Problem { ref scales, selection, .. }: &Problem,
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
            Wanted::Between { low, high } => {
                // Round-off must not decide on a value that lies on an end, such as a zero.
                let slack = |end: f64| ZERO * scales.gap + 1e-13 * end.abs();
                pencils::Wanted::Between { from: low - slack(low), to: high + slack(high) }
            }
        };
        let floor = if survey.has_floor() { survey.floor(scales) } else { 0.0 };
        // A large reaction, real or not, moves the values without spreading them.
        let (margin, relative_margin) = match (self.eigen.wanted, selection) {
            (Wanted::Lowest { count }, Selection::All) => {
                let last =
                    start.as_ref().and_then(|start| start.values.get(count - 1)).map_or(floor.max(0.0), |last| last.re);
                (self.margin * (last - floor.max(0.0)).abs().max(scales.gap), 0.0)
            }
            _ => (0.0, self.margin),
        };
        Ok(Request {
            wanted,
            tolerance: self.tolerance,
            scale: scales.gap,
            floor,
            margin,
            relative_margin: relative_margin.max(2.0 * CLUSTER_GAP),
            // No search of a mesh that misses the layers would be believed.
            enclosure: (survey.has_floor() && survey.peclet() <= MOST_PECLET).then_some(enclosure),
            search: self.search,
            start,
            distributed: None,
            interrupted: self.host.interrupted,
        })
    }
}

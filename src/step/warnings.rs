//! What a user should know about the last step.

use polymode_pencils::Wanted;

use super::Recordable;
use super::solved::SolvedStep;
use crate::estimate::{CLUSTER_CUT, name_modes, resolution_advice};
use crate::results::Warning;
use crate::solve::EigenOptions;
use crate::vem::element::{Family, MassStabilization, Method};
use crate::vem::form::MOST_PECLET;

/// From here on, an eigenvalue has lost a noticeable part of its digits.
const ILL_CONDITIONED: f64 = 1e4;

impl<S: Recordable> SolvedStep<S> {
    pub fn warnings(&self, eigen: &EigenOptions) -> Vec<Warning> {
        let modes = &self.solution.modes;
        let spectrum = self.spectrum();
        let mut warnings = Vec::new();
        let mut note = |code: &str, holds: &dyn Fn(usize) -> bool, message: &str| {
            warnings.extend(
                name_modes(&spectrum.wanted, holds).map(|list| Warning::new(code, format!("{list}: {message}"))),
            );
        };
        let condition = spectrum.wanted.iter().map(|&mode| modes.cluster(mode).condition).fold(1.0, f64::max);
        let message = format!(
            "the condition number is up to {condition:.0e}, so a change in the coefficients moves the value that many times as far"
        );
        note("ill-conditioned", &|mode| modes.cluster(mode).condition > ILL_CONDITIONED, &message);
        let message = "nearly defective: the modes are almost parallel, and the mean of the values is more accurate than each; the bar covers the cluster";
        note("nearly-defective", &|mode| modes.is_nearly_defective(mode), message);
        let method = &self.solution.problem.method;
        let advice = spurious_advice(method);
        let message = format!("most of the mode's energy or mass is stabilization, so it may be spurious: {advice}");
        note("spurious", &|mode| self.is_mostly_stabilization(mode), &message);
        let message = format!(
            "the mode has more energy outside its cells' polynomials than in them, so it may be spurious: {advice}"
        );
        note("spurious", &|mode| self.is_far_from_polynomial(mode) && !self.is_mostly_stabilization(mode), &message);
        let is_cut = |mode: usize| modes.cluster(mode).members.iter().any(|member| !spectrum.wanted.contains(member));
        note("cluster-cut", &is_cut, CLUSTER_CUT);

        let mut add = |code, holds: bool, message: &str| warnings.extend(holds.then(|| Warning::new(code, message)));
        add(
            "not-converged",
            !spectrum.converged,
            "the eigensolver did not reach eigen.tolerance; see `algebraic_residual`",
        );
        let is_beyond = eigen.track.iter().flatten().any(|&place| place >= spectrum.wanted.len());
        add(
            "track-beyond",
            is_beyond,
            &format!("{}: there are only {} eigenvalues", eigen.track_place, spectrum.wanted.len()),
        );
        add(
            "none-found",
            spectrum.wanted.is_empty() && matches!(eigen.wanted, Wanted::Between { .. }),
            "the last mesh has no eigenvalue in the range",
        );
        add(
            "lossy-range",
            matches!(eigen.wanted, Wanted::Between { .. })
                && self.solution.problem.guide.is_some_and(|own| !own.is_lossless()),
            "eigen.between bounds the root of Re n² = (Re n)² − (Im n)², so a mode with much loss counts as lower than its Re n",
        );
        let singular = self.solution.space.singular_cells();
        let cure = if method.projection_degree.is_some() {
            "raise method.projection_degree, or set it to \"auto\""
        } else {
            "they have too many vertices, or tiny edges; use another element"
        };
        let message = format!(
            "there are functions without energy in {singular} of the cells, so the values may be wrong: {cure}"
        );
        add("singular-cells", singular > 0, &message);
        let peclet = self.solution.peclet;
        let message = format!(
            "a cell's Péclet number |b|h/(2Kk) is {peclet:.1}: above {MOST_PECLET}, modes oscillate and their values mean little; {}",
            resolution_advice(method.family)
        );
        add("peclet", peclet > MOST_PECLET, &message);
        warnings
    }
}

/// It names only keys that the element takes.
fn spurious_advice(method: &Method) -> &'static str {
    match method.family {
        Family::StabilizationFree => "refine",
        Family::RotationFree => "refine, or lower method.beta",
        Family::Mixed => "refine, or lower method.alpha",
        _ if method.mass_stabilization == MassStabilization::None => "refine, or raise method.alpha",
        _ => "refine, raise method.alpha or lower method.beta",
    }
}

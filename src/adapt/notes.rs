//! What a user should know about the last step.

use super::record::is_spurious;
use super::snapshot::Snapshot;
use crate::problem::MOST_PECLET;
use crate::results::Warning;
use crate::study::{Study, Wanted};

/// From here on, an eigenvalue has lost a noticeable part of its digits.
const ILL_CONDITIONED: f64 = 1e4;

pub(super) fn about(study: &Study, snapshot: &Snapshot) -> Vec<Warning> {
    let (modes, spectrum) = (&snapshot.solution.modes, snapshot.spectrum());
    let mut warnings = Vec::new();
    let mut note = |code: &str, holds: &dyn Fn(usize) -> bool, message: &str| {
        warnings.extend(listed(&spectrum.wanted, holds).map(|list| Warning::new(code, format!("{list}: {message}"))));
    };
    let condition = spectrum.wanted.iter().map(|&mode| modes.cluster(mode).condition).fold(1.0, f64::max);
    let message = format!(
        "the condition number is up to {condition:.0e}, so a change in the coefficients moves the value that many times as far"
    );
    note("ill-conditioned", &|mode| modes.cluster(mode).condition > ILL_CONDITIONED, &message);
    let message = "nearly defective: the modes are almost parallel, and the mean of the values is more accurate than each; the bar covers the cluster";
    note("nearly-defective", &|mode| modes.is_nearly_defective(mode), message);
    let message = "most of the mode's energy is stabilization, so it may be spurious: refine, raise method.alpha or lower method.beta";
    note("spurious", &|mode| is_spurious(snapshot, mode), message);
    let is_cut = |mode: usize| modes.cluster(mode).members.iter().any(|member| !spectrum.wanted.contains(member));
    note("cluster-cut", &is_cut, CLUSTER_CUT);

    let mut add = |code, holds: bool, message: &str| warnings.extend(holds.then(|| Warning::new(code, message)));
    add(
        "not-converged",
        !spectrum.converged,
        "the eigensolver did not reach eigen.tolerance; see `algebraic_residual`",
    );
    let is_beyond = study.eigen.track.iter().flatten().any(|&place| place >= spectrum.wanted.len());
    add(
        "track-beyond",
        is_beyond,
        &format!("{}: there are only {} eigenvalues", study.eigen.track_place, spectrum.wanted.len()),
    );
    add(
        "none-found",
        spectrum.wanted.is_empty() && matches!(study.eigen.wanted, Wanted::Between { .. }),
        "the last mesh has no eigenvalue in eigen.between",
    );
    let singular = snapshot.solution.space.shapes.singular_cells();
    let cure = if study.method.projection_degree.is_some() {
        "raise method.projection_degree, or set it to \"auto\""
    } else {
        "they have too many vertices, or tiny edges; use another element"
    };
    let message =
        format!("there are functions without energy in {singular} of the cells, so the values may be wrong: {cure}");
    add("singular-cells", singular > 0, &message);
    let peclet = snapshot.solution.peclet;
    let message = format!(
        "a cell's Péclet number |b|h/(2Kk) is {peclet:.1}: above {MOST_PECLET}, modes oscillate and their values mean little; refine, or raise the order"
    );
    add("peclet", peclet > MOST_PECLET, &message);
    warnings
}

pub(super) const CLUSTER_CUT: &str = "the selection cuts a cluster: the next eigenvalue cannot be told from this one. The whole cluster was computed and drove the refinement";

/// `λ1, λ3`, for the wanted modes of which something holds, if there are any.
pub(super) fn listed(wanted: &[usize], holds: &dyn Fn(usize) -> bool) -> Option<String> {
    const MOST: usize = 8;
    let names: Vec<_> =
        (1..).zip(wanted).filter(|(_, mode)| holds(**mode)).map(|(index, _)| format!("λ{index}")).collect();
    let more = if names.len() > MOST { format!(" and {} more", names.len() - MOST) } else { String::new() };
    (!names.is_empty()).then(|| names[..names.len().min(MOST)].join(", ") + &more)
}

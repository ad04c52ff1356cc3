//! A step as `results.json` has it.

use polymode_estimators::Totals;

use super::bar::Bars;
use super::snapshot::Snapshot;
use crate::results::{BarStatus, Mode, Parts, SPURIOUS, Step};

pub(super) fn step(snapshot: &Snapshot, bars: Option<&Bars>, marked: usize) -> Step {
    let (space, spectrum) = (&snapshot.solution.space, snapshot.spectrum());
    Step {
        cells: space.partition.mesh.cell_count(),
        dofs: space.unknowns(),
        h: space.shapes.largest_diameter(),
        max_order: snapshot.solution.problem.kind.shown_order(space.partition.max_order() as u8).into(),
        worst_shape: space.shapes.worst_shape(),
        marked,
        factor_nonzeros: spectrum.factor_nonzeros,
        kernels: None,
        peak_mb: None,
        seconds: snapshot.solution.seconds,
        modes: (1..)
            .zip(&spectrum.wanted)
            .map(|(index, &wanted)| Mode { index, ..mode(snapshot, bars, wanted) })
            .collect(),
        ..Step::default()
    }
}

fn mode(snapshot: &Snapshot, bars: Option<&Bars>, mode: usize) -> Mode {
    let value = snapshot.spectrum().values[mode];
    let totals = snapshot.estimate.as_ref().map(|estimate| estimate.of(&snapshot.solution, mode).totals);
    Mode {
        follows: snapshot.follows[mode].map(|place| place + 1),
        re: value.re,
        im: value.im,
        frequency: snapshot.solution.problem.kind.vibrates().then(|| value.re.max(0.0).sqrt() / std::f64::consts::TAU),
        error_bar: bars.and_then(|bars| bars.radii[mode]),
        bar_status: match bars.map(|bars| bars.radii[mode]) {
            Some(Some(_)) => BarStatus::Estimated,
            Some(None) => BarStatus::Untrusted,
            None => BarStatus::Skipped,
        },
        estimate: snapshot.estimate_of(mode),
        condition: Some(snapshot.solution.modes.cluster(mode).condition),
        algebraic_residual: snapshot.spectrum().residuals[mode],
        stabilization_share: stabilization_share(snapshot, mode),
        primal: totals.map(|[primal, _]| parts(&primal)),
        dual: totals.map(|[_, dual]| parts(&dual)),
        ..Mode::default()
    }
}

pub(super) fn stabilization_share(snapshot: &Snapshot, mode: usize) -> Option<f64> {
    let [totals, _] = snapshot.estimate.as_ref()?.of(&snapshot.solution, mode).totals;
    let energy = totals.energy + totals.stabilized_energy + least_energy(snapshot, mode);
    let mass = snapshot.solution.modes.cluster(mode).members.len() as f64;
    Some((totals.stabilized_energy / energy).max(totals.stabilized_mass / mass).min(1.0))
}

/// A small α hides from the share that a mode is mostly remainder.
pub(super) fn is_spurious(snapshot: &Snapshot, mode: usize) -> bool {
    let Some(estimate) = &snapshot.estimate else { return false };
    let [totals, _] = estimate.of(&snapshot.solution, mode).totals;
    totals.remainder_energy > totals.energy + least_energy(snapshot, mode)
        || stabilization_share(snapshot, mode) > Some(SPURIOUS)
}

/// The energy of a zero mode is all round-off.
fn least_energy(snapshot: &Snapshot, mode: usize) -> f64 {
    1e-12 * snapshot.sizes[mode] / snapshot.solution.modes.cluster(mode).sensitivity
}

fn parts(totals: &Totals) -> Parts {
    let [residual, consistency, jump] = totals.parts;
    Parts { residual, consistency, jump, total: residual + consistency + jump, effectivity: None }
}

//! A step as `results.json` has it.

use std::f64::consts::TAU;

use polymode_estimators::Totals;

use super::solved::SolvedStep;
use crate::estimate::{Bars, Estimable};
use crate::results::{BarStatus, Mode, Parts, SPURIOUS, Step};
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::solid::SolidSpace;

/// The energy of a zero mode is all round-off, so an energy counts as at least the value's round-off error, and this
/// share of its scale.
const LEAST_ENERGY: f64 = 1e-12;

/// A space whose steps can be recorded.
pub(crate) trait Recordable: Estimable {
    /// What users see of one of the pencil's modes, from its plain `record`.
    fn shown(_solved: &SolvedStep<Self>, _mode: usize, record: Mode) -> Mode {
        record
    }
}

impl Recordable for Space {
    fn shown(solved: &SolvedStep, mode: usize, record: Mode) -> Mode {
        match &solved.solution.problem.guide {
            Some(guide) => solved.as_guided(guide, mode, record),
            None => record,
        }
    }
}

impl Recordable for SolidSpace {}

impl<S: Recordable> SolvedStep<S> {
    pub fn record(&self, bars: Option<&Bars>) -> Step {
        let space = &self.solution.space;
        let modes =
            (1..).zip(&self.spectrum().wanted).map(|(index, &mode)| Mode { index, ..self.record_mode(bars, mode) });
        Step {
            cells: space.mesh().cell_count(),
            is_solid: S::Mesh::DIMENSION == 3,
            dofs: space.unknowns(),
            h: space.largest_diameter(),
            max_order: self.solution.problem.method.family.shown_order(space.mesh().max_order() as u8).into(),
            worst_shape: space.largest_aspect_ratio(),
            factor_nonzeros: self.spectrum().factor_nonzeros,
            seconds: self.solution.seconds,
            modes: modes.collect(),
            ..Step::default()
        }
    }

    /// Whether this is a recorded step, solved again.
    pub fn repeats(&self, step: &Step) -> bool {
        self.mesh().cell_count() == step.cells && self.solution.space.unknowns() == step.dofs
    }

    fn record_mode(&self, bars: Option<&Bars>, mode: usize) -> Mode {
        let value = self.spectrum().values[mode];
        let estimate = self.estimate_of(mode);
        let record = Mode {
            follows: self.solution.modes.follows[mode].map(|place| place + 1),
            re: value.re,
            im: value.im,
            frequency: self.solution.problem.has_frequency.then(|| value.re.max(0.0).sqrt() / TAU),
            error_bar: bars.and_then(|bars| bars.radii[mode]),
            bar_status: match bars.map(|bars| bars.radii[mode]) {
                Some(Some(_)) => BarStatus::Estimated,
                Some(None) => BarStatus::Untrusted,
                None => BarStatus::Skipped,
            },
            estimate: estimate.map(|own| own.estimate),
            condition: Some(self.solution.modes.cluster(mode).condition),
            algebraic_residual: self.spectrum().residuals[mode],
            stabilization_share: self.stabilization_share(mode),
            primal: estimate.map(|own| parts(&own.totals[0])),
            dual: estimate.map(|own| parts(&own.totals[1])),
            ..Mode::default()
        };
        S::shown(self, mode, Mode { frequency_error_bar: record.frequency_bar(), ..record })
    }

    fn stabilization_share(&self, mode: usize) -> Option<f64> {
        let [totals, _] = self.estimate_of(mode)?.totals;
        let energy = totals.energy + totals.stabilized_energy + self.least_energy(mode);
        let mass = self.solution.modes.cluster(mode).members.len() as f64;
        Some((totals.stabilized_energy / energy).max(totals.stabilized_mass / mass).min(1.0))
    }

    pub(super) fn is_mostly_stabilization(&self, mode: usize) -> bool {
        self.stabilization_share(mode).is_some_and(|share| share > SPURIOUS)
    }

    /// Whether u − Πu has more energy than Πu. A small α hides that from the stabilization's share.
    pub(super) fn is_far_from_polynomial(&self, mode: usize) -> bool {
        let Some([totals, _]) = self.estimate_of(mode).map(|own| own.totals) else { return false };
        totals.remainder_energy > totals.energy + self.least_energy(mode)
    }

    fn least_energy(&self, mode: usize) -> f64 {
        (LEAST_ENERGY * self.error_scales[mode] + self.spectrum().errors[mode])
            / self.solution.modes.cluster(mode).sensitivity
    }
}

fn parts(totals: &Totals) -> Parts {
    let [residual, consistency, jump] = totals.parts;
    Parts { residual, consistency, jump, total: residual + consistency + jump, effectivity: None }
}

//! The document that `results.json` holds. What is unknown is `None`, and is written as `null`.

mod bands;
mod guided;
mod read;
#[cfg(test)]
mod schema;
mod strategy;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use num_complex::Complex64;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::error::Error;
pub(crate) use bands::WAVEVECTOR;
pub use bands::{Gap, PathPlace};
pub use guided::Guided;
pub use strategy::Strategy;

/// The layout that this version writes.
pub(crate) const FORMAT: u32 = 1;

/// A mode that has more of its energy from the stabilization is probably not one of the equation.
pub(crate) const SPURIOUS: f64 = 0.5;

/// Everything that a study computed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Results {
    /// The version of this layout.
    pub format: u32,
    /// The version of polymode.
    pub version: String,
    /// The study, with its defaults filled in.
    pub study: Value,
    /// One for each sweep point and strategy.
    pub runs: Vec<Run>,
    /// Whether the study wrote a tolerance that no strategy reached, at some sweep point.
    pub missed_tolerance: bool,
    /// Only with `periodic.path`: the band gaps that are wider than their two bars, ascending.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gaps: Option<Vec<Gap>>,
    /// The files of the whole study, relative to the output directory.
    #[serde(default)]
    pub files: Vec<String>,
}

impl Results {
    /// Reads a `results.json`, or the one in an output folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        read::read(path.as_ref())
    }

    /// The path itself, unless it is an output folder.
    pub(crate) fn file(path: &Path) -> PathBuf {
        if path.is_dir() { path.join("results.json") } else { path.to_owned() }
    }

    pub(crate) fn has_steps(&self) -> bool {
        self.runs.iter().any(|run| !run.steps.is_empty())
    }

    /// For a study that is ending before its runs have.
    pub(crate) fn mark_interrupted(&mut self) {
        let running = self.runs.iter_mut().filter(|run| run.stopped == Stopped::Running);
        running.for_each(|run| run.stopped = Stopped::Interrupted);
    }

    /// The text of `results.json`.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("all keys are strings") + "\n"
    }
}

/// One strategy at one sweep point.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Run {
    /// Unique in the document; the run's files start with it.
    pub name: String,
    pub strategy: Strategy,
    /// The run's sweep values, by key.
    pub parameters: Map<String, Value>,
    /// Only with `periodic.path`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<PathPlace>,
    pub reference: Option<Reference>,
    pub stopped: Stopped,
    /// Whether the last step is within `refine.tolerance`, which a single solve can be too.
    #[serde(default)]
    pub reached_tolerance: bool,
    /// A hash of the starting mesh, if that came from a file.
    #[serde(default)]
    pub(crate) mesh_digest: Option<String>,
    pub warnings: Vec<Warning>,
    pub files: Files,
    pub steps: Vec<Step>,
    pub fits: Vec<Fit>,
}

impl Run {
    pub(crate) fn is_solid(&self) -> bool {
        self.steps.first().is_some_and(|step| step.is_solid)
    }

    /// What a last step without values shows.
    pub(crate) fn empty_range(&self) -> &'static str {
        if self.reached_tolerance {
            "No eigenvalue lies in the range"
        } else {
            "The last mesh has no value in the range, but the run has not ruled one out"
        }
    }

    /// The strategy and the sweep values, for people: `adaptive, method.order = 2`.
    pub fn label(&self) -> String {
        self.label_without("")
    }

    /// A sweep value for people. The wavevectors of a path are computed, and need only tell its points apart.
    pub(crate) fn shown(&self, key: &str, value: &Value) -> Value {
        let rounded = |own: &Value| own.as_f64().and_then(|x| format!("{x:.3e}").parse::<f64>().ok());
        match value.as_array().filter(|_| self.path.is_some() && key == WAVEVECTOR) {
            Some(parts) => parts.iter().map(rounded).collect(),
            None => value.clone(),
        }
    }

    /// In a sweep, the strategy `none` goes without saying.
    pub(crate) fn label_without(&self, omitted: &str) -> String {
        let strategy =
            (self.strategy != Strategy::None || self.parameters.is_empty()).then(|| self.strategy.to_string());
        let swept = self.parameters.iter().filter(|(key, _)| *key != omitted);
        let pair = |(key, value): (&String, &Value)| format!("{key} = {}", self.shown(key, value));
        strategy.into_iter().chain(swept.map(pair)).collect::<Vec<_>>().join(", ")
    }
}

/// A complex number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Number {
    pub re: f64,
    pub im: f64,
}

impl From<Complex64> for Number {
    fn from(z: Complex64) -> Self {
        Self { re: z.re, im: z.im }
    }
}

impl From<Number> for Complex64 {
    fn from(z: Number) -> Self {
        Self::new(z.re, z.im)
    }
}

/// The values that errors are measured against.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Reference {
    pub source: Source,
    pub values: Vec<Number>,
}

/// Where reference values come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Source {
    /// The study lists them.
    Given,
    /// A closed form or a published value.
    Known,
    /// A much finer run.
    Computed,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Stopped {
    /// The strategy has no further step.
    Done,
    Tolerance,
    MaxDofs,
    MaxSteps,
    MaxSeconds,
    /// The next step would not fit in memory.
    Memory,
    /// Round-off keeps more unknowns from making the values more accurate.
    Roundoff,
    /// More unknowns cannot help for another reason, which a warning gives.
    NoProgress,
    Interrupted,
    /// A warning with the code `failed` says why.
    Failed,
    #[default]
    Running,
}

/// Something to know before trusting a run.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Warning {
    /// A short fixed word, for programs.
    pub code: String,
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: &str, message: impl Into<String>) -> Self {
        Self { code: code.into(), message: message.into() }
    }
}

/// The files of a run, relative to the output directory.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Files {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mesh: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fields: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stiffness: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mass: Option<String>,
    /// All steps, as CSV.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub table: Option<String>,
    /// The tables of a paper, as LaTeX.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub latex: Option<String>,
    /// The mesh, as SVG.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mesh_plot: Option<String>,
    /// The first modes, as SVG.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub modes_plot: Option<String>,
    /// The folder from which a report draws meshes and modes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pictures: Option<String>,
    /// The meshes of the steps that `output.mesh_steps` chooses, as SVG, in the order of the steps.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub step_meshes: Vec<String>,
}

impl Files {
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        let Self { mesh, fields, stiffness, mass, table, latex, mesh_plot, modes_plot, pictures, step_meshes } = self;
        [mesh, fields, stiffness, mass, table, latex, mesh_plot, modes_plot, pictures]
            .into_iter()
            .flatten()
            .chain(step_meshes)
    }
}

/// One solve on one mesh.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Step {
    pub cells: usize,
    /// Whether the cells are polyhedra. It is left out if they are polygons.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_solid: bool,
    /// All unconstrained unknowns, before any condensation.
    pub dofs: usize,
    /// The largest cell diameter.
    pub h: f64,
    pub max_order: usize,
    /// The largest diameter² / area, or in a solid diameter³ / volume.
    pub worst_shape: f64,
    /// The cells chosen for refinement after this solve.
    pub marked: usize,
    pub factor_nonzeros: usize,
    /// Only if `output.kernels` asks for them.
    pub kernels: Option<Kernels>,
    /// The most memory that the process has held so far, where the system tells.
    pub peak_mb: Option<f64>,
    pub seconds: Seconds,
    pub modes: Vec<Mode>,
    /// The CRC-32 of the step's mesh in `files.pictures`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) mesh_picture: Option<u32>,
    /// In a run's last step: the same for its modes.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) modes_picture: Option<u32>,
}

/// The dimensions of the kernels of the two matrices without their stabilization.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Kernels {
    pub stiffness: Option<usize>,
    pub mass: Option<usize>,
}

/// The wall time of a step, by phase.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Seconds {
    pub mesh: f64,
    pub assemble: f64,
    pub factor: f64,
    pub iterate: f64,
    pub estimate: f64,
    pub error_bar: f64,
    pub total: f64,
}

/// One eigenvalue at one step.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Mode {
    /// From 1.
    pub index: usize,
    /// The index, one step earlier, of the mode that this one overlaps most.
    pub follows: Option<usize>,
    /// In a run's last step: from 1, and the same for the modes that continue each other along a sweep.
    pub branch: Option<usize>,
    pub re: f64,
    pub im: f64,
    /// √λ / 2π, for the kinds that vibrate.
    pub frequency: Option<f64>,
    /// The distance to the true frequency is claimed to be at most this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub frequency_error_bar: Option<f64>,
    /// The distance to the reference value.
    pub error: Option<f64>,
    /// `error` over the reference value's modulus.
    pub relative_error: Option<f64>,
    /// The p for which the error fell like h^p from the step before.
    pub observed_order: Option<f64>,
    /// The distance to the true eigenvalue is claimed to be at most this.
    pub error_bar: Option<f64>,
    pub bar_status: BarStatus,
    /// Σ η_E η*_E / |m(u, u*)|.
    pub estimate: Option<f64>,
    /// `error` / `estimate`.
    pub effectivity: Option<f64>,
    /// 1 / |m(u, u*)| for unit u and u*.
    pub condition: Option<f64>,
    /// Relative, on the original pencil.
    pub algebraic_residual: f64,
    /// Of the mode's stiffness or mass, whichever is larger.
    pub stabilization_share: Option<f64>,
    pub primal: Option<Parts>,
    pub dual: Option<Parts>,
    /// Per probe point, per component.
    pub probes: Vec<Vec<Number>>,
    /// The formulas of `output.derived`, by name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub derived: BTreeMap<String, Derived>,
    /// In a run's last step: dλ/dp for the parameters of `output.derivatives`.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub derivatives: BTreeMap<String, Number>,
    /// Only for a waveguide.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guided: Option<Guided>,
    /// Only if the true mode is known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mode_errors: Option<ModeErrors>,
}

/// A function of the eigenvalue. Where it is not finite, all is `None`.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Derived {
    pub re: Option<f64>,
    pub im: Option<f64>,
    /// How far the function can move while the eigenvalue stays within its bar.
    pub error_bar: Option<f64>,
}

/// The distance of a true mode of unit mass from the span of the computed modes that approximate its eigenvalue.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct ModeErrors {
    pub l2: f64,
    pub energy: f64,
}

impl Mode {
    /// The eigenvalue.
    pub fn value(&self) -> Complex64 {
        Complex64::new(self.re, self.im)
    }

    /// How far √λ / 2π can move while λ stays within its bar. Results of an earlier version do not list it.
    pub(crate) fn frequency_bar(&self) -> Option<f64> {
        let (value, bar) = (self.re.max(0.0), self.frequency.and(self.error_bar)?);
        // √a − √b = (a − b)/(√a + √b) does not cancel.
        let distance = |step: f64| step.abs() / (value.sqrt() + (value + step).sqrt()).max(f64::MIN_POSITIVE);
        Some(distance(bar).max(distance(-bar.min(value))) / std::f64::consts::TAU)
    }

    /// Whether most of the mode's stiffness or mass is stabilization, as far as is known.
    pub fn is_spurious(&self) -> bool {
        self.stabilization_share.is_some_and(|share| share > SPURIOUS)
    }
}

/// Whether a mode has an error bar.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BarStatus {
    Estimated,
    #[default]
    Skipped,
    /// A warning says why.
    Untrusted,
}

/// The squared indicators of a mode, summed over the cells.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Parts {
    pub residual: f64,
    pub consistency: f64,
    pub jump: f64,
    pub total: f64,
    /// The mode's `error` / `total`.
    pub effectivity: Option<f64>,
}

/// How one eigenvalue converged over the later steps of a run.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Fit {
    /// From 1.
    pub index: usize,
    /// The error falls like dofs^(−rate).
    pub rate: Option<f64>,
    /// The same for `estimate`.
    pub estimate_rate: Option<f64>,
    /// The error falls like h^order.
    pub order: Option<f64>,
    /// The limit of the computed values, which no reference enters.
    pub extrapolated: Option<Number>,
}

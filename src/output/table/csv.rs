//! Runs as CSV: one row for each step and mode.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::columns::NORMS;
use crate::output::Collection;
use crate::output::collection::{Entry, eigenfunction_rate, regions, text, title};
use crate::output::digits::FREQUENCY_UNIT;
use crate::results::{Mode, Run, Step};

type Measure = (&'static str, fn(&Step, &Mode) -> Option<f64>);

const MEASURES: &[Measure] = &[
    ("h", |step, _| Some(step.h)),
    ("re", |_, mode| Some(mode.re)),
    ("im", |_, mode| Some(mode.im)),
    ("error", |_, mode| mode.error),
    ("relative_error", |_, mode| mode.relative_error),
    ("observed_order", |_, mode| mode.observed_order),
    ("error_bar", |_, mode| mode.error_bar),
    ("estimate", |_, mode| mode.estimate),
    ("effectivity", |_, mode| mode.effectivity),
    ("condition", |_, mode| mode.condition),
    ("stabilization_share", |_, mode| mode.stabilization_share),
    ("primal_residual", |_, mode| Some(mode.primal?.residual)),
    ("primal_consistency", |_, mode| Some(mode.primal?.consistency)),
    ("primal_jump", |_, mode| Some(mode.primal?.jump)),
    ("primal_total", |_, mode| Some(mode.primal?.total)),
    ("primal_effectivity", |_, mode| mode.primal?.effectivity),
    ("dual_residual", |_, mode| Some(mode.dual?.residual)),
    ("dual_consistency", |_, mode| Some(mode.dual?.consistency)),
    ("dual_jump", |_, mode| Some(mode.dual?.jump)),
    ("dual_total", |_, mode| Some(mode.dual?.total)),
    ("dual_effectivity", |_, mode| mode.dual?.effectivity),
    ("seconds", |step, _| Some(step.seconds.total)),
];

/// The columns of a file. Those for frequencies, derived values, derivatives and eigenfunctions come last, if any mode has one.
struct Columns<'a> {
    has_frequency: bool,
    has_mode_errors: bool,
    derived: BTreeSet<&'a str>,
    derivatives: BTreeSet<&'a str>,
}

pub fn write_steps(out: &mut dyn Write, run: &Run) -> io::Result<()> {
    let columns = Columns::of([run]);
    writeln!(out, "step,{}", columns.header())?;
    columns.write_rows(out, "", run, usize::MAX)
}

/// The last step of every run, after its sweep values.
pub fn write_sweep(out: &mut dyn Write, runs: &[Run]) -> io::Result<()> {
    let columns = Columns::of(runs);
    let keys: String = runs.iter().take(1).flat_map(|run| run.parameters.keys()).map(|key| quoted(key) + ",").collect();
    writeln!(out, "run,{keys}branch,{}", columns.header())?;
    for (run, step) in runs.iter().filter_map(|run| Some((run, run.steps.len().checked_sub(1)?))) {
        let cell = |value: &serde_json::Value| if value.is_number() { text(value) } else { quoted(&text(value)) };
        let values: String = run.parameters.values().map(|value| cell(value) + ",").collect();
        for mode in &run.steps[step].modes {
            writeln!(out, "{},{values}{},{}", run.name, integer(mode.branch), columns.row(run, step, mode))?;
        }
    }
    Ok(())
}

/// The `last` steps of every run, after the run's description.
pub fn write_runs(out: &mut dyn Write, collection: &Collection, last: usize) -> io::Result<()> {
    let columns = Columns::of(collection.entries.iter().map(|entry| entry.run));
    writeln!(out, "title,regions,run,label,step,{}", columns.header())?;
    collection.entries.iter().try_for_each(|Entry { run, label, study, .. }| {
        let description = [&title(study), &regions(study), &run.name, label].map(|text| quoted(text) + ",").concat();
        columns.write_rows(out, &description, run, last)
    })
}

impl<'a> Columns<'a> {
    fn of(runs: impl IntoIterator<Item = &'a Run>) -> Self {
        let mut columns = Self {
            has_frequency: false,
            has_mode_errors: false,
            derived: BTreeSet::new(),
            derivatives: BTreeSet::new(),
        };
        for mode in runs.into_iter().flat_map(|run| &run.steps).flat_map(|step| &step.modes) {
            columns.has_frequency |= mode.frequency.is_some();
            columns.has_mode_errors |= mode.mode_errors.is_some();
            columns.derived.extend(mode.derived.keys().map(String::as_str));
            columns.derivatives.extend(mode.derivatives.keys().map(String::as_str));
        }
        columns
    }

    fn write_rows(&self, out: &mut dyn Write, prefix: &str, run: &Run, last: usize) -> io::Result<()> {
        for step in run.steps.len().saturating_sub(last)..run.steps.len() {
            for mode in &run.steps[step].modes {
                writeln!(out, "{prefix}{},{}", step + 1, self.row(run, step, mode))?;
            }
        }
        Ok(())
    }

    fn header(&self) -> String {
        let names: Vec<_> = MEASURES.iter().map(|column| column.0).collect();
        let mut header = format!("mode,cells,dofs,max_order,{},stiffness_kernel,mass_kernel", names.join(","));
        if self.has_frequency {
            header += ",frequency,frequency_error_bar,frequency_unit";
        }
        if self.has_mode_errors {
            header += ",l2_error,l2_rate,energy_error,energy_rate";
        }
        for name in &self.derived {
            header.extend(
                ["re", "im", "error_bar"].map(|part| format!(",{}", quoted(&format!("derived_{name}_{part}")))),
            );
        }
        for name in &self.derivatives {
            header.extend(["re", "im"].map(|part| format!(",{}", quoted(&format!("derivative_{name}_{part}")))));
        }
        header
    }

    /// For a mode of `run.steps[index]`.
    fn row(&self, run: &Run, index: usize, mode: &Mode) -> String {
        let step = &run.steps[index];
        let kernels = step.kernels.unwrap_or_default();
        let mut cells = Vec::from([mode.index, step.cells, step.dofs, step.max_order].map(Some).map(integer));
        cells.extend(MEASURES.iter().map(|(_, measure)| real(measure(step, mode))));
        cells.extend([kernels.stiffness, kernels.mass].map(integer));
        if self.has_frequency {
            cells.extend([mode.frequency, mode.frequency_bar()].map(real));
            cells.push(mode.frequency.map_or("", |_| FREQUENCY_UNIT).into());
        }
        if self.has_mode_errors {
            for (_, norm) in NORMS {
                cells.extend([mode.mode_errors.map(norm), eigenfunction_rate(run, index, mode, norm)].map(real));
            }
        }
        for &name in &self.derived {
            let value = mode.derived.get(name).copied().unwrap_or_default();
            cells.extend([value.re, value.im, value.error_bar].map(real));
        }
        for &name in &self.derivatives {
            let value = mode.derivatives.get(name);
            cells.extend([value.map(|own| own.re), value.map(|own| own.im)].map(real));
        }
        cells.join(",")
    }
}

fn real(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map_or(String::new(), |value| format!("{value:?}"))
}

fn integer(count: Option<usize>) -> String {
    count.map_or(String::new(), |count| count.to_string())
}

/// An apostrophe keeps a spreadsheet from taking the text for a formula.
fn quoted(text: &str) -> String {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let text = if is_formula { format!("'{text}") } else { text.into() };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

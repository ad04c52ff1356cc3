//! Runs as CSV: one row for each step and mode.

use std::io::{self, Write};

use crate::output::Collection;
use crate::output::collection::{Entry, regions, text, title};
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

pub fn write_steps(out: &mut dyn Write, steps: &[Step]) -> io::Result<()> {
    writeln!(out, "step,{}", header())?;
    write_rows(out, "", steps, usize::MAX)
}

/// The last step of every run, after its sweep values.
pub fn write_sweep(out: &mut dyn Write, runs: &[Run]) -> io::Result<()> {
    let keys: String = runs.iter().take(1).flat_map(|run| run.parameters.keys()).map(|key| quoted(key) + ",").collect();
    writeln!(out, "run,{keys}branch,{}", header())?;
    for (run, step) in runs.iter().filter_map(|run| Some((run, run.steps.last()?))) {
        let cell = |value: &serde_json::Value| if value.is_number() { text(value) } else { quoted(&text(value)) };
        let values: String = run.parameters.values().map(|value| cell(value) + ",").collect();
        for mode in &step.modes {
            writeln!(out, "{},{values}{},{}", run.name, integer(mode.branch), row(step, mode))?;
        }
    }
    Ok(())
}

/// The `last` steps of every run, after the run's description.
pub fn write_runs(out: &mut dyn Write, collection: &Collection, last: usize) -> io::Result<()> {
    writeln!(out, "title,regions,run,label,step,{}", header())?;
    collection.entries.iter().try_for_each(|Entry { run, label, study, .. }| {
        let description = [&title(study), &regions(study), &run.name, label].map(|text| quoted(text) + ",").concat();
        write_rows(out, &description, &run.steps, last)
    })
}

fn write_rows(out: &mut dyn Write, prefix: &str, steps: &[Step], last: usize) -> io::Result<()> {
    for (number, step) in (1..).zip(steps).skip(steps.len().saturating_sub(last)) {
        step.modes.iter().try_for_each(|mode| writeln!(out, "{prefix}{number},{}", row(step, mode)))?;
    }
    Ok(())
}

fn header() -> String {
    let names: Vec<_> = MEASURES.iter().map(|column| column.0).collect();
    format!("mode,cells,dofs,max_order,{},stiffness_kernel,mass_kernel", names.join(","))
}

fn row(step: &Step, mode: &Mode) -> String {
    let measures = MEASURES.iter().map(|(_, measure)| measure(step, mode).filter(|value| value.is_finite()));
    let kernels = step.kernels.unwrap_or_default();
    let cells = [mode.index, step.cells, step.dofs, step.max_order].map(Some).map(integer).into_iter();
    let cells = cells.chain(measures.map(|value| value.map_or(String::new(), |value| format!("{value:?}"))));
    cells.chain([kernels.stiffness, kernels.mass].map(integer)).collect::<Vec<_>>().join(",")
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

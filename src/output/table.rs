//! A run as CSV: one row for each step and mode.

use std::io::{self, Write};

use crate::results::{Mode, Step};

type Column = (&'static str, fn(&Step, &Mode) -> Option<f64>);

const MEASURES: &[Column] = &[
    ("h", |step, _| Some(step.h)),
    ("re", |_, mode| Some(mode.re)),
    ("im", |_, mode| Some(mode.im)),
    ("error", |_, mode| mode.error),
    ("error_bar", |_, mode| mode.error_bar),
    ("estimate", |_, mode| mode.estimate),
    ("effectivity", |_, mode| mode.effectivity),
    ("condition", |_, mode| mode.condition),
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

pub(super) fn write(out: &mut dyn Write, steps: &[Step]) -> io::Result<()> {
    let names: Vec<_> = MEASURES.iter().map(|column| column.0).collect();
    writeln!(out, "step,mode,cells,dofs,max_order,{}", names.join(","))?;
    for (number, step) in (1..).zip(steps) {
        for mode in &step.modes {
            write!(out, "{number},{},{},{},{}", mode.index, step.cells, step.dofs, step.max_order)?;
            for (_, measure) in MEASURES {
                match measure(step, mode).filter(|value| value.is_finite()) {
                    Some(value) => write!(out, ",{value:?}")?,
                    None => write!(out, ",")?,
                }
            }
            writeln!(out)?;
        }
    }
    Ok(())
}

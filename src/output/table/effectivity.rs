//! `effectivity.json`: a flat list with a row for each run, step and mode.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::output::Collection;
use crate::output::collection::Entry;
use crate::results::{Mode, Step};

/// Each row is one line of the file.
pub fn write(out: &mut dyn Write, collection: &Collection) -> io::Result<()> {
    let mut separator = "";
    write!(out, "[")?;
    for entry in &collection.entries {
        for (number, step) in (1..).zip(&entry.run.steps) {
            for mode in &step.modes {
                write!(out, "{separator}\n  {}", row(entry, number, step, mode))?;
                separator = ",";
            }
        }
    }
    writeln!(out, "\n]")
}

fn row(entry: &Entry, number: usize, step: &Step, mode: &Mode) -> Value {
    let mut row = json!({
        "run": entry.name(),
        "strategy": entry.run.strategy,
        "step": number,
        "dofs": step.dofs,
        "cells": step.cells,
        "mode": mode.index,
        "re": mode.re,
        "im": mode.im,
        "error": mode.error,
        "estimate": mode.estimate,
        "effectivity": mode.effectivity,
    });
    for (side, parts) in [("primal", json!(mode.primal)), ("dual", json!(mode.dual))] {
        for part in ["residual", "consistency", "jump", "total", "effectivity"] {
            row[format!("{side}_{part}")] = parts[part].clone();
        }
    }
    row
}

//! Reading `results.json` back.

use std::fmt::Display;
use std::fs;
use std::path::Path;

use super::{FORMAT, Results};
use crate::error::Error;
use crate::text;

const MAX_BYTES: u64 = 1 << 30;

#[derive(serde::Deserialize)]
struct Header {
    format: u32,
}

pub(super) fn read(path: &Path) -> Result<Results, Error> {
    let path = Results::file(path);
    let complain = |cause: &dyn Display| Error::Input(format!("{}: {cause}", path.display()));
    let unreadable = |error| complain(&format!("cannot read the results: {error}"));
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() || metadata.len() > MAX_BYTES {
        return Err(complain(&format!("results are a regular file of at most {} MB", MAX_BYTES >> 20)));
    }
    let text = text::decode(fs::read(&path).map_err(unreadable)?);
    parse(text::without_marks(&text)).map_err(|cause| complain(&cause))
}

fn parse(text: &str) -> Result<Results, String> {
    let foreign = |error| format!("this is no results file of polymode: {error}");
    let Header { format } = serde_json::from_str(text).map_err(foreign)?;
    if format != FORMAT {
        return Err(format!("the results have format {format}, and this version reads only {FORMAT}"));
    }
    let results: Results = serde_json::from_str(text).map_err(foreign)?;
    for (place, run) in (1..).zip(&results.runs) {
        let is_numbered = |indices: &mut dyn Iterator<Item = usize>| indices.zip(1..).all(|(index, own)| index == own);
        if !run.steps.iter().all(|step| is_numbered(&mut step.modes.iter().map(|mode| mode.index)))
            || !is_numbered(&mut run.fits.iter().map(|fit| fit.index))
        {
            return Err(format!("run {place}: the modes must be numbered 1, 2, …"));
        }
        if !run.parameters.keys().eq(results.runs[0].parameters.keys()) {
            return Err(format!("run {place}: all runs must have the same sweep keys"));
        }
    }
    Ok(results)
}

//! Drawings in DXF and SVG files, as closed outlines of exact curves.
//!
//! A reader only copies the curves of a file into a `Drawing`. Then `tidy` drops those that are empty or repeated,
//! `chain` finds which ends belong together, and `gaps` makes them meet.

mod chain;
mod drawing;
mod dxf;
mod gaps;
mod notes;
mod segments;
mod svg;
mod tidy;

use std::path::Path;

use super::{Open, ReadError, decode::text, extension};
use crate::figure::Contour;
use crate::repair::Refusal;

/// The closed loops of a drawing. They are neither nested nor checked for crossings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outlines {
    pub contours: Vec<Contour>,
    /// A sentence for each kind of change that was made.
    pub repairs: Vec<String>,
    pub warnings: Vec<String>,
    /// The length of one unit, if the file states it, such as "mm" or "0.264583 mm". It is not applied.
    pub units: Option<String>,
}

/// Whether the extension is that of a drawing, and not of a mesh.
pub fn is_outline(path: &Path) -> bool {
    matches!(extension(path).as_str(), "dxf" | "svg")
}

/// Reads a drawing, whose bytes `open` supplies. The extension decides the format.
pub fn read_outline(path: &Path, open: Open) -> Result<Outlines, ReadError> {
    read(path, open).map_err(|cause| ReadError { path: path.to_owned(), cause })
}

fn read(path: &Path, open: Open) -> Result<Outlines, Refusal> {
    let load = || text::normalize(open(path).map_err(|error| format!("cannot read the file: {error}"))?);
    let drawing = match extension(path).as_str() {
        "dxf" => dxf::read(&load()?)?,
        "svg" => svg::read(&load()?)?,
        _ => return Err("a drawing must end in .dxf or .svg".into()),
    };
    let tolerances = drawing.tolerances();
    let mut notes = drawing.notes;
    let (mut loops, loose) = tidy::tidy(drawing.strokes, &tolerances, &mut notes);
    loops.extend(chain::chain(loose, &tolerances)?);
    let (mut repairs, warnings) = notes.sentences();
    if loops.is_empty() {
        let said: String = warnings.iter().chain(&repairs).map(|sentence| format!(". {sentence}")).collect();
        return Err(format!("the drawing has no outline{}", said.replace(".. ", ". ").trim_end_matches('.')));
    }
    repairs.extend(gaps::describe(&loops, &tolerances));
    let contours = loops.iter().map(|pieces| gaps::close(pieces, &tolerances)).collect();
    Ok(Outlines { contours, repairs, warnings, units: drawing.units })
}

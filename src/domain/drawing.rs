//! The domain that a DXF or SVG file draws.

use polymode_meshes::figure::{Arrangement, Culprit, Figure, arrange};
use polymode_meshes::io::{self, Outlines};

use super::digest;
use super::start::{complaint, open};
use crate::error::Error;
use crate::results::Warning;
use crate::study::{Drawing, Geometry, Layout, Source};

pub(super) struct Drawn {
    pub arrangement: Arrangement,
    pub repairs: Vec<String>,
    pub warnings: Vec<String>,
    pub units: Option<String>,
    pub digest: u64,
}

pub(super) fn read(geometry: &Geometry, drawing: &Drawing) -> Result<Drawn, Error> {
    let outlines = io::read_outline(&drawing.path, &|path| open(geometry, path));
    let Outlines { mut contours, mut repairs, warnings, units } =
        outlines.map_err(|error| complaint(geometry, error))?;
    let digest = digest::of_contours(&contours);
    if let Some(scale) = drawing.scale {
        for piece in contours.iter_mut().flatten() {
            piece.segment = piece.segment.transformed([[scale, 0.0], [0.0, scale]], [0.0; 2]);
        }
    }
    let figure = Figure { contours, ignores_copies: true, ..Figure::default() };
    let (arrangement, notes) = arrange(&figure, &drawing.regions).map_err(|error| match error.culprit {
        Culprit::Figure(id) if id == figure.id => complaint(geometry, format!("{}: {error}", drawing.path.display())),
        _ => drawing.places.error(&error),
    })?;
    repairs.extend(notes.into_iter().chain(geometry.notes.iter().cloned()));
    Ok(Drawn { arrangement, repairs, warnings, units, digest })
}

/// A study that gives a `scale` has seen to the units.
pub(super) fn units_warning(geometry: &Geometry, units: &str) -> Option<Warning> {
    let Source::Figure { layout: Layout::Drawing(Drawing { path, scale: None, .. }), .. } = geometry.source.base()
    else {
        return None;
    };
    let cause =
        format!("its numbers are taken as drawn; `domain.scale` multiplies them. It states its units as {units}");
    Some(Warning::new("file-units", format!("{}: {cause}", path.display())))
}

//! The first release took only the corners of cells of higher order. A folder that it stored is resumed in the same way,
//! since its steps are those of the polygon.

use crate::domain::starting_mesh;
use crate::results::{Run, Warning};
use crate::study::{Source, Study};

const CODE: &str = "straight-sides";
/// What that release said of every such mesh.
const EARLIER_WARNING: &str = "Cells of second or higher order lose any curvature of their sides.";

pub(super) fn warning() -> Warning {
    let message = "this folder was begun by a release that took the curved sides of domain.file as straight, and it is \
                   resumed with straight sides. Run without --resume to keep the curves";
    Warning::new(CODE, message)
}

/// Whether these stored runs took curved sides as straight without being told to.
pub(super) fn were_used(runs: &[Run], points: &[&Study]) -> bool {
    let is_sign = |warning: &Warning| warning.code == CODE || warning.message == EARLIER_WARNING;
    let has_curves = |point: &Study| starting_mesh(&reading(point, true)).map_or(true, |own| own.mesh.is_curved());
    let mut domains = points.chunk_by(|a, b| a.filled()["domain"] == b.filled()["domain"]);
    runs.iter().flat_map(|run| &run.warnings).any(is_sign) && domains.any(|alike| has_curves(alike[0]))
}

/// The point as that release saw it. Its keys stay as they were written.
pub(super) fn straightened(point: &Study) -> Study {
    let mut point = reading(point, false);
    point.warnings.push(warning());
    point
}

fn reading(point: &Study, curved: bool) -> Study {
    let mut point = point.clone();
    if let Source::File { options, .. } = &mut point.domain.source {
        options.curved = curved;
    }
    point
}

//! Turns the solid cells of a file into a valid mesh. Each repair is reported, and each refusal names a place.

mod cells;
mod draft;
mod names;
mod polygon;
mod raw;

pub use cells::MOST_ENTRIES;
pub use raw::RawSolids;

use super::{Point3, SolidMesh, bounds_of};
use crate::io::ReadOptions;
use crate::repair::{RawMesh, Refusal, Report, check_finite, rounded, rounding_error, scale_solid};
use draft::Draft;

/// A valid solid mesh, with the built-in boundary names, and the changes that made it valid.
#[derive(Clone, Debug)]
pub struct LoadedSolid {
    pub mesh: SolidMesh,
    /// The polynomial order of each cell, if the file has them.
    pub orders: Option<Vec<u8>>,
    /// One sentence for each kind of change that was made.
    pub repairs: Vec<String>,
    /// One sentence for each reason why the mesh may not be what its author meant.
    pub warnings: Vec<String>,
}

pub fn repair(mut raw: RawMesh, options: &ReadOptions) -> Result<LoadedSolid, Refusal> {
    raw.cell_numbers = std::mem::take(&mut raw.solids.numbers);
    let mut report = Report::take_from(&mut raw);
    cells::check_indices(&raw, &report)?;
    check_finite(&raw.points, &report)?;
    let used = raw.solids.faces.used_vertices(raw.points.len());
    let kept = || raw.points.iter().zip(&used).filter(|(_, used)| **used).map(|(&point, _)| point);
    let [low, high] = bounds_of(kept().map(Point3::from));
    let size = (high - low).max();
    let rounding = options.scale * rounding_error(kept(), raw.points.len(), low.amax().max(high.amax()), size);
    scale_solid(&mut raw.points, size, options.scale)?;
    let points: Vec<Point3> = std::mem::take(&mut raw.points).into_iter().map(Point3::from).collect();

    cells::describe_nodes(&raw.solids, &points, used, rounding, &mut report);
    cells::orient(&mut raw.solids, &points, rounding, &mut report)?;
    let draft = Draft::connect(&raw.solids, points, rounding, &report)?;
    let boundaries = names::find(&raw, &draft, &mut report);
    let parents: Vec<_> = (0..draft.cell_count).map(crate::CellId::new).collect();

    let origins: Vec<_> = draft.faces.iter().map(|face| face.origin).collect();
    let mut mesh = draft.finish();
    names::apply(&mut mesh, boundaries, &origins, raw.solids.regions, &parents, &mut report);
    let orders = raw.orders.map(|orders| parents.iter().map(|parent| orders[parent.index()]).collect());
    Ok(LoadedSolid { mesh, orders, repairs: report.repairs, warnings: report.warnings })
}

fn place(point: Point3) -> String {
    format!("({}, {}, {})", rounded(point.x), rounded(point.y), rounded(point.z))
}

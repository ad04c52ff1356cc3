//! Turns the solid cells of a file into a valid mesh. Each repair is reported, and each refusal names a place.

mod cells;
mod contacts;
mod draft;
mod faces;
mod names;
mod overlap;
mod overlay;
mod polygon;
mod raw;
mod seams;
mod stars;

pub use cells::MOST_ENTRIES;
pub use raw::RawSolids;

use rayon::prelude::*;

use super::{Point3, SolidError, SolidMesh, bounds_of};
use crate::CellId;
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
    cells::merge_empty_edges(&mut raw, &points, &mut report);
    cells::orient(&mut raw.solids, &points, rounding, &mut report)?;
    let mut draft = Draft::connect(&raw.solids, points, rounding, &report)?;
    let boundaries = names::find(&raw, &draft, &mut report);
    let mut dented = faces::make_convex(&mut draft, &report)?;
    if seams::close(&mut draft, options.weld, &mut report)? {
        dented += faces::make_convex(&mut draft, &report)?;
    }
    report.repair_some(dented, "non-convex face", |faces| format!("Split {faces} into convex pieces."));
    faces::make_planar(&mut draft, &mut report);

    let cell_faces = draft.cell_faces();
    let centre = |(cell, faces): (usize, &Vec<usize>)| stars::centre(&draft, cell, faces, &report);
    let centres: Vec<_> = cell_faces.par_iter().enumerate().map(centre).collect();
    let centres = centres.into_iter().collect::<Result<Vec<_>, _>>()?;
    overlap::check(&draft, &cell_faces, &centres, &report)?;
    let parents = stars::split(&mut draft, &cell_faces, &centres, &mut report);

    let origins: Vec<_> = draft.faces.iter().map(|face| face.origin).collect();
    let mut mesh = draft.finish();
    mesh.validate().map_err(|error| explain(error, &mesh, &parents, &report))?;
    names::apply(&mut mesh, boundaries, &origins, raw.solids.regions, &parents, &mut report);
    let orders = raw.orders.map(|orders| parents.iter().map(|parent| orders[parent.index()]).collect());
    Ok(LoadedSolid { mesh, orders, repairs: report.repairs, warnings: report.warnings })
}

/// A defect that the repairs have left, with the number that the file gives to its cell.
fn explain(error: SolidError, mesh: &SolidMesh, parents: &[CellId], report: &Report) -> Refusal {
    let (cell, defect) = match error {
        SolidError::Face { face, defect } => (mesh.face_cells(face).0, format!("has a face that {defect}")),
        SolidError::Cell { cell, defect } => (cell, defect.to_owned()),
        SolidError::OpenCell { cell, .. } => (cell, "is open".to_owned()),
        other => return other.to_string(),
    };
    format!("cell {} {defect}", report.cell(parents[cell.index()]))
}

fn place(point: Point3) -> String {
    format!("({}, {}, {})", rounded(point.x), rounded(point.y), rounded(point.z))
}

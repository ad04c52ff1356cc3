//! Turns the content of a file into a valid mesh. Each repair is reported, and each refusal names a place.

mod cells;
mod contacts;
mod names;
mod overlap;
mod plane;
mod raw;
mod rebuild;
mod report;
mod seams;

pub use raw::{Numbering, RawMesh};
use report::Report;
pub use report::{count, place};

use crate::{CellId, CellList, Mesh, MeshError, Point, geometry};

/// The place and the cause of an error in a file.
pub type Refusal = String;

/// What to do with vertices that lie on top of each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weld {
    /// Merge them, except along slits.
    #[default]
    Auto,
    /// Close slits too, and narrow gaps.
    Always,
    /// Leave open every seam that has doubled vertices.
    Never,
}

/// A valid mesh, with the built-in boundary names, and the changes that made it valid.
#[derive(Clone, Debug, PartialEq)]
pub struct Loaded {
    pub mesh: Mesh,
    /// The polynomial order of each cell, if the file has them.
    pub orders: Option<Vec<u8>>,
    /// One sentence for each kind of change that was made.
    pub repairs: Vec<String>,
    /// One sentence for each reason why the mesh may not be what its author meant.
    pub warnings: Vec<String>,
}

pub fn repair(mut raw: RawMesh, weld: Weld) -> Result<Loaded, Refusal> {
    let mut report = Report::take_from(&mut raw);
    cells::check_indices(&raw, &report)?;
    let used = raw.cells.used_vertices(raw.points.len());
    let (points, rounding_error) = plane::flatten(std::mem::take(&mut raw.points), &used, &mut report)?;
    if let Some(tails) = raw.tails.take() {
        return with_tails(raw, [points, tails], rounding_error, report);
    }
    let unused = used.iter().filter(|&&used| !used).count();
    report.repair_some(unused, "vertex", |vertices| format!("Removed {vertices} that no cell uses."));
    let cells = cells::normalize(&mut raw, &points, &mut report)?;
    let mesh = match raw.corners.take() {
        Some(corners) if report.repairs.is_empty() => {
            let flags = corner_flags(&cells, &corners, points.len())?;
            Mesh::with_corners(points, cells, flags)
        }
        _ => Mesh::new(points, cells),
    };
    let mut mesh = mesh.map_err(|error| report.explain(&error))?;

    let mut boundary = contacts::BoundaryEdges::of(&mesh, rounding_error);
    let mut names = names::find(&raw, &mesh, &boundary, &mut report)?;
    let ends_to_close = seams::ends_to_close(&mesh, &boundary.contacts(&mesh), weld, &mut report);
    if !report.repairs.is_empty() || !ends_to_close.is_empty() {
        mesh = rebuild::rebuild(&mesh, &ends_to_close, &mut names, &mut report)?;
        boundary = contacts::BoundaryEdges::of(&mesh, rounding_error);
    }
    check_cells(&mesh).map_err(|error| report.explain(&error))?;
    overlap::check(&mesh, &boundary, &report)?;

    names::apply(&mut mesh, names, raw.regions, &mut report);
    Ok(Loaded { mesh, orders: raw.orders, repairs: report.repairs, warnings: report.warnings })
}

/// A mesh with tails is checked, but not repaired: repairs compare points, and those of its smallest cells coincide.
fn with_tails(
    mut raw: RawMesh,
    [points, tails]: [Vec<Point>; 2],
    rounding_error: f64,
    mut report: Report,
) -> Result<Loaded, Refusal> {
    if tails.len() != points.len() {
        return Err(format!("`tails` has {} entries for {} vertices", tails.len(), points.len()));
    }
    let is_too_long = |(&point, tail): (&Point, &Point)| tail.iter().any(|x| x.abs() > geometry::ulp(point));
    if let Some(vertex) = points.iter().zip(&tails).position(is_too_long) {
        return Err(format!("the tail of vertex {vertex} is more than the rounding of its coordinates"));
    }
    let cells = std::mem::take(&mut raw.cells);
    let flags = corner_flags(&cells, raw.corners.as_ref().unwrap_or(&cells), points.len())?;
    let mut mesh = Mesh::with_corners(points, cells, flags).map_err(|error| report.explain(&error))?.with_tails(tails);
    mesh.validate().map_err(|error| report.explain(&error))?;
    let shown: Vec<_> =
        mesh.boundary_edges().filter(|&edge| mesh.stand_in(mesh.edge_cells(edge).0).is_none()).collect();
    let boundary = contacts::BoundaryEdges::among(&mesh, &shown, rounding_error);
    overlap::check(&mesh, &boundary, &report)?;
    let names = names::find(&raw, &mesh, &boundary, &mut report)?;
    names::apply(&mut mesh, names, raw.regions, &mut report);
    Ok(Loaded { mesh, orders: raw.orders, repairs: report.repairs, warnings: report.warnings })
}

fn corner_flags(cells: &CellList, corners: &CellList, vertex_count: usize) -> Result<Vec<bool>, Refusal> {
    let mut corner_of = vec![usize::MAX; vertex_count];
    let mut flags = Vec::with_capacity(cells.entries().len());
    for (cell, (vertices, corners)) in cells.iter().zip(corners.iter()).enumerate() {
        let known = corners.iter().map(|v| v.index()).filter(|&v| v < vertex_count);
        known.for_each(|vertex| corner_of[vertex] = cell);
        flags.extend(vertices.iter().map(|vertex| corner_of[vertex.index()] == cell));
        if flags[cells.range(cell)].iter().filter(|&&flag| flag).count() != corners.len() {
            return Err(format!("the `corners` of cell {cell} must be distinct vertices of it"));
        }
    }
    Ok(flags)
}

/// Beyond the mesh's own checks, a cell's area must be more than the rounding of its coordinates.
fn check_cells(mesh: &Mesh) -> Result<(), MeshError> {
    mesh.validate()?;
    let is_flat = |&cell: &CellId| {
        let ring = mesh.cell_points(cell);
        let first = mesh.point(mesh.cell_vertices(cell)[0]);
        let errors = ring.map(|p| geometry::ulp(p) * geometry::distance(p, first));
        mesh.cell_area(cell) <= 0.5 * errors.fold(0.0, f64::max)
    };
    mesh.cells().find(is_flat).map_or(Ok(()), |cell| Err(MeshError::NoArea { cell }))
}

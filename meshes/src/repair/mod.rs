//! Turns the content of a file into a valid mesh. Each repair is reported, and each refusal names a place.

mod cells;
mod contacts;
mod names;
mod nodes;
mod overlap;
mod plane;
mod raw;
mod rebuild;
mod report;
mod seams;
mod sides;
mod stored;

pub use cells::{absent_vertex, check_members};
pub use nodes::NodeOrder;
pub use plane::{CURVED_SURFACE, check_finite, rounding_error, scale_solid};
pub use raw::{Numbering, RawMesh, add_member};
pub use report::{Report, count, place, rounded};

use crate::io::ReadOptions;
use crate::{CellId, CellList, Mesh, MeshError, geometry};

/// Two cells may differ on their common side by this many times the rounding error of a point.
const SIDE_ROUNDINGS: f64 = 4.0;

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

pub fn repair(mut raw: RawMesh, options: &ReadOptions) -> Result<Loaded, Refusal> {
    let mut report = Report::take_from(&mut raw);
    cells::check_indices(&raw, &report)?;
    let side_nodes = sides::find(&raw, options.curved, &report)?;
    let mut used = raw.cells.used_vertices(raw.points.len());
    let has_spare_points = used.contains(&false);
    side_nodes.iter().filter(|_| options.curved).flat_map(|side| &side.nodes).for_each(|v| used[v.index()] = true);
    let (mut points, rounding_error) = plane::flatten(std::mem::take(&mut raw.points), &used, &mut report)?;
    plane::scale(&mut points, raw.tails.as_mut(), options.scale)?;
    let rounding_error = rounding_error * options.scale;
    let mut bends = raw.curves.to_bends(options.scale)?;
    if raw.tails.is_some() || (options.curved && !bends.is_empty()) {
        if !raw.high_order.cells.is_empty() {
            return Err("a mesh with `tails` or `bends` cannot have `nodes`".into());
        }
        let kept = if options.curved { std::mem::take(&mut bends) } else { Vec::new() };
        let mut loaded = stored::check(raw, points, kept, rounding_error, report)?;
        loaded.warnings.extend((!bends.is_empty()).then(|| sides::loss(&loaded.mesh, bends)));
        return Ok(loaded);
    }
    describe_nodes(&raw, used, !side_nodes.is_empty(), options.curved, &mut report);

    let mut curved: Vec<_> = side_nodes.iter().map(|side| side.in_plane(&points)).collect();
    let cells = cells::normalize(&mut raw, &points, &mut curved, options.curved, &mut report)?;
    let mesh = match raw.corners.take() {
        Some(corners) if report.repairs.is_empty() => {
            let flags = corner_flags(&cells, &corners, points.len())?;
            Mesh::with_corners(points, cells, flags)
        }
        _ => Mesh::new(points, cells),
    };
    let mut mesh = mesh.map_err(|error| report.explain(&error))?;
    if options.curved {
        mesh = sides::attach(mesh, &curved, |_| SIDE_ROUNDINGS * rounding_error, &report)?;
    } else if !(curved.is_empty() && bends.is_empty()) {
        bends.extend(sides::bends(&curved));
        report.warnings.push(sides::loss(&mesh, bends));
    }

    let mut boundary = contacts::BoundaryEdges::of(&mesh, rounding_error);
    let mut names = names::find(&raw, &mesh, &boundary, &mut report)?;
    let ends_to_close = seams::ends_to_close(&mesh, &boundary.contacts(&mesh), options.weld, &mut report);
    if has_spare_points || !report.repairs.is_empty() || !ends_to_close.is_empty() {
        mesh = rebuild::rebuild(&mesh, &ends_to_close, &mut names, &mut report)?;
        boundary = contacts::BoundaryEdges::of(&mesh, rounding_error);
    }
    check_cells(&mesh).map_err(|error| report.explain(&error))?;
    overlap::check(&mesh, &boundary, &report)?;

    names::apply(&mut mesh, names, raw.regions, &mut report);
    Ok(Loaded { mesh, orders: raw.orders, repairs: report.repairs, warnings: report.warnings })
}

/// Says what becomes of the points that are no corners.
fn describe_nodes(raw: &RawMesh, mut used: Vec<bool>, has_curves: bool, keeps_curves: bool, report: &mut Report) {
    let cells = count(raw.high_order.cells.len(), "cell");
    if has_curves && keeps_curves {
        report.repairs.push(format!(
            "Kept the curved sides of a mesh with {cells} of second or higher order. Error bars are about this mesh's \
             own boundary, not about a shape that it approximates."
        ));
    } else if !has_curves && !raw.high_order.cells.is_empty() {
        report.repairs.push(format!("Used only the corners of {cells} of second or higher order: no side is curved."));
    }
    for node in raw.high_order.nodes.entries() {
        used.get_mut(node.index()).into_iter().for_each(|used| *used = true);
    }
    let unused = used.iter().filter(|&&used| !used).count();
    report.repair_some(unused, "vertex", |vertices| format!("Removed {vertices} that no cell uses."));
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

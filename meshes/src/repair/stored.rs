//! A mesh with tails or exact curves is checked, but not repaired. Repairs compare points, and those of its smallest
//! cells coincide, as those on the two banks of a cusp nearly do.

use super::report::Report;
use super::{Loaded, RawMesh, Refusal, contacts, corner_flags, names, overlap};
use crate::curve::Bend;
use crate::geometry::{self, Point};
use crate::{Mesh, VertexId};

/// The chord of a bend may differ from that of its edge by this share, as it does where a narrow gap was closed.
const CHORD_MISFIT: f64 = 0.05;

pub fn check(
    mut raw: RawMesh,
    points: Vec<Point>,
    bends: Vec<([VertexId; 2], Bend)>,
    rounding_error: f64,
    mut report: Report,
) -> Result<Loaded, Refusal> {
    let cells = std::mem::take(&mut raw.cells);
    let mesh = if raw.tails.is_none() && raw.corners.is_none() {
        Mesh::new(points, cells)
    } else {
        let flags = corner_flags(&cells, raw.corners.as_ref().unwrap_or(&cells), points.len())?;
        Mesh::with_corners(points, cells, flags)
    };
    let mesh = mesh.map_err(|error| report.explain(&error))?;
    let mesh = with_tails(mesh, raw.tails.take())?;
    let mut mesh = with_bends(mesh, bends)?;
    if let Some(cell) = mesh.cells().find(|&cell| mesh.is_curved() && mesh.cell_area(cell) < 0.0) {
        return Err(format!("cell {cell} is clockwise or crosses itself, and a mesh with `bends` is not repaired"));
    }
    mesh.validate().map_err(|error| report.explain(&error))?;
    let shown: Vec<_> =
        mesh.boundary_edges().filter(|&edge| mesh.stand_in(mesh.edge_cells(edge).0).is_none()).collect();
    let boundary = contacts::BoundaryEdges::among(&mesh, &shown, rounding_error);
    overlap::check(&mesh, &boundary, &report)?;
    let names = names::find(&raw, &mesh, &boundary, &mut report)?;
    names::apply(&mut mesh, names, raw.regions, &mut report);
    Ok(Loaded { mesh, orders: raw.orders, repairs: report.repairs, warnings: report.warnings })
}

fn with_tails(mesh: Mesh, tails: Option<Vec<Point>>) -> Result<Mesh, Refusal> {
    let Some(tails) = tails else { return Ok(mesh) };
    if tails.len() != mesh.vertex_count() {
        return Err(format!("`tails` has {} entries for {} vertices", tails.len(), mesh.vertex_count()));
    }
    let is_too_long = |(&point, tail): (&Point, &Point)| tail.iter().any(|x| x.abs() > geometry::ulp(point));
    if let Some(vertex) = mesh.points().iter().zip(&tails).position(is_too_long) {
        return Err(format!("the tail of vertex {vertex} is more than the rounding of its coordinates"));
    }
    Ok(mesh.with_tails(tails))
}

fn with_bends(mesh: Mesh, bends: Vec<([VertexId; 2], Bend)>) -> Result<Mesh, Refusal> {
    if bends.is_empty() {
        return Ok(mesh);
    }
    let edges = mesh.find_edges(&bends.iter().map(|(ends, _)| *ends).collect::<Vec<_>>());
    let mut is_bent = vec![false; mesh.edge_count()];
    for (number, (([a, b], bend), edge)) in bends.iter().zip(edges).enumerate() {
        let refuse = |cause: &str| Err(format!("bend {number}, from vertex {a} to {b}, {cause}"));
        let Some(edge) = edge else { return refuse("is not on an edge") };
        if std::mem::replace(&mut is_bent[edge.index()], true) {
            return refuse("is on an edge that is bent already");
        }
        let chord = mesh.offset(*a, *b);
        let allowed = CHORD_MISFIT * geometry::norm(chord) + geometry::round_off(mesh.edge_points(edge));
        if geometry::distance(chord, bend.chord()) > allowed {
            return refuse("does not fit: its curve does not lead from the one vertex to the other");
        }
    }
    Ok(mesh.with_bends(bends))
}

//! The plain split into quadrilaterals: a cell's barycentre is joined to the midpoint of each side.
//!
//! A side runs from corner to corner, so a hanging node starts no new one, and is reused if it is the midpoint. Each
//! curved edge is a side of its own.

use rustc_hash::FxHashMap;

use super::Refined;
use super::builder::MeshBuilder;
use super::quality::can_split;
use crate::geometry::{self, Point, after, sides};
use crate::{CellId, EdgeId, Mesh};

/// A midpoint this near to a vertex, as a share of its side, is that vertex. It is far above the rounding of positions.
const SAME_POINT: f64 = 1e-6;
/// The barycentre must be this share of a side's length inside that side.
const LEAST_CLEARANCE: f64 = 1e-9;

/// The points, to a quarter circle, at which a curve must face the barycentre.
const CURVE_SAMPLES: usize = 16;

/// A cell that is not star-shaped about its barycentre, so that its children would overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NotStarShaped(pub CellId);

/// The midpoint of a side: on the cell's edge of this place, at a fraction of the way in the edge's own direction.
/// Without a fraction, it is the vertex at which the cell enters that edge.
#[derive(Clone, Copy)]
struct Midpoint {
    place: usize,
    fraction: Option<f64>,
}

struct Plan {
    cell: CellId,
    /// From the cell's first vertex.
    barycentre: Point,
    midpoints: Vec<Midpoint>,
}

/// Splits the marked cells, except those that [`can_split`] refuses.
///
/// # Panics
/// If there is not one mark for each cell.
pub fn refine_barycentric(mesh: &Mesh, marked: &[bool]) -> Result<Refined, NotStarShaped> {
    assert_eq!(marked.len(), mesh.cell_count(), "one mark for each cell");
    let cells = mesh.cells().filter(|&cell| marked[cell.index()] && can_split(mesh, cell));
    let plans = cells.map(|cell| plan(mesh, cell)).collect::<Result<Vec<_>, _>>()?;

    // Each of an edge's two cells may put a point on it.
    let mut divisions: FxHashMap<EdgeId, Vec<f64>> = FxHashMap::default();
    for Plan { cell, midpoints, .. } in &plans {
        for &Midpoint { place, fraction } in midpoints {
            let Some(fraction) = fraction else { continue };
            let fractions = divisions.entry(mesh.cell_edges(*cell)[place]).or_default();
            if fractions.iter().all(|other| (other - fraction).abs() > SAME_POINT) {
                fractions.push(fraction);
                fractions.sort_by(f64::total_cmp);
            }
        }
    }
    let mut builder = MeshBuilder::new(mesh, plans.iter().map(|plan| plan.midpoints.len()).sum());
    for (edge, fractions) in mesh.edges().filter_map(|edge| Some((edge, divisions.get(&edge)?))) {
        builder.divide_at(edge, fractions);
    }
    for &Plan { cell, barycentre, ref midpoints } in &plans {
        builder.open(cell);
        let centre = builder.add_offset(barycentre);
        let position = |&Midpoint { place, fraction }: &Midpoint| {
            let edge = mesh.cell_edges(cell)[place];
            let is_forward = mesh.edge_cells(edge).0 == cell;
            let steps = fraction.map_or(0, |own| {
                let is_before = |other: f64| (other - own).abs() > SAME_POINT && (other < own) == is_forward;
                1 + divisions[&edge].iter().filter(|&&other| is_before(other)).count()
            });
            builder.position(2 * place) + steps
        };
        let positions: Vec<usize> = midpoints.iter().map(position).collect();
        for [from, to] in sides(&positions) {
            builder.follow(from, to);
            builder.visit(centre);
            builder.close_child();
        }
    }
    Ok(builder.finish())
}

fn plan(mesh: &Mesh, cell: CellId) -> Result<Plan, NotStarShaped> {
    let points: Vec<Point> = mesh.cell_offsets(cell).collect();
    let corners: Vec<usize> = (0..points.len()).filter(|&i| mesh.cell_corners(cell)[i]).collect();
    let barycentre = mesh.cell_area_and_centroid(cell).1;
    let midpoint = |[from, to]: [usize; 2]| {
        let curve = mesh.segment_from(mesh.cell_vertices(cell)[from], mesh.cell_edges(cell)[from]);
        if curve.bend.is_some() {
            let centre = geometry::sub(barycentre, points[from]);
            let faces = |t: f64| geometry::cross(curve.tangent(t), geometry::sub(centre, curve.offset(t))) > 0.0;
            let midpoint = Midpoint { place: from, fraction: Some(0.5) };
            return if curve.parameters(CURVE_SAMPLES).all(faces) { Ok(midpoint) } else { Err(NotStarShaped(cell)) };
        }
        let side = geometry::sub(points[to], points[from]);
        let square = geometry::dot(side, side);
        if geometry::cross(side, geometry::sub(barycentre, points[from])) <= LEAST_CLEARANCE * square {
            return Err(NotStarShaped(cell));
        }
        let along = |i: usize| geometry::dot(geometry::sub(points[i], points[from]), side) / square;
        let mut place = from;
        while along(after(place, points.len())) < 0.5 + SAME_POINT {
            place = after(place, points.len());
        }
        let [start, end] = [place, after(place, points.len())].map(along);
        let fraction = (0.5 - start) / (end - start);
        let is_forward = mesh.edge_cells(mesh.cell_edges(cell)[place]).0 == cell;
        let fraction = (start < 0.5 - SAME_POINT).then_some(if is_forward { fraction } else { 1.0 - fraction });
        Ok(Midpoint { place, fraction })
    };
    Ok(Plan { cell, barycentre, midpoints: sides(&corners).map(midpoint).collect::<Result<_, _>>()? })
}

//! The edges and cells that `on` and `where` pick.

use std::collections::BTreeMap;

use polymode_meshes::curve::{SMOOTH_TURN, Segment, ring};
use polymode_meshes::geometry::{self, lerp};
use polymode_meshes::{CellId, EdgeId, Mesh, Point};
use rustc_hash::FxHashMap;

use crate::error::{Error, Place, unknown};
use crate::expression::{Expression, Scratch};
use crate::results::Warning;
use crate::study::Selection;
use crate::vem::edge::Edge;

/// A test that changes its answer within this share of an edge's end, or of a cell's side, does not cut it.
pub(super) const MARGIN: f64 = 0.01;
/// The same next to a corner of the boundary, where a test such as `y > 0.999` also holds on the end of the next side.
pub(super) const CORNER_MARGIN: f64 = 0.2;

pub(super) fn edges(
    selection: &Selection,
    mesh: &Mesh,
    boundary: &[EdgeId],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<EdgeId>, Error> {
    let test = match selection {
        Selection::Named(names) => {
            let is_excluded = |edge: &EdgeId| mesh.is_boundary(*edge) && boundary.binary_search(edge).is_err();
            for (name, place) in names {
                let takes_none = match mesh.boundaries().get(name).filter(|_| name != "all") {
                    Some(edges) => edges.iter().all(is_excluded),
                    None => false,
                };
                if takes_none {
                    let cause = format!("`{name}` is periodic or lies on the axis, so it takes no condition");
                    return Err(Error::input(place, cause));
                }
            }
            return named(names, mesh.boundaries(), boundary, "boundary", warnings);
        }
        Selection::Where(test) => test,
    };
    let [leaving, arriving]: [FxHashMap<_, _>; 2] =
        [0, 1].map(|end| mesh.boundary_edges().map(|edge| (mesh.edge_vertices(edge)[end], edge)).collect());
    let is_smooth = |vertex| {
        let [into, out] = [arriving[&vertex], leaving[&vertex]];
        if mesh.bend(into).is_none() && mesh.bend(out).is_none() {
            return mesh.is_straight([mesh.edge_vertices(into)[0], vertex, mesh.edge_vertices(out)[1]]);
        }
        ring::turn(&mesh.edge_segment(into), &mesh.edge_segment(out)).abs() <= SMOOTH_TURN
    };
    let samples = |edge, points: &mut Vec<Point>| {
        let [start, end] =
            mesh.edge_vertices(edge).map(|vertex| if is_smooth(vertex) { MARGIN } else { CORNER_MARGIN });
        let curve = Edge::of(mesh, edge);
        let segment = mesh.edge_segment(edge);
        let point = |t| if segment.bend.is_some() { segment.point(t) } else { curve.point(t) };
        points.extend([0.5, start, 0.25, 0.75, 1.0 - end].map(point));
    };
    passing(test, boundary, "boundary edge", "midpoint", samples, warnings)
}

pub(super) fn cells(selection: &Selection, mesh: &Mesh, warnings: &mut Vec<Warning>) -> Result<Vec<CellId>, Error> {
    let all: Vec<_> = mesh.cells().collect();
    let test = match selection {
        Selection::Named(names) => return named(names, mesh.regions(), &all, "region", warnings),
        Selection::Where(test) => test,
    };
    let mut polygon = Vec::new();
    let samples = |cell, points: &mut Vec<Point>| {
        if mesh.is_cell_curved(cell) && !mesh.is_below_precision(cell) {
            return curved_samples(&mesh.cell_segments_at(cell, |vertex| mesh.point(vertex)), points);
        }
        polygon.clear();
        polygon.extend(mesh.stand_in_points(cell));
        let centroid = geometry::centroid(&polygon);
        let outline = geometry::sides(&polygon).flat_map(|[a, b]| [a, geometry::midpoint(a, b)]);
        points.push(centroid);
        points.extend(outline.map(|p| lerp(p, centroid, MARGIN)).filter(|&p| geometry::contains(&polygon, p)));
    };
    passing(test, &all, "cell", "centroid", samples, warnings)
}

/// A point well inside a curved cell, and then points just inside its edges.
fn curved_samples(cell: &[Segment], points: &mut Vec<Point>) {
    /// The sides to a quarter circle of the polygon on which the cell's width is measured.
    const STEPS: usize = 64;
    let centroid = ring::area_and_centroid(cell).1;
    // The centroid of a thin, bent cell lies outside it. Then take the point halfway across from its longest edge.
    let across = || {
        let longest = cell.iter().max_by(|a, b| a.length().total_cmp(&b.length()))?;
        let (start, tangent) = (longest.point(0.5), longest.tangent(0.5));
        let crossing = |[a, b]: [Point; 2]| {
            let [s, t] = [a, b].map(|p| geometry::dot(geometry::sub(p, start), tangent));
            (s > 0.0 && t <= 0.0).then(|| lerp(a, b, s / (s - t)))
        };
        let depth = |p: &Point| geometry::cross(tangent, geometry::sub(*p, start));
        let outline = ring::polygon(cell, STEPS);
        let opposite = geometry::sides(&outline).filter_map(crossing).filter(|p| depth(p) > 0.0);
        opposite.min_by(|p, q| depth(p).total_cmp(&depth(q))).map(|end| geometry::midpoint(start, end))
    };
    let middle = if ring::contains(cell, centroid) { centroid } else { across().unwrap_or(centroid) };
    points.push(middle);
    let outline = cell.iter().flat_map(|edge| [0.0, 0.25, 0.5, 0.75].map(|t| edge.point(t)));
    points.extend(outline.map(|p| lerp(p, middle, MARGIN)).filter(|&p| ring::contains(cell, p)));
}

/// Those of the sorted `candidates` that have one of the names.
pub(super) fn named<T: Copy + Ord>(
    names: &[(String, Place)],
    sets: &BTreeMap<String, Vec<T>>,
    candidates: &[T],
    what: &str,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<T>, Error> {
    let mut chosen = Vec::new();
    for (name, place) in names {
        let own = sets.get(name).map(Vec::as_slice);
        if name == "all" && own.is_some_and(|own| own.len() < candidates.len()) {
            let message = format!("{place}: `all` selects everything, and not just the mesh's {what} of that name");
            warnings.push(Warning::new("shadowed-name", message));
        }
        let members = if name == "all" { Some(candidates) } else { own };
        let members = members.ok_or_else(|| {
            let known: Vec<_> = sets.keys().map(String::as_str).filter(|&name| name != "all").chain(["all"]).collect();
            Error::input(place, unknown(what, name, &known))
        })?;
        let before = chosen.len();
        chosen.extend(members.iter().filter(|member| candidates.binary_search(member).is_ok()));
        if chosen.len() == before && name != "all" {
            return Err(Error::input(place, format!("`{name}` lies inside the domain, not on its boundary")));
        }
    }
    Ok(chosen)
}

/// The candidates whose first sample passes the test. The other samples tell whether the test cuts through them.
pub(super) fn passing<T: Copy, const D: usize>(
    test: &Expression,
    candidates: &[T],
    what: &str,
    centre: &str,
    mut samples: impl FnMut(T, &mut Vec<[f64; D]>),
    warnings: &mut Vec<Warning>,
) -> Result<Vec<T>, Error> {
    let mut chosen = Vec::new();
    let mut cut = Vec::new();
    let mut points = Vec::new();
    let mut axes = [const { Vec::new() }; D];
    let (mut answers, mut imaginary_parts) = (Vec::new(), Vec::new());
    let mut scratch = Scratch::default();
    for &candidate in candidates {
        points.clear();
        samples(candidate, &mut points);
        for (axis, buffer) in axes.iter_mut().enumerate() {
            buffer.clear();
            buffer.extend(points.iter().map(|point| point[axis]));
        }
        answers.resize(points.len(), 0.0);
        imaginary_parts.resize(points.len(), 0.0);
        test.evaluate(axes.each_ref().map(Vec::as_slice), &mut answers, &mut imaginary_parts, &mut scratch);
        if answers[0].is_nan() {
            let point = points[0].map(|coordinate| coordinate.to_string()).join(", ");
            return Err(Error::input(test.place(), format!("the test has no value at ({point})")));
        }
        let passes = answers[0] != 0.0;
        chosen.extend(passes.then_some(candidate));
        cut.extend(answers.iter().any(|&answer| (answer != 0.0) != passes).then_some(points[0]));
    }
    if chosen.is_empty() {
        let cause = format!("selects nothing: it holds at the {centre} of no {what} of the starting mesh");
        return Err(Error::input(test.place(), cause));
    }
    if let Some(point) = cut.first() {
        let point = point.map(|coordinate| format!("{coordinate:.6}")).join(", ");
        let place = test.place();
        let count = cut.len();
        let plural = if count == 1 { "" } else { "s" };
        let message = format!(
            "{place}: the test cuts through {count} {what}{plural} of the starting mesh, as at ({point}). \
             Each goes whole with its {centre}, so the problem solved depends on that mesh"
        );
        warnings.push(Warning::new("where-cuts", message));
    }
    Ok(chosen)
}

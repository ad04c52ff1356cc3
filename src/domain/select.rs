//! The edges and cells that `on` and `where` pick.

use std::collections::BTreeMap;

use polymode_meshes::geometry::{self, lerp};
use polymode_meshes::{CellId, EdgeId, Mesh, Point};
use rustc_hash::FxHashMap;

use crate::error::{Error, Place, unknown};
use crate::expression::{Expression, Scratch};
use crate::results::Warning;
use crate::study::Selection;
use crate::vem::edge::Edge;

/// A test that changes its answer within this share of an edge's end, or of a cell's side, does not cut it.
const MARGIN: f64 = 0.01;
/// The same next to a corner of the boundary, where a test such as `y > 0.999` also holds on the end of the next side.
const CORNER_MARGIN: f64 = 0.2;

pub(super) fn edges(
    selection: &Selection,
    mesh: &Mesh,
    boundary: &[EdgeId],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<EdgeId>, Error> {
    let test = match selection {
        Selection::Named(names) => return named(names, mesh.boundaries(), boundary, "boundary", warnings),
        Selection::Where(test) => test,
    };
    let ends = || boundary.iter().map(|&edge| mesh.edge_vertices(edge));
    let next_vertex: FxHashMap<_, _> = ends().map(<(_, _)>::from).collect();
    let previous_vertex: FxHashMap<_, _> = ends().map(|[from, to]| (to, from)).collect();
    let samples = |edge, points: &mut Vec<Point>| {
        let curve = Edge::of(mesh, edge);
        let [start, end] = mesh.edge_vertices(edge).map(|vertex| {
            let straight = mesh.is_straight([previous_vertex[&vertex], vertex, next_vertex[&vertex]]);
            if straight { MARGIN } else { CORNER_MARGIN }
        });
        points.extend([0.5, start, 0.25, 0.75, 1.0 - end].map(|t| curve.point(t)));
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
        polygon.clear();
        polygon.extend(mesh.stand_in_points(cell));
        let centroid = geometry::centroid(&polygon);
        let outline = geometry::sides(&polygon).flat_map(|[a, b]| [a, geometry::midpoint(a, b)]);
        points.push(centroid);
        points.extend(outline.map(|p| lerp(p, centroid, MARGIN)).filter(|&p| geometry::contains(&polygon, p)));
    };
    passing(test, &all, "cell", "centroid", samples, warnings)
}

/// Those of the sorted `candidates` that have one of the names.
fn named<T: Copy + Ord>(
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
        if chosen.len() == before {
            return Err(Error::input(place, format!("`{name}` lies inside the domain, not on its boundary")));
        }
    }
    Ok(chosen)
}

/// The candidates whose first sample passes the test. The other samples tell whether the test cuts through them.
fn passing<T: Copy>(
    test: &Expression,
    candidates: &[T],
    what: &str,
    centre: &str,
    mut samples: impl FnMut(T, &mut Vec<Point>),
    warnings: &mut Vec<Warning>,
) -> Result<Vec<T>, Error> {
    let mut chosen = Vec::new();
    let mut cut = Vec::new();
    let mut points = Vec::new();
    let mut buffers: [Vec<f64>; 4] = Default::default();
    let mut scratch = Scratch::default();
    for &candidate in candidates {
        points.clear();
        samples(candidate, &mut points);
        for (axis, buffer) in buffers.iter_mut().enumerate() {
            buffer.clear();
            buffer.extend(points.iter().map(|point| point[axis % 2]));
        }
        let [x, y, answers, imaginary_parts] = &mut buffers;
        test.evaluate(x, y, answers, imaginary_parts, &mut scratch);
        if answers[0].is_nan() {
            return Err(Error::input(test.place(), format!("the test has no value at ({}, {})", x[0], y[0])));
        }
        let passes = answers[0] != 0.0;
        chosen.extend(passes.then_some(candidate));
        cut.extend(answers.iter().any(|&answer| (answer != 0.0) != passes).then_some(points[0]));
    }
    if chosen.is_empty() {
        let cause = format!("selects nothing: it holds at the {centre} of no {what} of the starting mesh");
        return Err(Error::input(test.place(), cause));
    }
    if let Some([x, y]) = cut.first() {
        let place = test.place();
        let count = cut.len();
        let plural = if count == 1 { "" } else { "s" };
        let message = format!(
            "{place}: the test cuts through {count} {what}{plural} of the starting mesh, as at ({x:.6}, {y:.6}). \
             Each goes whole with its {centre}, so the problem solved depends on that mesh"
        );
        warnings.push(Warning::new("where-cuts", message));
    }
    Ok(chosen)
}

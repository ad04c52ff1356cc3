//! Cuts cells in two along one straight line, which may end anywhere on an edge.

pub mod chord;
mod reflex;

use std::collections::BTreeMap;

use super::Refined;
use super::boundary::{CellBoundary, EdgePoint};
use super::builder::MeshBuilder;
use super::quality::{ACCEPTABLE_ASPECT, TIE_MARGIN, aspect_ratio, can_split};
use crate::geometry::{self, Point};
use crate::{CellId, EdgeId, Mesh};
use chord::{best_chord, sharpness};
use reflex::best_reflex_cut;

/// A cut helps if it lowers the aspect ratio to this fraction. Nearer 1, cells are cut for a negligible gain.
const PROGRESS: f64 = 0.9;
/// 2 / sin 35°: a chord that meets the boundary more steeply is preferred to a cross cut, which adds two vertices.
const STEEP: f64 = 3.5;
/// A cross cut ends at dyadic points spaced by this fraction of its length at most: more reuses vertices, but tilts it.
const DYADIC_SPACING: f64 = 0.39;
/// Where a cross cut lies along the cell: just off the middle, where round-off would decide the side of a vertex.
const CROSS_CUT_AT: f64 = 0.4973;

/// When a cell is cut.
#[derive(Clone, Copy, PartialEq)]
pub enum CutPolicy {
    Always,
    /// If that makes the cell less thin, or removes a reflex angle.
    IfBetter,
}

/// Cuts each cell in two, unless it is curved. The cells must be in ascending order. Returns `None` if none was cut.
pub fn bisect(mesh: &Mesh, cells: impl IntoIterator<Item = (CellId, CutPolicy)>) -> Option<Refined> {
    let mut boundary = CellBoundary::default();
    let plan = |(cell, policy)| {
        boundary.load(mesh, cell);
        Some((cell, choose(&boundary, policy)?))
    };
    let cells = cells.into_iter().filter(|&(cell, _)| !mesh.is_cell_curved(cell) && can_split(mesh, cell));
    let cuts: Vec<_> = cells.filter_map(plan).collect();
    (!cuts.is_empty()).then(|| apply_cuts(mesh, &cuts))
}

fn choose(boundary: &CellBoundary, policy: CutPolicy) -> Option<[EdgePoint; 2]> {
    let own = aspect_ratio(&boundary.corner_points().collect::<Vec<Point>>());
    let is_useful = |&(_, score): &([EdgePoint; 2], f64)| policy == CutPolicy::Always || score < PROGRESS * own;
    let chord = best_chord(boundary).map(|(nodes, score)| (nodes.map(EdgePoint::at), score)).filter(is_useful);
    if let Some((ends, ..ACCEPTABLE_ASPECT)) = chord {
        return Some(ends);
    }
    // The pieces of a thin cell are thin either way, but a slanted cut leaves sharp angles that never go away.
    let steep = chord.filter(|chord| sharpness(boundary, chord.0) < STEEP);
    let reflex_cut = best_reflex_cut(boundary);
    let good_reflex_cut = reflex_cut.filter(|&cut| sharpness(boundary, cut) < ACCEPTABLE_ASPECT);
    let across = || steep.or_else(|| cross_cut(boundary).filter(is_useful)).map(|(ends, _)| ends);
    let last_resort = if policy == CutPolicy::Always { reflex_cut } else { None };
    good_reflex_cut.or_else(across).or(last_resort).or(chord.map(|(ends, _)| ends))
}

/// The cut at a right angle through the middle of a thin cell, and the aspect ratio of the worse piece.
fn cross_cut(boundary: &CellBoundary) -> Option<([EdgePoint; 2], f64)> {
    let farthest = |from: Point| {
        let away = |p: Point| geometry::distance(from, p);
        boundary.corner_points().fold(from, |best, p| if away(p) > TIE_MARGIN * away(best) { p } else { best })
    };
    let head = farthest(boundary.points[0]);
    let tail = farthest(head);
    let middle = geometry::lerp(head, tail, CROSS_CUT_AT);
    let level = |p: Point| geometry::dot(geometry::sub(p, middle), geometry::sub(tail, head));
    let crossings = geometry::sides(&boundary.points).enumerate().filter_map(|(edge, ends)| {
        let [a, b] = ends.map(level);
        ((a > 0.0) != (b > 0.0)).then(|| EdgePoint { edge, fraction: a / (a - b) })
    });
    let [first, second] = crossings.collect::<Vec<_>>().try_into().ok()?;
    let width = geometry::distance(boundary.point(first), boundary.point(second));
    let cut = [first, second].map(|end| boundary.dyadic_neighbours(end, DYADIC_SPACING * width)[0]);
    let piece = |[from, to]: [EdgePoint; 2]| {
        let n = boundary.points.len();
        let inner = boundary.edges_between(from.edge, to.edge).map(|i| boundary.points[geometry::after(i, n)]);
        aspect_ratio(&[boundary.point(from)].into_iter().chain(inner).chain([boundary.point(to)]).collect::<Vec<_>>())
    };
    let score = piece(cut).max(piece([cut[1], cut[0]])).max(sharpness(boundary, cut));
    (cut[0].edge != cut[1].edge && score.is_finite()).then_some((cut, score))
}

fn apply_cuts(mesh: &Mesh, cuts: &[(CellId, [EdgePoint; 2])]) -> Refined {
    // The fractions are dyadic, so 1 − t is exact, and both cells of an edge get the same point.
    let along_edge = |cell, edge: EdgeId, t: f64| if mesh.edge_cells(edge).0 == cell { t } else { 1.0 - t };
    let mut divisions: BTreeMap<EdgeId, Vec<f64>> = BTreeMap::new();
    for &(cell, ends) in cuts {
        for end in ends.iter().filter(|end| end.fraction > 0.0) {
            let edge = mesh.cell_edges(cell)[end.edge];
            divisions.entry(edge).or_default().push(along_edge(cell, edge, end.fraction));
        }
    }
    let mut builder = MeshBuilder::new(mesh, 2 * cuts.len());
    for (&edge, fractions) in &mut divisions {
        fractions.sort_by(f64::total_cmp);
        fractions.dedup();
        let (start, along) = (mesh.edge_vertices(edge)[0], mesh.edge_vector(edge));
        builder.divide(edge, fractions.iter().map(|t| mesh.positions.moved(start, along.map(|x| t * x))));
    }
    for &(cell, ends) in cuts {
        builder.open(cell);
        let [first, second] = ends.map(|end| {
            let edge = mesh.cell_edges(cell)[end.edge];
            let fractions = divisions.get(&edge).into_iter().flatten();
            let passed = fractions.filter(|&&fraction| along_edge(cell, edge, fraction) <= end.fraction);
            builder.position(2 * end.edge) + passed.count()
        });
        for [from, to] in [[first, second], [second, first]] {
            builder.follow(from, to);
            builder.close_child();
        }
    }
    builder.finish()
}

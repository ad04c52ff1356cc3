//! Cuts cells in two along one straight line, which may end anywhere on an edge.

pub mod chord;
mod reflex;

use std::collections::BTreeMap;

use super::Refined;
use super::boundary::{End, Rim};
use super::builder::Rebuild;
use super::quality::{MARGIN, TOLERABLE, badness, can_split};
use crate::geometry::{self, Point};
use crate::{CellId, EdgeId, Mesh};
use chord::{best_chord, pinch};
use reflex::best_notch;

/// A chord is worth cutting if it leaves no more than this share of the cell's diameter²/area.
const PROGRESS: f64 = 0.9;
/// The badness of the wedge beside a chord that meets the boundary at about 35°.
const STEEP: f64 = 3.5;
/// The ends of a crosscut move to binary fractions of their edges, by up to this share of its length.
const ROUNDING: f64 = 0.39;

/// When a cell is cut.
#[derive(Clone, Copy, PartialEq)]
pub enum Urge {
    Always,
    /// If that makes the cell less thin, or removes a reflex angle.
    IfBetter,
}

/// The cells are in ascending order. `None` if none was cut.
pub fn halve(mesh: &Mesh, cells: impl IntoIterator<Item = (CellId, Urge)>) -> Option<Refined> {
    let mut rim = Rim::default();
    let plan = |(cell, urge)| {
        rim.load(mesh, cell);
        Some((cell, choose(&rim, urge)?))
    };
    let cells = cells.into_iter().filter(|&(cell, _)| can_split(mesh, cell));
    let cuts: Vec<_> = cells.filter_map(plan).collect();
    (!cuts.is_empty()).then(|| carry_out(mesh, &cuts))
}

fn choose(rim: &Rim, urge: Urge) -> Option<[End; 2]> {
    let own = badness(&rim.corner_points().collect::<Vec<Point>>());
    let is_useful = |&(_, score): &([End; 2], f64)| urge == Urge::Always || score < PROGRESS * own;
    let chord = best_chord(rim).map(|(stations, score)| (stations.map(End::at), score)).filter(is_useful);
    if let Some((ends, ..TOLERABLE)) = chord {
        return Some(ends);
    }
    // The pieces of a thin cell are thin either way, but a slanted cut would leave wedges for good.
    let steep = chord.filter(|chord| pinch(rim, chord.0) < STEEP);
    let notch = best_notch(rim);
    let good_notch = notch.filter(|&cut| pinch(rim, cut) < TOLERABLE);
    let across = || steep.or_else(|| crosscut(rim).filter(is_useful)).map(|(ends, _)| ends);
    let last_resort = notch.filter(|_| urge == Urge::Always).or(chord.map(|(ends, _)| ends));
    good_notch.or_else(across).or(last_resort)
}

/// The cut square across the middle of a thin cell, and the badness of the worse piece.
fn crosscut(rim: &Rim) -> Option<([End; 2], f64)> {
    let farthest = |from: Point| {
        let away = |p: Point| geometry::distance(from, p);
        rim.corner_points().fold(from, |best, p| if away(p) > MARGIN * away(best) { p } else { best })
    };
    let head = farthest(rim.points[0]);
    let tail = farthest(head);
    // Just off the middle, where a vertex is likely.
    let middle = geometry::lerp(head, tail, 0.4973);
    let level = |p: Point| geometry::dot(geometry::sub(p, middle), geometry::sub(tail, head));
    let crossings = geometry::sides(&rim.points).enumerate().filter_map(|(edge, ends)| {
        let [a, b] = ends.map(level);
        ((a > 0.0) != (b > 0.0)).then(|| End { edge, share: a / (a - b) })
    });
    let [first, second] = crossings.collect::<Vec<_>>().try_into().ok()?;
    let width = geometry::distance(rim.end(first), rim.end(second));
    let cut = [first, second].map(|end| rim.rounded(end, ROUNDING * width)[0]);
    let piece = |[from, to]: [End; 2]| {
        let inner = rim.edges_between(from.edge, to.edge).map(|i| rim.points[geometry::after(i, rim.points.len())]);
        badness(&[rim.end(from)].into_iter().chain(inner).chain([rim.end(to)]).collect::<Vec<_>>())
    };
    let score = piece(cut).max(piece([cut[1], cut[0]])).max(pinch(rim, cut));
    (cut[0].edge != cut[1].edge && score.is_finite()).then_some((cut, score))
}

fn carry_out(mesh: &Mesh, cuts: &[(CellId, [End; 2])]) -> Refined {
    // Shares are binary fractions, so they turn round exactly, and neighbours agree on them.
    let turned = |cell: CellId, edge: EdgeId, share: f64| {
        if mesh.edge_cells(edge).0 == cell { share } else { 1.0 - share }
    };
    let mut divisions: BTreeMap<EdgeId, Vec<f64>> = BTreeMap::new();
    for &(cell, ends) in cuts {
        for end in ends.iter().filter(|end| end.share > 0.0) {
            let edge = mesh.cell_edges(cell)[end.edge];
            divisions.entry(edge).or_default().push(turned(cell, edge, end.share));
        }
    }
    let mut rebuild = Rebuild::new(mesh, 2 * cuts.len());
    for (&edge, shares) in &mut divisions {
        shares.sort_by(f64::total_cmp);
        shares.dedup();
        let [a, b] = mesh.edge_points(edge);
        rebuild.divide(edge, shares.iter().map(|&share| geometry::lerp(a, b, share)));
    }
    for &(cell, ends) in cuts {
        rebuild.open(cell);
        let [first, second] = ends.map(|end| {
            let edge = mesh.cell_edges(cell)[end.edge];
            let shares = divisions.get(&edge).into_iter().flatten();
            let passed = shares.filter(|&&share| turned(cell, edge, share) <= end.share);
            rebuild.place(2 * end.edge) + passed.count()
        });
        for [from, to] in [[first, second], [second, first]] {
            rebuild.follow(from, to);
            rebuild.close_child();
        }
    }
    rebuild.finish()
}

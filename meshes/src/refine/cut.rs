//! Cuts cells in two along one straight line, which may end anywhere on an edge.

use std::collections::BTreeMap;

use super::chord::best_chord;
use super::notch::best_notch;
use super::plan::TOLERABLE;
use super::rebuild::Rebuild;
use super::rim::{End, Rim, badness};
use super::{Refined, can_split};
use crate::geometry::{self, Point};
use crate::{CellId, EdgeId, Mesh};

/// A chord is worth cutting if it leaves no more than this share of the cell's diameter²/area.
const PROGRESS: f64 = 0.9;

/// When a cell is cut.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Urge {
    Always,
    /// If that makes the cell less thin, or removes a reflex angle.
    IfBetter,
}

/// The cells are in ascending order. `None` if none was cut.
pub(crate) fn halve(mesh: &Mesh, cells: impl IntoIterator<Item = (CellId, Urge)>) -> Option<Refined> {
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
    let chord = best_chord(rim);
    let chord_below = |limit: f64| {
        let useful = |score| urge == Urge::Always || score < PROGRESS * own;
        chord.filter(|&(_, score)| score < limit && useful(score)).map(|chord| chord.0.map(End::at))
    };
    chord_below(TOLERABLE).or_else(|| best_notch(rim)).or(chord_below(f64::INFINITY))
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

//! How to split one cell.
//!
//! The usual split joins the centroid by *spokes* to the middles of the sides, which needs a star-shaped cell.
//! All candidates follow from the geometry by thresholds, so mirror images are split alike.

use super::regular::regular_centre;
use crate::geometry::{self, Point, REENTRANT_TURN, refill, sides};
use crate::refine::quality::{
    ACCEPTABLE_ASPECT, GOOD_ASPECT, SIDE_RULES, TIE_MARGIN, aspect_ratio, can_split, wedge_aspect_ratio,
};
use crate::refine::{bisect::chord::best_chord, boundary::CellBoundary, curved};
use crate::{CellId, EdgeId, Mesh};

/// With more spokes than this, every child is a sliver.
const MAX_SPOKES: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum SplitKind {
    /// Each node is joined by a spoke to the point at this offset from the first vertex.
    Star(Point),
    /// Each node is joined to the next.
    #[default]
    Chords,
    /// A non-convex cell that must be bisected first. The nodes are the likely ends of that cut.
    Postponed,
}

#[derive(Default)]
pub struct Plan {
    pub kind: SplitKind,
    /// Where the cuts end, counter-clockwise.
    pub nodes: Vec<usize>,
}

pub fn halved_edges(mesh: &Mesh, cell: CellId, nodes: &[usize]) -> impl Iterator<Item = EdgeId> {
    let edges = mesh.cell_edges(cell);
    nodes.iter().filter(|&node| node % 2 == 1).map(|node| edges[node / 2])
}

/// Searches for the best split of a cell. Its buffers are reused from cell to cell.
#[derive(Default)]
pub struct Planner {
    boundary: CellBoundary,
    best: Plan,
    /// The largest aspect ratio of a child of `best`.
    score: f64,
    trial: Vec<usize>,
    piece: Vec<Point>,
}

impl Planner {
    pub fn plan(&mut self, mesh: &Mesh, cell: CellId) -> Option<&Plan> {
        if !can_split(mesh, cell) {
            return None;
        }
        if mesh.is_cell_curved(cell) {
            self.best = curved::plan(mesh, cell)?;
            return Some(&self.best);
        }
        if let Some(centre) = regular_centre(mesh, cell) {
            self.best.kind = SplitKind::Star(centre);
            refill(&mut self.best.nodes, (0..mesh.cell_edges(cell).len()).map(|i| 2 * i + 1));
            return Some(&self.best);
        }
        self.boundary.load(mesh, cell);
        self.score = f64::INFINITY;
        let centre = geometry::area_and_centroid(self.boundary.corner_points()).1;
        let plain = self.boundary.corners.len() <= 4 && self.boundary.is_convex();
        if plain {
            self.select_all_sides();
            self.try_star(centre);
        }
        if !(plain && self.is_acceptable()) {
            self.try_irregular(centre);
        }
        self.score.is_finite().then_some(&self.best)
    }

    fn is_acceptable(&mut self) -> bool {
        self.score <= ACCEPTABLE_ASPECT || {
            refill(&mut self.piece, self.boundary.corner_points());
            self.score <= TIE_MARGIN * aspect_ratio(&self.piece)
        }
    }

    fn try_irregular(&mut self, centre: Point) {
        let turns: Vec<f64> = (0..self.boundary.corners.len()).map(|k| self.boundary.turn(k)).collect();
        if turns.len() == 3 {
            self.select_all_sides();
            self.try_chords();
        }
        for (min_turn, min_fraction) in SIDE_RULES {
            self.select_main_sides(&turns, min_turn, min_fraction);
            match self.trial.len() {
                2 if self.boundary.is_convex() && self.score > ACCEPTABLE_ASPECT => self.try_chords(),
                3..=MAX_SPOKES => self.try_star(centre),
                _ => {}
            }
            if self.score <= GOOD_ASPECT {
                return;
            }
        }
        if turns.len() > MAX_SPOKES / 4 && self.score > ACCEPTABLE_ASPECT {
            self.select_quarters(centre);
            self.try_star(centre);
        }
        if !self.is_acceptable()
            && let Some((chord, score)) = best_chord(&self.boundary)
        {
            refill(&mut self.trial, chord);
            if self.boundary.is_convex() {
                self.offer(SplitKind::Chords, score);
            } else {
                self.offer(SplitKind::Postponed, 0.0);
            }
        }
    }

    fn select_all_sides(&mut self) {
        let boundary = &self.boundary;
        refill(&mut self.trial, sides(&boundary.corners).map(|[from, to]| boundary.node_near(from, to, 0.5)));
    }

    /// Selects each re-entrant corner, and the middle of each side that has none and is not short.
    /// A side continues through corners that turn by less than `min_turn`.
    fn select_main_sides(&mut self, turns: &[f64], min_turn: f64, min_fraction: f64) {
        let boundary = &self.boundary;
        let corners = boundary.corners.iter().copied().zip(turns.iter().copied());
        let ends: Vec<usize> = corners.clone().filter_map(|(i, turn)| (turn > min_turn).then_some(i)).collect();
        let reentrant: Vec<usize> = corners.filter_map(|(i, turn)| (turn < -REENTRANT_TURN).then_some(i)).collect();
        let longest = sides(&ends).map(|[a, b]| boundary.length_between(a, b)).fold(0.0, f64::max);
        refill(&mut self.trial, reentrant.iter().map(|corner| 2 * corner));
        for [from, to] in sides(&ends) {
            let is_reentrant = boundary.edges_between(from, to).any(|i| reentrant.binary_search(&i).is_ok());
            if !is_reentrant && boundary.length_between(from, to) >= min_fraction * longest {
                self.trial.push(boundary.node_near(from, to, 0.5));
            }
        }
        self.trial.sort_unstable();
    }

    /// Selects four nodes a quarter of the perimeter apart, for round cells without distinct sides.
    fn select_quarters(&mut self, centre: Point) {
        let boundary = &self.boundary;
        let away = |i: usize| geometry::distance(boundary.points[i], centre);
        let farther = |best, &i: &usize| if away(i) > TIE_MARGIN * away(best) { i } else { best };
        let start = boundary.corners.iter().fold(boundary.corners[0], farther);
        refill(&mut self.trial, [2 * start]);
        self.trial.extend([0.25, 0.5, 0.75].map(|fraction| boundary.node_near(start, start, fraction)));
        self.trial.sort_unstable();
        self.trial.dedup();
    }

    fn try_star(&mut self, centre: Point) {
        let is_convex = self.boundary.is_convex();
        let mut worst = 0.0;
        for [from, to] in sides(&self.trial) {
            self.boundary.piece(from, to, &mut self.piece);
            let ends = [self.piece[0], self.piece[self.piece.len() - 1]];
            let faces = |ends: &[Point]| {
                let [a, b] = [ends[0], ends[1]].map(|p| geometry::sub(p, centre));
                geometry::cross(a, b) > 0.0
            };
            if !(faces(&ends) && self.piece.windows(2).all(faces)) {
                return;
            }
            if !is_convex {
                // A sharp angle hardly shows in a child's aspect ratio, but that child's own children inherit it.
                let inner = [self.piece[1], self.piece[self.piece.len() - 2]];
                worst = wedge_aspect_ratio(ends[0], inner[0], centre).max(worst);
                worst = wedge_aspect_ratio(ends[1], inner[1], centre).max(worst);
            }
            self.piece.push(centre);
            worst = aspect_ratio(&self.piece).max(worst);
            if worst >= self.score {
                return;
            }
        }
        if worst > ACCEPTABLE_ASPECT && self.trial.iter().any(|&node| self.boundary.nearly_touches(node, centre)) {
            return;
        }
        self.offer(SplitKind::Star(centre), worst);
    }

    /// Only for convex cells, in which every chord lies inside.
    fn try_chords(&mut self) {
        let mut worst = 0.0;
        for [from, to] in sides(&self.trial) {
            if self.boundary.nearly_touches(from, self.boundary.node(to))
                || self.boundary.nearly_touches(to, self.boundary.node(from))
            {
                return;
            }
            self.boundary.piece(from, to, &mut self.piece);
            worst = aspect_ratio(&self.piece).max(worst);
        }
        self.offer(SplitKind::Chords, worst);
    }

    fn offer(&mut self, kind: SplitKind, score: f64) {
        if score * TIE_MARGIN < self.score {
            self.score = score;
            self.best.kind = kind;
            std::mem::swap(&mut self.best.nodes, &mut self.trial);
        }
    }
}

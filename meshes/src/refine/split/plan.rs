//! How to split one cell.
//!
//! Each candidate follows from the cell's geometry by thresholds, so mirror images are split alike.

use super::regular::regular_hub;
use crate::geometry::{self, Point, REENTRANT_TURN, sides};
use crate::refine::quality::{COARSENINGS, GOOD, MARGIN, TOLERABLE, badness, can_split, wedge};
use crate::refine::{bisect::chord::best_chord, boundary::Rim};
use crate::{CellId, EdgeId, Mesh};

/// Beyond so many spokes every child is a sliver.
const MOST_SPOKES: usize = 24;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Hub {
    /// Each station is joined to this point.
    Centre(Point),
    /// Each station is joined to the next.
    #[default]
    Chords,
    /// A non-convex cell that must be cut in two first. The stations are a guess at that cut.
    Postponed,
}

#[derive(Default)]
pub struct Plan {
    pub hub: Hub,
    /// Where the cuts end, counter-clockwise.
    pub stations: Vec<usize>,
}

pub fn halved_edges(mesh: &Mesh, cell: CellId, stations: &[usize]) -> impl Iterator<Item = EdgeId> {
    let edges = mesh.cell_edges(cell);
    stations.iter().filter(|&station| station % 2 == 1).map(|station| edges[station / 2])
}

/// Buffers that serve one cell after another.
#[derive(Default)]
pub struct Planner {
    rim: Rim,
    best: Plan,
    /// The badness of the worst child of `best`.
    score: f64,
    trial: Vec<usize>,
    piece: Vec<Point>,
}

impl Planner {
    pub fn plan(&mut self, mesh: &Mesh, cell: CellId) -> Option<&Plan> {
        if !can_split(mesh, cell) {
            return None;
        }
        if let Some(centre) = regular_hub(mesh, cell) {
            self.best.hub = Hub::Centre(centre);
            self.best.stations.clear();
            self.best.stations.extend((0..mesh.cell_edges(cell).len()).map(|i| 2 * i + 1));
            return Some(&self.best);
        }
        self.rim.load(mesh, cell);
        self.score = f64::INFINITY;
        let centre = geometry::area_and_centroid(self.rim.corner_points()).1;
        let plain = self.rim.corners.len() <= 4 && self.rim.is_convex();
        if plain {
            self.aim_at_all_sides();
            self.try_star(centre);
        }
        if !(plain && self.is_tolerable()) {
            self.try_irregular(centre);
        }
        self.score.is_finite().then_some(&self.best)
    }

    fn is_tolerable(&mut self) -> bool {
        self.score <= TOLERABLE || {
            self.piece.clear();
            self.piece.extend(self.rim.corner_points());
            self.score <= MARGIN * badness(&self.piece)
        }
    }

    fn try_irregular(&mut self, centre: Point) {
        let turns: Vec<f64> = (0..self.rim.corners.len()).map(|k| self.rim.turn(k)).collect();
        if turns.len() == 3 {
            self.aim_at_all_sides();
            self.try_chords();
        }
        for (least_turn, least_share) in COARSENINGS {
            self.aim_at_main_sides(&turns, least_turn, least_share);
            match self.trial.len() {
                2 if self.rim.is_convex() && self.score > TOLERABLE => self.try_chords(),
                3..=MOST_SPOKES => self.try_star(centre),
                _ => {}
            }
            if self.score <= GOOD {
                return;
            }
        }
        if turns.len() > MOST_SPOKES / 4 && self.score > TOLERABLE {
            self.aim_at_quarters(centre);
            self.try_star(centre);
        }
        if !self.is_tolerable()
            && let Some((chord, score)) = best_chord(&self.rim)
        {
            self.trial.clear();
            self.trial.extend(chord);
            if self.rim.is_convex() {
                self.offer(Hub::Chords, score);
            } else {
                self.offer(Hub::Postponed, 0.0);
            }
        }
    }

    fn aim_at_all_sides(&mut self) {
        let rim = &self.rim;
        self.trial.clear();
        self.trial.extend(sides(&rim.corners).map(|[from, to]| rim.station_near(from, to, 0.5)));
    }

    /// Aims at each dent, and at the middle of each side that is neither dented nor short.
    /// A side runs on through corners that hardly turn.
    fn aim_at_main_sides(&mut self, turns: &[f64], least_turn: f64, least_share: f64) {
        let rim = &self.rim;
        let corners = rim.corners.iter().copied().zip(turns.iter().copied());
        let ends: Vec<usize> = corners.clone().filter_map(|(i, turn)| (turn > least_turn).then_some(i)).collect();
        let dents: Vec<usize> = corners.filter_map(|(i, turn)| (turn < -REENTRANT_TURN).then_some(i)).collect();
        let longest = sides(&ends).map(|[a, b]| rim.length_between(a, b)).fold(0.0, f64::max);
        self.trial.clear();
        self.trial.extend(dents.iter().map(|dent| 2 * dent));
        for [from, to] in sides(&ends) {
            let dented = rim.edges_between(from, to).any(|i| dents.binary_search(&i).is_ok());
            if !dented && rim.length_between(from, to) >= least_share * longest {
                self.trial.push(rim.station_near(from, to, 0.5));
            }
        }
        self.trial.sort_unstable();
    }

    /// For round cells, which have no sides to speak of.
    fn aim_at_quarters(&mut self, centre: Point) {
        let rim = &self.rim;
        let away = |i: usize| geometry::distance(rim.points[i], centre);
        let farther = |best, &i: &usize| if away(i) > MARGIN * away(best) { i } else { best };
        let start = rim.corners.iter().fold(rim.corners[0], farther);
        self.trial.clear();
        self.trial.push(2 * start);
        self.trial.extend([0.25, 0.5, 0.75].map(|share| rim.station_near(start, start, share)));
        self.trial.sort_unstable();
        self.trial.dedup();
    }

    fn try_star(&mut self, centre: Point) {
        let (mut worst, is_convex) = (0.0, self.rim.is_convex());
        for [from, to] in sides(&self.trial) {
            self.rim.piece(from, to, &mut self.piece);
            let ends = [self.piece[0], self.piece[self.piece.len() - 1]];
            let faces = |ends: &[Point]| {
                let [a, b] = [ends[0], ends[1]].map(|p| geometry::sub(p, centre));
                geometry::cross(a, b) > 0.0
            };
            if !(faces(&ends) && self.piece.windows(2).all(faces)) {
                return;
            }
            if !is_convex {
                // A spike hardly shows in the badness of a child, but its own children inherit it.
                let inner = [self.piece[1], self.piece[self.piece.len() - 2]];
                worst = wedge(ends[0], inner[0], centre).max(worst);
                worst = wedge(ends[1], inner[1], centre).max(worst);
            }
            self.piece.push(centre);
            worst = badness(&self.piece).max(worst);
            if worst >= self.score {
                return;
            }
        }
        if worst > TOLERABLE && self.trial.iter().any(|&station| self.rim.grazes(station, centre)) {
            return;
        }
        let origin = self.rim.origin;
        self.offer(Hub::Centre([origin[0] + centre[0], origin[1] + centre[1]]), worst);
    }

    /// Only for convex cells, which hold all their chords.
    fn try_chords(&mut self) {
        let mut worst = 0.0;
        for [from, to] in sides(&self.trial) {
            if self.rim.grazes(from, self.rim.station(to)) || self.rim.grazes(to, self.rim.station(from)) {
                return;
            }
            self.rim.piece(from, to, &mut self.piece);
            worst = badness(&self.piece).max(worst);
        }
        self.offer(Hub::Chords, worst);
    }

    fn offer(&mut self, hub: Hub, score: f64) {
        if score * MARGIN < self.score {
            self.score = score;
            self.best.hub = hub;
            std::mem::swap(&mut self.best.stations, &mut self.trial);
        }
    }
}

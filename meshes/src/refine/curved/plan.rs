//! How to split a curved cell: by spokes to the middles of its sides, as a polygon is, or else by one chord.

use super::outline::CurvedOutline;
use crate::curve::ring;
use crate::geometry::{self, Point, REENTRANT_TURN, sides};
use crate::refine::quality::{ACCEPTABLE_ASPECT, GOOD_ASPECT, SIDE_RULES, TIE_MARGIN};
use crate::refine::split::plan::{Plan, SplitKind};
use crate::{CellId, Mesh};

/// How much farther from its target, as a share of the side, a cut may end to reuse a vertex.
const NEW_VERTEX_COST: f64 = 0.07;
/// With more spokes than this, every child is a sliver.
const MAX_SPOKES: usize = 12;
/// The search for a chord is quadratic in the number of its ends, so larger cells are sampled.
const MAX_ENDS: usize = 32;
/// A chord is judged by its larger piece's diameter, times its sharpness to this power. So a thin cell is cut near its
/// middle, and as steeply as its nodes allow.
const SHARPNESS_POWER: f64 = 0.25;

/// `None` if no cut between the cell's nodes stays inside it.
pub fn plan(mesh: &Mesh, cell: CellId) -> Option<Plan> {
    let outline = CurvedOutline::new(mesh, cell);
    let centroid = ring::area_and_centroid(&outline.halves).1;
    let (diameter, area) = outline.piece([0, 0], None);
    let mut search = Search { outline: &outline, best: None, score: f64::INFINITY };
    let mut tried = Vec::new();
    let by_sides = SIDE_RULES.into_iter().map(|(min_turn, min_share)| middles_of_sides(&outline, min_turn, min_share));
    for nodes in by_sides.chain([4, 3].map(|parts| equal_parts(&outline, centroid, parts))) {
        if search.score > GOOD_ASPECT && (3..=MAX_SPOKES).contains(&nodes.len()) && !tried.contains(&nodes) {
            let sum = nodes.iter().map(|&node| outline.node(node)).fold([0.0; 2], geometry::add);
            search.try_star(&nodes, centroid);
            if search.score > GOOD_ASPECT {
                search.try_star(&nodes, geometry::scale(sum, (nodes.len() as f64).recip()));
            }
            if search.score > ACCEPTABLE_ASPECT && nodes.len() == 3 {
                search.try_triangle(&nodes);
            }
            tried.push(nodes);
        }
    }
    if search.score <= ACCEPTABLE_ASPECT.max(TIE_MARGIN * diameter * diameter / area) {
        return search.best;
    }
    best_chord(&outline).map(|nodes| Plan { kind: SplitKind::Chords, nodes: nodes.into() }).or(search.best)
}

struct Search<'a> {
    outline: &'a CurvedOutline,
    best: Option<Plan>,
    /// The largest aspect ratio of a child of `best`, or that which one of its angles will lead to.
    score: f64,
}

impl Search<'_> {
    fn try_star(&mut self, nodes: &[usize], centre: Point) {
        let outline = self.outline;
        let spokes: Vec<_> = nodes.iter().map(|&node| [outline.node(node), centre]).collect();
        let children = sides(nodes).map(|ends| aspect_ratio(outline.piece(ends, Some(centre))));
        let angles = nodes.iter().map(|&node| outline.sharpness(node, centre));
        self.offer(SplitKind::Star(centre), nodes, children.chain(angles).fold(0.0, f64::max), &spokes);
    }

    /// Three chords, which leave a straight triangle in the middle.
    fn try_triangle(&mut self, nodes: &[usize]) {
        let outline = self.outline;
        let chords: Vec<_> = sides(nodes).map(|ends| ends.map(|node| outline.node(node))).collect();
        let outer = |ends| chord_sharpness(outline, ends).max(aspect_ratio(outline.piece(ends, None)));
        let middle: Vec<Point> = chords.iter().map(|chord| chord[0]).collect();
        let worst = sides(nodes).map(outer).fold(crate::refine::aspect_ratio(&middle), f64::max);
        self.offer(SplitKind::Chords, nodes, worst, &chords);
    }

    fn offer(&mut self, kind: SplitKind, nodes: &[usize], score: f64, cuts: &[[Point; 2]]) {
        if score * TIE_MARGIN >= self.score {
            return;
        }
        let score = cuts.iter().map(|&cut| self.outline.narrowness(cut)).fold(score, f64::max);
        if score * TIE_MARGIN < self.score && !cuts.iter().any(|&cut| self.outline.meets(cut)) {
            (self.best, self.score) = (Some(Plan { kind, nodes: nodes.to_vec() }), score);
        }
    }
}

fn aspect_ratio((diameter, area): (f64, f64)) -> f64 {
    if area > 0.0 { diameter * diameter / area } else { f64::INFINITY }
}

/// Infinite if the chord leaves the cell at one of its ends.
fn chord_sharpness(outline: &CurvedOutline, [a, b]: [usize; 2]) -> f64 {
    if outline.are_neighbours([a, b]) {
        return f64::INFINITY;
    }
    outline.sharpness(a, outline.node(b)).max(outline.sharpness(b, outline.node(a)))
}

fn best_chord(outline: &CurvedOutline) -> Option<[usize; 2]> {
    // An odd stride alternates between vertices and midpoints.
    let ends: Vec<usize> = (0..outline.nodes()).step_by(outline.nodes().div_ceil(MAX_ENDS) | 1).collect();
    let (mut best, mut least) = (None, f64::INFINITY);
    for [a, b] in (0..ends.len()).flat_map(|j| (0..j).map(move |i| [i, j])).map(|pair| pair.map(|i| ends[i])) {
        let cut = [a, b].map(|node| outline.node(node));
        let sharpness = chord_sharpness(outline, [a, b]);
        if sharpness.is_infinite() {
            continue;
        }
        let [one, other] = [[a, b], [b, a]].map(|ends| outline.piece(ends, None));
        let rank = one.0.max(other.0) * sharpness.max(outline.narrowness(cut)).powf(SHARPNESS_POWER);
        if one.1.min(other.1) > 0.0 && rank * TIE_MARGIN < least && !outline.meets(cut) {
            (best, least) = (Some([a, b]), rank);
        }
    }
    best
}

fn length(outline: &CurvedOutline, from: usize, to: usize) -> f64 {
    outline.between(from, to).map(|half| geometry::norm(outline.halves[half].chord())).sum()
}

/// The best node near a share of the way from one node round to another.
fn node_near(outline: &CurvedOutline, [from, to]: [usize; 2], share: f64) -> usize {
    let total = length(outline, from, to);
    let cost = |node: usize| {
        (length(outline, from, node) / total - share).abs() + if node % 2 == 1 { NEW_VERTEX_COST } else { 0.0 }
    };
    let cheaper = |best: usize, node: usize| if cost(node) + (TIE_MARGIN - 1.0) < cost(best) { node } else { best };
    outline.between(from, to).skip(1).reduce(cheaper).unwrap_or(from)
}

/// Each re-entrant corner, and the middle of each side that has none and is not short. A side continues through
/// vertices at which the tangent turns by less than `min_turn`.
fn middles_of_sides(outline: &CurvedOutline, min_turn: f64, min_share: f64) -> Vec<usize> {
    let is_reentrant = |&node: &usize| outline.turns[node] < -REENTRANT_TURN;
    let ends: Vec<usize> = (0..outline.nodes()).filter(|&node| outline.turns[node] > min_turn).collect();
    let longest = sides(&ends).map(|[from, to]| length(outline, from, to)).fold(0.0, f64::max);
    let is_split = |&[from, to]: &[usize; 2]| {
        !outline.between(from, to).any(|node| is_reentrant(&node)) && length(outline, from, to) >= min_share * longest
    };
    let middles = sides(&ends).filter(is_split).map(|side| node_near(outline, side, 0.5));
    let mut nodes: Vec<usize> = (0..outline.nodes()).filter(is_reentrant).chain(middles).collect();
    nodes.sort_unstable();
    nodes
}

/// Nodes at equal steps round a cell without distinct sides, from the one that is nearest to its centroid.
fn equal_parts(outline: &CurvedOutline, centroid: Point, parts: usize) -> Vec<usize> {
    let away = |node: usize| geometry::distance(outline.node(node), centroid);
    let start =
        (1..outline.nodes()).fold(0, |best, node| if TIE_MARGIN * away(node) < away(best) { node } else { best });
    let others = (1..parts).map(|part| node_near(outline, [start; 2], part as f64 / parts as f64));
    let mut nodes: Vec<usize> = others.chain([start]).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

//! A rule with positive weights for any curved cell, such as a cusp or a thin arch.
//!
//! Parallel lines through its vertices cut the cell into slabs. Each lies between two graphs, y = low(x) and
//! y = high(x), and gets a Gauss rule along x and one across.

use std::f64::consts::PI;

use polymode_meshes::curve::{Segment, ring};
use polymode_meshes::geometry::{self, Point};

use super::{CellRule, gauss};

/// The directions that are tried for the x axis.
const DIRECTIONS: usize = 24;
/// A slab is halved until a rule of this many points gives its area to round-off. The true rule has so many to spare.
const TEST_POINTS: usize = 9;
/// That round-off, as a share of the cell's area.
const ROUND_OFF: f64 = 1e-14;
/// A graph with a vertical tangent is like √x, whose error falls below round-off after this many halvings.
const MAX_HALVINGS: u32 = 26;

/// A part of a side along which x rises or falls.
struct Graph<'a> {
    side: &'a Segment,
    parameters: [f64; 2],
    range: [f64; 2],
}

/// The weights are not yet normalized.
pub(super) fn rule(sides: &[Segment], order: usize) -> CellRule {
    let along = direction(sides);
    let across = [-along[1], along[0]];
    let mut graphs = Vec::new();
    for side in sides {
        let ends: Vec<f64> = [0.0].into_iter().chain(side.extrema(along)).chain([1.0]).collect();
        for part in ends.windows(2) {
            let [a, b] = [part[0], part[1]].map(|t| geometry::dot(side.point(t), along));
            graphs.push(Graph { side, parameters: [part[0], part[1]], range: [a.min(b), a.max(b)] });
        }
    }
    let height = |graph: &Graph, x: f64| {
        geometry::dot(graph.side.point(graph.side.crossing(along, x, graph.parameters)), across)
    };
    let mut levels: Vec<f64> = graphs.iter().flat_map(|graph| graph.range).collect();
    levels.sort_by(f64::total_cmp);
    let extent = levels[levels.len() - 1] - levels[0];
    levels.dedup_by(|a, b| *a - *b <= ROUND_OFF * extent);
    let noise = ROUND_OFF * ring::area_and_centroid(sides).0 + 4.0 * f64::EPSILON * extent * extent;

    let mut rule = CellRule::default();
    for slab in levels.windows(2) {
        let middle = slab[0].midpoint(slab[1]);
        let spanning = graphs.iter().filter(|graph| graph.range[0] < middle && middle < graph.range[1]);
        let mut stack: Vec<_> = spanning.map(|graph| (height(graph, middle), graph)).collect();
        stack.sort_by(|a, b| a.0.total_cmp(&b.0));
        for [(_, low), (_, high)] in stack.as_chunks().0 {
            // The Gauss points along x, each with its weight and the two heights.
            let columns = |[from, to]: [f64; 2], points: usize| {
                let nodes =
                    gauss(points).pairs().map(move |(t, weight)| (from + t * (to - from), weight * (to - from)));
                nodes.map(|(x, dx)| (x, dx, [height(low, x), height(high, x)]))
            };
            let area = |range| columns(range, TEST_POINTS).map(|(_, dx, [low, high])| dx * (high - low)).sum::<f64>();
            let mut pending = vec![([slab[0], slab[1]], 0)];
            while let Some((range @ [from, to], halvings)) = pending.pop() {
                let halves = [[from, from.midpoint(to)], [from.midpoint(to), to]];
                if halvings < MAX_HALVINGS && (area(halves[0]) + area(halves[1]) - area(range)).abs() > noise {
                    pending.extend(halves.map(|half| (half, halvings + 1)));
                    continue;
                }
                for (x, dx, [low, high]) in
                    columns(range, order + order / 2 + TEST_POINTS).filter(|own| own.2[0] < own.2[1])
                {
                    for (t, weight) in gauss(order + 1).pairs() {
                        let y = low + t * (high - low);
                        rule.push([0, 1].map(|axis| x * along[axis] + y * across[axis]), dx * weight * (high - low));
                    }
                }
            }
        }
    }
    rule
}

/// The unit vector along which the curves are the flattest graphs.
fn direction(sides: &[Segment]) -> Point {
    let curves = sides.iter().filter(|side| side.bend.is_some());
    let tangents: Vec<Point> = curves.flat_map(|side| side.parameters(16).map(|t| side.tangent(t))).collect();
    let flatness = |along: &Point| tangents.iter().map(|&t| geometry::dot(t, *along).abs()).fold(1.0, f64::min);
    let unit = |step: usize| (PI * step as f64 / DIRECTIONS as f64).sin_cos();
    let units = (0..DIRECTIONS).map(unit).map(|(sine, cosine)| [cosine, sine]);
    units.max_by(|a, b| flatness(a).total_cmp(&flatness(b))).expect("there are directions")
}

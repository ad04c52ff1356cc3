//! Geometric nested dissection.
//!
//! A straight cut divides the cliques by their centres, and the nodes with cliques on both sides separate the rest.
//! So a node needs only the box around the centres of its cliques, and the cuts never visit a clique.

use super::{Cliques, Front};
use crate::kernels::vectorized;

/// Up to this many unknowns, one dense front is faster than further cuts.
const LEAF: u64 = 12;
const PARALLEL_NODES: usize = 512;
/// Bounds the recursion on degenerate centres; balanced cuts stay far below it.
const MAX_DEPTH: usize = 120;
const MAX_SAMPLES: usize = 63;
/// Diagonal cuts too would save a tenth of the flops on triangles, which is less than trying them costs.
const AXES: usize = 2;
/// Nodes that stay in the first cache while all cuts are tried on them.
const CHUNK: usize = 128;
const MAX_CUTS: usize = 5;

#[derive(Clone, Copy)]
struct Node {
    low: [f64; AXES],
    high: [f64; AXES],
    index: u32,
    size: u32,
}

#[derive(Clone, Copy)]
struct Cut {
    axis: usize,
    at: f64,
}

impl Cut {
    fn is_before(self, node: &Node) -> bool {
        node.high[self.axis] < self.at
    }

    fn is_after(self, node: &Node) -> bool {
        node.low[self.axis] >= self.at
    }
}

/// The nodes that have unknowns, in the order of elimination, and the tree of fronts.
pub fn dissect(cliques: &Cliques) -> (Vec<u32>, Front) {
    let mut nodes = boxes(cliques);
    let root = divide(&mut nodes, 0);
    (nodes.iter().map(|node| node.index).collect(), root)
}

fn boxes(cliques: &Cliques) -> Vec<Node> {
    let mut nodes: Vec<Node> = (0..)
        .zip(cliques.sizes)
        .map(|(index, &size)| Node { low: [f64::MAX; AXES], high: [f64::MIN; AXES], index, size })
        .collect();
    for (clique, centre) in cliques.centres.iter().enumerate() {
        let centre = centre.map(|x| if x.is_finite() { x } else { 0.0 });
        for &member in cliques.members(clique) {
            let node = &mut nodes[member as usize];
            for (axis, x) in centre.into_iter().enumerate() {
                node.low[axis] = if x < node.low[axis] { x } else { node.low[axis] };
                node.high[axis] = if x > node.high[axis] { x } else { node.high[axis] };
            }
        }
    }
    nodes.retain_mut(|node| {
        if node.low[0] > node.high[0] {
            (node.low, node.high) = ([0.0; AXES], [0.0; AXES]);
        }
        node.size > 0
    });
    nodes
}

fn weight(nodes: &[Node]) -> u64 {
    nodes.iter().map(|node| u64::from(node.size)).sum()
}

fn divide(nodes: &mut [Node], depth: usize) -> Front {
    let total = weight(nodes);
    let cut = if total > LEAF && depth < MAX_DEPTH { best_cut(nodes, total) } else { None };
    let Some(cut) = cut else {
        return Front::new(total as usize, Vec::new());
    };
    let large = nodes.len() > PARALLEL_NODES;
    let (before, rest) = partition(nodes, |node| cut.is_before(node));
    let (after, separator) = partition(rest, |node| cut.is_after(node));
    // Neighbours along the separator get neighbouring numbers, so that updates land in long runs.
    let along = 1 - cut.axis;
    separator.sort_unstable_by(|a, b| a.low[along].total_cmp(&b.low[along]));
    let parts = [before, after].into_iter().filter(|part| !part.is_empty());
    let children = crate::kernels::parallel::map(large, parts, |part| divide(part, depth + 1));
    Front::new(weight(separator) as usize, children)
}

/// Moves the chosen nodes to the front, without a branch that could be mispredicted.
fn partition(nodes: &mut [Node], chosen: impl Fn(&Node) -> bool) -> (&mut [Node], &mut [Node]) {
    let mut count = 0;
    for next in 0..nodes.len() {
        let take = chosen(&nodes[next]);
        nodes.swap(count, next);
        count += usize::from(take);
    }
    nodes.split_at_mut(count)
}

/// The cheapest of a few cuts near the median of each axis.
fn best_cut(nodes: &[Node], total: u64) -> Option<Cut> {
    let quantiles: &[f64] = match total {
        0..64 => &[0.5],
        64..2048 => &[0.5, 0.42, 0.58],
        _ => &[0.5, 0.44, 0.56, 0.36, 0.64],
    };
    let (mut cuts, mut counts, mut buffer) = ([[0.0; MAX_CUTS]; AXES], [0; AXES], [0.0; MAX_SAMPLES]);
    for axis in 0..AXES {
        let places = sample_places(nodes, axis, &mut buffer);
        for quantile in quantiles {
            let rank = (quantile * places.len() as f64) as usize;
            let at = *places.select_nth_unstable_by(rank, f64::total_cmp).1;
            if !cuts[axis][..counts[axis]].contains(&at) {
                cuts[axis][counts[axis]] = at;
                counts[axis] += 1;
            }
        }
    }
    let mut sides = [[[0; 2]; MAX_CUTS]; AXES];
    for chunk in nodes.chunks(CHUNK) {
        for axis in 0..AXES {
            vectorized!(weigh_sides(chunk, axis, &cuts[axis][..counts[axis]], &mut sides[axis]));
        }
    }
    let tried = (0..AXES).flat_map(|axis| (0..counts[axis]).map(move |cut| (axis, cut)));
    let costs =
        tried.filter_map(|(axis, cut)| Some((cost(sides[axis][cut], total)?, Cut { axis, at: cuts[axis][cut] })));
    costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
}

/// Adds the unknowns before and after each cut.
#[inline(always)]
fn weigh_sides(chunk: &[Node], axis: usize, cuts: &[f64], sides: &mut [[u64; 2]]) {
    if let [at] = *cuts {
        for node in chunk {
            sides[0][0] += u64::from(node.size) * u64::from(node.high[axis] < at);
            sides[0][1] += u64::from(node.size) * u64::from(node.low[axis] >= at);
        }
        return;
    }
    let (mut lows, mut highs, mut sizes) = ([0.0; CHUNK], [0.0; CHUNK], [0; CHUNK]);
    let count = chunk.len().min(CHUNK);
    for (i, node) in chunk[..count].iter().enumerate() {
        (lows[i], highs[i], sizes[i]) = (node.low[axis], node.high[axis], u64::from(node.size));
    }
    for (&at, side) in cuts.iter().zip(sides) {
        let [mut before, mut after] = *side;
        for i in 0..count {
            before += if highs[i] < at { sizes[i] } else { 0 };
            after += if lows[i] >= at { sizes[i] } else { 0 };
        }
        *side = [before, after];
    }
}

/// The separator's size against the sizes of the parts; `None` if the cut divides nothing.
fn cost([before, after]: [u64; 2], total: u64) -> Option<f64> {
    let separator = total - before - after;
    (before.max(after).max(separator) < total)
        .then(|| (separator as f64 + 0.5) / ((before as f64 + 0.5) * (after as f64 + 0.5)))
}

/// Places for a cut. The middle of a node that is wide along the axis lies on a mesh line, if there is one.
fn sample_places<'a>(nodes: &[Node], axis: usize, buffer: &'a mut [f64; MAX_SAMPLES]) -> &'a mut [f64] {
    let width = |node: &Node, axis: usize| node.high[axis] - node.low[axis];
    let sample = || nodes.iter().step_by(nodes.len().div_ceil(MAX_SAMPLES));
    let mut count = 0;
    for only_wide in [true, false] {
        for node in sample() {
            if !only_wide || width(node, axis) > 1e-3 * width(node, 1 - axis) {
                buffer[count] = node.low[axis] + 0.5 * width(node, axis);
                count += 1;
            }
        }
        if count > 0 {
            break;
        }
    }
    &mut buffer[..count]
}

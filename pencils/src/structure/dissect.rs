//! Geometric nested dissection.
//!
//! A straight cut divides the cliques by their centres, and the nodes with cliques on both sides separate the rest.
//! So a node needs only the box around the centres of its cliques, and the cuts never visit a clique.

use super::{Cliques, Front};

/// Up to this many unknowns, one dense front is faster than further cuts.
const LEAF: u64 = 12;
const PARALLEL_NODES: usize = 8192;
/// Bounds the recursion on degenerate centres; balanced cuts stay far below it.
const MAX_DEPTH: usize = 120;
const MAX_SAMPLES: usize = 63;

#[derive(Clone, Copy)]
struct Node {
    low: [f64; 2],
    high: [f64; 2],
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

    /// The separator's size against the sizes of the parts; `None` if the cut divides nothing.
    fn cost(self, nodes: &[Node], total: u64) -> Option<f64> {
        let (mut before, mut after) = (0, 0);
        for node in nodes {
            before += u64::from(node.size) * u64::from(self.is_before(node));
            after += u64::from(node.size) * u64::from(self.is_after(node));
        }
        let separator = total - before - after;
        (before.max(after).max(separator) < total)
            .then(|| (separator as f64 + 0.5) / ((before as f64 + 0.5) * (after as f64 + 0.5)))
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
        .map(|(index, &size)| Node { low: [f64::MAX; 2], high: [f64::MIN; 2], index, size })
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
            (node.low, node.high) = ([0.0; 2], [0.0; 2]);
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
    let children = crate::parallel::map(large, parts, |part| divide(part, depth + 1));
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
    let mut best: Option<(f64, Cut)> = None;
    let mut buffer = [0.0; MAX_SAMPLES];
    for axis in 0..2 {
        let places = sample_places(nodes, axis, &mut buffer);
        let mut previous = f64::NAN;
        for quantile in quantiles {
            let cut = Cut { axis, at: places[(quantile * places.len() as f64) as usize] };
            if cut.at != std::mem::replace(&mut previous, cut.at)
                && let Some(cost) = cut.cost(nodes, total)
                && best.is_none_or(|(least, _)| cost < least)
            {
                best = Some((cost, cut));
            }
        }
    }
    best.map(|(_, cut)| cut)
}

/// Sorted places for a cut. The middle of a node that is wide along the axis lies on a mesh line, if there is one.
fn sample_places<'a>(nodes: &[Node], axis: usize, buffer: &'a mut [f64; MAX_SAMPLES]) -> &'a [f64] {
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
    buffer[..count].sort_unstable_by(f64::total_cmp);
    &buffer[..count]
}

//! Geometric nested dissection.
//!
//! A straight cut divides the cliques by their centres, and the nodes with cliques on both sides separate the rest.
//! So a node needs only the box around the centres of its cliques, and the cuts never visit a clique.

use super::{Cliques, Front};
use crate::kernels::vectorized;

/// Up to this many unknowns, one dense front is faster than further cuts.
const LEAF_UNKNOWNS: u64 = 12;
const PARALLEL_NODES: usize = 512;
/// Bounds the recursion on degenerate centres; balanced cuts stay far below it.
const MAX_DEPTH: usize = 120;
const MAX_SAMPLES: usize = 63;
/// Nodes that stay in the L1 cache while all cuts are tried on them.
const CHUNK: usize = 128;
/// The quantiles at which cuts are tried, for up to so many unknowns. Heuristic: a large separator repays more trials.
const CUT_QUANTILES: [(u64, &[f64]); 3] =
    [(63, &[0.5]), (2047, &[0.5, 0.42, 0.58]), (u64::MAX, &[0.5, 0.44, 0.56, 0.36, 0.64])];
const MAX_CUTS: usize = 5;
/// A box thinner than this, relative to its other sides, counts as flat. Heuristic: it only has to exceed round-off.
const FLAT_BOX: f64 = 1e-3;

#[derive(Clone, Copy)]
struct NodeBox<const AXES: usize> {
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

/// The nodes that have unknowns, in the order of elimination, and the tree of fronts.
pub fn dissect<const AXES: usize>(cliques: &Cliques<AXES>) -> (Vec<u32>, Front) {
    let mut nodes = bounding_boxes(cliques);
    let root = bisect(&mut nodes, 0);
    (nodes.iter().map(|node| node.index).collect(), root)
}

fn bounding_boxes<const AXES: usize>(cliques: &Cliques<AXES>) -> Vec<NodeBox<AXES>> {
    let mut nodes: Vec<NodeBox<AXES>> = (0..)
        .zip(cliques.sizes)
        .map(|(index, &size)| NodeBox { low: [f64::MAX; AXES], high: [f64::MIN; AXES], index, size })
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

fn count_unknowns<const AXES: usize>(nodes: &[NodeBox<AXES>]) -> u64 {
    nodes.iter().map(|node| u64::from(node.size)).sum()
}

fn bisect<const AXES: usize>(nodes: &mut [NodeBox<AXES>], depth: usize) -> Front {
    let total = count_unknowns(nodes);
    let cut = if total > LEAF_UNKNOWNS && depth < MAX_DEPTH { best_cut(nodes, total) } else { None };
    let Some(cut) = cut else {
        return Front::new(total as usize, Vec::new());
    };
    let large = nodes.len() > PARALLEL_NODES;
    let (before, rest) = partition(nodes, |node| node.high[cut.axis] < cut.at);
    let (after, separator) = partition(rest, |node| node.low[cut.axis] >= cut.at);
    // Neighbours along the separator get neighbouring numbers, so that updates land in long runs.
    if AXES == 2 {
        separator.sort_unstable_by(|a, b| a.low[1 - cut.axis].total_cmp(&b.low[1 - cut.axis]));
    } else {
        sort_in_patches(separator, cut.axis, cut.axis);
    }
    let parts = [before, after].into_iter().filter(|part| !part.is_empty());
    let children = crate::kernels::parallel::map(large, parts, |part| bisect(part, depth + 1));
    Front::new(count_unknowns(separator) as usize, children)
}

/// Halves a separating surface along its two directions in turn, as later cuts will.
fn sort_in_patches<const AXES: usize>(nodes: &mut [NodeBox<AXES>], normal: usize, last: usize) {
    if nodes.len() > 2 {
        let axis = (last + if (last + 1) % AXES == normal { 2 } else { 1 }) % AXES;
        let middle = nodes.len() / 2;
        nodes.select_nth_unstable_by(middle, |a, b| a.low[axis].total_cmp(&b.low[axis]));
        let (before, after) = nodes.split_at_mut(middle);
        sort_in_patches(before, normal, axis);
        sort_in_patches(after, normal, axis);
    }
}

/// Moves the chosen nodes to the front, without a branch that could be mispredicted.
fn partition<const AXES: usize>(
    nodes: &mut [NodeBox<AXES>],
    chosen: impl Fn(&NodeBox<AXES>) -> bool,
) -> (&mut [NodeBox<AXES>], &mut [NodeBox<AXES>]) {
    let mut count = 0;
    for next in 0..nodes.len() {
        let take = chosen(&nodes[next]);
        nodes.swap(count, next);
        count += usize::from(take);
    }
    nodes.split_at_mut(count)
}

/// The cheapest of a few cuts near the median of each axis. Diagonal cuts too would save a tenth of the flops on
/// triangles, which is less than trying them costs.
fn best_cut<const AXES: usize>(nodes: &[NodeBox<AXES>], total: u64) -> Option<Cut> {
    let (_, quantiles) = CUT_QUANTILES.into_iter().find(|&(most, _)| total <= most)?;
    let mut cuts = [[0.0; MAX_CUTS]; AXES];
    let mut counts = [0; AXES];
    let mut buffer = [0.0; MAX_SAMPLES];
    for axis in 0..AXES {
        let coordinates = sample_coordinates(nodes, axis, &mut buffer);
        for quantile in quantiles {
            let rank = (quantile * coordinates.len() as f64) as usize;
            let at = *coordinates.select_nth_unstable_by(rank, f64::total_cmp).1;
            if !cuts[axis][..counts[axis]].contains(&at) {
                cuts[axis][counts[axis]] = at;
                counts[axis] += 1;
            }
        }
    }
    let mut sides = [[[0; 2]; MAX_CUTS]; AXES];
    for chunk in nodes.chunks(CHUNK) {
        for axis in 0..AXES {
            vectorized!(count_sides(chunk, axis, &cuts[axis][..counts[axis]], &mut sides[axis]));
        }
    }
    let tried = (0..AXES).flat_map(|axis| (0..counts[axis]).map(move |cut| (axis, cut)));
    let costs =
        tried.filter_map(|(axis, cut)| Some((cost(sides[axis][cut], total)?, Cut { axis, at: cuts[axis][cut] })));
    costs.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, cut)| cut)
}

/// Adds the unknowns before and after each cut.
#[inline(always)]
fn count_sides<const AXES: usize>(chunk: &[NodeBox<AXES>], axis: usize, cuts: &[f64], sides: &mut [[u64; 2]]) {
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

/// The ratio-cut cost `|S| / (|A| |B|)`, with ½ added to each count; `None` if the cut divides nothing.
fn cost([before, after]: [u64; 2], total: u64) -> Option<f64> {
    let separator = total - before - after;
    (before.max(after).max(separator) < total)
        .then(|| (separator as f64 + 0.5) / ((before as f64 + 0.5) * (after as f64 + 0.5)))
}

/// Candidate coordinates for a cut. The middle of a box that is not flat along the axis lies on a mesh line, if any.
fn sample_coordinates<'a, const AXES: usize>(
    nodes: &[NodeBox<AXES>],
    axis: usize,
    buffer: &'a mut [f64; MAX_SAMPLES],
) -> &'a mut [f64] {
    let width = |node: &NodeBox<AXES>, axis: usize| node.high[axis] - node.low[axis];
    let across = |node: &NodeBox<AXES>| (1..AXES).map(|turn| width(node, (axis + turn) % AXES)).fold(0.0, f64::max);
    let mut count = 0;
    for only_wide in [true, false] {
        for node in nodes.iter().step_by(nodes.len().div_ceil(MAX_SAMPLES)) {
            if !only_wide || width(node, axis) > FLAT_BOX * across(node) {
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

//! Recognises cells of higher order in formats that do not declare the order. Such a cell lists its corners first.

use crate::VertexId;

/// The highest order that Gmsh writes.
pub const MAX_ORDER: usize = 10;
/// Each side has a node within this fraction of its chord from the chord's midpoint. That admits the nodes at a third
/// of a side and arcs of up to 100°, but not the corners of a neighbouring side, which lie at ½ or beyond.
const MAX_OFFSET: f64 = 1.0 / 3.0;

/// The nodes of the Lagrange segment, triangle or quadrilateral of order `k`.
pub fn lagrange_nodes(corners: usize, k: usize) -> usize {
    match corners {
        2 => k + 1,
        3 => (k + 1) * (k + 2) / 2,
        _ => (k + 1) * (k + 1),
    }
}

/// Whether a Lagrange or serendipity element of second or higher order has so many nodes.
pub fn is_node_count(corners: usize, nodes: usize) -> bool {
    (2..=MAX_ORDER).any(|k| nodes == lagrange_nodes(corners, k) || (corners > 2 && nodes == corners * k))
}

/// Whether the nodes are those of a triangle or quadrilateral of higher order, judged by their number and positions.
pub fn is_high_order(corners: usize, nodes: &[VertexId], points: &[[f64; 3]]) -> bool {
    if !is_node_count(corners, nodes.len()) || nodes.iter().any(|node| node.index() >= points.len()) {
        return false;
    }
    let point = |i: usize| points[nodes[i].index()];
    let squared = |a: [f64; 3], b: [f64; 3]| (0..3).map(|k| (a[k] - b[k]).powi(2)).sum::<f64>();
    (0..corners).all(|side| {
        let [a, b] = [side, (side + 1) % corners].map(point);
        let middle = [0, 1, 2].map(|k| 0.5 * (a[k] + b[k]));
        (corners..nodes.len()).any(|i| squared(point(i), middle) < MAX_OFFSET.powi(2) * squared(a, b))
    })
}

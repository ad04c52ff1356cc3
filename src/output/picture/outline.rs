//! The boundary of a mesh as closed rings.

use std::collections::BTreeSet;

use polymode_meshes::geometry::around;
use polymode_meshes::{Mesh, Point, VertexId};

use crate::output::excerpt::subsample;

const MOST_POINTS: usize = 20_000;

/// Only corners are kept. Beyond [`MOST_POINTS`] of them, an evenly spread subset is.
pub(super) fn rings(mesh: &Mesh) -> Vec<Vec<Point>> {
    let mut open: BTreeSet<_> =
        mesh.boundary_edges().map(|edge| mesh.edge_vertices(edge).map(VertexId::index)).collect();
    let mut rings: Vec<Vec<_>> = Vec::new();
    while let Some([start, mut end]) = open.pop_first() {
        let mut ring = vec![VertexId::new(start)];
        while end != start
            && let Some(&edge) = open.range([end, 0]..[end + 1, 0]).next()
        {
            open.remove(&edge);
            ring.push(VertexId::new(end));
            end = edge[1];
        }
        let turns = |&i: &usize| !mesh.is_straight(around(&ring, i));
        rings.push((0..ring.len()).filter(turns).map(|i| mesh.point(ring[i])).collect());
    }
    let stride = rings.iter().map(Vec::len).sum::<usize>().div_ceil(MOST_POINTS).max(1);
    rings.iter().map(|ring| subsample(ring, (ring.len() / stride).max(4)).copied().collect()).collect()
}

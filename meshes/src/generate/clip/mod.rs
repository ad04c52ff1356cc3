//! Clips a tiling to the domain.
//!
//! The band of cells along the boundary gets a constrained Delaunay triangulation, with the boundary and the tiling's
//! edges as constraints. Its triangles are merged into cells, which tile the domain whatever the round-off.

mod merge;
mod snap;
pub mod subdivide;

use rustc_hash::{FxHashMap, FxHashSet};
use spade::Triangulation;
use spade::handles::FixedVertexHandle;

use super::delaunay::constrained::constrained_delaunay;
use super::scaled::ScaledDomain;
use super::soup::PolygonSoup;
use super::tiling::Tiling;
use crate::geometry::{self, Point, sides};
use crate::{MeshError, VertexId};
use merge::Agglomeration;
use snap::Snapper;

/// With a `count`, cells are merged until there are no more than that, if they can be.
pub fn clip(domain: &ScaledDomain, tiling: Tiling, count: Option<usize>) -> Result<PolygonSoup, MeshError> {
    let band = Band::new(domain, &tiling);
    let mut pieces = band.pieces(tiling.cell_area)?;
    pieces.merge_poor_cells();
    if let Some(count) = count {
        pieces.reduce_to(count.saturating_sub(tiling.inner.len()));
    }
    pieces.straighten();

    let Tiling { mut points, inner: mut cells, .. } = tiling;
    let first = points.len();
    points.extend(&band.nodes.points);
    let vertex = |&node: &usize| band.shared.get(&node).copied().unwrap_or(VertexId::new(first + node));
    pieces.polygons().for_each(|polygon| cells.push(polygon.iter().map(vertex)));
    Ok(PolygonSoup { points, cells }.open_slit(&domain.outline).compacted(&domain.outline))
}

/// Numbers for distinct points.
#[derive(Default)]
struct Nodes {
    points: Vec<Point>,
    numbers: FxHashMap<[u64; 2], usize>,
}

impl Nodes {
    fn number(&mut self, point: Point) -> usize {
        *self.numbers.entry(geometry::bits(point)).or_insert_with(|| {
            self.points.push(point);
            self.points.len() - 1
        })
    }
}

#[derive(Default)]
struct Band {
    nodes: Nodes,
    /// The edges that bound the band, which lies on their left. Those of a slit are listed both ways.
    outline_edges: Vec<[usize; 2]>,
    /// The parts of the tiling's edges that lie inside the domain.
    tiling_edges: Vec<[usize; 2]>,
    /// The nodes that inner cells have too.
    shared: FxHashMap<usize, VertexId>,
}

impl Band {
    fn new(domain: &ScaledDomain, tiling: &Tiling) -> Self {
        let mut band = Self::default();
        let mut snapper = Snapper::new(&domain.boundary, tiling.snap);
        let mut points = FxHashMap::default();
        let mut in_band = vec![false; tiling.points.len()];
        for &vertex in tiling.band.entries() {
            points.entry(vertex).or_insert_with(|| snapper.snap_vertex(tiling.points[vertex.index()]));
            in_band[vertex.index()] = true;
        }

        let edges = || tiling.band.iter().flat_map(sides);
        let mut pending: FxHashSet<[VertexId; 2]> = edges().collect();
        for [a, b] in tiling.inner.iter().flat_map(sides) {
            if in_band[a.index()] && pending.remove(&[b, a]) {
                let ends = [b, a].map(|vertex| band.nodes.number(points[&vertex]));
                band.shared.extend(ends.into_iter().zip([b, a]));
                band.outline_edges.push(ends);
            }
        }
        let mut tiling_edges = Vec::new();
        for [a, b] in edges() {
            if pending.remove(&[a, b]) {
                pending.remove(&[b, a]);
                snapper.clip_edge([points[&a], points[&b]], &mut tiling_edges);
            }
        }
        band.tiling_edges = tiling_edges.into_iter().map(|edge| edge.map(|p| band.nodes.number(p))).collect();
        snapper.project_across_passages();
        for (side, ends) in snapper.boundary_edges() {
            let [a, b] = ends.map(|p| band.nodes.number(p));
            band.outline_edges.push([a, b]);
            band.outline_edges.extend((side >= domain.boundary.ring_sides).then_some([b, a]));
        }
        band
    }

    /// Triangulates the band, and merges the triangles across all edges that are no constraints.
    fn pieces(&self, cell_area: f64) -> Result<Agglomeration<'_>, MeshError> {
        let mut cdt = constrained_delaunay(&self.nodes.points, self.outline_edges.clone())?;
        let handle = FixedVertexHandle::from_index;
        for &[a, b] in &self.tiling_edges {
            cdt.try_add_constraint(handle(a), handle(b));
        }
        let outline_edges: FxHashSet<[usize; 2]> = self.outline_edges.iter().copied().collect();
        // A flood fill from the band's outline finds its triangles.
        let mut triangles = Vec::new();
        let mut diagonals = Vec::new();
        let mut seen = vec![false; cdt.num_all_faces()];
        let edge = |&[a, b]: &[usize; 2]| cdt.get_edge_from_neighbors(handle(a), handle(b));
        let mut pending = self.outline_edges.iter().map(edge).collect::<Option<Vec<_>>>().ok_or(MeshError::TooFine)?;
        while let Some(entry) = pending.pop() {
            let face = entry.face().as_inner().ok_or(MeshError::TooFine)?;
            if std::mem::replace(&mut seen[face.index()], true) {
                continue;
            }
            triangles.push(face.vertices().map(|vertex| vertex.index()));
            for edge in face.adjacent_edges() {
                let ends = edge.vertices().map(|vertex| vertex.index());
                if !outline_edges.contains(&ends) {
                    pending.push(edge.rev());
                    diagonals.extend((ends[0] < ends[1] && !edge.is_constraint_edge()).then_some(ends));
                }
            }
        }
        let mut pieces = Agglomeration::new(&self.nodes.points, triangles, outline_edges, cell_area);
        pieces.remove_diagonals(diagonals);
        Ok(pieces)
    }
}

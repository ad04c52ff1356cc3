//! Names of edges and cells.

use std::collections::BTreeMap;

use crate::geometry;
use crate::{CellId, EdgeId, Mesh, VertexId};

const BOX_NAMES: [&str; 5] = ["left", "right", "bottom", "top", "inner"];
/// An edge lies on a side of the bounding box within this fraction of the box's size.
pub(crate) const ON_BOX: f64 = 1e-9;
/// Files may hold only six digits, so an edge of at most this slope against the side gets the wider tolerance.
pub(crate) const PARALLEL_SLOPE: f64 = 1e-3;
pub(crate) const PARALLEL_ON_BOX: f64 = 1e-6;

/// A key that puts `side2` before `side10`.
pub fn natural_order(name: &str) -> (&str, usize, &str) {
    (name.trim_end_matches(|letter: char| letter.is_ascii_digit()), name.len(), name)
}

impl Mesh {
    /// The edges of each name, in ascending order. An edge may have several names.
    pub fn boundaries(&self) -> &BTreeMap<String, Vec<EdgeId>> {
        &self.boundaries
    }

    /// The cells of each name, in ascending order. A cell may have several names.
    pub fn regions(&self) -> &BTreeMap<String, Vec<CellId>> {
        &self.regions
    }

    /// Adds edges of this mesh to a name. A name without edges is not kept.
    pub fn name_edges(&mut self, name: &str, edges: impl IntoIterator<Item = EdgeId>) {
        add(&mut self.boundaries, name, edges);
    }

    /// Adds cells of this mesh to a name. A name without cells is not kept.
    pub fn name_cells(&mut self, name: &str, cells: impl IntoIterator<Item = CellId>) {
        add(&mut self.regions, name, cells);
    }

    /// Gives each cell and edge the names of its parent in `old`.
    pub(crate) fn inherit_names(&mut self, old: &Mesh, cell_parent: &[CellId], edge_parent: &[Option<EdgeId>]) {
        let mut named = vec![false; old.edge_count()];
        old.boundaries.values().flatten().for_each(|edge| named[edge.index()] = true);
        let pairs = edge_parent.iter().zip(self.edges()).filter_map(|(&parent, edge)| Some((parent?, edge)));
        let mut by_parent: Vec<(EdgeId, EdgeId)> = pairs.filter(|(parent, _)| named[parent.index()]).collect();
        by_parent.sort_unstable();
        for (name, edges) in &old.boundaries {
            let parts = edges.iter().flat_map(|&edge| {
                let first = by_parent.partition_point(|pair| pair.0 < edge);
                by_parent[first..].iter().take_while(move |pair| pair.0 == edge).map(|pair| pair.1)
            });
            self.name_edges(name, parts);
        }

        if old.regions.is_empty() {
            return;
        }
        let mut starts = vec![0; old.cell_count() + 1];
        (0..).zip(cell_parent).for_each(|(child, parent)| starts[parent.index() + 1] = child + 1);
        for (name, cells) in &old.regions {
            let children = cells.iter().flat_map(|cell| starts[cell.index()]..starts[cell.index() + 1]);
            self.name_cells(name, children.map(CellId::new));
        }
    }

    /// The edge between each pair of vertices, in either direction. Each call reads all edges once.
    pub(crate) fn find_edges(&self, pairs: &[[VertexId; 2]]) -> Vec<Option<EdgeId>> {
        let key = |[a, b]: [VertexId; 2]| (a.min(b), a.max(b));
        let mut wanted = vec![false; self.vertex_count()];
        pairs.iter().flatten().filter(|v| v.index() < self.vertex_count()).for_each(|v| wanted[v.index()] = true);
        let candidates = self.edges().filter(|&edge| self.edge_vertices(edge).iter().all(|v| wanted[v.index()]));
        let known: rustc_hash::FxHashMap<_, _> = candidates.map(|edge| (key(self.edge_vertices(edge)), edge)).collect();
        pairs.iter().map(|&pair| known.get(&key(pair)).copied()).collect()
    }

    /// Names the boundary `left`, `right`, `bottom`, `top` (straight edges on the bounding box) and `inner` (the rest),
    /// leaving alone those of these names that are in use.
    pub fn add_builtin_names(&mut self) {
        let [low, high] = self.bounds();
        let lines = [(0, low[0]), (0, high[0]), (1, low[1]), (1, high[1])];
        let lies_on = |edge: EdgeId, (axis, level): (usize, f64)| {
            let [a, b] = self.edge_points(edge);
            let [rise, run] = [axis, 1 - axis].map(|k| self.edge_vector(edge)[k].abs());
            let fraction = if rise <= PARALLEL_SLOPE * run { PARALLEL_ON_BOX } else { ON_BOX };
            let tolerance = fraction * (high[axis] - low[axis]) + geometry::round_off([low, high]);
            // A tiny edge in a corner of the box is near two of its sides, but runs along only one.
            rise <= run && (a[axis] - level).abs() <= tolerance && (b[axis] - level).abs() <= tolerance
        };
        let mut groups: [Vec<EdgeId>; 5] = Default::default();
        for edge in self.boundary_edges() {
            let side = lines.iter().position(|&line| self.bend(edge).is_none() && lies_on(edge, line));
            groups[side.unwrap_or(lines.len())].push(edge);
        }
        for (name, edges) in BOX_NAMES.into_iter().zip(groups) {
            if !self.boundaries.contains_key(name) {
                self.name_edges(name, edges);
            }
        }
    }
}

pub(crate) fn add<T: Ord>(names: &mut BTreeMap<String, Vec<T>>, name: &str, members: impl IntoIterator<Item = T>) {
    let mut members = members.into_iter().peekable();
    if members.peek().is_some() {
        let list = names.entry(name.to_owned()).or_default();
        list.extend(members);
        list.sort_unstable();
        list.dedup();
    }
}

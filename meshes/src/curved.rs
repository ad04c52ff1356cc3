//! The curved edges of a mesh.

use crate::curve::{Bend, Segment};
use crate::geometry::{self, Point};
use crate::{CellId, EdgeId, Mesh, VertexId};

const STRAIGHT: u32 = u32::MAX;

/// Both lists are empty in a mesh without curves.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Bends {
    /// For each edge, its place in `list`.
    of_edge: Vec<u32>,
    /// In the order of the edges, and each in its edge's direction.
    list: Vec<(EdgeId, Bend)>,
}

impl Mesh {
    /// Replaces the curved edges. Each bend runs from the first of its vertices to the second, and both become corners
    /// of the edge's cells. A pair of vertices that is no edge is passed over.
    pub fn with_bends(self, bends: Vec<([VertexId; 2], Bend)>) -> Self {
        let pairs: Vec<_> = bends.iter().map(|(ends, _)| *ends).collect();
        let edges = if pairs.is_empty() { Vec::new() } else { self.find_edges(&pairs) };
        let directed = |(edge, (ends, bend)): (Option<EdgeId>, (_, Bend))| {
            Some((edge?, if self.edge_vertices(edge?) == ends { bend } else { bend.reversed() }))
        };
        let list = edges.into_iter().zip(bends).filter_map(directed).collect();
        self.with_edge_bends(list)
    }

    /// The same for bends that run as their edges do.
    pub fn with_edge_bends(mut self, mut list: Vec<(EdgeId, Bend)>) -> Self {
        list.sort_by_key(|(edge, _)| *edge);
        list.dedup_by_key(|(edge, _)| *edge);
        list.iter_mut().for_each(|(_, bend)| *bend = bend.normalized());
        let mut of_edge = vec![STRAIGHT; if list.is_empty() { 0 } else { self.edge_count() }];
        for (place, &(edge, _)) in (0..).zip(&list) {
            of_edge[edge.index()] = place;
            self.make_ends_corners(edge);
        }
        self.bends = Bends { of_edge, list };
        self
    }

    #[inline]
    pub fn is_curved(&self) -> bool {
        !self.bends.list.is_empty()
    }

    /// The curved edges, in ascending order.
    pub fn bends(&self) -> &[(EdgeId, Bend)] {
        &self.bends.list
    }

    /// In the edge's direction. `None` for a straight edge.
    #[inline]
    pub fn bend(&self, edge: EdgeId) -> Option<&Bend> {
        let &place = self.bends.of_edge.get(edge.index())?;
        self.bends.list.get(place as usize).map(|(_, bend)| bend)
    }

    /// The same, running away from one of the edge's ends.
    #[inline]
    pub fn bend_from(&self, vertex: VertexId, edge: EdgeId) -> Option<Bend> {
        self.bend(edge).map(|bend| if self.edge_vertices(edge)[0] == vertex { bend.clone() } else { bend.reversed() })
    }

    #[inline]
    pub fn is_cell_curved(&self, cell: CellId) -> bool {
        self.is_curved() && self.cell_edges(cell).iter().any(|&edge| self.bend(edge).is_some())
    }

    /// An edge in its own direction, between the rounded points of its vertices.
    pub fn edge_segment(&self, edge: EdgeId) -> Segment {
        let [from, to] = self.edge_points(edge);
        Segment { from, to, bend: self.bend(edge).cloned() }
    }

    /// An edge as it leaves one of its ends, relative to that end.
    #[inline]
    pub fn segment_from(&self, vertex: VertexId, edge: EdgeId) -> Segment {
        let [start, end] = self.edge_vertices(edge);
        let to = self.offset(vertex, if start == vertex { end } else { start });
        Segment { from: [0.0; 2], to, bend: self.bend_from(vertex, edge) }
    }

    /// The edges of a cell, counter-clockwise, relative to its first vertex.
    pub fn cell_segments(&self, cell: CellId) -> Vec<Segment> {
        let first = self.cell_vertices(cell)[0];
        self.cell_segments_at(cell, |vertex| self.offset(first, vertex))
    }

    /// The same, with each vertex at the place that `position` gives, which may differ from its own by a translation.
    pub fn cell_segments_at(&self, cell: CellId, position: impl Fn(VertexId) -> Point) -> Vec<Segment> {
        let segment = |([from, to], &edge): ([VertexId; 2], _)| Segment {
            from: position(from),
            to: position(to),
            bend: self.bend_from(from, edge),
        };
        geometry::sides(self.cell_vertices(cell)).zip(self.cell_edges(cell)).map(segment).collect()
    }
}

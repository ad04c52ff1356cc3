//! Where formulas in x and y are evaluated for a cell that is too small for double precision.
//!
//! Rounding would put its points on its sides or beyond them, where a coefficient may jump. So they are drawn a few
//! ulps towards its centroid, and a cell thinner than `THINNEST_ULPS` is first magnified to that size, about the vertex
//! that the mesh is graded to. That keeps it between the same rays from that vertex.

use std::sync::OnceLock;

use crate::curve::ring;
use crate::geometry::{self, Point};
use crate::position::THINNEST_ULPS;
use crate::sets::DisjointSets;
use crate::{CellId, Mesh, VertexId};

/// In a cell of more ulps than this (2²⁰), no quadrature point comes within round-off of a side.
const LARGE_ULPS: f64 = (1 << 20) as f64;
/// The thickness that a cell loses.
const INSET_ULPS: f64 = 8.0;
/// Touching cells thinner than this share an anchor. That joins all that are magnified round one vertex.
const CLUSTER_ULPS: f64 = 4096.0;

/// With this many parts to a quarter circle, an enclosing polygon is 0.5% of the radius wider than its cell.
const ENCLOSING_STEPS: usize = 8;

/// The map from offsets from a cell's first vertex to points of the plane.
#[derive(Clone, Copy)]
pub struct StandIn {
    anchor: Point,
    shift: Point,
    factor: f64,
}

impl StandIn {
    #[inline]
    pub fn point(self, offset: Point) -> Point {
        [0, 1].map(|axis| self.anchor[axis] + (self.shift[axis] + self.factor * offset[axis]))
    }
}

/// For each vertex, the oldest one of its cluster of tiny cells: the vertex they were graded to.
#[derive(Clone, Debug, Default)]
pub(crate) struct Anchors(OnceLock<Vec<VertexId>>);

/// They follow from the rest of a mesh.
impl PartialEq for Anchors {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Mesh {
    /// Whether a cell's rounded points may no longer show its shape.
    pub fn is_below_precision(&self, cell: CellId) -> bool {
        self.thickness_in_ulps(cell) < THINNEST_ULPS
    }

    pub fn has_cells_below_precision(&self) -> bool {
        self.cells().any(|cell| self.is_below_precision(cell))
    }

    /// Whether a file must hold the tails. Even zero ones tell its reader that edges of a few ulps are meant.
    pub fn needs_tails(&self) -> bool {
        !self.tails().is_empty() || self.has_cells_below_precision()
    }

    /// `None` for a cell that is large enough to stand for itself.
    #[inline]
    pub fn stand_in(&self, cell: CellId) -> Option<StandIn> {
        let thickness = self.thickness_in_ulps(cell);
        (thickness < LARGE_ULPS).then(|| {
            let first = self.cell_vertices(cell)[0];
            let anchor = if thickness < THINNEST_ULPS { self.anchors()[first.index()] } else { first };
            let centre = geometry::area_and_centroid(self.cell_offsets(cell)).1;
            let away = geometry::add(self.offset(anchor, first), centre);
            // A cluster that is not graded to one vertex may be wide, and must not throw its cells far.
            let most = LARGE_ULPS * geometry::ulp(self.point(first)) / geometry::norm(away);
            let zoom = (THINNEST_ULPS / thickness).min(most).max(1.0);
            let factor = zoom * (1.0 - INSET_ULPS / thickness.max(THINNEST_ULPS));
            let shift = [0, 1].map(|axis| self.tail(anchor)[axis] + zoom * away[axis] - factor * centre[axis]);
            StandIn { anchor: self.point(anchor), shift, factor }
        })
    }

    /// The vertices of a cell, or those of its stand-in if it is below double precision.
    pub fn stand_in_points(&self, cell: CellId) -> impl ExactSizeIterator<Item = Point> + Clone {
        let vertices = self.cell_vertices(cell);
        let stand_in = self.stand_in(cell).filter(|_| self.is_below_precision(cell));
        vertices.iter().map(move |&v| stand_in.map_or(self.point(v), |own| own.point(self.offset(vertices[0], v))))
    }

    /// Fills in a polygon that holds the cell, or its stand-in. It is the cell itself unless that is curved.
    pub fn enclosing_polygon(&self, cell: CellId, polygon: &mut Vec<Point>) {
        if self.is_cell_curved(cell) && self.stand_in(cell).is_none() {
            *polygon =
                ring::enclosing_polygon(&self.cell_segments_at(cell, |vertex| self.point(vertex)), ENCLOSING_STEPS);
        } else {
            geometry::refill(polygon, self.stand_in_points(cell));
        }
    }

    /// Infinite for a cell with a vertex far from its first, which is quick to tell.
    #[inline]
    fn thickness_in_ulps(&self, cell: CellId) -> f64 {
        let ulp = geometry::ulp(self.point(self.cell_vertices(cell)[0]));
        let is_large = self.cell_offsets(cell).flatten().any(|x| x.abs() > LARGE_ULPS * ulp);
        if is_large { f64::INFINITY } else { self.cell_area(cell) / self.cell_reach(cell) / ulp }
    }

    fn anchors(&self) -> &[VertexId] {
        self.anchors.0.get_or_init(|| {
            let mut clusters = DisjointSets::new(self.vertex_count());
            for cell in self.cells().filter(|&cell| self.thickness_in_ulps(cell) < CLUSTER_ULPS) {
                for [a, b] in geometry::sides(self.cell_vertices(cell)) {
                    clusters.union(a.index(), b.index());
                }
            }
            self.vertices().map(|vertex| VertexId::new(clusters.root(vertex.index()))).collect()
        })
    }
}

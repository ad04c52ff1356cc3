//! Finds boundary edges that lie against each other.
//!
//! Doubled vertices, T-junctions and slits all show as such edges, so the interior is never searched.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::curve::Segment;
use crate::geometry::{self, Point, cross, dot, sub};
use crate::{CellId, EdgeId, Mesh, VertexId};

/// The widest gap, relative to the local size, that counts as rounding: more welds coarser files, and real gaps too.
const TOUCHING: f64 = 1e-3;
/// A gap up to this relative width gets a warning, since it may be unintended. A wider one is part of the domain.
pub const NARROW: f64 = 1e-2;
/// No tolerance exceeds this fraction of a local length. It is below ½, so welding never collapses a tiny edge.
const MAX_TOLERANCE: f64 = 0.25;
/// The steps to a quarter circle of the polygonal line that stands for a curved edge in a first test.
const STEPS: usize = 8;

/// A boundary edge. Its cell is on its left.
pub struct BoundaryEdge {
    pub edge: EdgeId,
    pub cell: CellId,
    pub ends: [VertexId; 2],
    pub points: [Point; 2],
    pub length: f64,
    /// The lesser of its length and its cell's thickness.
    size: f64,
    /// If it is curved: its curve, and points along that, with both ends.
    curve: Option<Box<(Segment, Vec<Point>)>>,
}

/// The boundary edges, with a search tree.
pub struct BoundaryEdges {
    pub sides: Vec<BoundaryEdge>,
    tree: RTree<GeomWithData<Rectangle<Point>, u32>>,
    rounding_error: f64,
}

/// One end of the stretch along which two boundary edges touch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ContactEnd {
    /// Both edges have this vertex: the tip of a seam.
    Shared(VertexId),
    /// Each edge has its own vertex.
    Doubled([VertexId; 2]),
    /// A vertex of one edge lies inside the other.
    Hanging(VertexId, EdgeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub edges: [EdgeId; 2],
    pub ends: [ContactEnd; 2],
    /// The distance between the edges, if it is more than rounding.
    pub gap: Option<f64>,
}

impl BoundaryEdges {
    /// `rounding_error` is how far apart two copies of a point may be, if the cells are large enough.
    pub fn of(mesh: &Mesh, rounding_error: f64) -> Self {
        Self::among(mesh, &mesh.boundary_edges().collect::<Vec<_>>(), rounding_error)
    }

    /// The same for only some of the boundary edges, in ascending order.
    pub fn among(mesh: &Mesh, edges: &[EdgeId], rounding_error: f64) -> Self {
        let mut sides = Vec::with_capacity(edges.len());
        for run in edges.chunk_by(|&a, &b| mesh.edge_cells(a) == mesh.edge_cells(b)) {
            let cell = mesh.edge_cells(run[0]).0;
            let perimeter: f64 = mesh.cell_edges(cell).iter().map(|&e| mesh.edge_length(e)).sum();
            let thickness = 4.0 * mesh.cell_area(cell).abs() / perimeter;
            sides.extend(run.iter().map(|&edge| {
                let ends = mesh.edge_vertices(edge);
                let length = mesh.edge_length(edge);
                let curve = mesh.bend(edge).map(|_| {
                    let segment = mesh.edge_segment(edge);
                    let path = segment.parameters(STEPS).map(|t| segment.point(t)).collect();
                    Box::new((segment, path))
                });
                let (points, size) = (mesh.edge_points(edge), length.min(thickness));
                BoundaryEdge { edge, cell, ends, points, length, size, curve }
            }));
        }
        let envelope = |side: &BoundaryEdge| {
            let corners = side.curve.as_ref().map_or(side.points, |curve| curve.0.bounds());
            Rectangle::from_aabb(geometry::padded_box(&corners, side.reach()))
        };
        let tree = RTree::bulk_load(sides.iter().zip(0..).map(|(s, i)| GeomWithData::new(envelope(s), i)).collect());
        Self { sides, tree, rounding_error }
    }

    /// The edges that may touch a segment.
    pub fn near(&self, segment: [Point; 2]) -> impl Iterator<Item = &BoundaryEdge> {
        let found = self.tree.locate_in_envelope_intersecting(&AABB::from_points(&segment));
        found.map(|entry| &self.sides[entry.data as usize])
    }

    /// Each pair of edges of different cells that may touch, the longer one first.
    pub fn pairs(&self) -> impl Iterator<Item = [&BoundaryEdge; 2]> {
        let candidates = self.tree.intersection_candidates_with_other_tree(&self.tree);
        let pairs = candidates.filter(|(a, b)| a.data < b.data).map(|(a, b)| {
            let (a, b) = (&self.sides[a.data as usize], &self.sides[b.data as usize]);
            if a.length >= b.length { [a, b] } else { [b, a] }
        });
        pairs.filter(|[a, b]| a.cell != b.cell)
    }

    /// The distance from an edge that rounding explains.
    pub fn tolerance(&self, side: &BoundaryEdge) -> f64 {
        side.with_rounding(self.rounding_error.min(TOUCHING * side.size))
    }

    pub fn contacts(&self, mesh: &Mesh) -> Vec<Contact> {
        let mut shortest = vec![f64::INFINITY; mesh.vertex_count()];
        for side in &self.sides {
            side.ends.iter().for_each(|v| shortest[v.index()] = shortest[v.index()].min(side.length));
        }
        let mut contacts: Vec<_> = self.pairs().filter_map(|pair| self.contact(pair, &shortest)).collect();
        contacts.sort_unstable_by_key(|contact| contact.edges);
        contacts
    }

    fn contact(&self, [long, short]: [&BoundaryEdge; 2], shortest: &[f64]) -> Option<Contact> {
        // The short edge runs backwards along the long one, so its last point comes first.
        let [[from, first_height], [to, last_height]] = [1, 0].map(|k| long.local(short.points[k]));
        let common = [from.max(0.0), to.min(long.length)];
        let rounding = long.with_rounding(0.0).min(MAX_TOLERANCE * short.size);
        let touching = self.tolerance(long).min(self.tolerance(short)).max(rounding);
        let narrow = long.reach().min(short.reach()).max(rounding);
        let rise = last_height - first_height;
        // Edges that barely overlap along their length, or that cross at an angle, do not lie against each other.
        let is_straight = long.curve.is_none() && short.curve.is_none();
        if common[1] - common[0] <= touching || (is_straight && rise.abs() > 4.0 * narrow) {
            return None;
        }
        let widest = if is_straight {
            let [start, end] = common.map(|at| (first_height + rise * (at - from) / (to - from)).abs());
            start.max(end)
        } else {
            let [long_curve, short_curve] = [long, short].map(BoundaryEdge::segment);
            let at = |share: f64| long_curve.point((common[0] + share * (common[1] - common[0])) / long.length);
            let mut gaps = [0.5, 0.0, 1.0, 0.2, 0.8].into_iter().map(|share| short_curve.distance(at(share)));
            gaps.try_fold(0.0, |widest, gap| (gap <= narrow).then_some(gap.max(widest)))?
        };
        let gap = Some(widest).filter(|&gap| gap > touching);
        if gap.is_some_and(|gap| gap > narrow || common[1] - common[0] <= narrow) {
            return None;
        }
        let ends = [(0, from > 0.0), (1, to < long.length)].map(|(k, short_ends_first)| {
            let (a, b) = (long.ends[k], short.ends[1 - k]);
            let limit = MAX_TOLERANCE * shortest[a.index()].min(shortest[b.index()]);
            let same = limit.min(if gap.is_some() { narrow } else { 2.0 * touching });
            if a == b {
                ContactEnd::Shared(a)
            } else if geometry::distance(long.points[k], short.points[1 - k]) <= same {
                ContactEnd::Doubled([a, b])
            } else if short_ends_first {
                ContactEnd::Hanging(b, long.edge)
            } else {
                ContactEnd::Hanging(a, short.edge)
            }
        });
        Some(Contact { edges: [long.edge, short.edge], ends, gap })
    }
}

impl BoundaryEdge {
    pub fn segment(&self) -> Segment {
        self.curve.as_ref().map_or(Segment::straight(self.points[0], self.points[1]), |curve| curve.0.clone())
    }

    /// Its ends, and some points between them if it is curved.
    pub fn path(&self) -> &[Point] {
        self.curve.as_ref().map_or(&self.points, |curve| &curve.1)
    }

    /// How far a point is along the edge, and how far to its left. A curved edge is measured by its parameter times its
    /// length, and goes on along its tangents.
    pub fn local(&self, point: Point) -> [f64; 2] {
        if let Some((segment, _)) = self.curve.as_deref() {
            let end = self.points.iter().position(|&end| end == point);
            let t = end.map_or_else(|| segment.nearest(point), |end| end as f64);
            let (tangent, to) = (segment.tangent(t), sub(point, segment.point(t)));
            return [t * self.length + dot(tangent, to), cross(tangent, to)];
        }
        let (along, to) = (sub(self.points[1], self.points[0]), sub(point, self.points[0]));
        [dot(along, to) / self.length, cross(along, to) / self.length]
    }

    fn reach(&self) -> f64 {
        self.with_rounding(NARROW * self.size)
    }

    fn with_rounding(&self, distance: f64) -> f64 {
        (distance + geometry::round_off(self.points)).min(MAX_TOLERANCE * self.size)
    }
}

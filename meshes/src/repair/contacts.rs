//! Finds boundary edges that lie against each other.
//!
//! Doubled vertices, T-junctions and slits all show as such edges, so the interior is never searched.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::geometry::{self, Point, cross, dot, sub};
use crate::{CellId, EdgeId, Mesh, VertexId};

/// Relative to the local size: no rounding explains a distance above this,
const TOUCHING: f64 = 1e-3;
/// and a gap above this is plainly meant.
const NARROW: f64 = 1e-2;

/// A boundary edge. Its cell is on its left.
#[derive(Clone, Copy)]
pub struct Side {
    pub edge: EdgeId,
    pub cell: CellId,
    pub ends: [VertexId; 2],
    pub points: [Point; 2],
    pub length: f64,
    /// The lesser of its length and its cell's thickness.
    size: f64,
}

/// The boundary edges, with a search tree.
pub struct Border {
    pub sides: Vec<Side>,
    tree: RTree<GeomWithData<Rectangle<Point>, u32>>,
    noise: f64,
}

/// How a stretch that two sides have in common ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    /// Both sides have this vertex: the tip of a seam.
    Shared(VertexId),
    /// Each side has its own vertex.
    Doubled([VertexId; 2]),
    /// A vertex of one side lies inside the other.
    Hanging(VertexId, EdgeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Contact {
    pub edges: [EdgeId; 2],
    pub ends: [End; 2],
    /// The distance between the sides, if it is more than rounding.
    pub gap: Option<f64>,
}

impl Border {
    /// `noise` is how far apart two copies of a point may be, where cells are large enough to allow it.
    pub fn of(mesh: &Mesh, noise: f64) -> Self {
        let edges: Vec<EdgeId> = mesh.boundary_edges().collect();
        let mut sides = Vec::with_capacity(edges.len());
        for run in edges.chunk_by(|&a, &b| mesh.edge_cells(a) == mesh.edge_cells(b)) {
            let cell = mesh.edge_cells(run[0]).0;
            let perimeter: f64 = mesh.cell_edges(cell).iter().map(|&e| mesh.edge_length(e)).sum();
            let thickness = 4.0 * mesh.cell_area(cell).abs() / perimeter;
            sides.extend(run.iter().map(|&edge| {
                let (ends, points) = (mesh.edge_vertices(edge), mesh.edge_points(edge));
                let length = mesh.edge_length(edge);
                Side { edge, cell, ends, points, length, size: length.min(thickness) }
            }));
        }
        let frames = sides
            .iter()
            .zip(0..)
            .map(|(side, index)| GeomWithData::new(Rectangle::from_aabb(frame(side.points, side.reach())), index));
        Self { tree: RTree::bulk_load(frames.collect()), sides, noise }
    }

    /// The sides that may touch a segment.
    pub fn near(&self, segment: [Point; 2]) -> impl Iterator<Item = &Side> {
        let found = self.tree.locate_in_envelope_intersecting(&frame(segment, 0.0));
        found.map(|frame| &self.sides[frame.data as usize])
    }

    /// Each pair of sides of different cells that may touch, the longer one first.
    pub fn pairs(&self) -> impl Iterator<Item = [&Side; 2]> {
        let candidates = self.tree.intersection_candidates_with_other_tree(&self.tree);
        let pairs = candidates.filter(|(a, b)| a.data < b.data).map(|(a, b)| {
            let (a, b) = (&self.sides[a.data as usize], &self.sides[b.data as usize]);
            if a.length >= b.length { [a, b] } else { [b, a] }
        });
        pairs.filter(|[a, b]| a.cell != b.cell)
    }

    /// The distance from a side that rounding explains.
    pub fn tolerance(&self, side: &Side) -> f64 {
        side.with_rounding(self.noise.min(TOUCHING * side.size))
    }

    pub fn contacts(&self, mesh: &Mesh) -> Vec<Contact> {
        let mut shortest = vec![f64::INFINITY; mesh.vertex_count()];
        for side in &self.sides {
            side.ends.iter().for_each(|v| shortest[v.index()] = shortest[v.index()].min(side.length));
        }
        let mut contacts: Vec<_> =
            self.pairs().filter_map(|[long, short]| self.contact(long, short, &shortest)).collect();
        contacts.sort_unstable_by_key(|contact| contact.edges);
        contacts
    }

    fn contact(&self, long: &Side, short: &Side, shortest: &[f64]) -> Option<Contact> {
        // The short side runs backwards along the long one, so its last point comes first.
        let [[from, first_height], [to, last_height]] = [1, 0].map(|k| long.local(short.points[k]));
        let common = [from.max(0.0), to.min(long.length)];
        let rounding = long.with_rounding(0.0).min(0.25 * short.size);
        let touching = self.tolerance(long).min(self.tolerance(short)).max(rounding);
        let narrow = long.reach().min(short.reach()).max(rounding);
        let rise = last_height - first_height;
        if common[1] - common[0] <= touching || rise.abs() > 4.0 * narrow {
            return None;
        }
        let [start, end] = common.map(|at| (first_height + rise * (at - from) / (to - from)).abs());
        let gap = Some(start.max(end)).filter(|&gap| gap > touching);
        if gap.is_some_and(|gap| gap > narrow || common[1] - common[0] <= narrow) {
            return None;
        }
        let ends = [(0, from > 0.0), (1, to < long.length)].map(|(k, short_ends_first)| {
            let (a, b) = (long.ends[k], short.ends[1 - k]);
            // Welding must not swallow a tiny edge.
            let room = 0.25 * shortest[a.index()].min(shortest[b.index()]);
            let same = room.min(if gap.is_some() { narrow } else { 2.0 * touching });
            if a == b {
                End::Shared(a)
            } else if geometry::distance(long.points[k], short.points[1 - k]) <= same {
                End::Doubled([a, b])
            } else if short_ends_first {
                End::Hanging(b, long.edge)
            } else {
                End::Hanging(a, short.edge)
            }
        });
        Some(Contact { edges: [long.edge, short.edge], ends, gap })
    }
}

impl Side {
    /// How far a point is along the side, and how far to its left.
    pub fn local(&self, point: Point) -> [f64; 2] {
        let (along, to) = (sub(self.points[1], self.points[0]), sub(point, self.points[0]));
        [dot(along, to) / self.length, cross(along, to) / self.length]
    }

    fn reach(&self) -> f64 {
        self.with_rounding(NARROW * self.size)
    }

    fn with_rounding(&self, distance: f64) -> f64 {
        (distance + 4.0 * geometry::largest_ulp(self.points)).min(0.25 * self.size)
    }
}

fn frame(segment: [Point; 2], padding: f64) -> AABB<Point> {
    let [low, high] = geometry::bounds(&segment);
    AABB::from_corners(low.map(|x| x - padding), high.map(|x| x + padding))
}

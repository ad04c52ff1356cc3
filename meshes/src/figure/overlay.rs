//! The plane graph of all outlines: each arc is split where it meets another, and coinciding parts become one edge.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::arcs::{BoxTree, FlatArc, box_tree, meeting};
use super::contact::contacts;
use crate::curve::{Curve, Segment};
use crate::geometry::{self, Point};

/// Points within this many touching distances of a vertex are that vertex.
const SAME_POINT: f64 = 2.0;
/// Both ends of an edge may have moved that far, so edges within this many touching distances are the same curve.
pub(super) const SAME_CURVE: f64 = 2.0 * SAME_POINT;
/// These bound the time and the memory that tangled outlines take: the pairs of arcs whose boxes meet, the arcs that
/// come close to each arc on average, beside one for each contact, and the points where they meet.
const MAX_PAIRS: usize = 200_000_000;
const CLOSE_PAIRS_PER_ARC: usize = 8;
pub(super) const MAX_CONTACTS: usize = 200_000;

pub(super) struct Edge {
    pub ends: [usize; 2],
    /// Part of the first of its pieces, in that piece's direction.
    pub segment: Segment,
    /// The pieces that run along it, in ascending order, and whether each runs the same way.
    pub pieces: Vec<(usize, bool)>,
}

pub(super) struct Overlay {
    pub points: Vec<Point>,
    /// In the order of the arcs.
    pub edges: Vec<Edge>,
}

/// The outlines pass a limit on their contacts, near this point.
pub(super) struct Tangled(pub Point);

struct Vertices {
    points: Vec<Point>,
    tree: RTree<GeomWithData<Point, usize>>,
    reach: f64,
}

impl Vertices {
    /// The vertex at a point, which is new if none is within reach.
    fn at(&mut self, point: Point) -> usize {
        let near = self.tree.locate_within_distance(point, self.reach * self.reach);
        near.map(|vertex| vertex.data).min().unwrap_or_else(|| {
            self.tree.insert(GeomWithData::new(point, self.points.len()));
            self.points.push(point);
            self.points.len() - 1
        })
    }
}

/// For each arc, the parameters and the vertices on it. Its two ends come first.
type Stops = Vec<Vec<(f64, usize)>>;

impl Overlay {
    /// The `corners` keep their coordinates, unless an earlier one is the same point.
    pub fn new(arcs: &[FlatArc], corners: impl Iterator<Item = Point>, tolerance: f64) -> Result<Self, Tangled> {
        let mut vertices = Vertices { points: Vec::new(), tree: RTree::new(), reach: SAME_POINT * tolerance };
        corners.for_each(|corner| _ = vertices.at(corner));
        let ends = |arc: &FlatArc| vec![(0.0, vertices.at(arc.segment.from)), (1.0, vertices.at(arc.segment.to))];
        let mut stops: Stops = arcs.iter().map(ends).collect();
        let tree = box_tree(arcs.iter().map(|arc| arc.bounds).enumerate());
        add_contacts(arcs, &tree, &mut vertices, &mut stops, tolerance)?;
        // An arc also stops at the contacts of others that lie on it, so that coinciding arcs are split alike.
        for (vertex, &point) in vertices.points.iter().enumerate() {
            for index in meeting(&tree, geometry::padded_box(&[point], tolerance)) {
                let arc = &arcs[index];
                if !arc.is_clear_of([point; 2], tolerance)
                    && stops[index][..2].iter().all(|end| end.1 != vertex)
                    && arc.segment.distance(point) <= tolerance
                {
                    stops[index].push((arc.segment.nearest(point), vertex));
                }
            }
        }
        let mut overlay = Self { points: vertices.points, edges: Vec::new() };
        overlay.add_edges(arcs, stops, tolerance);
        Ok(overlay)
    }

    fn add_edges(&mut self, arcs: &[FlatArc], stops: Stops, tolerance: f64) {
        let mut between: FxHashMap<[usize; 2], Vec<usize>> = FxHashMap::default();
        for (arc, mut stops) in arcs.iter().zip(stops) {
            let [start, end] = [stops[0], stops[1]];
            stops.retain(|stop| stop.1 != start.1 && stop.1 != end.1);
            stops.sort_by(|a, b| a.0.total_cmp(&b.0));
            stops.insert(0, start);
            stops.push(end);
            stops.dedup_by_key(|stop| stop.1);
            for pair in stops.windows(2) {
                let ends = [pair[0].1, pair[1].1];
                let [from, to] = ends.map(|end| self.points[end]);
                let segment = Segment { from, to, ..arc.segment.part(pair[0].0, pair[1].0) };
                let parallel = between.entry([ends[0].min(ends[1]), ends[0].max(ends[1])]).or_default();
                let coincides = |edge: &&usize| {
                    let other = &self.edges[**edge].segment;
                    [0.25, 0.5, 0.75].iter().all(|&t| other.distance(segment.point(t)) <= SAME_CURVE * tolerance)
                };
                if let Some(&edge) = parallel.iter().find(coincides) {
                    let edge = &mut self.edges[edge];
                    edge.pieces.push((arc.piece, edge.ends == ends));
                } else {
                    parallel.push(self.edges.len());
                    self.edges.push(Edge { ends, segment, pieces: vec![(arc.piece, true)] });
                }
            }
        }
    }
}

fn add_contacts(
    arcs: &[FlatArc],
    tree: &BoxTree,
    vertices: &mut Vertices,
    stops: &mut Stops,
    tolerance: f64,
) -> Result<(), Tangled> {
    let most_points = vertices.points.len() + MAX_CONTACTS;
    let most_close_pairs = CLOSE_PAIRS_PER_ARC * arcs.len() + MAX_CONTACTS;
    let mut pairs = 0;
    let mut close_pairs = 0;
    let is_clear = |a: &FlatArc, b: &FlatArc| a.is_clear_of([b.segment.from, b.segment.to], b.thickness + tolerance);
    for (first, a) in arcs.iter().enumerate() {
        let may_loop = a.segment.bend.as_ref().is_some_and(|bend| matches!(**bend.curve(), Curve::Polynomial { .. }));
        let near = meeting(tree, geometry::padded_box(&a.bounds, tolerance)).filter(|&second| second > first);
        let mut close: Vec<usize> = near
            .inspect(|_| pairs += 1)
            .filter(|&second| arcs[second].piece != a.piece || (may_loop && second > first + 1))
            .filter(|&second| !is_clear(a, &arcs[second]) && !is_clear(&arcs[second], a))
            .collect();
        close.sort_unstable();
        close_pairs += close.len();
        if pairs > MAX_PAIRS || close_pairs > most_close_pairs || vertices.points.len() > most_points {
            return Err(Tangled(a.segment.from));
        }
        for second in close {
            for contact in contacts(&a.segment, &arcs[second].segment, tolerance) {
                let vertex = vertices.at(contact.point);
                stops[first].push((contact.parameters[0], vertex));
                stops[second].push((contact.parameters[1], vertex));
            }
        }
    }
    Ok(())
}

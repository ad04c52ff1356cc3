//! Curved edges as polygonal lines, for pictures and for formats that have only straight sides.
//!
//! The fineness is an angle, the `turn` from one piece to the next. So a tiny edge, once magnified, looks as smooth as
//! a large one.

use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use crate::connect::push_vertex;
use crate::curve::Segment;
use crate::geometry::{self, Point};
use crate::{CellId, CellList, EdgeId, Mesh, VertexId};

/// An edge is halved at most so often, which only a point of infinite curvature asks for.
const MAX_HALVINGS: u32 = 10;
/// The pieces of a curve in a file for other programs turn by about 1.4°. That loses 1e-4 of a disk's area.
pub const FILE_TURN: f64 = 0.025;

/// The parameters strictly between 0 and 1 at which a segment is cut, in ascending order.
fn cuts(segment: &Segment, turn: f64) -> Vec<f64> {
    let mut cuts = Vec::new();
    let mut pending = Vec::from_iter(segment.bend.is_some().then_some((0.0, 1.0, 0)));
    while let Some((from, to, halvings)) = pending.pop() {
        let [a, b] = [from, to].map(|t| segment.offset(t));
        // An arc that turns by θ leaves its chord by θ/8 of the chord's length.
        let allowed = turn / 8.0 * geometry::distance(a, b);
        let is_off =
            |share: f64| geometry::segment_distance(segment.offset(from + share * (to - from)), a, b) > allowed;
        if halvings < MAX_HALVINGS && [0.5, 0.2, 0.8].into_iter().any(is_off) {
            let middle = from.midpoint(to);
            pending.extend([(middle, to, halvings + 1), (from, middle, halvings + 1)]);
        } else if to < 1.0 {
            cuts.push(to);
        }
    }
    cuts
}

impl Mesh {
    /// The points between the ends of an edge, away from one of them. Both directions give the same points.
    pub fn edge_drawing(&self, from: VertexId, edge: EdgeId, turn: f64) -> Vec<Point> {
        if self.bend(edge).is_none() {
            return Vec::new();
        }
        let start = self.edge_vertices(edge)[0];
        let segment = self.segment_from(start, edge);
        let at = |t: f64| geometry::add(self.point(start), segment.offset(t));
        let mut points: Vec<Point> = cuts(&segment, turn).into_iter().map(at).collect();
        if from != start {
            points.reverse();
        }
        points
    }

    /// Points and polygons. The mesh's vertices keep their numbers, and the points of the curves follow them.
    pub fn drawing(&self, turn: f64) -> (Vec<Point>, CellList) {
        let mut points = self.points().to_vec();
        let mut number = |edge: EdgeId| -> Vec<VertexId> {
            let inner = self.edge_drawing(self.edge_vertices(edge)[0], edge, turn);
            inner.into_iter().map(|point| push_vertex(&mut points, point)).collect()
        };
        let inner: rustc_hash::FxHashMap<_, _> = self.bends().iter().map(|&(edge, _)| (edge, number(edge))).collect();
        let mut cells = CellList::new();
        let mut polygon = Vec::new();
        for cell in self.cells() {
            for (&vertex, edge) in self.cell_vertices(cell).iter().zip(self.cell_edges(cell)) {
                polygon.push(vertex);
                match inner.get(edge) {
                    Some(between) if self.edge_vertices(*edge)[0] == vertex => polygon.extend(between),
                    Some(between) => polygon.extend(between.iter().rev()),
                    None => {}
                }
            }
            cells.push(polygon.drain(..));
        }
        (points, cells)
    }

    /// Tiles a cell with counter-clockwise triangles, about `across` of them from side to side. They are the
    /// constrained Delaunay triangulation of points on its sides and of a square grid inside.
    pub fn cell_tiling(&self, cell: CellId, across: usize, turn: f64) -> (Vec<Point>, Vec<[usize; 3]>) {
        let spacing = geometry::extent(&self.cell_outline(cell)) / across as f64;
        // In units of the spacing, from the first vertex.
        let mut outline = Vec::new();
        for segment in self.cell_segments(cell) {
            let ends: Vec<f64> = [0.0].into_iter().chain(cuts(&segment, turn)).chain([1.0]).collect();
            for &[from, to] in ends.array_windows() {
                let steps = (geometry::distance(segment.offset(from), segment.offset(to)) / spacing).ceil().max(1.0);
                let at = |step: usize| segment.point(from + (to - from) * step as f64 / steps).map(|x| x / spacing);
                outline.extend((0..steps as usize).map(at));
            }
        }
        let mut delaunay = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let mut insert = |[x, y]: Point| delaunay.insert(spade::mitigate_underflow(Point2::new(x, y))).ok();
        let handles: Vec<_> = outline.iter().filter_map(|&point| insert(point)).collect();
        let low = geometry::bounds(&outline)[0];
        let grid = (0..across * across).map(|i| geometry::add(low, [i % across, i / across].map(|k| k as f64 + 0.5)));
        let is_clear = |p: Point| geometry::sides(&outline).all(|[a, b]| geometry::segment_distance(p, a, b) > 0.4);
        grid.filter(|&p| geometry::contains(&outline, p) && is_clear(p)).for_each(|point| _ = insert(point));
        // Beside a cusp two sides may cross, and then only one of them is kept.
        geometry::sides(&handles).for_each(|[a, b]| _ = delaunay.try_add_constraint(a, b));
        let points: Vec<Point> = delaunay.vertices().map(|vertex| vertex.position().into()).collect();
        let is_inside = |corners: &[usize; 3]| {
            let [a, b, c] = corners.map(|corner| points[corner]);
            let is_flat = geometry::orient(a, b, c) <= f64::EPSILON.sqrt() * geometry::diameter(&[a, b, c]).powi(2);
            !is_flat && geometry::contains(&outline, [0, 1].map(|axis| (a[axis] + b[axis] + c[axis]) / 3.0))
        };
        let faces = delaunay.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index()));
        let triangles = faces.filter(is_inside).collect();
        let first = self.point(self.cell_vertices(cell)[0]);
        (points.iter().map(|&point| geometry::add(first, geometry::scale(point, spacing))).collect(), triangles)
    }
}

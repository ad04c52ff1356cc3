//! The geometry of one edge: a curve x(t) for 0 ≤ t ≤ 1. Only this file knows that edges are straight.

use polymode_meshes::geometry::{self, Point};
use polymode_meshes::{CellId, EdgeId, Mesh};

use super::quadrature::LineRule;

#[derive(Clone, Copy)]
pub(crate) struct Edge {
    /// Where formulas are evaluated. They are rounded, so their difference is not the `vector`.
    ends: [Point; 2],
    vector: Point,
    length: f64,
}

impl Edge {
    #[inline]
    fn between(ends: [Point; 2], vector: Point) -> Self {
        Self { ends, vector, length: geometry::norm(vector) }
    }

    /// An edge of a mesh, with its first cell on the left.
    pub fn of(mesh: &Mesh, edge: EdgeId) -> Self {
        Self::of_cell(mesh, mesh.edge_cells(edge).0, edge)
    }

    /// The same edge, running counter-clockwise round one of its cells.
    #[inline]
    pub fn of_cell(mesh: &Mesh, cell: CellId, edge: EdgeId) -> Self {
        let [start, end] = mesh.edge_vertices(edge);
        let [from, to] = if mesh.edge_cells(edge).0 == cell { [start, end] } else { [end, start] };
        let ends = match mesh.stand_in(cell).filter(|_| mesh.is_below_precision(cell)) {
            None => [mesh.point(from), mesh.point(to)],
            Some(stand_in) => [from, to].map(|vertex| stand_in.point(mesh.offset(mesh.cell_vertices(cell)[0], vertex))),
        };
        Self::between(ends, mesh.offset(from, to))
    }

    /// The edges of a polygon, in turn.
    pub fn around(vertices: &[Point]) -> impl Iterator<Item = Self> {
        geometry::sides(vertices).map(|[from, to]| Self::between([from, to], geometry::sub(to, from)))
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    /// Points whose convex hull holds the edge.
    pub fn hull(&self) -> &[Point] {
        &self.ends
    }

    pub fn point(&self, t: f64) -> Point {
        geometry::lerp(self.ends[0], self.ends[1], t)
    }

    /// x′(t).
    pub fn velocity(&self, _t: f64) -> Point {
        self.vector
    }

    /// |x′(t)|.
    pub fn speed(&self, _t: f64) -> f64 {
        self.length
    }

    /// The unit tangent. The outward normal of the cell on the left is (t_y, −t_x).
    #[inline]
    pub fn tangent(&self, t: f64) -> Point {
        self.velocity(t).map(|x| x / self.speed(t))
    }

    /// The points of a rule on this edge.
    pub fn points(self, rule: &LineRule) -> impl Iterator<Item = Point> {
        rule.nodes.iter().map(move |&t| self.point(t))
    }

    /// Their weights in an integral by arc length.
    #[inline]
    pub fn weights(self, rule: &LineRule) -> impl Iterator<Item = f64> {
        rule.nodes.iter().zip(&rule.weights).map(move |(&t, weight)| weight * self.speed(t))
    }
}

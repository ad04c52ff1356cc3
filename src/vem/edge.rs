//! The geometry of one edge: a curve x(t) for 0 ≤ t ≤ 1. Traces are polynomials in t.

use std::sync::Arc;

use polymode_meshes::curve::{Bend, Segment, ring};
use polymode_meshes::geometry::{self, Point};
use polymode_meshes::{CellId, EdgeId, Mesh, VertexId};

use super::quadrature::{LineRule, edge_rule, gauss, points_for_length};

/// The parts, to a quarter circle, whose tangents enclose a curved edge.
const HULL_STEPS: usize = 8;

#[derive(Clone)]
pub(crate) struct Edge {
    /// Where formulas are evaluated. They are rounded, so their difference is not the `chord`.
    ends: [Point; 2],
    chord: Point,
    chord_length: f64,
    /// From the origin to the chord. `None` if the edge is straight.
    curve: Option<Arc<Segment>>,
}

impl Edge {
    #[inline]
    fn new(ends: [Point; 2], chord: Point, bend: Option<Bend>) -> Self {
        let curve = bend.map(|bend| Arc::new(Segment { from: [0.0; 2], to: chord, bend: Some(bend) }));
        Self { ends, chord, chord_length: geometry::norm(chord), curve }
    }

    #[inline]
    pub fn between(ends: [Point; 2], bend: Option<Bend>) -> Self {
        Self::new(ends, geometry::sub(ends[1], ends[0]), bend)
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
        Self::new(ends, mesh.offset(from, to), mesh.bend_from(from, edge))
    }

    /// The edges of a cell in turn, with their points relative to its first vertex.
    pub fn around(mesh: &Mesh, cell: CellId) -> impl Iterator<Item = Self> {
        Self::around_from(mesh, cell, mesh.cell_vertices(cell)[0])
    }

    /// The same, relative to any vertex.
    pub fn around_from(mesh: &Mesh, cell: CellId, origin: VertexId) -> impl Iterator<Item = Self> {
        let sides = geometry::sides(mesh.cell_vertices(cell)).zip(mesh.cell_edges(cell));
        sides.map(move |(ends, &edge)| {
            Self::between(ends.map(|end| mesh.offset(origin, end)), mesh.bend_from(ends[0], edge))
        })
    }

    /// A curved edge, moved so that it starts at the origin.
    #[inline]
    pub fn curve(&self) -> Option<&Segment> {
        self.curve.as_deref()
    }

    #[inline]
    pub fn length(&self) -> f64 {
        self.curve().map_or(self.chord_length, Segment::length)
    }

    /// Points whose convex hull holds the edge.
    pub fn hull(&self) -> Vec<Point> {
        let Some(curve) = self.curve() else { return self.ends.into() };
        let offsets = ring::enclosing_polygon(&[curve.clone(), curve.reversed()], HULL_STEPS);
        offsets.into_iter().map(|offset| geometry::add(self.ends[0], offset)).collect()
    }

    #[inline]
    pub fn point(&self, t: f64) -> Point {
        let on_chord = geometry::lerp(self.ends[0], self.ends[1], t);
        match self.curve() {
            Some(Segment { bend: Some(bend), .. }) => geometry::add(on_chord, bend.sag(t)),
            _ => on_chord,
        }
    }

    /// x′(t).
    #[inline]
    pub fn velocity(&self, t: f64) -> Point {
        self.curve().map_or(self.chord, |curve| curve.velocity(t))
    }

    /// |x′(t)|.
    #[inline]
    pub fn speed(&self, t: f64) -> f64 {
        self.curve().map_or(self.chord_length, |curve| geometry::norm(curve.velocity(t)))
    }

    /// The unit tangent. The outward normal of the cell on the left is (t_y, −t_x).
    #[inline]
    pub fn tangent(&self, t: f64) -> Point {
        self.curve().map_or_else(|| self.chord.map(|x| x / self.chord_length), |curve| curve.tangent(t))
    }

    /// The Gauss rule for an integral, by arc length, of two traces of this order and a coefficient.
    pub fn rule(&self, order: usize) -> &'static LineRule {
        let straight = edge_rule(order);
        self.curve().map_or(straight, |curve| gauss(points_for_length(curve, straight.nodes.len())))
    }

    /// The points of a rule on this edge.
    pub fn points<'a>(&self, rule: &'a LineRule) -> impl Iterator<Item = Point> + use<'a> {
        let edge = self.clone();
        rule.nodes.iter().map(move |&t| edge.point(t))
    }

    /// Their weights in an integral by arc length.
    #[inline]
    pub fn weights(&self, rule: &LineRule) -> impl Iterator<Item = f64> {
        rule.pairs().map(move |(t, weight)| weight * self.speed(t))
    }
}

//! The mesh: counter-clockwise polygons that meet edge to edge.

use std::collections::BTreeMap;

use crate::connect::Edges;
use crate::curve::ring;
use crate::curved::Bends;
use crate::geometry::{self, Point};
use crate::position::Positions;
use crate::stand_in::Anchors;
use crate::{CellId, CellList, EdgeId, MeshError, VertexId};

/// The sides of the inscribed polygon, to a quarter circle, that stands for a curved cell's diameter and crossings.
const OUTLINE_STEPS: usize = 8;

/// Counter-clockwise polygons that meet edge to edge. A hanging node is a plain vertex of both its cells. An edge may
/// be curved, and lengths, areas, centroids and bounds are then those of the curve.
///
/// Points are rounded to double precision. Offsets, lengths and areas keep their digits in cells of any size.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) positions: Positions,
    pub(crate) anchors: Anchors,
    pub(crate) bends: Bends,
    cells: CellList,
    corners: Vec<bool>,
    edges: Edges,
    pub(crate) boundaries: BTreeMap<String, Vec<EdgeId>>,
    pub(crate) regions: BTreeMap<String, Vec<CellId>>,
}

impl Mesh {
    /// Builds the edges, in linear time, and flags every vertex at which a cell turns as a corner.
    ///
    /// Only the connections are checked; [`Self::validate`] checks the geometry.
    pub fn new(points: Vec<Point>, cells: CellList) -> Result<Self, MeshError> {
        cells.check(points.len())?;
        let corners = find_corners(&points, &cells);
        Self::connect(points, cells, corners)
    }

    /// As [`Self::new`], with one corner flag for each entry of the cell list.
    pub fn with_corners(points: Vec<Point>, cells: CellList, corners: Vec<bool>) -> Result<Self, MeshError> {
        cells.check(points.len())?;
        if corners.len() != cells.entries().len() {
            return Err(MeshError::CornerCount { expected: cells.entries().len(), found: corners.len() });
        }
        match (0..cells.len()).find(|&c| corners[cells.range(c)].iter().filter(|&&corner| corner).count() < 3) {
            Some(cell) => Err(MeshError::TooFewVertices { cell: CellId::new(cell) }),
            None => Self::connect(points, cells, corners),
        }
    }

    pub(crate) fn connect(points: Vec<Point>, cells: CellList, corners: Vec<bool>) -> Result<Self, MeshError> {
        let edges = Edges::connect(&cells, points.len())?;
        let (positions, anchors) = (Positions::new(points), Anchors::default());
        let (bends, boundaries, regions) = Default::default();
        Ok(Self { positions, anchors, bends, cells, corners, edges, boundaries, regions })
    }

    /// Replaces the [`Self::tails`], and keeps the corner flags.
    ///
    /// # Panics
    /// If there are some, but not one for each vertex.
    pub fn with_tails(mut self, tails: Vec<Point>) -> Self {
        assert!(tails.is_empty() || tails.len() == self.vertex_count(), "one tail for each vertex");
        self.positions.tails = if tails.iter().all(|&tail| tail == [0.0; 2]) { Vec::new() } else { tails };
        Self { anchors: Anchors::default(), ..self }
    }

    /// Each vertex moved exactly by its step. Corner flags and bends stay.
    pub(crate) fn displaced(&self, steps: &[Point]) -> Self {
        let mut positions = Positions::new(Vec::with_capacity(steps.len()));
        self.vertices()
            .zip(steps)
            .for_each(|(vertex, &step)| _ = positions.push(self.positions.moved_exactly(vertex, step)));
        Self { positions, anchors: Anchors::default(), ..self.clone() }
    }

    /// Moves the vertices, and finds the corners anew. Curved edges keep their bends.
    pub(crate) fn set_points(&mut self, points: Vec<Point>) {
        self.corners = find_corners(&points, &self.cells);
        (self.positions, self.anchors) = (Positions::new(points), Anchors::default());
        let curved: Vec<_> = self.bends().iter().map(|(edge, _)| *edge).collect();
        curved.into_iter().for_each(|edge| self.make_ends_corners(edge));
    }

    pub(crate) fn make_ends_corners(&mut self, edge: EdgeId) {
        for cell in self.edges.cells[edge.index()] {
            for entry in self.cells.range(cell.index()) {
                self.corners[entry] |= self.edges.ends[edge.index()].contains(&self.cells.entries()[entry]);
            }
        }
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.positions.points.len()
    }

    #[inline]
    pub fn edge_count(&self) -> usize {
        self.edges.ends.len()
    }

    #[inline]
    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn vertices(&self) -> impl ExactSizeIterator<Item = VertexId> + DoubleEndedIterator + Clone + use<> {
        (0..self.vertex_count()).map(VertexId::new)
    }

    pub fn edges(&self) -> impl ExactSizeIterator<Item = EdgeId> + DoubleEndedIterator + Clone + use<> {
        (0..self.edge_count()).map(EdgeId::new)
    }

    pub fn cells(&self) -> impl ExactSizeIterator<Item = CellId> + DoubleEndedIterator + Clone + use<> {
        (0..self.cell_count()).map(CellId::new)
    }

    pub fn boundary_edges(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.edges().filter(|&edge| self.is_boundary(edge))
    }

    /// The cells that have a boundary edge, in ascending order.
    pub(crate) fn boundary_cells(&self) -> Vec<CellId> {
        let mut cells: Vec<_> = self.boundary_edges().map(|edge| self.edge_cells(edge).0).collect();
        cells.dedup();
        cells
    }

    #[inline]
    pub fn points(&self) -> &[Point] {
        &self.positions.points
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        self.positions.points[vertex.index()]
    }

    /// For each vertex, its position less its point. Empty if all are zero, as in any mesh of ordinary cells.
    pub fn tails(&self) -> &[Point] {
        &self.positions.tails
    }

    #[inline]
    pub fn tail(&self, vertex: VertexId) -> Point {
        self.positions.tail(vertex)
    }

    /// The vector from one vertex to another.
    #[inline]
    pub fn offset(&self, from: VertexId, to: VertexId) -> Point {
        self.positions.offset(from, to)
    }

    /// The vector from a point to a vertex.
    #[inline]
    pub fn offset_from_point(&self, from: Point, to: VertexId) -> Point {
        geometry::add(geometry::sub(self.point(to), from), self.tail(to))
    }

    /// Whether a path goes straight on at its middle vertex, as far as the positions can tell.
    pub fn is_straight(&self, path: [VertexId; 3]) -> bool {
        self.positions.is_straight(path)
    }

    pub fn cell_list(&self) -> &CellList {
        &self.cells
    }

    #[inline]
    pub fn cell_vertices(&self, cell: CellId) -> &[VertexId] {
        self.cells.get(cell.index())
    }

    #[inline]
    pub fn cell_points(&self, cell: CellId) -> impl ExactSizeIterator<Item = Point> + Clone {
        self.cell_vertices(cell).iter().map(|&vertex| self.point(vertex))
    }

    /// The vertices of a cell, relative to its first.
    #[inline]
    pub fn cell_offsets(&self, cell: CellId) -> impl ExactSizeIterator<Item = Point> + Clone {
        self.cell_offsets_from(self.cell_vertices(cell)[0], cell)
    }

    /// The vertices of a cell, relative to any vertex.
    #[inline]
    pub fn cell_offsets_from(&self, from: VertexId, cell: CellId) -> impl ExactSizeIterator<Item = Point> + Clone {
        self.cell_vertices(cell).iter().map(move |&vertex| self.offset(from, vertex))
    }

    /// Edge `i` runs from vertex `i` of the cell to the next.
    #[inline]
    pub fn cell_edges(&self, cell: CellId) -> &[EdgeId] {
        &self.edges.of_entry[self.cells.range(cell.index())]
    }

    /// For each vertex of the cell: false if it lies inside a straight side.
    #[inline]
    pub fn cell_corners(&self, cell: CellId) -> &[bool] {
        &self.corners[self.cells.range(cell.index())]
    }

    /// The ends of an edge, in the direction in which its first cell runs along it.
    #[inline]
    pub fn edge_vertices(&self, edge: EdgeId) -> [VertexId; 2] {
        self.edges.ends[edge.index()]
    }

    #[inline]
    pub fn edge_points(&self, edge: EdgeId) -> [Point; 2] {
        let [a, b] = self.edge_vertices(edge);
        [self.point(a), self.point(b)]
    }

    /// The cell on the left of an edge, and the one on its right. The first has the lower number.
    #[inline]
    pub fn edge_cells(&self, edge: EdgeId) -> (CellId, Option<CellId>) {
        let [first, second] = self.edges.cells[edge.index()];
        (first, (second != first).then_some(second))
    }

    /// The cell across an edge of `cell`.
    #[inline]
    pub fn neighbour(&self, cell: CellId, edge: EdgeId) -> Option<CellId> {
        self.edges.cells[edge.index()].into_iter().find(|&other| other != cell)
    }

    #[inline]
    pub fn is_boundary(&self, edge: EdgeId) -> bool {
        self.edge_cells(edge).1.is_none()
    }

    #[inline]
    pub fn edge_length(&self, edge: EdgeId) -> f64 {
        match self.bend(edge) {
            None => geometry::norm(self.edge_vector(edge)),
            Some(_) => self.segment_from(self.edge_vertices(edge)[0], edge).length(),
        }
    }

    /// The chord.
    #[inline]
    pub fn edge_vector(&self, edge: EdgeId) -> Point {
        let [from, to] = self.edge_vertices(edge);
        self.offset(from, to)
    }

    #[inline]
    pub fn edge_midpoint(&self, edge: EdgeId) -> Point {
        let [a, b] = self.edge_points(edge);
        let middle = geometry::midpoint(a, b);
        self.bend(edge).map_or(middle, |bend| geometry::add(middle, bend.sag(0.5)))
    }

    #[inline]
    pub fn cell_area(&self, cell: CellId) -> f64 {
        self.cell_area_and_centroid(cell).0
    }

    /// The centroid is relative to the cell's first vertex.
    #[inline]
    pub fn cell_area_and_centroid(&self, cell: CellId) -> (f64, Point) {
        if self.is_cell_curved(cell) {
            ring::area_and_centroid(&self.cell_segments(cell))
        } else {
            geometry::area_and_centroid(self.cell_offsets(cell))
        }
    }

    #[inline]
    pub fn cell_centroid(&self, cell: CellId) -> Point {
        let centre = self.cell_area_and_centroid(cell).1;
        let first = self.cell_vertices(cell)[0];
        geometry::add(self.point(first), geometry::add(centre, self.tail(first)))
    }

    #[inline]
    pub fn cell_diameter(&self, cell: CellId) -> f64 {
        if self.is_cell_curved(cell) {
            geometry::diameter(&self.cell_outline(cell))
        } else {
            geometry::diameter_of(self.cell_offsets(cell))
        }
    }

    /// The vertices of a cell and some points of its curved edges, relative to its first vertex.
    pub fn cell_outline(&self, cell: CellId) -> Vec<Point> {
        ring::polygon(&self.cell_segments(cell), OUTLINE_STEPS)
    }

    /// The lower left and upper right corners of a cell's bounding box.
    #[inline]
    pub fn cell_bounds(&self, cell: CellId) -> [Point; 2] {
        if self.is_cell_curved(cell) {
            ring::bounds(&self.cell_segments_at(cell, |vertex| self.point(vertex)))
        } else {
            geometry::bounds_of(self.cell_points(cell))
        }
    }

    /// How far a cell reaches from its first vertex: at least half its diameter, in linear time.
    #[inline]
    pub(crate) fn cell_reach(&self, cell: CellId) -> f64 {
        self.cell_offsets(cell).map(|p| geometry::dot(p, p)).fold(0.0, f64::max).sqrt()
    }

    /// How far rounding may have moved the vertices of a cell.
    #[inline]
    pub(crate) fn cell_ulp(&self, cell: CellId) -> f64 {
        let reach = self.cell_reach(cell);
        self.cell_vertices(cell).iter().map(|&vertex| self.positions.ulp(vertex, reach)).fold(0.0, f64::max)
    }

    /// Diameter²/area: 2 for a square, and large for a sliver.
    pub fn cell_shape(&self, cell: CellId) -> f64 {
        self.cell_diameter(cell).powi(2) / self.cell_area(cell)
    }

    /// Whether the cell turns left at each of its corners, and along its curved edges.
    pub fn is_convex(&self, cell: CellId) -> bool {
        if self.is_cell_curved(cell) {
            return geometry::is_convex(&self.cell_outline(cell));
        }
        let flagged = self.cell_vertices(cell).iter().zip(self.cell_corners(cell));
        let corners = flagged.filter(|(_, corner)| **corner).map(|(&vertex, _)| vertex);
        let onward = |steps| corners.clone().cycle().skip(steps);
        let turns_left = |a, b, c| geometry::cross(self.offset(b, c), self.offset(b, a)) > 0.0;
        let mut paths = corners.clone().zip(onward(1)).zip(onward(2));
        paths.all(|((a, b), c)| turns_left(a, b, c) || self.is_straight([a, b, c]))
    }

    /// The largest diameter²/area of a cell.
    pub fn worst_shape(&self) -> f64 {
        self.cells().map(|cell| self.cell_shape(cell)).fold(0.0, f64::max)
    }

    /// The lower left and upper right corners of the bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        let curves = self.bends().iter().flat_map(|&(edge, _)| self.edge_segment(edge).bounds());
        geometry::bounds_of(self.points().iter().copied().chain(curves))
    }

    /// Checks that every vertex is finite and used, and that every cell is a simple counter-clockwise polygon.
    ///
    /// Cells that overlap without sharing an edge are not looked for.
    pub fn validate(&self) -> Result<(), MeshError> {
        if let Some(vertex) = self.vertices().find(|&v| !self.point(v).iter().all(|x| x.is_finite())) {
            return Err(MeshError::NotFinite { vertex });
        }
        let used = self.cells.used_vertices(self.vertex_count());
        if let Some(vertex) = self.vertices().find(|vertex| !used[vertex.index()]) {
            return Err(MeshError::UnusedVertex { vertex });
        }
        let mut polygon = Vec::new();
        for cell in self.cells() {
            match self.tails() {
                [] => geometry::refill(&mut polygon, self.cell_points(cell)),
                _ => geometry::refill(&mut polygon, self.cell_offsets(cell)),
            }
            if let Some(i) = geometry::sides(&polygon).position(|[a, b]| a == b) {
                return Err(MeshError::ZeroEdge { cell, vertex: self.cell_vertices(cell)[i] });
            }
            let (is_crossed, area) = if self.is_cell_curved(cell) {
                (ring::crosses_itself(&self.cell_segments(cell)), self.cell_area(cell))
            } else {
                (geometry::self_intersection(&polygon).is_some(), geometry::area(&polygon))
            };
            if is_crossed {
                return Err(MeshError::SelfIntersecting { cell });
            }
            if !(area.is_finite() && area > 0.0) {
                return Err(MeshError::NoArea { cell });
            }
        }
        Ok(())
    }
}

fn find_corners(points: &[Point], cells: &CellList) -> Vec<bool> {
    let mut corners = Vec::with_capacity(cells.entries().len());
    for list in cells.iter() {
        let start = corners.len();
        let turns = |i| geometry::is_corner(geometry::around(list, i).map(|vertex| points[vertex.index()]));
        corners.extend((0..list.len()).map(turns));
        if corners[start..].iter().filter(|&&corner| corner).count() < 3 {
            corners[start..].fill(true);
        }
    }
    corners
}

//! The mesh: counter-clockwise polygons that meet edge to edge.

use std::collections::BTreeMap;

use crate::connect::Edges;
use crate::geometry::{self, Point};
use crate::{CellId, CellList, EdgeId, MeshError, VertexId};

/// Counter-clockwise polygons that meet edge to edge. A hanging node is a plain vertex of both its cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    points: Vec<Point>,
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
        Ok(Self { points, cells, corners, edges, boundaries: BTreeMap::new(), regions: BTreeMap::new() })
    }

    /// Moves the vertices, and finds the corners anew.
    pub(crate) fn set_points(&mut self, points: Vec<Point>) {
        self.corners = find_corners(&points, &self.cells);
        self.points = points;
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.points.len()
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
        &self.points
    }

    #[inline]
    pub fn point(&self, vertex: VertexId) -> Point {
        self.points[vertex.index()]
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
        let [a, b] = self.edge_points(edge);
        geometry::distance(a, b)
    }

    #[inline]
    pub fn edge_midpoint(&self, edge: EdgeId) -> Point {
        let [a, b] = self.edge_points(edge);
        geometry::midpoint(a, b)
    }

    #[inline]
    pub fn cell_area(&self, cell: CellId) -> f64 {
        geometry::area_and_centroid(self.cell_points(cell)).0
    }

    #[inline]
    pub fn cell_centroid(&self, cell: CellId) -> Point {
        geometry::area_and_centroid(self.cell_points(cell)).1
    }

    #[inline]
    pub fn cell_diameter(&self, cell: CellId) -> f64 {
        geometry::diameter_of(self.cell_points(cell))
    }

    /// Diameter²/area: 2 for a square, and large for a sliver.
    pub fn cell_shape(&self, cell: CellId) -> f64 {
        self.cell_diameter(cell).powi(2) / self.cell_area(cell)
    }

    /// Whether the cell turns left at each of its corners.
    pub fn is_convex(&self, cell: CellId) -> bool {
        let flagged = self.cell_points(cell).zip(self.cell_corners(cell));
        let corners = flagged.filter(|(_, corner)| **corner).map(|(point, _)| point);
        let onward = |steps| corners.clone().cycle().skip(steps);
        !corners.clone().zip(onward(1)).zip(onward(2)).any(|((a, b), c)| geometry::is_reflex([a, b, c]))
    }

    /// The largest diameter²/area of a cell.
    pub fn worst_shape(&self) -> f64 {
        self.cells().map(|cell| self.cell_shape(cell)).fold(0.0, f64::max)
    }

    /// The lower left and upper right corners of the bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        geometry::bounds(&self.points)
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
            geometry::refill(&mut polygon, self.cell_points(cell));
            if let Some(i) = geometry::sides(&polygon).position(|[a, b]| a == b) {
                return Err(MeshError::ZeroEdge { cell, vertex: self.cell_vertices(cell)[i] });
            }
            if geometry::self_intersection(&polygon).is_some() {
                return Err(MeshError::SelfIntersecting { cell });
            }
            let area = geometry::area(&polygon);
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

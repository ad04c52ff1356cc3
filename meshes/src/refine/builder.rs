//! Builds a refined mesh: first the points on old edges, then the cells in order.

use super::Refined;
use crate::curve::Bend;
use crate::geometry::{self, Point, after, before};
use crate::position::{Position, Positions};
use crate::{CellId, CellList, EdgeId, Mesh, VertexId};

/// Children start at their lowest corner in this direction, so that scaled copies list their vertices alike.
/// It is normal to no edge of a regular tiling, so no two corners tie.
const UPWARD: Point = [0.37, 1.0];

/// A vertex of a cell, with the old edge along which the cell leaves it.
#[derive(Clone, Copy)]
struct Entry {
    vertex: VertexId,
    corner: bool,
    along: EdgeId,
}

/// Marks an edge inside the parent. An `Option` would take twice the memory.
fn no_edge() -> EdgeId {
    EdgeId::new(usize::MAX)
}

pub struct MeshBuilder<'a> {
    old: &'a Mesh,
    vertices: Positions,
    /// The first new vertex on each old edge, and how many there are.
    divisions: Vec<(u32, u32)>,
    /// The parts of the curved edges that have been divided.
    bends: Vec<([VertexId; 2], Bend)>,
    cells: CellList,
    corners: Vec<bool>,
    along: Vec<EdgeId>,
    cell_parent: Vec<CellId>,
    /// How many old cells have been opened.
    opened: usize,
    /// The boundary of the open cell, new vertices included, and where its old vertices are in it.
    ring: Vec<Entry>,
    positions: Vec<usize>,
    child: Vec<Entry>,
    /// The ends of the child's new edges, at which the corner flags must be computed again.
    cut_ends: Vec<usize>,
}

impl<'a> MeshBuilder<'a> {
    /// `children` is about how many cells will be added.
    pub fn new(old: &'a Mesh, children: usize) -> Self {
        let cells = old.cell_count() + children;
        let entries = old.cell_list().entries().len() + 5 * children;
        let mut points = Vec::with_capacity(old.vertex_count() + 3 * children / 2);
        points.extend_from_slice(old.points());
        Self {
            old,
            vertices: Positions { points, tails: old.tails().to_vec() },
            divisions: vec![(0, 0); old.edge_count()],
            bends: Vec::new(),
            cells: CellList::with_capacity(cells, entries),
            corners: Vec::with_capacity(entries),
            along: Vec::with_capacity(entries),
            cell_parent: Vec::with_capacity(cells),
            opened: 0,
            ring: Vec::new(),
            positions: Vec::new(),
            child: Vec::new(),
            cut_ends: Vec::new(),
        }
    }

    /// Puts points on a straight old edge, in its direction. All edges are divided before any cell is opened.
    pub fn divide(&mut self, edge: EdgeId, points: impl IntoIterator<Item = Position>) {
        let first = self.vertices.points.len();
        for point in points {
            self.vertices.push(point);
        }
        self.divisions[edge.index()] = (first as u32, (self.vertices.points.len() - first) as u32);
    }

    #[inline]
    pub fn halve(&mut self, edge: EdgeId) {
        self.divide_at(edge, &[0.5]);
    }

    /// Divides any old edge at ascending parameters.
    #[inline]
    pub fn divide_at(&mut self, edge: EdgeId, parameters: &[f64]) {
        let (old, ends) = (self.old, self.old.edge_vertices(edge));
        let position = |&t: &f64| match t {
            0.5 => old.positions.midpoint(ends),
            _ => old.positions.moved(ends[0], geometry::scale(old.edge_vector(edge), t)),
        };
        match old.bend(edge) {
            None => self.divide(edge, parameters.iter().map(position)),
            Some(_) => self.divide_curve(edge, ends[0], parameters),
        }
    }

    /// Divides a curved edge at parameters that ascend from one of its ends. Near that end they keep their digits.
    pub fn divide_curve(&mut self, edge: EdgeId, from: VertexId, parameters: &[f64]) {
        let (old, [start, end]) = (self.old, self.old.edge_vertices(edge));
        let segment = old.segment_from(from, edge);
        let mut points: Vec<_> = parameters.iter().map(|&t| old.positions.moved(from, segment.offset(t))).collect();
        let mut stops: Vec<f64> = [0.0].iter().chain(parameters).chain(&[1.0]).copied().collect();
        if from != start {
            points.reverse();
            stops.reverse();
        }
        let first = self.vertices.points.len();
        self.divide(edge, points);
        let new = (first..self.vertices.points.len()).map(VertexId::new);
        let path: Vec<_> = [start].into_iter().chain(new).chain([end]).collect();
        let bend = segment.bend.expect("the edge is curved");
        let parts = path.windows(2).zip(stops.windows(2));
        self.bends.extend(parts.map(|(ends, stops)| ([ends[0], ends[1]], bend.part(stops[0], stops[1]))));
    }

    pub fn add_point(&mut self, point: Position) -> VertexId {
        self.vertices.push(point)
    }

    /// Leaves a cell whole, and returns its new number.
    pub fn keep(&mut self, cell: CellId) -> CellId {
        self.keep_until(cell.index() + 1);
        CellId::new(self.cells.len() - 1)
    }

    /// Starts on the children of a cell. Cells that were passed over are kept whole.
    pub fn open(&mut self, cell: CellId) {
        self.keep_until(cell.index());
        self.load_next();
    }

    /// Adds a point inside the open cell, at an offset from its first vertex.
    pub fn add_offset(&mut self, offset: Point) -> VertexId {
        self.add_point(self.vertices.moved(self.ring[0].vertex, offset))
    }

    /// The position of a node of the open cell in `ring`.
    #[inline]
    pub fn position(&self, node: usize) -> usize {
        self.positions[node / 2] + node % 2
    }

    /// The position some steps forward or backward along the boundary of the open cell.
    pub fn step(&self, position: usize, steps: isize) -> usize {
        (position as isize + steps).rem_euclid(self.ring.len() as isize) as usize
    }

    /// Extends the child along its parent's boundary, from one position to another.
    #[inline]
    pub fn follow(&mut self, mut from: usize, to: usize) {
        if from != to {
            self.cut_ends.push(self.child.len());
        }
        while from != to {
            self.child.push(self.ring[from]);
            from = after(from, self.ring.len());
        }
        self.visit(self.ring[to].vertex);
    }

    /// Extends the child by a vertex from which its next edge runs through the inside of its parent.
    #[inline]
    pub fn visit(&mut self, vertex: VertexId) {
        self.cut_ends.push(self.child.len());
        self.child.push(Entry { vertex, corner: true, along: no_edge() });
    }

    pub fn close_child(&mut self) {
        let n = self.child.len();
        for &i in &self.cut_ends {
            let path = [before(i, n), i, after(i, n)].map(|i| self.child[i].vertex);
            self.child[i].corner = !self.vertices.is_straight(path);
        }
        if self.child.iter().filter(|entry| entry.corner).count() < 3 {
            self.cut_ends.iter().for_each(|&i| self.child[i].corner = true);
        }
        let first = self.lowest_corner();
        let entries = (first..first + n).map(|i| self.child[if i < n { i } else { i - n }]);
        self.cells.push(entries.clone().map(|entry| entry.vertex));
        self.corners.extend(entries.clone().map(|entry| entry.corner));
        self.along.extend(entries.map(|entry| entry.along));
        self.cell_parent.push(CellId::new(self.opened - 1));
        self.child.clear();
        self.cut_ends.clear();
    }

    fn lowest_corner(&self) -> usize {
        let offset = |i: usize| self.vertices.offset(self.child[0].vertex, self.child[i].vertex);
        let corners = (0..self.child.len()).filter(|&i| self.child[i].corner);
        let heights = corners.map(|i| (i, geometry::dot(offset(i), UPWARD)));
        heights.fold((0, f64::INFINITY), |lowest, next| if next.1 < lowest.1 { next } else { lowest }).0
    }

    fn load_next(&mut self) {
        let old = self.old;
        let cell = CellId::new(self.opened);
        self.opened += 1;
        self.ring.clear();
        self.positions.clear();
        let entries = old.cell_vertices(cell).iter().zip(old.cell_corners(cell));
        for ((&vertex, &corner), &edge) in entries.zip(old.cell_edges(cell)) {
            self.positions.push(self.ring.len());
            self.ring.push(Entry { vertex, corner, along: edge });
            let (first, count) = self.divisions[edge.index()];
            for k in 0..count {
                let k = if old.edge_vertices(edge)[0] == vertex { k } else { count - 1 - k };
                let vertex = VertexId::new((first + k) as usize);
                self.ring.push(Entry { vertex, corner: false, along: edge });
            }
        }
    }

    fn keep_until(&mut self, end: usize) {
        while self.opened < end {
            self.cell_parent.push(CellId::new(self.opened));
            self.load_next();
            self.cells.push(self.ring.iter().map(|entry| entry.vertex));
            self.corners.extend(self.ring.iter().map(|entry| entry.corner));
            self.along.extend(self.ring.iter().map(|entry| entry.along));
        }
    }

    pub fn finish(mut self) -> Refined {
        let old = self.old;
        self.keep_until(old.cell_count());
        let whole = old.bends().iter().filter(|(edge, _)| self.divisions[edge.index()].1 == 0);
        self.bends.extend(whole.map(|(edge, bend)| (old.edge_vertices(*edge), bend.clone())));
        drop(self.divisions);
        let Positions { points, tails } = self.vertices;
        let mesh = Mesh::connect(points, self.cells, self.corners).expect("children tile their parents");
        let mut mesh = mesh.with_tails(tails).with_bends(self.bends);
        let mut edge_parent = vec![None; mesh.edge_count()];
        for cell in mesh.cells() {
            let parents = &self.along[mesh.cell_list().range(cell.index())];
            for (edge, &parent) in mesh.cell_edges(cell).iter().zip(parents) {
                edge_parent[edge.index()] = (parent != no_edge()).then_some(parent);
            }
        }
        mesh.inherit_names(old, &self.cell_parent, &edge_parent);
        Refined { mesh, cell_parent: self.cell_parent, edge_parent }
    }
}

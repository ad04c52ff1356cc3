//! Writes a refined mesh: first the points on old edges, then the cells in order.

use super::Refined;
use crate::geometry::{self, Point, after, before};
use crate::{CellId, CellList, EdgeId, Mesh, VertexId};

/// A vertex of a cell, with the old edge along which the cell leaves it.
#[derive(Clone, Copy)]
struct Node {
    vertex: VertexId,
    corner: bool,
    along: EdgeId,
}

/// Stands for the inside of the parent, in half the room of an `Option`.
fn no_edge() -> EdgeId {
    EdgeId::new(usize::MAX)
}

pub struct Rebuild<'a> {
    old: &'a Mesh,
    points: Vec<Point>,
    /// The first new vertex on each old edge, and how many there are.
    divisions: Vec<(u32, u32)>,
    cells: CellList,
    corners: Vec<bool>,
    along: Vec<EdgeId>,
    cell_parent: Vec<CellId>,
    /// How many old cells have been opened.
    opened: usize,
    /// The boundary of the open cell, new vertices included, and where its old vertices are in it.
    ring: Vec<Node>,
    places: Vec<usize>,
    child: Vec<Node>,
    /// Where the child may turn otherwise than its parent does.
    joints: Vec<usize>,
}

impl<'a> Rebuild<'a> {
    /// `children` is about how many cells will be added.
    pub fn new(old: &'a Mesh, children: usize) -> Self {
        let cells = old.cell_count() + children;
        let entries = old.cell_list().entries().len() + 5 * children;
        let mut points = Vec::with_capacity(old.vertex_count() + 3 * children / 2);
        points.extend_from_slice(old.points());
        Self {
            old,
            points,
            divisions: vec![(0, 0); old.edge_count()],
            cells: CellList::with_capacity(cells, entries),
            corners: Vec::with_capacity(entries),
            along: Vec::with_capacity(entries),
            cell_parent: Vec::with_capacity(cells),
            opened: 0,
            ring: Vec::new(),
            places: Vec::new(),
            child: Vec::new(),
            joints: Vec::new(),
        }
    }

    /// Puts points on an old edge, in its direction. All edges are divided before any cell is opened.
    pub fn divide(&mut self, edge: EdgeId, points: impl IntoIterator<Item = Point>) {
        let first = self.points.len();
        self.points.extend(points);
        self.divisions[edge.index()] = (first as u32, (self.points.len() - first) as u32);
    }

    pub fn add_point(&mut self, point: Point) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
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

    /// Where a station of the open cell is on its boundary.
    #[inline]
    pub fn place(&self, station: usize) -> usize {
        self.places[station / 2] + station % 2
    }

    /// The place so many steps forward, or backward, along the boundary of the open cell.
    pub fn step(&self, place: usize, steps: isize) -> usize {
        (place as isize + steps).rem_euclid(self.ring.len() as isize) as usize
    }

    /// Leads the child along its parent's boundary, from one place to another.
    #[inline]
    pub fn follow(&mut self, mut from: usize, to: usize) {
        if from != to {
            self.joints.push(self.child.len());
        }
        while from != to {
            self.child.push(self.ring[from]);
            from = after(from, self.ring.len());
        }
        self.visit(self.ring[to].vertex);
    }

    /// Leads the child to a vertex that it leaves through the inside of its parent.
    #[inline]
    pub fn visit(&mut self, vertex: VertexId) {
        self.joints.push(self.child.len());
        self.child.push(Node { vertex, corner: true, along: no_edge() });
    }

    pub fn close_child(&mut self) {
        let n = self.child.len();
        for &i in &self.joints {
            let at = |i: usize| self.points[self.child[i].vertex.index()];
            self.child[i].corner = !geometry::is_straight(at(before(i, n)), at(i), at(after(i, n)));
        }
        if self.child.iter().filter(|node| node.corner).count() < 3 {
            self.joints.iter().for_each(|&i| self.child[i].corner = true);
        }
        let first = self.lowest_corner();
        let nodes = (first..first + n).map(|i| self.child[if i < n { i } else { i - n }]);
        self.cells.push(nodes.clone().map(|node| node.vertex));
        self.corners.extend(nodes.clone().map(|node| node.corner));
        self.along.extend(nodes.map(|node| node.along));
        self.cell_parent.push(CellId::new(self.opened - 1));
        self.child.clear();
        self.joints.clear();
    }

    /// Children start at their lower left, so that scaled copies list their vertices alike.
    fn lowest_corner(&self) -> usize {
        const UPWARD: Point = [0.37, 1.0];
        let first = self.points[self.child[0].vertex.index()];
        let mut lowest = (0, f64::INFINITY);
        for (i, node) in self.child.iter().enumerate() {
            let offset = geometry::sub(self.points[node.vertex.index()], first);
            let height = geometry::dot(offset, UPWARD);
            if node.corner && height < lowest.1 {
                lowest = (i, height);
            }
        }
        lowest.0
    }

    fn load_next(&mut self) {
        let (old, cell) = (self.old, CellId::new(self.opened));
        self.opened += 1;
        self.ring.clear();
        self.places.clear();
        let entries = old.cell_vertices(cell).iter().zip(old.cell_corners(cell));
        for ((&vertex, &corner), &edge) in entries.zip(old.cell_edges(cell)) {
            self.places.push(self.ring.len());
            self.ring.push(Node { vertex, corner, along: edge });
            let (first, count) = self.divisions[edge.index()];
            for k in 0..count {
                let k = if old.edge_vertices(edge)[0] == vertex { k } else { count - 1 - k };
                let vertex = VertexId::new((first + k) as usize);
                self.ring.push(Node { vertex, corner: false, along: edge });
            }
        }
    }

    fn keep_until(&mut self, end: usize) {
        while self.opened < end {
            self.cell_parent.push(CellId::new(self.opened));
            self.load_next();
            self.cells.push(self.ring.iter().map(|node| node.vertex));
            self.corners.extend(self.ring.iter().map(|node| node.corner));
            self.along.extend(self.ring.iter().map(|node| node.along));
        }
    }

    pub fn finish(mut self) -> Refined {
        let old = self.old;
        self.keep_until(old.cell_count());
        drop(self.divisions);
        let mut mesh = Mesh::connect(self.points, self.cells, self.corners).expect("children tile their parents");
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

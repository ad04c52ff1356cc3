//! Lists of cells, and the edges that follow from them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::geometry::{Point, sides};
use crate::{CellId, EdgeId, MeshError, VertexId};

/// The vertex lists of cells, stored end to end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CellList {
    starts: Vec<u32>,
    vertices: Vec<VertexId>,
}

impl Default for CellList {
    fn default() -> Self {
        Self::with_capacity(0, 0)
    }
}

impl CellList {
    pub fn new() -> Self {
        Self::default()
    }

    /// Room for `cells` cells that list `entries` vertices in all.
    pub fn with_capacity(cells: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(cells + 1);
        starts.push(0);
        Self { starts, vertices: Vec::with_capacity(entries) }
    }

    #[inline]
    pub fn push(&mut self, cell: impl IntoIterator<Item = VertexId>) {
        self.vertices.extend(cell);
        self.starts.push(u32::try_from(self.vertices.len()).unwrap_or(u32::MAX));
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn get(&self, cell: usize) -> &[VertexId] {
        &self.vertices[self.range(cell)]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[VertexId]> + Clone {
        (0..self.len()).map(|cell| self.get(cell))
    }

    /// All the lists, end to end.
    pub fn entries(&self) -> &[VertexId] {
        &self.vertices
    }

    /// Where a cell is in [`Self::entries`].
    #[inline]
    pub fn range(&self, cell: usize) -> Range<usize> {
        self.starts[cell] as usize..self.starts[cell + 1] as usize
    }

    /// For each of `count` vertices, whether a cell uses it.
    pub(crate) fn used_vertices(&self, count: usize) -> Vec<bool> {
        let mut used = vec![false; count];
        self.vertices.iter().for_each(|vertex| used[vertex.index()] = true);
        used
    }

    /// Checks what can be checked without coordinates, cell by cell.
    pub(crate) fn check(&self, count: usize) -> Result<(), MeshError> {
        if self.is_empty() {
            return Err(MeshError::Empty);
        }
        if self.vertices.len().max(count) >= u32::MAX as usize {
            return Err(MeshError::TooLarge);
        }
        let mut last_user = vec![CellId::new(self.len()); count];
        for (index, list) in self.iter().enumerate() {
            let cell = CellId::new(index);
            if list.len() < 3 {
                return Err(MeshError::TooFewVertices { cell });
            }
            for &vertex in list {
                match last_user.get_mut(vertex.index()) {
                    None => return Err(MeshError::VertexOutOfRange { cell, vertex, count }),
                    Some(user) if *user == cell => return Err(MeshError::RepeatedVertex { cell, vertex }),
                    Some(user) => *user = cell,
                }
            }
        }
        Ok(())
    }
}

impl<C: IntoIterator<Item = usize>> FromIterator<C> for CellList {
    fn from_iter<I: IntoIterator<Item = C>>(cells: I) -> Self {
        let mut list = Self::new();
        cells.into_iter().for_each(|cell| list.push(cell.into_iter().map(VertexId::new)));
        list
    }
}

/// Appends a point, and returns its number.
#[inline]
pub(crate) fn push_vertex(points: &mut Vec<Point>, point: Point) -> VertexId {
    points.push(point);
    VertexId::new(points.len() - 1)
}

/// Edges, numbered in the order in which the cells first meet them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edges {
    /// The edge that starts at each entry of the cell list.
    pub of_entry: Vec<EdgeId>,
    pub ends: Vec<[VertexId; 2]>,
    /// A boundary edge has its one cell twice.
    pub cells: Vec<[CellId; 2]>,
}

/// More edges than this at one vertex are found by hashing, so that a fan takes linear time.
const MAX_LIST_LENGTH: usize = 12;
const NONE: u32 = u32::MAX;

impl Edges {
    pub fn connect(list: &CellList, vertex_count: usize) -> Result<Self, MeshError> {
        // Euler's formula, with room for some holes.
        let expected = (vertex_count + list.len() + list.len() / 16).min(list.vertices.len());
        let mut of_entry = Vec::with_capacity(list.vertices.len());
        let mut ends: Vec<[VertexId; 2]> = Vec::with_capacity(expected);
        let mut cells: Vec<[CellId; 2]> = Vec::with_capacity(expected);
        // Each vertex has a linked list of the edges whose higher end it is: `latest` is the head, `earlier` the links.
        let mut latest = vec![NONE; vertex_count];
        let mut earlier = Vec::with_capacity(expected);
        let mut overflow = FxHashMap::default();
        for (index, vertices) in list.iter().enumerate() {
            let cell = CellId::new(index);
            for [a, b] in sides(vertices) {
                let (low, high) = (a.min(b), a.max(b));
                let fresh = ends.len() as u32;
                let mut edge = latest[high.index()];
                let mut length = 0;
                while edge != NONE && ends[edge as usize][0].min(ends[edge as usize][1]) != low {
                    edge = earlier[edge as usize];
                    length += 1;
                }
                if edge == NONE && length == MAX_LIST_LENGTH {
                    edge = *overflow.entry([low, high]).or_insert(fresh);
                    earlier.extend((edge == fresh).then_some(NONE));
                } else if edge == NONE {
                    edge = fresh;
                    earlier.push(std::mem::replace(&mut latest[high.index()], fresh));
                }
                if edge == fresh {
                    ends.push([a, b]);
                    cells.push([cell; 2]);
                } else {
                    let [first, second] = &mut cells[edge as usize];
                    if first != second || ends[edge as usize][0] == a {
                        return Err(overlap(list, [low, high]));
                    }
                    *second = cell;
                }
                of_entry.push(EdgeId::new(edge as usize));
            }
        }
        Ok(Self { of_entry, ends, cells })
    }
}

/// The error for an edge that has two cells on one side.
fn overlap(list: &CellList, ends: [VertexId; 2]) -> MeshError {
    let has_edge = |&cell: &usize| sides(list.get(cell)).any(|[a, b]| [a.min(b), a.max(b)] == ends);
    let users: Vec<CellId> = (0..list.len()).filter(has_edge).map(CellId::new).take(3).collect();
    match users[..] {
        [first, second, third] => MeshError::ThreeCells { ends, cells: [first, second, third] },
        _ => MeshError::SameSide { ends, cells: [users[0], users[users.len() - 1]] },
    }
}

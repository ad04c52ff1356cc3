//! Lists of cells, and the edges that follow from them.

use std::ops::Range;

use crate::geometry::after;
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

    fn owner(&self, entry: usize) -> CellId {
        CellId::new(self.starts.partition_point(|&start| start as usize <= entry) - 1)
    }

    /// Visits each edge of each cell, with the cell and the entry at which the edge starts.
    #[inline]
    fn for_each_side(&self, mut visit: impl FnMut(CellId, usize, [VertexId; 2])) {
        for (cell, list) in self.iter().enumerate() {
            let start = self.starts[cell] as usize;
            for (i, &from) in list.iter().enumerate() {
                visit(CellId::new(cell), start + i, [from, list[after(i, list.len())]]);
            }
        }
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
                    Some(user) if *user == cell => {
                        return Err(MeshError::RepeatedVertex { cell, vertex });
                    }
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

/// Edges, numbered in the order in which the cells first meet them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Edges {
    /// The edge that starts at each entry of the cell list.
    pub of_entry: Vec<EdgeId>,
    pub ends: Vec<[VertexId; 2]>,
    /// A boundary edge has its one cell twice.
    pub cells: Vec<[CellId; 2]>,
}

impl Edges {
    pub fn connect(list: &CellList, vertex_count: usize) -> Result<Self, MeshError> {
        let (mut of_entry, count) = first_entries(list, vertex_count)?;
        let (mut ends, mut cells) = (Vec::with_capacity(count), Vec::with_capacity(count));
        // An entry's first entry is never after it, so one array serves for both.
        list.for_each_side(|cell, entry, side| {
            let first = of_entry[entry].index();
            if first == entry {
                of_entry[entry] = EdgeId::new(ends.len());
                ends.push(side);
                cells.push([cell; 2]);
            } else {
                of_entry[entry] = of_entry[first];
                cells[of_entry[first].index()][1] = cell;
            }
        });
        Ok(Self { of_entry, ends, cells })
    }
}

/// For each entry, the first entry that has the same edge; and the number of edges.
fn first_entries(list: &CellList, vertex_count: usize) -> Result<(Vec<EdgeId>, usize), MeshError> {
    // A counting sort by the lower vertex. A key holds the higher vertex above the entry.
    let mut fill = vec![0u32; vertex_count + 1];
    list.for_each_side(|_, _, [a, b]| fill[a.min(b).index() + 1] += 1);
    (0..vertex_count).for_each(|v| fill[v + 1] += fill[v]);
    let mut keys = vec![0u64; list.vertices.len()];
    list.for_each_side(|_, entry, [a, b]| {
        let place = &mut fill[a.min(b).index()];
        keys[*place as usize] = (a.max(b).index() as u64) << 32 | entry as u64;
        *place += 1;
    });

    let mut first = vec![EdgeId::default(); keys.len()];
    let (mut start, mut count) = (0, 0);
    for (low, &end) in fill[..vertex_count].iter().enumerate() {
        let bucket = &mut keys[start..end as usize];
        start = end as usize;
        bucket.sort_unstable();
        for group in bucket.chunk_by(|a, b| a >> 32 == b >> 32) {
            let entry = |k: usize| group[k] as u32 as usize;
            if group.len() > 2
                || (group.len() == 2 && list.vertices[entry(0)] == list.vertices[entry(1)])
            {
                let ends = [VertexId::new(low), VertexId::new((group[0] >> 32) as usize)];
                let owner = |k| list.owner(entry(k));
                return Err(match group.len() {
                    2 => MeshError::SameSide { ends, cells: [0, 1].map(owner) },
                    _ => MeshError::ThreeCells { ends, cells: [0, 1, 2].map(owner) },
                });
            }
            (0..group.len()).for_each(|k| first[entry(k)] = EdgeId::new(entry(0)));
            count += 1;
        }
    }
    Ok((first, count))
}

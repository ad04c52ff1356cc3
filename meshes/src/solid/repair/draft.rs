//! A mesh under repair: a list of faces, each with its one or two cells.

use rayon::prelude::*;

use super::{RawSolids, place, polygon};
use crate::geometry::sides;
use crate::repair::{Refusal, Report};
use crate::solid::{Faces, Point3, SolidMesh};
use crate::{CellId, CellList, VertexId};

/// Points of a face are one only within this share of its width, however few digits the file has.
const SAME_POINT: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Face {
    /// Counter-clockwise, seen from outside `cell`.
    pub ring: Vec<VertexId>,
    pub cell: CellId,
    pub other: Option<CellId>,
    /// The face of the first draft that this one is a piece of.
    pub origin: Option<u32>,
    /// The outward normal, where it is known better than the vertices give it.
    pub normal: Option<Point3>,
}

impl Face {
    pub fn cells(&self) -> impl Iterator<Item = CellId> + use<> {
        std::iter::once(self.cell).chain(self.other)
    }

    pub fn piece(&self, ring: Vec<VertexId>) -> Self {
        Self { ring, ..*self }
    }
}

pub struct Draft {
    pub points: Vec<Point3>,
    pub faces: Vec<Face>,
    pub cell_count: usize,
    /// How far apart two copies of one point may be.
    pub rounding: f64,
}

impl Draft {
    /// Makes one face of two that have the same vertices. Faces are in the order in which the file first has them.
    pub fn connect(solids: &RawSolids, points: Vec<Point3>, rounding: f64, report: &Report) -> Result<Self, Refusal> {
        let owners: Vec<_> =
            (0..solids.len()).flat_map(|cell| solids.range(cell).map(move |_| CellId::new(cell))).collect();
        let mut keys = CellList::with_capacity(solids.faces.len(), solids.faces.entries().len());
        solids.faces.iter().for_each(|ring| keys.push(key(ring)));
        let mut order: Vec<usize> = (0..keys.len()).filter(|&face| !keys.get(face).is_empty()).collect();
        order.par_sort_by_key(|&face| keys.get(face));
        let mut draft = Self { points, faces: Vec::new(), cell_count: solids.len(), rounding };
        let mut groups: Vec<&[usize]> = order.chunk_by(|&a, &b| keys.get(a) == keys.get(b)).collect();
        groups.sort_unstable_by_key(|same| same[0]);
        for same in groups {
            let ring = solids.faces.get(same[0]);
            let direction = |face: usize| is_forward(solids.faces.get(face));
            // Of three cells at a face, two are on the same side.
            let mut pairs =
                [[0, 1], [0, 2], [1, 2]].into_iter().filter_map(|[i, j]| Some([*same.get(i)?, *same.get(j)?]));
            if let Some(pair) = pairs.find(|&[a, b]| direction(a) == direction(b) || owners[a] == owners[b]) {
                let [a, b] = pair.map(|face| report.cell(owners[face]));
                let at = place(polygon::mean(&draft.corners(ring)));
                return Err(format!("cells {a} and {b} overlap: both lie on the same side of their face at {at}"));
            }
            let outward = |normal: &Point3| normal * normal.dot(&polygon::area(&draft.corners(ring))).signum();
            let normal = solids.normals.get(same[0]).map(outward);
            let (cell, other) = (owners[same[0]], same.get(1).map(|&face| owners[face]));
            draft.faces.push(Face { ring: ring.to_vec(), cell, other, origin: Some(draft.faces.len() as u32), normal });
        }
        Ok(draft)
    }

    pub fn corners(&self, ring: &[VertexId]) -> Vec<Point3> {
        ring.iter().map(|vertex| self.points[vertex.index()]).collect()
    }

    pub fn boundary(&self) -> impl Iterator<Item = (usize, &Face)> {
        self.faces.iter().enumerate().filter(|(_, face)| face.other.is_none())
    }

    /// How near to a polygon a point must be to lie on it. That never confuses the ends of an edge.
    pub fn tolerance(&self, corners: &[Point3]) -> f64 {
        let shortest = sides(corners).map(|[a, b]| (b - a).norm()).fold(f64::INFINITY, f64::min);
        self.rounding.min(SAME_POINT * polygon::width(corners)).min(shortest / 4.0)
    }

    pub fn normal(&self, face: &Face) -> Point3 {
        face.normal.unwrap_or_else(|| polygon::area(&self.corners(&face.ring)).normalize())
    }

    pub fn add_point(&mut self, point: Point3) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
    }

    pub fn cell_faces(&self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.cell_count];
        for (index, face) in self.faces.iter().enumerate() {
            face.cells().for_each(|cell| lists[cell.index()].push(index));
        }
        lists
    }

    /// A cell and the start of an edge that its faces do not run along once in each direction.
    pub fn open_edge(&self) -> Option<(CellId, Point3)> {
        self.cell_faces().iter().zip((0..).map(CellId::new)).find_map(|(faces, cell)| {
            let directed = |&face: &usize| {
                let is_first = self.faces[face].cell == cell;
                sides(&self.faces[face].ring).map(move |[a, b]| if is_first { [a, b] } else { [b, a] })
            };
            let mut edges: Vec<_> = faces.iter().flat_map(directed).collect();
            edges.sort_unstable();
            let is_open = |same: &&[[VertexId; 2]]| {
                let [a, b] = same[0];
                same.len() > 1 || a == b || edges.binary_search(&[b, a]).is_err()
            };
            let open = edges.chunk_by(|a, b| a == b).find(is_open).map(|same| self.points[same[0][0].index()]);
            Some((cell, open.or(edges.is_empty().then(Point3::zeros))?))
        })
    }

    /// Leaves out the points that no face uses.
    pub fn finish(self) -> SolidMesh {
        let mut numbers = vec![None; self.points.len()];
        self.faces.iter().flat_map(|face| &face.ring).for_each(|vertex| numbers[vertex.index()] = Some(0));
        numbers.iter_mut().flatten().enumerate().for_each(|(new, number)| *number = new);
        let faces = Faces {
            loops: self
                .faces
                .iter()
                .map(|face| face.ring.iter().filter_map(|vertex| numbers[vertex.index()]))
                .collect(),
            cells: self.faces.iter().map(|face| (face.cell, face.other)).collect(),
            normals: self.faces.iter().map(|face| self.normal(face)).collect(),
        };
        let points = self.points.iter().zip(&numbers).filter_map(|(&point, number)| number.and(Some(point)));
        SolidMesh::from_faces(points.collect(), faces)
    }
}

fn lowest(ring: &[VertexId]) -> usize {
    (0..ring.len()).min_by_key(|&i| ring[i]).unwrap_or(0)
}

/// Whether a ring runs from its lowest vertex to the lower of that one's neighbours.
pub fn is_forward(ring: &[VertexId]) -> bool {
    let [before, _, after] = crate::geometry::around(ring, lowest(ring));
    after < before
}

/// The same list for a ring, wherever it starts and whichever way it runs.
pub fn key(ring: &[VertexId]) -> impl Iterator<Item = VertexId> {
    let (start, count) = (lowest(ring), ring.len());
    let step = if count == 0 || is_forward(ring) { 1 } else { count - 1 };
    (0..count).map(move |i| ring[(start + i * step) % count])
}

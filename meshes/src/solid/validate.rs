//! Checks what [`SolidMesh`] promises.

use rayon::prelude::*;

use super::{Point3, SolidError, SolidMesh};
use crate::geometry::sides;
use crate::{CellId, FaceId, MeshError, VertexId};

/// A face may miss being planar or convex by this share of the size of its cells.
const FLAT: f64 = 1e-8;
/// It may also miss by this share of the largest coordinate.
const ROUND_OFF: f64 = 256.0 * f64::EPSILON;

impl SolidMesh {
    /// Checks that faces are planar and convex, and that cells are closed and star-shaped about their centroids.
    /// It does not look for overlaps between cells that share no face.
    pub fn validate(&self) -> Result<(), SolidError> {
        if self.cell_count() == 0 {
            return Err(MeshError::Empty.into());
        }
        if let Some(vertex) = self.points().iter().position(|point| !point.iter().all(|x| x.is_finite())) {
            return Err(MeshError::NotFinite { vertex: VertexId::new(vertex) }.into());
        }
        if let Some(vertex) = self.face_list().loops.used_vertices(self.vertex_count()).iter().position(|used| !used) {
            return Err(MeshError::UnusedVertex { vertex: VertexId::new(vertex) }.into());
        }
        let [low, high] = self.bounds();
        let round_off = ROUND_OFF * low.amax().max(high.amax());
        let size = |cell| {
            let [low, high] = self.cell_bounds(CellId::new(cell));
            (high - low).norm()
        };
        let sizes: Vec<f64> = (0..self.cell_count()).into_par_iter().map(size).collect();
        let of_face = |face: FaceId| {
            let (first, second) = self.face_cells(face);
            let size = sizes[first.index()].max(sizes[second.unwrap_or(first).index()]);
            self.face_defect(face, FLAT * size + round_off).map(|defect| SolidError::Face { face, defect })
        };
        let of_cells = || (0..self.cell_count()).into_par_iter().find_map_first(|c| self.cell_defect(CellId::new(c)));
        let of_faces = (0..self.face_count()).into_par_iter().map(FaceId::new).find_map_first(of_face);
        of_faces.or_else(of_cells).map_or(Ok(()), Err)
    }

    fn face_defect(&self, face: FaceId, tolerance: f64) -> Option<&'static str> {
        let (vertices, normal) = (self.face_vertices(face), self.normal(face));
        let edges = || sides(vertices).map(|ends| ends.map(|vertex| self.point(vertex)));
        let is_dent = |[a, b]: [Point3; 2]| {
            // The direction of a short edge is uncertain, and the more so its line far away.
            let (inward, length) = (normal.cross(&(b - a)), (b - a).norm());
            self.face_points(face).any(|point| inward.dot(&(point - a)) < -tolerance * (length + (point - a).norm()))
        };
        let (first, second) = self.face_cells(face);
        if vertices.len() < 3 {
            Some("has fewer than three corners")
        } else if (1..vertices.len()).any(|i| vertices[..i].contains(&vertices[i])) {
            Some("uses a vertex twice")
        } else if second == Some(first) {
            Some("has the same cell on both sides")
        } else if edges().any(|[a, b]| a == b) {
            Some("has an edge of length zero")
        } else if !is_positive(self.face_area(face)) {
            Some("has no area, or runs clockwise round its normal")
        } else if self.face_points(face).any(|point| normal.dot(&(point - self.point(vertices[0]))).abs() > tolerance) {
            Some("is not planar")
        } else if vertices.len() > 3 && edges().any(is_dent) {
            Some("is not convex")
        } else {
            None
        }
    }

    fn cell_defect(&self, cell: CellId) -> Option<SolidError> {
        let faces = self.cell_faces(cell);
        if faces.len() < 4 {
            return Some(SolidError::Cell { cell, defect: "has fewer than four faces" });
        }
        let mut edges = Vec::with_capacity(4 * faces.len());
        for &face in faces {
            let is_first = self.face_cells(face).0 == cell;
            edges.extend(sides(self.face_vertices(face)).map(|[a, b]| if is_first { [a, b] } else { [b, a] }));
        }
        edges.sort_unstable();
        let twice = edges.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        if let Some(ends) =
            twice.or_else(|| edges.iter().copied().find(|&[a, b]| edges.binary_search(&[b, a]).is_err()))
        {
            return Some(SolidError::OpenCell { cell, ends });
        }
        let (volume, centroid) = self.cell_volume_and_centroid(cell);
        let is_seen = |&face: &FaceId| {
            self.outward_normal(cell, face).dot(&(self.point(self.face_vertices(face)[0]) - centroid)) > 0.0
        };
        if !is_positive(volume) {
            Some(SolidError::Cell { cell, defect: "is inside out or has no volume" })
        } else if !faces.iter().all(is_seen) {
            Some(SolidError::Cell { cell, defect: "is not star-shaped about its centroid" })
        } else {
            None
        }
    }
}

fn is_positive(measure: f64) -> bool {
    measure > 0.0 && measure.is_finite()
}

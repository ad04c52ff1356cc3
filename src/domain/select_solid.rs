//! The faces and cells of a solid that `on` and `where` pick.

use polymode_meshes::solid::{Point3, SolidMesh};
use polymode_meshes::{CellId, FaceId, VertexId};

use super::select::{CORNER_MARGIN, MARGIN, named, passing};
use crate::error::Error;
use crate::results::Warning;
use crate::study::Selection;

/// The boundary has a crease where its unit normals differ by more than this.
const CREASE: f64 = 1e-6;

pub(super) fn faces(
    selection: &Selection,
    mesh: &SolidMesh,
    boundary: &[FaceId],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<FaceId>, Error> {
    let test = match selection {
        Selection::Named(names) => return named(names, mesh.boundaries(), boundary, "boundary", warnings),
        Selection::Where(test) => test,
    };
    let mut normals: Vec<Option<Point3>> = vec![None; mesh.vertex_count()];
    let mut is_on_crease = vec![false; mesh.vertex_count()];
    for &face in boundary {
        for vertex in mesh.face_vertices(face) {
            let first = *normals[vertex.index()].get_or_insert(mesh.normal(face));
            is_on_crease[vertex.index()] |= (first - mesh.normal(face)).amax() > CREASE;
        }
    }
    let samples = |face, points: &mut Vec<[f64; 3]>| {
        let centroid = mesh.face_centroid(face);
        // The margins are shares of the face's width, which is about twice the distance to its centroid.
        let inside = |&vertex: &VertexId| {
            mesh.point(vertex).lerp(&centroid, 2.0 * if is_on_crease[vertex.index()] { CORNER_MARGIN } else { MARGIN })
        };
        let all = std::iter::once(centroid).chain(mesh.face_vertices(face).iter().map(inside));
        points.extend(all.map(<[f64; 3]>::from));
    };
    passing(test, boundary, "boundary face", "centroid", samples, warnings)
}

pub(super) fn cells(
    selection: &Selection,
    mesh: &SolidMesh,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<CellId>, Error> {
    let all: Vec<_> = mesh.cells().collect();
    let test = match selection {
        Selection::Named(names) => return named(names, mesh.regions(), &all, "region", warnings),
        Selection::Where(test) => test,
    };
    let samples = |cell, points: &mut Vec<[f64; 3]>| {
        let centroid = mesh.cell_centroid(cell);
        let middles = mesh.cell_faces(cell).iter().map(|&face| mesh.face_centroid(face));
        let inside = mesh.cell_points(cell).into_iter().chain(middles).map(|point| point.lerp(&centroid, MARGIN));
        points.extend(std::iter::once(centroid).chain(inside).map(<[f64; 3]>::from));
    };
    passing(test, &all, "cell", "centroid", samples, warnings)
}

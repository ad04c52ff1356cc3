//! The scales of a problem on a solid.

use polymode_meshes::solid::{Point3, SolidMesh, bounds_of};
use polymode_meshes::{CellId, FaceId};

use super::condition::Conditions;
use super::material::Material;
use super::scales::{POINTS, Scales, Totals, midpoints};
use crate::error::Error;
use crate::vem::solid::HpSolid;

/// The tetrahedra from the centroid of a box to the triangles of its faces.
const TETRAHEDRA_PER_CELL: usize = 12;

impl Scales {
    pub fn of_solid(
        mesh: &HpSolid,
        materials: &[Material],
        conditions: &[Conditions],
        wave_power: i32,
    ) -> Result<Self, Error> {
        let mut totals = Totals::default();
        let rows = ((POINTS / (TETRAHEDRA_PER_CELL * mesh.cell_count())) as f64).cbrt().round().max(1.0) as usize;
        // Assembly checks every cell, so a large mesh needs only a selection here.
        let stride = (mesh.cell_count() / POINTS) | 1;
        let mut seen = vec![false; materials.len()];
        for cell in mesh.cells() {
            let index = mesh.material[cell.index()] as usize;
            if std::mem::replace(&mut seen[index], true) && cell.index() % stride != 0 {
                continue;
            }
            let points = cell_samples(mesh, cell, if materials[index].is_constant { 1 } else { rows });
            let [low, high] = bounds_of(mesh.cell_points(cell));
            totals.add_cell(&materials[index], &points, stride as f64 * mesh.cell_volume(cell), (high - low).norm())?;
        }
        for face in mesh.boundary_faces() {
            let own = &conditions[mesh.condition[face.index()] as usize];
            totals.add_wall(
                own,
                || face_samples(mesh, face, rows).into_iter().map(Into::into),
                mesh.face_area(face),
            )?;
        }
        let [low, high] = mesh.bounds();
        let corner =
            |bits: usize| std::array::from_fn(|axis| if bits >> axis & 1 == 0 { low[axis] } else { high[axis] });
        let corners: [[f64; 3]; 8] = std::array::from_fn(corner);
        totals.finish(materials, conditions, Some(&corners), (high - low).norm(), wave_power)
    }
}

/// Points that fill a cell evenly: those of its faces, drawn towards its centroid.
fn cell_samples(mesh: &SolidMesh, cell: CellId, rows: usize) -> Vec<[f64; 3]> {
    let centroid = mesh.cell_centroid(cell);
    let outer = mesh.cell_faces(cell).iter().flat_map(|&face| face_samples(mesh, face, rows));
    outer.flat_map(|point| midpoints(rows).map(move |t| centroid.lerp(&point, t.cbrt()).into())).collect()
}

fn face_samples(mesh: &SolidMesh, face: FaceId, rows: usize) -> Vec<Point3> {
    let corners: Vec<_> = mesh.face_points(face).collect();
    let opposite = corners[1..].windows(2).flat_map(|side| midpoints(rows).map(|t| side[0].lerp(&side[1], t)));
    let apex = corners[0];
    opposite.flat_map(|point| midpoints(rows).map(move |t| apex.lerp(&point, t.sqrt()))).collect()
}

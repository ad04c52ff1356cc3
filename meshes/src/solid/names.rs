//! Names of faces and cells.

use super::SolidMesh;
use crate::names::{ON_BOX, PARALLEL_ON_BOX, PARALLEL_SLOPE};
use crate::{CellId, FaceId};

const BOX_NAMES: [&str; 7] = ["left", "right", "bottom", "top", "back", "front", "inner"];

impl SolidMesh {
    /// Gives each cell and face the names of its parent in `old`. The cells' parents must ascend.
    pub(super) fn inherit_names(&mut self, old: &SolidMesh, cell_parent: &[CellId], face_parent: &[Option<FaceId>]) {
        let mut named = vec![false; old.face_count()];
        old.boundaries().values().flatten().for_each(|face| named[face.index()] = true);
        let pairs = face_parent.iter().zip(self.faces()).filter_map(|(&parent, face)| Some((parent?, face)));
        let mut by_parent: Vec<(FaceId, FaceId)> = pairs.filter(|(parent, _)| named[parent.index()]).collect();
        by_parent.sort_unstable();
        for (name, faces) in old.boundaries() {
            let pieces = faces.iter().flat_map(|&face| {
                let first = by_parent.partition_point(|pair| pair.0 < face);
                by_parent[first..].iter().take_while(move |pair| pair.0 == face).map(|pair| pair.1)
            });
            self.name_faces(name, pieces);
        }
        for (name, cells) in old.regions() {
            let children =
                |cell| cell_parent.partition_point(|own| own < cell)..cell_parent.partition_point(|own| own <= cell);
            self.name_cells(name, cells.iter().flat_map(children).map(CellId::new));
        }
    }

    /// Names the boundary `left`, `right` (x), `bottom`, `top` (y), `back`, `front` (z) on the bounding box and `inner`
    /// elsewhere, leaving alone those of these names that are in use.
    pub fn add_builtin_names(&mut self) {
        let bounds = self.bounds();
        let side_of = |face: FaceId| {
            let normal = self.normal(face);
            let axis = normal.iamax();
            let end = usize::from(normal[axis] > 0.0);
            let slope = normal[(axis + 1) % 3].hypot(normal[(axis + 2) % 3]);
            let fraction = if slope <= PARALLEL_SLOPE { PARALLEL_ON_BOX } else { ON_BOX };
            let level = bounds[end][axis];
            let tolerance = fraction * (bounds[1][axis] - bounds[0][axis]) + 4.0 * f64::EPSILON * level.abs();
            self.face_points(face).all(|point| (point[axis] - level).abs() <= tolerance).then_some(2 * axis + end)
        };
        let mut groups: [Vec<FaceId>; 7] = Default::default();
        self.boundary_faces().for_each(|face| groups[side_of(face).unwrap_or(6)].push(face));
        for (name, faces) in BOX_NAMES.into_iter().zip(groups) {
            if !self.boundaries().contains_key(name) {
                self.name_faces(name, faces);
            }
        }
    }
}

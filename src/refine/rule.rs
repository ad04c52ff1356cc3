//! How a marked cell is split.

use polymode_meshes::{NotStarShaped, refine_barycentric};

use crate::error::{Error, Place};
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};

/// The value of `refine.split`.
#[derive(Clone, Debug)]
pub(crate) enum SplitRule {
    /// From the barycentre to the midpoints of the sides, unless other cuts give better cells.
    Guarded,
    /// Always so. The place is that of the key.
    Barycentric(Place),
}

impl SplitRule {
    pub fn split(&self, mesh: &HpMesh, marked: &[bool]) -> Result<RefinedMesh, Error> {
        let Self::Barycentric(place) = self else { return Ok(mesh.split(marked)) };
        let refuse = |NotStarShaped(cell)| {
            let [x, y] = mesh.cell_centroid(cell).map(|coordinate| coordinate as f32);
            let cause = format!(
                "cell {cell} of {} is not star-shaped about its barycentre ({x}, {y}), so it cannot be split from \
                 there; \"guarded\" cuts such cells another way",
                mesh.cell_count()
            );
            Error::input(place, cause)
        };
        Ok(mesh.inherit(refine_barycentric(mesh, marked).map_err(refuse)?))
    }
}

//! A step on a solid, as plain data.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_meshes::solid::{Point3, SolidMesh};
use polymode_pencils::Pencil;

use crate::estimate::CellIndicators;
use crate::vem::form::Conditions;

/// A cell's polynomial projection of the primal modes, or of the dual ones, at points that may lie outside the cell: a
/// row for each component of each wanted mode, and a column for each point.
pub(crate) type Sampler<'a> = dyn Fn(CellId, &[Point3], bool) -> DMatrix<Complex64> + Sync + 'a;

/// All that the outputs need of a solved step.
pub(crate) struct SolidStep<'a> {
    pub mesh: &'a SolidMesh,
    pub orders: &'a [u8],
    pub material: &'a [u32],
    /// For each face, an index into `conditions`. Only those of boundary faces are read.
    pub condition: &'a [u32],
    /// The problem's.
    pub conditions: &'a [Conditions],
    pub indicators: Option<&'a CellIndicators>,
    pub pencil: Option<&'a Pencil>,
    pub modes: usize,
    /// 1 or 3.
    pub components: usize,
    pub has_dual: bool,
    pub sample: &'a Sampler<'a>,
}

impl SolidStep<'_> {
    /// Zero if there are none.
    pub(super) fn indicator(&self, cell: usize) -> f64 {
        self.indicators.map_or(0.0, |cells| cells.weight[cell])
    }
}

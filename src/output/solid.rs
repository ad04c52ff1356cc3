//! The files of a step on a solid.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_meshes::solid::{Point3, SolidMesh};
use polymode_pencils::Pencil;

use super::Directory;
use crate::error::Error;
use crate::estimate::CellIndicators;
use crate::results::Run;
use crate::study::Study;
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

impl Directory<'_> {
    /// `solved` is the run's last step so far.
    pub fn write_solid_step(&self, study: &Study, solved: &SolidStep, run: &mut Run) -> Result<(), Error> {
        self.write_solid_step_mesh(study, solved, run, run.steps.len())
    }

    /// As [`Self::write_step_mesh`].
    pub fn write_solid_step_mesh(&self, _: &Study, _: &SolidStep, _: &mut Run, _number: usize) -> Result<(), Error> {
        Ok(())
    }

    pub fn write_last_solid_step(&self, _: &Study, solved: &SolidStep, run: &mut Run) -> Result<(), Error> {
        self.write_matrices(solved.pencil, run)
    }
}

//! The last step of a run on a solid, and its modes as functions of points.

use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use polymode_meshes::solid::{Point3, SolidLocator, SolidMesh};

use super::function::at_points;
use super::taken::Taken;
use crate::error::Error;
use crate::vem::solid::SolidSpace;

pub struct SolidLastStep {
    pub(super) taken: Taken<SolidSpace>,
    pub(super) locator: OnceLock<SolidLocator<SolidMesh>>,
}

impl SolidLastStep {
    /// The mesh, and each cell's order k.
    pub fn mesh(&self) -> (&SolidMesh, Vec<u8>) {
        (self.taken.solved.mesh(), self.taken.solved.orders())
    }
}

pub struct SolidMode {
    step: Arc<SolidLastStep>,
    mode: usize,
    dual: bool,
}

impl SolidMode {
    /// A wanted mode, counted from 0.
    pub fn new(step: Arc<SolidLastStep>, mode: usize, dual: bool) -> Result<Self, Error> {
        step.taken.wanted(mode)?;
        Ok(Self { step, mode, dual })
    }

    pub fn components(&self) -> usize {
        self.step.taken.solved.components()
    }

    /// The components at each point; NaN outside the domain.
    pub fn values(&self, points: &[[f64; 3]]) -> Vec<Complex64> {
        let (solved, width) = (&self.step.taken.solved, self.components());
        let locator = self.step.locator.get_or_init(|| SolidLocator::new(solved.mesh().polyhedra.clone()));
        let in_cell = |cell, inside: &[[f64; 3]]| {
            let inside: Vec<_> = inside.iter().copied().map(Point3::from).collect();
            solved.sample(cell, &inside, self.dual).rows(width * self.mode, width).into_owned()
        };
        at_points(points, width, |point| locator.locate(point.into()), in_cell)
    }
}

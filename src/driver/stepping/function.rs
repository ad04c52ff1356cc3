//! A mode or another vector of a step, as a function of points anywhere in the plane.

use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Locator, Point};
use polymode_pencils::Vectors;

use super::{ManualStep, Support};
use crate::error::Error;
use crate::step::{DiscreteFunction, Quantity};
use crate::vem::discrete::DiscreteSpace;
use crate::vem::element::Operator;

pub struct StepFunction {
    step: Arc<ManualStep>,
    function: DiscreteFunction,
}

impl StepFunction {
    /// A wanted mode, counted from 0.
    pub fn mode(step: Arc<ManualStep>, mode: usize, dual: bool) -> Result<Self, Error> {
        Ok(Self { function: step.taken.solved.mode_function(step.taken.wanted(mode)?, dual), step })
    }

    /// The further components of a wanted mode, such as the pressure, with their names.
    pub fn components_of(step: &Arc<ManualStep>, mode: usize) -> Result<Vec<(&'static str, Self)>, Error> {
        let (solved, mode) = (&step.taken.solved, step.taken.wanted(mode)?);
        let named =
            solved.solution.problem.components.iter().map(|own| (own.name, solved.component_function(mode, own)));
        Ok(named.map(|(name, function)| (name, Self { step: Arc::clone(step), function })).collect())
    }

    /// What a mode with these unknowns would show, or else one of the fields.
    pub fn new(step: Arc<ManualStep>, unknowns: Vec<Complex64>, field: Option<usize>) -> Result<Self, Error> {
        let count = step.taken.solved.solution.space.unknowns();
        if unknowns.len() != count {
            let cause = format!("the vector has {} entries, and there are {count} unknowns", unknowns.len());
            return Err(Error::Input(cause));
        }
        let mut function = step.taken.solved.function(Vectors::from_vec(1, count, unknowns));
        if let Some(field) = field {
            function.quantity = Quantity::Fields(step.field(field)?..field + 1);
        }
        Ok(Self { step, function })
    }

    pub fn vector(&self) -> &[Complex64] {
        self.function.vector.as_slice()
    }

    pub fn components(&self) -> usize {
        self.function.components().len()
    }

    /// The components at each point; NaN outside the domain.
    pub fn values(&self, points: &[Point]) -> Vec<Complex64> {
        self.at(points, self.components(), |cell, inside| self.step.taken.solved.values(&self.function, cell, inside))
    }

    /// The same for the derivatives of each component along x and y.
    pub fn gradients(&self, points: &[Point]) -> Result<Vec<Complex64>, Error> {
        let solved = &self.step.taken.solved;
        let space = &solved.solution.space;
        let is_constant = |cell| space.projectors(cell, 0).block(Operator::Gradient(0)).len() == 1;
        if matches!(self.function.quantity, Quantity::Flux(_)) && space.mesh.cells().all(is_constant) {
            let equation = self.step.taken.study().equation.definition.name;
            return Err(Error::Input(format!(
                "at the lowest order of `{equation}` a mode is constant in each cell, and has no gradient: raise \
                 method.order"
            )));
        }
        Ok(self.at(points, 2 * self.components(), |cell, inside| solved.gradients(&self.function, cell, inside)))
    }

    /// For each of a cell's orthonormal polynomials, its coefficient in each component.
    pub fn polynomial(&self, cell: usize) -> Result<Vec<Complex64>, Error> {
        Ok(self.step.taken.solved.polynomial(&self.function, self.step.cell(cell)?).data.into())
    }

    /// ∫ weight · u for each component.
    pub fn integral(&self, weight: &str, support: &Support) -> Result<Vec<Complex64>, Error> {
        self.step.taken.solved.integral(
            &self.function,
            &self.step.formula(weight, "weight")?,
            &self.step.pieces(support)?,
        )
    }

    fn at(
        &self,
        points: &[Point],
        width: usize,
        in_cell: impl Fn(CellId, &[Point]) -> DMatrix<Complex64>,
    ) -> Vec<Complex64> {
        let locator = self.step.locator.get_or_init(|| Locator::new(self.step.taken.solved.mesh().polygons.clone()));
        at_points(points, width, |point| locator.locate(point), in_cell)
    }
}

/// `width` numbers for each point, which are NaN outside the domain. `in_cell` gives a column of them for each of the
/// points that lie in a cell.
pub(super) fn at_points<const N: usize>(
    points: &[[f64; N]],
    width: usize,
    locate: impl Fn([f64; N]) -> Option<CellId>,
    in_cell: impl Fn(CellId, &[[f64; N]]) -> DMatrix<Complex64>,
) -> Vec<Complex64> {
    let finite = points.iter().enumerate().filter(|(_, point)| point.iter().all(|x| x.is_finite()));
    let mut located: Vec<_> = finite.filter_map(|(i, &point)| Some((locate(point)?, i))).collect();
    located.sort_unstable();
    let mut all = vec![Complex64::new(f64::NAN, 0.0); width * points.len()];
    for together in located.chunk_by(|a, b| a.0 == b.0) {
        let inside: Vec<_> = together.iter().map(|&(_, i)| points[i]).collect();
        for (&(_, i), column) in together.iter().zip(in_cell(together[0].0, &inside).column_iter()) {
            all[width * i..][..width].copy_from_slice(column.as_slice());
        }
    }
    all
}

//! The modes of a solid as users see them, at points of a cell.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_meshes::solid::Point3;

use super::solved::SolvedStep;
use crate::vem::form::{Field, ModeQuantity, Operand};
use crate::vem::solid::SolidSpace;

impl SolvedStep<SolidSpace> {
    /// A row for each component of each wanted mode, and a column for each point: the value of the cell's projection.
    pub fn sample(&self, cell: CellId, points: &[Point3], dual: bool) -> DMatrix<Complex64> {
        let (space, vectors, operands) = (&self.solution.space, self.vectors(dual), self.operands());
        let phases = self.phases[usize::from(dual)].get_or_init(|| {
            self.phases_from_means(|visit| {
                for cell in space.mesh.cells() {
                    let factor = self.factor(cell, || space.mesh.cell_centroid(cell));
                    for means in space.means(cell, vectors, &operands) {
                        means.into_iter().enumerate().for_each(|(mode, mean)| visit(mode, factor * mean));
                    }
                }
            })
        });
        let (values, wanted) = (space.evaluate(cell, vectors, &operands, points), &self.spectrum().wanted);
        let factors: Vec<_> = points.iter().map(|&point| self.factor(cell, || point)).collect();
        DMatrix::from_fn(operands.len() * wanted.len(), points.len(), |row, point| {
            let mode = wanted[row / operands.len()];
            factors[point] * phases[mode] * values[row % operands.len()][(mode, point)]
        })
    }

    fn operands(&self) -> Vec<Operand> {
        match self.solution.problem.mode {
            ModeQuantity::Fields(count) => (0..count).map(|field| Field(field).value()).collect(),
            _ => (0..3).map(|axis| Field(0).gradient(axis)).collect(),
        }
    }

    /// The K of a flux at a point of a cell, and otherwise 1.
    fn factor(&self, cell: CellId, point: impl FnOnce() -> Point3) -> f64 {
        let problem = &self.solution.problem;
        match self.mesh().material_of(problem, cell).stiffness().next() {
            Some(k) if problem.mode == ModeQuantity::Flux => {
                k.constant().unwrap_or_else(|| k.at(<[f64; 3]>::from(point()))).re
            }
            _ => 1.0,
        }
    }
}

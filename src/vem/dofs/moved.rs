//! A space on a mesh that has moved a little, with the same numbering.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_pencils::Vectors;

use super::dof_map::ELIMINATED;
use super::similarity::SimilarityClasses;
use super::space::Space;
use crate::error::Error;
use crate::vem::buffer::Buffer;
use crate::vem::element::Trace;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::HpMesh;

impl Space {
    /// `mesh` has the same cells and orders, and `problem` the same fields and kinds of condition.
    pub fn moved(&self, problem: &Problem, mesh: HpMesh) -> Result<Self, Error> {
        let classes = SimilarityClasses::new(&mesh);
        Self::new(problem, mesh, self.dofs.clone(), classes, Some(self))
    }

    /// Nearly the same functions in the `moved` space. Values and derivatives stay. Moments are taken again, because a
    /// small step may turn the basis of a cell by any angle.
    pub fn carry_along(&self, moved: &Self, mut vectors: Vectors) -> Vectors {
        let (mut numbers, mut basis) = (Vec::new(), Buffer::default());
        for (cell, field) in self.mesh.cells().flat_map(|cell| (0..self.fields()).map(move |field| (cell, field))) {
            let local = moved.projectors(cell, field);
            let is_vector = local.polynomials.trace == Trace::Tangential;
            let count = if is_vector { local.polynomials.len() } else { local.interior_unknowns };
            if count == 0 || std::ptr::eq(local, self.projectors(cell, field)) {
                continue;
            }
            self.tabulate(cell, &moved.offsets(cell).collect::<Vec<_>>(), count, &mut basis);
            let roots = &local.polynomials.rule.root_weights;
            let weighted = DMatrix::from_fn(roots.len(), count, |point, old| roots[point] * basis.column(old)[point]);
            let change = weighted.tr_mul(&local.polynomials.inside(count)).map(Complex64::from);
            numbers.clear();
            self.list_unknowns(cell, field, &mut numbers);
            // A vector has no unknown for the constant, and one mean pressure is dropped.
            let first = usize::from(is_vector || numbers[numbers.len() - count] == ELIMINATED);
            let moments: Vec<_> =
                numbers[numbers.len() + first - count..].iter().map(|&number| number as usize).collect();
            let changed = vectors.select_columns(&moments) * change.view_range(first.., first..);
            moments.into_iter().zip(changed.column_iter()).for_each(|(number, own)| vectors.set_column(number, &own));
        }
        vectors
    }
}

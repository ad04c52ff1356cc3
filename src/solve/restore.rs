//! A solution from stored eigenpairs.

use std::sync::Arc;

use polymode_pencils::{Pencil, Spectrum};

use super::products::Form;
use super::{Failure, Modes, Question, Solution, moduli};
use crate::assemble::assemble;
use crate::error::Error;
use crate::partition::{Descendant, Partition};
use crate::problem::Problem;
use crate::results::Seconds;
use crate::space::{Numbering, Shapes, Space};

/// Vectors in another numbering or basis miss their values by far more than this share.
const MISFIT: f64 = 1e-4;

impl Solution {
    /// Solves again if the vectors do not fit, as those of another version may not.
    pub fn restore(
        problem: &Arc<Problem>,
        partition: Partition,
        spectrum: Spectrum,
        question: &Question,
    ) -> Result<Self, Failure> {
        let numbering = Numbering::new(problem, &partition);
        let shapes = Shapes::census(&partition).build(&*problem.element, &partition, None)?;
        let space =
            Space { partition, numbering, shapes, trace: problem.element.trace(), components: problem.components };
        let (pencil, survey) = assemble(problem, &space)?;
        if !fits(problem, &pencil, &spectrum) {
            drop((pencil, spectrum));
            return Self::find(problem, Descendant { partition: space.partition, parents: Vec::new() }, None, question);
        }
        let moduli = moduli(problem, &space, &survey)?;
        let [mass, norm] = Form::mass_and_norm(problem, &pencil, moduli.as_ref());
        Ok(Self {
            problem: Arc::clone(problem),
            modes: Modes::new(spectrum, mass, norm, problem),
            space,
            pencil: question.keep_pencil.then_some(pencil),
            peclet: survey.peclet(),
            seconds: Seconds::default(),
        })
    }

    pub fn assemble_pencil(&self) -> Result<Pencil, Error> {
        Ok(assemble(&self.problem, &self.space)?.0)
    }
}

/// Whether each vector's Rayleigh quotient is its value.
fn fits(problem: &Problem, pencil: &Pencil, Spectrum { values, right, .. }: &Spectrum) -> bool {
    if right.ncols() != pencil.symbolic.unknowns() {
        return false;
    }
    let pairs: Vec<_> = (0..values.len()).map(|mode| [mode; 2]).collect();
    let [energies, masses] = [&pencil.stiffness, &pencil.mass]
        .map(|values| Form { symbolic: &pencil.symbolic, values }.products(right, right, &pairs));
    values.iter().zip(energies).zip(masses).all(|((&value, energy), mass)| {
        let value = problem.selection.parameter(value)[0];
        (energy - value * mass).norm() <= MISFIT * (value.norm() + problem.scales.gap) * mass.norm()
    })
}

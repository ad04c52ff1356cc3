//! Derivatives of eigenvalues by first-order perturbation theory: dλ/dp = yᴴ(A′ − λM′)x / yᴴMx. For a multiple value they
//! are the eigenvalues of that small matrix.
//!
//! A′ − λM′ is a difference quotient of the two forms, taken on the modes that have been computed. No other solve is needed.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_pencils::Vectors;
use polymode_pencils::dense::eigenvalues;

use super::solved::SolvedStep;
use crate::error::Error;
use crate::vem::assemble::evaluate_forms;
use crate::vem::dofs::Space;
use crate::vem::form::Problem;

/// About so many modes share a pass over the mesh. The work grows with the square of their number.
const BATCH: usize = 6;
/// Values that agree to this share are one multiple value, whatever their errors.
const EQUAL: f64 = 1e-11;

/// For each multiple value, (YᴴMX)⁻¹ Yᴴ(Ã − λM̃)X with the forms of a nearby problem: to first order, how far it moves.
pub(crate) type Shifts = Vec<DMatrix<Complex64>>;

pub(crate) struct Perturbation<'a> {
    solved: &'a SolvedStep,
    /// The wanted modes, each with all that cannot be told from it.
    multiples: Vec<Vec<usize>>,
}

impl<'a> Perturbation<'a> {
    pub fn new(solved: &'a SolvedStep) -> Self {
        let spectrum = solved.spectrum();
        let error = |mode: usize| {
            let bar = solved.bars.as_ref().and_then(|bars| bars.radii[mode]);
            let expected = || solved.estimate_of(mode).map(|own| solved.typical_effectivity * own.estimate);
            bar.or_else(expected).unwrap_or(0.0) + spectrum.errors[mode] + EQUAL * solved.error_scales[mode]
        };
        let mut multiples: Vec<Vec<usize>> = Vec::new();
        for mode in 0..spectrum.values.len() {
            let is_close =
                |&other: &usize| (spectrum.values[other] - spectrum.values[mode]).norm() <= error(mode) + error(other);
            let joined = multiples.extract_if(.., |members| members.iter().any(is_close));
            let mut members: Vec<_> = joined.flatten().chain([mode]).collect();
            members.sort_unstable();
            multiples.push(members);
        }
        multiples.retain(|members| members.iter().any(|mode| spectrum.wanted.contains(mode)));
        Self { solved, multiples }
    }

    /// `space` is the step's own or a moved one.
    pub fn shifts(&self, problem: &Problem, space: &Space) -> Result<Shifts, Error> {
        let solution = &self.solved.solution;
        let mut shifts = Vec::new();
        for multiples in self.multiples.chunks(BATCH / solution.modes.sides().count()) {
            let members = multiples.concat();
            let rows: Vec<_> =
                solution.modes.sides().flat_map(|side| members.iter().map(|&mode| side.row(mode))).collect();
            let vectors = solution.space.carry_along(space, Vectors::from_rows(&rows));
            let [stiffness, mass] = evaluate_forms(problem, space, &vectors)?;
            let mut first = 0;
            for own in multiples {
                // The left modes follow the right ones, unless they are the same.
                let block = |form: &DMatrix<Complex64>| {
                    form.view((rows.len() - members.len() + first, first), (own.len(), own.len())).into_owned()
                };
                let values = own.iter().map(|&mode| problem.transform.pencil_value(solution.modes.values()[mode]));
                let mean = values.sum::<Complex64>() / own.len() as f64;
                let shift = block(&mass).lu().solve(&(block(&stiffness) - block(&mass) * mean));
                shifts.push(shift.ok_or_else(|| Error::failed("an eigenvalue is defective"))?);
                first += own.len();
            }
        }
        Ok(shifts)
    }

    /// The largest entry of some shifts, relative to its eigenvalue.
    pub fn size(&self, shifts: &Shifts) -> f64 {
        let transform = self.solved.solution.problem.transform;
        let scale = |members: &Vec<usize>| transform.pencil_value(self.solved.error_scales[members[0]].into()).re;
        let of_one = |(shift, members): (&DMatrix<Complex64>, _)| {
            shift.iter().map(|z| z.norm()).fold(0.0, f64::max) / scale(members)
        };
        shifts.iter().zip(&self.multiples).map(of_one).fold(0.0, f64::max)
    }

    /// dλ/dp of each wanted mode, from the derivatives of the shifts. Those of a multiple value ascend.
    pub fn slopes(&self, derivatives: &Shifts, is_hermitian: bool) -> Option<Vec<Complex64>> {
        let solution = &self.solved.solution;
        let values = solution.modes.values();
        let mut slopes = vec![Complex64::ZERO; values.len()];
        for (derivative, members) in derivatives.iter().zip(&self.multiples) {
            let mut own = eigenvalues(derivative)?;
            let by_value = match solution.problem.guide {
                Some(_) => -2.0 * self.solved.shown_value(members[0]),
                None => solution.problem.transform.derivative(values[members[0]]),
            };
            own.iter_mut().for_each(|slope| *slope /= by_value);
            own.sort_by(|a, b| a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im)));
            for (&mode, slope) in members.iter().zip(own) {
                slopes[mode] = if is_hermitian { slope.re.into() } else { slope };
            }
        }
        Some(self.solved.spectrum().wanted.iter().map(|&mode| slopes[mode]).collect())
    }
}

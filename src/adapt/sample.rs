//! The modes as users see them, at points of a cell.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Point};
use polymode_pencils::Vectors;

use super::snapshot::Snapshot;
use crate::element::{Operator, Trace};
use crate::problem::Samples;
use crate::space::{Columns, Projection};
use crate::study::Kind;

/// Cell means within this share of the largest count as nearly largest.
const NEARLY_LARGEST: f64 = 0.999;

impl Snapshot {
    /// How many numbers a mode has at a point.
    pub fn components(&self) -> usize {
        1 + usize::from(matches!(self.solution.problem.kind, Kind::Acoustic | Kind::Elasticity))
    }

    /// A row for each component of each wanted mode, and a column for each point of the cell: the mode's value at
    /// a vertex where that is an unknown, and elsewhere that of its projection.
    pub fn sample(&self, cell: CellId, points: &[Point], dual: bool) -> DMatrix<Complex64> {
        let (space, wanted, components) = (&self.solution.space, &self.spectrum().wanted, self.components());
        let vectors = self.spectrum().left.as_ref().filter(|_| dual).unwrap_or(&self.spectrum().right);
        let phases = self.phases[usize::from(dual)].get_or_init(|| self.phases_of(vectors));
        let (mut projection, mut sampled) =
            (Projection::default(), DMatrix::zeros(components * wanted.len(), points.len()));
        let polynomials = &space.shape(cell).polynomials;
        for component in 0..components {
            let (first, factor) = self.project(&mut projection, vectors, cell, component, polynomials.degree);
            let mut values = projection.at(space, points.iter().copied()).into_owned();
            let vertex_nodes = polynomials.edges().filter(|_| polynomials.trace == Trace::Continuous);
            for (vertex, (node, _)) in self.mesh().cell_points(cell).zip(vertex_nodes) {
                if let Some(row) = points.iter().position(|&point| point == vertex) {
                    values.row_mut(row).copy_from(&projection.local.view().row(node));
                }
            }
            for (place, &mode) in wanted.iter().enumerate() {
                for (point, row) in values.row_iter().enumerate() {
                    let value = Complex64::new(row[first + 2 * mode], row[first + 2 * mode + 1]);
                    sampled[(components * place + component, point)] = factor * phases[mode] * value;
                }
            }
        }
        sampled
    }

    /// Loads one component of all modes. Gives its first column, and a factor on it.
    fn project(
        &self,
        projection: &mut Projection,
        vectors: &Vectors,
        cell: CellId,
        component: usize,
        degree: usize,
    ) -> (usize, f64) {
        let (problem, space) = (&self.solution.problem, &self.solution.space);
        let is_pressure = problem.kind == Kind::Acoustic;
        let operator = if is_pressure { Operator::Slope(component) } else { Operator::Value };
        projection.load(space, cell, Columns::of(vectors, space), operator, degree);
        if !is_pressure {
            return (2 * vectors.nrows() * component, 1.0);
        }
        // The displacement is the pressure's gradient over the density.
        let mut samples = Samples::default();
        let loaded = samples.load(&problem.material(&space.partition, cell).fields, space.points(cell));
        (0, loaded.map_or(0.0, |()| samples.bounds.stiffness) / space.frame(cell).scale)
    }

    /// The factors that make the first of each mode's nearly largest cell means real and positive.
    fn phases_of(&self, vectors: &Vectors) -> Vec<Complex64> {
        let (mut projection, mut largest) = (Projection::default(), vec![0.0_f64; vectors.nrows()]);
        let mut phases = vec![None; vectors.nrows()];
        for is_second_pass in [false, true] {
            for (cell, component) in self.mesh().cells().flat_map(|cell| (0..self.components()).map(move |i| (cell, i)))
            {
                let (first, factor) = self.project(&mut projection, vectors, cell, component, 0);
                for (mode, phase) in phases.iter_mut().enumerate() {
                    let [re, im] =
                        [0, 1].map(|part| factor * projection.coefficients.column(first + 2 * mode + part)[0]);
                    let square = re * re + im * im;
                    largest[mode] = largest[mode].max(square);
                    if is_second_pass && square > NEARLY_LARGEST.powi(2) * largest[mode] {
                        phase.get_or_insert(Complex64::new(re, -im) / square.sqrt());
                    }
                }
            }
        }
        // The gradient of a unit pressure has a mass of λ.
        let norm =
            |value: &Complex64| if self.solution.problem.kind == Kind::Acoustic { value.norm().sqrt() } else { 1.0 };
        phases
            .into_iter()
            .zip(&self.spectrum().values)
            .map(|(phase, value)| phase.unwrap_or(Complex64::ONE) / norm(value))
            .collect()
    }
}

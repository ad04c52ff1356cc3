//! The modes as users see them, at points of a cell.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Mesh, Point, VertexId, geometry};
use polymode_pencils::Vectors;

use super::solved::SolvedStep;
use crate::estimate::Estimable;
use crate::solve::Solution;
use crate::vem::dofs::{Columns, Projection};
use crate::vem::element::Trace;
use crate::vem::form::{Field, ModeQuantity, Samples};

/// Cell means within this share of the largest tie with it, so that round-off does not decide a symmetric mode's sign.
const NEARLY_LARGEST: f64 = 0.999;

impl SolvedStep {
    /// A row for each component of each wanted mode, and a column for each point of the cell: the mode's value at
    /// a vertex where that is an unknown, and elsewhere that of its projection.
    pub fn sample(&self, cell: CellId, points: &[Point], dual: bool) -> DMatrix<Complex64> {
        self.evaluate(cell, points, dual, true)
    }

    /// The same, but the projection at the vertices too. Whatever interpolates between the points needs this, since
    /// the unknowns at the vertices do not lie on the cell's polynomial.
    pub fn sample_projection(&self, cell: CellId, points: &[Point], dual: bool) -> DMatrix<Complex64> {
        self.evaluate(cell, points, dual, false)
    }

    fn evaluate(&self, cell: CellId, points: &[Point], dual: bool, is_nodal: bool) -> DMatrix<Complex64> {
        let space = &self.solution.space;
        let wanted = &self.spectrum().wanted;
        let components = self.components();
        let vectors = self.vectors(dual);
        let phases = self.phases[usize::from(dual)].get_or_init(|| self.phases_of(vectors));
        let mut projection = Projection::default();
        let mut sampled = DMatrix::zeros(components * wanted.len(), points.len());
        let (offsets, vertices): (Vec<_>, Vec<_>) =
            points.iter().map(|&point| place_in_cell(self.mesh(), cell, point)).unzip();
        for component in 0..components {
            let factor = self.project(&mut projection, vectors, cell, component, usize::from(u8::MAX));
            let mut values = projection.at(space, &offsets).into_owned();
            if is_nodal && matches!(self.solution.problem.mode, ModeQuantity::Fields(_)) {
                self.set_vertex_values(&mut values, &projection, cell, component, &vertices);
            }
            for (place, &mode) in wanted.iter().enumerate() {
                for (point, row) in values.row_iter().enumerate() {
                    let value = Complex64::new(row[2 * mode], row[2 * mode + 1]);
                    sampled[(components * place + component, point)] = factor * phases[mode] * value;
                }
            }
        }
        sampled
    }

    /// Overwrites the rows of the points that are `vertices` with the unknowns there, if the field has such unknowns.
    pub(super) fn set_vertex_values(
        &self,
        values: &mut DMatrix<f64>,
        projection: &Projection,
        cell: CellId,
        field: usize,
        vertices: &[Option<VertexId>],
    ) {
        let polynomials = &self.solution.space.projectors(cell, field).polynomials;
        if polynomials.trace != Trace::Conforming {
            return;
        }
        for (&vertex, (node, _)) in self.mesh().cell_vertices(cell).iter().zip(polynomials.edges()) {
            for row in (0..vertices.len()).filter(|&row| vertices[row] == Some(vertex)) {
                values.row_mut(row).copy_from(&projection.local.view().row(node));
            }
        }
    }

    /// Loads one component of all modes up to a degree, and gives a factor on it.
    pub(super) fn project(
        &self,
        projection: &mut Projection,
        vectors: &Vectors,
        cell: CellId,
        component: usize,
        degree: usize,
    ) -> f64 {
        let Solution { problem, space, .. } = &self.solution;
        if let ModeQuantity::Fields(_) = problem.mode {
            projection.load(space, cell, Columns::of(vectors), Field(component).value(), degree);
            return 1.0;
        }
        projection.load(space, cell, Columns::of(vectors), Field(0).gradient(component), degree);
        if problem.mode == ModeQuantity::Tangential {
            let rotational = projection.coefficients.view().into_owned();
            projection.load(space, cell, Columns::of(vectors), Field(1).gradient(component), degree);
            projection.coefficients.view_mut().zip_apply(&rotational, |sum, own| *sum += own);
            return space.frame(cell).scale.recip();
        }
        let mut samples = Samples::default();
        let loaded = samples.load(problem.material(&space.mesh, cell), space.points(cell));
        loaded.map_or(0.0, |()| samples.bounds.stiffness) / space.frame(cell).scale
    }

    pub(super) fn phases_of(&self, vectors: &Vectors) -> Vec<Complex64> {
        let mut projection = Projection::default();
        self.phases_from_means(|visit| {
            for (cell, component) in self.mesh().cells().flat_map(|cell| (0..self.components()).map(move |i| (cell, i)))
            {
                let factor = self.project(&mut projection, vectors, cell, component, 0);
                for mode in 0..vectors.nrows() {
                    let [re, im] = [0, 1].map(|part| factor * projection.coefficients.column(2 * mode + part)[0]);
                    visit(mode, Complex64::new(re, im));
                }
            }
        })
    }
}

impl<S: Estimable> SolvedStep<S> {
    /// The factors that make the first of each mode's nearly largest cell means real and positive. `means` shows each
    /// mode's number and mean, for one cell and component after another.
    pub(super) fn phases_from_means(&self, mut means: impl FnMut(&mut dyn FnMut(usize, Complex64))) -> Vec<Complex64> {
        let values = &self.spectrum().values;
        let (mut largest, mut phases) = (vec![0.0_f64; values.len()], vec![None; values.len()]);
        means(&mut |mode, mean| largest[mode] = largest[mode].max(mean.norm_sqr()));
        means(&mut |mode, mean| {
            if mean.norm_sqr() > NEARLY_LARGEST.powi(2) * largest[mode] {
                phases[mode].get_or_insert(mean.conj() / mean.norm_sqr().sqrt());
            }
        });
        // The flux of a mode of unit mass has the norm √λ.
        let norm = |value: &Complex64| {
            if self.solution.problem.mode == ModeQuantity::Flux { value.norm().sqrt() } else { 1.0 }
        };
        phases.into_iter().zip(values).map(|(phase, value)| phase.unwrap_or(Complex64::ONE) / norm(value)).collect()
    }
}

/// A point's offset from the first vertex of its cell, and the vertex that it is, if any. Rounding may leave a point
/// far outside a cell that is below double precision, so there it counts as the nearest vertex.
pub(super) fn place_in_cell(mesh: &Mesh, cell: CellId, point: Point) -> (Point, Option<VertexId>) {
    let vertices = mesh.cell_vertices(cell);
    if mesh.is_below_precision(cell) {
        let distance = |&vertex: &VertexId| geometry::norm(mesh.offset_from_point(point, vertex));
        let nearest = vertices.iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        return (mesh.offset(vertices[0], nearest.unwrap_or(vertices[0])), nearest);
    }
    let offset = mesh.offset_from_point(point, vertices[0]).map(|x| -x);
    (offset, vertices.iter().copied().find(|&vertex| mesh.point(vertex) == point))
}

//! Any vector of unknowns as a function: its polynomials, values, gradients and integrals.

use std::ops::Range;

use nalgebra::{DMatrix, RowDVector};
use num_complex::Complex64;
use polymode_meshes::{CellId, Point};
use polymode_pencils::Vectors;

use super::sample::place_in_cell;
use super::solved::SolvedStep;
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::dofs::{Columns, Projection};
use crate::vem::form::{Component, Field, ModeQuantity, Operand, Samples};
use crate::vem::integrals::Piece;

/// No projection reaches this degree.
const ALL_DEGREES: usize = u8::MAX as usize;

pub(crate) struct DiscreteFunction {
    /// One row.
    pub vector: Vectors,
    pub quantity: Quantity,
}

/// What the components of a function are.
pub(crate) enum Quantity {
    Fields(Range<usize>),
    /// K∇u of the first field, or that field itself if it is a vector, times this factor.
    Flux(f64),
    /// One component: a sum of images, times factors.
    Sum(Vec<(Operand, Complex64)>),
}

impl DiscreteFunction {
    pub fn components(&self) -> Range<usize> {
        match &self.quantity {
            Quantity::Fields(fields) => fields.clone(),
            Quantity::Flux(_) => 0..2,
            Quantity::Sum(_) => 0..1,
        }
    }
}

impl SolvedStep {
    /// The quantity that users see of a mode, for any vector.
    pub fn function(&self, vector: Vectors) -> DiscreteFunction {
        let quantity = match self.solution.problem.mode {
            ModeQuantity::Fields(count) => Quantity::Fields(0..count),
            ModeQuantity::Flux | ModeQuantity::Tangential => Quantity::Flux(1.0),
        };
        DiscreteFunction { vector, quantity }
    }

    /// One of the spectrum's modes, with the phase and the scale that [`Self::sample`] gives it.
    pub fn mode_function(&self, mode: usize, dual: bool) -> DiscreteFunction {
        let vectors = self.vectors(dual);
        let factor = self.phases[usize::from(dual)].get_or_init(|| self.phases_of(vectors))[mode];
        let mut function = self.function(vectors.rows(mode, 1) * (factor / factor.norm()));
        if let Quantity::Flux(scale) = &mut function.quantity {
            *scale = factor.norm();
        }
        function
    }

    /// One of the problem's components, such as the pressure, of one of the spectrum's modes.
    pub fn component_function(&self, mode: usize, component: &Component) -> DiscreteFunction {
        DiscreteFunction {
            quantity: Quantity::Sum(self.parts(mode, component).collect()),
            ..self.mode_function(mode, false)
        }
    }

    /// The values of the component with this number at some points of a cell, without a copy of the mode.
    pub fn component_values(
        &self,
        mode: usize,
        component: usize,
        cell: CellId,
        points: &[Point],
    ) -> DMatrix<Complex64> {
        let (space, vectors) = (&self.solution.space, self.vectors(false));
        let phase = self.phases[0].get_or_init(|| self.phases_of(vectors))[mode];
        let (offsets, mut projection) = (self.offsets(cell, points), Projection::default());
        let of_part = |(operand, factor): (Operand, Complex64)| {
            projection.load(space, cell, Columns::of(vectors), operand, ALL_DEGREES);
            let factor = phase * factor / space.frame(cell).scale.powi(operand.operator.derivatives());
            let values = projection.at(space, &offsets);
            DMatrix::from_fn(1, points.len(), |_, i| {
                factor * Complex64::new(values[(i, 2 * mode)], values[(i, 2 * mode + 1)])
            })
        };
        self.parts(mode, &self.solution.problem.components[component]).map(of_part).sum()
    }

    fn parts(&self, mode: usize, component: &Component) -> impl Iterator<Item = (Operand, Complex64)> {
        let value = self.shown_value(mode);
        component.parts.iter().map(move |&(operand, factor, power)| (operand, factor * value.powi(power)))
    }

    /// The L² projection on a cell: a row for each component, and a column for each orthonormal polynomial.
    pub fn polynomial(&self, function: &DiscreteFunction, cell: CellId) -> DMatrix<Complex64> {
        self.by_component(function, cell, |_, projection| projection.coefficients.view().into_owned())
    }

    /// A row for each component, and a column for each point of the cell: the value at a vertex where that is an
    /// unknown, and elsewhere that of the projection.
    pub fn values(&self, function: &DiscreteFunction, cell: CellId, points: &[Point]) -> DMatrix<Complex64> {
        let space = &self.solution.space;
        let (offsets, vertices): (Vec<_>, Vec<_>) =
            points.iter().map(|&point| place_in_cell(self.mesh(), cell, point)).unzip();
        self.by_component(function, cell, |component, projection| {
            let mut values = projection.at(space, &offsets).into_owned();
            if let Quantity::Fields(_) = function.quantity {
                self.set_vertex_values(&mut values, projection, cell, component, &vertices);
            }
            values
        })
    }

    /// The same with two rows for each component, its derivatives along x and y. A field has the projection of its
    /// gradient, as in the forms. A flux has the gradient of its projection.
    pub fn gradients(&self, function: &DiscreteFunction, cell: CellId, points: &[Point]) -> DMatrix<Complex64> {
        let space = &self.solution.space;
        let offsets = self.offsets(cell, points);
        let derivatives = space.projectors(cell, 0).polynomials.derivatives();
        let per_axis = derivatives.ncols() / 2;
        let along = [0, 1].map(|axis| {
            self.by_component(function, cell, |component, projection| {
                if let Quantity::Fields(_) = function.quantity {
                    let operand = Field(component).gradient(axis);
                    projection.load(space, cell, Columns::of(&function.vector), operand, ALL_DEGREES);
                } else {
                    let own = projection.coefficients.view();
                    let derivative = derivatives.view((0, axis * per_axis), (own.nrows(), per_axis)).tr_mul(&own);
                    projection.coefficients.reshape(per_axis, 2).copy_from(&derivative);
                }
                projection.at(space, &offsets) / space.frame(cell).scale
            })
        });
        DMatrix::from_fn(2 * along[0].nrows(), points.len(), |row, point| along[row % 2][(row / 2, point)])
    }

    /// ∫ weight · u for each component. On an edge a field has its trace, and a flux its projection.
    pub fn integral(
        &self,
        function: &DiscreteFunction,
        weight: &Expression,
        pieces: &[Piece],
    ) -> Result<Vec<Complex64>, Error> {
        let space = &self.solution.space;
        let mut samples = Samples::default();
        let mut sums = vec![Complex64::ZERO; function.components().len()];
        for &piece in pieces {
            let weighted = piece.weighted(space, weight, &mut samples)?;
            if let Quantity::Fields(fields) = &function.quantity {
                for (sum, field) in sums.iter_mut().zip(fields.clone()) {
                    let moments = piece.moments(space, field, &weighted);
                    for (local, unknown, factor) in space.local_map(piece.cell, field) {
                        *sum += moments[local] * factor * function.vector[unknown];
                    }
                }
            } else {
                let offsets = piece.offsets(space);
                let values = self.by_component(function, piece.cell, |_, own| own.at(space, &offsets).into_owned());
                for (sum, row) in sums.iter_mut().zip(values.row_iter()) {
                    *sum += row.iter().zip(&weighted).map(|(value, weight)| value * weight).sum::<Complex64>();
                }
            }
        }
        Ok(sums)
    }

    /// The offsets of some points from the cell's first vertex.
    pub fn offsets(&self, cell: CellId, points: &[Point]) -> Vec<Point> {
        points.iter().map(|&point| place_in_cell(self.mesh(), cell, point).0).collect()
    }

    /// A row for each component. `linear` gets its projection, and gives a column each for the real and imaginary part.
    fn by_component(
        &self,
        function: &DiscreteFunction,
        cell: CellId,
        linear: impl Fn(usize, &mut Projection) -> DMatrix<f64>,
    ) -> DMatrix<Complex64> {
        let mut projection = Projection::default();
        if let Quantity::Sum(parts) = &function.quantity {
            let space = &self.solution.space;
            let of_part = |&(operand, factor): &(Operand, Complex64)| {
                projection.load(space, cell, Columns::of(&function.vector), operand, ALL_DEGREES);
                let factor = factor / space.frame(cell).scale.powi(operand.operator.derivatives());
                let parts = linear(0, &mut projection);
                DMatrix::from_fn(1, parts.nrows(), |_, i| factor * Complex64::new(parts[(i, 0)], parts[(i, 1)]))
            };
            return parts.iter().map(of_part).sum();
        }
        let row = |component: usize| {
            let factor = match function.quantity {
                Quantity::Flux(scale) => {
                    scale * self.project(&mut projection, &function.vector, cell, component, ALL_DEGREES)
                }
                _ => {
                    let columns = Columns::of(&function.vector);
                    projection.load(&self.solution.space, cell, columns, Field(component).value(), ALL_DEGREES);
                    1.0
                }
            };
            let parts = linear(component, &mut projection);
            RowDVector::from_fn(parts.nrows(), |_, i| factor * Complex64::new(parts[(i, 0)], parts[(i, 1)]))
        };
        DMatrix::from_rows(&function.components().map(row).collect::<Vec<_>>())
    }
}

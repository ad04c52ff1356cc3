//! Virtual elements: which unknowns a cell has, and the polynomials that can be computed from them.

mod basis;
mod conforming;
mod polynomials;
pub(crate) mod quadrature;
mod stabilization;
#[cfg(test)]
mod suite;

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};
use polymode_meshes::Point;

pub(crate) use basis::count_below;
pub(crate) use conforming::Conforming;
pub(crate) use polynomials::Polynomials;

/// A family of local spaces. A cell's unknowns are listed round its boundary, each vertex followed
/// by its edge, and the interior ones come last.
pub(crate) trait Element: Send + Sync {
    fn vertex_unknowns(&self) -> usize;
    fn edge_unknowns(&self, order: usize) -> usize;
    fn cell_unknowns(&self, order: usize) -> usize;
    /// `None` if the cell is too thin for double precision.
    fn shape(&self, outline: &Outline) -> Option<Shape>;
}

/// A cell moved to the origin and scaled to about unit size.
#[derive(Default)]
pub(crate) struct Outline {
    pub vertices: Vec<Point>,
    /// False for a vertex inside a straight side.
    pub corners: Vec<bool>,
    pub order: usize,
    /// None is below `order`.
    pub edge_orders: Vec<usize>,
}

/// What a term applies to a virtual function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    /// The L² projection.
    Value,
    /// The L² projection of the derivative along an axis.
    Slope(usize),
    /// The derivative of the elliptic projection.
    EllipticSlope(usize),
    /// What the elliptic projection misses, weighted by the stiffness recipe.
    Remainder,
    /// What the L² projection misses, weighted by the mass recipe.
    MassRemainder,
}

impl Operator {
    const COUNT: usize = 7;

    fn position(self) -> usize {
        match self {
            Self::Value => 0,
            Self::Slope(axis) => 1 + axis,
            Self::EllipticSlope(axis) => 3 + axis,
            Self::Remainder => 5,
            Self::MassRemainder => 6,
        }
    }

    /// The power of length that the image divides by.
    pub fn derivatives(self) -> i32 {
        i32::from(!matches!(self, Self::Value | Self::MassRemainder))
    }

    pub fn axis(self) -> Option<usize> {
        match self {
            Self::Slope(axis) | Self::EllipticSlope(axis) => Some(axis),
            _ => None,
        }
    }

    pub fn is_polynomial(self) -> bool {
        !matches!(self, Self::Remainder | Self::MassRemainder)
    }
}

/// An element on one outline. Translated and scaled copies of a cell share it.
pub(crate) struct Shape {
    pub polynomials: Polynomials,
    /// A row for each unknown, and a block of columns for each operator. The dot product of two
    /// images is the mean of their product over the cell.
    pub images: DMatrix<f64>,
    block_starts: [usize; Operator::COUNT + 1],
}

impl Shape {
    /// Room for images of these widths, in the order of [`Operator`].
    fn empty_images(unknowns: usize, widths: [usize; Operator::COUNT]) -> (DMatrix<f64>, [usize; Operator::COUNT + 1]) {
        let mut starts = [0; Operator::COUNT + 1];
        (0..Operator::COUNT).for_each(|i| starts[i + 1] = starts[i] + widths[i]);
        (DMatrix::zeros(unknowns, starts[Operator::COUNT]), starts)
    }

    pub fn unknowns(&self) -> usize {
        self.images.nrows()
    }

    pub fn block(&self, operator: Operator) -> Range<usize> {
        self.block_starts[operator.position()]..self.block_starts[operator.position() + 1]
    }

    pub fn image(&self, operator: Operator) -> DMatrixView<'_, f64> {
        self.images.columns_range(self.block(operator))
    }
}

//! What an element computes on one outline: the images of its basis under each operator.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};

use super::Polynomials;

/// What a term applies to a virtual function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    /// The L² projection.
    Value,
    /// The L² projection of the derivative along an axis.
    Slope(usize),
    /// The derivative of the elliptic projection.
    EllipticSlope(usize),
    /// The L² projection of a second derivative: xx, xy or yy.
    Curvature(usize),
    /// What the elliptic projection misses, weighted by the stiffness recipe.
    Remainder,
    /// The same, in a problem of fourth order.
    BentRemainder,
    /// What the L² projection misses, weighted by the mass recipe.
    MassRemainder,
}

impl Operator {
    const COUNT: usize = 10;

    pub fn position(self) -> usize {
        match self {
            Self::Value => 0,
            Self::Slope(axis) => 1 + axis,
            Self::EllipticSlope(axis) => 3 + axis,
            Self::Curvature(part) => 5 + part,
            Self::Remainder | Self::BentRemainder => 8,
            Self::MassRemainder => 9,
        }
    }

    /// The power of length that the image divides by.
    pub fn derivatives(self) -> i32 {
        match self {
            Self::Value | Self::MassRemainder => 0,
            Self::Slope(_) | Self::EllipticSlope(_) | Self::Remainder => 1,
            Self::Curvature(_) | Self::BentRemainder => 2,
        }
    }

    pub fn is_polynomial(self) -> bool {
        !matches!(self, Self::Remainder | Self::BentRemainder | Self::MassRemainder)
    }
}

/// An element on one outline. Translated and scaled copies of a cell share it.
pub(crate) struct Shape {
    pub polynomials: Polynomials,
    /// A row for each unknown, and a block of columns for each operator. The dot product of two
    /// images is the mean of their product over the cell.
    pub images: DMatrix<f64>,
    pub(super) block_starts: [usize; Operator::COUNT + 1],
    /// Some function other than a constant has no energy.
    pub is_singular: bool,
    /// For the C¹ element, each unknown of 1, x and y.
    pub planes: Vec<[f64; 3]>,
}

/// The blocks of a [`Shape`]. A gradient has the coefficients along x, then those along y; a Hessian has three parts.
pub(super) struct Images {
    pub value: DMatrix<f64>,
    pub gradient: DMatrix<f64>,
    pub elliptic_gradient: Option<DMatrix<f64>>,
    pub hessian: Option<DMatrix<f64>>,
    pub remainder: DMatrix<f64>,
    pub mass_remainder: Option<DMatrix<f64>>,
}

impl Images {
    pub(super) fn new(value: DMatrix<f64>, gradient: DMatrix<f64>, remainder: DMatrix<f64>) -> Self {
        Self { value, gradient, elliptic_gradient: None, hessian: None, remainder, mass_remainder: None }
    }
}

impl Shape {
    pub(super) fn new(polynomials: Polynomials, images: Images) -> Self {
        let Images { value, gradient, elliptic_gradient, hessian, remainder, mass_remainder } = &images;
        let parts = [
            (Some(value), 1),
            (Some(gradient), 2),
            (elliptic_gradient.as_ref(), 2),
            (hessian.as_ref(), 3),
            (Some(remainder), 1),
            (mass_remainder.as_ref(), 1),
        ];
        let widths = parts
            .iter()
            .flat_map(|&(part, blocks)| std::iter::repeat_n(part.map_or(0, DMatrix::ncols) / blocks, blocks));
        let mut block_starts = [0; Operator::COUNT + 1];
        widths.enumerate().for_each(|(block, width)| block_starts[block + 1] = block_starts[block] + width);
        let entries = parts.map(|(part, _)| part.map_or(&[][..], DMatrix::as_slice)).concat();
        let images = DMatrix::from_vec(value.nrows(), block_starts[Operator::COUNT], entries);
        Self { polynomials, images, block_starts, is_singular: false, planes: Vec::new() }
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

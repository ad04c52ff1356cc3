//! What an element computes on one cell: the matrices of its projections.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::OnceLock;

use nalgebra::{DMatrix, DMatrixView};

use super::cell::ScaledCell;
use super::copies::Placement;
use super::polynomials::Polynomials;
use super::trace::Trace;

/// A family of local spaces. A cell's unknowns are listed round its boundary, each vertex followed by its edge, and
/// the interior ones come last. Elements that print the same must be the same.
pub(crate) trait Element: Debug + Send + Sync {
    fn trace(&self) -> Trace;
    /// How many interior unknowns a cell has. For a scalar, they are the first coefficients of the L² projection.
    fn cell_unknowns(&self, order: usize) -> usize;
    /// `None` if the cell is too thin for double precision.
    fn projectors(&self, cell: &ScaledCell) -> Option<LocalProjectors>;
}

/// What a term applies to a virtual function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    /// The L² projection.
    Value,
    /// The L² projection of the derivative along an axis.
    Gradient(usize),
    /// The derivative of the elliptic projection.
    EllipticGradient(usize),
    /// The L² projection of a second derivative: xx, xy or yy.
    Hessian(usize),
    /// The unknowns of u − Π∇u, times the roots of the stabilization's weights.
    Remainder,
    /// The same, in a problem of fourth order.
    HessianRemainder,
    /// The same for u − Π⁰u and the stabilization of the mass.
    MassRemainder,
    /// The projection of rot e. For such a vector field e, `Gradient` is the projection of its components.
    Rotation,
    /// The value over the cell's size, so that the unknowns of a pressure are of the size of the velocity's.
    Pressure,
}

impl Operator {
    const COUNT: usize = 11;
    /// One for each block of images.
    pub(super) const ALL: [Self; Self::COUNT] = [
        Self::Value,
        Self::Gradient(0),
        Self::Gradient(1),
        Self::EllipticGradient(0),
        Self::EllipticGradient(1),
        Self::Hessian(0),
        Self::Hessian(1),
        Self::Hessian(2),
        Self::Remainder,
        Self::MassRemainder,
        Self::Rotation,
    ];

    pub fn position(self) -> usize {
        match self {
            Self::Value | Self::Pressure => 0,
            Self::Gradient(axis) => 1 + axis,
            Self::EllipticGradient(axis) => 3 + axis,
            Self::Hessian(part) => 5 + part,
            Self::Remainder | Self::HessianRemainder => 8,
            Self::MassRemainder => 9,
            Self::Rotation => 10,
        }
    }

    /// The order of differentiation: on a cell scaled by h, the image is divided by h to this power.
    pub fn derivatives(self) -> i32 {
        match self {
            Self::Value | Self::MassRemainder => 0,
            Self::Gradient(_) | Self::EllipticGradient(_) | Self::Remainder | Self::Pressure => 1,
            Self::Hessian(_) | Self::HessianRemainder | Self::Rotation => 2,
        }
    }

    pub fn is_polynomial(self) -> bool {
        !matches!(self, Self::Remainder | Self::HessianRemainder | Self::MassRemainder)
    }
}

/// An element on one cell. Translated and scaled copies of a cell share it.
pub(crate) struct LocalProjectors {
    pub polynomials: Polynomials,
    /// A rotated or mirrored copy forms them only when it is asked to.
    pub(super) images: OnceLock<DMatrix<f64>>,
    pub(super) placement: Option<Box<Placement>>,
    pub(super) unknowns: usize,
    pub(super) block_starts: [usize; Operator::COUNT + 1],
    /// How many unknowns are the first coefficients of the image under `Value`. They come last.
    pub interior_unknowns: usize,
    /// Some function other than a constant has no energy.
    pub is_singular: bool,
    /// For the C¹ element: each unknown's value for the functions 1, x and y.
    pub planes: Vec<[f64; 3]>,
}

/// The blocks of a [`LocalProjectors`]. A gradient has the coefficients along x, then those along y; a Hessian has three parts.
pub(super) struct Images {
    pub value: DMatrix<f64>,
    pub gradient: DMatrix<f64>,
    pub elliptic_gradient: Option<DMatrix<f64>>,
    pub hessian: Option<DMatrix<f64>>,
    pub remainder: DMatrix<f64>,
    pub mass_remainder: Option<DMatrix<f64>>,
    pub rotation: Option<DMatrix<f64>>,
}

impl Images {
    pub(super) fn new(value: DMatrix<f64>, gradient: DMatrix<f64>, remainder: DMatrix<f64>) -> Self {
        Self {
            value,
            gradient,
            elliptic_gradient: None,
            hessian: None,
            remainder,
            mass_remainder: None,
            rotation: None,
        }
    }
}

impl LocalProjectors {
    pub(super) fn new(polynomials: Polynomials, interior_unknowns: usize, images: Images) -> Self {
        let Images { value, gradient, elliptic_gradient, hessian, remainder, mass_remainder, rotation } = &images;
        let parts = [
            (Some(value), 1),
            (Some(gradient), 2),
            (elliptic_gradient.as_ref(), 2),
            (hessian.as_ref(), 3),
            (Some(remainder), 1),
            (mass_remainder.as_ref(), 1),
            (rotation.as_ref(), 1),
        ];
        let widths = parts
            .iter()
            .flat_map(|&(part, blocks)| std::iter::repeat_n(part.map_or(0, DMatrix::ncols) / blocks, blocks));
        let mut block_starts = [0; Operator::COUNT + 1];
        widths.enumerate().for_each(|(block, width)| block_starts[block + 1] = block_starts[block] + width);
        let entries = parts.map(|(part, _)| part.map_or(&[][..], DMatrix::as_slice)).concat();
        let images = DMatrix::from_vec(value.nrows(), block_starts[Operator::COUNT], entries);
        let (unknowns, images) = (images.nrows(), images.into());
        Self {
            polynomials,
            images,
            placement: None,
            unknowns,
            block_starts,
            interior_unknowns,
            is_singular: false,
            planes: Vec::new(),
        }
    }

    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// A row for each basis function, and a block of columns for each operator: the coefficients of the function's
    /// image in the orthonormal polynomials. The dot product of two images is the mean of their product.
    #[inline]
    pub fn images(&self) -> &DMatrix<f64> {
        self.images.get_or_init(|| self.copy_images())
    }

    pub fn block(&self, operator: Operator) -> Range<usize> {
        self.block_starts[operator.position()]..self.block_starts[operator.position() + 1]
    }

    pub fn image(&self, operator: Operator) -> DMatrixView<'_, f64> {
        self.images().columns_range(self.block(operator))
    }
}

//! Virtual elements: which unknowns a cell has, and the polynomials that can be computed from them.

mod basis;
mod mixed;
mod polynomials;
mod projections;
pub(crate) mod quadrature;
mod smooth;
mod stabilization;
mod stabilized;
#[cfg(test)]
mod suite;
mod trace;
mod unstabilized;

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};
use polymode_meshes::Point;

pub(crate) use basis::{count_below, degree_range};
pub(crate) use polynomials::Polynomials;
pub(crate) use trace::Trace;

use crate::study::{Family, Kind, MassStabilization, Method, Stabilization};

/// A family of local spaces. A cell's unknowns are listed round its boundary, each vertex followed
/// by its edge, and the interior ones come last.
pub(crate) trait Element: Send + Sync {
    fn trace(&self) -> Trace;
    /// They are the first coefficients of the value's projection.
    fn cell_unknowns(&self, order: usize) -> usize;
    /// `None` if the cell is too thin for double precision.
    fn shape(&self, outline: &Outline) -> Option<Shape>;
}

pub(crate) fn choose(method: &Method) -> Box<dyn Element> {
    let Method { consistency, stabilization, mass_stabilization, .. } = *method;
    let with = |trace| Box::new(stabilized::Stabilized { trace, consistency, stabilization, mass_stabilization });
    match method.element {
        _ if method.kind.is_fourth_order() => Box::new(smooth::Smooth { stabilization, mass_stabilization }),
        _ if method.kind == Kind::Acoustic => Box::new(mixed::Mixed { is_rot_free: true, recipe: mass_stabilization }),
        Family::Conforming => with(Trace::Continuous),
        Family::Nonconforming => with(Trace::Below),
        Family::StabilizationFree => Box::new(unstabilized::Unstabilized { degree: method.projection_degree }),
        Family::Mixed => {
            let recipe = match stabilization {
                Stabilization::Diagonal => MassStabilization::Diagonal,
                Stabilization::Mean => MassStabilization::Mean,
                Stabilization::Identity => MassStabilization::Identity,
            };
            Box::new(mixed::Mixed { is_rot_free: false, recipe })
        }
    }
}

/// A cell moved to the origin and scaled to about unit size.
#[derive(Clone, Default)]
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
    block_starts: [usize; Operator::COUNT + 1],
    /// Some function other than a constant has no energy.
    pub is_singular: bool,
    /// For the C¹ element, each unknown of 1, x and y.
    pub planes: Vec<[f64; 3]>,
}

/// The blocks of a [`Shape`]. A gradient has the coefficients along x, then those along y; a Hessian has three parts.
struct Images {
    value: DMatrix<f64>,
    gradient: DMatrix<f64>,
    elliptic_gradient: Option<DMatrix<f64>>,
    hessian: Option<DMatrix<f64>>,
    remainder: DMatrix<f64>,
    mass_remainder: Option<DMatrix<f64>>,
}

impl Images {
    fn new(value: DMatrix<f64>, gradient: DMatrix<f64>, remainder: DMatrix<f64>) -> Self {
        Self { value, gradient, elliptic_gradient: None, hessian: None, remainder, mass_remainder: None }
    }
}

impl Shape {
    fn new(polynomials: Polynomials, images: Images) -> Self {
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

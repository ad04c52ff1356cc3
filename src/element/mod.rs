//! Virtual elements: which unknowns a cell has, and the polynomials that can be computed from them.

mod basis;
mod mixed;
mod polynomials;
mod projections;
pub(crate) mod quadrature;
mod shape;
mod smooth;
mod stabilization;
mod stabilized;
#[cfg(test)]
mod suite;
mod trace;
mod unstabilized;

use polymode_meshes::Point;

pub(crate) use basis::{count_below, degree_range};
pub(crate) use polynomials::Polynomials;
pub(crate) use shape::{Operator, Shape};
pub(crate) use trace::Trace;

use crate::study::{Family, Kind, MassStabilization, Method, Stabilization};
use shape::Images;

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

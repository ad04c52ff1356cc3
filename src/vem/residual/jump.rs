//! The quantities whose jumps are measured, and the points at which their squares are integrated exactly.

use crate::vem::dofs::Space;
use crate::vem::element::{Family, Trace};
use crate::vem::form::{BoundaryCondition, Problem};

/// A quantity of one field that is continuous for a true mode.
#[derive(Clone, Copy)]
pub(super) struct Jump {
    pub field: usize,
    pub quantity: Quantity,
    pub nodes: FluxNodes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    /// The normal flux or traction; for a C¹ field, Kirchhoff's shear force.
    Flux,
    TangentialDerivative,
    /// The bending moment about the edge.
    Moment,
}

/// The nodes of an edge at which a field's flux is evaluated. They are enough to determine it.
#[derive(Clone, Copy)]
pub(super) struct FluxNodes {
    pub trace: Trace,
    least_order: usize,
    /// Whether they are the element's own nodes, at which its polynomials are tabulated already.
    pub are_own: bool,
    /// Whether the flux has the full degree k, as b·u has in the dual of a convection term.
    has_full_degree: bool,
}

impl FluxNodes {
    pub fn new(problem: &Problem, space: &Space, field: usize) -> Self {
        let mut terms = problem.materials.iter().flat_map(|material| &material.terms);
        let has_full_degree = terms.any(|term| term.derivatives() == 1);
        let own = Self { trace: problem.fields[field].trace(), least_order: 0, are_own: true, has_full_degree };
        let gauss = Self { trace: Trace::Multiplier, are_own: false, ..own };
        match own.trace {
            Trace::Nonconforming if has_full_degree => gauss,
            // This element has only the ends of an edge, whatever the degree of its gradient.
            Trace::Conforming if problem.method.family == Family::StabilizationFree => {
                let degrees = space.mesh.cells().map(|cell| space.projectors(cell, field).polynomials.degree);
                Self { least_order: degrees.max().unwrap_or(0), ..gauss }
            }
            _ => own,
        }
    }

    /// The order of their rule, on an edge of this order.
    #[inline]
    pub fn order(self, edge_order: usize) -> usize {
        edge_order.max(self.least_order)
    }

    /// `values` are those of a flux at the nodes, times the roots of the weights. Afterwards the sum of their squares
    /// is the integral of its square.
    ///
    /// Lobatto's rule is exact for that, except that it counts the Legendre polynomial of degree k (2k + 1)/k times.
    /// The weighted values of that polynomial are all of one size and alternate in sign, so its share is scaled down.
    #[inline]
    pub fn make_norm_exact(self, values: &mut [f64]) {
        if self.has_full_degree && self.trace == Trace::Conforming {
            let k = (values.len() - 1) as f64;
            let sign = |node: usize| if node.is_multiple_of(2) { 1.0 } else { -1.0 };
            let share = values.iter().enumerate().map(|(node, value)| sign(node) * value).sum::<f64>() / (k + 1.0);
            let excess = share * (1.0 - (k / (2.0 * k + 1.0)).sqrt());
            values.iter_mut().enumerate().for_each(|(node, value)| *value -= sign(node) * excess);
        }
    }
}

impl Jump {
    pub fn all(problem: &Problem, space: &Space) -> Vec<Self> {
        let of_field = |(field, trace): (usize, Trace)| {
            let quantities = match trace {
                Trace::Conforming => &[Quantity::Flux][..],
                Trace::Nonconforming | Trace::Multiplier => &[Quantity::Flux, Quantity::TangentialDerivative],
                Trace::C1 => &[Quantity::Flux, Quantity::Moment],
                Trace::None | Trace::Tangential => &[],
            };
            let nodes = FluxNodes::new(problem, space, field);
            quantities.iter().map(move |&quantity| Self { field, quantity, nodes })
        };
        problem.fields.iter().map(|element| element.trace()).enumerate().flat_map(of_field).collect()
    }

    /// The weight of the squared jump, for a cell of this spacing h/k, between cells of these stiffnesses.
    #[inline]
    pub fn weight(self, spacing: f64, [own, other]: [f64; 2]) -> f64 {
        match self.quantity {
            Quantity::TangentialDerivative => spacing * own.min(other),
            Quantity::Flux if self.nodes.trace == Trace::C1 => spacing.powi(3) / own.max(other),
            Quantity::Flux | Quantity::Moment => spacing / own.max(other),
        }
    }

    /// Whether a boundary condition says what this quantity is.
    pub fn is_prescribed_by(self, condition: &BoundaryCondition) -> bool {
        match condition {
            BoundaryCondition::Dirichlet => self.quantity == Quantity::TangentialDerivative,
            BoundaryCondition::Supported => self.quantity == Quantity::Moment,
            BoundaryCondition::Natural => self.quantity != Quantity::TangentialDerivative,
            _ => self.quantity == Quantity::Flux,
        }
    }
}

//! Boundary conditions.

use polymode_pencils::Matrix;

use crate::expression::Expression;

/// What holds for one field on some boundary edges or faces. `C` is the coefficient γ.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum BoundaryCondition<C = Expression> {
    /// All of the field's unknowns on the edge are zero.
    Dirichlet,
    /// A C¹ field is zero, and its normal derivative is free.
    Supported,
    /// The normal derivative of a C¹ field is zero, and so is the shear force.
    Guided,
    /// The first two fields, or in a solid three, are a vector without a normal part, and their flux has no tangential part.
    Roller,
    /// The fields that have this condition add up to zero, and their fluxes are zero.
    Tied,
    /// The flux is zero.
    Natural,
    /// flux + γu = 0, which adds ∮ γ u v̄ to the stiffness.
    Robin(C),
    /// flux = λγu, which adds ∮ γ u v̄ to the mass.
    Steklov(C),
}

/// A condition for each field.
pub(crate) type Conditions = Vec<BoundaryCondition>;

impl<C> BoundaryCondition<C> {
    /// The matrix that gains ∮ γ u v̄, and γ.
    pub fn edge_term(&self) -> Option<(Matrix, &C)> {
        match self {
            Self::Robin(gamma) => Some((Matrix::Stiffness, gamma)),
            Self::Steklov(gamma) => Some((Matrix::Mass, gamma)),
            _ => None,
        }
    }

    /// Whether it holds on a line of symmetry, across which the domain could be continued by its mirror image.
    pub fn is_mirror(&self) -> bool {
        matches!(self, Self::Guided | Self::Roller)
    }

    pub fn with_coefficient(&self, gamma: &Expression) -> BoundaryCondition {
        match self {
            Self::Dirichlet => BoundaryCondition::Dirichlet,
            Self::Supported => BoundaryCondition::Supported,
            Self::Guided => BoundaryCondition::Guided,
            Self::Roller => BoundaryCondition::Roller,
            Self::Tied => BoundaryCondition::Tied,
            Self::Natural => BoundaryCondition::Natural,
            Self::Robin(_) => BoundaryCondition::Robin(gamma.clone()),
            Self::Steklov(_) => BoundaryCondition::Steklov(gamma.clone()),
        }
    }
}

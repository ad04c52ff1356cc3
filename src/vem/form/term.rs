//! One term of a sesquilinear form.

use polymode_pencils::Matrix;

use crate::vem::element::Operator;

/// The entries of a Hessian.
pub(crate) const XX: usize = 0;
pub(crate) const XY: usize = 1;
pub(crate) const YY: usize = 2;

/// ∫ factor · coefficient · (trial u) · conj(test v) over a cell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term {
    pub matrix: Matrix,
    pub factor: f64,
    pub coefficient: Source,
    /// On a body of revolution: the power of the radius that multiplies the coefficient, besides the measure r dr dz.
    pub radial_power: i32,
    pub trial: Operand,
    pub test: Operand,
}

/// An operator applied to one field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Operand {
    pub field: usize,
    pub operator: Operator,
}

/// One scalar unknown function of a problem, by its number.
#[derive(Clone, Copy)]
pub(crate) struct Field(pub usize);

/// One of a material's coefficients, by its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Coefficient(pub usize);

/// Where the coefficient of a term comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Formula(Coefficient),
    /// The largest ‖K‖ on the cell, which scales the stabilization of the stiffness.
    LargestStiffness,
    /// The largest |ρ| on the cell, which scales that of the mass.
    LargestDensity,
    /// The middle of a coefficient's range on the cell, with its sign, for a stabilization.
    Middle(Coefficient),
}

impl Field {
    pub fn apply(self, operator: Operator) -> Operand {
        Operand { field: self.0, operator }
    }

    pub fn value(self) -> Operand {
        self.apply(Operator::Value)
    }

    pub fn gradient(self, axis: usize) -> Operand {
        self.apply(Operator::Gradient(axis))
    }

    pub fn hessian(self, entry: usize) -> Operand {
        self.apply(Operator::Hessian(entry))
    }
}

impl Term {
    pub fn new(matrix: Matrix, coefficient: Source, trial: Operand, test: Operand) -> Self {
        Self { matrix, factor: 1.0, coefficient, radial_power: 0, trial, test }
    }

    pub fn times(&mut self, factor: f64) -> &mut Self {
        self.factor *= factor;
        self
    }

    /// Divides by this power of the radius.
    pub fn over_radius(&mut self, power: i32) {
        self.radial_power -= power;
    }

    /// How many derivatives the term takes in all.
    pub fn derivatives(&self) -> i32 {
        self.trial.operator.derivatives() + self.test.operator.derivatives()
    }

    /// The trial field and the test field.
    pub fn fields(&self) -> [usize; 2] {
        [self.trial.field, self.test.field]
    }

    pub fn is_stabilization(&self) -> bool {
        !self.trial.operator.is_polynomial()
    }
}

//! The coefficients of one material, in fixed places.

use num_complex::Complex64;

use crate::expression::Expression;

pub(crate) const FIELDS: usize = 12;

/// Every equation has a stiffness in the first place of `DIFFUSION` and a `DENSITY`: they set its scales.
pub(crate) struct Fields {
    pub expressions: Vec<Expression>,
    /// The stiffness is a scalar.
    pub isotropic: bool,
    pub constant: bool,
    /// What must be positive everywhere, and the complaint if it is not.
    pub requirements: Vec<(Expression, &'static str)>,
}

impl Fields {
    /// By rows.
    pub const DIFFUSION: [usize; 4] = [0, 1, 2, 3];
    pub const STIFFNESS: usize = 0;
    pub const CONVECTION: [usize; 2] = [4, 5];
    pub const REACTION: usize = 6;
    pub const DENSITY: usize = 7;
    /// From here on, the equation's own.
    pub const FURTHER: usize = 8;

    pub(super) fn new(expressions: Vec<Expression>, isotropic: bool) -> Self {
        let constant = expressions.iter().all(|field| field.constant().is_some());
        Self { expressions, isotropic, constant, requirements: Vec::new() }
    }

    pub(super) fn scaled_by(stiffness: Expression, density: Expression, further: &[Expression]) -> Self {
        let mut expressions = vec![Expression::from(0.0); Self::FURTHER];
        (expressions[Self::STIFFNESS], expressions[Self::DENSITY]) = (stiffness, density);
        Self::new([&expressions, further].concat(), true)
    }

    pub(super) fn requiring(mut self, positive: impl Into<Expression>, complaint: &'static str) -> Self {
        self.requirements.push((positive.into(), complaint));
        self
    }

    pub fn is_zero(&self, field: usize) -> bool {
        self.expressions[field].constant() == Some(Complex64::ZERO)
    }

    pub(super) fn is_symmetric(&self) -> bool {
        let [_, xy, yx, _] = Self::DIFFUSION.map(|field| &self.expressions[field]);
        xy == yx && Self::CONVECTION.iter().all(|&field| self.is_zero(field))
    }
}

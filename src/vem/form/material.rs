//! The two forms on the cells of one material, and how an equation writes them down.

use num_complex::Complex64;
use polymode_pencils::Matrix;

use super::term::{Coefficient, Field, Operand, Source, Term};
use crate::expression::Expression;
use crate::vem::element::{Consistency, Family, Method, Operator};

pub(crate) struct Material {
    pub coefficients: Vec<Expression>,
    pub terms: Vec<Term>,
    pub roles: Roles,
    /// What must be positive everywhere, and the complaint if it is not.
    pub requirements: Vec<(Expression, &'static str)>,
    /// Of the coefficients.
    pub is_constant: bool,
    /// Whether x is the radius of a body of revolution, so that integrals have the weight x.
    pub is_revolved: bool,
}

/// The coefficients that set a material's scales, as K, b, c and ρ do in −div(K∇u) + b·∇u + cu = λρu. They weight the
/// stabilization and the indicators, and bound the wavelength and the spectrum.
#[derive(Clone)]
pub(crate) struct Roles {
    pub stiffness: Stiffness,
    pub density: Coefficient,
    /// An entry for each axis, or none.
    pub convection: Vec<Coefficient>,
    pub reaction: Option<Coefficient>,
    /// In place of c, a real matrix that couples two fields: its diagonal, and its symmetric and its skew part off that.
    pub coupling: Option<[Coefficient; 4]>,
    /// Whether the convection is written so that it has no energy. It then needs no resolved layers to be stable.
    pub is_skew: bool,
    /// The ε of a waveguide, which is −c. Its jumps, and not those of K, make vertices singular.
    pub permittivity: Option<Coefficient>,
}

#[derive(Clone, Copy)]
pub(crate) enum Stiffness {
    Scalar(Coefficient),
    /// By rows.
    Tensor([Coefficient; 4]),
    SolidTensor([Coefficient; 9]),
}

/// From the most special to the most general.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Symmetry {
    /// Real and symmetric.
    Symmetric,
    Hermitian,
    General,
}

impl Roles {
    pub fn new(stiffness: Coefficient, density: Coefficient) -> Self {
        Self {
            stiffness: Stiffness::Scalar(stiffness),
            density,
            convection: Vec::new(),
            reaction: None,
            coupling: None,
            is_skew: false,
            permittivity: None,
        }
    }
}

impl Stiffness {
    pub fn entries(&self) -> &[Coefficient] {
        match self {
            Self::Scalar(k) => std::slice::from_ref(k),
            Self::Tensor(entries) => entries,
            Self::SolidTensor(entries) => entries,
        }
    }

    /// Each entry, with its row and its column. A scalar is the first entry.
    pub fn indexed(&self) -> impl Iterator<Item = (Coefficient, usize, usize)> {
        let size = self.entries().len().isqrt();
        self.entries().iter().enumerate().map(move |(index, &entry)| (entry, index / size, index % size))
    }
}

impl Material {
    pub fn formula(&self, coefficient: Coefficient) -> &Expression {
        &self.coefficients[coefficient.0]
    }

    /// Whether a term has the same factor at every point.
    pub fn is_uniform(&self) -> bool {
        self.is_constant && !self.is_revolved
    }

    /// The entries of K.
    pub fn stiffness(&self) -> impl Iterator<Item = &Expression> {
        self.roles.stiffness.entries().iter().map(|&entry| self.formula(entry))
    }

    /// The coefficients whose jumps make vertices singular.
    pub fn principal(&self) -> impl Iterator<Item = &Expression> {
        self.stiffness().chain(self.roles.permittivity.map(|own| self.formula(own)))
    }

    /// The entries of b, if there is one.
    pub fn convection(&self) -> impl Iterator<Item = &Expression> {
        self.roles.convection.iter().map(|&entry| self.formula(entry))
    }

    /// The forms are Hermitian if each term has its adjoint among the terms: trial and test function trade places,
    /// and the coefficient is conjugated.
    pub fn symmetry(&self) -> Symmetry {
        let is_adjoint = |a: &Term, b: &Term| {
            let is_conjugate = match (a.coefficient, b.coefficient) {
                (Source::Formula(a), Source::Formula(b)) => self.formula(a).is_conjugate_of(self.formula(b)),
                (a, b) => a == b,
            };
            (a.matrix, a.factor, a.radial_power, a.trial, a.test)
                == (b.matrix, b.factor, b.radial_power, b.test, b.trial)
                && is_conjugate
        };
        // A term may be written twice. It has as many copies as its adjoint has adjoints.
        let adjoints = |a: &Term| self.terms.iter().filter(|b| is_adjoint(a, b)).count();
        let is_balanced = |a: &Term| self.terms.iter().any(|b| is_adjoint(a, b) && adjoints(a) == adjoints(b));
        if !self.terms.iter().all(is_balanced) {
            return Symmetry::General;
        }
        if self.coefficients.iter().any(Expression::is_complex) { Symmetry::Hermitian } else { Symmetry::Symmetric }
    }
}

/// A [`Material`] while it is being written.
#[derive(Default)]
pub(crate) struct Form {
    coefficients: Vec<Expression>,
    terms: Vec<Term>,
    requirements: Vec<(Expression, &'static str)>,
}

impl Form {
    pub fn coefficient(&mut self, formula: impl Into<Expression>) -> Coefficient {
        self.coefficients.push(formula.into());
        Coefficient(self.coefficients.len() - 1)
    }

    /// Refuses a study in which `formula` is not positive at some point.
    pub fn require_positive(&mut self, formula: impl Into<Expression>, complaint: &'static str) {
        self.requirements.push((formula.into(), complaint));
    }

    /// Adds ∫ coefficient · trial · conj(test) to a(u, v).
    pub fn stiffness(&mut self, coefficient: Coefficient, trial: Operand, test: Operand) -> &mut Term {
        self.add(Term::new(Matrix::Stiffness, Source::Formula(coefficient), trial, test))
    }

    /// Adds the same to m(u, v).
    pub fn mass(&mut self, coefficient: Coefficient, trial: Operand, test: Operand) -> &mut Term {
        self.add(Term::new(Matrix::Mass, Source::Formula(coefficient), trial, test))
    }

    /// Adds α‖K‖ S(u − Π∇u, v − Π∇v) to a, and β|ρ| S(u − Π⁰u, v − Π⁰v) to m.
    pub fn stabilize(&mut self, field: Field, method: &Method) {
        let [alpha, beta] = method.stabilization_factors();
        let remainder = if method.family == Family::C1 { Operator::HessianRemainder } else { Operator::Remainder };
        for (matrix, factor, coefficient, operator) in [
            (Matrix::Stiffness, alpha, Source::LargestStiffness, remainder),
            (Matrix::Mass, beta, Source::LargestDensity, Operator::MassRemainder),
        ] {
            self.add(Term::new(matrix, coefficient, field.apply(operator), field.apply(operator))).times(factor);
        }
    }

    /// On a body of revolution, adds what the angle gives to ∫ K∇u·∇v̄ for modes exp(imθ): ∫ K m² u v̄ / r².
    pub fn azimuthal_stiffness(&mut self, k: Coefficient, field: Field, azimuthal: Option<u32>) {
        let m = f64::from(azimuthal.unwrap_or(0));
        self.stiffness(k, field.value(), field.value()).times(m * m).over_radius(2);
    }

    pub fn add(&mut self, term: Term) -> &mut Term {
        self.terms.push_mut(term)
    }

    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// Terms that vanish are dropped.
    pub fn finish(self, roles: Roles) -> Material {
        let Self { coefficients, mut terms, requirements } = self;
        let is_zero =
            |source| matches!(source, Source::Formula(c) if coefficients[c.0].constant() == Some(Complex64::ZERO));
        terms.retain(|term| term.factor != 0.0 && !is_zero(term.coefficient));
        let is_constant = coefficients.iter().all(|formula| formula.constant().is_some());
        Material { coefficients, terms, roles, requirements, is_constant, is_revolved: false }
    }
}

impl Field {
    /// The derivative that the term of highest order takes: Π⁰∇u or ∇Π∇u, by `method.consistency`.
    pub fn principal_gradient(self, axis: usize, method: &Method) -> Operand {
        match method.consistency {
            Consistency::Gradient => self.gradient(axis),
            Consistency::Elliptic => self.apply(Operator::EllipticGradient(axis)),
        }
    }
}

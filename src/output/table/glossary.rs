//! The columns whose headings need a definition. LaTeX captions and the page both give it.

#[derive(Clone, Copy, PartialEq)]
pub struct Term {
    pub heading: &'static str,
    /// What completes "HEADING is".
    pub definition: &'static str,
}

const fn term(heading: &'static str, definition: &'static str) -> Term {
    Term { heading, definition }
}

pub const RATE: Term = term("rate", "the p for which the error to its left fell like hᵖ since the step before");
pub const FITTED_RATE: Term = term("fitted rate", "the p for which the error falls like hᵖ over the later steps");
pub const SLOPE: Term = term("slope", "that of log(error) against log(unknowns) over the later steps");
pub const CONDITION: Term = term(
    "condition",
    "1 / |m(u, u*)| for the unit mode and its dual: the factor by which the eigenvalue is more sensitive to \
     perturbations than one of a self-adjoint problem",
);
pub const PRIMAL_TOTAL: Term = term("η²", "residual + consistency + jump, each a sum of squares over the cells");
pub const DUAL_TOTAL: Term =
    term("η*²", "residual + consistency + jump of the dual problem, each a sum of squares over the cells");
pub const ESTIMATE: Term = term("estimate", "Σ η·η* / |m(u, u*)| over the cells");
pub const EFFECTIVITY: Term = term("effectivity", "error / estimate");
pub const PRIMAL_EFFECTIVITY: Term = term("primal effectivity", "error / η²");
pub const DUAL_EFFECTIVITY: Term = term("dual effectivity", "error / η*²");
pub const L2_ERROR: Term =
    term("L² error", "the distance in L² of the true unit mode from the span of its computed cluster");
pub const ENERGY_ERROR: Term = term("energy error", "the same distance in the energy norm");
pub const STIFFNESS_KERNEL: Term =
    term("ker A", "the dimension of the kernel of the stiffness matrix without its stabilization");
pub const MASS_KERNEL: Term = term("ker M", "the dimension of the kernel of the mass matrix without its stabilization");

/// What h means in a rate.
pub const MESH_SIZE: Term =
    term("h", "1 / √cells under uniform and remesh, and otherwise 1 / √unknowns; in a solid the root is the cube root");

impl Term {
    /// `The effectivity is error / estimate.`
    pub fn sentence(self) -> String {
        let is_symbol = [PRIMAL_TOTAL, DUAL_TOTAL, STIFFNESS_KERNEL, MASS_KERNEL, MESH_SIZE].contains(&self);
        format!("{}{} is {}.", if is_symbol { "" } else { "The " }, self.heading, self.definition)
    }
}

/// Each term once, and h after them if a rate refers to it.
pub fn distinct(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut distinct = Vec::new();
    for term in terms {
        if !distinct.contains(&term) {
            distinct.push(term);
        }
    }
    if distinct.contains(&RATE) || distinct.contains(&FITTED_RATE) {
        distinct.push(MESH_SIZE);
    }
    distinct
}

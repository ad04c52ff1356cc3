//! `[reference]`.

use num_complex::Complex64;

use super::eigen::MAX_COUNT;
use super::read::Section;
use super::tables::REFERENCE;
use super::tree::{Node, Value};
use crate::equations::Equation;
use crate::error::Error;
use crate::expression::{Expression, Parameters};
use crate::vem::element::Method;
use crate::vem::form::ModeQuantity;

/// Where the values that errors are measured against come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reference {
    /// A closed form or a published value, if there is one.
    Known,
    Given(Vec<Complex64>),
    Compute,
}

/// The true modes that computed ones are measured against.
#[derive(Clone, Debug)]
pub(crate) enum ReferenceModes {
    /// The first few that have a closed form, if the run has indicators to compare their errors with.
    Usual,
    /// All that have a closed form.
    Known,
    /// For each of the first modes, a formula for each field.
    Given(Vec<Vec<Expression>>),
}

pub(super) fn read(
    node: &mut Node,
    equation: &Equation,
    method: &Method,
    parameters: &Parameters,
) -> Result<(Reference, ReferenceModes), Error> {
    let mut section = Section::open(node, REFERENCE)?;
    let values = section.read("values", |node| limited(node)?.iter().map(Node::complex).collect())?;
    let modes = section.read("modes", |node| modes(node, equation, method, parameters))?;
    let compute = section.or("compute", false);
    let values = match (values.filter(|values: &Vec<_>| !values.is_empty()), compute.boolean()?) {
        (Some(_), true) => return Err(compute.error("give `values` or `compute = true`, not both")),
        (Some(values), false) => Reference::Given(values),
        (None, true) => Reference::Compute,
        (None, false) => Reference::Known,
    };
    Ok((values, modes.unwrap_or(ReferenceModes::Usual)))
}

fn limited(node: &Node) -> Result<&[Node], Error> {
    let entries = node.one_or_many();
    if entries.len() as u64 > MAX_COUNT {
        Err(node.expected(format!("at most {MAX_COUNT} entries")))
    } else {
        Ok(entries)
    }
}

fn modes(node: &Node, equation: &Equation, method: &Method, parameters: &Parameters) -> Result<ReferenceModes, Error> {
    if parameters.is_solid() && !matches!(node.value, Value::Boolean(false)) {
        return Err(node.error("the errors of modes cannot be measured on a solid; `values` measures the eigenvalues"));
    }
    if let Value::Boolean(all) = node.value {
        return Ok(if all { ReferenceModes::Known } else { ReferenceModes::Given(Vec::new()) });
    }
    let fields = (equation.fields)(method).len();
    if equation.mode == ModeQuantity::Tangential
        || matches!(equation.mode, ModeQuantity::Fields(shown) if shown != fields)
    {
        return Err(node.error(format!("the modes of `{}` have no norm to measure their errors in", equation.name)));
    }
    let mode = |node: &Node| match node.one_or_many() {
        formulas if formulas.len() == fields => formulas.iter().map(|formula| formula.expression(parameters)).collect(),
        _ if fields == 1 => Err(node.expected("a formula in x and y")),
        _ => Err(node.expected(format!("a list of {fields} formulas, one for each component of the mode"))),
    };
    limited(node)?.iter().map(mode).collect::<Result<_, _>>().map(ReferenceModes::Given)
}

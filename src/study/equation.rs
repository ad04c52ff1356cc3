//! `[parameters]`, `[equation]`, `[[boundary]]` and `[[region]]`.

use serde_json::json;

use super::read::{Section, choices};
use super::tree::{Node, Value};
use crate::error::{Error, Place};
use crate::expression::{Expression, Parameters};

pub(super) const KEYS: &[&str] = &["kind", "diffusion", "convection", "reaction", "density"];

/// The problem, and its coefficients outside all regions.
#[derive(Clone, Debug)]
pub(crate) enum Equation {
    /// −div(K∇u) + b·∇u + cu = λρu.
    ConvectionDiffusion(Coefficients),
}

/// The coefficients that one table gives.
#[derive(Clone, Debug)]
pub(crate) struct Coefficients {
    pub diffusion: Option<Diffusion>,
    pub convection: Option<[Expression; 2]>,
    pub reaction: Option<Expression>,
    pub density: Option<Expression>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Diffusion {
    Scalar(Expression),
    /// By rows.
    Tensor([[Expression; 2]; 2]),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    Dirichlet,
    Neumann,
    /// K∇u·n + γu = 0.
    Robin(Expression),
    /// K∇u·n = λγu.
    Steklov(Expression),
}

/// Which edges or cells an entry applies to.
#[derive(Clone, Debug)]
pub(crate) enum Selection {
    Named(Vec<(String, Place)>),
    Where(Expression),
}

#[derive(Clone, Debug)]
pub(crate) struct Boundary {
    pub selection: Selection,
    pub condition: Condition,
}

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub selection: Selection,
    pub coefficients: Coefficients,
}

choices! {
    enum Kind { ConvectionDiffusion = "convection-diffusion" }
}

choices! {
    enum ConditionName { Dirichlet = "dirichlet", Neumann = "neumann", Robin = "robin", Steklov = "steklov" }
}

pub(super) fn parameters(node: &mut Node) -> Result<Parameters, Error> {
    let section = Section::open_any(node)?;
    let entries = section.entries().map(|(name, node)| Ok((name.into(), node.formula()?, node.place.clone())));
    Parameters::new(entries.collect::<Result<_, Error>>()?)
}

/// Checks `kind` before the keys and conditions that depend on it.
pub(super) fn check_kind(node: &mut Node) -> Result<(), Error> {
    let mut section = Section::open_any(node)?;
    let kind = section.or("kind", "convection-diffusion");
    let later = ["acoustic", "elasticity", "plate", "buckling", "transmission"];
    kind.not_yet(&later, "only `convection-diffusion`")?;
    kind.choice::<Kind>().map(drop)
}

impl Equation {
    pub(super) fn read(node: &mut Node, boundaries: &[Boundary], parameters: &Parameters) -> Result<Self, Error> {
        let mut section = Section::open(node, KEYS)?;
        section.or("diffusion", 1);
        section.or("convection", json!([0, 0]));
        section.or("reaction", 0);
        // Only the mesh can tell whether later entries leave anything of a Steklov entry.
        match boundaries.iter().rposition(|entry| matches!(entry.condition, Condition::Steklov(_))) {
            None => _ = section.or("density", 1),
            Some(at) if at + 1 == boundaries.len() => _ = section.or("density", 0),
            Some(_) => {}
        }
        Coefficients::read(&section, parameters).map(Self::ConvectionDiffusion)
    }
}

impl Coefficients {
    fn read(section: &Section, parameters: &Parameters) -> Result<Self, Error> {
        let scalar = |node: &Node| node.expression(parameters);
        let tensor = "a scalar or a matrix [[xx, xy], [yx, yy]]";
        let diffusion = |node: &Node| match node.value {
            Value::List(_) => node.array(tensor, |row| row.array(tensor, scalar)).map(Diffusion::Tensor),
            _ => scalar(node).map(Diffusion::Scalar),
        };
        Ok(Self {
            diffusion: section.read("diffusion", diffusion)?,
            convection: section.read("convection", |node| node.array("a vector [bx, by]", scalar))?,
            reaction: section.read("reaction", scalar)?,
            density: section.read("density", scalar)?,
        })
    }
}

impl Selection {
    fn read(section: &Section, parameters: &Parameters) -> Result<Self, Error> {
        if let Some(node) = section.get("where") {
            section.forbid(&["on"], "give `on` or `where`, not both")?;
            let test = node.expression(parameters)?;
            if test.is_complex() {
                return Err(node.error("expected a test such as \"x < 0\", found a complex value"));
            }
            return Ok(Self::Where(test));
        }
        let on = section.require("on", "select by name with `on`, or by position with `where`")?;
        if on.one_or_many().is_empty() {
            return Err(on.expected("at least one name"));
        }
        let names = on.one_or_many().iter().map(|node| Ok((node.name()?, node.place.clone())));
        names.collect::<Result<_, _>>().map(Self::Named)
    }
}

impl Boundary {
    pub(super) fn read(node: &mut Node, parameters: &Parameters) -> Result<Self, Error> {
        let mut section = Section::open(node, &["on", "where", "condition", "coefficient"])?;
        let name = section.or("condition", "dirichlet").choice()?;
        if matches!(name, ConditionName::Dirichlet | ConditionName::Neumann) {
            section.forbid(&["coefficient"], "only `robin` and `steklov` conditions have a coefficient")?;
        }
        let mut coefficient = || section.or("coefficient", 1).expression(parameters);
        let condition = match name {
            ConditionName::Dirichlet => Condition::Dirichlet,
            ConditionName::Neumann => Condition::Neumann,
            ConditionName::Robin => Condition::Robin(coefficient()?),
            ConditionName::Steklov => Condition::Steklov(coefficient()?),
        };
        Ok(Self { selection: Selection::read(&section, parameters)?, condition })
    }
}

impl Region {
    pub(super) fn read(node: &mut Node, parameters: &Parameters) -> Result<Self, Error> {
        let coefficient_keys = &KEYS[1..];
        let section = Section::open(node, &[&["on", "where"], coefficient_keys].concat())?;
        if coefficient_keys.iter().all(|key| section.get(key).is_none()) {
            let cause = format!("the region changes nothing: give it one of {}", coefficient_keys.join(", "));
            return Err(Error::input(&section.place, cause));
        }
        Ok(Self {
            selection: Selection::read(&section, parameters)?,
            coefficients: Coefficients::read(&section, parameters)?,
        })
    }
}

//! `[parameters]`, `[equation]`, `[[boundary]]` and `[[region]]`.

use std::collections::BTreeMap;

use super::kind::{Hold, Kind, default_of};
use super::read::{Section, choices};
use super::tree::{Node, Value};
use crate::error::{Error, Place, unknown};
use crate::expression::{Expression, Parameters};

pub(super) const KEYS: &[&str] = &[
    "kind",
    "diffusion",
    "convection",
    "reaction",
    "density",
    "sound_speed",
    "young",
    "poisson",
    "lame",
    "plane",
    "rigidity",
    "stress",
    "refraction",
];

/// The problem, and its coefficients outside all regions.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub kind: Kind,
    pub plane_stress: bool,
    pub coefficients: Coefficients,
    /// On the edges that no entry selects.
    pub condition: Condition,
    pub place: Place,
}

/// Coefficients by key. A vector has two entries, and a matrix has four, by rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Coefficients(BTreeMap<&'static str, Vec<Expression>>);

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Condition {
    /// All unknowns on the edge are zero.
    Dirichlet,
    /// A plate's deflection is zero, and its slope is free.
    Supported,
    /// The natural condition.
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
    enum Plane { Strain = "strain", Stress = "stress" }
}

pub(super) fn parameters(node: &mut Node) -> Result<Parameters, Error> {
    let section = Section::open_any(node)?;
    let entries = section.entries().map(|(name, node)| Ok((name.into(), node.formula()?, node.place.clone())));
    Parameters::new(entries.collect::<Result<_, Error>>()?)
}

/// Comes before the keys and conditions that depend on it.
pub(super) fn kind(node: &mut Node) -> Result<Kind, Error> {
    Section::open_any(node)?.or("kind", "convection-diffusion").choice()
}

/// Opens a table that may have the coefficients of this kind, and the `further` keys.
fn open<'a>(node: &'a mut Node, kind: Kind, further: &[&str]) -> Result<Section<'a>, Error> {
    let (section, keys) = (Section::open_any(node)?, [kind.coefficients(), further].concat());
    let foreign: Vec<_> = KEYS[1..].iter().copied().filter(|key| !keys.contains(key)).collect();
    section.forbid(
        &foreign,
        &format!("this key has no meaning here; the coefficients of `{kind}` are {}", kind.coefficients().join(", ")),
    )?;
    section.allow(&keys)?;
    if section.get("lame").is_some() {
        section.forbid(&["young", "poisson"], "give `lame`, or `young` and `poisson`, not both")?;
    }
    Ok(section)
}

impl Equation {
    pub(super) fn read(
        node: &mut Node,
        kind: Kind,
        boundaries: &[Boundary],
        parameters: &Parameters,
    ) -> Result<Self, Error> {
        let mut section = open(node, kind, if kind == Kind::Elasticity { &["kind", "plane"] } else { &["kind"] })?;
        if kind == Kind::Transmission {
            section.require("refraction", "`transmission` needs the index n")?;
        }
        let steklov = boundaries.iter().rposition(|entry| matches!(entry.condition, Condition::Steklov(_)));
        for &key in kind.coefficients() {
            let default = match (key, steklov) {
                // Only the mesh can tell whether later entries leave anything of a Steklov entry.
                ("density", Some(at)) => (at + 1 == boundaries.len()).then_some(0.into()),
                ("young" | "poisson", _) if section.get("lame").is_some() => None,
                _ => default_of(key),
            };
            default.into_iter().for_each(|default| _ = section.or(key, default));
        }
        Ok(Self {
            kind,
            plane_stress: kind == Kind::Elasticity && section.or("plane", "strain").choice::<Plane>()? == Plane::Stress,
            coefficients: Coefficients::read(&section, kind, parameters)?,
            condition: if let [(_, Hold::Free), ..] = kind.conditions() {
                Condition::Neumann
            } else {
                Condition::Dirichlet
            },
            place: section.place_of("kind"),
        })
    }
}

impl Coefficients {
    pub fn of(key: &'static str, value: f64) -> Self {
        Self([(key, vec![value.into()])].into())
    }

    /// Empty if the key is not given.
    pub fn all(&self, key: &str) -> &[Expression] {
        self.0.get(key).map_or(&[], Vec::as_slice)
    }

    /// A scalar that has a default.
    pub fn one(&self, key: &str) -> &Expression {
        &self.0[key][0]
    }

    pub fn with(&self, later: &Self) -> Self {
        let mut merged = self.0.clone();
        if later.0.contains_key("young") || later.0.contains_key("poisson") {
            merged.remove("lame");
        }
        merged.extend(later.0.clone());
        Self(merged)
    }

    fn read(section: &Section, kind: Kind, parameters: &Parameters) -> Result<Self, Error> {
        let scalar = |node: &Node| match node.expression(parameters)? {
            value if value.is_complex() && kind != Kind::ConvectionDiffusion => {
                Err(node.error(format!("the coefficients of `{kind}` must be real")))
            }
            value => Ok(value),
        };
        let tensor = "a scalar or a matrix [[xx, xy], [yx, yy]]";
        let entries = |key: &str, node: &Node| match (key, &node.value) {
            ("convection", _) => node.array::<_, 2>("a vector [bx, by]", scalar).map(Vec::from),
            ("lame", _) => node.array::<_, 2>("the pair [λ, μ]", scalar).map(Vec::from),
            ("diffusion" | "stress", Value::List(_)) => {
                Ok(node.array::<_, 2>(tensor, |row| row.array::<_, 2>(tensor, scalar))?.concat())
            }
            _ => Ok(vec![scalar(node)?]),
        };
        let given = kind.coefficients().iter().filter_map(|&key| Some((key, section.get(key)?)));
        given.map(|(key, node)| Ok((key, entries(key, node)?))).collect::<Result<_, _>>().map(Self)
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
    pub(super) fn read(node: &mut Node, kind: Kind, parameters: &Parameters) -> Result<Self, Error> {
        let names: Vec<_> = kind.conditions().iter().map(|(name, _)| *name).collect();
        if names.is_empty() {
            return Err(node.error(format!("`{kind}` has no boundary conditions to choose")));
        }
        let mut section = Section::open(node, &["on", "where", "condition", "coefficient"])?;
        let name = section.or("condition", names[0]);
        let Some(&(_, hold)) = kind.conditions().iter().find(|(known, _)| name.is_word(known)) else {
            return Err(name.error(unknown("value", &name.text()?, &names)));
        };
        if !matches!(hold, Hold::Robin | Hold::Steklov) {
            section.forbid(&["coefficient"], "only `robin` and `steklov` conditions have a coefficient")?;
        }
        let mut coefficient = || section.or("coefficient", 1).expression(parameters);
        let condition = match hold {
            Hold::Fixed => Condition::Dirichlet,
            Hold::Supported => Condition::Supported,
            Hold::Free => Condition::Neumann,
            Hold::Robin => Condition::Robin(coefficient()?),
            Hold::Steklov => Condition::Steklov(coefficient()?),
        };
        Ok(Self { selection: Selection::read(&section, parameters)?, condition })
    }
}

impl Region {
    pub(super) fn read(node: &mut Node, equation: &Equation, parameters: &Parameters) -> Result<Self, Error> {
        let (section, keys) = (open(node, equation.kind, &["on", "where"])?, equation.kind.coefficients());
        if keys.iter().all(|key| section.get(key).is_none()) {
            let cause = format!("the region changes nothing: give it one of {}", keys.join(", "));
            return Err(Error::input(&section.place, cause));
        }
        if !equation.coefficients.all("lame").is_empty()
            && section.get("young").is_some() != section.get("poisson").is_some()
        {
            section.forbid(&["young", "poisson"], "[equation] has `lame`, so give both `young` and `poisson` here")?;
        }
        Ok(Self {
            selection: Selection::read(&section, parameters)?,
            coefficients: Coefficients::read(&section, equation.kind, parameters)?,
        })
    }
}

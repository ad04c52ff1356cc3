//! `[parameters]`, `[equation]`, `[[boundary]]` and `[[region]]`, by the keys that the equation declares.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::geometry::Geometry;
use super::read::Section;
use super::tables::SHAPE;
use super::tree::{Node, Value};
use crate::equations::{Coefficients, Equation, Key, Preset, REGISTRY, ValueKind, keys_of};
use crate::error::{Error, Place};
use crate::expression::{Expression, Parameters};
use crate::vem::form::{BoundaryCondition, Conditions};

const MAX_AZIMUTHAL: f64 = 10_000.0;

/// What `[equation]` says.
#[derive(Clone, Debug)]
pub(crate) struct EquationKeys {
    pub definition: &'static Equation,
    /// Outside all regions.
    pub coefficients: Coefficients,
    pub words: BTreeMap<&'static str, &'static str>,
    /// The m of a body of revolution.
    pub azimuthal: Option<u32>,
    pub place: Place,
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
    pub conditions: Conditions,
}

#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub selection: Selection,
    pub coefficients: Coefficients,
}

pub(super) fn parameters(node: &mut Node, is_solid: bool) -> Result<Parameters, Error> {
    let section = Section::open_any(node)?;
    let entries = section.entries().map(|(name, node)| Ok((name.into(), node.formula()?, node.place.clone())));
    Parameters::new(entries.collect::<Result<_, Error>>()?, is_solid)
}

/// Comes before the keys and conditions that depend on it.
pub(super) fn definition(node: &mut Node, domain: &Geometry) -> Result<&'static Equation, Error> {
    let mut section = Section::open_any(node)?;
    let kind = section.or("kind", REGISTRY[0].name);
    if let Some(equation) = REGISTRY.iter().find(|equation| equation.aliases.iter().any(|alias| kind.is_word(alias))) {
        kind.value = Value::Text(equation.name.into());
    }
    let equation = kind.among(REGISTRY, |equation| equation.name)?;
    let refuse = |place: &Place, what: &str, allows: fn(&Equation) -> bool| {
        let others: Vec<_> = REGISTRY.iter().filter(|other| allows(other)).map(|other| other.name).collect();
        Error::input(place, format!("`{}` cannot be {what}; that is for `{}`", equation.name, others.join("`, `")))
    };
    if domain.is_solid {
        return equation.solid.ok_or_else(|| refuse(&kind.place, "solved on a solid", |other| other.solid.is_some()));
    }
    if let Some(periodic) = domain.periodic.as_ref().filter(|_| !equation.allows_periodic) {
        return Err(refuse(&periodic.place, "periodic", |other| other.allows_periodic));
    }
    let Some(place) = &domain.axisymmetric else { return Ok(equation) };
    equation.revolved.ok_or_else(|| refuse(place, "axisymmetric", |other| other.revolved.is_some()))
}

fn coefficient_names(equation: &Equation) -> Vec<&'static str> {
    equation.keys.iter().filter(|key| key.is_coefficient()).map(|key| key.name).collect()
}

/// `a` and `b`.
fn quoted(names: &[&str]) -> String {
    format!("`{}`", names.join("` and `"))
}

/// Opens a table that may have the equation's coefficients, and the `further` keys.
fn open<'a>(node: &'a mut Node, equation: &Equation, further: &[&str]) -> Result<Section<'a>, Error> {
    let section = Section::open_any(node)?;
    let coefficients = coefficient_names(equation);
    let own = [&coefficients, further].concat();
    let foreign: Vec<_> = keys_of(REGISTRY).iter().map(|key| key.name).filter(|name| !own.contains(name)).collect();
    let cause = format!("the coefficients of `{}` are {}", equation.name, coefficients.join(", "));
    section.forbid(&foreign, &format!("this key has no meaning here; {cause}"))?;
    section.allow(&own)?;
    for key in equation.keys.iter().filter(|key| section.get(key.name).is_some()) {
        section.forbid(key.instead_of, &format!("give `{}`, or {}, not both", key.name, quoted(key.instead_of)))?;
    }
    Ok(section)
}

fn coefficients(section: &Section, equation: &Equation, parameters: &Parameters) -> Result<Coefficients, Error> {
    let scalar = |node: &Node| match node.expression(parameters)? {
        value if value.is_complex() && !equation.allows_complex => {
            Err(node.error(format!("the coefficients of `{}` must be real", equation.name)))
        }
        value => Ok(value),
    };
    let tensor = "a scalar or a matrix [[xx, xy], [yx, yy]]";
    let entries = |key: &Key, node: &Node| match (key.kind, &node.value) {
        (ValueKind::Pair, _) => node.array::<_, 2>(key.meaning, scalar).map(Vec::from),
        (ValueKind::Triple, _) => node.array::<_, 3>(key.meaning, scalar).map(Vec::from),
        (ValueKind::Tensor, Value::List(_)) if parameters.is_solid() => {
            let tensor = "a scalar or a matrix [[xx, xy, xz], [yx, yy, yz], [zx, zy, zz]]";
            Ok(node.array::<_, 3>(tensor, |row| row.array::<_, 3>(tensor, scalar))?.concat())
        }
        (ValueKind::Tensor, Value::List(_)) => {
            Ok(node.array::<_, 2>(tensor, |row| row.array::<_, 2>(tensor, scalar))?.concat())
        }
        _ => Ok(vec![scalar(node)?]),
    };
    let given =
        equation.keys.iter().filter(|key| key.is_coefficient()).filter_map(|key| Some((key, section.get(key.name)?)));
    given.map(|(key, node)| Ok((key.name, entries(key, node)?))).collect::<Result<_, _>>().map(Coefficients)
}

/// Each key comes with those that it needs, unless they are `inherited`.
fn check_needs(section: &Section, equation: &Equation, inherited: &Coefficients) -> Result<(), Error> {
    for key in equation.keys {
        if let Some(missing) =
            key.needs.iter().find(|name| section.get(name).is_none() && inherited.all(name).is_empty())
        {
            section.forbid(&[key.name], &format!("`{}` needs `{missing}` too", key.name))?;
        }
    }
    Ok(())
}

pub(crate) fn has_steklov(conditions: &Conditions) -> bool {
    conditions.iter().any(|condition| matches!(condition, BoundaryCondition::Steklov(_)))
}

impl EquationKeys {
    pub(super) fn read(
        node: &mut Node,
        definition: &'static Equation,
        boundaries: &[Boundary],
        is_axisymmetric: bool,
        parameters: &Parameters,
    ) -> Result<Self, Error> {
        let further = definition.keys.iter().filter(|key| !key.is_coefficient()).map(|key| key.name);
        let mut section =
            open(node, definition, &["kind", "azimuthal"].into_iter().chain(further).collect::<Vec<_>>())?;
        let azimuthal = if is_axisymmetric {
            let is_whole = |m: f64| m.fract() == 0.0 && m.abs() <= MAX_AZIMUTHAL;
            let what = format!("a whole number of size at most {MAX_AZIMUTHAL}");
            // The values for −m are those for m.
            Some(section.or("azimuthal", 0).real_that(parameters, &what, is_whole)?.abs() as u32)
        } else {
            section.forbid(&["azimuthal"], "only a body of revolution has this key: set domain.axisymmetric = true")?;
            None
        };
        let mut words = BTreeMap::new();
        for key in definition.keys {
            let replaces_it = |other: &Key| other.instead_of.contains(&key.name) && section.get(other.name).is_some();
            match (key.kind, key.default) {
                (ValueKind::Word(all), _) => {
                    _ = words.insert(key.name, *section.or(key.name, all[0]).among(all, |word| word)?)
                }
                _ if definition.keys.iter().any(replaces_it) => {}
                (_, Preset::Json(text)) => _ = section.or(key.name, text.parse::<Json>().expect("a default is JSON")),
                (_, Preset::Required) => {
                    _ = section.require(key.name, &format!("`{}` needs {}", definition.name, key.meaning))?
                }
                (_, Preset::OneUnlessSteklov) => {
                    match boundaries.iter().rposition(|entry| has_steklov(&entry.conditions)) {
                        None => _ = section.or(key.name, 1),
                        Some(last) if last + 1 == boundaries.len() => _ = section.or(key.name, 0),
                        // Only the mesh can tell whether later entries leave anything of the Steklov entry.
                        Some(_) => {}
                    }
                }
                (_, Preset::None) => {}
            }
        }
        check_needs(&section, definition, &Coefficients::default())?;
        Ok(Self {
            definition,
            azimuthal,
            coefficients: coefficients(&section, definition, parameters)?,
            words,
            place: section.place_of("kind"),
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
    pub(super) fn read(node: &mut Node, equation: &Equation, parameters: &Parameters) -> Result<Self, Error> {
        if equation.conditions.len() == 1 {
            return Err(node.error(format!("`{}` has no boundary conditions to choose", equation.name)));
        }
        let mut section = Section::open(node, &["on", "where", "condition", "coefficient"])?;
        let condition = section
            .or("condition", equation.conditions[0].name)
            .among(equation.conditions, |condition| condition.name)?;
        let gamma = if condition.has_coefficient() {
            section.or("coefficient", 1).expression(parameters)?
        } else {
            section.forbid(&["coefficient"], &format!("the condition `{}` has no coefficient", condition.name))?;
            Expression::from(0.0)
        };
        Ok(Self { selection: Selection::read(&section, parameters)?, conditions: condition.with_coefficient(&gamma) })
    }
}

impl Region {
    /// `shaped` is the name that the mesh gives to the cells of a region with a `shape`.
    pub(super) fn read(
        node: &mut Node,
        shaped: Option<&String>,
        outside: &EquationKeys,
        parameters: &Parameters,
    ) -> Result<Self, Error> {
        let equation = outside.definition;
        let section = open(node, equation, &[&["on", "where"], SHAPE].concat())?;
        match shaped {
            Some(_) => section.forbid(&["on", "where"], "give one of `shape`, `on` and `where`")?,
            None => section.forbid(SHAPE, "only a region with a `shape` has this key")?,
        }
        let names = coefficient_names(equation);
        if names.iter().chain(&["name"]).all(|name| section.get(name).is_none()) {
            let cause = format!("the region changes nothing: give it one of {}", names.join(", "));
            return Err(Error::input(&section.place, cause));
        }
        for key in equation.keys.iter().filter(|key| !outside.coefficients.all(key.name).is_empty()) {
            if key.instead_of.iter().any(|name| section.get(name).is_none()) {
                let cause = format!("[equation] has `{}`, so give both {} here", key.name, quoted(key.instead_of));
                section.forbid(key.instead_of, &cause)?;
            }
            if !key.needs.is_empty() {
                let cause = format!("[equation] has `{}` and {}, so give those here", key.name, quoted(key.needs));
                section.forbid(key.instead_of, &cause)?;
            }
        }
        check_needs(&section, equation, &outside.coefficients)?;
        let selection = match shaped {
            Some(name) => Selection::Named(vec![(name.clone(), section.place_of("shape"))]),
            None => Selection::read(&section, parameters)?,
        };
        Ok(Self { selection, coefficients: coefficients(&section, equation, parameters)? })
    }
}

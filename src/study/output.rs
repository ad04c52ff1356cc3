//! `[output]`.

use serde_json::json;

use super::read::Section;
use super::tables::OUTPUT;
use super::tree::{Node, Value};
use crate::choice::choices;
use crate::error::{Error, Place, unknown};
use crate::expression::{EigenvalueFunction, Parameters};

const MAX_DERIVED: usize = 100;

#[derive(Clone, Debug)]
pub(crate) struct Output {
    write: Vec<Artifact>,
    pub probes: Vec<([f64; 2], Place)>,
    /// A study has only one kind of probes.
    pub solid_probes: Vec<([f64; 3], Place)>,
    pub kernels: bool,
    /// Functions of the eigenvalue, with their names.
    pub derived: Vec<(String, EigenvalueFunction)>,
    /// The parameters by which the eigenvalues are differentiated.
    pub derivatives: Vec<Variable>,
    /// The modes that are drawn, from 0. `None` draws the first ones, as many as fit.
    pub modes: Option<Vec<usize>>,
    /// The steps whose meshes are written as SVG, from 0.
    pub mesh_steps: Vec<usize>,
    /// Whether figures have titles.
    pub titles: bool,
}

/// A parameter that is one real number.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    pub value: f64,
    pub place: Place,
}

choices! {
    pub(crate) enum Artifact {
        Report = "report", Tables = "tables", Plots = "plots", Fields = "fields", Mesh = "mesh",
        Matrices = "matrices",
    }
}

impl Output {
    pub(super) fn read(node: &mut Node, parameters: &Parameters) -> Result<Self, Error> {
        let mut section = Section::open(node, OUTPUT)?;
        let write = section.or("write", json!(["report", "tables", "plots", "fields", "mesh"]));
        let write = write.distinct(Node::choice)?;
        let kernels = section.or("kernels", false).boolean()?;
        if parameters.is_solid() && kernels {
            section.forbid(&["kernels"], "kernels are counted only on plane domains")?;
        }
        if parameters.is_solid() && section.get("derivatives").is_some_and(|node| !node.one_or_many().is_empty()) {
            section.forbid(&["derivatives"], "derivatives are computed only on plane domains; sweep the parameter")?;
        }
        let derived = section.read("derived", |node| derived(node, parameters))?.unwrap_or_default();
        let derivatives = section.read("derivatives", |node| variables(node, parameters))?.unwrap_or_default();
        let numbers = |node: &Node| node.distinct(|number| Ok(number.whole(1..=1_000_000)? - 1));
        let modes = section.read("modes", numbers)?;
        let mesh_steps = section.read("mesh_steps", numbers)?.unwrap_or_default();
        let titles = section.read("titles", Node::boolean)?.unwrap_or(true);
        let probes = section.or("probes", json!([]));
        let places = probes.one_or_many().iter().map(|probe| probe.place.clone());
        let (probes, solid_probes) = if parameters.is_solid() {
            let point = |node: &Node| node.array("a point [x, y, z]", Node::number);
            (Vec::new(), probes.list("a list of points [[x, y, z], …]", point)?.into_iter().zip(places).collect())
        } else {
            (probes.points()?.into_iter().zip(places).collect(), Vec::new())
        };
        Ok(Self { write, probes, solid_probes, kernels, derived, derivatives, modes, mesh_steps, titles })
    }

    pub fn artifacts(&self) -> &[Artifact] {
        &self.write
    }

    /// Whether the two ask for the same files, with the same in them.
    pub fn has_same_files(&self, other: &Self) -> bool {
        (&self.write, &self.derived, &self.modes, &self.mesh_steps, self.titles)
            == (&other.write, &other.derived, &other.modes, &other.mesh_steps, other.titles)
    }

    pub fn writes(&self, artifact: Artifact) -> bool {
        self.write.contains(&artifact)
    }
}

fn variables(node: &Node, parameters: &Parameters) -> Result<Vec<Variable>, Error> {
    let variable = |(name, node): (String, &Node)| {
        if parameters.place_of(&name).is_none() {
            return Err(node.error(unknown("parameter", &name, &parameters.names().collect::<Vec<_>>())));
        }
        if parameters.unused().any(|(unused, _)| unused == name) {
            return Err(node.error(format!("no coefficient, condition or shape uses the parameter `{name}`")));
        }
        let cause = format!("`{name}` must be one real number, so that an eigenvalue has a derivative by it");
        let value = node.real_constant(parameters).map_err(|_| node.error(cause))?;
        Ok(Variable { name, value, place: node.place.clone() })
    };
    node.distinct(Node::text)?.into_iter().zip(node.one_or_many()).map(variable).collect()
}

fn derived(node: &Node, parameters: &Parameters) -> Result<Vec<(String, EigenvalueFunction)>, Error> {
    let Value::Table(entries) = &node.value else {
        return Err(node.expected("a table of formulas in `lambda`, such as { omega = \"sqrt(lambda)\" }"));
    };
    if entries.len() > MAX_DERIVED {
        return Err(node.error(format!("a study may have at most {MAX_DERIVED} derived values")));
    }
    let entry = |(name, formula): &(String, Node)| {
        Ok((name.clone(), EigenvalueFunction::parse(&formula.formula()?, parameters, &formula.place)?))
    };
    entries.iter().map(entry).collect()
}

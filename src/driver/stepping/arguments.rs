//! Checks the caller's numbers, names and formulas.

use std::collections::BTreeMap;

use polymode_meshes::{CellId, EdgeId};
use serde_json::Value;

use super::ManualStep;
use crate::error::{Error, Place, unknown};
use crate::expression::{Expression, Parameters};
use crate::vem::element::Trace;
use crate::vem::integrals::Piece;

/// What is integrated over. The name `all` is the whole domain, or its whole boundary.
pub enum Support {
    Region(String),
    Cells(Vec<usize>),
    Boundary(String),
}

impl ManualStep {
    pub(super) fn cell(&self, cell: usize) -> Result<CellId, Error> {
        below(cell, self.taken.solved.mesh().cell_count(), "cell").map(CellId::new)
    }

    pub(super) fn field(&self, field: usize) -> Result<usize, Error> {
        let fields = &self.taken.solved.solution.problem.fields;
        match fields[below(field, fields.len(), "field")?].trace() {
            Trace::Tangential | Trace::None => {
                Err(Error::Input(format!("field {field} is no scalar virtual function: see a mode's `fields`")))
            }
            _ => Ok(field),
        }
    }

    /// As in a boundary condition, a name's edges inside the domain do not count.
    pub(super) fn pieces(&self, support: &Support) -> Result<Vec<Piece>, Error> {
        let mesh = self.taken.solved.mesh();
        let whole = |cell| Piece { cell, edge: None };
        let side = |edge: EdgeId| Piece { cell: mesh.edge_cells(edge).0, edge: Some(edge) };
        Ok(match support {
            Support::Cells(cells) => cells.iter().map(|&cell| self.cell(cell).map(whole)).collect::<Result<_, _>>()?,
            Support::Region(name) if name == "all" => mesh.cells().map(whole).collect(),
            Support::Region(name) => named(mesh.regions(), name, "region")?.map(whole).collect(),
            Support::Boundary(name) if name == "all" => mesh.boundary_edges().map(side).collect(),
            Support::Boundary(name) => {
                named(mesh.boundaries(), name, "boundary")?.filter(|&edge| mesh.is_boundary(edge)).map(side).collect()
            }
        })
    }

    /// Compiles a formula in x, y and the study's parameters. `argument` names it in messages.
    pub(super) fn formula(&self, text: &str, argument: &str) -> Result<Expression, Error> {
        let study = self.taken.study();
        let place = Place::new(argument, "");
        // The keys of a sweep's first point stand for the whole sweep, so its own values take precedence.
        let written = study.filled()["parameters"].as_object().into_iter().flatten();
        let swept = study.swept.iter().filter_map(|(key, value)| Some((key.strip_prefix("parameters.")?, value)));
        let values: BTreeMap<&str, &Value> = written.map(|(name, value)| (name.as_str(), value)).chain(swept).collect();
        let entry = |(name, value): (&str, &Value)| {
            (name.to_owned(), value.as_str().map_or_else(|| value.to_string(), str::to_owned), place.child(name))
        };
        Expression::parse(text, &Parameters::new(values.into_iter().map(entry).collect(), false)?, &place)
    }
}

pub(super) fn below(number: usize, count: usize, what: &str) -> Result<usize, Error> {
    match count {
        _ if number < count => Ok(number),
        1 => Err(Error::Input(format!("there is no {what} {number}: the only {what} is 0"))),
        _ => Err(Error::Input(format!("there is no {what} {number}: there are {count}, numbered from 0"))),
    }
}

fn named<T: Copy>(sets: &BTreeMap<String, Vec<T>>, name: &str, what: &str) -> Result<impl Iterator<Item = T>, Error> {
    let members = sets.get(name).ok_or_else(|| {
        let known: Vec<_> = sets.keys().map(String::as_str).filter(|&name| name != "all").chain(["all"]).collect();
        Error::Input(unknown(what, name, &known))
    })?;
    Ok(members.iter().copied())
}

//! The names that `[parameters]` defines.

use std::cell::Cell;

use super::parse::{self, Parameter, RESERVED, Variables};
use super::tokens::{self, Token};
use crate::error::{Error, Place};

const MAX_PARAMETERS: usize = 1000;

/// Named formulas, which may use each other.
#[derive(Default)]
pub(crate) struct Parameters {
    pub(super) entries: Vec<Parameter>,
    is_solid: bool,
}

impl Parameters {
    /// From names, formulas and where they stand. In a solid `z` is a coordinate, unless a parameter has that name.
    pub fn new(entries: Vec<(String, String, Place)>, is_solid: bool) -> Result<Self, Error> {
        if let Some((.., place)) = entries.get(MAX_PARAMETERS) {
            return Err(Error::input(place, format!("a study may have at most {MAX_PARAMETERS} parameters")));
        }
        let entries = entries.into_iter().map(|(name, formula, place)| {
            if RESERVED.split(' ').any(|reserved| reserved == name) {
                return Err(Error::input(&place, format!("`{name}` already has a meaning in expressions")));
            }
            if tokens::first(&name).0 != Token::Name(&name) {
                let cause = "a name is a letter, then letters, digits or `_`, and none of `and`, `or`, `not`";
                return Err(Error::input(&place, cause));
            }
            Ok(Parameter { name, formula, place, used: Cell::new(false) })
        });
        let own = Self { entries: entries.collect::<Result<_, _>>()?, is_solid };
        for entry in &own.entries {
            parse::compile(&entry.formula, own.coordinates(), &own.entries, &entry.place)?;
        }
        own.entries.iter().for_each(|entry| entry.used.set(false));
        Ok(own)
    }

    pub fn is_solid(&self) -> bool {
        self.is_solid
    }

    pub(super) fn coordinates(&self) -> Variables {
        Variables::Coordinates(if self.is_solid { &["x", "y", "z"] } else { &["x", "y"] })
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// Where a parameter is defined.
    pub fn place_of(&self, name: &str) -> Option<&Place> {
        self.entries.iter().find(|entry| entry.name == name).map(|entry| &entry.place)
    }

    /// Those that no expression has used so far.
    pub fn unused(&self) -> impl Iterator<Item = (&str, &Place)> {
        self.entries.iter().filter(|entry| !entry.used.get()).map(|entry| (entry.name.as_str(), &entry.place))
    }
}

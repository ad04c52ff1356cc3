//! Reading typed values from the tree, with a complaint for each way they can be wrong.

use std::fmt::Display;
use std::ops::RangeInclusive;

use num_complex::Complex64;
use serde_json::Value as Json;

use super::tree::{Node, Value, hint};
use crate::choice::Choice;
use crate::error::{Error, Place, unknown};
use crate::expression::{Expression, Parameters};

/// A table whose keys are known. Defaults are written into it as they are asked for.
pub(super) struct Section<'a> {
    entries: &'a mut Vec<(String, Node)>,
    pub place: Place,
}

impl<'a> Section<'a> {
    /// Opens a table with keys of the user's choosing.
    pub fn open_any(node: &'a mut Node) -> Result<Self, Error> {
        let complaint = node.expected("a table of keys");
        match &mut node.value {
            Value::Table(entries) => Ok(Self { entries, place: node.place.clone() }),
            _ => Err(complaint),
        }
    }

    pub fn open(node: &'a mut Node, keys: &[&str]) -> Result<Self, Error> {
        let section = Self::open_any(node)?;
        section.allow(keys)?;
        Ok(section)
    }

    pub fn allow(&self, keys: &[&str]) -> Result<(), Error> {
        let Some((key, node)) = self.entries().find(|(key, _)| !keys.contains(key)) else {
            return Ok(());
        };
        Err(node.error(match super::tables::home_of(key) {
            Some(home) => format!("unknown key `{key}` here; it belongs under [{home}]"),
            None => unknown("key", key, keys),
        }))
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &Node)> {
        self.entries.iter().map(|(key, node)| (key.as_str(), node))
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// Reads a key that has no default.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(&Node) -> Result<T, Error>) -> Result<Option<T>, Error> {
        self.get(key).map(read).transpose()
    }

    pub fn or(&mut self, key: &str, default: impl Into<Json>) -> &mut Node {
        let at = self.entries.iter().position(|entry| entry.0 == key).unwrap_or_else(|| {
            let node = Node::from_json(&default.into(), self.place.child(key).unwritten());
            self.entries.push((key.into(), node));
            self.entries.len() - 1
        });
        &mut self.entries[at].1
    }

    /// The table under `key`, which is empty by default.
    pub fn table(&mut self, key: &str) -> &mut Node {
        self.or(key, Json::Null)
    }

    /// The tables written as `[[key]]`. A single `[key]` reads as one of them.
    pub fn tables(&mut self, key: &str) -> &mut [Node] {
        let node = self.or(key, Json::Array(Vec::new()));
        match node {
            Node { value: Value::List(items), .. } => items,
            _ => std::slice::from_mut(node),
        }
    }

    pub fn require(&self, key: &str, why: &str) -> Result<&Node, Error> {
        self.get(key).ok_or_else(|| Error::input(&self.place, format!("`{key}` is missing: {why}")))
    }

    /// Refuses keys that would have no effect.
    pub fn forbid(&self, keys: &[&str], why: &str) -> Result<(), Error> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |node| Err(node.error(why)))
    }

    pub fn place_of(&self, key: &str) -> Place {
        self.get(key).map_or_else(|| self.place.child(key).unwritten(), |node| node.place.clone())
    }
}

impl Node {
    pub fn error(&self, message: impl Display) -> Error {
        Error::input(&self.place, message)
    }

    pub fn expected(&self, what: impl Display) -> Error {
        let found = match &self.value {
            Value::List(items) => format!("a list of {}", items.len()),
            Value::Table(_) => "a table".into(),
            _ => self.to_json().to_string().chars().take(80).collect(),
        };
        let hint = match &self.value {
            Value::Text(text)
                if text.trim().parse::<f64>().is_ok_and(f64::is_finite) || text == "true" || text == "false" =>
            {
                "; write it without quotes"
            }
            Value::Text(text) => hint(text),
            _ => "",
        };
        self.error(format!("expected {what}, found {found}{hint}"))
    }

    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.value, Value::Text(text) if text == word)
    }

    pub fn number(&self) -> Result<f64, Error> {
        match self.value {
            Value::Integer(n) => Ok(n as f64),
            Value::Float(x) if x.abs() <= 1e100 => Ok(x),
            Value::Float(_) => Err(self.expected("a number of size at most 1e100")),
            _ => Err(self.expected("a number")),
        }
    }

    /// A number that passes `test`, which `what` puts in words.
    pub fn number_that(&self, what: &str, test: impl Fn(f64) -> bool) -> Result<f64, Error> {
        match (self.number(), &self.value) {
            (Ok(x), _) if test(x) => Ok(x),
            (Err(too_large), &Value::Float(x)) if x.is_finite() && test(x) => Err(too_large),
            _ => Err(self.expected(what)),
        }
    }

    pub fn positive(&self) -> Result<f64, Error> {
        self.number_that("a number above 0", |x| x > 0.0)
    }

    /// A whole number, which may be written as `1e6`.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<usize, Error> {
        let n = match self.value {
            Value::Integer(n) => u64::try_from(n).ok(),
            Value::Float(x) if x >= 0.0 && x.fract() == 0.0 => Some(x as u64),
            _ => None,
        };
        n.filter(|n| range.contains(n))
            .and_then(|n| n.try_into().ok())
            .ok_or_else(|| self.expected(format!("a whole number from {} to {}", range.start(), range.end())))
    }

    pub fn boolean(&self) -> Result<bool, Error> {
        match self.value {
            Value::Boolean(flag) => Ok(flag),
            _ => Err(self.expected("true or false")),
        }
    }

    pub fn text(&self) -> Result<String, Error> {
        match &self.value {
            Value::Text(text) => Ok(text.clone()),
            _ => Err(self.expected("a string")),
        }
    }

    /// The name of a boundary or a region. Files may use numbers as names.
    pub fn name(&self) -> Result<String, Error> {
        match self.value {
            Value::Integer(n) => Ok(n.to_string()),
            _ => self.text(),
        }
    }

    pub fn choice<T: Choice>(&self) -> Result<T, Error> {
        self.among(T::ALL, |choice| choice.0).map(|choice| choice.1)
    }

    /// The one of the `choices` that this word names.
    pub fn among<'c, T>(&self, choices: &'c [T], name: impl Fn(&T) -> &str) -> Result<&'c T, Error> {
        let word = self.text()?;
        let complaint = || self.error(unknown("value", &word, &choices.iter().map(&name).collect::<Vec<_>>()));
        choices.iter().find(|choice| name(choice) == word).ok_or_else(complaint)
    }

    pub fn list<T>(&self, what: &str, read: impl Fn(&Node) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        match &self.value {
            Value::List(items) => items.iter().map(read).collect(),
            _ => Err(self.expected(what)),
        }
    }

    /// The entries of a list, or else this value alone.
    pub fn one_or_many(&self) -> &[Node] {
        match &self.value {
            Value::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    /// Like [`Self::one_or_many`], with nothing listed twice.
    pub fn distinct<T: PartialEq>(&self, read: impl Fn(&Node) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut values = Vec::new();
        for node in self.one_or_many() {
            let value = read(node)?;
            if values.contains(&value) {
                return Err(node.error(format!("{} is listed twice", node.to_json())));
            }
            values.push(value);
        }
        Ok(values)
    }

    pub fn array<T, const N: usize>(
        &self,
        what: &str,
        read: impl Fn(&Node) -> Result<T, Error>,
    ) -> Result<[T; N], Error> {
        self.list(what, read)?.try_into().map_err(|_| self.expected(what))
    }

    pub fn points(&self) -> Result<Vec<[f64; 2]>, Error> {
        self.list("a list of points [[x, y], …]", |point| point.array("a point [x, y]", Node::number))
    }

    pub fn complex(&self) -> Result<Complex64, Error> {
        match self.value {
            Value::Integer(_) | Value::Float(_) => self.number().map(Complex64::from),
            _ => self.array("a number or [re, im]", Node::number).map(|[re, im]| Complex64::new(re, im)),
        }
    }

    /// The text of a number or an expression.
    pub fn formula(&self) -> Result<String, Error> {
        match &self.value {
            Value::Text(text) => Ok(text.clone()),
            Value::Integer(_) | Value::Float(_) => Ok(format!("{:e}", self.number()?)),
            _ => Err(self.expected("a number, or an expression in quotes")),
        }
    }

    /// A number, or a formula in the parameters.
    pub fn constant(&self, parameters: &Parameters) -> Result<Complex64, Error> {
        let value = self.expression(parameters)?.constant();
        let coordinates = if parameters.is_solid() { "x, y or z" } else { "x or y" };
        let value = value
            .ok_or_else(|| self.error(format!("this must be one number, so it cannot depend on {coordinates}")))?;
        if value.norm() <= 1e100 { Ok(value) } else { Err(self.expected("a number of size at most 1e100")) }
    }

    pub fn real_constant(&self, parameters: &Parameters) -> Result<f64, Error> {
        let value = self.constant(parameters)?;
        if value.im == 0.0 { Ok(value.re) } else { Err(self.expected("a real number")) }
    }

    /// A number exactly as it is written, or a real formula in the parameters.
    pub fn real(&self, parameters: &Parameters) -> Result<f64, Error> {
        if matches!(self.value, Value::Text(_)) { self.real_constant(parameters) } else { self.number() }
    }

    /// The same, if it passes `test`, which `what` puts in words.
    pub fn real_that(&self, parameters: &Parameters, what: &str, test: impl Fn(f64) -> bool) -> Result<f64, Error> {
        if !matches!(self.value, Value::Text(_)) {
            return self.number_that(what, test);
        }
        let value = self.real_constant(parameters)?;
        if test(value) { Ok(value) } else { Err(self.error(format!("expected {what}, but the formula gives {value}"))) }
    }

    pub fn length(&self, parameters: &Parameters) -> Result<f64, Error> {
        self.real_that(parameters, "a number above 0", |x| x > 0.0)
    }

    pub fn point(&self, parameters: &Parameters) -> Result<[f64; 2], Error> {
        self.array("a point [x, y]", |coordinate| coordinate.real(parameters))
    }

    pub fn expression(&self, parameters: &Parameters) -> Result<Expression, Error> {
        Expression::parse(&self.formula()?, parameters, &self.place)
    }
}

//! A study before it is checked: TOML values that remember where they were written.

use serde_json::Value as Json;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Place};

const MAX_KEY_PARTS: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub value: Value,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    Integer(i64),
    Float(f64),
    Boolean(bool),
    Text(String),
    List(Vec<Node>),
    /// In the order of writing.
    Table(Vec<(String, Node)>),
}

impl Node {
    /// Parses a whole study file.
    pub fn parse(name: &str, text: &str) -> Result<Self, Error> {
        let place = Place::new(name, text);
        let table = DeTable::parse(text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            let line = text[..text.floor_char_boundary(span.start)].rsplit('\n').next().unwrap_or("");
            let rest = text.get(span.start..).and_then(|rest| rest.lines().next()).unwrap_or("");
            let excerpt: String = line.chars().chain(rest.chars()).take(100).collect();
            let excerpt = excerpt.replace(char::is_control, " ");
            Error::input(
                &place.at(span.start),
                format!("{}, in `{}`{}", error.message(), excerpt.trim(), hint(&excerpt)),
            )
        })?;
        Ok(Self { value: table_of(table.get_ref(), &place)?, place })
    }

    /// Parses the right side of `--set`: TOML, or else a bare string.
    pub fn parse_argument(text: &str, place: Place) -> Result<Self, Error> {
        match DeValue::parse(text) {
            Ok(value) if !value.get_ref().is_datetime() => node_of(&value, place),
            Err(error) if text.starts_with(['[', '{', '"', '\'']) => {
                Err(Error::input(&place, format!("the value is not TOML: {}", error.message())))
            }
            _ => Ok(Self { value: Value::Text(text.into()), place }),
        }
    }

    pub fn from_json(json: &Json, place: Place) -> Self {
        let value = match json {
            Json::Bool(flag) => Value::Boolean(*flag),
            Json::Number(n) => n.as_i64().map_or(Value::Float(n.as_f64().unwrap_or(0.0)), Value::Integer),
            Json::String(text) => Value::Text(text.clone()),
            Json::Array(items) => Value::List(items.iter().map(|item| Self::from_json(item, place.clone())).collect()),
            Json::Null => Value::Table(Vec::new()),
            Json::Object(entries) => {
                let given = entries.iter().filter(|(_, value)| !value.is_null());
                Value::Table(
                    given.map(|(key, value)| (key.clone(), Self::from_json(value, place.child(key)))).collect(),
                )
            }
        };
        Self { value, place }
    }

    pub fn to_json(&self) -> Json {
        match &self.value {
            Value::Integer(n) => (*n).into(),
            Value::Float(x) => (*x).into(),
            Value::Boolean(flag) => (*flag).into(),
            Value::Text(text) => text.as_str().into(),
            Value::List(items) => items.iter().map(Self::to_json).collect(),
            Value::Table(entries) => {
                Json::Object(entries.iter().map(|(key, node)| (key.clone(), node.to_json())).collect())
            }
        }
    }

    /// An entry of a table.
    pub fn get(&self, key: &str) -> Option<&Node> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.0 == key).map(|entry| &entry.1)
    }

    /// Takes an entry out of a table.
    pub fn remove(&mut self, key: &str) -> Option<Node> {
        let Value::Table(entries) = &mut self.value else { return None };
        Some(entries.remove(entries.iter().position(|entry| entry.0 == key)?).1)
    }

    /// Puts `node` at `path`, making tables on the way. Entries of lists count from 1.
    pub fn set(&mut self, path: &[String], node: Node) -> Result<(), Error> {
        let mut target = self;
        for (depth, key) in path.iter().enumerate() {
            let parent = path[..depth].join(".");
            target = match &mut target.value {
                Value::Table(entries) => {
                    let at = entries.iter().position(|entry| entry.0 == *key).unwrap_or_else(|| {
                        let place = node.place.named(&parent).child(key);
                        entries.push((key.clone(), Node { value: Value::Table(Vec::new()), place }));
                        entries.len() - 1
                    });
                    &mut entries[at].1
                }
                Value::List(items) => {
                    let count = items.len();
                    let index = key.parse::<usize>().ok().and_then(|n| n.checked_sub(1));
                    index.and_then(|index| items.get_mut(index)).ok_or_else(|| {
                        let cause = format!(
                            "`{parent}` is a list of {count}: pick an entry by its number from 1, as in `{parent}.1`"
                        );
                        Error::input(&node.place, cause)
                    })?
                }
                _ => return Err(Error::input(&node.place, format!("`{parent}` has no keys"))),
            };
        }
        *target = node;
        Ok(())
    }
}

/// What a word processor, a habit or a formula without quotes may have done to a line.
pub(super) fn hint(line: &str) -> &'static str {
    let value = line.split_once('=').map_or(line, |(_, value)| value).split('#').next().unwrap_or("").trim();
    let is_digits = |part: &str| part.starts_with(|c: char| c.is_ascii_digit()) && part.parse::<f64>().is_ok();
    match value.trim_start_matches('-').split_once(',') {
        _ if line.contains(['“', '”', '„', '‘', '’', '«', '»']) => "; write straight quotes, \" or '",
        _ if value.contains(['−', '–']) => "; write the minus sign as a hyphen, -",
        Some((whole, fraction)) if is_digits(whole) && is_digits(fraction) => {
            "; write a decimal point, not a comma, and no separator of thousands"
        }
        _ if line.contains('=')
            && !value.contains(['"', '\'', '[', '{'])
            && value.contains(|c: char| c.is_alphabetic() || "*/^".contains(c)) =>
        {
            "; a word or a formula needs quotes"
        }
        _ => "",
    }
}

/// Splits `sweep."method.alpha"` at the dots outside quotes.
pub(super) fn split_key(key: &str, place: &Place) -> Result<Vec<String>, Error> {
    let (mut parts, mut part, mut quoted) = (Vec::new(), String::new(), false);
    for c in key.chars().chain(['.']) {
        match c {
            '"' | '\'' => quoted = !quoted,
            '.' if !quoted => parts.push(std::mem::take(&mut part).trim().to_owned()),
            _ => part.push(c),
        }
    }
    if quoted || parts.len() > MAX_KEY_PARTS || parts.iter().any(String::is_empty) {
        return Err(Error::input(place, "expected a key such as `method.order`"));
    }
    Ok(parts)
}

fn table_of(table: &DeTable, place: &Place) -> Result<Value, Error> {
    let mut entries: Vec<_> = table.iter().collect();
    entries.sort_by_key(|(key, _)| key.span().start);
    let nodes = entries.into_iter().map(|(key, value)| {
        let place = place.child(key.get_ref()).at(key.span().start);
        Ok((key.get_ref().to_string(), node_of(value, place)?))
    });
    nodes.collect::<Result<_, _>>().map(Value::Table)
}

fn node_of(value: &Spanned<DeValue>, place: Place) -> Result<Node, Error> {
    let value = match value.get_ref() {
        DeValue::String(text) => Value::Text(text.to_string()),
        DeValue::Boolean(flag) => Value::Boolean(*flag),
        DeValue::Integer(n) => i64::from_str_radix(n.as_str(), n.radix())
            .map(Value::Integer)
            .map_err(|_| Error::input(&place, "the number is too large"))?,
        DeValue::Float(x) => match x.as_str().parse::<f64>() {
            Ok(x) if x.is_finite() => Value::Float(x),
            // Results store the study as JSON, which has no infinity.
            Ok(x) if x.is_infinite() && place.key().contains("between") => Value::Text(x.to_string()),
            _ => return Err(Error::input(&place, format!("{} is not a finite number", x.as_str()))),
        },
        DeValue::Datetime(_) => return Err(Error::input(&place, "no key takes a date or a time")),
        DeValue::Array(items) => {
            Value::List(items.iter().map(|item| node_of(item, place.at(item.span().start))).collect::<Result<_, _>>()?)
        }
        DeValue::Table(table) => table_of(table, &place)?,
    };
    Ok(Node { value, place })
}

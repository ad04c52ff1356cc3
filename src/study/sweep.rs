//! `[sweep]`: lists of values for keys, and their combinations.

use serde_json::{Map, Value as Json};

use super::read::Section;
use super::tree::{Node, Value, split_key};
use crate::error::Error;
use crate::expression::Parameters;

pub(super) const MAX_POINTS: usize = 10_000;
const RANGE: &[&str] = &["from", "to", "points", "log"];

#[derive(Default)]
pub(super) struct Sweep {
    axes: Vec<Axis>,
}

struct Axis {
    path: Vec<String>,
    values: Vec<Node>,
}

impl Sweep {
    /// Reads the table, without the keys that an argument has `pinned`.
    pub fn read(node: &Node, pinned: &[Vec<String>]) -> Result<Self, Error> {
        let mut sweep = Self::default();
        sweep.add(&[], node)?;
        sweep.axes.retain(|axis| !pinned.contains(&axis.path));
        if sweep.points() > MAX_POINTS {
            return Err(node.error(format!("the sweep has more than {MAX_POINTS} combinations")));
        }
        Ok(sweep)
    }

    /// Keys without quotes arrive as nested tables, and mean the same.
    fn add(&mut self, path: &[String], node: &Node) -> Result<(), Error> {
        match &node.value {
            Value::Table(entries) if !path.is_empty() && entries.iter().any(is_range_entry) => {
                self.set_axis(path, range(node.clone())?);
                Ok(())
            }
            Value::Table(entries) => entries
                .iter()
                .try_for_each(|(key, node)| self.add(&[path, &split_key(key, &node.place)?].concat(), node)),
            _ if path.is_empty() => Err(node.expected("a table of keys")),
            Value::List(values) if !values.is_empty() => {
                self.set_axis(path, values.clone());
                Ok(())
            }
            _ => Err(node.expected("a list of the values to try, or { from = 0, to = 1, points = 11 }")),
        }
    }

    fn set_axis(&mut self, path: &[String], values: Vec<Node>) {
        self.axes.retain(|axis| axis.path != path);
        self.axes.push(Axis { path: path.to_vec(), values });
    }

    pub fn is_empty(&self) -> bool {
        self.axes.is_empty()
    }

    pub fn paths(&self) -> impl Iterator<Item = &[String]> {
        self.axes.iter().map(|axis| axis.path.as_slice())
    }

    pub fn points(&self) -> usize {
        self.axes.iter().fold(1, |count, axis| count.saturating_mul(axis.values.len()))
    }

    /// Writes one combination into `tree`, and returns its values. The last key varies fastest.
    pub fn apply(&self, point: usize, tree: &mut Node) -> Result<Map<String, Json>, Error> {
        let mut stride = self.points();
        let mut values = Map::new();
        for axis in &self.axes {
            stride /= axis.values.len();
            let value = &axis.values[point / stride % axis.values.len()];
            values.insert(axis.path.join("."), value.to_json());
            tree.set(&axis.path, value.clone())?;
        }
        Ok(values)
    }

    pub fn to_json(&self) -> Json {
        let list = |axis: &Axis| axis.values.iter().map(Node::to_json).collect();
        Json::Object(self.axes.iter().map(|axis| (axis.path.join("."), list(axis))).collect())
    }
}

/// A parameter may be called `from` too, but then it has a list or a range.
fn is_range_entry((key, node): &(String, Node)) -> bool {
    RANGE.contains(&key.as_str()) && !matches!(node.value, Value::List(_) | Value::Table(_))
}

/// The values of `{ from, to, points, log }`, in equal steps or equal ratios.
fn range(mut node: Node) -> Result<Vec<Node>, Error> {
    let mut section = Section::open(&mut node, RANGE)?;
    let is_logarithmic = section.or("log", false).boolean()?;
    let need = |key| section.require(key, "a range is { from = 0, to = 1, points = 11 }");
    let [from, to] = [need("from")?, need("to")?].map(|end| end.real_constant(&Parameters::default()));
    let (from, to) = (from?, to?);
    let points = need("points")?.whole(2..=MAX_POINTS as u64)?;
    if is_logarithmic && (from == 0.0 || to == 0.0 || from.signum() != to.signum()) {
        return Err(Error::input(
            &section.place,
            "with `log = true`, `from` and `to` must have one sign, and not be 0",
        ));
    }
    let value = |index: usize| {
        let share = index as f64 / (points - 1) as f64;
        let value = if is_logarithmic { from * (to / from).powf(share) } else { from + share * (to - from) };
        match index {
            0 => from,
            _ if index == points - 1 => to,
            _ => shortest_decimal(value, if is_logarithmic { value.abs() } else { from.abs().max(to.abs()) }),
        }
    };
    let values: Vec<_> = (0..points).map(value).collect();
    let are_whole = values.iter().all(|value| value.fract() == 0.0 && value.abs() < 1e15);
    let typed = |value: f64| if are_whole { Value::Integer(value as i64) } else { Value::Float(value) };
    Ok(values.into_iter().map(|value| Node { value: typed(value), place: section.place.clone() }).collect())
}

/// The shortest decimal within the round-off of numbers of this `size`, so that three tenths are written as 0.3.
fn shortest_decimal(value: f64, size: f64) -> f64 {
    let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let is_close = |other: &f64| (other - value).abs() <= 16.0 * f64::EPSILON * size;
    std::iter::once(0.0).chain(rounded).find(is_close).unwrap_or(value)
}

/// Leaves in `common` only what `other` agrees with, and the written value where they differ.
pub(super) fn keep_common(common: &mut Json, other: &Json, written: &Json) {
    let Json::Object(entries) = common else { return };
    entries.retain(|key, value| {
        if value.is_object() {
            keep_common(value, &other[key], &written[key]);
        } else if *value != other[key] {
            value.clone_from(&written[key]);
        }
        !value.is_null()
    });
}

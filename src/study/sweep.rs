//! `[sweep]`: lists of values for keys, and their combinations.

use serde_json::{Map, Value as Json};

use super::tree::{Node, Value, split_key};
use crate::error::Error;

const MAX_POINTS: usize = 10_000;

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
            Value::Table(entries) => entries
                .iter()
                .try_for_each(|(key, node)| self.add(&[path, &split_key(key, &node.place)?].concat(), node)),
            _ if path.is_empty() => Err(node.expected("a table of keys")),
            Value::List(values) if !values.is_empty() => {
                self.axes.retain(|axis| axis.path != path);
                self.axes.push(Axis { path: path.to_vec(), values: values.clone() });
                Ok(())
            }
            _ => Err(node.expected("a list of the values to try")),
        }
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

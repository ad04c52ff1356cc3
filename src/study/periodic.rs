//! `[periodic]`.

use polymode_meshes::{Point, geometry};
use serde_json::json;

use super::path::{self, PathPoint};
use super::read::Section;
use super::tables::PERIODIC;
use super::tree::{Node, Value};
use crate::error::{Error, Place};
use crate::expression::Parameters;

/// Two vectors span a lattice if the sine of their angle is above this.
const LEAST_SINE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(crate) struct Periodic {
    /// One or two translations.
    pub lattice: Vec<Point>,
    pub wavevector: Point,
    pub path: Option<PathPoint>,
    /// Of `lattice`.
    pub place: Place,
}

impl Periodic {
    /// `on_path` is the number of the point, from 0, if there is a path.
    pub(super) fn read(node: &mut Node, parameters: &Parameters, on_path: usize) -> Result<Self, Error> {
        let mut section = Section::open(node, PERIODIC)?;
        let lattice =
            lattice(section.require("lattice", "give one or two translations, as in [[1, 0], [0, 1]]")?, parameters)?;
        let (wavevector, path) = if section.get("path").is_some() {
            section.forbid(&["wavevector"], "give `wavevector` or `path`, not both")?;
            let (wavevector, point) = path::read(&mut section, &lattice, parameters, on_path)?;
            (wavevector, Some(point))
        } else {
            section.forbid(&["points"], "only a `path` has points")?;
            (section.or("wavevector", json!([0, 0])).array("a vector [kx, ky]", |k| k.real(parameters))?, None)
        };
        Ok(Self { lattice, wavevector, path, place: section.place_of("lattice") })
    }
}

fn lattice(node: &Node, parameters: &Parameters) -> Result<Vec<Point>, Error> {
    let what = "one or two translations, as in [[1, 0], [0, 1]]";
    let are_lists = node.one_or_many().iter().all(|own| matches!(own.value, Value::List(_)));
    let vectors = if are_lists { node.list(what, |own| own.point(parameters))? } else { Vec::new() };
    match vectors[..] {
        [] | [_, _, _, ..] => Err(node.expected(what)),
        _ if vectors.contains(&[0.0; 2]) => Err(node.error("a translation cannot be zero")),
        [a, b] if geometry::cross(a, b).abs() <= LEAST_SINE * geometry::norm(a) * geometry::norm(b) => {
            Err(node.error("the two translations are parallel; for a strip, give only one"))
        }
        _ => Ok(vectors),
    }
}

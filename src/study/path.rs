//! `periodic.path`: a broken line through the Brillouin zone, and the wavevectors along it.

use std::f64::consts::{PI, TAU};

use polymode_meshes::{Point, geometry};

use super::read::Section;
use super::tree::{Node, Value};
use crate::error::{Error, unknown};
use crate::expression::Parameters;

const MAX_POINTS: u64 = 1000;
const POINTS_PER_LEG: usize = 10;
/// A lattice is square, rectangular or hexagonal if its lengths and its cosine are so to this.
const REGULAR: f64 = 1e-4;

/// Where a wavevector lies on its path.
#[derive(Clone, Debug)]
pub(crate) struct PathPoint {
    /// From 0, and how many the path has.
    pub index: usize,
    pub count: usize,
    /// Along the path, from its start.
    pub distance: f64,
    /// Its label, if it is a corner.
    pub corner: Option<String>,
}

/// The point of this `index`.
pub(super) fn read(
    section: &mut Section,
    lattice: &[Point],
    parameters: &Parameters,
    index: usize,
) -> Result<(Point, PathPoint), Error> {
    let node = section.require("path", "")?;
    let what = "a list of at least two corners, as in [\"G\", \"X\", \"M\", \"G\"]";
    let corners = node.list(what, |own| corner(own, lattice, parameters))?;
    let lengths: Vec<_> = corners.windows(2).map(|leg| geometry::distance(leg[0].0, leg[1].0)).collect();
    if lengths.is_empty() || corners.len() as u64 > MAX_POINTS {
        return Err(node.expected(format!("{what}, and at most {MAX_POINTS}")));
    }
    if let Some(leg) = lengths.iter().position(|&length| length == 0.0) {
        return Err(node.one_or_many()[leg + 1].error("this corner is the same as the one before"));
    }
    let usual = (POINTS_PER_LEG * lengths.len() + 1).min(MAX_POINTS as usize);
    let count = section.or("points", usual).whole(corners.len() as u64..=MAX_POINTS)?;

    let (mut step, mut distance) = (index, 0.0);
    for (leg, steps) in steps(&lengths, count - 1).into_iter().enumerate() {
        if step < steps {
            let share = step as f64 / steps as f64;
            let corner = (step == 0).then(|| corners[leg].1.clone());
            let point = PathPoint { index, count, distance: distance + share * lengths[leg], corner };
            return Ok((geometry::lerp(corners[leg].0, corners[leg + 1].0, share), point));
        }
        (step, distance) = (step - steps, distance + lengths[leg]);
    }
    let (wavevector, label) = corners[lengths.len()].clone();
    Ok((wavevector, PathPoint { index, count, distance, corner: Some(label) }))
}

/// The steps of each leg. Each further one goes to the leg whose steps are longest.
fn steps(lengths: &[f64], total: usize) -> Vec<usize> {
    let mut steps = vec![1; lengths.len()];
    for _ in lengths.len()..total {
        let step = |leg: usize| lengths[leg] / steps[leg] as f64;
        let longest =
            (0..lengths.len()).fold(0, |best, leg| if step(leg) > (1.0 + REGULAR) * step(best) { leg } else { best });
        steps[longest] += 1;
    }
    steps
}

/// Its wavevector and its label.
fn corner(node: &Node, lattice: &[Point], parameters: &Parameters) -> Result<(Point, String), Error> {
    let Value::Text(word) = &node.value else {
        let [x, y] = node.array("the name of a corner, or a wavevector [kx, ky]", |k| k.real(parameters))?;
        let shown = |k: f64| format!("{k:.2e}").parse().unwrap_or(k);
        return Ok(([x, y], format!("({}, {})", shown(x), shown(y))));
    };
    if ["G", "Γ", "Gamma"].contains(&word.as_str()) {
        return Ok(([0.0; 2], "Γ".into()));
    }
    let named = named_corners(lattice);
    let names: Vec<_> = ["G"].into_iter().chain(named.iter().map(|own| own.0)).collect();
    let found = named.iter().find(|own| own.0 == word).map(|own| (own.1, word.clone()));
    found.ok_or_else(|| match named[..] {
        [] => {
            node.error("only square, rectangular and hexagonal lattices have named corners; give a wavevector [kx, ky]")
        }
        _ => node.error(unknown("corner of this lattice's zone", word, &names)),
    })
}

/// The corners of the irreducible zone, but for its centre.
fn named_corners(lattice: &[Point]) -> Vec<(&'static str, Point)> {
    let (a, b) = match *lattice {
        [a, b] => (a, b),
        _ => return vec![("X", geometry::scale(lattice[0], PI / geometry::dot(lattice[0], lattice[0])))],
    };
    // The wavevector with k·a = 2πs and k·b = 2πt.
    let at = |s: f64, t: f64| [s * b[1] - t * a[1], t * a[0] - s * b[0]].map(|k| TAU * k / geometry::cross(a, b) + 0.0);
    let cosine = geometry::dot(a, b) / (geometry::norm(a) * geometry::norm(b));
    let is_rhombic = (geometry::norm(a) / geometry::norm(b) - 1.0).abs() < REGULAR;
    if cosine.abs() < REGULAR {
        vec![("X", at(0.5, 0.0)), ("Y", at(0.0, 0.5)), ("M", at(0.5, 0.5)), ("S", at(0.5, 0.5))]
    } else if is_rhombic && (cosine - 0.5).abs() < REGULAR {
        vec![("M", at(0.5, 0.5)), ("K", at(2.0 / 3.0, 1.0 / 3.0))]
    } else if is_rhombic && (cosine + 0.5).abs() < REGULAR {
        vec![("M", at(0.5, 0.0)), ("K", at(2.0 / 3.0, -1.0 / 3.0))]
    } else {
        Vec::new()
    }
}

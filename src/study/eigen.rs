//! `[eigen]`.

use std::f64::consts::TAU;

use num_complex::Complex64;
use polymode_pencils::{Nearness, Wanted};

use super::read::Section;
use super::tables::EIGEN;
use super::tree::{Node, Value};
use crate::equations::Equation;
use crate::error::Error;
use crate::expression::Parameters;
use crate::solve::EigenOptions;

pub(super) const MAX_COUNT: u64 = 1000;

pub(super) fn read(node: &mut Node, equation: &Equation, parameters: &Parameters) -> Result<EigenOptions, Error> {
    let mut section = Section::open(node, EIGEN)?;
    if !equation.has_frequency {
        let cause = format!("the eigenvalues of `{}` are no frequencies: use `near` or `between`", equation.name);
        section.forbid(&["near_frequency", "between_frequencies"], &cause)?;
    }
    let wanted = wanted(&mut section, equation.falls, parameters)?;
    let (count_key, most) = match wanted {
        Wanted::Lowest { count } | Wanted::Near { count, .. } => ("count", count as u64),
        Wanted::Between { .. } if section.get("between").is_some() => ("between", MAX_COUNT),
        Wanted::Between { .. } => ("between_frequencies", MAX_COUNT),
    };
    let wanted = (equation.wanted)(wanted).map_err(|cause| Error::input(&section.place_of(count_key), cause))?;
    let track = match section.or("track", "all") {
        node if node.is_word("all") => None,
        node if node.one_or_many().is_empty() => return Err(node.expected("at least one mode")),
        node => Some(node.distinct(|mode| Ok(mode.whole(1..=most)? - 1))?),
    };
    let tolerance = |node: &Node| node.number_that("a number above 0 and below 1", |x| x > 0.0 && x < 1.0);
    Ok(EigenOptions {
        wanted,
        tolerance: section.read("tolerance", tolerance)?,
        track,
        solver: section.or("solver", "builtin").choice()?,
        count_place: section.place_of(count_key),
        track_place: section.place_of("track"),
    })
}

/// `falls` tells whether the spectrum has an upper end.
fn wanted(section: &mut Section, falls: bool, parameters: &Parameters) -> Result<Wanted, Error> {
    let all_in_range = |key| format!("`{key}` takes all eigenvalues in its range: drop this key");
    if let Some(node) = section.get("between") {
        section.forbid(&["count", "near", "near_frequency", "between_frequencies"], &all_in_range("between"))?;
        let [from, to] = range(node, falls, |end| end.real_constant(parameters))?;
        return Ok(Wanted::Between { from, to });
    }
    if let Some(node) = section.get("between_frequencies") {
        section.forbid(&["count", "near", "near_frequency"], &all_in_range("between_frequencies"))?;
        let [from, to] = range(node, falls, |end| frequency(end, parameters))?;
        // Round-off may leave the eigenvalue of a rigid motion below zero.
        let from = if from > 0.0 { eigenvalue_of(from) } else { f64::NEG_INFINITY };
        return Ok(Wanted::Between { from, to: eigenvalue_of(to) });
    }
    let count = section.or("count", 1).whole(1..=MAX_COUNT)?;
    if let Some(node) = section.get("near_frequency") {
        section.forbid(&["near"], "give `near` or `near_frequency`, not both")?;
        return Ok(Wanted::Near {
            point: eigenvalue_of(frequency(node, parameters)?).into(),
            count,
            nearness: Nearness::Roots,
        });
    }
    let point = |node: &Node| match node.value {
        Value::List(_) => {
            let [re, im] = node.array("a number or [re, im]", |part| part.real_constant(parameters))?;
            Ok(Complex64::new(re, im))
        }
        _ => node.constant(parameters),
    };
    Ok(section.read("near", point)?.map_or(Wanted::Lowest { count }, |point| Wanted::near(point, count)))
}

fn range(node: &Node, falls: bool, read: impl Fn(&Node) -> Result<f64, Error>) -> Result<[f64; 2], Error> {
    let [from, to] = node.array("a range [a, b]", |end| match end {
        _ if end.is_word("-inf") => Ok(f64::NEG_INFINITY),
        _ if end.is_word("inf") && falls => Ok(f64::INFINITY),
        _ if end.is_word("inf") => {
            Err(end.error("the eigenvalues have no upper bound, so the range needs a finite one"))
        }
        _ => read(end),
    })?;
    if from < to { Ok([from, to]) } else { Err(node.error(format!("the range is empty: {from} is not below {to}"))) }
}

fn frequency(node: &Node, parameters: &Parameters) -> Result<f64, Error> {
    let value = node.real_constant(parameters)?;
    if (0.0..=1e45).contains(&value) { Ok(value) } else { Err(node.expected("a frequency from 0 to 1e45")) }
}

fn eigenvalue_of(frequency: f64) -> f64 {
    (TAU * frequency).powi(2)
}

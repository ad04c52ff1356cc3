//! `[eigen]` and `[reference]`.

use num_complex::Complex64;
use polymode_pencils::Wanted;

use super::read::Section;
use super::tables::{EIGEN, REFERENCE};
use super::tree::Node;
use crate::equations::Equation;
use crate::error::Error;
use crate::solve::EigenOptions;

const MAX_COUNT: u64 = 1000;

/// Where the values that errors are measured against come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reference {
    /// A closed form or a published value, if there is one.
    Known,
    Given(Vec<Complex64>),
    Compute,
}

pub(super) fn read(node: &mut Node, equation: &Equation) -> Result<EigenOptions, Error> {
    let mut section = Section::open(node, EIGEN)?;
    let wanted = wanted(&mut section)?;
    let (count_key, most) = match wanted {
        Wanted::Lowest { count } | Wanted::Near { count, .. } => ("count", count as u64),
        Wanted::Between { .. } => ("between", MAX_COUNT),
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

fn wanted(section: &mut Section) -> Result<Wanted, Error> {
    if let Some(node) = section.get("between") {
        section.forbid(&["count", "near"], "`between` takes all eigenvalues in its range: drop this key")?;
        let [from, to] = node.array("a range [a, b]", |end| match end {
            _ if end.is_word("-inf") => Ok(f64::NEG_INFINITY),
            _ if end.is_word("inf") => {
                Err(end.error("the eigenvalues have no upper bound, so the range needs a finite one"))
            }
            _ => end.number(),
        })?;
        if from >= to {
            return Err(node.error(format!("the range is empty: {from} is not below {to}")));
        }
        return Ok(Wanted::Between { from, to });
    }
    let count = section.or("count", 1).whole(1..=MAX_COUNT)?;
    Ok(section.read("near", Node::complex)?.map_or(Wanted::Lowest { count }, |point| Wanted::Near { point, count }))
}

impl Reference {
    pub(super) fn read(node: &mut Node) -> Result<Self, Error> {
        let mut section = Section::open(node, REFERENCE)?;
        let values = section.read("values", |node| match node.one_or_many() {
            values if values.len() as u64 > MAX_COUNT => Err(node.expected(format!("at most {MAX_COUNT} values"))),
            values => values.iter().map(Node::complex).collect::<Result<Vec<_>, _>>(),
        })?;
        let compute = section.or("compute", false);
        match (values.filter(|values| !values.is_empty()), compute.boolean()?) {
            (Some(_), true) => Err(compute.error("give `values` or `compute = true`, not both")),
            (Some(values), false) => Ok(Self::Given(values)),
            (None, true) => Ok(Self::Compute),
            (None, false) => Ok(Self::Known),
        }
    }
}

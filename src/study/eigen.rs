//! `[eigen]` and `[reference]`.

use num_complex::Complex64;

use super::Kind;
use super::read::{Section, choices};
use super::tree::Node;
use crate::error::{Error, Place};

pub(super) const KEYS: &[&str] = &["count", "near", "between", "tolerance", "track", "solver"];
pub(super) const REFERENCE_KEYS: &[&str] = &["values", "compute"];

const MAX_COUNT: u64 = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Eigen {
    pub wanted: Wanted,
    pub tolerance: Option<f64>,
    pub solver: Solver,
    /// The modes that drive refinement, from 0; `None` is all of them.
    pub track: Option<Vec<usize>>,
    /// Of `count`, or of `between`.
    pub count_place: Place,
    pub track_place: Place,
}

choices! {
    pub(crate) enum Solver { Builtin = "builtin", Slepc = "slepc" }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Wanted {
    /// Of least real part.
    Lowest {
        count: usize,
    },
    Near {
        count: usize,
        target: Complex64,
    },
    /// All whose real part lies there.
    Between {
        low: f64,
        high: f64,
    },
}

/// Where the values that errors are measured against come from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Reference {
    /// A closed form or a published value, if there is one.
    Known,
    Given(Vec<Complex64>),
    Compute,
}

impl Eigen {
    /// Those of the wanted modes that drive refinement and the tolerance.
    pub fn tracked(&self, wanted: &[usize]) -> Vec<usize> {
        match &self.track {
            Some(places) => places.iter().filter_map(|&place| wanted.get(place).copied()).collect(),
            None => wanted.to_vec(),
        }
    }

    pub(super) fn read(node: &mut Node, kind: Kind) -> Result<Self, Error> {
        let mut section = Section::open(node, KEYS)?;
        if kind == Kind::Transmission {
            section.forbid(
                &["between"],
                "nothing bounds the imaginary parts of transmission eigenvalues: use `count`, or `near`",
            )?;
        }
        let wanted = match Wanted::read(&mut section)? {
            Wanted::Lowest { count } if kind == Kind::Transmission => Wanted::Near { count, target: Complex64::ZERO },
            wanted => wanted,
        };
        let (count_key, most) = match wanted {
            Wanted::Lowest { count } | Wanted::Near { count, .. } => ("count", count as u64),
            Wanted::Between { .. } => ("between", MAX_COUNT),
        };
        let track = match section.or("track", "all") {
            node if node.is_word("all") => None,
            node if node.one_or_many().is_empty() => return Err(node.expected("at least one mode")),
            node => Some(node.distinct(|mode| Ok(mode.whole(1..=most)? - 1))?),
        };
        let tolerance = |node: &Node| node.number_that("a number above 0 and below 1", |x| x > 0.0 && x < 1.0);
        Ok(Self {
            wanted,
            tolerance: section.read("tolerance", tolerance)?,
            track,
            solver: section.or("solver", "builtin").choice()?,
            count_place: section.place_of(count_key),
            track_place: section.place_of("track"),
        })
    }
}

impl Wanted {
    /// Values of lower rank are wanted first. A rank changes no faster than its value.
    pub fn rank(self, value: Complex64) -> f64 {
        match self {
            Self::Lowest { .. } => value.re,
            Self::Near { target, .. } => (value - target).norm(),
            Self::Between { low, high } => (low - value.re).max(value.re - high),
        }
    }

    /// The rank beyond which a value is not wanted, given those that are.
    pub fn cut(self, wanted: impl Iterator<Item = Complex64>) -> f64 {
        match self {
            Self::Between { .. } => 0.0,
            _ => wanted.map(|value| self.rank(value)).fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn read(section: &mut Section) -> Result<Self, Error> {
        if let Some(node) = section.get("between") {
            section.forbid(&["count", "near"], "`between` takes all eigenvalues in its range: drop this key")?;
            let [low, high] = node.array("a range [a, b]", Node::number)?;
            if low >= high {
                return Err(node.error(format!("the range is empty: {low} is not below {high}")));
            }
            return Ok(Self::Between { low, high });
        }
        let count = section.or("count", 1).whole(1..=MAX_COUNT)?;
        let target = section.read("near", Node::complex)?;
        Ok(target.map_or(Self::Lowest { count }, |target| Self::Near { count, target }))
    }
}

impl Reference {
    pub(super) fn read(node: &mut Node) -> Result<Self, Error> {
        let mut section = Section::open(node, REFERENCE_KEYS)?;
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

//! `[refine]`.

use super::read::Section;
use super::tables::REFINE;
use super::tree::Node;
use crate::choice::Choice;
use crate::error::{Error, Place};
use crate::estimate::Indicator;
use crate::refine::{Levels, Marking, SplitRule};
use crate::results::Strategy;
use crate::vem::element::Family;

/// The factor of a solid fills in far more: on cubes of order 2 it takes about 4 GB at this size.
const SOLID_MAX_DOFS: u32 = 500_000;

#[derive(Clone, Debug)]
pub(crate) struct Refine {
    pub strategies: Vec<Strategy>,
    pub indicator: Indicator,
    pub marking: Marking,
    pub fraction: Option<f64>,
    /// `None` is each strategy's own default.
    pub levels: Option<Levels>,
    pub split: SplitRule,
    /// 0 never stops a run.
    pub tolerance: f64,
    pub tolerance_written: bool,
    pub max_dofs: usize,
    pub max_steps: usize,
    pub max_seconds: Option<f64>,
    pub error_bar: bool,
    pub indicators: bool,
    pub strategy_place: Place,
    pub max_dofs_place: Place,
}

impl Choice for Strategy {
    const ALL: &[(&str, Self)] = &Self::WORDS;
}

impl Refine {
    pub(super) fn read(node: &mut Node, element: Family, is_solid: bool) -> Result<Self, Error> {
        let mut section = Section::open(node, REFINE)?;
        let strategy = section.or("strategy", if element.supports(Strategy::Hp) { "hp" } else { "adaptive" });
        let strategies: Vec<Strategy> = strategy.distinct(Node::choice)?;
        if strategies.is_empty() {
            return Err(strategy.expected("at least one strategy"));
        }
        if let Some(missing) = strategies.iter().find(|&&strategy| !element.supports(strategy)) {
            return Err(strategy.error(format!(
                "the `{}` element has no `{missing}` strategy; `adaptive` serves every element",
                element.word()
            )));
        }
        match (strategies.contains(&Strategy::Adaptive), strategies.contains(&Strategy::Hp)) {
            (true, true) => {}
            (false, true) => _ = section.or("levels", "auto"),
            (_, false) => _ = section.or("levels", 1),
        }
        let tolerance_written = section.get("tolerance").is_some();
        let fraction = |node: &Node| node.number_that("a number above 0 and at most 1", |x| x > 0.0 && x <= 1.0);
        Ok(Self {
            strategies,
            indicator: section.or("indicator", "product").choice()?,
            marking: section.or("marking", "bulk").choice()?,
            fraction: section.read("fraction", fraction)?,
            levels: section.read("levels", levels)?,
            split: split_rule(section.or("split", "guarded"), is_solid)?,
            tolerance: section
                .or("tolerance", 1e-6)
                .number_that("a number from 0 to 1", |x| (0.0..=1.0).contains(&x))?,
            tolerance_written,
            max_dofs: section
                .or("max_dofs", if is_solid { SOLID_MAX_DOFS } else { 1_000_000 })
                .whole(1..=2_000_000_000)?,
            max_steps: section.or("max_steps", 200).whole(1..=1_000_000)?,
            max_seconds: section.read("max_seconds", Node::positive)?,
            error_bar: section.or("error_bar", true).boolean()?,
            indicators: section.or("indicators", true).boolean()?,
            strategy_place: section.place_of("strategy"),
            max_dofs_place: section.place_of("max_dofs"),
        })
    }
}

fn split_rule(node: &Node, is_solid: bool) -> Result<SplitRule, Error> {
    if is_solid && node.is_word("barycentric") {
        return Err(node.error("`barycentric` splits polygons; the cells of a solid are cut by planes"));
    }
    let rules = [("guarded", SplitRule::Guarded), ("barycentric", SplitRule::Barycentric(node.place.clone()))];
    Ok(node.among(&rules, |rule| rule.0)?.1.clone())
}

fn levels(node: &Node) -> Result<Levels, Error> {
    if node.is_word("auto") {
        return Ok(Levels::Auto);
    }
    let levels = node.whole(1..=30).map_err(|_| node.expected("\"auto\" or a whole number from 1 to 30"))?;
    Ok(Levels::Fixed(levels as u32))
}

//! `[method]`.

use super::read::{Section, choices};
use super::tree::Node;
use crate::error::{Error, Place};

pub(super) const KEYS: &[&str] = &[
    "element",
    "order",
    "max_order",
    "consistency",
    "stabilization",
    "mass_stabilization",
    "alpha",
    "beta",
    "projection_degree",
];

/// The highest polynomial order that a study may ask for.
pub(crate) const MAX_ORDER: u8 = 16;

#[derive(Clone, Debug)]
pub(crate) struct Method {
    /// `None` only where a strategy is `hp`, which picks its own.
    pub order: Option<u8>,
    /// If not, the orders in a mesh file count.
    pub order_written: bool,
    pub max_order: Option<u8>,
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
    pub alpha: f64,
    pub beta: f64,
    pub alpha_place: Place,
}

choices! {
    enum Element { Conforming = "conforming" }
}

choices! {
    pub(crate) enum Consistency { Gradient = "gradient", Elliptic = "elliptic" }
}

choices! {
    pub(crate) enum Stabilization { Diagonal = "diagonal", Mean = "mean", Identity = "identity" }
}

choices! {
    pub(crate) enum MassStabilization {
        None = "none", Diagonal = "diagonal", Mean = "mean", Identity = "identity", Boundary = "boundary",
    }
}

impl Method {
    pub(super) fn read(node: &mut Node, uses_hp: bool) -> Result<Self, Error> {
        let mut section = Section::open(node, KEYS)?;
        let element = section.or("element", "conforming");
        element.not_yet(&["nonconforming", "stabilization-free", "mixed"], "only `conforming`")?;
        let Element::Conforming = element.choice()?;
        let degree = section.or("projection_degree", "auto");
        if !degree.is_word("auto") {
            return Err(degree.error("only the `stabilization-free` element has a projection degree"));
        }
        let order_written = section.get("order").is_some();
        if !uses_hp {
            section.or("order", 1);
        }
        let order_from = |least: u8| move |node: &Node| Ok(node.whole(least.into()..=MAX_ORDER.into())? as u8);
        let order = section.read("order", order_from(1))?;
        let factor = |node: &Node| node.number_that("a number from 0 to 1e12", |x| (0.0..=1e12).contains(&x));
        Ok(Self {
            order,
            order_written,
            max_order: section.read("max_order", order_from(order.unwrap_or(1)))?,
            consistency: section.or("consistency", "gradient").choice()?,
            stabilization: section.or("stabilization", "diagonal").choice()?,
            mass_stabilization: section.or("mass_stabilization", "none").choice()?,
            alpha: factor(section.or("alpha", 1))?,
            beta: factor(section.or("beta", 1))?,
            alpha_place: section.place_of("alpha"),
        })
    }
}

//! `[method]`.

use super::Kind;
use super::read::{Section, choices};
use super::tree::Node;
use crate::error::{Error, Place};
use crate::results::Strategy;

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
pub(crate) const MAX_PROJECTION_DEGREE: usize = 15;

#[derive(Clone, Debug)]
pub(crate) struct Method {
    /// The equation whose elements are meant.
    pub kind: Kind,
    pub element: Family,
    /// Counted from 1 at the element's lowest. `None` only where a strategy is `hp`, which picks its own.
    pub order: Option<u8>,
    /// If not, the orders in a mesh file count.
    pub order_written: bool,
    pub max_order: Option<u8>,
    pub consistency: Consistency,
    pub stabilization: Stabilization,
    pub mass_stabilization: MassStabilization,
    pub alpha: f64,
    pub beta: f64,
    /// `None` is `auto`.
    pub projection_degree: Option<usize>,
    pub element_place: Place,
    pub alpha_place: Place,
    pub degree_place: Place,
}

choices! {
    pub(crate) enum Family {
        Conforming = "conforming", Nonconforming = "nonconforming", StabilizationFree = "stabilization-free", Mixed = "mixed",
    }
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

impl Family {
    pub(super) fn read(method: &mut Node, kind: Kind) -> Result<Self, Error> {
        let mut section = Section::open(method, KEYS)?;
        let element = section.or("element", "conforming");
        match element.choice()? {
            family if family == Self::Conforming || kind == Kind::ConvectionDiffusion => Ok(family),
            _ => Err(element.error(format!("`{kind}` has its own element, which is `conforming`"))),
        }
    }

    pub fn has(self, strategy: Strategy) -> bool {
        match strategy {
            Strategy::Hp => self == Self::Conforming,
            Strategy::P => self != Self::StabilizationFree,
            _ => true,
        }
    }
}

impl Method {
    /// The default method, unless this is it.
    pub fn standard(&self) -> Option<Self> {
        // The pressure is a scalar, for which the acoustic element is a mixed one.
        let kind = if self.kind == Kind::Acoustic { Kind::ConvectionDiffusion } else { self.kind };
        let usual = (Family::Conforming, Consistency::Gradient, Stabilization::Diagonal, MassStabilization::None, 1.0);
        let (element, consistency, stabilization, mass_stabilization, alpha) = usual;
        ((self.element, self.consistency, self.stabilization, self.mass_stabilization, self.alpha) != usual
            || kind != self.kind)
            .then(|| Self { kind, element, consistency, stabilization, mass_stabilization, alpha, ..self.clone() })
    }

    /// A key that the element does not use must keep its default.
    fn check(self, section: &Section) -> Result<Self, Error> {
        let is_free = self.element == Family::StabilizationFree;
        let is_bare = is_free || self.element == Family::Mixed;
        let (is_acoustic, is_bent) = (self.kind == Kind::Acoustic, self.kind.is_fourth_order());
        let is_weightless = is_bare || (is_bent && self.kind != Kind::Plate);
        let faults = [
            (
                "mass_stabilization",
                is_bent && self.mass_stabilization == MassStabilization::Boundary,
                "has no such recipe",
            ),
            ("projection_degree", !is_free && self.projection_degree.is_some(), "has no projection degree"),
            ("order", is_free && self.order != Some(1), "has order 1 only"),
            ("alpha", (is_free || is_acoustic) && self.alpha != 1.0, "does not stabilize its stiffness"),
            (
                "stabilization",
                (is_free || is_acoustic) && self.stabilization != Stabilization::Diagonal,
                "does not stabilize its stiffness",
            ),
            (
                "consistency",
                (is_bare || is_acoustic || is_bent) && self.consistency != Consistency::Gradient,
                "has no choice of consistency",
            ),
            (
                "mass_stabilization",
                is_weightless && self.mass_stabilization != MassStabilization::None,
                "has no mass stabilization",
            ),
            (
                "alpha",
                self.element == Family::Mixed && self.alpha < 1e-12,
                "needs an alpha of at least 1e-12: its flux has no inverse otherwise",
            ),
        ];
        let name =
            if self.kind == Kind::ConvectionDiffusion { self.element.to_string() } else { self.kind.to_string() };
        match faults.into_iter().find(|(_, holds, _)| *holds) {
            Some((key, _, cause)) => Err(Error::input(&section.place_of(key), format!("the `{name}` element {cause}"))),
            None => Ok(self),
        }
    }

    pub(super) fn read(node: &mut Node, kind: Kind, uses_hp: bool) -> Result<Self, Error> {
        let element = Family::read(node, kind)?;
        let mut section = Section::open(node, KEYS)?;
        let degree = section.or("projection_degree", "auto");
        let expected = |_| degree.expected(format!("\"auto\" or a whole number from 0 to {MAX_PROJECTION_DEGREE}"));
        let projection_degree = (!degree.is_word("auto"))
            .then(|| degree.whole(0..=MAX_PROJECTION_DEGREE as u64))
            .transpose()
            .map_err(expected)?;
        let order_written = section.get("order").is_some() || element == Family::StabilizationFree;
        if !uses_hp {
            // The first order locks.
            section.or("order", kind.lowest_order() + u8::from(kind == Kind::Elasticity));
        }
        let order_from = |least: u8| {
            move |node: &Node| Ok(kind.inner_order(node.whole(kind.shown_order(least).into()..=MAX_ORDER.into())? as u8))
        };
        let order = section.read("order", order_from(1))?;
        let factor = |node: &Node| node.number_that("a number from 0 to 1e12", |x| (0.0..=1e12).contains(&x));
        let method = Self {
            kind,
            element,
            projection_degree,
            element_place: section.place_of("element"),
            degree_place: section.place_of("projection_degree"),
            order,
            order_written,
            max_order: section.read("max_order", order_from(order.unwrap_or(1)))?,
            consistency: section.or("consistency", "gradient").choice()?,
            stabilization: section.or("stabilization", "diagonal").choice()?,
            mass_stabilization: section
                .or("mass_stabilization", if kind == Kind::Acoustic { "mean" } else { "none" })
                .choice()?,
            alpha: factor(section.or("alpha", 1))?,
            beta: factor(section.or("beta", 1))?,
            alpha_place: section.place_of("alpha"),
        };
        method.check(&section)
    }
}

//! `[method]`.

use super::read::Section;
use super::tables::METHOD;
use super::tree::Node;
use crate::equations::Equation;
use crate::error::{Error, Place};
use crate::expression::Parameters;
use crate::results::Strategy;
use crate::vem::element::{
    Consistency, Family, MAX_ORDER, MAX_PROJECTION_DEGREE, MassStabilization, Method, Stabilization,
};

/// The element, and the orders that it is to have. Orders count from 1 at the element's lowest.
#[derive(Clone, Debug)]
pub(crate) struct Discretization {
    pub method: Method,
    /// `None` only where a strategy is `hp`, which picks its own.
    pub order: Option<u8>,
    /// If not, the orders in a mesh file count.
    pub order_written: bool,
    pub max_order: Option<u8>,
    pub element_place: Place,
    pub alpha_place: Place,
    pub degree_place: Place,
}

/// Comes before `[refine]`, whose strategies depend on it.
pub(super) fn family(node: &mut Node, equation: &Equation, is_solid: bool) -> Result<Family, Error> {
    let mut section = Section::open(node, METHOD)?;
    let element = section.or("element", equation.families[0].word());
    let family = element.among(equation.families, |family| family.word()).copied();
    family.map_err(|error| match equation.families {
        [only] if is_solid => element.error(format!("a solid has only the `{}` element", only.word())),
        [only] => element.error(format!("`{}` has its own element, which is `{}`", equation.name, only.word())),
        _ => error,
    })
}

/// The lowest order at which the decay of the coefficients can be told.
const HP_FIRST_ORDER: u8 = 3;
/// A box of this order has 551 unknowns, and the cost of its projections grows like the ninth power of the order.
pub(crate) const MAX_SOLID_ORDER: u8 = 10;

impl Discretization {
    /// The order of a starting mesh that brings no orders of its own.
    pub fn first_order(&self, strategy: Strategy, equation: &Equation) -> u8 {
        self.order.unwrap_or(match strategy {
            Strategy::Hp => HP_FIRST_ORDER.min(self.max_order.unwrap_or(MAX_ORDER)),
            _ => equation.default_order,
        })
    }

    pub(super) fn read(
        node: &mut Node,
        equation: &Equation,
        parameters: &Parameters,
        uses_hp: bool,
    ) -> Result<Self, Error> {
        let family = family(node, equation, parameters.is_solid())?;
        let most = if parameters.is_solid() { MAX_SOLID_ORDER } else { MAX_ORDER };
        let mut section = Section::open(node, METHOD)?;
        let degree = section.or("projection_degree", "auto");
        let expected = |_| degree.expected(format!("\"auto\" or a whole number from 0 to {MAX_PROJECTION_DEGREE}"));
        let projection_degree = match degree.is_word("auto") {
            true => None,
            false => Some(degree.whole(0..=MAX_PROJECTION_DEGREE as u64).map_err(expected)?),
        };
        let order_written = section.get("order").is_some() || family == Family::StabilizationFree;
        if !uses_hp {
            section.or("order", family.shown_order(equation.default_order));
        }
        let order_from = |least: u8| {
            move |node: &Node| Ok(family.inner_order(node.whole(family.shown_order(least).into()..=most.into())? as u8))
        };
        let order = section.read("order", order_from(equation.least_order))?;
        let max_order = section.read("max_order", order_from(order.unwrap_or(equation.least_order)))?;
        let factor = |node: &Node| {
            let value = node.real_constant(parameters)?;
            if (0.0..=1e12).contains(&value) { Ok(value) } else { Err(node.expected("a number from 0 to 1e12")) }
        };
        let usual_mass = if family == Family::RotationFree { "mean" } else { "none" };
        let method = Method {
            family,
            projection_degree,
            consistency: section.or("consistency", "gradient").choice()?,
            stabilization: section.or("stabilization", "diagonal").choice()?,
            mass_stabilization: section.or("mass_stabilization", usual_mass).choice()?,
            alpha: factor(section.or("alpha", 1))?,
            beta: factor(section.or("beta", 1))?,
        };
        if parameters.is_solid() {
            for (key, usual) in
                [("consistency", "gradient"), ("stabilization", "diagonal"), ("mass_stabilization", "none")]
            {
                if !section.or(key, usual).is_word(usual) {
                    section.forbid(&[key], "the element of a solid has no choice here: drop this key")?;
                }
            }
        }
        if let Some((key, cause)) = unusable_key(&method, order, equation) {
            let name = if equation.families.len() > 1 { family.word() } else { equation.name };
            return Err(Error::input(&section.place_of(key), format!("the `{name}` element {cause}")));
        }
        let [element_place, alpha_place, degree_place] =
            ["element", "alpha", "projection_degree"].map(|key| section.place_of(key));
        Ok(Self { method, order, order_written, max_order, element_place, alpha_place, degree_place })
    }
}

/// A key that the element does not use must keep its default.
fn unusable_key(method: &Method, order: Option<u8>, equation: &Equation) -> Option<(&'static str, &'static str)> {
    use Family::{C1, Conforming, Mixed, Nonconforming, RotationFree, StabilizationFree};
    let Method { family, alpha, mass_stabilization: mass, .. } = *method;
    let is_unstabilized = matches!(family, StabilizationFree | RotationFree);
    let has_mass_recipe = equation.allows_mass_stabilization && !matches!(family, StabilizationFree | Mixed);
    let is_elliptic = method.consistency == Consistency::Elliptic;
    let unstabilized = "does not stabilize its stiffness";
    let faults = [
        (family == C1 && mass == MassStabilization::Boundary, "mass_stabilization", "has no such recipe"),
        (
            family != StabilizationFree && method.projection_degree.is_some(),
            "projection_degree",
            "has no projection degree",
        ),
        (family == StabilizationFree && order != Some(1), "order", "has order 1 only"),
        (is_unstabilized && alpha != 1.0, "alpha", unstabilized),
        (is_unstabilized && method.stabilization != Stabilization::Diagonal, "stabilization", unstabilized),
        (is_elliptic && !matches!(family, Conforming | Nonconforming), "consistency", "has no choice of consistency"),
        (!has_mass_recipe && mass != MassStabilization::None, "mass_stabilization", "has no mass stabilization"),
        (
            family == Mixed && alpha < 1e-12,
            "alpha",
            "needs an alpha of at least 1e-12: its flux has no inverse otherwise",
        ),
    ];
    faults.into_iter().find_map(|(holds, key, cause)| holds.then_some((key, cause)))
}

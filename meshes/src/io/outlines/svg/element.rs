//! An element's properties, which may come from its attributes, its `style`, or a style sheet.

use std::cell::Cell;

use kurbo::Affine;
use roxmltree::{Document, Node};
use simplecss::{AttributeOperator, Declaration, DeclarationTokenizer, PseudoClass, StyleSheet};
use svgtypes::{Align, AspectRatio, Length, LengthUnit, Transform, ViewBox};

use super::xml;
use crate::geometry::Point;
use crate::io::decode::text::quoted;
use crate::repair::Refusal;

/// The properties that change what is drawn, and where.
const PROPERTIES: [&str; 17] = [
    "display",
    "visibility",
    "clip-path",
    "mask",
    "transform",
    "transform-origin",
    "transform-box",
    "x",
    "y",
    "width",
    "height",
    "cx",
    "cy",
    "r",
    "rx",
    "ry",
    "d",
];
/// The most steps that matching the selectors of one element may take. Some selectors take exponentially many.
const MAX_MATCHING: usize = 1_000_000;

/// The rules of all `style` elements that set one of the properties, in rising specificity.
pub fn style_sheet<'a>(document: &'a Document) -> StyleSheet<'a> {
    let styles = document.descendants().filter(|&node| xml::tag(node) == Some("style"));
    let texts = styles.flat_map(|style| style.children()).filter(Node::is_text).filter_map(|node| node.text());
    let mut rules: Vec<_> = texts.flat_map(|text| StyleSheet::parse(text).rules).collect();
    rules.iter_mut().for_each(|rule| rule.declarations.retain(|own| PROPERTIES.contains(&own.name)));
    rules.retain(|rule| !rule.declarations.is_empty());
    rules.sort_by_key(|rule| rule.selector.specificity());
    StyleSheet { rules }
}

/// The side of the viewport of which a length may be a percentage.
#[derive(Clone, Copy)]
pub enum Axis {
    X,
    Y,
    Diagonal,
}

pub struct Element<'a> {
    pub node: Node<'a, 'a>,
    /// The last one of a name wins.
    declarations: Vec<Declaration<'a>>,
    /// The width and height of the viewport, if the file states them.
    viewport: Option<Point>,
    /// The steps that matching it took.
    pub work: usize,
}

impl<'a> Element<'a> {
    pub fn new(node: Node<'a, 'a>, sheet: &StyleSheet<'a>, viewport: Option<Point>) -> Result<Self, Refusal> {
        let steps = Cell::new(0);
        let matching = sheet.rules.iter().filter(|rule| rule.selector.matches(&Candidate { node, steps: &steps }));
        let mut declarations: Vec<_> = matching.flat_map(|rule| rule.declarations.iter().copied()).collect();
        if steps.get() > MAX_MATCHING {
            return Err("the selectors of the style sheet are too complex".into());
        }
        let work = steps.get() + sheet.rules.len() + declarations.len();
        let own = DeclarationTokenizer::from(node.attribute("style").unwrap_or_default());
        declarations.extend(own.filter(|own| PROPERTIES.contains(&own.name)));
        declarations.sort_by_key(|declaration| declaration.important);
        Ok(Self { node, declarations, viewport, work })
    }

    pub fn get(&self, name: &str) -> Option<&'a str> {
        let declared = self.declarations.iter().rfind(|declaration| declaration.name == name);
        let value = declared.map(|declaration| declaration.value).or_else(|| self.node.attribute(name))?.trim();
        (!matches!(value, "" | "auto" | "inherit")).then_some(value)
    }

    fn parsed<T: std::str::FromStr>(&self, name: &str) -> Result<Option<T>, Refusal> {
        let parse = |value: &str| value.parse().map_err(|_| format!("cannot read {name}={}", quoted(value.as_bytes())));
        self.get(name).map(parse).transpose()
    }

    /// In user units, of which an inch has 96.
    pub fn length(&self, name: &str, axis: Axis) -> Result<Option<f64>, Refusal> {
        let Some(Length { number, unit }) = self.parsed(name)? else { return Ok(None) };
        let factor = match (unit, self.viewport, axis) {
            (LengthUnit::None | LengthUnit::Px, ..) => 1.0,
            (LengthUnit::In, ..) => 96.0,
            (LengthUnit::Cm, ..) => 96.0 / 2.54,
            (LengthUnit::Mm, ..) => 96.0 / 25.4,
            (LengthUnit::Pt, ..) => 96.0 / 72.0,
            (LengthUnit::Pc, ..) => 16.0,
            (LengthUnit::Percent, Some([width, _]), Axis::X) => width / 100.0,
            (LengthUnit::Percent, Some([_, height]), Axis::Y) => height / 100.0,
            (LengthUnit::Percent, Some([width, height]), _) => width.hypot(height) / 2_f64.sqrt() / 100.0,
            (LengthUnit::Percent, None, _) => return Err(format!("its {name} is a percentage of an unknown size")),
            (LengthUnit::Em | LengthUnit::Ex, ..) => return Err(format!("its {name} depends on the size of a font")),
        };
        Ok(Some(number * factor))
    }

    /// A length that cannot be negative.
    pub fn size(&self, name: &str, axis: Axis) -> Result<Option<f64>, Refusal> {
        match self.length(name, axis)? {
            Some(size) if size < 0.0 => Err(format!("its {name} is negative")),
            size => Ok(size),
        }
    }

    pub fn point(&self, x: &str, y: &str) -> Result<Point, Refusal> {
        Ok([self.length(x, Axis::X)?.unwrap_or(0.0), self.length(y, Axis::Y)?.unwrap_or(0.0)])
    }

    pub fn transform(&self) -> Result<Affine, Refusal> {
        if self.get("transform") == Some("none") {
            return Ok(Affine::IDENTITY);
        }
        let Some(Transform { a, b, c, d, e, f }) = self.parsed("transform")? else { return Ok(Affine::IDENTITY) };
        let has_origin = !matches!(self.get("transform-origin"), None | Some("0 0" | "0px 0px"));
        if has_origin || !matches!(self.get("transform-box"), None | Some("view-box")) {
            return Err("transform-origin and transform-box are not supported; put them into the transform".into());
        }
        Ok(Affine::new([a, b, c, d, e, f]))
    }

    pub fn view_box(&self) -> Result<Option<ViewBox>, Refusal> {
        self.parsed("viewBox")
    }

    /// The map that fits a view box into a viewport of this size at the origin.
    pub fn fit(&self, view: ViewBox, [width, height]: Point) -> Result<Affine, Refusal> {
        let AspectRatio { align, slice, .. } = self.parsed("preserveAspectRatio")?.unwrap_or_default();
        let [x, y] = [width / view.w, height / view.h];
        let factors = if align == Align::None { [x, y] } else { [if slice { x.max(y) } else { x.min(y) }; 2] };
        let shares = match align {
            Align::None | Align::XMinYMin => [0.0, 0.0],
            Align::XMidYMin => [0.5, 0.0],
            Align::XMaxYMin => [1.0, 0.0],
            Align::XMinYMid => [0.0, 0.5],
            Align::XMidYMid => [0.5, 0.5],
            Align::XMaxYMid => [1.0, 0.5],
            Align::XMinYMax => [0.0, 1.0],
            Align::XMidYMax => [0.5, 1.0],
            Align::XMaxYMax => [1.0, 1.0],
        };
        let margin = (shares[0] * (width - factors[0] * view.w), shares[1] * (height - factors[1] * view.h));
        let scaling = Affine::scale_non_uniform(factors[0], factors[1]);
        Ok(Affine::translate(margin) * scaling * Affine::translate((-view.x, -view.y)))
    }
}

/// An element as selectors see it. It has no neighbours once the steps are used up.
struct Candidate<'a> {
    node: Node<'a, 'a>,
    steps: &'a Cell<usize>,
}

impl<'a> Candidate<'a> {
    fn step_to(&self, node: Option<Node<'a, 'a>>) -> Option<Self> {
        self.steps.set(self.steps.get() + 1);
        (self.steps.get() <= MAX_MATCHING).then_some(Self { node: node?, steps: self.steps })
    }
}

impl simplecss::Element for Candidate<'_> {
    fn parent_element(&self) -> Option<Self> {
        self.step_to(self.node.parent_element())
    }

    fn prev_sibling_element(&self) -> Option<Self> {
        self.step_to(self.node.prev_sibling_element())
    }

    fn has_local_name(&self, name: &str) -> bool {
        self.node.tag_name().name() == name
    }

    fn attribute_matches(&self, name: &str, operator: AttributeOperator) -> bool {
        self.node.attribute(name).is_some_and(|value| operator.matches(value))
    }

    fn pseudo_class_matches(&self, class: PseudoClass) -> bool {
        class == PseudoClass::FirstChild && self.node.prev_sibling_element().is_none()
    }
}

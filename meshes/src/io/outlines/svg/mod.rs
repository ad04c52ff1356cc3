//! SVG files: the shapes that a viewer would draw, in the user units of the root, with y turned up.

mod element;
mod path;
mod shapes;
mod xml;

use kurbo::Affine;
use roxmltree::Node;
use rustc_hash::FxHashMap;
use simplecss::StyleSheet;
use svgtypes::{Length, LengthUnit};

use self::element::{Axis, Element};
use self::xml::Tree;
use super::drawing::{Drawing, MAX_NESTING};
use super::notes::Note;
use crate::geometry::Point;
use crate::io::decode::text::quoted;
use crate::repair::Refusal;

const XLINK: &str = "http://www.w3.org/1999/xlink";
const INKSCAPE: &str = "http://www.inkscape.org/namespaces/inkscape";
const CONTAINERS: [&str; 5] = ["svg", "g", "a", "switch", "use"];
const SHAPES: [&str; 7] = ["path", "rect", "circle", "ellipse", "line", "polyline", "polygon"];

const HIDDEN: Note = Note::Repair("Ignored hidden elements");
const TEXT: Note = Note::Repair("Ignored text and images");
const CLIPPED: Note = Note::Warning("Read these whole, although a clip path or a mask hides parts of them");
const BACKGROUND: Note =
    Note::Warning("This fills the page and is read as an outline; delete it if it is a background");

pub fn read(bytes: &[u8]) -> Result<Drawing, Refusal> {
    let text = xml::decode(bytes);
    let tree = Tree::parse(&text)?;
    let mut ids = FxHashMap::default();
    for node in tree.document.descendants() {
        if let Some(id) = node.attribute("id") {
            ids.entry(id).or_insert(node);
        }
    }
    let sheet = element::style_sheet(&tree.document);
    let mut reader = Reader { tree: &tree, ids, sheet, drawing: Drawing::default(), names: Vec::new() };
    let page = Context { map: Affine::FLIP_Y, viewport: None, is_visible: true, depth: 0, copy: None };
    reader.draw(tree.document.root_element(), page, None)?;
    Ok(reader.drawing)
}

/// What an element inherits.
#[derive(Clone, Copy)]
struct Context<'a> {
    map: Affine,
    viewport: Option<Point>,
    is_visible: bool,
    depth: usize,
    /// The outermost `use` element that it is drawn for.
    copy: Option<Node<'a, 'a>>,
}

struct Reader<'a> {
    tree: &'a Tree<'a>,
    ids: FxHashMap<&'a str, Node<'a, 'a>>,
    sheet: StyleSheet<'a>,
    drawing: Drawing,
    /// The ids and labels of the element that is being drawn, and of those around it.
    names: Vec<String>,
}

impl<'a> Reader<'a> {
    /// `user` is the `use` element that refers to this one.
    fn draw(&mut self, node: Node<'a, 'a>, outer: Context<'a>, user: Option<&Element>) -> Result<(), Refusal> {
        let tag = xml::tag(node).unwrap_or_default();
        let is_drawn = CONTAINERS.contains(&tag) || SHAPES.contains(&tag) || (tag == "symbol" && user.is_some());
        if !is_drawn && !matches!(tag, "text" | "flowRoot" | "image") {
            return Ok(());
        }
        let mut label = self.tree.label(node);
        if let Some(copy) = outer.copy {
            label += &format!(" (placed by {})", self.tree.label(copy));
            let words = node.attributes().map(|attribute| 1 + attribute.value().len() / 4);
            self.drawing.spend(20 + node.children().count() + words.sum::<usize>(), &label)?;
        }
        let named = |cause: Refusal| format!("{label}: {cause}");
        if outer.depth > MAX_NESTING {
            return Err(named(format!("it contains itself, or is nested more than {MAX_NESTING} deep")));
        }
        let element = Element::new(node, &self.sheet, outer.viewport).map_err(named)?;
        self.drawing.spend(element.work, &label)?;
        if !is_drawn || (element.get("display") == Some("none") && tag != "symbol") {
            self.drawing.notes.add(if is_drawn { HIDDEN } else { TEXT }, &label);
            return Ok(());
        }
        let inner = self.enter(&element, outer, user).map_err(named)?;
        if inner.map.determinant() == 0.0 || (SHAPES.contains(&tag) && !inner.is_visible) {
            self.drawing.notes.add(HIDDEN, &label);
            return Ok(());
        }
        if ["clip-path", "mask"].iter().any(|name| element.get(name).is_some_and(|value| value != "none")) {
            self.drawing.notes.add(CLIPPED, &label);
        }
        let inherited = self.names.len();
        if outer.depth > 0 {
            let own = [node.attribute("id"), node.attribute((INKSCAPE, "label"))];
            self.names.extend(own.into_iter().flatten().filter(|name| !name.is_empty()).map(str::to_owned));
        }
        self.draw_content(&element, inner, &label)?;
        self.names.truncate(inherited);
        Ok(())
    }

    fn draw_content(&mut self, element: &Element<'a>, inner: Context<'a>, label: &str) -> Result<(), Refusal> {
        let named = |cause: Refusal| format!("{label}: {cause}");
        let node = element.node;
        match node.tag_name().name() {
            "use" => {
                let link = node.attribute("href").or(node.attribute((XLINK, "href"))).unwrap_or_default().trim();
                let missing = || named(format!("it refers to {}, which is not in this file", quoted(link.as_bytes())));
                let target = *link.strip_prefix('#').and_then(|id| self.ids.get(id)).ok_or_else(missing)?;
                self.draw(target, Context { copy: inner.copy.or(Some(node)), ..inner }, Some(element))
            }
            "switch" => {
                let is_plain = |child: &Node| {
                    !matches!(xml::tag(*child), None | Some("title" | "desc" | "metadata" | "foreignObject"))
                        && !["requiredExtensions", "systemLanguage"].iter().any(|&name| child.has_attribute(name))
                };
                node.children().find(is_plain).map_or(Ok(()), |child| self.draw(child, inner, None))
            }
            tag if SHAPES.contains(&tag) => {
                if ["width", "height"].iter().all(|name| element.get(name) == Some("100%")) {
                    self.drawing.notes.add(BACKGROUND, label);
                }
                let runs = shapes::read(element, &mut |note| self.drawing.notes.add(note, label)).map_err(named)?;
                self.drawing.add(runs, inner.map, label, &self.names)
            }
            _ => node.children().try_for_each(|child| self.draw(child, inner, None)),
        }
    }

    /// The context inside an element. The view box of the root only defines the units, and is not applied.
    fn enter(&mut self, element: &Element, outer: Context<'a>, user: Option<&Element>) -> Result<Context<'a>, Refusal> {
        let mut inner = Context { map: outer.map * element.transform()?, depth: outer.depth + 1, ..outer };
        inner.is_visible = element.get("visibility").map_or(outer.is_visible, |value| value == "visible");
        let tag = element.node.tag_name().name();
        if outer.depth == 0 {
            let view = element.view_box().ok().flatten().map(|view| [view.w, view.h]);
            let stated = |name: &str| element.size(name, Axis::X).ok().flatten();
            inner.viewport = view.or(stated("width").zip(stated("height")).map(Point::from));
            self.drawing.units = units(element, view);
            return Ok(inner);
        }
        if matches!(tag, "use" | "svg" | "symbol") {
            let [x, y] = element.point("x", "y")?;
            inner.map *= Affine::translate((x, y));
        }
        if matches!(tag, "svg" | "symbol") {
            let side = |name: &str, axis: Axis| -> Result<Option<f64>, Refusal> {
                let given = user.map_or(Ok(None), |user| user.size(name, axis))?;
                Ok(given.or(element.size(name, axis)?).or(outer.viewport.map(|size| size[axis as usize])))
            };
            inner.viewport = side("width", Axis::X)?.zip(side("height", Axis::Y)?).map(Point::from);
            if let Some(view) = element.view_box()? {
                inner.map *= element.fit(view, inner.viewport.ok_or("it has a viewBox, but no width and height")?)?;
                inner.viewport = Some([view.w, view.h]);
            }
        }
        Ok(inner)
    }
}

/// The length of a user unit, if the size of the page has a unit. Without a view box it is a pixel.
fn units(root: &Element, view: Option<Point>) -> Option<String> {
    let sides = ["width", "height"].iter().enumerate().filter_map(|(axis, name)| {
        let Length { number, unit } = root.get(name)?.parse().ok()?;
        let unit = match unit {
            LengthUnit::Mm => "mm",
            LengthUnit::Cm => "cm",
            LengthUnit::In => "inches",
            LengthUnit::Pt => "pt",
            LengthUnit::Pc => "pc",
            LengthUnit::Px => "px",
            _ => return None,
        };
        let pixels = root.size(name, Axis::X).ok()??;
        Some(view.map_or((1.0, 1.0, "px"), |view| (pixels / view[axis], number / view[axis], unit)))
    });
    // The view box is fitted into the page, so the tighter side decides.
    let (_, factor, unit) = sides.min_by(|a, b| a.0.total_cmp(&b.0))?;
    let factor: f64 = format!("{factor:.5e}").parse().ok()?;
    Some(if factor == 1.0 { unit.to_owned() } else { format!("{factor} {unit}") })
}

//! The outline of one shape, from its own keys.

use std::f64::consts::TAU;

use polymode_meshes::figure::{self, Contour, Culprit, Entry, Via};
use polymode_meshes::{Point, Shape};

use super::{ShapeName, ShapeReader, allow, require};
use crate::error::Error;
use crate::expression::{Expression, Parameters};
use crate::study::tree::{Node, Value};

impl ShapeReader<'_> {
    pub(super) fn contours(&mut self, table: &Node, shape: ShapeName) -> Result<Vec<Contour>, Error> {
        let parameters = self.parameters;
        let center = center(table)?.map_or(Ok([0.0; 2]), |node| node.point(parameters))?;
        let radius = table.get("radius").map_or(Ok(1.0), |node| node.length(parameters))?;
        let radii = |what: &str| {
            let node = require(table, "radii", &format!("an {} is given by {what}", shape.word()))?;
            node.array::<_, 2>(what, |radius| radius.length(parameters)).map(|radii| (radii, node))
        };
        let named = |mut contour: Contour, names: &[&str]| {
            contour.iter_mut().zip(names).for_each(|(piece, &name)| piece.names.push(name.into()));
            contour
        };
        Ok(match shape {
            ShapeName::Disk => vec![figure::ellipse(center, [radius; 2], 0.0)],
            ShapeName::Ellipse => {
                let angle = table.get("angle").map_or(Ok(0.0), |node| node.real(parameters))?;
                vec![figure::ellipse(center, radii("its semi-axes [a, b]")?.0, angle)]
            }
            ShapeName::Annulus => {
                let ([inner, outer], node) = radii("[inner, outer]")?;
                if inner >= outer {
                    return Err(node.error(format!("the inner radius {inner} must be less than the outer {outer}")));
                }
                let circle = |(radius, name): (f64, &str)| {
                    let mut circle = named(figure::ellipse(center, [radius; 2], 0.0), &[name]);
                    circle[0].label = format!("the {name} circle");
                    circle
                };
                [(outer, "outer"), (inner, "inner")].map(circle).into()
            }
            ShapeName::Sector => {
                let node = require(table, "angles", "a sector is given by [from, to], in degrees")?;
                let angles = node.array("[from, to], in degrees", |angle| angle.real(parameters))?;
                let sector = figure::sector(center, radius, angles).map_err(|error| node.error(error))?;
                vec![named(sector, &["side1", "arc", "side2"])]
            }
            ShapeName::Curve => vec![self.curve(table)?],
            ShapeName::Cell => {
                let cause = "a `cell` needs periodic.lattice, with two translations";
                let lattice = self.lattice.try_into().map_err(|_| table.get("shape").unwrap_or(table).error(cause))?;
                vec![figure::lattice_cell(lattice)]
            }
            ShapeName::Polygon => vec![self.polygon(vertices(table)?, table.get("fillet"))?],
            ShapeName::Slit => {
                let cause = "the `slit` cannot be combined with other shapes, and has no `name`";
                return Err(require(table, "shape", "")?.error(cause));
            }
            ShapeName::Cube | ShapeName::Box | ShapeName::Fichera | ShapeName::Polyhedron => {
                let cause = format!("a `{}` is a solid, and only a plane shape can stand here", shape.word());
                return Err(require(table, "shape", "")?.error(cause));
            }
            ShapeName::Square | ShapeName::Rectangle | ShapeName::LShape | ShapeName::HShape => {
                let node = table.get("bounds").unwrap_or(table);
                let corners =
                    figure::corners(&straight(table, shape, parameters)?).map_err(|error| node.error(error))?;
                let entries: Vec<_> = corners.into_iter().map(|to| Entry { to, via: Via::Line }).collect();
                let mut contour = self.outline(&entries, node, table.get("fillet"))?;
                contour.iter_mut().for_each(|piece| piece.names.retain(|name| !name.starts_with("side")));
                vec![contour]
            }
        })
    }

    pub(super) fn polygon(&mut self, vertices: &Node, fillet: Option<&Node>) -> Result<Contour, Error> {
        let entries = vertices.list("a list of points [[x, y], …]", |node| entry(node, self.parameters))?;
        self.outline(&entries, vertices, fillet)
    }

    /// `written` holds the entries.
    fn outline(&mut self, entries: &[Entry], written: &Node, fillet: Option<&Node>) -> Result<Contour, Error> {
        let radius = |node: &Node| node.real_that(self.parameters, "a radius of 0 or more", |radius| radius >= 0.0);
        let radii = fillet.map_or(&[][..], Node::one_or_many).iter().map(radius).collect::<Result<Vec<_>, _>>()?;
        if let Some(node @ Node { value: Value::List(items), .. }) = fillet
            && items.len() < 2
            && entries.len() > 2
        {
            return Err(node.expected("a radius, or a list with one for each corner"));
        }
        let item = |list: &Node, index: usize| list.one_or_many().get(index).unwrap_or(list).place.clone();
        let (contour, notes) = figure::polygon(entries, &radii).map_err(|error| match (error.culprit, fillet) {
            (Culprit::Entry(index), _) => Error::input(&item(written, index), error),
            (Culprit::Fillet(index), Some(fillet)) => Error::input(&item(fillet, index), error),
            _ => written.error(error),
        })?;
        self.notes.extend(notes.into_iter().map(|(index, note)| format!("{}: {note}", item(written, index))));
        Ok(contour)
    }

    fn curve(&mut self, table: &Node) -> Result<Contour, Error> {
        self.has_curve = true;
        let coordinate = |key: &str| {
            let node = require(table, key, "a curve is given by formulas `x` and `y` in t")?;
            let formula = Expression::parse_of("t", &node.formula()?, self.parameters, &node.place)?;
            if formula.is_complex() { Err(node.expected("a real formula")) } else { Ok(formula) }
        };
        let coordinates = [coordinate("x")?, coordinate("y")?];
        let range = match table.get("range") {
            None => [0.0, TAU],
            Some(node) => match node.array("[from, to]", |end| end.real(self.parameters))? {
                [from, to] if from == to => return Err(node.error("the two ends of the range must differ")),
                range => range,
            },
        };
        let mut at = |t: f64| coordinates.each_ref().map(|formula| formula.at([t, 0.0]).re);
        figure::parametric(&mut at, range).map_err(|error| Error::input(coordinates[0].place(), error))
    }
}

fn center(table: &Node) -> Result<Option<&Node>, Error> {
    match [table.get("center"), table.get("centre")] {
        [Some(_), Some(second)] => Err(second.error("give `center` or `centre`, not both")),
        [first, second] => Ok(first.or(second)),
    }
}

fn vertices(table: &Node) -> Result<&Node, Error> {
    require(table, "vertices", "a polygon is given as [[x, y], …]")
}

/// An entry of `vertices`.
fn entry(node: &Node, parameters: &Parameters) -> Result<Entry, Error> {
    if !matches!(node.value, Value::Table(_)) {
        return Ok(Entry { to: node.point(parameters)?, via: Via::Line });
    }
    allow(node, &["to", "through", "center", "centre", "control"])?;
    let to = require(node, "to", "a bent side ends at the point `to`")?.point(parameters)?;
    let via = match [node.get("through"), center(node)?, node.get("control")] {
        [None, None, None] => Via::Line,
        [Some(through), None, None] => Via::Through(through.point(parameters)?),
        [None, Some(center), None] => Via::Center(center.point(parameters)?),
        [None, None, Some(control)] => Via::Control(match control.one_or_many() {
            [Node { value: Value::List(_), .. }] | [Node { value: Value::List(_), .. }, _] => {
                points(control, parameters)?
            }
            [_, _] => vec![control.point(parameters)?],
            _ => return Err(control.expected("one or two control points")),
        }),
        _ => return Err(node.error("give one of `through`, `center` and `control`")),
    };
    Ok(Entry { to, via })
}

fn points(node: &Node, parameters: &Parameters) -> Result<Vec<Point>, Error> {
    node.list("a list of points [[x, y], …]", |point| point.point(parameters))
}

/// Whether the generator of straight shapes can mesh a domain as it is written.
pub fn is_straight(table: &Node, shape: ShapeName) -> bool {
    use ShapeName::{HShape, LShape, Polygon, Rectangle, Slit, Square};
    let entries = |key: &str| table.get(key).map_or(&[][..], Node::one_or_many);
    let is_table = |node: &Node| matches!(node.value, Value::Table(_));
    let is_ring = |hole: &Node| shape == Polygon && !hole.one_or_many().iter().any(is_table);
    matches!(shape, Square | Rectangle | LShape | HShape | Slit | Polygon)
        && ["name", "fillet", "add", "cut"].iter().all(|key| entries(key).is_empty())
        && !entries("vertices").iter().any(is_table)
        && entries("holes").iter().all(is_ring)
}

/// One of the shapes for which [`is_straight`] can hold.
pub fn straight(table: &Node, shape: ShapeName, parameters: &Parameters) -> Result<Shape, Error> {
    Ok(match shape {
        ShapeName::Square => Shape::Square,
        ShapeName::LShape => Shape::LShape,
        ShapeName::HShape => Shape::HShape,
        ShapeName::Slit => Shape::Slit,
        ShapeName::Rectangle => {
            let bounds = require(table, "bounds", "a rectangle is given as [x0, y0, x1, y1]")?;
            Shape::Rectangle { bounds: bounds.array("[x0, y0, x1, y1]", |bound| bound.real(parameters))? }
        }
        _ => {
            let holes = table.get("holes").map(|node| node.list("a list of shapes", |hole| points(hole, parameters)));
            Shape::Polygon { vertices: points(vertices(table)?, parameters)?, holes: holes.unwrap_or(Ok(Vec::new()))? }
        }
    })
}

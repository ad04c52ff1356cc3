//! The grammar of shapes, which serves `[domain]`, the entries of `holes`, `add` and `cut`, and `[[region]]`.

mod outline;

use polymode_meshes::Point;
use polymode_meshes::figure::{Culprit, Figure, FigureError, MAX_NESTING, MAX_PIECES, MOST_COPIES};

pub(super) use outline::{is_straight, straight};

use super::tables::SHAPE;
use super::tree::{Node, Value};
use crate::choice::Choice;
use crate::error::{Error, Place, unknown};
use crate::expression::Parameters;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ShapeName {
    Square,
    Rectangle,
    LShape,
    HShape,
    Slit,
    Polygon,
    Disk,
    Ellipse,
    Annulus,
    Sector,
    Curve,
    Cell,
    Cube,
    Box,
    Fichera,
    Polyhedron,
}

impl Choice for ShapeName {
    const ALL: &[(&str, Self)] = &[
        ("square", Self::Square),
        ("rectangle", Self::Rectangle),
        ("l-shape", Self::LShape),
        ("h-shape", Self::HShape),
        ("slit", Self::Slit),
        ("polygon", Self::Polygon),
        ("disk", Self::Disk),
        ("disc", Self::Disk),
        ("circle", Self::Disk),
        ("ellipse", Self::Ellipse),
        ("annulus", Self::Annulus),
        ("sector", Self::Sector),
        ("curve", Self::Curve),
        ("cell", Self::Cell),
        ("cube", Self::Cube),
        ("box", Self::Box),
        ("fichera", Self::Fichera),
        ("polyhedron", Self::Polyhedron),
    ];
}

/// The keys that every shape has.
const COMMON_KEYS: &[&str] = &["shape", "name", "holes", "add", "cut"];

impl ShapeName {
    /// Reads `shape`, and refuses the keys of other shapes.
    pub fn of(table: &Node, why: &str) -> Result<Self, Error> {
        let name: Self = require(table, "shape", why)?.choice()?;
        let is_foreign = |key: &&&str| !COMMON_KEYS.contains(key) && !name.keys().contains(key);
        let Some((key, node)) = SHAPE.iter().filter(is_foreign).find_map(|key| Some((key, table.get(key)?))) else {
            return Ok(name);
        };
        let owners = Self::ALL.iter().filter(|own| own.1.keys().contains(key) && own.0 == own.1.word());
        let owners: Vec<_> = owners.map(|own| own.0).collect();
        Err(node.error(format!("`{}` has no such key; it belongs to `{}`", name.word(), owners.join("`, `"))))
    }

    pub fn is_solid(self) -> bool {
        matches!(self, Self::Cube | Self::Box | Self::Fichera | Self::Polyhedron)
    }

    fn word(self) -> &'static str {
        Self::ALL.iter().find(|own| own.1 == self).map_or("", |own| own.0)
    }

    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Square | Self::LShape | Self::HShape | Self::Slit | Self::Cell | Self::Cube | Self::Fichera => &[],
            Self::Box => &["bounds"],
            Self::Polyhedron => &["vertices", "faces"],
            Self::Rectangle => &["bounds", "fillet"],
            Self::Polygon => &["vertices", "fillet"],
            Self::Disk => &["center", "centre", "radius"],
            Self::Ellipse => &["center", "centre", "radii", "angle"],
            Self::Annulus => &["center", "centre", "radii"],
            Self::Sector => &["center", "centre", "radius", "angles"],
            Self::Curve => &["x", "y", "range"],
        }
    }
}

pub(super) fn require<'a>(table: &'a Node, key: &str, why: &str) -> Result<&'a Node, Error> {
    table.get(key).ok_or_else(|| table.error(format!("`{key}` is missing: {why}")))
}

/// Where each figure was written, and its `cut`, by its `id`.
#[derive(Clone, Debug, Default)]
pub(crate) struct FigurePlaces(Vec<[Place; 2]>);

impl FigurePlaces {
    pub fn error(&self, FigureError { culprit, cause }: &FigureError) -> Error {
        let place = match *culprit {
            Culprit::Figure(id) => &self.0[id][0],
            Culprit::Cuts(id) => &self.0[id][1],
            _ => &self.0[0][0],
        };
        Error::input(place, cause)
    }

    /// The `id` of a figure that is written here.
    pub fn add(&mut self, own: &Place, cut: &Place) -> usize {
        self.0.push([own.clone(), cut.clone()]);
        self.0.len() - 1
    }
}

pub(super) struct ShapeReader<'a> {
    pub parameters: &'a Parameters,
    pub lattice: &'a [Point],
    pub places: FigurePlaces,
    /// What had to be adjusted, each with its place.
    pub notes: Vec<String>,
    /// Whether a `curve` was read, in which `t` hides a parameter.
    pub has_curve: bool,
    /// The lattice, if the domain is its cell.
    repeats: Option<[Point; 2]>,
    pieces: usize,
}

/// Where a shape stands in the study.
struct Position<'a> {
    /// What a message calls it. The domain has none.
    label: Option<&'a str>,
    /// The name of its boundary, unless it has its own.
    name: Option<&'a str>,
    depth: usize,
}

impl<'a> ShapeReader<'a> {
    pub fn new(parameters: &'a Parameters, lattice: &'a [Point]) -> Self {
        Self {
            parameters,
            lattice,
            repeats: None,
            places: FigurePlaces::default(),
            notes: Vec::new(),
            has_curve: false,
            pieces: 0,
        }
    }

    pub fn domain(&mut self, table: &Node) -> Result<Figure, Error> {
        let figure = self.figure(table, Position { label: None, name: None, depth: 0 })?;
        if ShapeName::of(table, "")? != ShapeName::Cell {
            return Ok(figure);
        }
        if let Some(add) = table.get("add").filter(|_| !figure.add.is_empty()) {
            return Err(add.error("nothing can be added to a `cell`, since its copies fill the plane"));
        }
        self.repeats = self.lattice.try_into().ok();
        // The copies of a hole may cross the sides of the cell, as only a cut can.
        let copies = figure.holes.iter().chain(&figure.cut).map(|own| self.copies(own.clone()));
        Ok(Figure { cut: copies.collect::<Result<Vec<_>, _>>()?.concat(), holes: Vec::new(), ..figure })
    }

    /// The figure itself, or in a `cell` its translates by the lattice.
    pub fn copies(&self, figure: Figure) -> Result<Vec<Figure>, Error> {
        let Some(lattice) = self.repeats else { return Ok(vec![figure]) };
        let cause = format!("{} reaches over more than {MOST_COPIES} cells of the lattice", figure.label);
        figure
            .copies(lattice)
            .ok_or_else(|| self.places.error(&FigureError { culprit: Culprit::Figure(figure.id), cause }))
    }

    pub fn region(&mut self, table: &Node, label: &str) -> Result<Figure, Error> {
        self.figure(table, Position { label: Some(label), name: None, depth: 0 })
    }

    /// `node` is a table, or the vertices of a polygon.
    fn figure(&mut self, node: &Node, position: Position) -> Result<Figure, Error> {
        if position.depth > MAX_NESTING {
            return Err(node.error(format!("shapes may nest at most {MAX_NESTING} levels deep")));
        }
        let (shape, mut contours) = match node.value {
            Value::List(_) => (ShapeName::Polygon, vec![self.polygon(node, None)?]),
            _ => {
                let shape = ShapeName::of(node, "an entry is a table with a `shape`, or a list of vertices")?;
                (shape, self.contours(node, shape)?)
            }
        };
        self.pieces += contours.iter().map(Vec::len).sum::<usize>();
        if self.pieces > MAX_PIECES {
            return Err(node.error(format!("the shapes of a study may have at most {MAX_PIECES} pieces")));
        }
        let is_domain = position.label.is_none();
        let name = own_name(node)?.or(position.name.map(String::from));
        for piece in contours.iter_mut().flatten() {
            // `side1` and its like are the domain's own. Elsewhere they would be ambiguous.
            piece.names.retain(|_| is_domain);
            piece.names.extend(name.clone());
        }
        let label = position.label.map_or(format!("the {}", shape.word()), String::from);
        let [own, cut] = ["vertices", "cut"].map(|key| &node.get(key).unwrap_or(node).place);
        let id = self.places.add(own, cut);
        let mut children = |key: &str, word: &str| {
            let entries = node.get(key).map_or(&[][..], Node::one_or_many);
            let child = |(number, entry): (usize, &Node)| {
                check_entry(entry)?;
                let (label, name) = match is_domain {
                    true => (format!("{word} {number}"), (key == "holes").then(|| format!("hole{number}"))),
                    false => (format!("{word} {number} of {label}"), name.clone()),
                };
                self.figure(entry, Position { label: Some(&label), name: name.as_deref(), depth: position.depth + 1 })
            };
            (1..).zip(entries).map(child).collect::<Result<Vec<_>, Error>>()
        };
        let [add, holes, cut] = [children("add", "added shape")?, children("holes", "hole")?, children("cut", "cut")?];
        Ok(Figure { contours, ignores_copies: false, add, holes, cut, label, id })
    }
}

/// The `name` of a shape, if it has one.
pub(super) fn own_name(table: &Node) -> Result<Option<String>, Error> {
    let Some(node) = table.get("name") else { return Ok(None) };
    match node.name()? {
        name if name == "all" => Err(node.error("`all` selects everything, so no shape can have that name")),
        name if name.is_empty() => Err(node.expected("a name")),
        name => Ok(Some(name)),
    }
}

fn allow(table: &Node, keys: &[&str]) -> Result<(), Error> {
    let Value::Table(entries) = &table.value else { return Ok(()) };
    let stranger = entries.iter().find(|(key, _)| !keys.contains(&key.as_str()));
    stranger.map_or(Ok(()), |(key, node)| Err(node.error(unknown("key", key, keys))))
}

fn check_entry(entry: &Node) -> Result<(), Error> {
    match entry.value {
        Value::Table(_) | Value::List(_) => allow(entry, SHAPE),
        _ => Err(entry.expected("a table with a `shape`, or a list of vertices")),
    }
}

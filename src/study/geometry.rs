//! `[domain]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polymode_meshes::io::{ReadOptions, Weld};
use polymode_meshes::{Family, MOST_CELLS, MeshError, Resolution, Shape, ShapeError, cell_size};

use super::read::Section;
use super::tables::DOMAIN;
use super::tree::Node;
use crate::choice::{Choice, choices};
use crate::error::{Error, Place};

const SHAPE_KEYS: &[&str] = DOMAIN.split_at(8).0;
const FILE_KEYS: &[&str] = DOMAIN.split_at(8).1;

/// The contents of mesh files, by path.
pub type MeshFiles = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    pub source: Source,
    /// Those that the study carries with it.
    pub files: Arc<MeshFiles>,
    /// Of `file`, or of the key that sets the cells' size.
    pub place: Place,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    Shape { shape: Shape, family: Family, resolution: Resolution, seed: u64 },
    File { path: PathBuf, options: ReadOptions },
}

choices! {
    enum ShapeName {
        Square = "square", Rectangle = "rectangle", LShape = "l-shape", HShape = "h-shape", Slit = "slit",
        Polygon = "polygon",
    }
}

impl Choice for Family {
    const ALL: &[(&str, Self)] = &[
        ("quads", Self::Quads),
        ("triangles", Self::Triangles),
        ("hexagons", Self::Hexagons),
        ("distorted-hexagons", Self::DistortedHexagons),
        ("nonconvex", Self::Nonconvex),
        ("voronoi", Self::Voronoi),
        ("midpoint-triangles", Self::MidpointTriangles),
    ];
}

impl Choice for Weld {
    const ALL: &[(&str, Self)] = &[("auto", Self::Auto), ("always", Self::Always), ("never", Self::Never)];
}

impl Geometry {
    pub(super) fn read(node: &mut Node, directory: &Path) -> Result<Self, Error> {
        let mut section = Section::open(node, DOMAIN)?;
        let Some(file) = section.read("file", Node::text)? else { return Self::generated(section) };
        section.forbid(SHAPE_KEYS, "this key describes a `shape`, but the mesh comes from a `file`")?;
        let options = ReadOptions {
            labels: section.read("labels", Node::text)?,
            weld: section.or("weld", "auto").choice()?,
            ..ReadOptions::default()
        };
        Ok(Self {
            source: Source::File { path: directory.join(file), options },
            files: Arc::default(),
            place: section.place_of("file"),
        })
    }

    fn generated(mut section: Section) -> Result<Self, Error> {
        let shape = shape(&section)?;
        section.forbid(FILE_KEYS, "only a mesh `file` has this key")?;
        let family = section.or("cells", "quads").choice()?;
        let seed = section.or("seed", 1).whole(0..=i64::MAX as u64)? as u64;
        let size = |resolution| cell_size(&shape, family, resolution).map_err(|error| complaint(&section, &error));
        let default_size = size(Resolution::Default)?;
        let (key, resolution) = match section.read("count", |node| node.whole(1..=MOST_CELLS as u64))? {
            Some(_) if family != Family::Voronoi => {
                return Err(Error::input(
                    &section.place_of("count"),
                    "only `voronoi` cells have a count; give a `size`",
                ));
            }
            Some(count) => {
                section.forbid(&["size"], "give `size` or `count`, not both")?;
                ("count", Resolution::Count(count))
            }
            None => ("size", Resolution::Size(section.or("size", default_size).positive()?)),
        };
        Ok(Self {
            source: Source::Shape { shape, family, resolution, seed },
            files: Arc::default(),
            place: section.place_of(key),
        })
    }
}

fn shape(section: &Section) -> Result<Shape, Error> {
    let name = section.require("shape", "a domain is a `shape` or a mesh `file`")?.choice()?;
    if name != ShapeName::Rectangle {
        section.forbid(&["bounds"], "only a `rectangle` has bounds")?;
    }
    if name != ShapeName::Polygon {
        section.forbid(&["vertices", "holes"], "only a `polygon` has this key")?;
    }
    Ok(match name {
        ShapeName::Square => Shape::Square,
        ShapeName::LShape => Shape::LShape,
        ShapeName::HShape => Shape::HShape,
        ShapeName::Slit => Shape::Slit,
        ShapeName::Rectangle => {
            let bounds = section.require("bounds", "a rectangle is given as [x0, y0, x1, y1]")?;
            Shape::Rectangle { bounds: bounds.array("[x0, y0, x1, y1]", Node::number)? }
        }
        ShapeName::Polygon => Shape::Polygon {
            vertices: section.require("vertices", "a polygon is given as [[x, y], …]")?.points()?,
            holes: section.read("holes", |node| node.list("a list of polygons", Node::points))?.unwrap_or_default(),
        },
    })
}

/// Puts a defect of the shape at the key that holds it.
fn complaint(section: &Section, error: &MeshError) -> Error {
    use ShapeError::{Crossing, HoleOutside, NestedHole, NotFinite, TooFewVertices, ZeroSide};
    let in_hole = match error {
        MeshError::Shape(
            TooFewVertices { ring }
            | NotFinite { ring, .. }
            | ZeroSide { ring, .. }
            | Crossing { rings: [_, ring], .. },
        ) => ring.0 > 0,
        MeshError::Shape(HoleOutside { .. } | NestedHole { .. }) => true,
        _ => false,
    };
    let node = section.get(if in_hole { "holes" } else { "vertices" }).or(section.get("bounds"));
    Error::input(node.map_or(&section.place, |node| &node.place), error)
}

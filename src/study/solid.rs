//! The keys of `[domain]` that describe a solid, and the boxes of `[[region]]`.

use polymode_meshes::solid::{BoxRegion, Point3, Solid, SolidFamily, solid_cell_size};
use polymode_meshes::{Family, Resolution, Shape};

use super::geometry::{Layout, ShapedRegion, Source};
use super::meshing::{self, Meshing};
use super::read::Section;
use super::shape::{ShapeName, require};
use super::tables::{FILE, MESH_FILE};
use super::tree::Node;
use crate::error::{Error, Place};
use crate::expression::Parameters;

/// A solid that is meshed by the generator.
#[derive(Clone, Debug)]
pub(crate) struct SolidSource {
    pub body: Body,
    pub regions: Vec<BoxRegion>,
    /// Of the `bounds` of each region.
    pub region_places: Vec<Place>,
    pub family: SolidFamily,
    pub resolution: Resolution,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Shape(Box<Solid>),
    /// The prism over a plane domain. The place is that of `extrude`.
    Extruded {
        base: Box<Source>,
        range: [f64; 2],
        place: Place,
    },
}

impl SolidSource {
    /// The cross-section, if it is a prism over a single shape with straight sides.
    pub fn cross_section(&self) -> Option<Shape> {
        match &self.body {
            Body::Shape(solid) if let Solid::Box([low, high]) = &**solid => {
                Some(Shape::Rectangle { bounds: [low.x, low.y, high.x, high.y] })
            }
            Body::Extruded { base, .. } if let Source::Shape { shape, .. } = &**base => Some(shape.clone()),
            _ => None,
        }
    }

    /// `plane` reads the keys of a prism's base, with these regions and this meshing.
    pub(super) fn read(
        section: &mut Section,
        written: &Node,
        regions: &[ShapedRegion],
        parameters: &Parameters,
        plane: impl FnOnce(&mut Section, &[ShapedRegion], Meshing) -> Result<Source, Error>,
    ) -> Result<Self, Error> {
        let family = meshing::family::<SolidFamily, Family>(section.or("cells", "boxes"), "a plane domain")?;
        let (resolution, seed) = meshing::resolution(section, family == SolidFamily::Voronoi, parameters)?;
        let (boxes, flat): (Vec<_>, Vec<_>) = regions.iter().cloned().partition(|own| is_solid_shape(&own.table));
        let body = match written.get("extrude") {
            Some(node) if is_solid_shape(written) => {
                return Err(node.error("this shape is a solid already; only a plane domain can be extruded"));
            }
            Some(node) => {
                let range = node.array("the range [z0, z1]", |end| end.real(parameters))?;
                if range[0] >= range[1] {
                    return Err(node.error(format!("the range is empty: {} is not below {}", range[0], range[1])));
                }
                // The family and the size follow from the solid's, and are set when the base is meshed.
                let base = plane(section, &flat, (Family::Quads, Resolution::Default, seed))?;
                if let Source::Figure { layout: Layout::Arranged(own), .. } = &base
                    && own.sides.iter().any(|side| own.segment(side).bend.is_some())
                {
                    return Err(node.error(CURVED_BASE));
                }
                Body::Extruded { base: base.into(), range, place: node.place.clone() }
            }
            None => {
                if let Some(shape) = flat.first().and_then(|region| region.table.get("shape")) {
                    ShapeName::of(&flat[0].table, "")?;
                    return Err(shape.error("a region of this solid is a `box`; plane shapes are for `extrude`"));
                }
                section.forbid(&[FILE, MESH_FILE].concat(), "only a `file` has this key")?;
                let solid = shape(written, parameters)?;
                let culprit = ["faces", "bounds"].iter().find_map(|key| written.get(key)).unwrap_or(written);
                solid_cell_size(&solid, family, Resolution::Default).map_err(|error| culprit.error(error))?;
                Body::Shape(solid.into())
            }
        };
        let regions = boxes.iter().map(|own| region(own, parameters)).collect::<Result<_, _>>()?;
        let region_places = boxes.iter().filter_map(|own| Some(own.table.get("bounds")?.place.clone())).collect();
        Ok(Self { body, regions, region_places, family, resolution, seed })
    }
}

pub(crate) const CURVED_BASE: &str = "a solid has planar faces only, and the plane domain has curved sides";

pub(super) fn is_solid_shape(table: &Node) -> bool {
    table.get("shape").is_some_and(|shape| shape.choice().is_ok_and(ShapeName::is_solid))
}

fn shape(table: &Node, parameters: &Parameters) -> Result<Solid, Error> {
    let name = ShapeName::of(table, "")?;
    if let Some(node) = ["holes", "add", "cut"].iter().find_map(|key| table.get(key)) {
        return Err(node.error("solids cannot be combined; `extrude` a plane shape, or give a mesh `file`"));
    }
    if let Some(node) = table.get("name") {
        return Err(node.error("a solid has no `name`; select its whole boundary with `all`"));
    }
    Ok(match name {
        ShapeName::Cube => Solid::Box([Point3::zeros(), Point3::repeat(1.0)]),
        ShapeName::Box => Solid::Box(bounds(table, parameters)?),
        ShapeName::Fichera => Solid::Fichera,
        _ => {
            let point = |node: &Node| Ok(node.array::<_, 3>("a point [x, y, z]", |own| own.real(parameters))?.into());
            let vertices = require(table, "vertices", "a polyhedron has vertices [[x, y, z], …]")?;
            let vertices: Vec<Point3> = match vertices.list("a list of points [[x, y, z], …]", point)? {
                few if few.len() < 4 => return Err(vertices.expected("at least 4 points")),
                all => all,
            };
            let index = |node: &Node| node.whole(0..=vertices.len() as u64 - 1);
            let faces = require(table, "faces", "each face of a polyhedron lists its vertices, counted from 0")?;
            let faces = faces.list("a list of faces", |face| face.list("a list of vertices, counted from 0", index))?;
            Solid::Polyhedron { vertices, faces }
        }
    })
}

fn bounds(table: &Node, parameters: &Parameters) -> Result<[Point3; 2], Error> {
    let what = "[x0, y0, z0, x1, y1, z1]";
    let node = require(table, "bounds", &format!("a box is given as {what}"))?;
    let ends: [f64; 6] = node.array(what, |bound| bound.real(parameters))?;
    match (0..3).find(|&axis| ends[axis] >= ends[axis + 3]) {
        Some(axis) => {
            Err(node.error(format!("the box is empty: {0}0 must be below {0}1 in {what}", ["x", "y", "z"][axis])))
        }
        None => Ok([0, 3].map(|start| Point3::from_column_slice(&ends[start..start + 3]))),
    }
}

fn region(ShapedRegion { table, names, .. }: &ShapedRegion, parameters: &Parameters) -> Result<BoxRegion, Error> {
    if ShapeName::of(table, "")? != ShapeName::Box {
        return Err(require(table, "shape", "")?.error("of the solid shapes, only a `box` can be a region"));
    }
    if let Some(node) = ["holes", "add", "cut"].iter().find_map(|key| table.get(key)) {
        return Err(node.error("boxes cannot be combined; a later region overrides an earlier one"));
    }
    Ok(BoxRegion { bounds: bounds(table, parameters)?, names: names.clone() })
}

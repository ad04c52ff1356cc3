//! `[domain]`, with the shapes of `[[region]]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use polymode_meshes::figure::{Arrangement, Region, arrange};
use polymode_meshes::io::{self, ReadOptions, Weld};
use polymode_meshes::{Family, MeshError, Resolution, Shape, ShapeError, cell_size};

use super::meshing::{Meshing, meshing};
use super::periodic::Periodic;
use super::read::Section;
use super::shape::{self, FigurePlaces, ShapeName, ShapeReader};
use super::solid::{self, Body, SolidSource};
use super::tables::{self, FILE, MESH_FILE, MESHING, SHAPE};
use super::tree::Node;
use crate::choice::Choice;
use crate::error::{Error, Place};

/// The contents of mesh files, by path.
pub type MeshFiles = BTreeMap<PathBuf, Vec<u8>>;

#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    pub source: Source,
    /// Those that the study carries with it.
    pub files: Arc<MeshFiles>,
    /// Of `file`, or of the key that sets the cells' size.
    pub place: Place,
    /// What had to be adjusted in the shapes.
    pub notes: Vec<String>,
    pub periodic: Option<Periodic>,
    /// Whether it is the `cell` of the lattice.
    pub is_cell: bool,
    /// The place of `axisymmetric`, if that is true.
    pub axisymmetric: Option<Place>,
    pub is_solid: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Source {
    /// A single shape with straight sides.
    Shape {
        shape: Shape,
        family: Family,
        resolution: Resolution,
        seed: u64,
    },
    /// Any other shape, or the outlines in a file.
    Figure {
        layout: Layout,
        family: Family,
        resolution: Resolution,
        seed: u64,
    },
    /// A mesh of a plane domain or of a solid.
    File {
        path: PathBuf,
        options: ReadOptions,
    },
    Solid(SolidSource),
}

#[derive(Clone, Debug)]
pub(crate) enum Layout {
    Arranged(Arc<Arrangement>),
    /// It is arranged when the file is read.
    Drawing(Drawing),
}

/// A DXF or SVG file, with the regions on it.
#[derive(Clone, Debug)]
pub(crate) struct Drawing {
    pub path: PathBuf,
    pub scale: Option<f64>,
    pub regions: Arc<[Region]>,
    /// The file has the first.
    pub places: FigurePlaces,
}

/// An entry of `[[region]]` that has a `shape`.
#[derive(Clone)]
pub(super) struct ShapedRegion {
    /// Its place among all entries, from 0.
    pub index: usize,
    pub table: Node,
    /// The last one is its alone, and selects its cells.
    pub names: Vec<String>,
}

impl Choice for Weld {
    const ALL: &[(&str, Self)] = &[("auto", Self::Auto), ("always", Self::Always), ("never", Self::Never)];
}

impl ShapedRegion {
    /// A region without a `name` is `region1`, … by its place. One that shares its name has both.
    pub fn all(entries: &[Node]) -> Result<Vec<Self>, Error> {
        let automatic = |index: usize| format!("region{}", index + 1);
        let mut regions = Vec::new();
        let mut uses: BTreeMap<String, usize> = BTreeMap::new();
        for (index, table) in entries.iter().enumerate().filter(|(_, table)| table.get("shape").is_some()) {
            let name = shape::own_name(table)?.unwrap_or_else(|| automatic(index));
            *uses.entry(name.clone()).or_default() += 1;
            regions.push(Self { index, table: table.clone(), names: vec![name] });
        }
        for region in regions.iter_mut().filter(|region| uses[&region.names[0]] > 1) {
            let name = automatic(region.index);
            if uses.contains_key(&name) {
                return Err(region
                    .table
                    .error(format!("this is `{name}` by its place, and another region has that name")));
            }
            region.names.push(name);
        }
        Ok(regions)
    }

    fn read(regions: &[Self], reader: &mut ShapeReader) -> Result<Vec<Region>, Error> {
        let read = |own: &Self| {
            let figure = reader.region(&own.table, &format!("region {}", own.index + 1))?;
            Ok(reader.copies(figure)?.into_iter().map(|figure| Region { figure, names: own.names.clone() }).collect())
        };
        Ok(regions.iter().map(read).collect::<Result<Vec<Vec<_>>, Error>>()?.concat())
    }
}

impl Source {
    /// The base of a prism, and else the source itself.
    pub fn base(&self) -> &Self {
        match self {
            Self::Solid(SolidSource { body: Body::Extruded { base, .. }, .. }) => base,
            _ => self,
        }
    }

    /// The file that it reads, and the factor on its coordinates.
    pub fn file(&self) -> Option<(&Path, f64)> {
        match self.base() {
            Self::File { path, options } => Some((path, options.scale)),
            Self::Figure { layout: Layout::Drawing(own), .. } => Some((&own.path, own.scale.unwrap_or(1.0))),
            _ => None,
        }
    }
}

impl Geometry {
    pub(super) fn read(
        node: &mut Node,
        regions: &[ShapedRegion],
        directory: &Path,
        periodic: Option<&Periodic>,
        reader: &mut ShapeReader,
    ) -> Result<Self, Error> {
        let written = node.clone();
        let mut section = Section::open(node, &tables::domain())?;
        let (parameters, is_solid) = (reader.parameters, reader.parameters.is_solid());
        let axisymmetric =
            section.read("axisymmetric", Node::boolean)?.unwrap_or(false).then(|| section.place_of("axisymmetric"));
        if let (Some(place), true) = (&axisymmetric, is_solid) {
            return Err(Error::input(place, "a solid cannot be axisymmetric; give its plane cross-section instead"));
        }
        let dimension = if is_solid { 3 } else { 2 };
        if section.read("dimension", |node| node.whole(2..=3))?.is_some_and(|stated| stated != dimension) {
            section.forbid(&["dimension"], &format!("this domain has {dimension} dimensions"))?;
        }
        let file = section.read("file", Node::text)?.map(|file| directory.join(file));
        let is_generated = section.get("extrude").is_some() || (file.is_none() && solid::is_solid_shape(&written));
        let key = match file {
            Some(_) => "file",
            None if section.get("count").is_some() => "count",
            None => "size",
        };
        let read = |section: &mut Section, regions: &[ShapedRegion], given: Option<Meshing>| match file {
            Some(path) => from_file(section, path, regions, given, reader),
            None => from_shape(section, &written, regions, given, reader),
        };
        let source = if is_generated {
            let base = |section: &mut Section, regions: &[ShapedRegion], given| read(section, regions, Some(given));
            Source::Solid(SolidSource::read(&mut section, &written, regions, parameters, base)?)
        } else {
            read(&mut section, regions, None)?
        };
        if is_solid && !is_generated {
            // The stored study is read again where the file is not at hand.
            section.or("dimension", 3);
        }
        let place = section.get(key).map_or(&section.place, |node| &node.place).clone();
        if let (Some(Periodic { lattice, place, .. }), Some(_)) = (periodic, &axisymmetric)
            && lattice.iter().any(|[radial, _]| *radial != 0.0)
        {
            return Err(Error::input(place, "a body of revolution can repeat only along its axis, as in [[0, 1]]"));
        }
        Ok(Self {
            source,
            files: Arc::default(),
            place,
            notes: std::mem::take(&mut reader.notes),
            periodic: periodic.cloned(),
            is_cell: written.get("shape").is_some_and(|shape| shape.is_word("cell")),
            axisymmetric,
            is_solid,
        })
    }
}

/// The base of a prism is `given` its meshing, and leaves those keys to the solid.
fn from_file(
    section: &mut Section,
    path: PathBuf,
    regions: &[ShapedRegion],
    given: Option<Meshing>,
    reader: &mut ShapeReader,
) -> Result<Source, Error> {
    let scale = section.read("scale", |node| node.length(reader.parameters))?;
    if io::is_outline(&path) {
        section.forbid(SHAPE, "this key describes a `shape`, but the outline comes from a `file`")?;
        section.forbid(MESH_FILE, "only a mesh `file` has this key, and this file is an outline")?;
        let (family, resolution, seed) = given.map_or_else(|| meshing(section, reader.parameters), Ok)?;
        reader.places.add(&section.place_of("file"), &section.place);
        let regions = ShapedRegion::read(regions, reader)?.into();
        let drawing = Drawing { path, scale, regions, places: reader.places.clone() };
        return Ok(Source::Figure { layout: Layout::Drawing(drawing), family, resolution, seed });
    }
    let of_shapes = [SHAPE, if given.is_some() { &[] } else { MESHING }].concat();
    section.forbid(&of_shapes, "this key describes a `shape`, but the mesh comes from a `file`")?;
    if let Some(shape) = regions.first().and_then(|region| region.table.get("shape")) {
        let cause = "a mesh `file` cannot follow a region by `shape`; select its cells with `on` or `where`";
        return Err(shape.error(cause));
    }
    let options = ReadOptions {
        labels: section.read("labels", Node::text)?,
        weld: section.or("weld", "auto").choice()?,
        curved: section.read("curved", Node::boolean)?.unwrap_or(true),
        scale: scale.unwrap_or(1.0),
    };
    Ok(Source::File { path, options })
}

fn from_shape(
    section: &mut Section,
    written: &Node,
    regions: &[ShapedRegion],
    given: Option<Meshing>,
    reader: &mut ShapeReader,
) -> Result<Source, Error> {
    let name = ShapeName::of(written, "a domain is a `shape` or a mesh `file`")?;
    section.forbid(FILE, "only a `file` has this key")?;
    section.forbid(MESH_FILE, "only a mesh `file` has this key")?;
    let (family, mut resolution, seed) = given.map_or_else(|| meshing(section, reader.parameters), Ok)?;
    if regions.is_empty() && shape::is_straight(written, name) {
        let shape = shape::straight(written, name, reader.parameters)?;
        let size = cell_size(&shape, family, Resolution::Default).map_err(|error| complaint(section, &error))?;
        if resolution == Resolution::Default && given.is_none() {
            resolution = Resolution::Size(section.or("size", size).positive()?);
        }
        return Ok(Source::Shape { shape, family, resolution, seed });
    }
    let domain = reader.domain(written)?;
    let regions = ShapedRegion::read(regions, reader)?;
    let (arrangement, _) = arrange(&domain, &regions).map_err(|error| reader.places.error(&error))?;
    Ok(Source::Figure { layout: Layout::Arranged(arrangement.into()), family, resolution, seed })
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

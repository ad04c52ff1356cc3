//! Study files: what the user wrote, checked once, with positions for later complaints.

mod dimension;
mod eigen;
mod equation;
mod geometry;
mod idle;
mod meshing;
mod method;
mod output;
mod path;
mod periodic;
mod read;
mod reference;
mod refine;
mod shape;
mod solid;
mod sweep;
mod tables;
#[cfg(test)]
mod tests;
mod tree;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::{Map, Value as Json};

pub(crate) use dimension::open_file;
pub(crate) use equation::{Boundary, EquationKeys, Region, Selection, has_steklov};
pub use geometry::MeshFiles;
pub(crate) use geometry::{Drawing, Geometry, Layout, Source};
pub(crate) use method::{Discretization, MAX_SOLID_ORDER};
pub(crate) use output::{Artifact, Output, Variable};
pub(crate) use path::PathPoint;
pub(crate) use periodic::Periodic;
pub(crate) use reference::{Reference, ReferenceModes};
pub(crate) use refine::Refine;
pub(crate) use solid::{Body, CURVED_BASE, SolidSource};

use crate::error::{Error, Place};
use crate::results::{Strategy, WAVEVECTOR, Warning};
use crate::solve::EigenOptions;
use crate::text;
use dimension::Dimensions;
use geometry::ShapedRegion;
use read::Section;
use shape::ShapeReader;
use sweep::Sweep;
use tree::{Node, Value};

/// A checked study: a domain, an equation, and how to solve it.
///
/// It serializes as its keys with the defaults filled in.
#[derive(Clone, Debug)]
pub struct Study {
    pub(crate) title: String,
    pub(crate) domain: Geometry,
    pub(crate) equation: EquationKeys,
    pub(crate) boundaries: Vec<Boundary>,
    pub(crate) regions: Vec<Region>,
    pub(crate) discretization: Discretization,
    pub(crate) eigen: EigenOptions,
    pub(crate) refine: Refine,
    pub(crate) reference: Reference,
    pub(crate) reference_modes: ReferenceModes,
    pub(crate) output: Output,
    pub(crate) warnings: Vec<Warning>,
    /// The values of the swept keys in this study.
    pub(crate) swept: Map<String, Json>,
    /// The other points of the sweep; this study is the first.
    further: Arc<Vec<Study>>,
    filled: Json,
    /// If derivatives are asked for: the keys as they were written, and the folder of the mesh files.
    written: Option<Arc<(Node, PathBuf)>>,
}

impl Study {
    /// The same problem, solved by the usual method to this tolerance.
    pub(crate) fn for_reference(&self, tolerance: f64, max_dofs: usize) -> Self {
        let usual = Self::parse("domain.shape = 'square'", "reference", &[]).expect("a shape alone is a study");
        let eigen = EigenOptions { tolerance: None, track: None, ..self.eigen.clone() };
        let refine = Refine { tolerance, max_dofs, ..usual.refine };
        let method = self.discretization.method.standard();
        Self {
            discretization: Discretization { method, order: None, max_order: None, ..self.discretization.clone() },
            eigen,
            refine,
            output: usual.output,
            ..self.alone()
        }
    }

    /// Reads a study file. Each override is `KEY=VALUE`, such as `method.order=3`.
    pub fn read(path: impl AsRef<Path>, overrides: &[String]) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse(&text::read(path)?, path, overrides)
    }

    /// Checks the text of a study. `path` names it in messages, and mesh files are found beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>, overrides: &[String]) -> Result<Self, Error> {
        Self::parse_with(text, path.as_ref(), overrides, &MeshFiles::new())
    }

    /// `files` stand for those on disk, in telling whether a mesh is of a solid.
    pub(crate) fn parse_with(text: &str, path: &Path, overrides: &[String], files: &MeshFiles) -> Result<Self, Error> {
        Self::from_tree(Node::parse(&path.display().to_string(), &text::clean(text))?, path, overrides, files)
    }

    /// The keys of a study as JSON, in which `null` is a key that is not given.
    pub(crate) fn from_json(keys: &Json, name: &str, overrides: &[String]) -> Result<Self, Error> {
        Self::from_json_with(keys, name, overrides, &MeshFiles::new())
    }

    pub(crate) fn from_json_with(
        keys: &Json,
        name: &str,
        overrides: &[String],
        files: &MeshFiles,
    ) -> Result<Self, Error> {
        Self::from_tree(Node::from_json(keys, Place::new(name, "")), Path::new(name), overrides, files)
    }

    fn from_tree(mut tree: Node, path: &Path, overrides: &[String], files: &MeshFiles) -> Result<Self, Error> {
        let mut varied: Vec<_> = overrides.iter().map(|argument| set(&mut tree, argument)).collect::<Result<_, _>>()?;
        let sweep = tree.remove("sweep").map_or(Ok(Sweep::default()), |node| Sweep::read(&node, &varied))?;
        varied.extend(sweep.paths().map(<[_]>::to_vec));

        let mut dimensions = Dimensions::new(path.parent().unwrap_or(path), files);
        let mut point = |index, on_path| {
            let mut tree = tree.clone();
            let mut swept = sweep.apply(index, &mut tree)?;
            let is_solid = dimensions.is_solid(&tree)?;
            let check = |is_solid| Self::check(&tree, dimensions.directory, is_solid, &varied, on_path);
            let point = match check(is_solid) {
                // The fault to report is that of the mesh file, and not a `z` or a vector that would suit it.
                Err(error) if !is_solid && dimensions.is_unknown(&tree) => check(true).map_err(|_| error)?,
                checked => checked?,
            };
            swept.extend(point.path().map(|_| (WAVEVECTOR.into(), point.wavevector().to_vec().into())));
            Ok::<_, Error>(Self { swept, ..point })
        };
        let mut study = point(0, 0)?;
        // Each combination of the sweep runs along the whole path.
        let mut further = Vec::new();
        for index in 0..sweep.points() {
            further.extend((index > 0).then(|| point(index, 0)).transpose()?);
            let first = further.last().unwrap_or(&study);
            let count = first.path().map_or(1, |path| path.count);
            if let (Some(periodic), true) = (&first.domain.periodic, further.len() + count > sweep::MAX_POINTS) {
                let cause = format!("the sweep and the path have more than {} points together", sweep::MAX_POINTS);
                return Err(Error::input(&periodic.place, cause));
            }
            further.extend((1..count).map(|on_path| point(index, on_path)).collect::<Result<Vec<_>, _>>()?);
        }
        if let Some(other) = further.iter().find(|other| other.is_solid() != study.is_solid()) {
            let cause = "a sweep cannot mix plane domains and solids; a mesh file that cannot be read counts as plane";
            return Err(Error::input(&other.domain.place, cause));
        }
        study.further = Arc::new(further);
        if !sweep.is_empty() {
            let written = tree.to_json();
            for other in study.further.iter() {
                sweep::keep_common(&mut study.filled, &other.filled, &written);
            }
        }
        study.filled["sweep"] = sweep.to_json();
        Ok(study)
    }

    pub(crate) fn is_solid(&self) -> bool {
        self.domain.is_solid
    }

    /// The study at each point of its sweep.
    pub(crate) fn points(&self) -> impl Iterator<Item = &Study> {
        std::iter::once(self).chain(self.further.iter())
    }

    /// Where this point lies on its path through the zone.
    pub(crate) fn path(&self) -> Option<&PathPoint> {
        self.domain.periodic.as_ref()?.path.as_ref()
    }

    pub(crate) fn wavevector(&self) -> [f64; 2] {
        self.domain.periodic.as_ref().map_or([0.0; 2], |periodic| periodic.wavevector)
    }

    /// This point with another value of one of `output.derivatives`.
    pub(crate) fn with_value(&self, variable: &Variable, value: f64) -> Result<Self, Error> {
        let (written, directory) = &**self.written.as_ref().expect("a study with derivatives keeps its keys");
        let mut tree = written.clone();
        let node = Node { value: Value::Float(value), place: variable.place.clone() };
        tree.set(&["parameters".into(), variable.name.clone()], node)?;
        // A parameter that only the old formula of this one used is now idle, and could have no derivative.
        tree.set(
            &["output".into(), "derivatives".into()],
            Node { value: Value::List(Vec::new()), place: variable.place.clone() },
        )?;
        let mut study = Self::check(&tree, directory, self.is_solid(), &[], self.path().map_or(0, |path| path.index))?;
        study.store_files(&self.domain.files);
        Ok(study)
    }

    /// `point` counts from 0.
    pub(crate) fn run_name(&self, strategy: Strategy, point: usize) -> String {
        if self.swept.is_empty() { strategy.to_string() } else { format!("{strategy}-{}", point + 1) }
    }

    /// This point without the others of its sweep.
    pub(crate) fn alone(&self) -> Self {
        Self { further: Arc::default(), ..self.clone() }
    }

    /// They are read in place of those on disk.
    pub(crate) fn store_files(&mut self, files: &Arc<MeshFiles>) {
        self.domain.files = Arc::clone(files);
        Arc::make_mut(&mut self.further).iter_mut().for_each(|point| point.store_files(files));
    }

    pub(crate) fn filled(&self) -> &Json {
        &self.filled
    }

    /// `varied` are the keys that an argument or the sweep sets. `on_path` picks the point of a path.
    fn check(
        written: &Node,
        directory: &Path,
        is_solid: bool,
        varied: &[Vec<String>],
        on_path: usize,
    ) -> Result<Self, Error> {
        let mut tree = written.clone();
        let mut root = Section::open(&mut tree, tables::ROOT)?;
        root.forbid(&["sweep"], "a sweep cannot vary itself")?;
        let format = root.or("format", 1);
        if !matches!(format.value, Value::Integer(1)) {
            return Err(format.expected("1, the only format that this version reads"));
        }
        let title = root.or("title", "").text()?;
        root.require("domain", "a study needs a [domain] with a `shape` or a `file`")?;
        let parameters = equation::parameters(root.table("parameters"), is_solid)?;
        if is_solid {
            root.forbid(&["periodic"], "a solid cannot be periodic; that is for plane domains")?;
        }
        let shaped = ShapedRegion::all(root.get("region").map_or(&[], Node::one_or_many))?;
        let periodic =
            root.get("periodic").is_some().then(|| Periodic::read(root.table("periodic"), &parameters, on_path));
        let periodic = periodic.transpose()?;
        let mut shapes = ShapeReader::new(&parameters, periodic.as_ref().map_or(&[], |own| &own.lattice));
        let domain = Geometry::read(root.table("domain"), &shaped, directory, periodic.as_ref(), &mut shapes)?;

        let definition = equation::definition(root.table("equation"), &domain)?;
        let boundaries = root.tables("boundary").iter_mut().map(|node| Boundary::read(node, definition, &parameters));
        let boundaries: Vec<_> = boundaries.collect::<Result<_, _>>()?;
        let equation = EquationKeys::read(
            root.table("equation"),
            definition,
            &boundaries,
            domain.axisymmetric.is_some(),
            &parameters,
        )?;
        let regions = root.tables("region").iter_mut().enumerate().map(|(index, node)| {
            let own = shaped.binary_search_by_key(&index, |region| region.index).ok();
            Region::read(node, own.and_then(|own| shaped[own].names.last()), &equation, &parameters)
        });
        let regions = regions.collect::<Result<_, _>>()?;

        let element = method::family(root.table("method"), definition, is_solid)?;
        let refine = Refine::read(root.table("refine"), element, is_solid)?;
        if refine.strategies.contains(&Strategy::Remesh) && matches!(domain.source.base(), Source::File { .. }) {
            let cause = "`remesh` needs a `shape` to mesh again; `uniform` refines a mesh from a file";
            return Err(Error::input(&refine.strategy_place, cause));
        }
        let discretization = Discretization::read(
            root.table("method"),
            definition,
            &parameters,
            refine.strategies.contains(&Strategy::Hp),
        )?;
        let eigen = eigen::read(root.table("eigen"), definition, &parameters)?;
        let (reference, reference_modes) =
            reference::read(root.table("reference"), definition, &discretization.method, &parameters)?;
        let output = Output::read(root.table("output"), &parameters)?;

        let warnings = parameters.unused().map(|(name, place)| unused_parameter(name, place, varied));
        let mut warnings = warnings.collect::<Result<Vec<_>, _>>()?;
        if let (Some(place), false) = (parameters.place_of("lambda"), output.derived.is_empty()) {
            let cause = "in output.derived, `lambda` is the eigenvalue and not this parameter";
            warnings.push(Warning::new("shadowed-name", format!("{place}: {cause}")));
        }
        if let (Some(place), true) = (parameters.place_of("t"), shapes.has_curve) {
            let cause = "in the formulas of a `curve`, `t` runs along the curve and is not this parameter";
            warnings.push(Warning::new("shadowed-name", format!("{place}: {cause}")));
        }
        warnings.extend(idle::warnings(written, &domain, &discretization, &refine));
        Ok(Self {
            written: (!output.derivatives.is_empty()).then(|| Arc::new((written.clone(), directory.into()))),
            title,
            domain,
            equation,
            boundaries,
            regions,
            discretization,
            eigen,
            refine,
            reference,
            reference_modes,
            output,
            warnings,
            swept: Map::new(),
            further: Arc::default(),
            filled: tree.to_json(),
        })
    }
}

impl serde::Serialize for Study {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.filled.serialize(serializer)
    }
}

/// Applies one `KEY=VALUE`, and returns the parts of the key.
fn set(tree: &mut Node, argument: &str) -> Result<Vec<String>, Error> {
    let shown: String = argument.chars().take(100).collect();
    let place = Place::new(format!("--set {shown}"), "");
    let (key, value) =
        argument.split_once('=').ok_or_else(|| Error::input(&place, "expected KEY=VALUE, such as method.order=3"))?;
    let path = tree::split_key(key, &place)?;
    tree.set(&path, Node::parse_argument(value.trim(), place.named(&path.join(".")))?)?;
    Ok(path)
}

/// A spare parameter in a file is harmless, but varying one would silently change nothing.
fn unused_parameter(name: &str, place: &Place, varied: &[Vec<String>]) -> Result<Warning, Error> {
    let cause = format!("no expression uses the parameter `{name}`");
    if varied.iter().any(|path| path == &["parameters", name]) {
        return Err(Error::input(place, cause));
    }
    Ok(Warning::new("unused-parameter", format!("{place}: {cause}")))
}

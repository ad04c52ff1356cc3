//! The mesh that `[domain]` describes.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use polymode_meshes::figure::Arrangement;
use polymode_meshes::io::{self, AnyLoaded, Loaded};
use polymode_meshes::{
    Family, Joined, MeshError, Resolution, Seam, cell_size, curved_cell_size, estimate_cells, estimate_curved_cells,
    generate, generate_curved, join,
};

use super::drawing::{self, Drawn};
use super::start_solid;
use crate::error::{Error, Place};
use crate::study::{Body, Drawing, Geometry, Layout, MeshFiles, Periodic, SolidSource, Source, Study, open_file};

/// The boundary of a large mesh takes less than this share of its unknowns.
const BOUNDARY_SHARE: f64 = 0.25;
const SMALL_MESH: f64 = 1e4;

pub(crate) struct Start<L = Loaded> {
    pub loaded: L,
    /// Those that an outline file states.
    pub units: Option<String>,
    pub outline_digest: Option<u64>,
    pub outline_path: Option<PathBuf>,
    pub seam: Seam,
}

impl<L> Start<L> {
    pub fn map<T>(self, change: impl FnOnce(L) -> T) -> Start<T> {
        let Self { loaded, units, outline_digest, outline_path, seam } = self;
        Start { loaded: change(loaded), units, outline_digest, outline_path, seam }
    }
}

impl<L> From<L> for Start<L> {
    fn from(loaded: L) -> Self {
        Self { loaded, units: None, outline_digest: None, outline_path: None, seam: Seam::default() }
    }
}

/// The mesh in a file, or that of an outline file or of the study in a `.toml` file. Overrides apply to each.
pub fn load_mesh(path: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    load(&geometry_of(path, overrides)?, 0).map(|start| start.loaded)
}

/// The same, of a plane domain or of a solid.
pub(crate) fn load_any_start(path: &Path, overrides: &[String]) -> Result<Start<AnyLoaded>, Error> {
    load_any(&geometry_of(path, overrides)?)
}

pub(crate) fn any_starting_mesh(study: &Study) -> Result<AnyLoaded, Error> {
    load_any(&study.domain).map(|start| start.loaded)
}

fn load_any(geometry: &Geometry) -> Result<Start<AnyLoaded>, Error> {
    match &geometry.source {
        Source::File { path, options } => {
            let read = io::read_any_with(path, options, &|path| open(geometry, path));
            match read.map_err(|error| complaint(geometry, error))? {
                AnyLoaded::Plane(loaded) => Ok(joined(geometry, loaded.into())?.map(AnyLoaded::Plane)),
                solid => Ok(solid.into()),
            }
        }
        Source::Solid(_) => Ok(start_solid::load(geometry, 0)?.map(AnyLoaded::Solid)),
        _ => Ok(load(geometry, 0)?.map(AnyLoaded::Plane)),
    }
}

fn geometry_of(path: &Path, overrides: &[String]) -> Result<Geometry, Error> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return Ok(Study::read(path, overrides)?.domain);
    }
    // Only the kind of file matters to the keys.
    let text = if io::is_outline(path) { "domain.file = 'outline.dxf'" } else { "domain.file = ''" };
    let mut geometry = Study::parse(text, path, overrides)?.domain;
    geometry.place = Place::default();
    let source = match &mut geometry.source {
        Source::Solid(SolidSource { body: Body::Extruded { base, .. }, .. }) => base,
        own => own,
    };
    match source {
        Source::File { path: own, .. } | Source::Figure { layout: Layout::Drawing(Drawing { path: own, .. }), .. } => {
            *own = path.into();
        }
        _ => return Err(Error::Input("a mesh file has no `shape` to set".into())),
    }
    Ok(geometry)
}

pub(crate) fn starting_mesh(study: &Study) -> Result<Loaded, Error> {
    load(&study.domain, 0).map(|start| start.loaded)
}

/// Adds the files that the study's points read, with their companions.
pub(crate) fn collect_files(study: &Study, files: MeshFiles) -> Result<MeshFiles, Error> {
    let files = RefCell::new(files);
    let open =
        |path: &Path| io::read_file(path).inspect(|bytes| _ = files.borrow_mut().insert(path.into(), bytes.clone()));
    for geometry in study.points().map(|point| &point.domain) {
        let Some((path, _)) = geometry.source.file().filter(|(path, _)| !files.borrow().contains_key(*path)) else {
            continue;
        };
        let read = match geometry.source.base() {
            Source::File { options, .. } => io::read_any_with(path, options, &open).map(drop),
            _ => io::read_outline(path, &open).map(drop),
        };
        read.map_err(|error| complaint(geometry, error))?;
    }
    Ok(files.into_inner())
}

/// A file that no study names has no place but its own.
pub(super) fn complaint(geometry: &Geometry, cause: impl Display) -> Error {
    if geometry.place.key().is_empty() { Error::Input(cause.to_string()) } else { Error::input(&geometry.place, cause) }
}

pub(super) fn open(geometry: &Geometry, path: &Path) -> std::io::Result<Vec<u8>> {
    open_file(&geometry.files, path)
}

pub(super) fn load(geometry: &Geometry, halvings: u32) -> Result<Start, Error> {
    joined(geometry, load_unjoined(geometry, halvings)?)
}

/// A periodic mesh has the same vertices on both sides of its seam.
fn joined(geometry: &Geometry, mut start: Start) -> Result<Start, Error> {
    let Some(Periodic { lattice, place, .. }) = &geometry.periodic else { return Ok(start) };
    let Loaded { mesh, repairs, warnings, .. } = &mut start.loaded;
    let Joined { refined, seam, partly_at } =
        join(mesh, lattice, !geometry.is_cell).map_err(|error| Error::input(place, error))?;
    let added = refined.mesh.vertex_count() - mesh.vertex_count();
    if added > 0 && matches!(geometry.source, Source::File { .. }) {
        repairs
            .push(format!("the periodic sides did not match: {added} of their vertices were copied to the other side"));
    }
    if let Some([x, y]) = partly_at.filter(|_| !geometry.is_cell).map(|point| point.map(|own| own as f32)) {
        warnings.push(format!(
            "the side through ({x}, {y}) is periodic only on one hand of that point, and a wall on the other"
        ));
    }
    (*mesh, start.seam) = (refined.mesh, seam);
    Ok(start)
}

fn load_unjoined(geometry: &Geometry, halvings: u32) -> Result<Start, Error> {
    let failure = |error: MeshError| match geometry.source.file() {
        Some((path, _)) => complaint(geometry, format!("{}: {error}", path.display())),
        None => complaint(geometry, error),
    };
    let loaded = |mesh, repairs, warnings| Loaded { mesh, orders: None, repairs, warnings };
    match geometry.source {
        Source::File { ref path, ref options } if !geometry.is_solid => {
            let read = io::read_with(path, options, &|path| open(geometry, path));
            read.map(Start::from).map_err(|error| complaint(geometry, error))
        }
        Source::File { .. } | Source::Solid(_) => {
            Err(complaint(geometry, "this is a solid, and only a plane domain serves here"))
        }
        Source::Shape { ref shape, family, resolution, seed } => {
            let resolution =
                halved(resolution, halvings, 2, || cell_size(shape, family, resolution)).map_err(failure)?;
            Ok(loaded(generate(shape, family, resolution, seed).map_err(failure)?, Vec::new(), Vec::new()).into())
        }
        Source::Figure { ref layout, family, resolution, seed } => {
            let mesh = |arrangement: &Arrangement| {
                halved(resolution, halvings, 2, || curved_cell_size(arrangement, family, resolution))
                    .and_then(|resolution| generate_curved(arrangement, family, resolution, seed))
                    .map_err(failure)
            };
            match layout {
                Layout::Arranged(own) => Ok(loaded(mesh(own)?, geometry.notes.clone(), Vec::new()).into()),
                Layout::Drawing(own) => {
                    let Drawn { arrangement, repairs, warnings, units, digest } = drawing::read(geometry, own)?;
                    let loaded = loaded(mesh(&arrangement)?, repairs, warnings);
                    Ok(Start {
                        units,
                        outline_digest: Some(digest),
                        outline_path: Some(own.path.clone()),
                        ..loaded.into()
                    })
                }
            }
        }
    }
}

/// The resolution at which cells are half as wide, `halvings` times over.
pub(super) fn halved<E>(
    resolution: Resolution,
    halvings: u32,
    dimension: u32,
    default_size: impl FnOnce() -> Result<f64, E>,
) -> Result<Resolution, E> {
    let factor = 0.5_f64.powf(halvings.into());
    Ok(match resolution {
        Resolution::Size(size) => Resolution::Size(size * factor),
        Resolution::Count(count) => {
            Resolution::Count(count.saturating_mul(2_usize.saturating_pow(dimension * halvings)))
        }
        Resolution::Default if halvings == 0 => resolution,
        Resolution::Default => Resolution::Size(default_size()? * factor),
    })
}

/// About how many cells the starting mesh has, where that is known without reading a file.
pub(crate) fn expected_cells(geometry: &Geometry) -> Option<f64> {
    match geometry.source {
        Source::Shape { ref shape, family, resolution, .. } => estimate_cells(shape, family, resolution).ok(),
        Source::Figure { layout: Layout::Arranged(ref own), family, resolution, .. } => {
            estimate_curved_cells(own, family, resolution).ok()
        }
        Source::Solid(ref own) if geometry.source.file().is_none() => start_solid::expected_cells(geometry, own),
        _ => None,
    }
}

/// Refuses a starting mesh that is far beyond `max_dofs`, without the time and memory of making it.
pub(super) fn check_size(study: &Study) -> Result<(), Error> {
    let geometry = &study.domain;
    let (family, cells) = match geometry.source {
        Source::File { .. } | Source::Solid(_) => return Ok(()),
        Source::Figure { layout: Layout::Drawing(ref own), family, resolution, .. }
            if resolution != Resolution::Default =>
        {
            (family, estimate_curved_cells(&drawing::read(geometry, own)?.arrangement, family, resolution).ok())
        }
        Source::Shape { family, .. } | Source::Figure { family, .. } => (family, expected_cells(geometry)),
    };
    let order = least_order(study);
    // By Euler's formula, a mesh with v vertices for each cell has v + 1 edges for each. No element has fewer unknowns
    // than the conforming one.
    let vertices = match family {
        Family::Triangles => 0.5,
        Family::Quads => 1.0,
        _ => 2.0,
    };
    let per_cell = vertices + (vertices + 1.0) * (order - 1.0) + order * (order - 1.0) / 2.0;
    check_unknowns(study, cells.unwrap_or(0.0), (1.0 - BOUNDARY_SHARE) * per_cell)
}

/// The lowest order at which one of the study's strategies starts.
pub(super) fn least_order(study: &Study) -> f64 {
    let first = |&strategy: &_| study.discretization.first_order(strategy, study.equation.definition);
    study.refine.strategies.iter().map(first).min().unwrap_or(1).into()
}

/// Each of the cells brings at least `per_cell` unknowns.
pub(super) fn check_unknowns(study: &Study, cells: f64, per_cell: f64) -> Result<(), Error> {
    let most = study.refine.max_dofs;
    if cells > SMALL_MESH && per_cell * cells > most as f64 {
        let cause = format!("the mesh would have about {cells:.1e} cells, too many for refine.max_dofs = {most}");
        return Err(Error::input(&study.domain.place, cause));
    }
    Ok(())
}

//! The mesh that `[domain]` describes.

use std::cell::RefCell;
use std::path::Path;

use polymode_meshes::io::{self, Loaded};
use polymode_meshes::{Family, Resolution, cell_size, estimate_cells, generate};

use crate::error::Error;
use crate::study::{Geometry, MeshFiles, Source, Study};

/// The boundary of a large mesh takes less than this share of its unknowns.
const BOUNDARY_SHARE: f64 = 0.25;
const SMALL_MESH: f64 = 1e4;

/// The mesh in a file, or that of the study in a `.toml` file. Overrides apply to either.
pub fn load_mesh(path: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return starting_mesh(&Study::read(path, overrides)?);
    }
    match Study::parse("domain.file = ''", path, overrides)?.domain.source {
        Source::File { options, .. } => io::read(path, &options).map_err(|error| Error::Input(error.to_string())),
        Source::Shape { .. } => Err(Error::Input("a mesh file has no `shape` to set".into())),
    }
}

pub(crate) fn starting_mesh(study: &Study) -> Result<Loaded, Error> {
    load(&study.domain, 0)
}

/// Adds the files that the study's points read, with their companions.
pub(crate) fn collect_files(study: &Study, files: MeshFiles) -> Result<MeshFiles, Error> {
    let files = RefCell::new(files);
    let open =
        |path: &Path| io::read_file(path).inspect(|bytes| _ = files.borrow_mut().insert(path.into(), bytes.clone()));
    for Geometry { source, place, .. } in study.points().map(|point| &point.domain) {
        if let Source::File { path, options } = source
            && !files.borrow().contains_key(path)
        {
            io::read_with(path, options, &open).map_err(|error| Error::input(place, error))?;
        }
    }
    Ok(files.into_inner())
}

pub(super) fn load(geometry: &Geometry, halvings: u32) -> Result<Loaded, Error> {
    match &geometry.source {
        Source::File { path, options } => {
            let open = |path: &Path| geometry.files.get(path).cloned().map_or_else(|| io::read_file(path), Ok);
            io::read_with(path, options, &open).map_err(|error| Error::input(&geometry.place, error))
        }
        &Source::Shape { ref shape, family, resolution, seed } => {
            let resolution = match resolution {
                Resolution::Size(size) => Resolution::Size(size * 0.5_f64.powf(halvings.into())),
                Resolution::Count(count) => Resolution::Count(count.saturating_mul(4_usize.saturating_pow(halvings))),
                Resolution::Default if halvings == 0 => resolution,
                Resolution::Default => {
                    let size =
                        cell_size(shape, family, resolution).map_err(|error| Error::input(&geometry.place, error))?;
                    Resolution::Size(size * 0.5_f64.powf(halvings.into()))
                }
            };
            let mesh =
                generate(shape, family, resolution, seed).map_err(|error| Error::input(&geometry.place, error))?;
            Ok(Loaded { mesh, orders: None, repairs: Vec::new(), warnings: Vec::new() })
        }
    }
}

/// Refuses a starting mesh that is far beyond `max_dofs`, without the time and memory of making it.
pub(super) fn check_size(study: &Study) -> Result<(), Error> {
    let Source::Shape { shape, family, resolution, .. } = &study.domain.source else { return Ok(()) };
    let cells = estimate_cells(shape, *family, *resolution).unwrap_or(0.0);
    let most = study.refine.max_dofs;
    let orders = study
        .refine
        .strategies
        .iter()
        .map(|&strategy| study.discretization.first_order(strategy, study.equation.definition));
    let order = f64::from(orders.min().unwrap_or(1));
    // By Euler's formula, a mesh with v vertices for each cell has v + 1 edges for each. No element has fewer unknowns
    // than the conforming one.
    let vertices = match family {
        Family::Triangles => 0.5,
        Family::Quads => 1.0,
        _ => 2.0,
    };
    let per_cell = vertices + (vertices + 1.0) * (order - 1.0) + order * (order - 1.0) / 2.0;
    if cells > SMALL_MESH && (1.0 - BOUNDARY_SHARE) * per_cell * cells > most as f64 {
        let cause = format!("the mesh would have about {cells:.1e} cells, too many for refine.max_dofs = {most}");
        return Err(Error::input(&study.domain.place, cause));
    }
    Ok(())
}

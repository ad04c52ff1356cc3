//! The mesh that `[domain]` describes.

use std::path::Path;

use polymode_meshes::io::{self, Loaded};
use polymode_meshes::{Resolution, cell_size, estimate_cells, generate};

use crate::error::Error;
use crate::study::{Geometry, Source, Study};

/// No element has fewer unknowns than one for this many cells, once a mesh has some size.
const CELLS_PER_UNKNOWN: f64 = 4.0;
const SMALL_MESH: f64 = 1e4;

/// The mesh in a file, or that of the study in a `.toml` file. Overrides apply to either.
pub(crate) fn load_mesh(path: &Path, overrides: &[String]) -> Result<Loaded, Error> {
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
        return load(&Study::read(path, overrides)?.domain, 0);
    }
    match Study::parse("domain.file = ''", path, overrides)?.domain.source {
        Source::File { options, .. } => io::read(path, &options).map_err(|error| Error::Input(error.to_string())),
        Source::Shape { .. } => Err(Error::Input("a mesh file has no `shape` to set".into())),
    }
}

pub(super) fn load(geometry: &Geometry, halvings: u32) -> Result<Loaded, Error> {
    match &geometry.source {
        Source::File { path, options } => io::read(path, options).map_err(|error| Error::input(&geometry.place, error)),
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
    let (cells, most) = (estimate_cells(shape, *family, *resolution).unwrap_or(0.0), study.refine.max_dofs);
    if cells > SMALL_MESH.max(CELLS_PER_UNKNOWN * most as f64) {
        let cause = format!("the mesh would have about {cells:.1e} cells, too many for refine.max_dofs = {most}");
        return Err(Error::input(&study.domain.place, cause));
    }
    Ok(())
}

//! What the `polymode` command and the Python package need beyond the API. It may change in any release.

use std::path::Path;
use std::sync::Arc;

use polymode_meshes::io::AnyLoaded;

pub use crate::cli::main;
pub use crate::domain::load_mesh;
pub use crate::driver::stepping::{
    CellBasis, CellProjectors, HeldStep, ManualStep, Marks, Quadrature, Readings, SolidLastStep, SolidMode,
    StepFunction, Support, Trail, Unknown, only_in_the_plane,
};
pub use crate::output::digits::line;
pub use crate::output::{abandon, save_mesh};
pub use crate::study::MeshFiles;
use crate::{Error, Options, Results, Study, domain, driver, text};

pub fn read_text(path: &Path) -> Result<String, Error> {
    text::read(path)
}

/// `files` stand for the mesh files on disk, from which a study takes its dimension.
pub fn study_from_toml(text: &str, name: &str, overrides: &[String], files: &MeshFiles) -> Result<Study, Error> {
    Study::parse_with(text, Path::new(name), overrides, files)
}

pub fn study_from_json(
    keys: &serde_json::Value,
    name: &str,
    overrides: &[String],
    files: &MeshFiles,
) -> Result<Study, Error> {
    Study::from_json_with(keys, name, overrides, files)
}

/// Makes a study independent of the disk: reads the mesh files that `files` lacks into it, and hands it to the study.
pub fn pack(study: &mut Study, files: MeshFiles) -> Result<Arc<MeshFiles>, Error> {
    let files = Arc::new(domain::collect_files(study, files)?);
    study.store_files(&files);
    Ok(files)
}

/// As [`load_mesh`], of a plane domain or of a solid.
pub fn load_any_mesh(path: &Path, overrides: &[String]) -> Result<AnyLoaded, Error> {
    domain::load_any_start(path, overrides).map(|start| start.loaded)
}

pub fn starting_mesh(study: &Study) -> Result<AnyLoaded, Error> {
    domain::any_starting_mesh(study)
}

/// Also gives each run's last step, for [`HeldStep::restore`].
pub fn run_and_keep(study: &Study, options: Options) -> Result<(Results, Vec<Vec<u8>>), Error> {
    driver::run_and_keep(study, options, true).map(|outcome| (outcome.results, outcome.checkpoints))
}

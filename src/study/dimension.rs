//! Whether a study is of a plane domain or of a solid. It comes first, since formulas and vectors depend on it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use polymode_meshes::io;

use super::geometry::MeshFiles;
use super::solid::is_solid_shape;
use super::tree::Node;
use crate::error::Error;

/// Looks into each mesh file once, however many points a sweep has.
pub(super) struct Dimensions<'a> {
    pub directory: &'a Path,
    files: &'a MeshFiles,
    has_volumes: BTreeMap<PathBuf, bool>,
}

impl<'a> Dimensions<'a> {
    /// `files` are read in place of those on disk.
    pub fn new(directory: &'a Path, files: &'a MeshFiles) -> Self {
        Self { directory, files, has_volumes: BTreeMap::new() }
    }

    pub fn is_solid(&mut self, study: &Node) -> Result<bool, Error> {
        let Some(domain) = study.get("domain") else { return Ok(false) };
        if domain.get("extrude").is_some() || is_solid_shape(domain) {
            return Ok(true);
        }
        let Some(path) = self.mesh_file(study) else { return Ok(false) };
        if let Some(stated) = domain.get("dimension") {
            return Ok(stated.whole(2..=3)? == 3);
        }
        let open = |path: &Path| open_file(self.files, path);
        Ok(*self.has_volumes.entry(path).or_insert_with_key(|path| io::is_volume_mesh(path, &open)))
    }

    /// Whether the study has a mesh file that is missing or faulty, and so tells no dimension.
    pub fn is_unknown(&self, study: &Node) -> bool {
        let read = |path: PathBuf| io::read_any_with(&path, &Default::default(), &|path| open_file(self.files, path));
        self.mesh_file(study).is_some_and(|path| read(path).is_err())
    }

    fn mesh_file(&self, study: &Node) -> Option<PathBuf> {
        let file = study.get("domain")?.get("file")?.text().ok()?;
        Some(self.directory.join(file)).filter(|path| !io::is_outline(path))
    }
}

/// The bytes of a file that the study carries, or else of the one on disk.
pub(crate) fn open_file(files: &MeshFiles, path: &Path) -> std::io::Result<Vec<u8>> {
    files.get(path).cloned().map_or_else(|| io::read_file(path), Ok)
}

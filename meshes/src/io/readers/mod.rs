//! Readers of mesh files.

mod gmsh;
mod high_order;
mod json;
mod mat;
mod medit;
mod obj;
mod off;
mod triangle;
mod vtk;

use std::path::Path;

use super::{Open, ReadError, ReadOptions, decode::text};
use crate::repair::{Loaded, Refusal, repair};

/// A message lists no more names than this.
const MAX_LISTED: usize = 20;
/// An element is stored once for each of its groups, so their number needs a limit.
const MAX_GROUPS: usize = 256;

pub fn read(path: &Path, options: &ReadOptions, open: Open) -> Result<Loaded, ReadError> {
    let refuse = |cause| ReadError { path: path.to_owned(), cause };
    let labels = options.labels.as_deref();
    let load = || load(path, open);
    let mesh = match super::extension(path).as_str() {
        "vtu" => vtk::read_xml(&load()?, labels),
        "vtk" => vtk::read_legacy(&load()?, labels),
        _ if labels.is_some() => Err("domain.labels applies only to .vtu and .vtk files".into()),
        "json" => json::read(&load()?),
        "msh" => gmsh::read(&load()?),
        "off" => off::read(&load()?),
        "obj" => obj::read(&load()?),
        "mat" => return mat::read(&load()?, options).map_err(refuse),
        "mesh" => medit::read(&load()?),
        "node" | "ele" => Ok(triangle::read(path, open)?),
        _ => Err("a mesh file must end in .json, .vtu, .vtk, .msh, .off, .obj, .mat, .node, .ele or .mesh".into()),
    };
    mesh.and_then(|raw| repair(raw, options)).map_err(refuse)
}

fn load(path: &Path, open: Open) -> Result<Vec<u8>, ReadError> {
    let refuse = |cause| ReadError { path: path.to_owned(), cause };
    let bytes = open(path).map_err(|error| refuse(format!("cannot read the file: {error}")))?;
    text::normalize(bytes).map_err(refuse)
}

fn volume_mesh(evidence: String) -> Refusal {
    format!("this is a volume mesh (it has {evidence}); only plane meshes can be used")
}

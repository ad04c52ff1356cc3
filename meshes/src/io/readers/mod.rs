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

use super::{AnyLoaded, Open, ReadError, ReadOptions, decode::text, extension};
use crate::repair::{CURVED_SURFACE, Loaded, RawMesh, count, repair};
use crate::solid;

/// A message lists no more names than this.
const MAX_LISTED: usize = 20;
/// An element is stored once for each of its groups, so their number needs a limit.
const MAX_GROUPS: usize = 256;

pub fn read(path: &Path, options: &ReadOptions, open: Open) -> Result<Loaded, ReadError> {
    let refuse = |cause| ReadError { path: path.to_owned(), cause };
    if is_matlab(path, options) {
        return mat::read(&load(path, open)?, options).map_err(refuse);
    }
    let raw = parse(path, options.labels.as_deref(), open)?;
    if !raw.solids.is_empty() {
        let cells = count(raw.solids.len(), "solid cell");
        return Err(refuse(format!("this is a volume mesh (it has {cells}), and a plane mesh is needed here")));
    }
    repair(raw, options).map_err(refuse)
}

pub fn read_any(path: &Path, options: &ReadOptions, open: Open) -> Result<AnyLoaded, ReadError> {
    if is_matlab(path, options) {
        return read(path, options, open).map(AnyLoaded::Plane);
    }
    let raw = parse(path, options.labels.as_deref(), open)?;
    let loaded = if raw.solids.is_empty() {
        let advise = |cause: String| match extension(path).as_str() {
            "msh" if cause.starts_with(CURVED_SURFACE) => {
                cause + "; for a solid, mesh with `gmsh -3` and add a Physical Volume"
            }
            _ => cause,
        };
        repair(raw, options).map(AnyLoaded::Plane).map_err(advise)
    } else {
        solid::repair::repair(raw, options).map(AnyLoaded::Solid)
    };
    loaded.map_err(|cause| ReadError { path: path.to_owned(), cause })
}

pub fn is_volume_mesh(path: &Path, open: Open) -> bool {
    let holds = |sign: fn(&[u8]) -> bool| load(path, open).is_ok_and(|bytes| sign(&bytes));
    match extension(path).as_str() {
        "json" => holds(json::is_solid),
        "node" | "ele" => triangle::is_solid(path, open),
        "vtu" => holds(vtk::xml_has_solids),
        "msh" if holds(gmsh::is_surely_plane) => false,
        "mesh" if !holds(medit::mentions_solids) => false,
        "msh" | "vtk" | "mesh" => parse(path, None, open).is_ok_and(|raw| !raw.solids.is_empty()),
        _ => false,
    }
}

/// MATLAB files have several meshes to choose from, so their reader calls the repairs itself.
fn is_matlab(path: &Path, options: &ReadOptions) -> bool {
    extension(path) == "mat" && options.labels.is_none()
}

fn parse(path: &Path, labels: Option<&str>, open: Open) -> Result<RawMesh, ReadError> {
    let load = || load(path, open);
    let mesh = match extension(path).as_str() {
        "vtu" => vtk::read_xml(&load()?, labels),
        "vtk" => vtk::read_legacy(&load()?, labels),
        _ if labels.is_some() => Err("domain.labels applies only to .vtu and .vtk files".into()),
        "json" => json::read(&load()?),
        "msh" => gmsh::read(&load()?),
        "off" => off::read(&load()?),
        "obj" => obj::read(&load()?),
        "mesh" => medit::read(&load()?),
        "node" | "ele" => Ok(triangle::read(path, open)?),
        _ => Err("a mesh file must end in .json, .vtu, .vtk, .msh, .off, .obj, .mat, .node, .ele or .mesh".into()),
    };
    mesh.map_err(|cause| ReadError { path: path.to_owned(), cause })
}

fn load(path: &Path, open: Open) -> Result<Vec<u8>, ReadError> {
    let refuse = |cause| ReadError { path: path.to_owned(), cause };
    let bytes = open(path).map_err(|error| refuse(format!("cannot read the file: {error}")))?;
    text::normalize(bytes).map_err(refuse)
}

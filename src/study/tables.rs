//! The keys of each table of a study. Those of `[equation]` come from the registry of equations.

use crate::equations::{REGISTRY, keys_of};

pub(super) const ROOT: &[&str] = &[
    "format",
    "title",
    "domain",
    "periodic",
    "parameters",
    "equation",
    "boundary",
    "region",
    "method",
    "eigen",
    "refine",
    "reference",
    "sweep",
    "output",
];
/// Those of a shape, wherever it stands.
pub(super) const SHAPE: &[&str] = &[
    "shape", "name", "bounds", "vertices", "faces", "fillet", "center", "centre", "radius", "radii", "angle", "angles",
    "x", "y", "range", "holes", "add", "cut",
];
/// Those of `[domain]` that say how a shape or an outline is meshed.
pub(super) const MESHING: &[&str] = &["cells", "size", "count", "seed"];
/// Those of `[domain]` that any file has, and those that only a mesh file has.
pub(super) const FILE: &[&str] = &["file", "scale"];
pub(super) const MESH_FILE: &[&str] = &["weld", "labels", "curved"];
pub(super) const PERIODIC: &[&str] = &["lattice", "wavevector", "path", "points"];
pub(super) const METHOD: &[&str] = &[
    "element",
    "order",
    "max_order",
    "consistency",
    "stabilization",
    "mass_stabilization",
    "alpha",
    "beta",
    "projection_degree",
];
pub(super) const EIGEN: &[&str] =
    &["count", "near", "between", "near_frequency", "between_frequencies", "tolerance", "track", "solver"];
pub(super) const REFINE: &[&str] = &[
    "strategy",
    "indicator",
    "marking",
    "fraction",
    "levels",
    "split",
    "tolerance",
    "max_dofs",
    "max_steps",
    "max_seconds",
    "error_bar",
    "indicators",
];
pub(super) const REFERENCE: &[&str] = &["values", "compute", "modes"];
pub(super) const OUTPUT: &[&str] =
    &["write", "probes", "kernels", "derived", "derivatives", "modes", "mesh_steps", "titles"];

pub(super) fn domain() -> Vec<&'static str> {
    [SHAPE, MESHING, FILE, MESH_FILE, &["axisymmetric", "extrude", "dimension"]].concat()
}

pub(super) fn all() -> [(&'static str, Vec<&'static str>); 8] {
    [
        ("domain", domain()),
        ("equation", keys_of(REGISTRY).iter().map(|key| key.name).chain(["kind", "azimuthal"]).collect()),
        ("periodic", PERIODIC.into()),
        ("method", METHOD.into()),
        ("eigen", EIGEN.into()),
        ("refine", REFINE.into()),
        ("reference", REFERENCE.into()),
        ("output", OUTPUT.into()),
    ]
}

/// The one table that has `key`, for a key written under another.
pub(super) fn home_of(key: &str) -> Option<&'static str> {
    let homes: Vec<_> = all().into_iter().filter(|table| table.1.contains(&key)).collect();
    // Words as common as these are hardly meant for a shape or a lattice.
    if let ([(home, _)], false) = (&homes[..], ["name", "x", "y", "path", "points"].contains(&key)) {
        Some(home)
    } else {
        None
    }
}

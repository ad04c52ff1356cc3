//! Meshes of every family on every solid.

mod carve;
mod clip;
mod diagonals;
mod extrude;
mod facets;
mod grid;
mod polyhedron;
mod polytope;
mod request;
mod voronoi;

use super::{Point3, SolidError, SolidMesh, bounds_of};
use crate::{Mesh, Resolution};
use request::Request;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SolidFamily {
    #[default]
    Boxes,
    /// Six to a box, round its diagonal (1, 1, 1).
    Tetrahedra,
    Voronoi,
}

#[derive(Clone, Debug)]
#[expect(clippy::large_enum_variant, reason = "a run has only one")]
pub enum Solid {
    /// The least and the largest coordinates.
    Box([Point3; 2]),
    /// (−1, 1)³ less [0, 1]³.
    Fichera,
    /// The faces are planar polygons of indices from 0, either way round. They are named `face1`, `face2`, …
    Polyhedron { vertices: Vec<Point3>, faces: Vec<Vec<usize>> },
    /// A straight plane mesh with its names, extruded over a range of z. Boxes and tetrahedra stand on its cells.
    Prism { base: Mesh, range: [f64; 2] },
}

/// The part of a solid within a box. No cell crosses its faces.
#[derive(Clone, Debug, PartialEq)]
pub struct BoxRegion {
    pub bounds: [Point3; 2],
    pub names: Vec<String>,
}

impl SolidFamily {
    pub const ALL: [Self; 3] = [Self::Boxes, Self::Tetrahedra, Self::Voronoi];

    fn cells_per_box(self) -> f64 {
        if self == Self::Tetrahedra { 6.0 } else { 1.0 }
    }
}

impl Solid {
    /// The least and the largest coordinates.
    pub fn bounds(&self) -> [Point3; 2] {
        match self {
            Self::Box(bounds) => *bounds,
            Self::Fichera => [Point3::repeat(-1.0), Point3::repeat(1.0)],
            Self::Polyhedron { vertices, faces } => {
                bounds_of(faces.iter().flatten().filter_map(|&vertex| vertices.get(vertex).copied()))
            }
            Self::Prism { base, range } => {
                [0, 1].map(|end| Point3::new(base.bounds()[end][0], base.bounds()[end][1], range[end]))
            }
        }
    }
}

/// The cell width that a resolution stands for. By default it is half the longest side of the bounding box.
pub fn solid_cell_size(solid: &Solid, family: SolidFamily, resolution: Resolution) -> Result<f64, SolidError> {
    Ok(Request::new(solid, family, resolution)?.size)
}

/// About how many cells [`generate_solid`] would make, without making them.
pub fn estimate_solid_cells(solid: &Solid, family: SolidFamily, resolution: Resolution) -> Result<f64, SolidError> {
    Ok(Request::new(solid, family, resolution)?.estimate(&[]))
}

/// Meshes a solid with convex cells, and names its boundary and regions. The same arguments give the same mesh.
pub fn generate_solid(
    solid: &Solid,
    regions: &[BoxRegion],
    family: SolidFamily,
    resolution: Resolution,
    seed: u64,
) -> Result<SolidMesh, SolidError> {
    let request = Request::new(solid, family, resolution)?;
    request.check(regions)?;
    let mut mesh = request.mesh(regions, seed)?;
    mesh.add_builtin_names();
    if !regions.is_empty() {
        let centroids: Vec<Point3> = mesh.cells().map(|cell| mesh.cell_centroid(cell)).collect();
        for BoxRegion { bounds: [low, high], names } in regions {
            let inside = mesh.cells().filter(|cell| *low < centroids[cell.index()] && centroids[cell.index()] < *high);
            names.iter().for_each(|name| mesh.name_cells(name, inside.clone()));
        }
    }
    Ok(mesh)
}

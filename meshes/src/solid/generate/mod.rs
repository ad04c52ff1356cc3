//! Meshes of every family on every solid.

mod diagonals;
mod extrude;
mod grid;

use super::{Point3, SolidError, SolidMesh, bounds_of};
use crate::{Mesh, MeshError, Resolution};
use grid::Grid;

/// The most cells on a grid or in layers. A cell takes about 300 bytes.
const MOST_CELLS: usize = 20_000_000;
/// The smallest width of a cell relative to the coordinates, which leaves room to refine it.
const LEAST_SIZE: f64 = 1e-11;
/// Squares of volumes neither overflow nor underflow for lengths between this and its inverse.
const LONGEST: f64 = 1e30;
/// The planes of a grid pass through at most this many faces of the solid and of regions.
const FEW_LEVELS: usize = 48;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum SolidFamily {
    #[default]
    Boxes,
    /// Six to a box, round its diagonal (1, 1, 1).
    Tetrahedra,
    Voronoi,
}

#[derive(Clone, Debug)]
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

/// The arguments of [`generate_solid`], checked and with the cell size resolved.
struct Request<'a> {
    solid: &'a Solid,
    family: SolidFamily,
    bounds: [Point3; 2],
    /// The share of the bounding box that the solid takes up.
    fill: f64,
    size: f64,
}

impl<'a> Request<'a> {
    fn new(solid: &'a Solid, family: SolidFamily, resolution: Resolution) -> Result<Self, SolidError> {
        let bounds @ [low, high] = solid.bounds();
        check_bounds(bounds, "the solid")?;
        let extent = high - low;
        if extent.min() < 1.0 / LONGEST || extent.max() > LONGEST {
            return Err(SolidError::Shape(format!(
                "the sides of the solid must be between {:e} and {LONGEST:e} long",
                1.0 / LONGEST
            )));
        }
        let fill = match solid {
            Solid::Box(_) => 1.0,
            Solid::Fichera => 7.0 / 8.0,
            Solid::Polyhedron { .. } => return Err(SolidError::Shape("polyhedra cannot be meshed yet".into())),
            Solid::Prism { base, .. } if base.is_curved() => {
                return Err(SolidError::Shape("only a domain with straight sides can be extruded".into()));
            }
            Solid::Prism { base, .. } => base.area() / (extent.x * extent.y),
        };
        let size = match resolution {
            Resolution::Default => extent.max() / 2.0,
            Resolution::Size(size) => size,
            Resolution::Count(count) => size_for(extent, count as f64 / family.cells_per_box() / fill),
        };
        if !(size.is_finite() && size > 0.0) {
            return Err(MeshError::Resolution.into());
        }
        Ok(Self { solid, family, bounds, fill, size: size.min(extent.max()) })
    }

    fn grid(&self, regions: &[BoxRegion]) -> Grid {
        let mut levels: Vec<(usize, f64)> = match self.solid {
            Solid::Fichera => (0..3).map(|axis| (axis, 0.0)).collect(),
            _ => Vec::new(),
        };
        if 6 * regions.len() <= FEW_LEVELS {
            let corners = regions.iter().flat_map(|region| region.bounds);
            levels.extend(corners.flat_map(|corner| [0, 1, 2].map(|axis| (axis, corner[axis]))));
        }
        Grid::through(self.bounds, levels.into_iter(), self.size)
    }

    fn estimate(&self, grid: &Grid) -> f64 {
        match (self.solid, self.family) {
            (Solid::Prism { base, .. }, SolidFamily::Boxes) => base.cell_count() as f64 * grid.count(2),
            (Solid::Prism { base, .. }, SolidFamily::Tetrahedra) => {
                3.0 * (base.cell_list().entries().len() - 2 * base.cell_count()) as f64 * grid.count(2)
            }
            _ => self.fill * self.family.cells_per_box() * (0..3).map(|axis| grid.count(axis)).product::<f64>(),
        }
    }

    fn check_size(&self, grid: &Grid) -> Result<(), MeshError> {
        let (estimate, limit) = (self.estimate(grid), MOST_CELLS);
        if estimate > limit as f64 {
            return Err(MeshError::TooManyCells { estimate: estimate as u64, limit });
        }
        let [low, high] = self.bounds;
        let is_too_fine =
            |axis: usize| self.size.min(high[axis] - low[axis]) < LEAST_SIZE * low[axis].abs().max(high[axis].abs());
        if (0..3).any(is_too_fine) { Err(MeshError::TooFine) } else { Ok(()) }
    }
}

/// The size at which a box holds this many cells, with one layer across each side that is shorter than that.
fn size_for(extent: Point3, cells: f64) -> f64 {
    let [longest, shortest] = [extent.max(), extent.min()];
    (extent.product() / cells).cbrt().max((extent.product() / shortest / cells).sqrt()).max(longest / cells)
}

fn check_bounds([low, high]: [Point3; 2], what: &str) -> Result<(), SolidError> {
    match (0..3).find(|&axis| !(low[axis] < high[axis] && (high[axis] - low[axis]).is_finite())) {
        Some(axis) => Err(SolidError::Shape(format!(
            "{what} must reach from a lower to a higher finite {}, not from {} to {}",
            ["x", "y", "z"][axis],
            low[axis],
            high[axis]
        ))),
        None => Ok(()),
    }
}

/// The cell width that a resolution stands for. By default it is half the longest side of the bounding box.
pub fn solid_cell_size(solid: &Solid, family: SolidFamily, resolution: Resolution) -> Result<f64, SolidError> {
    Ok(Request::new(solid, family, resolution)?.size)
}

/// About how many cells [`generate_solid`] would make, without making them.
pub fn estimate_solid_cells(solid: &Solid, family: SolidFamily, resolution: Resolution) -> Result<f64, SolidError> {
    let request = Request::new(solid, family, resolution)?;
    Ok(request.estimate(&request.grid(&[])))
}

/// Meshes a solid with convex cells, and names its boundary and regions. The same arguments give the same mesh.
pub fn generate_solid(
    solid: &Solid,
    regions: &[BoxRegion],
    family: SolidFamily,
    resolution: Resolution,
    _seed: u64,
) -> Result<SolidMesh, SolidError> {
    let request = Request::new(solid, family, resolution)?;
    regions.iter().try_for_each(|region| check_bounds(region.bounds, "the box of a region"))?;
    let grid = request.grid(regions);
    request.check_size(&grid)?;
    let as_tetrahedra = family == SolidFamily::Tetrahedra;
    let is_prism = matches!(solid, Solid::Prism { .. });
    if family == SolidFamily::Voronoi || 6 * regions.len() > FEW_LEVELS || is_prism && !regions.is_empty() {
        return Err(SolidError::Shape("cells cannot be clipped yet".into()));
    }
    let mut mesh = match solid {
        Solid::Prism { base, .. } => extrude::extrude(base, &grid.levels(2), as_tetrahedra)?,
        Solid::Fichera => grid.mesh(|centre| centre.min() < 0.0, as_tetrahedra),
        _ => grid.mesh(|_| true, as_tetrahedra),
    };
    mesh.add_builtin_names();
    name_regions(&mut mesh, regions);
    Ok(mesh)
}

fn name_regions(mesh: &mut SolidMesh, regions: &[BoxRegion]) {
    if regions.is_empty() {
        return;
    }
    let centroids: Vec<Point3> = mesh.cells().map(|cell| mesh.cell_centroid(cell)).collect();
    for BoxRegion { bounds: [low, high], names } in regions {
        let inside = mesh.cells().filter(|cell| *low < centroids[cell.index()] && centroids[cell.index()] < *high);
        names.iter().for_each(|name| mesh.name_cells(name, inside.clone()));
    }
}

//! Meshes of every family on every shape.

mod clip;
mod curved;
mod delaunay;
mod derived;
pub(crate) mod random;
mod scaled;
mod soup;
mod tiling;
mod voronoi;

use crate::domain::{Outline, Shape};
use crate::{EdgeId, Mesh, MeshError, geometry};
use clip::subdivide;
pub use curved::{curved_cell_size, estimate_curved_cells, generate_curved};
use scaled::ScaledDomain;
use soup::PolygonSoup;
use tiling::grid::Grid;

/// The most cells that [`generate`] makes on a grid.
pub const MOST_CELLS: usize = 50_000_000;
/// The same for all other meshes, whose cells take more memory to make.
const MAX_UNSTRUCTURED_CELLS: usize = 10_000_000;
/// A polygon whose corners would space a grid more unevenly is clipped instead: this bounds how thin grid cells get.
const MAX_SPACING_RATIO: f64 = 4.5;
/// The smallest cell width in ulps of the coordinates: four times the thickness below which no cell is split.
const MIN_SIZE_ULPS: f64 = 1024.0;
/// The default size cuts the boundary into about this many edges at most, which bounds the cost of thin domains.
const MAX_DEFAULT_EDGES: f64 = 4096.0;
/// Rounds the number of Voronoi sites. It is just over ½, so that round-off does not decide an estimate of n + ½.
const ROUNDING_OFFSET: f64 = 0.501;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    #[default]
    Quads,
    Triangles,
    Hexagons,
    DistortedHexagons,
    Nonconvex,
    Voronoi,
    /// Triangles whose edge midpoints are vertices too.
    MidpointTriangles,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Resolution {
    /// A coarse mesh.
    #[default]
    Default,
    /// The width of a cell.
    Size(f64),
    /// The number of cells: exact for Voronoi cells where the shape allows it, a guide for others.
    Count(usize),
}

impl Family {
    pub const ALL: [Self; 7] = [
        Self::Quads,
        Self::Triangles,
        Self::Hexagons,
        Self::DistortedHexagons,
        Self::Nonconvex,
        Self::Voronoi,
        Self::MidpointTriangles,
    ];

    fn is_triangular(self) -> bool {
        matches!(self, Self::Triangles | Self::MidpointTriangles)
    }

    /// The area of a cell of width 1.
    fn unit_area(self) -> f64 {
        match self {
            Self::Quads | Self::Nonconvex | Self::Voronoi => 1.0,
            Self::Triangles | Self::MidpointTriangles => 0.5,
            Self::Hexagons | Self::DistortedHexagons => tiling::ROW_HEIGHT,
        }
    }
}

/// The arguments of [`generate`], checked and with the cell size resolved.
struct MeshRequest {
    outline: Outline,
    family: Family,
    size: f64,
    /// The exact number of cells.
    count: Option<usize>,
    /// The grid that the cells come from, where the family has one and the outline fits it.
    grid: Option<Grid>,
}

impl MeshRequest {
    fn new(shape: &Shape, family: Family, resolution: Resolution) -> Result<Self, MeshError> {
        let outline = shape.outline()?;
        let size = match (resolution, shape) {
            (Resolution::Size(size), _) => size,
            (Resolution::Count(n), _) => (outline.area() / family.unit_area() / n as f64).sqrt(),
            (Resolution::Default, Shape::LShape | Shape::HShape | Shape::Slit) => 0.5,
            (Resolution::Default, _) => default_size(&outline),
        };
        if !(size.is_finite() && size > 0.0) {
            return Err(MeshError::Resolution);
        }
        let size = size.min(geometry::extent(&outline.rings[0]));
        let count = match resolution {
            Resolution::Count(count) if family == Family::Voronoi => Some(count),
            _ => None,
        };
        let is_rectilinear = outline.sides().all(|[a, b]| a[0] == b[0] || a[1] == b[1]);
        let is_named = !matches!(shape, Shape::Polygon { .. });
        let has_grid = family.is_triangular() || matches!(family, Family::Quads | Family::Nonconvex);
        let grid = (is_rectilinear && has_grid)
            .then(|| Grid::through(outline.sides().flatten(), [size; 2]))
            .filter(|grid| is_named || grid.spacing_ratio() <= MAX_SPACING_RATIO);
        Ok(Self { outline, family, size, count, grid })
    }

    fn estimate(&self) -> f64 {
        let inside = self.outline.area() / self.size / self.size;
        let along = 0.25 * self.outline.perimeter() / self.size;
        match (self.count, &self.grid) {
            (Some(count), _) => count as f64,
            (_, Some(grid)) => grid.estimate(&self.outline) / self.family.unit_area(),
            _ => inside.max(along) / self.family.unit_area(),
        }
    }

    fn check_size(&self) -> Result<(), MeshError> {
        let is_plain = matches!(self.family, Family::Quads | Family::Triangles);
        let limit = if is_plain && self.grid.is_some() { MOST_CELLS } else { MAX_UNSTRUCTURED_CELLS };
        let estimate = self.estimate();
        if estimate > limit as f64 {
            return Err(MeshError::TooManyCells { estimate: estimate as u64, limit });
        }
        let min_size = MIN_SIZE_ULPS * geometry::largest_ulp(self.outline.bounds());
        if self.size < min_size { Err(MeshError::TooFine) } else { Ok(()) }
    }

    fn clipped_or_delaunay(&self, seed: u64) -> Result<Mesh, MeshError> {
        let domain = ScaledDomain::new(&self.outline, self.size);
        let map_back = |PolygonSoup { points, cells }| domain.map_back(Mesh::new(points, cells)?);
        let tiling = match self.family {
            Family::Triangles | Family::MidpointTriangles => return map_back(delaunay::triangles(&domain)?),
            Family::Quads | Family::Nonconvex => tiling::squares(&domain),
            Family::Hexagons | Family::DistortedHexagons => tiling::hexagons(&domain),
            Family::Voronoi => voronoi::voronoi(&domain, (self.estimate() + ROUNDING_OFFSET).max(1.0) as usize, seed)?,
        };
        let mesh = map_back(clip::clip(&domain, tiling, self.count)?)?;
        Ok(match self.count {
            Some(count) => subdivide::bisect_until(mesh, count),
            None => subdivide::bisect_slivers(subdivide::limit_vertex_count(mesh)),
        })
    }
}

/// √area / 4 gives about 16 cells; a thin domain takes 4 area / perimeter, which is twice its width.
fn default_size(outline: &Outline) -> f64 {
    let perimeter = outline.perimeter();
    (0.25 * outline.area().sqrt()).min(4.0 * outline.area() / perimeter).max(perimeter / MAX_DEFAULT_EDGES)
}

/// The cell width that a resolution stands for.
pub fn cell_size(shape: &Shape, family: Family, resolution: Resolution) -> Result<f64, MeshError> {
    Ok(MeshRequest::new(shape, family, resolution)?.size)
}

/// About how many cells [`generate`] would make, without making them.
pub fn estimate_cells(shape: &Shape, family: Family, resolution: Resolution) -> Result<f64, MeshError> {
    Ok(MeshRequest::new(shape, family, resolution)?.estimate())
}

/// Meshes a shape and names its boundary. The same arguments always give the same mesh.
pub fn generate(shape: &Shape, family: Family, resolution: Resolution, seed: u64) -> Result<Mesh, MeshError> {
    let request = MeshRequest::new(shape, family, resolution)?;
    request.check_size()?;
    let mesh = match &request.grid {
        Some(grid) => grid.mesh(&request.outline, family.is_triangular())?,
        None => request.clipped_or_delaunay(seed)?,
    };
    let mut mesh = match family {
        Family::DistortedHexagons => derived::distort(mesh, seed),
        Family::Nonconvex => derived::bend_edges(&mesh)?,
        Family::MidpointTriangles => derived::add_midpoints(&mesh)?,
        _ => mesh,
    };
    mesh.add_builtin_names();
    if matches!(shape, Shape::Polygon { .. }) {
        name_sides(&mut mesh, &request.outline);
    }
    Ok(mesh)
}

fn name_sides(mesh: &mut Mesh, outline: &Outline) {
    let boundary = outline.boundary_index();
    let mut on_side: Vec<Vec<EdgeId>> = vec![Vec::new(); boundary.sides.len()];
    for edge in mesh.boundary_edges() {
        on_side[boundary.nearest(mesh.edge_midpoint(edge)).side].push(edge);
    }
    let mut on_side = on_side.into_iter();
    for (side, edges) in on_side.by_ref().take(outline.rings[0].len()).enumerate() {
        mesh.name_edges(&format!("side{}", side + 1), edges);
    }
    for (hole, ring) in outline.rings.iter().enumerate().skip(1) {
        mesh.name_edges(&format!("hole{hole}"), on_side.by_ref().take(ring.len()).flatten());
    }
}

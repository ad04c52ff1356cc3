//! Meshes of every family on every shape.

mod border;
mod grid;
mod shape;

pub use shape::{Ring, Shape, ShapeError};

use crate::geometry::{self, Point, after, before};
use crate::{CellList, EdgeId, Mesh, MeshError, VertexId};
use border::Border;
use grid::Grid;
use shape::Outline;

/// The most cells that [`generate`] makes.
pub const MOST_CELLS: usize = 50_000_000;
/// A polygon whose corners would space a grid more unevenly than this is meshed like a slanted one.
const MOST_UNEVEN: f64 = 4.5;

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
    fn is_triangular(self) -> bool {
        matches!(self, Self::Triangles | Self::MidpointTriangles)
    }

    /// The area of a cell of width 1.
    fn unit_area(self) -> f64 {
        match self {
            Self::Quads | Self::Nonconvex | Self::Voronoi => 1.0,
            Self::Triangles | Self::MidpointTriangles => 0.5,
            Self::Hexagons | Self::DistortedHexagons => 0.75f64.sqrt(),
        }
    }
}

/// Points and cells, before they are connected.
struct Draft {
    points: Vec<Point>,
    cells: CellList,
}

/// A checked request.
struct Job {
    outline: Outline,
    family: Family,
    size: f64,
}

impl Job {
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
        Ok(Self { size: size.min(outline.extent()), outline, family })
    }

    fn estimate(&self) -> f64 {
        let inside = self.outline.area() / self.size / self.size;
        inside.max(0.5 * self.outline.perimeter() / self.size) / self.family.unit_area()
    }

    fn check_size(&self) -> Result<(), MeshError> {
        let estimate = self.estimate();
        if estimate > MOST_CELLS as f64 {
            return Err(MeshError::TooManyCells { estimate: estimate as u64, limit: MOST_CELLS });
        }
        let ulp = self.outline.bounds().map(geometry::ulp);
        if self.size < 1024.0 * ulp[0].max(ulp[1]) { Err(MeshError::TooFine) } else { Ok(()) }
    }

    /// Quadrilaterals or triangles.
    fn lattice(&self, always_grid: bool) -> Result<Draft, MeshError> {
        let grid = Grid::through_corners(&self.outline, self.size);
        match grid.filter(|grid| always_grid || grid.unevenness() <= MOST_UNEVEN) {
            Some(grid) => Ok(grid.draft(&self.outline, self.family.is_triangular())),
            None => Err(MeshError::TooFine),
        }
    }
}

/// About sixteen cells, or as many as it takes to keep those of a thin domain from being slivers.
fn default_size(outline: &Outline) -> f64 {
    let (area, perimeter) = (outline.area(), outline.perimeter());
    (0.25 * area.sqrt()).min(4.0 * area / perimeter).max(perimeter / 4096.0)
}

/// The cell width that a resolution stands for.
pub fn cell_size(shape: &Shape, family: Family, resolution: Resolution) -> Result<f64, MeshError> {
    Ok(Job::new(shape, family, resolution)?.size)
}

/// About how many cells [`generate`] would make, without making them.
pub fn estimate_cells(
    shape: &Shape,
    family: Family,
    resolution: Resolution,
) -> Result<f64, MeshError> {
    Ok(Job::new(shape, family, resolution)?.estimate())
}

/// Meshes a shape and names its boundary. The same arguments always give the same mesh.
pub fn generate(
    shape: &Shape,
    family: Family,
    resolution: Resolution,
    _seed: u64,
) -> Result<Mesh, MeshError> {
    let job = Job::new(shape, family, resolution)?;
    job.check_size()?;
    let is_polygon = matches!(shape, Shape::Polygon { .. });
    let mut draft = job.lattice(!is_polygon)?;
    if let Some(slit) = job.outline.slit {
        draft = open_slit(draft, slit);
    }
    let corners = vec![true; draft.cells.entries().len()];
    let mut mesh = Mesh::connect(draft.points, draft.cells, corners)?;
    mesh.add_builtin_names();
    if is_polygon {
        name_sides(&mut mesh, &job.outline);
    }
    Ok(mesh)
}

/// Gives the cells on the right of a slit their own copies of its vertices.
fn open_slit(Draft { mut points, cells }: Draft, [tip, mouth]: [Point; 2]) -> Draft {
    let height = |p: Point| geometry::orient(tip, mouth, p);
    let advance = |p: Point| geometry::dot(geometry::sub(p, tip), geometry::sub(mouth, tip));
    let mut copies = rustc_hash::FxHashMap::default();
    let mut opened = CellList::with_capacity(cells.len(), cells.entries().len());
    for cell in cells.iter() {
        opened.push((0..cell.len()).map(|i| {
            let at = |i: usize| points[cell[i].index()];
            let here = at(i);
            if height(here) != 0.0 || advance(here) <= 0.0 {
                return cell[i];
            }
            let (last, next) = (at(before(i, cell.len())), at(after(i, cell.len())));
            let lean = height(last) + height(next);
            if lean > 0.0 || (lean == 0.0 && advance(next) > advance(here)) {
                return cell[i];
            }
            *copies.entry(cell[i]).or_insert_with(|| {
                points.push(here);
                VertexId::new(points.len() - 1)
            })
        }));
    }
    Draft { points, cells: opened }
}

fn name_sides(mesh: &mut Mesh, outline: &Outline) {
    let border = Border::new(outline);
    let mut on_side: Vec<Vec<EdgeId>> = vec![Vec::new(); border.sides.len()];
    for edge in mesh.boundary_edges() {
        on_side[border.nearest(mesh.edge_midpoint(edge)).side].push(edge);
    }
    let mut on_side = on_side.into_iter();
    for (side, edges) in on_side.by_ref().take(outline.rings[0].len()).enumerate() {
        mesh.name_edges(&format!("side{}", side + 1), edges);
    }
    for (hole, ring) in outline.rings.iter().enumerate().skip(1) {
        mesh.name_edges(&format!("hole{hole}"), on_side.by_ref().take(ring.len()).flatten());
    }
}

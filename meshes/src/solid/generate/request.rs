//! The size of the cells, and the way in which a solid is meshed.

use super::clip::{Sizing, clip};
use super::facets::{self, Facet, Facets, Role};
use super::grid::Grid;
use super::polyhedron::{self, Surface};
use super::{BoxRegion, Solid, SolidFamily, extrude, voronoi};
use crate::solid::{Point3, SolidError, SolidMesh};
use crate::summary::total;
use crate::{Locator, Mesh, MeshError, Resolution};

/// The most cells on a grid or in layers, on a polyhedron, and of the Voronoi family: each takes a few gigabytes.
const MOST_CELLS: [usize; 3] = [20_000_000, 2_000_000, 500_000];
/// The smallest width of a cell relative to the coordinates, which leaves room to refine it.
const LEAST_SIZE: f64 = 1e-11;
/// Squares of volumes neither overflow nor underflow for lengths between this and its inverse.
const LONGEST: f64 = 1e30;
/// Facets fit within this share of the solid's shortest side,
const FIT: f64 = 1e-11;
/// and this share of the largest coordinate, which is more than the thinnest piece that a cut takes off.
const ROUND_OFF: f64 = 1024.0 * f64::EPSILON;
/// A polyhedron that fills less of its bounding box is not meshed by a whole grid.
const LEAST_FILL: f64 = 0.05;
/// The measures of a clipped mesh may differ from the solid's as if its faces had moved by this many tolerances.
const MOST_DRIFT: f64 = 64.0;
/// Rounds the number of Voronoi sites. It is just over ½, so that round-off does not decide an estimate of n + ½.
const ROUNDING_OFFSET: f64 = 0.501;

/// The arguments of [`super::generate_solid`], checked and with the cell size resolved.
pub struct Request<'a> {
    solid: &'a Solid,
    surface: Option<Surface>,
    family: SolidFamily,
    bounds: [Point3; 2],
    /// The share of the bounding box that the solid takes up.
    fill: f64,
    tolerance: f64,
    pub size: f64,
    count: Option<usize>,
}

impl<'a> Request<'a> {
    pub fn new(solid: &'a Solid, family: SolidFamily, resolution: Resolution) -> Result<Self, SolidError> {
        if let Solid::Polyhedron { vertices, faces } = solid {
            polyhedron::check_indices(vertices, faces)?;
        }
        let bounds @ [low, high] = solid.bounds();
        check_bounds(bounds, "the solid")?;
        let extent = high - low;
        if extent.min() < 1.0 / LONGEST || extent.max() > LONGEST {
            return Err(SolidError::Shape(format!("the sides of the solid must be 1/{LONGEST:e} to {LONGEST:e} long")));
        }
        let (mut surface, mut tolerance) = (None, FIT * extent.min() + ROUND_OFF * low.amax().max(high.amax()));
        let fill = match solid {
            Solid::Box(_) => 1.0,
            Solid::Fichera => 7.0 / 8.0,
            Solid::Polyhedron { vertices, faces } => {
                let surface = surface.insert(Surface::new(vertices, faces, tolerance)?);
                tolerance = surface.tolerance;
                surface.volume() / extent.product()
            }
            Solid::Prism { base, .. } if base.is_curved() => {
                return Err(SolidError::Shape("only a domain with straight sides can be extruded".into()));
            }
            Solid::Prism { base, .. } => base.area() / (extent.x * extent.y),
        };
        let (size, count) = match resolution {
            Resolution::Default => (extent.max() / 2.0, None),
            Resolution::Size(size) => (size, None),
            Resolution::Count(count) => (size_for(extent, count as f64 / family.cells_per_box() / fill), Some(count)),
        };
        if !(size.is_finite() && size > 0.0) {
            return Err(MeshError::Resolution.into());
        }
        Ok(Self { solid, surface, family, bounds, fill, tolerance, size: size.min(extent.max()), count })
    }

    fn grid(&self, regions: &[BoxRegion], size: f64) -> Grid {
        let octant = matches!(self.solid, Solid::Fichera).then(Point3::zeros);
        let corners = octant.into_iter().chain(regions.iter().flat_map(|region| region.bounds));
        let levels = corners.flat_map(|corner| [0, 1, 2].map(|axis| (axis, corner[axis])));
        Grid::through(self.bounds, self.surface.iter().flat_map(Surface::levels).flatten().chain(levels), size)
    }

    pub fn estimate(&self, regions: &[BoxRegion]) -> f64 {
        let (grid, extent) = (self.grid(regions, self.size), self.bounds[1] - self.bounds[0]);
        // A thin polyhedron has more cells than its volume tells.
        let least =
            self.surface.as_ref().map_or(1.0, |own| (own.area() / 6.0 / self.size).max(extent.max()) / self.size);
        match (self.solid, self.family, self.count) {
            (_, SolidFamily::Voronoi, Some(count)) => count as f64,
            (_, SolidFamily::Voronoi, None) => {
                least.max(self.fill * extent.map(|side| (side / self.size).max(1.0)).product())
            }
            (Solid::Prism { base, .. }, SolidFamily::Boxes, _) => base.cell_count() as f64 * grid.count(2),
            (Solid::Prism { base, .. }, SolidFamily::Tetrahedra, _) => {
                3.0 * (base.cell_list().entries().len() - 2 * base.cell_count()) as f64 * grid.count(2)
            }
            _ => {
                self.family.cells_per_box()
                    * least.max(self.fill * (0..3).map(|axis| grid.count(axis)).product::<f64>())
            }
        }
    }

    pub fn check(&self, regions: &[BoxRegion]) -> Result<(), SolidError> {
        regions.iter().try_for_each(|region| check_bounds(region.bounds, "the box of a region"))?;
        let way = if self.family == SolidFamily::Voronoi { 2 } else { usize::from(self.surface.is_some()) };
        let (estimate, limit) = (self.estimate(regions), MOST_CELLS[way]);
        if estimate > limit as f64 {
            return Err(MeshError::TooManyCells { estimate: estimate as u64, limit }.into());
        }
        let [low, high] = self.bounds;
        let reach = low.abs().sup(&high.abs());
        let is_too_fine = |axis: usize| self.size.min(high[axis] - low[axis]) < LEAST_SIZE * reach[axis];
        if (0..3).any(is_too_fine) { Err(MeshError::TooFine.into()) } else { Ok(()) }
    }

    /// The mesh, with the solid's own names.
    pub fn mesh(&self, regions: &[BoxRegion], seed: u64) -> Result<SolidMesh, SolidError> {
        match self.family {
            SolidFamily::Voronoi => self.voronoi_mesh(regions, seed),
            family => self.grid_mesh(regions, self.size, family == SolidFamily::Tetrahedra),
        }
    }

    fn grid_mesh(&self, regions: &[BoxRegion], size: f64, as_tetrahedra: bool) -> Result<SolidMesh, SolidError> {
        let grid = self.grid(regions, size);
        let mesh = match (self.solid, &self.surface) {
            (_, Some(surface)) => {
                let facets = self.facets(surface.facets.clone(), regions);
                let is_inside = |point| surface.contains(point);
                let fits = grid.has_all_levels && self.fill >= LEAST_FILL && surface.levels().all(|own| own.is_some());
                let (start, sizing) = match fits {
                    true => (grid.mesh(is_inside, as_tetrahedra), None),
                    false => {
                        let whole = Grid::through(self.bounds, std::iter::empty(), f64::INFINITY);
                        (whole.mesh(|_| true, false), Some(Sizing::new(&grid, as_tetrahedra)))
                    }
                };
                return self.confirmed(clip(&start, &facets, &|point| fits || is_inside(point), sizing.as_ref()));
            }
            (Solid::Prism { base, .. }, _) => extrude::extrude(base, &grid.levels(2), as_tetrahedra)?,
            (Solid::Fichera, _) => grid.mesh(is_in_fichera, as_tetrahedra),
            _ => grid.mesh(|_| true, as_tetrahedra),
        };
        if regions.is_empty() || grid.has_all_levels && !matches!(self.solid, Solid::Prism { .. }) {
            return Ok(mesh);
        }
        self.confirmed(clip(&mesh, &self.facets(Vec::new(), regions), &|_| true, None))
    }

    fn voronoi_mesh(&self, regions: &[BoxRegion], seed: u64) -> Result<SolidMesh, SolidError> {
        let count = (self.estimate(&[]) + ROUNDING_OFFSET).max(1.0) as usize;
        let coarse = self.grid_mesh(&[], (self.bounds[1] - self.bounds[0]).max(), false)?;
        let clipped = |own: Vec<Facet>, is_inside: &dyn Fn(Point3) -> bool| {
            let facets = self.facets(own, regions);
            let clip = |cells| if facets.list.is_empty() { cells } else { clip(&cells, &facets, is_inside, None) };
            self.confirmed(voronoi::voronoi(&coarse, self.bounds, &facets, (count, seed), clip)?)
        };
        match (self.solid, &self.surface) {
            (_, Some(surface)) => clipped(surface.facets.clone(), &|point| surface.contains(point)),
            (Solid::Prism { base, range }, _) => {
                let locator = Locator::new(base);
                let is_inside = |point: Point3| locator.locate([point.x, point.y]).is_some();
                let mut mesh = clipped(facets::of_prism(base, &locator, *range), &is_inside)?;
                name_regions(&mut mesh, base, &locator);
                Ok(mesh)
            }
            (Solid::Fichera, _) => {
                let octant = Facet::of_box([Point3::zeros(), self.bounds[1]], Role::Wall);
                clipped(octant.step_by(2).map(Facet::reversed).collect(), &is_in_fichera)
            }
            _ => clipped(Vec::new(), &|_| true),
        }
    }

    /// With those of the regions.
    fn facets(&self, mut own: Vec<Facet>, regions: &[BoxRegion]) -> Facets {
        let [least, most] = self.bounds;
        let boxes = regions.iter().map(|BoxRegion { bounds: [low, high], .. }| [low.sup(&least), high.inf(&most)]);
        own.extend(boxes.filter(|[low, high]| low < high).flat_map(|bounds| Facet::of_box(bounds, Role::Interface)));
        Facets::new(own, self.tolerance)
    }

    /// A clipped mesh, if it is valid and has the solid's measures.
    fn confirmed(&self, mesh: SolidMesh) -> Result<SolidMesh, SolidError> {
        let failure = |cause: String| {
            SolidError::Shape(format!(
                "the solid cannot be meshed, as its faces touch or come too close to each other: {cause}"
            ))
        };
        mesh.validate().map_err(|error| failure(error.to_string()))?;
        let extent = self.bounds[1] - self.bounds[0];
        let area = total(mesh.boundary_faces().map(|face| mesh.face_area(face)));
        let drift = MOST_DRIFT * self.tolerance;
        let mut measures = vec![("volume", mesh.volume(), self.fill * extent.product(), drift * area)];
        measures.extend(
            self.surface.iter().map(|own| ("area", area, own.area(), drift * extent.norm() * own.facets.len() as f64)),
        );
        match measures.into_iter().find(|&(_, found, wanted, slack)| (found - wanted).abs() > slack) {
            Some((what, found, wanted, _)) => Err(failure(format!("the {what} would be {found}, not {wanted}"))),
            None => Ok(mesh),
        }
    }
}

fn is_in_fichera(point: Point3) -> bool {
    point.min() < 0.0
}

/// Gives each cell the names of the base's cell under its centroid.
fn name_regions(mesh: &mut SolidMesh, base: &Mesh, locator: &Locator<&Mesh>) {
    let under: Vec<_> = mesh.cells().map(|cell| locator.locate(mesh.cell_centroid(cell).xy().into())).collect();
    for (name, cells) in base.regions() {
        let inside =
            mesh.cells().filter(|cell| under[cell.index()].is_some_and(|own| cells.binary_search(&own).is_ok()));
        mesh.name_cells(name, inside);
    }
}

/// The size at which a box holds this many cells, with one layer across each side that is shorter than that.
fn size_for(extent: Point3, cells: f64) -> f64 {
    (extent.product() / cells).cbrt().max((extent.product() / extent.min() / cells).sqrt()).max(extent.max() / cells)
}

fn check_bounds([low, high]: [Point3; 2], what: &str) -> Result<(), SolidError> {
    let Some(axis) = (0..3).find(|&axis| !(low[axis] < high[axis] && (high[axis] - low[axis]).is_finite())) else {
        return Ok(());
    };
    let (name, from, to) = (["x", "y", "z"][axis], low[axis], high[axis]);
    Err(SolidError::Shape(format!("{what} must reach from a lower to a higher finite {name}, not from {from} to {to}")))
}

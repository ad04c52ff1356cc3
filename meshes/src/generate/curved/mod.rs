//! Meshes of every family on a domain with curved sides and regions.
//!
//! The sides are cut into pieces, whose chords constrain a Delaunay triangulation of a lattice. Pieces are split until
//! the triangles are valid with the true curves in place of the chords. The cells are those triangles, pairs of them,
//! or their duals.

mod border;
mod cells;
mod divide;
mod dual;
mod merge;
mod pairs;
mod separate;
mod sites;
mod sizing;
mod smooth;
mod splits;
mod steiner;
mod triangles;
mod variants;

use super::{Family, MAX_UNSTRUCTURED_CELLS, MIN_SIZE_ULPS, Resolution};
use crate::curve::{Segment, ring};
use crate::figure::Arrangement;
use crate::geometry::{self, Point};
use crate::{Mesh, MeshError};
use border::Border;
use cells::Cells;
use dual::Centre;
use sizing::SizeField;
use triangles::{Delaunay, Frame, Triangles};

/// The default size is √area over this, which gives a disk 9 cells: few enough for elements of order 10.
const DEFAULT_CELLS_ACROSS: f64 = 2.4;
/// The default size cuts the sides into about this many edges at most, which bounds the cost of thin domains.
const MAX_DEFAULT_EDGES: f64 = 512.0;
/// The default lattice has a point for this many of the edges that the sides need at any size. With fewer points,
/// halving the size would hardly change a mesh with many holes.
const EDGES_PER_POINT: f64 = 2.5;
/// For that, those edges are cut into this many parts at most, on average.
const MAX_DEFAULT_PARTS: f64 = 4.0;
/// The inside is meshed anew this often at most. Each time halves the pieces that gave invalid triangles.
const MAX_ATTEMPTS: usize = 60;
/// For an exact count the size is this much below the estimate, since it is easier to drop sites than to add them.
const COUNT_MARGIN: f64 = 0.97;

/// The arguments of [`generate_curved`], checked and with the cell size resolved.
struct Request<'a> {
    arrangement: &'a Arrangement,
    family: Family,
    bounds: [Point; 2],
    area: f64,
    /// Of all zones together, so an interface counts twice.
    perimeter: f64,
    /// The number of edges that the sides need at any size.
    least_edges: f64,
    size: f64,
    /// The exact number of cells.
    count: Option<usize>,
}

impl<'a> Request<'a> {
    fn new(arrangement: &'a Arrangement, family: Family, resolution: Resolution) -> Result<Self, MeshError> {
        let sides = || arrangement.sides.iter().map(|side| (side, arrangement.segment(side)));
        if let Some((_, own)) = sides().find(|(_, own)| own.from == own.to) {
            return Err(too_narrow(own.from));
        }
        let boundary: Vec<Segment> = sides().filter(|(side, _)| side.right.is_none()).map(|(_, own)| own).collect();
        let area = ring::area_and_centroid(&boundary).0;
        if !(area.is_finite() && area > 0.0) {
            return Err(MeshError::Empty);
        }
        let bounds = ring::bounds(&boundary);
        let perimeter: f64 =
            sides().map(|(side, own)| own.length() * if side.right.is_some() { 2.0 } else { 1.0 }).sum();
        let least_edges: f64 = sides().map(|(side, own)| divide::least_parts(side, &own)).sum();
        let count = match resolution {
            Resolution::Count(count) if family == Family::Voronoi => Some(count),
            _ => None,
        };
        let size = match resolution {
            Resolution::Size(size) => size,
            // The positive root of n = area / size² + perimeter / (2 size), since the sides carry sites too.
            Resolution::Count(n) if count.is_some() => {
                let half = 0.25 * perimeter / n as f64;
                COUNT_MARGIN * (half + (half * half + area / n as f64).sqrt())
            }
            Resolution::Count(n) => (area / family.unit_area() / n as f64).sqrt(),
            // 4 area / perimeter is twice the width of a thin domain.
            Resolution::Default => (area.sqrt() / DEFAULT_CELLS_ACROSS)
                .min(4.0 * area / perimeter)
                .max(perimeter / MAX_DEFAULT_EDGES)
                .min((EDGES_PER_POINT * area / least_edges).sqrt().max(perimeter / (MAX_DEFAULT_PARTS * least_edges))),
        };
        if !(size.is_finite() && size > 0.0) {
            return Err(MeshError::Resolution);
        }
        let size = size.min(geometry::extent(&bounds));
        Ok(Self { arrangement, family, bounds, area, perimeter, least_edges, size, count })
    }

    fn estimate(&self) -> f64 {
        let inside = self.area / self.size / self.size;
        let along = 0.5 * (self.perimeter / self.size).max(self.least_edges);
        self.count.map_or(inside.max(along) / self.family.unit_area(), |count| count as f64)
    }

    fn check_size(&self) -> Result<(), MeshError> {
        let estimate = self.estimate();
        if estimate > MAX_UNSTRUCTURED_CELLS as f64 {
            return Err(MeshError::TooManyCells { estimate: estimate as u64, limit: MAX_UNSTRUCTURED_CELLS });
        }
        if self.size < MIN_SIZE_ULPS * geometry::largest_ulp(self.bounds) { Err(MeshError::TooFine) } else { Ok(()) }
    }

    fn cells(&self, seed: u64) -> Result<Cells, MeshError> {
        let frame = Frame { bounds: self.bounds, size: self.size };
        let mut border = Border::new(self.arrangement, self.size);
        let field = SizeField::new(&border, self.size);
        field.grade(&mut border)?;
        for _ in 0..MAX_ATTEMPTS {
            splits::resolve_passages(&mut border, &field, frame)?;
            let clearance = sites::Clearance::new(&border, self.size);
            let sites = match self.family {
                Family::Quads | Family::Nonconvex => sites::square_lattice(&clearance, frame),
                Family::Voronoi => sites::relaxed(&clearance, frame, self.count, seed)?,
                _ => sites::equilateral_lattice(&clearance, frame),
            };
            let mut delaunay = Delaunay::new(&border, &sites, frame)?;
            steiner::refine(&mut delaunay, &clearance)?;
            let triangles = delaunay.triangles()?;
            let cuts = splits::for_hollow_triangles(&triangles, f64::INFINITY);
            if cuts.is_empty() {
                return Ok(self.cells_from(triangles, sites.len()));
            }
            border.split(cuts)?;
        }
        Err(too_narrow(border.points[border.points.len() - 1]))
    }

    fn cells_from(&self, mut triangles: Triangles, site_count: usize) -> Cells {
        let mut is_diagonal = vec![false; triangles.links.len()];
        if matches!(self.family, Family::Quads | Family::Nonconvex) {
            is_diagonal = pairs::diagonals(&triangles, |_| true);
        }
        if self.family != Family::Voronoi {
            smooth::smooth(&mut triangles, site_count, &is_diagonal);
        }
        match self.family {
            Family::Voronoi => dual::dual(&triangles, Centre::Circumcentre),
            Family::Hexagons | Family::DistortedHexagons => dual::dual(&triangles, Centre::Centroid),
            _ => Cells::primal(&triangles, &is_diagonal),
        }
    }
}

fn too_narrow([x, y]: Point) -> MeshError {
    MeshError::TooNarrow { place: format!("({}, {})", x as f32, y as f32) }
}

/// The cell width that a resolution stands for.
pub fn curved_cell_size(arrangement: &Arrangement, family: Family, resolution: Resolution) -> Result<f64, MeshError> {
    Ok(Request::new(arrangement, family, resolution)?.size)
}

/// About how many cells [`generate_curved`] would make, without making them. Small details add some.
pub fn estimate_curved_cells(
    arrangement: &Arrangement,
    family: Family,
    resolution: Resolution,
) -> Result<f64, MeshError> {
    Ok(Request::new(arrangement, family, resolution)?.estimate())
}

/// Meshes a domain with edges along all its sides, and names its boundary and its regions. The same arguments always
/// give the same mesh.
pub fn generate_curved(
    arrangement: &Arrangement,
    family: Family,
    resolution: Resolution,
    seed: u64,
) -> Result<Mesh, MeshError> {
    let mut request = Request::new(arrangement, family, resolution)?;
    request.check_size()?;
    let mut cells = request.cells(seed)?;
    if let Some(count) = request.count {
        while cells.polygons.len() < count {
            request.size *= COUNT_MARGIN * (cells.polygons.len() as f64 / count as f64).sqrt();
            request.check_size()?;
            cells = request.cells(seed)?;
        }
        merge::merge_until(&mut cells, count);
    }
    let cells = cells.compacted().with_fans_apart()?;
    let cells = match family {
        Family::DistortedHexagons => variants::distort(cells, arrangement, seed)?,
        Family::Nonconvex => variants::bend_edges(cells, arrangement)?,
        Family::MidpointTriangles => variants::add_midpoints(cells, arrangement)?,
        _ => cells,
    };
    let mesh = cells.named_mesh(arrangement)?;
    match mesh.validate() {
        Err(MeshError::SelfIntersecting { cell } | MeshError::NoArea { cell } | MeshError::ZeroEdge { cell, .. }) => {
            Err(too_narrow(mesh.point(mesh.cell_vertices(cell)[0])))
        }
        outcome => outcome.map(|()| mesh),
    }
}

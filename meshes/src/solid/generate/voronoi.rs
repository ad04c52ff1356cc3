//! The Voronoi cells, within a box, of sites that Lloyd's method has spread through a solid.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::facets::{Facets, Role};
use super::polytope::Polytope;
use crate::generate::random::Random;
use crate::solid::measure::{fan, polygon_distance};
use crate::solid::{Faces, Plane, Point3, SolidError, SolidMesh, bounds_of};
use crate::{CellId, MeshError, VertexId};

/// Enough to make the cells round. Many more would drive a few sites towards a lattice, whose cells have tiny faces.
const LLOYD_STEPS: usize = 12;
/// So many nearest sites nearly always settle a cell, unless it reaches far outside the solid.
const NEIGHBOURS: usize = 48;
/// A sliver's diameter³/volume is this many times that of the stoutest cell.
const SLIVER: f64 = 25.0;
/// A site with a sliver moves this share of the way to a random corner of its cell.
const NUDGE: f64 = 0.25;
/// So many meshes are tried at most. Each costs about as much as three of Lloyd's steps.
const ATTEMPTS: usize = 8;

struct Sites {
    points: Vec<Point3>,
    tree: RTree<GeomWithData<[f64; 3], usize>>,
    bounds: [Point3; 2],
}

/// `coarse` is any mesh of the solid with convex cells. The Voronoi cells fill its bounding box, and `clip` cuts them
/// down to the solid. Where that leaves slivers, the sites are nudged, and the best of these meshes is kept.
pub fn voronoi(
    coarse: &SolidMesh,
    bounds: [Point3; 2],
    facets: &Facets,
    (count, seed): (usize, u64),
    clip: impl Fn(SolidMesh) -> SolidMesh,
) -> Result<SolidMesh, SolidError> {
    let mut random = Random(seed);
    let mut sites = Sites::new(scatter(coarse, count, &mut random), bounds);
    for _ in 0..LLOYD_STEPS {
        let centroid = |site| sites.walled_cell(site, facets).centroid(sites.points[site]);
        sites = Sites::new((0..count).into_par_iter().map(centroid).collect(), bounds);
    }
    let (mut best, mut least) = (Err(MeshError::Empty.into()), f64::INFINITY);
    for _ in 0..ATTEMPTS {
        let cells = sites.mesh();
        let mut at_fault = Vec::new();
        // If five sites lie on a sphere within round-off, their cells may disagree on their faces.
        if let Err(error) = cells.validate() {
            best = best.or(Err(error));
            at_fault.extend(0..count);
        } else {
            let mesh = clip(cells);
            let shapes = mesh.cells().map(|cell| (cell, mesh.cell_diameter(cell).powi(3) / mesh.cell_volume(cell)));
            // In a thin solid no cell is stout.
            let (shapes, mut excess): (Vec<_>, _) = (shapes.collect(), 0.0);
            let limit = SLIVER * shapes.iter().map(|own| own.1).fold(f64::INFINITY, f64::min);
            for (cell, shape) in shapes.into_iter().filter(|own| own.1 > limit) {
                excess += shape - limit;
                at_fault.extend(sites.tree.nearest_neighbor(&mesh.cell_centroid(cell).into()).map(|site| site.data));
            }
            if best.is_err() || excess < least {
                (best, least) = (Ok(mesh), excess);
            }
        }
        if at_fault.is_empty() {
            break;
        }
        let mut points = sites.points.clone();
        for site in at_fault {
            let corners = sites.walled_cell(site, facets).corners;
            let corner = corners[(random.fraction() * corners.len() as f64) as usize];
            points[site] = sites.points[site].lerp(&corner.point, NUDGE);
        }
        sites = Sites::new(points, bounds);
    }
    best
}

/// Points of uniform density, in layers of ascending z so that neighbours get near numbers.
fn scatter(mesh: &SolidMesh, count: usize, random: &mut Random) -> Vec<Point3> {
    let (mut tetrahedra, mut volume) = (Vec::new(), 0.0);
    for cell in mesh.cells() {
        let apex = mesh.cell_centroid(cell);
        for [a, b, c] in mesh.cell_faces(cell).iter().flat_map(|&face| fan(mesh.face_points(face))) {
            volume += (a - apex).dot(&(b - a).cross(&(c - a))).abs();
            tetrahedra.push((volume, [apex, a, b, c]));
        }
    }
    let mut draw = || {
        let share = volume * random.fraction();
        let (_, corners) = tetrahedra[tetrahedra.partition_point(|own| own.0 < share)];
        let weights = [(); 4].map(|()| -(1.0 - random.fraction()).ln());
        corners.iter().zip(weights).map(|(corner, weight)| corner * weight).sum::<Point3>()
            / weights.iter().sum::<f64>()
    };
    let mut points: Vec<Point3> = (0..count).map(|_| draw()).collect();
    points.sort_by(|a, b| a.z.total_cmp(&b.z));
    points
}

impl Sites {
    fn new(points: Vec<Point3>, bounds: [Point3; 2]) -> Self {
        let tree = RTree::bulk_load(
            points.iter().enumerate().map(|(site, &point)| GeomWithData::new(point.into(), site)).collect(),
        );
        Self { points, tree, bounds }
    }

    /// The cell of a site, and the site beyond each of its planes after those of the box.
    fn cell(&self, site: usize) -> (Polytope, Vec<usize>) {
        let centre = self.points[site];
        let (mut cell, mut others) = (Polytope::of_box(self.bounds), Vec::new());
        let mut clip = |cell: &mut Polytope, other: usize| {
            let bisector = || Plane::through((centre + self.points[other]) / 2.0, self.points[other] - centre);
            let clips = other != site && !others.contains(&other) && cell.clip(bisector());
            others.extend(clips.then_some(other));
            clips
        };
        let mut is_settled = self.points.len() <= NEIGHBOURS;
        for (other, squared) in self.tree.nearest_neighbor_iter_with_distance_2(&centre.into()).take(NEIGHBOURS) {
            // A site more than twice as far as every corner takes nothing off.
            if cell.points().all(|corner| 4.0 * (corner - centre).norm_squared() < squared) {
                is_settled = true;
                break;
            }
            clip(&mut cell, other.data);
        }
        // New corners come last, so those before `checked` are known to be nearest to this site.
        let mut checked = if is_settled { usize::MAX } else { 0 };
        while let Some(corner) = cell.corners.get(checked) {
            let nearest = self.tree.nearest_neighbor(&corner.point.into()).map_or(site, |other| other.data);
            let sound: Vec<[usize; 3]> = cell.corners[..checked].iter().map(|corner| corner.planes).collect();
            checked = match clip(&mut cell, nearest) {
                true => cell.corners.iter().take_while(|corner| sound.contains(&corner.planes)).count(),
                false => checked + 1,
            };
        }
        (cell, others)
    }

    /// The part of a cell behind the walls that meet it, which is convex and inside the solid.
    fn walled_cell(&self, site: usize, facets: &Facets) -> Polytope {
        let (centre, (mut cell, _)) = (self.points[site], self.cell(site));
        let near = facets.near(bounds_of(cell.points())).into_iter().map(|index| (index, &facets.list[index]));
        let walls = near.filter(|(_, facet)| facet.role == Role::Wall && facet.plane.height(centre) < 0.0);
        let mut walls: Vec<_> =
            walls.map(|(index, facet)| (polygon_distance(centre, &facet.corners, facet.plane.normal), index)).collect();
        walls.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, index) in walls {
            if facets.part_within(index, &cell.planes).is_some() {
                cell.clip(facets.list[index].plane);
            }
        }
        cell
    }

    /// A vertex is known by the four sites and sides of the box that meet there, so no coordinates are compared.
    fn mesh(&self) -> SolidMesh {
        let count = self.points.len();
        let cells: Vec<_> = (0..count).into_par_iter().map(|site| self.cell(site)).collect();
        let (mut points, mut faces, mut vertices) = (Vec::new(), Faces::default(), FxHashMap::default());
        for (site, (cell, others)) in cells.into_iter().enumerate() {
            let beyond = |plane: usize| if plane < 6 { count + plane } else { others[plane - 6] };
            for plane in (0..cell.planes.len()).filter(|&plane| beyond(plane) > site) {
                let corners = cell.face(plane);
                if corners.is_empty() {
                    continue;
                }
                faces.loops.push(corners.into_iter().map(|corner| {
                    let [a, b, c] = corner.planes.map(beyond);
                    let mut key = [a, b, c, site];
                    key.sort_unstable();
                    *vertices.entry(key).or_insert_with(|| {
                        points.push(corner.point);
                        VertexId::new(points.len() - 1)
                    })
                }));
                faces.cells.push((CellId::new(site), (plane >= 6).then(|| CellId::new(beyond(plane)))));
                faces.normals.push(cell.planes[plane].normal);
            }
        }
        SolidMesh::from_faces(points, faces)
    }
}

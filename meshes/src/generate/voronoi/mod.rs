//! Centroidal Voronoi tessellations, by Lloyd relaxation of random sites.

mod sites;

use rayon::prelude::*;
use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, Triangulation};

use super::delaunay::constrained::{far_corners, spade_point};
use super::random::Random;
use super::scaled::ScaledDomain;
use super::tiling::Tiling;
use crate::domain::BoundaryIndex;
use crate::geometry::{self, Point, refill, sides};
use crate::sets::DisjointSets;
use crate::{MeshError, VertexId};
use sites::{Site, SiteKind, pinned_sites, random_sites};

/// Shorter edges are collapsed to a point. A higher value gives more even edges, but can make cells non-convex.
const MIN_EDGE_LENGTH: f64 = 0.08;
/// [`Tiling::snap`] for these cells: more distorts them, less leaves short boundary edges.
const SNAP: f64 = 0.14;
/// A side that cuts less deep into a cell, relative to its distance from the site, is ignored in a Lloyd step.
/// That moves the centroid a little, but a finely drawn curve does not add a vertex for each of its sides.
const MIN_CLIP_DEPTH: f64 = 0.02;
/// Sites are sorted in rows of this height, so that neighbours in space are near in memory.
const SORTED_ROW_HEIGHT: f64 = 4.0;
/// The number of Lloyd steps times the number of sites is about this, which bounds the time for large meshes.
const LLOYD_MOVES: usize = 1_000_000;

pub fn voronoi(domain: &ScaledDomain, count: usize, seed: u64) -> Result<Tiling, MeshError> {
    let mut sites = pinned_sites(domain, count / 2);
    sites.extend(random_sites(domain, count - sites.len(), Random(seed)));
    sort_in_rows(&mut sites);
    sites.extend(far_corners(&domain.outline.bounds()).map(|at| Site { at, kind: SiteKind::Ghost }));
    for _ in 0..(LLOYD_MOVES / count).clamp(8, 60) {
        sites = VoronoiDiagram::new(sites)?.lloyd_step(&domain.boundary);
    }
    sort_in_rows(&mut sites);
    Ok(VoronoiDiagram::new(sites)?.tiling(&domain.boundary))
}

fn sort_in_rows(sites: &mut [Site]) {
    let row = |site: &Site| (site.at[1] / SORTED_ROW_HEIGHT).floor();
    sites.sort_by(|a, b| row(a).total_cmp(&row(b)).then(a.at[0].total_cmp(&b.at[0])));
}

struct VoronoiDiagram {
    delaunay: DelaunayTriangulation<Site>,
    /// The circumcentre of each face.
    centres: Vec<Point>,
}

impl VoronoiDiagram {
    fn new(mut sites: Vec<Site>) -> Result<Self, MeshError> {
        sites.iter_mut().for_each(|site| site.at = spade_point(site.at).into());
        let delaunay = DelaunayTriangulation::<Site>::bulk_load_stable(sites).map_err(|_| MeshError::TooFine)?;
        let mut centres = vec![[0.0; 2]; delaunay.num_all_faces()];
        for face in delaunay.inner_faces() {
            centres[face.index()] = face.circumcenter().into();
        }
        Ok(Self { delaunay, centres })
    }

    /// A site, and the faces round it, counter-clockwise.
    fn cell(&self, index: usize) -> (Site, impl Iterator<Item = usize>) {
        let vertex = self.delaunay.vertex(FixedVertexHandle::from_index(index));
        (*vertex.data(), vertex.out_edges().map(|edge| edge.face().index()))
    }

    fn lloyd_step(&self, boundary: &BoundaryIndex) -> Vec<Site> {
        let relax = |polygon: &mut Vec<Point>, index| {
            let (mut site, faces) = self.cell(index);
            if site.kind == SiteKind::Free {
                refill(polygon, faces.map(|face| self.centres[face]));
                clip_to_boundary(polygon, site.at, boundary);
                let (area, centroid) = geometry::area_and_centroid(polygon.iter().copied());
                site.at = if area > 0.0 { centroid } else { site.at };
            }
            site
        };
        let indices = (0..self.delaunay.num_vertices()).into_par_iter().with_min_len(1024);
        indices.map_init(Vec::new, relax).collect()
    }

    fn tiling(&self, boundary: &BoundaryIndex) -> Tiling {
        let mut groups = DisjointSets::new(self.centres.len());
        for edge in self.delaunay.undirected_edges().filter(|edge| !edge.is_part_of_convex_hull()) {
            let [a, b] = [edge.as_directed(), edge.as_directed().rev()].map(|e| e.face().index());
            if geometry::distance(self.centres[a], self.centres[b]) < MIN_EDGE_LENGTH {
                groups.union_into(a, b);
            }
        }
        let mut points = self.centres.clone();
        let mut weights = vec![0.0; points.len()];
        for (face, &centre) in self.centres.iter().enumerate() {
            let root = groups.root(face);
            weights[root] += 1.0;
            points[root] = geometry::lerp(points[root], centre, 1.0 / weights[root]);
        }

        let mut tiling = Tiling { points, snap: SNAP, cell_area: 1.0, ..Tiling::default() };
        let mut cell = Vec::new();
        for index in 0..self.delaunay.num_vertices() {
            let (site, faces) = self.cell(index);
            geometry::refill_ring(&mut cell, faces.map(|face| VertexId::new(groups.root(face))));
            if site.kind != SiteKind::Ghost && cell.len() >= 3 {
                let reach = radius(cell.iter().map(|v| tiling.points[v.index()]), site.at);
                let is_near = boundary.is_within(site.at, reach + 1.0);
                let cells = if is_near { &mut tiling.band } else { &mut tiling.inner };
                cells.push(cell.iter().copied());
            }
        }
        tiling
    }
}

fn radius(polygon: impl Iterator<Item = Point>, centre: Point) -> f64 {
    polygon.map(|p| geometry::distance_squared(p, centre)).fold(0.0, f64::max).sqrt()
}

/// Clips a convex cell by a half-plane for each side near its site (Sutherland–Hodgman).
fn clip_to_boundary(polygon: &mut Vec<Point>, site: Point, boundary: &BoundaryIndex) {
    let mut reach = radius(polygon.iter().copied(), site);
    if !boundary.is_within(site, reach) {
        return;
    }
    for location in boundary.by_distance(site) {
        let foot = boundary.point(location);
        let outward = geometry::sub(foot, site);
        let gap = geometry::norm(outward);
        if gap >= reach {
            break;
        }
        let beyond = |p: Point| geometry::dot(geometry::sub(p, foot), outward);
        if polygon.iter().any(|&p| beyond(p) > MIN_CLIP_DEPTH * gap * gap) {
            let clipped = sides(polygon).flat_map(|[a, b]| {
                let (s, t) = (beyond(a), beyond(b));
                let crossing = ((s > 0.0) != (t > 0.0)).then(|| geometry::lerp(a, b, s / (s - t)));
                (s <= 0.0).then_some(a).into_iter().chain(crossing)
            });
            *polygon = clipped.collect();
            reach = radius(polygon.iter().copied(), site);
        }
    }
}

//! Voronoi cells of random sites, evened out by Lloyd's iteration.

mod sites;

use rayon::prelude::*;
use spade::handles::FixedVertexHandle;
use spade::{DelaunayTriangulation, Triangulation};

use super::delaunay::constrained::{far_corners, spade_point};
use super::random::Random;
use super::scaled::Frame;
use super::tiling::Pattern;
use crate::domain::Border;
use crate::geometry::{self, Point, sides};
use crate::sets::Sets;
use crate::{MeshError, VertexId};
use sites::{Role, Site, pinned_sites, random_sites};

/// Edges shorter than this are drawn together into a point.
const SHORTEST: f64 = 0.08;
/// About how many moves of sites the iteration may take in all.
const LLOYD_MOVES: usize = 1_000_000;

pub fn voronoi(frame: &Frame, count: usize, seed: u64) -> Result<Pattern, MeshError> {
    let mut sites = pinned_sites(frame, count / 2);
    sites.extend(random_sites(frame, count - sites.len(), Random(seed)));
    sort_in_rows(&mut sites);
    sites.extend(far_corners(&frame.unit.bounds()).map(|at| Site { at, role: Role::Ghost }));
    let iterations = (LLOYD_MOVES / count).clamp(8, 60);
    for _ in 0..iterations {
        sites = Diagram::new(sites)?.relaxed(&frame.border);
    }
    sort_in_rows(&mut sites);
    Ok(Diagram::new(sites)?.pattern(&frame.border))
}

/// Neighbours in space become neighbours in memory.
fn sort_in_rows(sites: &mut [Site]) {
    let row = |site: &Site| (site.at[1] / 4.0).floor();
    sites.sort_by(|a, b| row(a).total_cmp(&row(b)).then(a.at[0].total_cmp(&b.at[0])));
}

struct Diagram {
    delaunay: DelaunayTriangulation<Site>,
    /// The circumcentre of each face.
    centres: Vec<Point>,
}

impl Diagram {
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

    fn relaxed(&self, border: &Border) -> Vec<Site> {
        let relax = |polygon: &mut Vec<Point>, index| {
            let (mut site, faces) = self.cell(index);
            if site.role == Role::Free {
                polygon.clear();
                polygon.extend(faces.map(|face| self.centres[face]));
                confine(polygon, site.at, border);
                let (area, centroid) = geometry::area_and_centroid(polygon.iter().copied());
                site.at = if area > 0.0 { centroid } else { site.at };
            }
            site
        };
        let indices = (0..self.delaunay.num_vertices()).into_par_iter().with_min_len(1024);
        indices.map_init(Vec::new, relax).collect()
    }

    fn pattern(&self, border: &Border) -> Pattern {
        let mut groups = Sets::new(self.centres.len());
        for edge in self.delaunay.undirected_edges().filter(|edge| !edge.is_part_of_convex_hull()) {
            let [a, b] = [edge.as_directed(), edge.as_directed().rev()].map(|e| e.face().index());
            if geometry::distance(self.centres[a], self.centres[b]) < SHORTEST {
                groups.absorb(a, b);
            }
        }
        let (mut points, mut weights) = (self.centres.clone(), vec![0.0; self.centres.len()]);
        for (face, &centre) in self.centres.iter().enumerate() {
            let leader = groups.leader(face);
            weights[leader] += 1.0;
            points[leader] = geometry::lerp(points[leader], centre, 1.0 / weights[leader]);
        }

        let mut pattern = Pattern { points, snap: 0.14, cell_area: 1.0, ..Pattern::default() };
        let mut cell = Vec::new();
        for index in 0..self.delaunay.num_vertices() {
            let (site, faces) = self.cell(index);
            cell.clear();
            cell.extend(faces.map(|face| VertexId::new(groups.leader(face))));
            cell.dedup();
            if cell.first() == cell.last() {
                cell.pop();
            }
            if site.role != Role::Ghost && cell.len() >= 3 {
                let reach = radius(cell.iter().map(|v| pattern.points[v.index()]), site.at);
                let is_near = border.is_within(site.at, reach + 1.0);
                let cells = if is_near { &mut pattern.band } else { &mut pattern.inner };
                cells.push(cell.iter().copied());
            }
        }
        pattern
    }
}

fn radius(polygon: impl Iterator<Item = Point>, centre: Point) -> f64 {
    polygon.map(|p| geometry::distance_squared(p, centre)).fold(0.0, f64::max).sqrt()
}

/// Cuts a convex cell down to a convex part that its site can see.
fn confine(polygon: &mut Vec<Point>, site: Point, border: &Border) {
    let mut reach = radius(polygon.iter().copied(), site);
    if !border.is_within(site, reach) {
        return;
    }
    for spot in border.by_distance(site) {
        let foot = border.point(spot);
        let (outward, gap) = (geometry::sub(foot, site), geometry::distance(foot, site));
        if gap >= reach {
            break;
        }
        let beyond = |p: Point| geometry::dot(geometry::sub(p, foot), outward);
        // Grazing cuts are skipped, or a finely drawn curve would cost a vertex a side.
        if polygon.iter().any(|&p| beyond(p) > 0.02 * gap * gap) {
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

//! The cells at a singular vertex, and whether rings can be cut from them.

use super::curved;
use super::rays::{CandidateRay, choose_rays};
use crate::curve::ring;
use crate::geometry::{self, Point, after, before};
use crate::position::ROUNDING_SHARE;
use crate::refine::boundary::CellBoundary;
use crate::refine::curved::{CurvedOutline, starts_side};
use crate::refine::quality::{can_split, shrink_limit};
use crate::{CellId, Mesh, VertexId};

/// A cell is split first if a side at the tip is shorter than this times area/diameter. Less gives thinner rings.
const MIN_SIDE: f64 = 0.62;
/// The same where the cell hardly turns at the tip. It is below ⅓, because splits may leave such a tip at a third of
/// its side for ever.
const MIN_FLAT_SIDE: f64 = 0.29;
/// A cell hardly turns below this many radians: just over the 0.85 up to which `SIDE_RULES` usually ignore a corner.
const FLAT_TURN: f64 = 0.86;

/// A cell at a tip.
pub struct Sector {
    pub cell: CellId,
    pub tip: VertexId,
    /// Where the tip is in the cell's list.
    pub position: usize,
    /// Whether the cell holds no other tip, and is convex or has `curved_rays`.
    is_ready: bool,
    curved_rays: Option<Vec<(usize, Point)>>,
}

pub fn find_sectors(mesh: &Mesh, layers: &[u32]) -> Vec<Sector> {
    let is_tip = |vertex: VertexId| layers.get(vertex.index()).is_some_and(|&count| count > 0);
    let mut sectors = Vec::new();
    let mut boundary = CellBoundary::default();
    for cell in mesh.cells() {
        let tips = mesh.cell_vertices(cell).iter().enumerate().filter(|(_, v)| is_tip(**v));
        for (position, &tip) in tips.clone() {
            let mut sector = Sector { cell, tip, position, is_ready: tips.clone().count() == 1, curved_rays: None };
            if mesh.is_cell_curved(cell) {
                let (outline, edges) = (CurvedOutline::new(mesh, cell), mesh.cell_segments(cell));
                sector.curved_rays = curved::rays(&outline, &edges, position, sector.free_shares(mesh));
                sector.is_ready &= sector.curved_rays.is_some();
            } else {
                boundary.load(mesh, cell);
                sector.is_ready &= boundary.is_convex();
            }
            sectors.push(sector);
        }
    }
    sectors
}

pub fn mark_presplits(mesh: &Mesh, sectors: &[Sector], min_free: f64) -> Option<Vec<bool>> {
    let mut marked = vec![false; mesh.cell_count()];
    for sector in sectors {
        marked[sector.cell.index()] |= sector.needs_split(mesh, min_free) && can_split(mesh, sector.cell);
    }
    marked.contains(&true).then_some(marked)
}

impl Sector {
    fn needs_split(&self, mesh: &Mesh, min_free: f64) -> bool {
        let thickness = mesh.cell_area(self.cell) / mesh.cell_diameter(self.cell);
        let path = geometry::around(mesh.cell_vertices(self.cell), self.position).map(|v| mesh.offset(self.tip, v));
        let is_flat = geometry::turn(path) < FLAT_TURN;
        let shortest = thickness * if is_flat { MIN_FLAT_SIDE } else { MIN_SIDE };
        let is_short = |&[free, side]: &[f64; 2]| free < min_free * side || side < shortest;
        !self.is_ready || self.side_lengths(mesh).iter().any(is_short)
    }

    /// For the sides that leave and reach the tip: the length that is free of hanging nodes, and the whole length.
    fn side_lengths(&self, mesh: &Mesh) -> [[f64; 2]; 2] {
        let vertices = mesh.cell_vertices(self.cell);
        let away = |i: usize| geometry::norm(mesh.offset(self.tip, vertices[i]));
        [after, before].map(|step| {
            let next = step(self.position, vertices.len());
            let mut end = next;
            while end != self.position && !starts_side(mesh, self.cell, end) {
                end = step(end, vertices.len());
            }
            [away(next), away(end).max(away(next))]
        })
    }

    fn free_shares(&self, mesh: &Mesh) -> [f64; 2] {
        self.side_lengths(mesh).map(|[free, side]| free / side)
    }

    fn is_cusp(&self, mesh: &Mesh) -> bool {
        let edges = mesh.cell_edges(self.cell);
        let tangent = |i: usize| mesh.segment_from(self.tip, edges[i]).tangent(0.0);
        mesh.is_cell_curved(self.cell)
            && geometry::angle(tangent(self.position), tangent(before(self.position, edges.len()))).abs()
                < ring::CUSP_ANGLE
    }

    pub fn max_layers(&self, mesh: &Mesh, ratio: f64) -> u32 {
        if !(self.is_ready && can_split(mesh, self.cell)) {
            return 0;
        }
        let [leaving, reaching] = self.free_shares(mesh);
        if self.is_cusp(mesh) {
            // Its width falls like the square of the distance, and has only the digits of plain points.
            let ulp = geometry::ulp(mesh.point(self.tip)).max(f64::EPSILON * mesh.cell_reach(self.cell));
            return (0.5 * shrink_limit(mesh, self.cell, ulp).ln() / -ratio.ln()) as u32;
        }
        // The rings of a cell that is too thin for the rounding of their first vertices end where plain points do.
        let is_thin = shrink_limit(mesh, self.cell, ROUNDING_SHARE * mesh.cell_reach(self.cell)) <= 1.0;
        let last_digits = if is_thin { mesh.point(self.tip) } else { mesh.tail(self.tip) };
        let limit = shrink_limit(mesh, self.cell, geometry::ulp(last_digits));
        ((limit * leaving.min(reaching)).ln() / -ratio.ln()) as u32
    }

    /// The rays that cut the rings: each one's node, and the point that is scaled along it.
    pub fn rays(&self, mesh: &Mesh, boundary: &mut CellBoundary) -> Vec<(usize, Point)> {
        if let Some(rays) = &self.curved_rays {
            return rays.clone();
        }
        boundary.load(mesh, self.cell);
        let n = boundary.points.len();
        let offset = |node: usize| geometry::sub(boundary.node(node), boundary.points[self.position]);
        let first = 2 * after(self.position, n);
        let candidate = |node: usize| {
            let (from, to) = (offset(first), offset(node));
            let angle = geometry::cross(from, to).abs().atan2(geometry::dot(from, to));
            let is_corner = node.is_multiple_of(2) && mesh.cell_corners(self.cell)[node / 2];
            CandidateRay { node, offset: to, angle, is_corner }
        };
        let usable = |&node: &usize| node % 2 == 0 || boundary.edge_length(node / 2) > boundary.round_off;
        let nodes = (0..=2 * (n - 2)).map(|k| (first + k) % (2 * n));
        let candidates: Vec<CandidateRay> = nodes.filter(usable).map(candidate).collect();

        let [leaving, reaching] = self.free_shares(mesh);
        let whole = candidates[candidates.len() - 1].angle;
        let ray = |k: usize| {
            let CandidateRay { node, angle, .. } = candidates[k];
            // Rings start at the first vertex of each side, so the rays between the sides are scaled to match.
            let fraction = leaving + (reaching - leaving) * angle / whole;
            (node, offset(node).map(|x| fraction * x))
        };
        choose_rays(&candidates).into_iter().map(ray).collect()
    }
}

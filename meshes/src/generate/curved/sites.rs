//! The vertices inside the domain: lattices, and random sites after Lloyd relaxation.

use rstar::AABB;

use super::border::{Border, Piece, PieceTree};
use super::divide::parts;
use super::dual::{self, Centre};
use super::triangles::{Delaunay, Frame, next};
use crate::MeshError;
use crate::generate::random::Random;
use crate::generate::tiling::ROW_HEIGHT;
use crate::geometry::{self, Point, add, scale, sub};

/// A site keeps this many sizes from the border. Less leaves thin cells there, and more leaves large ones.
const SITE_MARGIN: f64 = 0.47;
/// Any other vertex keeps this fraction of a piece's length from it, which is more than the piece's sag.
const PIECE_MARGIN: f64 = 0.41;
/// A random site starts within this many sizes of a lattice point along each axis. It cannot jump over the border,
/// since both points keep their margin.
const JITTER: f64 = 0.5;
/// The number of Lloyd steps times the number of sites is about this, which bounds the time for large meshes.
const LLOYD_MOVES: usize = 300_000;

/// Tells whether a point is far enough from the border.
pub struct Clearance<'a> {
    border: &'a Border<'a>,
    tree: PieceTree,
    size: f64,
}

impl<'a> Clearance<'a> {
    pub fn new(border: &'a Border<'a>, size: f64) -> Self {
        Self { border, tree: border.tree(|piece| PIECE_MARGIN * piece.length), size }
    }

    pub fn admits_vertex(&self, p: Point) -> bool {
        !self.near(AABB::from_point(p)).any(|piece| piece.is_within(p, PIECE_MARGIN * piece.length))
    }

    fn admits_site(&self, p: Point) -> bool {
        let margin = SITE_MARGIN * self.size;
        let is_near = |piece: &Piece| piece.is_within(p, margin.max(PIECE_MARGIN * piece.length));
        !self.near(geometry::padded_box(&[p], margin)).any(is_near)
    }

    fn near(&self, envelope: AABB<Point>) -> impl Iterator<Item = &Piece> {
        self.tree.locate_in_envelope_intersecting(&envelope).map(|entry| &self.border.pieces[entry.data])
    }
}

/// Its lines divide the bounding box as the sides of a rectangle are divided.
pub fn square_lattice(clearance: &Clearance, Frame { bounds: [low, high], size }: Frame) -> Vec<Point> {
    lattice(clearance, low, sub(high, low).map(|width| width / parts(width / size)), 0.0)
}

pub fn equilateral_lattice(clearance: &Clearance, frame: Frame) -> Vec<Point> {
    lattice(clearance, frame.centre(), [frame.size, ROW_HEIGHT * frame.size], 0.5)
}

/// The points origin + ((i + j · stagger) · spacing₀, j · spacing₁) in the domain, by a scan of each row j.
fn lattice(clearance: &Clearance, origin: Point, spacing: Point, stagger: f64) -> Vec<Point> {
    let Border { arrangement, pieces, .. } = clearance.border;
    let mut crossings = Vec::new();
    for piece in pieces.iter().filter(|piece| arrangement.sides[piece.span.side].right.is_none()) {
        let [a, b] = [piece.segment.from, piece.segment.to].map(|p| [0, 1].map(|k| (p[k] - origin[k]) / spacing[k]));
        let rows = a[1].min(b[1]).ceil() as i64..a[1].max(b[1]).ceil() as i64;
        crossings.extend(rows.map(|row| (row, a[0] + (b[0] - a[0]) * (row as f64 - a[1]) / (b[1] - a[1]))));
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let inside = crossings.chunks_exact(2).flat_map(|pair| {
        let row = pair[0].0;
        let shift = stagger * (row % 2) as f64;
        let columns = (pair[0].1 - shift).ceil() as i64..(pair[1].1 - shift).ceil() as i64;
        columns.map(move |column| add(origin, [(column as f64 + shift) * spacing[0], row as f64 * spacing[1]]))
    });
    inside.filter(|&p| clearance.admits_site(p)).collect()
}

/// Random sites, each moved repeatedly to the centroid of its cell. With the border's vertices, they are at most `count`.
pub fn relaxed(clearance: &Clearance, frame: Frame, count: Option<usize>, seed: u64) -> Result<Vec<Point>, MeshError> {
    let border = clearance.border;
    let mut random = Random(seed);
    let mut sites = lattice(clearance, frame.centre(), [frame.size; 2], 0.0);
    // Selection sampling (Knuth's algorithm S).
    let mut wanted = count.map_or(sites.len(), |count| count.saturating_sub(border.points.len()));
    let mut left = sites.len();
    sites.retain(|_| {
        let is_kept = random.fraction() * (left as f64) < wanted as f64;
        left -= 1;
        wanted -= usize::from(is_kept);
        is_kept
    });
    let try_move = |site: &mut Point, step: Point| {
        if geometry::norm(step) < 2.0 * SITE_MARGIN * frame.size && clearance.admits_site(add(*site, step)) {
            *site = add(*site, step);
        }
    };
    for site in &mut sites {
        try_move(site, [0; 2].map(|_| JITTER * frame.size * (2.0 * random.fraction() - 1.0)));
    }
    let steps = LLOYD_MOVES.checked_div(sites.len()).map_or(0, |steps| steps.clamp(5, 20));
    for _ in 0..steps {
        let triangles = Delaunay::new(border, &sites, frame)?.triangles()?;
        let centres: Vec<Point> =
            (0..triangles.count()).map(|t| dual::centre(&triangles, t, Centre::Circumcentre)).collect();
        let mut moments = vec![(0.0, [0.0; 2]); sites.len()];
        for edge in 0..triangles.links.len() {
            let site = triangles.starts[next(edge)].checked_sub(border.points.len());
            let (Some(site), Some(twin)) = (site, triangles.twin(edge)) else { continue };
            let [a, b] = [edge, twin].map(|own| sub(centres[own / 3], sites[site]));
            let weight = geometry::cross(a, b);
            moments[site] = (moments[site].0 + weight, add(moments[site].1, scale(add(a, b), weight / 3.0)));
        }
        for (site, (weight, moment)) in sites.iter_mut().zip(moments) {
            try_move(site, scale(moment, weight.recip()));
        }
    }
    Ok(sites)
}

//! The dual of a triangulation: a cell round each vertex, whose corners are the centres of the triangles.
//!
//! The border cuts these cells at the middles of its pieces. Triangles that are too thin to divide, as in a cusp, stay
//! whole, and cut the cells in the same way.

use rustc_hash::FxHashMap;

use super::border::Span;
use super::cells::Cells;
use super::pairs;
use super::triangles::{Link, Triangles, circumcentre, edges_of, next, previous};
use crate::CellList;
use crate::curve::{Segment, ring};
use crate::geometry::{self, Point, add, scale, sub};

/// A triangle with a smaller open angle (13°) stays whole.
const MIN_ANGLE: f64 = 0.23;
/// A circumcentre is drawn towards the centroid until its barycentric coordinates reach this. No edge is then tiny.
const MIN_BARYCENTRIC: f64 = 0.1;

#[derive(Clone, Copy, PartialEq)]
pub enum Centre {
    Centroid,
    Circumcentre,
}

/// The centre of the straight triangle, shifted with the middles of its curved edges.
pub fn centre(triangles: &Triangles, triangle: usize, kind: Centre) -> Point {
    let edges = edges_of(triangle);
    let origin = triangles.start_point(edges[0]);
    let corners @ [a, b, c] = edges.map(|edge| sub(triangles.start_point(edge), origin));
    let mut centre = scale(add(b, c), 1.0 / 3.0);
    if kind == Centre::Circumcentre {
        let target = circumcentre(corners);
        let least =
            geometry::sides(&corners).map(|[p, q]| geometry::orient(p, q, target)).fold(f64::INFINITY, f64::min);
        let least = (least / geometry::orient(a, b, c)).min(MIN_BARYCENTRIC);
        centre = geometry::lerp(centre, target, (1.0 - 3.0 * MIN_BARYCENTRIC) / (1.0 - 3.0 * least));
    }
    let bends = edges.iter().filter_map(|&edge| triangles.border.pieces[triangles.piece(edge)?].segment.bend.as_ref());
    add(origin, bends.fold(centre, |centre, bend| add(centre, scale(bend.sag(0.5), 0.5))))
}

pub fn dual(triangles: &Triangles, kind: Centre) -> Cells {
    let is_thin = |t: usize| edges_of(t).iter().any(|&edge| triangles.open_angle(edge) < MIN_ANGLE);
    let mut is_whole: Vec<bool> = (0..triangles.count()).map(is_thin).collect();
    // Cells that are all simple and counter-clockwise tile the domain. The triangles of any other cell stay whole.
    loop {
        let builder = Builder::new(triangles, &is_whole, kind);
        match builder.build() {
            Ok(cells) => return cells,
            Err(spoilt) => spoilt.into_iter().for_each(|triangle| is_whole[triangle] = true),
        }
    }
}

struct Builder<'a> {
    triangles: &'a Triangles<'a>,
    is_whole: &'a [bool],
    /// The vertices of the triangles, then their centres, then the middles of edges.
    points: Vec<Point>,
    /// The middle of each edge at which a dual cell ends, by [`Self::key`].
    middles: FxHashMap<[usize; 2], usize>,
    /// For each vertex of the triangles, whether it is one of the cells too.
    is_kept: Vec<bool>,
}

impl<'a> Builder<'a> {
    fn new(triangles: &'a Triangles<'a>, is_whole: &'a [bool], kind: Centre) -> Self {
        let centres = (0..triangles.count()).map(|t| centre(triangles, t, kind));
        let points = triangles.points.iter().copied().chain(centres).collect();
        let is_kept = (0..triangles.points.len()).map(|v| v < triangles.border.arrangement.points.len()).collect();
        let mut own = Self { triangles, is_whole, points, middles: FxHashMap::default(), is_kept };
        for edge in 0..triangles.links.len() {
            if is_whole[edge / 3] {
                own.is_kept[triangles.starts[edge]] = true;
            } else if own.across(edge).is_none() && !own.middles.contains_key(&own.key(edge)) {
                own.middles.insert(own.key(edge), own.points.len());
                own.points.push(match triangles.links[edge] {
                    Link::Piece(piece) => triangles.border.pieces[piece as usize].segment.point(0.5),
                    Link::Twin(_) => geometry::midpoint(triangles.start_point(edge), triangles.start_point(next(edge))),
                });
            }
        }
        own
    }

    fn key(&self, edge: usize) -> [usize; 2] {
        sorted([edge, next(edge)].map(|own| self.triangles.starts[own]))
    }

    /// The twin of a half-edge, if dual cells reach across it.
    fn across(&self, edge: usize) -> Option<usize> {
        self.triangles.twin(edge).filter(|twin| !self.is_whole[twin / 3])
    }

    /// The cells, or else the triangles of those that are not simple.
    fn build(&self) -> Result<Cells, Vec<usize>> {
        let triangles = self.triangles;
        let mut cells =
            Cells { points: self.points.clone(), polygons: CellList::new(), zones: Vec::new(), spans: self.spans() };
        let spans: FxHashMap<_, _> = cells.spans.iter().map(|span| (sorted(span.ends), *span)).collect();
        let mut spoilt = Vec::new();
        let mut is_done = vec![false; triangles.links.len()];
        // The fans that start at a border come first, so all that remain are closed.
        let divided = (0..triangles.links.len()).filter(|edge| !self.is_whole[edge / 3]);
        for first in divided.clone().filter(|&edge| self.across(edge).is_none()).chain(divided) {
            if is_done[first] {
                continue;
            }
            let onward = |&edge: &usize| self.across(previous(edge)).filter(|&twin| twin != first);
            let fan: Vec<usize> = std::iter::successors(Some(first), onward).collect();
            fan.iter().for_each(|&edge| is_done[edge] = true);
            let polygon = self.polygon(&fan);
            if !self.is_simple(&polygon, &spans) {
                spoilt.extend(fan.iter().map(|edge| edge / 3));
            }
            cells.push(polygon, triangles.zones[first / 3]);
        }
        let is_diagonal = pairs::diagonals(triangles, |t| self.is_whole[t]);
        for triangle in (0..triangles.count()).filter(|&t| self.is_whole[t]) {
            let Some(edges) = pairs::outline(triangles, &is_diagonal, triangle) else { continue };
            let with_middle = |edge: usize| [Some(triangles.starts[edge]), self.middles.get(&self.key(edge)).copied()];
            cells.push(edges.into_iter().flat_map(with_middle).flatten(), triangles.zones[triangle]);
        }
        if spoilt.is_empty() { Ok(cells) } else { Err(spoilt) }
    }

    /// The cell of the half-edges that leave one vertex, counter-clockwise.
    fn polygon(&self, fan: &[usize]) -> Vec<usize> {
        let mut polygon: Vec<usize> = fan.iter().map(|edge| self.triangles.points.len() + edge / 3).collect();
        if self.across(fan[0]).is_none() {
            let vertex = self.triangles.starts[fan[0]];
            polygon.push(self.middles[&self.key(previous(fan[fan.len() - 1]))]);
            polygon.extend(self.is_kept[vertex].then_some(vertex));
            polygon.push(self.middles[&self.key(fan[0])]);
        }
        polygon
    }

    /// Each side from one vertex of the cells to the next.
    fn spans(&self) -> Vec<Span> {
        let mut pieces: Vec<Span> = self.triangles.border.pieces.iter().map(|piece| piece.span).collect();
        pieces.sort_by(|a, b| a.side.cmp(&b.side).then(a.range[0].total_cmp(&b.range[0])));
        let mut spans = Vec::new();
        let mut last = (0, 0.0);
        for Span { side, range: [from, to], ends } in pieces {
            if self.is_kept[ends[0]] {
                last = (ends[0], from);
            }
            let middle = self.middles.get(&sorted(ends)).map(|&middle| (middle, 0.5 * (from + to)));
            for stop in middle.into_iter().chain(self.is_kept[ends[1]].then_some((ends[1], to))) {
                spans.push(Span { side, range: [last.1, stop.1], ends: [last.0, stop.0] });
                last = stop;
            }
        }
        spans
    }

    fn is_simple(&self, polygon: &[usize], spans: &FxHashMap<[usize; 2], Span>) -> bool {
        let segment = |ends: [usize; 2]| {
            let bend = spans.get(&sorted(ends)).and_then(|span| {
                let [from, to] = if span.ends == ends { span.range } else { [span.range[1], span.range[0]] };
                Some(self.triangles.border.arrangement.sides[span.side].bend.as_ref()?.part(from, to))
            });
            let [from, to] = ends.map(|end| sub(self.points[end], self.points[polygon[0]]));
            Segment { from, to, bend }
        };
        let outline: Vec<Segment> = geometry::sides(polygon).map(segment).collect();
        if outline.iter().all(|own| own.bend.is_none()) {
            return geometry::is_simple(&ring::polygon(&outline, 1));
        }
        ring::area_and_centroid(&outline).0 > 0.0 && !ring::crosses_itself(&outline)
    }
}

fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

//! The boundary and the interfaces, cut into the pieces that become edges of triangles.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::{divide, too_narrow};
use crate::MeshError;
use crate::curve::Segment;
use crate::figure::Arrangement;
use crate::geometry::{self, Point, sub};

/// The work of a round of splits is the number of pieces. In all it may be this many times their first number, and so
/// much more. Only passages that are far thinner than their length come near that.
const MAX_ROUNDS: usize = 400;
const MAX_EXTRA_WORK: usize = 2_000_000;
/// Splitting may leave this many times the first number of pieces, and so many more.
const MAX_GROWTH: usize = 64;
const MAX_EXTRA_PIECES: usize = 100_000;
/// A piece shorter than this many ulps of its coordinates is not split.
const MIN_LENGTH_ULPS: f64 = 64.0;
/// A piece is cut opposite a point if that leaves this fraction of it on both sides, and else in the middle.
const MIN_FRACTION: f64 = 0.27;
/// The samples that bound how far a piece leaves its chord.
const SAMPLES: usize = 8;

/// A part of a side, from one of its parameters to a higher one.
#[derive(Clone, Copy)]
pub struct Span {
    pub side: usize,
    pub range: [f64; 2],
    pub ends: [usize; 2],
}

pub struct Piece {
    pub span: Span,
    pub segment: Segment,
    /// Of the chord.
    pub length: f64,
    /// A bound on the distance between the curve and its chord.
    pub sag: f64,
    /// Seen from each end, the largest angle between the chord and a point of the curve on its left, and on its right.
    pub lean: [[f64; 2]; 2],
}

/// The index of a piece, and the fraction of it at which to split it.
pub type Cut = (usize, f64);

pub type PieceTree = RTree<GeomWithData<Rectangle<Point>, usize>>;

pub struct Border<'a> {
    pub arrangement: &'a Arrangement,
    /// Those of the arrangement come first.
    pub points: Vec<Point>,
    pub pieces: Vec<Piece>,
    max_pieces: usize,
    work_left: usize,
}

impl Piece {
    fn new(arrangement: &Arrangement, points: &[Point], span: Span) -> Self {
        let [from, to] = span.ends.map(|end| points[end]);
        let bend = arrangement.sides[span.side].bend.as_ref().map(|bend| bend.part(span.range[0], span.range[1]));
        let segment = Segment { from, to, bend };
        let chord = segment.chord();
        let length = geometry::norm(chord);
        let mut lean = [[0.0_f64; 2]; 2];
        if segment.bend.is_some() {
            let inner = (1..SAMPLES).map(|i| segment.offset(i as f64 / SAMPLES as f64));
            let views = inner.map(|offset| [offset, sub(chord, offset)]);
            for [first, last] in views.chain([[segment.tangent(0.0), segment.tangent(1.0)]]) {
                for (lean, left) in lean.iter_mut().zip([geometry::angle(chord, first), geometry::angle(last, chord)]) {
                    *lean = [lean[0].max(left), lean[1].max(-left)];
                }
            }
        }
        let steepest = lean.as_flattened().iter().copied().fold(0.0, f64::max);
        Self { span, segment, length, sag: 0.5 * length * steepest.tan().abs(), lean }
    }

    /// Whether the curve comes nearer to `p` than `reach`.
    pub fn is_within(&self, p: Point, reach: f64) -> bool {
        let to_chord = geometry::segment_distance(p, self.segment.from, self.segment.to);
        to_chord - self.sag < reach && (to_chord + self.sag < reach || self.segment.distance(p) < reach)
    }

    /// Where to split it for the sake of a point. Vertices that face each other across a passage give the best cells.
    pub fn cut_facing(&self, p: Point) -> f64 {
        let t = self.segment.nearest(p);
        let is_central = (MIN_FRACTION..=1.0 - MIN_FRACTION).contains(&t);
        if is_central && self.is_within(p, (1.0 - MIN_FRACTION) * self.length) { t } else { 0.5 }
    }

    pub fn envelope(&self, padding: f64) -> AABB<Point> {
        geometry::padded_box(&[self.segment.from, self.segment.to], self.sag + padding)
    }
}

impl<'a> Border<'a> {
    pub fn new(arrangement: &'a Arrangement, size: f64) -> Self {
        let mut points = arrangement.points.clone();
        let mut pieces = Vec::new();
        for (index, side) in arrangement.sides.iter().enumerate() {
            let segment = arrangement.segment(side);
            let mut from = side.ends[0];
            let cuts = divide::cuts(side, &segment, size);
            for range in cuts.windows(2) {
                let mut to = side.ends[1];
                if range[1] < cuts[cuts.len() - 1] {
                    to = points.len();
                    points.push(segment.point(range[1]));
                }
                let span = Span { side: index, range: [range[0], range[1]], ends: [from, to] };
                pieces.push(Piece::new(arrangement, &points, span));
                from = to;
            }
        }
        let max_pieces = MAX_GROWTH * pieces.len() + MAX_EXTRA_PIECES;
        let work_left = MAX_ROUNDS * pieces.len() + MAX_EXTRA_WORK;
        Self { arrangement, points, max_pieces, work_left, pieces }
    }

    /// Makes the first of the cuts that each piece has.
    pub fn split(&mut self, mut cuts: Vec<Cut>) -> Result<(), MeshError> {
        self.work_left = self.work_left.saturating_sub(self.pieces.len());
        cuts.sort_by_key(|cut| cut.0);
        cuts.dedup_by_key(|cut| cut.0);
        for (index, fraction) in cuts {
            let Piece { span: Span { side, range: [from, to], ends }, length, .. } = self.pieces[index];
            let t = from + fraction * (to - from);
            let point = self.arrangement.segment(&self.arrangement.sides[side]).point(t);
            let is_resolved = length > MIN_LENGTH_ULPS * geometry::ulp(point) && from < t && t < to;
            if !is_resolved || self.pieces.len() == self.max_pieces || self.work_left == 0 {
                return Err(too_narrow(point));
            }
            let middle = self.points.len();
            self.points.push(point);
            let piece = |range, ends| Piece::new(self.arrangement, &self.points, Span { side, range, ends });
            self.pieces[index] = piece([from, t], [ends[0], middle]);
            self.pieces.push(piece([t, to], [middle, ends[1]]));
        }
        Ok(())
    }

    /// For each point, the pieces that end there.
    pub fn pieces_at_points(&self) -> Vec<Vec<usize>> {
        let mut incident = vec![Vec::new(); self.points.len()];
        for (index, piece) in self.pieces.iter().enumerate() {
            piece.span.ends.iter().for_each(|&end| incident[end].push(index));
        }
        incident
    }

    /// A piece as it leaves one of its ends.
    pub fn leaving(&self, point: usize, piece: usize) -> Segment {
        let Piece { span, segment, .. } = &self.pieces[piece];
        if span.ends[0] == point { segment.clone() } else { segment.reversed() }
    }

    /// The boxes of the pieces, each widened by its padding.
    pub fn tree(&self, padding: impl Fn(&Piece) -> f64) -> PieceTree {
        let boxes = self.pieces.iter().map(|piece| Rectangle::from_aabb(piece.envelope(padding(piece))));
        RTree::bulk_load(boxes.zip(0..).map(|(own, index)| GeomWithData::new(own, index)).collect())
    }
}

//! Flat arcs: parts of pieces that turn so little that any two are graphs over one direction.

use std::f64::consts::{FRAC_PI_2, FRAC_PI_6};

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::curve::{Curve, Segment};
use crate::geometry::{self, Point, add, scale, sub};

/// An outline or a fillet must be this many times as large as the distance within which curves touch.
pub(super) const SMALLEST: f64 = 100.0;
/// A jump of the tangent by this many radians is a corner, however slowly the curve moves there.
pub(super) const KINK: f64 = 1e-2;
/// Over the bisector of two chords, no tangent is then steeper than 45° + 30°.
const MAX_TURN: f64 = FRAC_PI_6;
/// Only a cusp needs more halvings than this to become flat.
const MAX_HALVINGS: u32 = 24;
/// The samples of the tangent on each quarter of an ellipse or its like.
const SAMPLES: usize = 16;
/// Where a polynomial moves more slowly than this share of its size, its tangent is taken `STEP_ASIDE` further in. At a
/// repeated control point, the velocity is only the rounding of the coordinates.
const SLOW: f64 = 1e-4;
const STEP_ASIDE: f64 = 1e-3;

pub(super) struct FlatArc {
    pub segment: Segment,
    /// An index into all pieces.
    pub piece: usize,
    pub bounds: [Point; 2],
    /// It is no farther than this from its chord.
    pub thickness: f64,
}

/// Bounding boxes with indices.
pub(super) type BoxTree = RTree<GeomWithData<Rectangle<Point>, usize>>;

pub(super) fn box_tree(boxes: impl Iterator<Item = (usize, [Point; 2])>) -> BoxTree {
    RTree::bulk_load(
        boxes.map(|(index, [low, high])| GeomWithData::new(Rectangle::from_corners(low, high), index)).collect(),
    )
}

/// The indices of the boxes that meet this one.
pub(super) fn meeting(tree: &BoxTree, envelope: AABB<Point>) -> impl Iterator<Item = usize> {
    tree.locate_in_envelope_intersecting(&envelope).map(|entry| entry.data)
}

impl FlatArc {
    pub fn new(segment: Segment, piece: usize) -> Self {
        // A curve whose tangents stay within θ of each other lies within ½ tan(θ/2) chords of its chord.
        let thickness = 0.5 * geometry::norm(segment.chord()) * (0.6 * turning(&segment)).tan();
        Self { bounds: segment.bounds(), thickness, segment, piece }
    }

    /// Whether the convex hull of some points lies beside the arc, by more than `margin`.
    pub fn is_clear_of(&self, points: [Point; 2], margin: f64) -> bool {
        let chord = self.segment.chord();
        let reach = (self.thickness + margin) * geometry::norm(chord);
        let [a, b] = points.map(|p| geometry::cross(chord, sub(p, self.segment.from)));
        a.min(b) > reach || a.max(b) < -reach
    }
}

/// The unit tangent, also where a polynomial stands still up to round-off.
pub(super) fn direction(segment: &Segment, t: f64) -> Point {
    let is_polynomial = segment.bend.as_ref().is_some_and(|bend| matches!(**bend.curve(), Curve::Polynomial { .. }));
    let is_slow = is_polynomial && geometry::norm(segment.velocity(t)) <= SLOW * geometry::norm(segment.offset(0.5));
    segment.tangent(if is_slow { t + STEP_ASIDE.copysign(0.5 - t) } else { t })
}

/// ∫ |curvature| ds, from samples of [`direction`].
pub(super) fn turning(segment: &Segment) -> f64 {
    let tangents: Vec<Point> = segment.parameters(SAMPLES).map(|t| direction(segment, t)).collect();
    tangents.windows(2).map(|pair| geometry::angle(pair[0], pair[1]).abs()).sum()
}

/// The parameters that cut a segment into flat arcs, from 0 to 1, or else that of a cusp.
pub(super) fn flat_parameters(segment: &Segment) -> Result<Vec<f64>, f64> {
    let mut ends = vec![0.0];
    let mut pending: Vec<(f64, u32)> = [1.0].into_iter().chain(axis_ends(segment)).map(|t| (t, 0)).collect();
    pending.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut last_direction = None;
    while let Some((to, halvings)) = pending.pop() {
        let from = ends[ends.len() - 1];
        let part = segment.part(from, to);
        if segment.bend.is_none() || turning(&part) <= MAX_TURN {
            if last_direction.is_some_and(|last| geometry::angle(last, direction(&part, 0.0)).abs() > KINK) {
                return Err(from);
            }
            last_direction = Some(direction(&part, 1.0));
            ends.push(to);
        } else if halvings < MAX_HALVINGS {
            pending.extend([(to, halvings + 1), (0.5 * (from + to), halvings + 1)]);
        } else {
            return Err(from);
        }
    }
    Ok(ends)
}

/// The parameters at which an elliptic arc passes the ends of its axes, not too near its own ends. A circle can
/// osculate an ellipse there to fourth order, and such a contact could not be located by its tangents.
fn axis_ends(segment: &Segment) -> Vec<f64> {
    const MARGIN: f64 = 1e-3;
    let Some(bend) = segment.bend.as_ref().filter(|bend| matches!(**bend.curve(), Curve::Ellipse { .. })) else {
        return Vec::new();
    };
    let first = (bend.start().min(bend.start() + bend.span()) / FRAC_PI_2).ceil();
    let parameters = (0..4).map(|k| ((first + f64::from(k)) * FRAC_PI_2 - bend.start()) / bend.span());
    parameters.filter(|t| (MARGIN..1.0 - MARGIN).contains(t)).collect()
}

/// The parts of a segment between these parameters. The end of an ellipse's axis gets exactly its coordinates.
pub(super) fn parts(segment: &Segment, parameters: &[f64]) -> Vec<Segment> {
    let point = |t: f64| {
        let point = segment.point(t);
        let Some(bend) = segment.bend.as_ref().filter(|_| 0.0 < t && t < 1.0) else { return point };
        let Curve::Ellipse { center, axes } = **bend.curve() else { return point };
        let quarter = ((bend.start() + t * bend.span()) / FRAC_PI_2).round().rem_euclid(4.0) as usize;
        let exact = add(center, scale(axes[quarter % 2], if quarter < 2 { 1.0 } else { -1.0 }));
        let noise = 4.0 * geometry::round_off([segment.from, segment.offset(t)]);
        if geometry::distance(exact, point) <= noise { exact } else { point }
    };
    let part = |ends: &[f64]| Segment { from: point(ends[0]), to: point(ends[1]), ..segment.part(ends[0], ends[1]) };
    parameters.windows(2).map(part).collect()
}

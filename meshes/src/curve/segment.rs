//! A straight or curved segment: x(t) for 0 ≤ t ≤ 1.

use std::sync::Arc;

use super::{Bend, Curve, integrate};
use crate::geometry::{self, Point, add, scale, sub};

/// A path that turns by fewer radians than this at a joint is smooth there.
pub const SMOOTH_TURN: f64 = 1e-9;
/// The samples on each simple part, between which a search for a root or a nearest point starts.
const SAMPLES: usize = 16;
/// A curve stands still where its speed is below this share of its chord, as a Bézier curve does at a repeated point.
const STANDSTILL: f64 = 1e-7;

#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub from: Point,
    pub to: Point,
    /// `None` if it is straight.
    pub bend: Option<Bend>,
}

impl Segment {
    #[inline]
    pub fn straight(from: Point, to: Point) -> Self {
        Self { from, to, bend: None }
    }

    /// The part of a curve between two parameters. It is straight if it leaves its chord only by round-off.
    pub fn along(curve: Arc<Curve>, [start, end]: [f64; 2]) -> Self {
        let [from, to] = [start, end].map(|s| curve.point(s));
        Self { from, to, bend: Some(Bend::new(curve, start, end - start)) }.straightened()
    }

    /// Without its bend, if that leaves the chord only by the round-off of the ends.
    pub fn straightened(self) -> Self {
        let noise = 4.0 * geometry::round_off([self.from, self.to]);
        let is_on_chord = |t: f64| geometry::segment_distance(self.point(t), self.from, self.to) <= noise;
        if self.parameters(SAMPLES).all(is_on_chord) { Self { bend: None, ..self } } else { self }
    }

    #[inline]
    pub fn chord(&self) -> Point {
        sub(self.to, self.from)
    }

    /// x(t) − x(0).
    #[inline]
    pub fn offset(&self, t: f64) -> Point {
        let along = scale(self.chord(), t);
        self.bend.as_ref().map_or(along, |bend| add(along, bend.sag(t)))
    }

    #[inline]
    pub fn point(&self, t: f64) -> Point {
        if t == 1.0 { self.to } else { add(self.from, self.offset(t)) }
    }

    /// x′(t).
    #[inline]
    pub fn velocity(&self, t: f64) -> Point {
        self.bend.as_ref().map_or(self.chord(), |bend| add(self.chord(), bend.velocity(t)))
    }

    /// x″(t).
    pub fn acceleration(&self, t: f64) -> Point {
        self.bend.as_ref().map_or([0.0; 2], |bend| bend.acceleration(t))
    }

    /// Whether x′(t) vanishes. The curvature may then be infinite.
    pub fn stands_still(&self, t: f64) -> bool {
        self.bend.is_some() && geometry::norm(self.velocity(t)) <= STANDSTILL * geometry::norm(self.offset(0.5))
    }

    /// The unit tangent. Where the curve stands still, it is the limit from the middle of the segment.
    #[inline]
    pub fn tangent(&self, t: f64) -> Point {
        let direction = if !self.stands_still(t) {
            self.velocity(t)
        } else if geometry::norm(self.acceleration(t)) > STANDSTILL * geometry::norm(self.offset(0.5)) {
            scale(self.acceleration(t), 0.5 - t)
        } else {
            self.velocity(t + 1e-3 * (0.5 - t))
        };
        direction.map(|x| x / geometry::norm(direction))
    }

    /// Positive where it turns left.
    pub fn curvature(&self, t: f64) -> f64 {
        geometry::cross(self.velocity(t), self.acceleration(t)) / geometry::norm(self.velocity(t)).powi(3)
    }

    #[inline]
    pub fn length(&self) -> f64 {
        match self.bend {
            None => geometry::norm(self.chord()),
            Some(_) => integrate::adaptive(|t| geometry::norm(self.velocity(t))),
        }
    }

    /// ∫ |curvature| ds: the angle through which its tangent sweeps, back and forth.
    pub fn turning(&self) -> f64 {
        let tangents: Vec<Point> = self.parameters(SAMPLES).map(|t| self.tangent(t)).collect();
        tangents.windows(2).map(|pair| geometry::angle(pair[0], pair[1]).abs()).sum()
    }

    /// The part from one parameter to another, which may lie before it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self { from: self.point(from), to: self.point(to), bend: self.bend.as_ref().map(|bend| bend.part(from, to)) }
    }

    pub fn reversed(&self) -> Self {
        Self { from: self.to, to: self.from, bend: self.bend.as_ref().map(Bend::reversed) }
    }

    /// The image under x ↦ A x + shift, where `columns` are those of A.
    pub fn transformed(&self, columns: [Point; 2], shift: Point) -> Self {
        let [from, to] = [self.from, self.to].map(|end| add(super::combine(columns, end), shift));
        let image = |own: &Bend| Bend::new(own.curve().transformed(columns, shift).into(), own.start(), own.span());
        Self { from, to, bend: self.bend.as_ref().map(image) }
    }

    /// Equal steps from 0 to 1, both included: one if it is straight, and else `steps` to each quarter of an ellipse
    /// or its like.
    pub fn parameters(&self, steps: usize) -> impl ExactSizeIterator<Item = f64> + Clone + use<> {
        let steps = self.bend.as_ref().map_or(1, |bend| steps * bend.simple_parts());
        (0..steps + 1).map(move |step| step as f64 / steps as f64)
    }

    /// Equal steps from 0 to 1, both included, whose chords stay within `tolerance` of it. There are at most `most`.
    pub fn drawing_parameters(&self, tolerance: f64, most: usize) -> impl ExactSizeIterator<Item = f64> + use<> {
        // A chord over the step Δt is at most |x″| Δt² / 8 away.
        let steps = ((self.largest_acceleration() / (8.0 * tolerance)).sqrt().ceil() as usize).clamp(1, most);
        (0..steps + 1).map(move |step| step as f64 / steps as f64)
    }

    fn largest_acceleration(&self) -> f64 {
        self.parameters(4).map(|t| geometry::norm(self.acceleration(t))).fold(0.0, f64::max)
    }

    /// The parameters strictly between 0 and 1 at which it turns back along a direction, in ascending order.
    pub fn extrema(&self, direction: Point) -> Vec<f64> {
        let rises = |t: f64| geometry::dot(self.tangent(t), direction) > 0.0;
        let samples: Vec<f64> = self.parameters(SAMPLES).collect();
        let brackets = samples.windows(2).filter(|pair| rises(pair[0]) != rises(pair[1]));
        let roots = brackets.map(|pair| bisect([pair[0], pair[1]], |t| rises(t) == rises(pair[1])));
        roots.filter(|&t| 1e-12 < t && t < 1.0 - 1e-12).collect()
    }

    /// The lower left and upper right corners of the bounding box.
    pub fn bounds(&self) -> [Point; 2] {
        let inner = [[1.0, 0.0], [0.0, 1.0]].into_iter().flat_map(|axis| self.extrema(axis));
        geometry::bounds_of(inner.map(|t| self.point(t)).chain([self.from, self.to]))
    }

    /// The parameter of its nearest point to `p`.
    pub fn nearest(&self, p: Point) -> f64 {
        if self.bend.is_none() {
            return geometry::nearest_fraction(p, self.from, self.to);
        }
        let away = |t: f64| sub(self.offset(t), sub(p, self.from));
        let recedes = |t: f64| geometry::dot(away(t), self.tangent(t)) > 0.0;
        let samples: Vec<(f64, bool)> = self.parameters(SAMPLES).map(|t| (t, recedes(t))).collect();
        let brackets = samples.windows(2).filter(|pair| !pair[0].1 && pair[1].1);
        let minima = brackets.map(|pair| bisect([pair[0].0, pair[1].0], recedes));
        let nearer = |best: f64, t: f64| if geometry::norm(away(t)) < geometry::norm(away(best)) { t } else { best };
        minima.chain([1.0]).fold(0.0, nearer)
    }

    pub fn distance(&self, p: Point) -> f64 {
        geometry::distance(self.offset(self.nearest(p)), sub(p, self.from))
    }

    /// The parameter at which it passes a level along a direction, between two at which it is on opposite sides.
    pub fn crossing(&self, direction: Point, level: f64, [from, to]: [f64; 2]) -> f64 {
        let height = |t: f64| geometry::dot(self.point(t), direction);
        let rises = height(to) > height(from);
        bisect([from, to], |t| (height(t) > level) == rises)
    }

    /// The signed area between the chord and the curve, positive if the curve lies on the right of the chord, and the
    /// first moment of that area about `from`.
    pub(super) fn lens(&self) -> (f64, Point) {
        let Some(bend) = &self.bend else { return (0.0, [0.0; 2]) };
        integrate::composite(bend.simple_parts()).fold((0.0, [0.0; 2]), |(area, moment), (t, weight)| {
            let swept = weight * geometry::cross(self.offset(t), self.velocity(t));
            (area + swept / 2.0, add(moment, scale(self.offset(t), swept / 3.0)))
        })
    }
}

/// Where a test starts to hold between two parameters. It fails at the first, and holds at the second.
fn bisect([mut fails, mut holds]: [f64; 2], test: impl Fn(f64) -> bool) -> f64 {
    while (holds - fails).abs() > f64::EPSILON / 2.0 {
        let middle = 0.5 * (fails + holds);
        *(if test(middle) { &mut holds } else { &mut fails }) = middle;
    }
    0.5 * (fails + holds)
}

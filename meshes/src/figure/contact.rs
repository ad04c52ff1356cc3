//! Where two flat arcs cross or touch.
//!
//! Both are graphs over the bisector of their chords, so their gap g(x) is a smooth function. By Rolle's theorem, the
//! roots of g″ separate those of g′, and these separate the roots of g. A tangent contact is a simple root of g′ at
//! which g vanishes, so it has all its digits, where a double root of g would have half.

use super::arcs::direction;
use super::{bisect, left_of};
use crate::curve::{SMOOTH_TURN, Segment};
use crate::geometry::{self, Point, add, dot, scale, sub};

/// The steps in which the sign of g″ is sampled.
const SAMPLES: usize = 8;
/// Newton's method takes about four steps. This many allow for bisection where a curve stands still.
const MAX_STEPS: usize = 60;

pub(super) struct Contact {
    pub point: Point,
    /// Its parameter on each arc.
    pub parameters: [f64; 2],
}

/// An arc as the graph of y(x), with x measured along `axis` from a common origin.
struct Graph<'a> {
    segment: &'a Segment,
    /// The start, less the origin.
    shift: Point,
    axis: Point,
    /// The x of its start and of its end.
    ends: [f64; 2],
}

#[derive(Clone, Copy)]
struct Sample {
    x: f64,
    parameters: [f64; 2],
    /// g, g′ and g″.
    gap: [f64; 3],
}

impl<'a> Graph<'a> {
    fn new(segment: &'a Segment, origin: Point, axis: Point) -> Self {
        let ends = [segment.from, segment.to].map(|end| dot(sub(end, origin), axis));
        Self { segment, shift: sub(segment.from, origin), axis, ends }
    }

    /// By Newton's method, within a bracket.
    fn parameter(&self, x: f64) -> f64 {
        let width = self.ends[1] - self.ends[0];
        let share = ((x - self.ends[0]) / width).clamp(0.0, 1.0);
        if self.segment.bend.is_none() || share == 0.0 || share == 1.0 {
            return share;
        }
        let mut bracket = [0.0, 1.0];
        let mut t = share;
        for _ in 0..MAX_STEPS {
            let excess = dot(self.segment.offset(t), self.axis) / width - share;
            bracket[usize::from(excess > 0.0)] = t;
            let next = t - excess * width / dot(self.segment.velocity(t), self.axis);
            // The error after a step is about its square.
            if (next - t).abs() <= 1e-9 {
                return next.clamp(0.0, 1.0);
            }
            t = if bracket[0] < next && next < bracket[1] { next } else { 0.5 * (bracket[0] + bracket[1]) };
        }
        t
    }

    /// y, y′ and y″.
    fn height(&self, t: f64) -> [f64; 3] {
        let normal = left_of(self.axis);
        let tangent = direction(self.segment, t);
        let cosine = dot(tangent, self.axis);
        let y = dot(add(self.shift, self.segment.offset(t)), normal);
        [y, dot(tangent, normal) / cosine, self.segment.curvature(t) / cosine.powi(3)]
    }

    /// The end that has this x, if there is one.
    fn end_at(&self, x: f64) -> Option<Point> {
        self.ends.iter().position(|&end| end == x).map(|end| [self.segment.from, self.segment.to][end])
    }
}

/// One contact for each stretch on which the arcs are within `tolerance`. If an arc ends in such a stretch, its ends
/// are the contacts, so arcs that coincide have one at each end of their common part.
pub(super) fn contacts(a: &Segment, b: &Segment, tolerance: f64) -> Vec<Contact> {
    let lengths = [a, b].map(|own| geometry::norm(own.chord()));
    // The shorter arc has the more accurate points.
    if lengths[0] > lengths[1] {
        let mut found = contacts(b, a, tolerance);
        found.iter_mut().for_each(|contact| contact.parameters.reverse());
        return found;
    }
    let sign = 1_f64.copysign(dot(a.chord(), b.chord()));
    let bisector = add(scale(a.chord(), lengths[0].recip()), scale(b.chord(), sign / lengths[1]));
    let graphs = [a, b].map(|own| Graph::new(own, a.from, scale(bisector, geometry::norm(bisector).recip())));
    let [first, second] = graphs.each_ref().map(|graph| graph.ends);
    let low = first[0].max(second[0].min(second[1]));
    let high = first[1].min(second[0].max(second[1]));
    if !(lengths[0] > 0.0 && low < high) {
        return Vec::new();
    }
    let sample = |x: f64| {
        let parameters = graphs.each_ref().map(|graph| graph.parameter(x));
        let [own, other] = [0, 1].map(|k| graphs[k].height(parameters[k]));
        Sample { x, parameters, gap: [0, 1, 2].map(|order| own[order] - other[order]) }
    };
    let differ = |p: Sample, q: Sample, order: usize| (p.gap[order] > 0.0) != (q.gap[order] > 0.0);
    let root = |p: Sample, q: Sample, order: usize| sample(bisect([p.x, q.x], |x| differ(p, sample(x), order)));
    let touches = |own: &Sample| own.gap[0].abs() <= tolerance;

    let steps = if a.bend.is_none() && b.bend.is_none() { 1 } else { SAMPLES };
    let abscissae = (0..steps).map(|step| low + (high - low) * step as f64 / steps as f64).chain([high]);
    let mut samples: Vec<Sample> = abscissae.map(sample).collect();
    if steps > 1 && !samples.iter().all(touches) {
        for order in [2, 1] {
            let brackets = samples.windows(2).filter(|pair| differ(pair[0], pair[1], order));
            let roots: Vec<Sample> = brackets.map(|pair| root(pair[0], pair[1], order)).collect();
            samples.extend(roots);
            samples.sort_by(|p, q| p.x.total_cmp(&q.x));
        }
    }

    // Now g is monotone between the samples.
    let at_end = |own: Sample| {
        let point = graphs.iter().find_map(|graph| graph.end_at(own.x))?;
        Some(Contact { point, parameters: own.parameters })
    };
    let mut found = Vec::new();
    let mut last_apart: Option<usize> = None;
    for (index, &own) in samples.iter().enumerate().filter(|(_, own)| !touches(own)) {
        if let Some(last) = last_apart.replace(index) {
            let flattest = samples[last + 1..index].iter().min_by(|p, q| p.gap[1].abs().total_cmp(&q.gap[1].abs()));
            let crosses = differ(samples[last], own, 0);
            match flattest {
                Some(&flat) if !crosses || flat.gap[1].abs() <= SMOOTH_TURN => found.push(inner(a, b, flat.parameters)),
                _ if crosses => found.push(inner(a, b, polished(a, b, root(samples[last], own, 0).parameters))),
                _ => {}
            }
        }
    }
    found.extend([samples[0], samples[samples.len() - 1]].into_iter().filter(touches).filter_map(at_end));
    found
}

/// A step of Newton's method on the distance from a straight `b`. That keeps its digits if `b` runs along an axis,
/// however far it reaches beyond the domain.
fn polished(a: &Segment, b: &Segment, [s, t]: [f64; 2]) -> [f64; 2] {
    /// A longer step is no correction of round-off.
    const LONGEST_STEP: f64 = 1e-6;
    let distance = geometry::cross(b.chord(), add(sub(a.from, b.from), a.offset(s)));
    let step = distance / geometry::cross(b.chord(), a.velocity(s));
    if b.bend.is_none() && step.abs() <= LONGEST_STEP { [(s - step).clamp(0.0, 1.0), t] } else { [s, t] }
}

/// A point on a line along an axis has exactly that line's coordinate.
fn inner(a: &Segment, b: &Segment, parameters: [f64; 2]) -> Contact {
    let level =
        |k: usize| [a, b].iter().find(|own| own.bend.is_none() && own.from[k] == own.to[k]).map(|own| own.from[k]);
    let point = a.point(parameters[0]);
    Contact { point: [0, 1].map(|k| level(k).unwrap_or(point[k])), parameters }
}

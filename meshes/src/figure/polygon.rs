//! Polygons whose sides may be arcs or Bézier curves.

use std::f64::consts::PI;

use super::{Contour, Culprit, FigureError, Piece, fillet, left_of, shown, shown_point, touching_distance};
use crate::curve::{Bend, Curve, Segment};
use crate::geometry::{self, Point, add, scale, sub};

/// The distances of an arc's ends from its centre may differ by this share, which allows for points typed with four
/// or five digits. Any difference beyond round-off is reported.
const RADIUS_MISMATCH: f64 = 1e-4;

/// A vertex of a polygon, and the side that ends there.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub to: Point,
    pub via: Via,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Via {
    Line,
    /// The circular arc through this point.
    Through(Point),
    /// The shorter arc about this centre. Half a circle runs counter-clockwise.
    Center(Point),
    /// The Bézier curve with these inner control points.
    Control(Vec<Point>),
}

/// The outline of a polygon, and a note on each entry that had to be adjusted.
///
/// The last entry may end at the first vertex. `fillets` has no radius, one for all corners, or one for each vertex.
/// The pieces are named `side1`, … from the first vertex on, and `fillet1`, … by their vertices.
pub fn polygon(entries: &[Entry], fillets: &[f64]) -> Result<(Contour, Vec<(usize, String)>), FigureError> {
    let too_few = || Culprit::Outline.error("a polygon needs at least three vertices, or two and a bent side");
    let [first, .., last] = entries else { return Err(too_few()) };
    let points: Vec<Point> = entries.iter().map(|entry| entry.to).collect();
    let inner = entries.iter().flat_map(|entry| match &entry.via {
        Via::Line | Via::Center(_) => &[][..],
        Via::Through(point) => std::slice::from_ref(point),
        Via::Control(points) => points,
    });
    let all: Vec<Point> = points.iter().chain(inner).copied().collect();
    let scales = Scales { size: geometry::extent(&all), tolerance: touching_distance(&all) };
    let is_closed = geometry::distance(first.to, last.to) <= scales.tolerance;
    if is_closed && first.via != Via::Line {
        let cause = "the first and the last entry both describe the side that ends at the first vertex";
        return Err(Culprit::Entry(0).error(cause));
    }
    let count = entries.len() - usize::from(is_closed);
    if count < 3 && entries.iter().all(|entry| entry.via == Via::Line) {
        return Err(too_few());
    }
    let mut notes = Vec::new();
    let mut contour = Vec::new();
    for (index, ends) in geometry::sides(&points[..count]).enumerate() {
        let entry = geometry::after(index, entries.len());
        let label = format!("side {}", index + 1);
        let (segment, note) = scales
            .side(ends, &entries[entry].via)
            .map_err(|cause| Culprit::Entry(entry).error(format!("{label} {cause}")))?;
        notes.extend(note.map(|note| (entry, format!("{label} {note}"))));
        contour.push(Piece { segment, names: vec![format!("side{}", index + 1)], label });
    }
    let radii = match fillets {
        [] => return Ok((contour, notes)),
        &[radius] => vec![radius; count],
        _ if fillets.len() == count => fillets.to_vec(),
        [own, .., again] if fillets.len() == entries.len() && (again == own || *again == 0.0) => {
            fillets[..count].into()
        }
        _ => {
            let cause = format!("there are {} radii for {count} corners: give one, or one for each", fillets.len());
            return Err(Culprit::Fillet(usize::MAX).error(cause));
        }
    };
    Ok((fillet::round_corners(contour, &radii, scales)?, notes))
}

/// The extent of a polygon, and the distance within which its points are the same.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub size: f64,
    pub tolerance: f64,
}

impl Scales {
    /// The segment and a note, or the cause of a refusal. Both continue a sentence that starts with the side.
    fn side(self, [from, to]: [Point; 2], via: &Via) -> Result<(Segment, Option<String>), String> {
        let point = |p: Point| shown_point(p, self.size);
        let is_loop = matches!(via, Via::Control(controls) if controls.len() > 1);
        if geometry::distance(from, to) <= self.tolerance && !is_loop {
            return Err(format!("has no length: both its ends are at {}", point(from)));
        }
        let segment = match *via {
            Via::Line => Segment::straight(from, to),
            Via::Center(center) => return self.about([from, to], center),
            Via::Through(through) => {
                let longest = geometry::diameter(&[from, through, to]);
                if geometry::orient(from, through, to).abs() <= self.tolerance * longest {
                    let [from, through, to] = [from, through, to].map(point);
                    return Err(format!("is no arc: {from}, {through} and {to} lie on one line"));
                }
                // By the inscribed angle theorem.
                arc([from, to], 2.0 * geometry::turn([from, through, to]))
            }
            Via::Control(ref controls) => {
                // Relative to its start, the curve keeps its digits far from the origin.
                let offsets: Vec<Point> = [from].iter().chain(controls).chain([&to]).map(|&p| sub(p, from)).collect();
                let curve = Curve::bezier(&offsets).transformed([[1.0, 0.0], [0.0, 1.0]], from);
                Segment { from, to, bend: Some(Bend::new(curve.into(), -1.0, 2.0)) }.straightened()
            }
        };
        Ok((segment, None))
    }

    fn about(self, ends: [Point; 2], center: Point) -> Result<(Segment, Option<String>), String> {
        let spokes = ends.map(|end| sub(end, center));
        let radii = spokes.map(geometry::norm);
        let tolerance = self.tolerance.max(geometry::round_off([center; 2]));
        let mismatch = (radii[0] - radii[1]).abs();
        let distances = || {
            let [from, to, center] = [ends[0], ends[1], center].map(|p| shown_point(p, self.size));
            let [first, second] = radii.map(|radius| shown(radius, radius.min(1e5 * mismatch)));
            format!("its ends {from} and {to} are {first} and {second} away from its centre {center}")
        };
        if mismatch > tolerance.max(RADIUS_MISMATCH * radii[0]) {
            return Err(format!("is no circular arc: {}", distances()));
        }
        let angle = geometry::angle(spokes[0], spokes[1]);
        let from_half_turn = PI - angle.abs();
        let angle = if from_half_turn * radii[0] <= 2.0 * tolerance { PI } else { angle };
        let note = if angle < 0.0 && from_half_turn <= RADIUS_MISMATCH {
            Some("is just short of half a circle, so it runs clockwise; `through` leaves no doubt".into())
        } else {
            (mismatch > tolerance).then(|| format!("keeps its ends, and its centre was moved: {}", distances()))
        };
        Ok((arc(ends, angle), note))
    }
}

/// The circular arc between two points that turns left by this angle.
pub(super) fn arc([from, to]: [Point; 2], angle: f64) -> Segment {
    let half_chord = scale(sub(to, from), 0.5);
    let cotangent = if angle.abs() == PI { 0.0 } else { (0.5 * angle).tan().recip() };
    let to_center = add(half_chord, scale(left_of(half_chord), cotangent));
    let circle = Curve::circle(add(from, to_center), geometry::norm(to_center));
    Segment { from, to, bend: Some(Bend::new(circle.into(), (-to_center[1]).atan2(-to_center[0]), angle)) }
}

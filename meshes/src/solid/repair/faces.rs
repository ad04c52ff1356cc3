//! Splits the faces that are not convex, or not planar.

use std::f64::consts::{PI, TAU};

use super::draft::{Draft, Face};
use super::{place, polygon};
use crate::VertexId;
use crate::geometry::{self, Point, sides};
use crate::repair::{Refusal, Report, count};
use crate::solid::Point3;

/// A face may miss being planar or convex by this share of its size: a tenth of what a valid mesh allows.
const FLAT: f64 = 1e-9;
/// The search for diagonals takes up to the cube of the number of vertices.
const MOST_VERTICES: usize = 400;

/// How far a face may be from planar or convex.
pub fn slack(corners: &[Point3]) -> f64 {
    FLAT * polygon::extent(corners) + polygon::round_off(corners)
}

/// The thickness of a polygon along a normal.
fn warp(corners: &[Point3], normal: Point3) -> f64 {
    let heights = corners.iter().map(|corner| normal.dot(&(corner - corners[0])));
    let [low, high] = heights.fold([0.0_f64; 2], |[low, high], own| [low.min(own), high.max(own)]);
    high - low
}

fn is_convex(corners: &[Point3], normal: Point3, slack: f64) -> bool {
    // The direction of a short edge is uncertain, and the more so its line far away.
    let supports = |[a, b]: [Point3; 2]| {
        let (inward, length) = (normal.cross(&(b - a)), (b - a).norm());
        corners.iter().all(|point| inward.dot(&(point - a)) >= -slack * (length + (point - a).norm()))
    };
    corners.len() == 3 || sides(corners).all(supports)
}

/// Makes each face convex as seen along its normal. Returns how many were split.
pub fn make_convex(draft: &mut Draft, report: &Report) -> Result<usize, Refusal> {
    let mut split = 0;
    for mut face in std::mem::take(&mut draft.faces) {
        let corners = draft.corners(&face.ring);
        let (slack, area) = (slack(&corners), polygon::area(&corners));
        let cell = face.cell;
        let refuse = |defect: &str| {
            Err(format!("cell {} has a face that {defect}, at {}", report.cell(cell), place(polygon::mean(&corners))))
        };
        face.normal = face.normal.filter(|&normal| normal.dot(&area) > 0.0 && warp(&corners, normal) <= slack);
        let Some(normal) = face.normal.or(area.try_normalize(0.0)) else {
            return refuse("crosses itself or has no area");
        };
        if is_convex(&corners, normal, slack) {
            draft.faces.push(face);
            continue;
        } else if corners.len() > MOST_VERTICES {
            return refuse(&format!("is not convex and has over {MOST_VERTICES} vertices"));
        }
        let Some(pieces) = convex_pieces(&corners, normal, slack) else { return refuse("crosses itself") };
        face.normal = Some(normal).filter(|_| warp(&corners, normal) <= slack);
        draft.faces.extend(pieces.iter().map(|piece| face.piece(piece.iter().map(|&i| face.ring[i]).collect())));
        split += 1;
    }
    Ok(split)
}

/// Cuts along diagonals from reflex vertices, so that no edge gains a vertex.
fn convex_pieces(corners: &[Point3], normal: Point3, slack: f64) -> Option<Vec<Vec<usize>>> {
    let axes = polygon::axes(normal);
    let flat: Vec<Point> = corners.iter().map(|corner| axes.map(|axis| axis.dot(&(corner - corners[0])))).collect();
    if geometry::self_intersection(&flat).is_some() {
        return None;
    }
    let (mut waiting, mut pieces) = (vec![Vec::from_iter(0..corners.len())], Vec::new());
    while let Some(mut ring) = waiting.pop() {
        if is_convex(&Vec::from_iter(ring.iter().map(|&i| corners[i])), normal, slack) {
            pieces.push(ring);
            continue;
        }
        let mut outline: Vec<Point> = ring.iter().map(|&i| flat[i]).collect();
        let interior = |i: usize| opening(&outline, i, outline[geometry::before(i, ring.len())]);
        let reflex = (0..ring.len()).max_by(|&i, &j| interior(i).total_cmp(&interior(j)))?;
        ring.rotate_left(reflex);
        outline.rotate_left(reflex);
        let end = diagonal(&outline, slack)?;
        waiting.extend([ring[..=end].to_vec(), [&ring[end..], &ring[..1]].concat()]);
    }
    Some(pieces)
}

/// The angle at a vertex, counter-clockwise from the side that leaves it to the direction of a target.
fn opening(outline: &[Point], i: usize, target: Point) -> f64 {
    let [side, ray] = [outline[geometry::after(i, outline.len())], target].map(|to| geometry::sub(to, outline[i]));
    geometry::cross(side, ray).atan2(geometry::dot(side, ray)).rem_euclid(TAU)
}

/// The end of the diagonal from the first vertex that makes the largest least angle. One that leaves no reflex angle at
/// the first vertex counts double.
fn diagonal(outline: &[Point], slack: f64) -> Option<usize> {
    let count = outline.len();
    let angles = |i: usize, j: usize| {
        let [part, whole] = [j, geometry::before(i, count)].map(|target| opening(outline, i, outline[target]));
        [part, whole - part]
    };
    let score = |end: usize| {
        let ([a, b], [c, d]) = (angles(0, end), angles(end, 0));
        a.min(b).min(c).min(d) * if a.max(b) <= PI { 2.0 } else { 1.0 }
    };
    let is_clear = |&end: &usize| {
        let chord = [outline[0], outline[end]];
        (1..count).filter(|&i| i != end).all(|i| {
            let next = geometry::after(i, count);
            geometry::segment_distance(outline[i], chord[0], chord[1]) > slack
                && (next == 0 || next == end || !geometry::segments_meet(chord, [outline[i], outline[next]]))
        })
    };
    let mut ends: Vec<_> = (2..count - 1).map(|end| (score(end), end)).filter(|(score, _)| *score > 0.0).collect();
    ends.sort_by(|a, b| b.0.total_cmp(&a.0));
    ends.into_iter().map(|(_, end)| end).find(is_clear)
}

/// Splits warped faces into triangles. An inner quadrilateral gives two. Any other face gives a fan from the mean of its
/// vertices, which keeps the volume under a bilinear surface.
pub fn make_planar(draft: &mut Draft, report: &mut Report) {
    let (mut split, mut worst) = (0, (0.0, Point3::zeros()));
    for face in std::mem::take(&mut draft.faces) {
        let corners = draft.corners(&face.ring);
        let warp = if corners.len() > 3 { warp(&corners, draft.normal(&face)) } else { 0.0 };
        if warp <= slack(&corners) {
            draft.faces.push(face);
            continue;
        }
        let (share, centre) = (warp / polygon::extent(&corners), polygon::mean(&corners));
        (split, worst) = (split + 1, if share > worst.0 { (share, centre) } else { worst });
        let triangles: Vec<[VertexId; 3]> = if let (&[a, b, c, d], Some(_)) = (&face.ring[..], face.other) {
            let width = |pair: [[VertexId; 3]; 2]| {
                let [first, second] = pair.map(|triangle| polygon::width(&draft.corners(&triangle)));
                first.min(second)
            };
            let [one, other] = [[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]];
            if width(one) >= width(other) { one } else { other }.to_vec()
        } else {
            let centre = draft.add_point(centre);
            sides(&face.ring).map(|[a, b]| [a, b, centre]).collect()
        };
        draft.faces.extend(triangles.iter().map(|triangle| Face { normal: None, ..face.piece(triangle.to_vec()) }));
    }
    if split > 0 {
        let (faces, share, at) = (count(split, "warped face"), worst.0, place(worst.1));
        report
            .repairs
            .push(format!("Split {faces} into triangles; the worst, at {at}, is warped by {share:.1e} of its size."));
    }
}

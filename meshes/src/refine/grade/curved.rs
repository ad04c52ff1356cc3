//! The rings of a curved cell at a singular vertex: their corners follow the curves, and their cuts are straight.

use std::f64::consts::{PI, TAU};

use super::rays::{CandidateRay, choose_rays};
use crate::curve::Segment;
use crate::geometry::{self, Point, sub};
use crate::refine::curved::CurvedOutline;

/// A cell is split first if an edge turns by more radians than this, which is just over 45°.
const MAX_TURNING: f64 = 0.8;
/// A ray keeps this many radians from the edges at the tip. A narrower wedge, such as a cusp, gets no ray.
const MIN_RAY_ANGLE: f64 = 0.15;
/// The far side may be seen under a little more than a straight angle, as from a vertex inside a concave side.
const MAX_VIEW: f64 = PI + MAX_TURNING;
/// The cuts are tested for rings of these sizes. Smaller ones are nearly copies of the last.
const TESTED_SIZES: [f64; 3] = [0.7, 0.5, 0.1];

/// The parameter at which an edge that starts at the tip is this share of its chord away from there.
pub fn parameter_at(edge: &Segment, share: f64) -> f64 {
    // Near the tip the distance grows like t, or like t² if the curve stands still there.
    let power = if edge.stands_still(0.0) { 0.5 } else { 1.0 };
    let target = share * geometry::norm(edge.chord());
    (0..4).fold(share.powf(power), |t, _| (t * (target / geometry::norm(edge.offset(t))).powf(power)).min(0.9))
}

/// The rays that cut the rings, each with its node and the offset that is scaled along it. `None` if the cuts would
/// leave the cell. `free` has the shares of the two sides at the tip that their first edges take.
pub fn rays(
    outline: &CurvedOutline,
    edges: &[Segment],
    position: usize,
    free: [f64; 2],
) -> Option<Vec<(usize, Point)>> {
    let (tip, nodes) = (2 * position, outline.nodes());
    if edges.iter().any(|edge| edge.turning() > MAX_TURNING) {
        return None;
    }
    let offset = |node: usize| sub(outline.node(node), outline.node(tip));
    let [first, last] = [tip + 2, tip + nodes - 2].map(|node| node % nodes);
    let angle =
        |node: usize| (geometry::angle(offset(first), offset(node)) + MAX_TURNING).rem_euclid(TAU) - MAX_TURNING;
    let is_usable = |&node: &usize| {
        outline.angles(tip, outline.node(node)).into_iter().all(|angle| angle > MIN_RAY_ANGLE)
            && (MIN_RAY_ANGLE..angle(last) - MIN_RAY_ANGLE).contains(&angle(node))
    };
    let candidate = |node: usize| CandidateRay {
        node,
        offset: offset(node),
        angle: angle(node),
        is_corner: outline.turns[node] > MIN_RAY_ANGLE,
    };
    let inner = outline.between(first, last).skip(1).filter(is_usable);
    let candidates: Vec<_> = [first].into_iter().chain(inner).chain([last]).map(candidate).collect();
    if angle(last) > MAX_VIEW || candidates[1..].windows(2).any(|pair| pair[0].angle >= pair[1].angle) {
        return None;
    }
    let ray = |k: usize| {
        let CandidateRay { node, offset, angle: own, .. } = candidates[k];
        (node, geometry::scale(offset, free[0] + (free[1] - free[0]) * own / angle(last)))
    };
    let rays: Vec<_> = choose_rays(&candidates).into_iter().map(ray).collect();

    let [leaving, reaching] = [edges[position].clone(), edges[geometry::before(position, edges.len())].reversed()];
    let is_ring_inside = |size: f64| {
        let [start, end] = [&leaving, &reaching].map(|edge| (edge, parameter_at(edge, size)));
        let on_rays = rays.iter().map(|&(_, offset)| geometry::add(outline.node(tip), geometry::scale(offset, size)));
        let path: Vec<Point> =
            [start.0.point(start.1)].into_iter().chain(on_rays).chain([end.0.point(end.1)]).collect();
        geometry::cross(start.0.tangent(start.1), sub(path[1], path[0])) > 0.0
            && geometry::cross(end.0.tangent(end.1), sub(path[path.len() - 2], path[path.len() - 1])) < 0.0
            && !path.windows(2).any(|cut| outline.meets([cut[0], cut[1]]))
    };
    let is_ray_inside = |&(node, _): &(usize, Point)| {
        outline.sharpness(node, outline.node(tip)).is_finite()
            && !outline.meets([tip, node].map(|end| outline.node(end)))
    };
    // Without a ray, a wide angle would leave the cell at the tip as a sliver.
    let is_divided = !rays.is_empty() || PI - outline.turns[tip] < 0.7 * PI;
    (is_divided && rays.iter().all(is_ray_inside) && TESTED_SIZES.into_iter().all(is_ring_inside)).then_some(rays)
}

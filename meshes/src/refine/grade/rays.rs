//! Which rays from a singular vertex cut the rings round it.

use crate::geometry::Point;
use crate::refine::quality::aspect_ratio;

/// A wider angle at the tip (65°) is divided, if a good ray exists. Less gives rounder ring cells, but more of them.
const MAX_ANGLE: f64 = 1.13;
/// A wider angle than this (109°) is divided even by a poor ray, which trades one thin cell for a very wide one.
const FORCED_ANGLE: f64 = 1.9;
/// Such a ray lies within this fraction of the angle from the bisector: below ½, so it does not run along a side.
const MAX_OFFSET: f64 = 0.49;
/// A good ray leaves no triangle of a higher aspect ratio. Less gives fewer rays, and so wider ring cells.
const MAX_WEDGE_ASPECT: f64 = 7.7;
/// A ray may lie farther from the bisector by this fraction of the angle to reuse a vertex: fewer, less even cells.
const NEW_VERTEX_COST: f64 = 0.11;

/// The ray from the tip to a node of the cell's boundary.
#[derive(Clone, Copy)]
pub struct CandidateRay {
    pub node: usize,
    pub offset: Point,
    pub angle: f64,
    pub is_corner: bool,
}

/// The indices of the candidates that divide the cell, in ascending order.
pub fn choose_rays(candidates: &[CandidateRay]) -> Vec<usize> {
    let last = candidates.len() - 1;
    let corners: Vec<usize> = (0..=last).filter(|&k| k == 0 || k == last || candidates[k].is_corner).collect();
    let clear = corners.windows(3).filter(|k| is_good(candidates, [k[0], k[1], k[2]]));
    let mut rays = Vec::new();
    let mut from = 0;
    for to in clear.map(|three| three[1]).chain([last]) {
        divide_angle(candidates, [from, to], &mut rays);
        rays.extend((to != last).then_some(to));
        from = to;
    }
    rays
}

/// Whether the middle one of three rays leaves no thin wedge on either side.
fn is_good(candidates: &[CandidateRay], three: [usize; 3]) -> bool {
    let aspect = |k: &[usize]| aspect_ratio(&[[0.0; 2], candidates[k[0]].offset, candidates[k[1]].offset]);
    three.windows(2).all(|pair| aspect(pair) <= MAX_WEDGE_ASPECT)
}

fn divide_angle(candidates: &[CandidateRay], [from, to]: [usize; 2], rays: &mut Vec<usize>) {
    let (low, high) = (candidates[from].angle, candidates[to].angle);
    if high - low <= MAX_ANGLE {
        return;
    }
    let miss = |k: usize| (candidates[k].angle - 0.5 * (low + high)).abs() / (high - low);
    let cost = |k: usize| miss(k) + if candidates[k].node % 2 == 1 { NEW_VERTEX_COST } else { 0.0 };
    let is_usable = |k| is_good(candidates, [from, k, to]) || (high - low > FORCED_ANGLE && miss(k) < MAX_OFFSET);
    if let Some(middle) = (from + 1..to).filter(|&k| is_usable(k)).min_by(|&a, &b| cost(a).total_cmp(&cost(b))) {
        divide_angle(candidates, [from, middle], rays);
        rays.push(middle);
        divide_angle(candidates, [middle, to], rays);
    }
}

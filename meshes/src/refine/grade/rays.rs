//! Which rays from a singular vertex cut the rings round it.

use crate::geometry::Point;
use crate::refine::quality::badness;

/// The widest angle of a piece of a ring, in radians, where the cell's boundary offers a good ray.
const WIDEST: f64 = 1.13;
/// A wider angle than this is cut even by a poor ray.
const TOO_WIDE: f64 = 1.9;
/// The diameter²/area of the thinnest wedge that a good ray leaves.
const THINNEST_WEDGE: f64 = 7.7;
/// How much farther from the bisector, as a share of the angle, a ray may run to spare a new vertex.
const NEW_VERTEX_COST: f64 = 0.11;

/// A station as seen from the tip.
#[derive(Clone, Copy)]
pub struct Sight {
    pub station: usize,
    pub offset: Point,
    pub angle: f64,
    pub is_corner: bool,
}

/// The indices of the sights that get an inner ray, in ascending order.
pub fn choose_rays(sights: &[Sight]) -> Vec<usize> {
    let last = sights.len() - 1;
    let corners: Vec<usize> = (0..=last).filter(|&k| k == 0 || k == last || sights[k].is_corner).collect();
    let clear = corners.windows(3).filter(|k| is_good(sights, [k[0], k[1], k[2]]));
    let (mut rays, mut from) = (Vec::new(), 0);
    for to in clear.map(|three| three[1]).chain([last]) {
        bisect(sights, [from, to], &mut rays);
        rays.extend((to != last).then_some(to));
        from = to;
    }
    rays
}

/// Whether the middle one of three rays leaves no thin wedge on either side.
fn is_good(sights: &[Sight], three: [usize; 3]) -> bool {
    let wedge = |k: &[usize]| badness(&[[0.0; 2], sights[k[0]].offset, sights[k[1]].offset]);
    three.windows(2).all(|pair| wedge(pair) <= THINNEST_WEDGE)
}

fn bisect(sights: &[Sight], [from, to]: [usize; 2], rays: &mut Vec<usize>) {
    let (low, high) = (sights[from].angle, sights[to].angle);
    if high - low <= WIDEST {
        return;
    }
    let miss = |k: usize| (sights[k].angle - 0.5 * (low + high)).abs() / (high - low);
    let cost = |k: usize| miss(k) + if sights[k].station % 2 == 1 { NEW_VERTEX_COST } else { 0.0 };
    let inside =
        (from + 1..to).filter(|&k| is_good(sights, [from, k, to]) || (high - low > TOO_WIDE && miss(k) < 0.49));
    if let Some(middle) = inside.min_by(|&a, &b| cost(a).total_cmp(&cost(b))) {
        bisect(sights, [from, middle], rays);
        rays.push(middle);
        bisect(sights, [middle, to], rays);
    }
}

//! Rules that follow curves. They are exact for polynomials in x and y to round-off, since both solves of an error bar
//! would share a quadrature error, and neither would show it.

use num_complex::Complex64;
use polymode_meshes::curve::{Segment, ring};
use polymode_meshes::geometry::{self, Point};

use super::{CellRule, MOST_CURVE_POINTS, gauss, slabs};

/// A rule is taken for exact if its error is below this share of the sum of its terms' moduli.
const ROUND_OFF: f64 = 2e-14;
/// A straight side that is seen under a smaller angle than this runs through the centre of a fan.
const EDGE_ON: f64 = 1e-13;

/// How many Gauss points integrate a product of two polynomials of this degree in x and y along a segment.
///
/// The polynomials that are hardest to integrate oscillate along it as Chebyshev's do. So the rule is tried on
/// ∫ Tₘ(z) dz = 2/(1 − m²), where the complex coordinate z runs from −1 to 1 along the segment.
pub(crate) fn points_along(segment: &Segment, degree: usize) -> usize {
    if segment.bend.is_none() {
        return degree + 1;
    }
    let complex = |[x, y]: Point| Complex64::new(x, y);
    let factor = 2.0 / complex(segment.chord());
    let m = 2 * degree + 2;
    let is_exact = |&points: &usize| {
        let term = |(t, weight): (f64, f64)| {
            let z = complex(segment.offset(t)) * factor - 1.0;
            let (_, chebyshev) = (1..m).fold((Complex64::ONE, z), |(before, last), _| (last, 2.0 * z * last - before));
            weight * chebyshev * complex(segment.velocity(t)) * factor
        };
        let add = |(sum, moduli): (Complex64, f64), term: Complex64| (sum + term, moduli + term.norm());
        let (sum, moduli) = gauss(points).pairs().map(term).fold((Complex64::ZERO, 0.0), add);
        (sum - 2.0 / (1.0 - (m * m) as f64)).norm() <= ROUND_OFF * moduli
    };
    trials(degree + 2).find(is_exact).unwrap_or(MOST_CURVE_POINTS - 1)
}

/// `least` Gauss points, and as many more as its speed |x′(t)| needs, for an integral by arc length.
pub(crate) fn points_for_length(segment: &Segment, least: usize) -> usize {
    let length = segment.length();
    let is_exact = |&points: &usize| {
        let sum: f64 = gauss(points).pairs().map(|(t, weight)| weight * geometry::norm(segment.velocity(t))).sum();
        (sum - length).abs() <= ROUND_OFF * length
    };
    trials(1).find(is_exact).map_or(usize::MAX, |points| least + points - 1).min(MOST_CURVE_POINTS - 1)
}

/// Numbers of points from `least` on, in growing steps.
fn trials(least: usize) -> impl Iterator<Item = usize> {
    let next = move |&points: &usize| Some(points + 1 + (points - least) / 3);
    std::iter::successors(Some(least), next).take_while(|&points| points < MOST_CURVE_POINTS)
}

impl CellRule {
    /// A rule that is exact to degree `2 * order` inside a counter-clockwise ring.
    ///
    /// It is a fan of collapsed Gauss rules from a corner or the centroid, if one of those sees the whole ring.
    /// Otherwise a fan would have negative weights, and the ring is cut into slabs.
    pub fn curved(ring: &[Segment], order: usize) -> Self {
        let sample = |side: &Segment| {
            let nodes = gauss(points_along(side, order)).pairs();
            nodes.map(|(t, weight)| (side.point(t), geometry::scale(side.velocity(t), weight))).collect()
        };
        // For each side: its Gauss points, and the vectors dx of their weights.
        let sides: Vec<Vec<(Point, Point)>> = ring.iter().map(sample).collect();
        let seen_from = |centre: Point| {
            let is_edge_on = |side: &Segment| {
                let [from, to] = [side.from, side.to].map(|end| geometry::sub(end, centre));
                side.bend.is_none() && geometry::cross(from, to).abs() <= EDGE_ON * geometry::dot(from, to).abs()
            };
            let nodes = ring.iter().zip(&sides).filter(|(side, _)| !is_edge_on(side)).flat_map(|(_, nodes)| nodes);
            let swept: Vec<_> = nodes.map(|&(at, dx)| (at, geometry::cross(geometry::sub(at, centre), dx))).collect();
            swept.iter().all(|&(_, twice_area)| twice_area > 0.0).then_some((centre, swept))
        };
        let from_corner = ring.iter().filter_map(|side| seen_from(side.from)).min_by_key(|(_, swept)| swept.len());
        let Some((centre, swept)) = from_corner.or_else(|| seen_from(ring::area_and_centroid(ring).1)) else {
            return slabs::rule(ring, order).normalized();
        };
        let mut rule = Self::default();
        for (at, twice_area) in swept {
            for (s, weight) in gauss(order + 1).pairs() {
                rule.push(geometry::lerp(centre, at, s), twice_area * s * weight);
            }
        }
        rule.normalized()
    }
}

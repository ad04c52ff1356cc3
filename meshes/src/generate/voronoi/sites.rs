//! Where the sites of a Voronoi mesh start.

use std::f64::consts::PI;

use rstar::RTree;
use spade::{HasPosition, Point2};

use crate::generate::{random::Random, scaled::ScaledDomain};
use crate::geometry::{self, Point, REENTRANT_TURN};

/// The distance of the two pinned sites from their re-entrant corner: half a cell, as for a relaxed site.
const PINNED_AT: f64 = 0.5;
/// A pinned site keeps this distance from the boundary, and this squared distance from other pinned sites.
/// Lower values pin more corners, but leave smaller cells there.
const BOUNDARY_CLEARANCE: f64 = 0.27;
const SQUARED_SITE_CLEARANCE: f64 = 0.45;

#[derive(Clone, Copy, PartialEq)]
pub enum SiteKind {
    Free,
    Pinned,
    /// Far outside, so that every other cell is bounded.
    Ghost,
}

#[derive(Clone, Copy)]
pub struct Site {
    pub at: Point,
    pub kind: SiteKind,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at.into()
    }
}

/// Pairs of sites whose common edge halves a re-entrant corner, which leaves both cells convex.
pub fn pinned_sites(domain: &ScaledDomain, limit: usize) -> Vec<Site> {
    let paths = domain.outline.rings.iter().flat_map(|ring| (0..ring.len()).map(|i| geometry::around(ring, i)));
    let reentrant =
        paths.map(|path| (path[1], path[2], geometry::turn(path))).filter(|&(.., turn)| turn < -REENTRANT_TURN);
    let tip = domain.outline.slit.map(|[tip, mouth]| (tip, mouth, -PI));
    let mut sites = Vec::new();
    let mut taken = RTree::new();
    for (corner, next, turn) in reentrant.chain(tip) {
        let heading = (next[1] - corner[1]).atan2(next[0] - corner[0]);
        let pair = [0.25, 0.75].map(|fraction| {
            let (sin, cos) = (heading + fraction * (PI - turn)).sin_cos();
            [corner[0] + PINNED_AT * cos, corner[1] + PINNED_AT * sin]
        });
        let has_clearance = |&p: &Point| {
            domain.boundary.contains(p)
                && !domain.boundary.is_within(p, BOUNDARY_CLEARANCE)
                && taken.locate_within_distance(p, SQUARED_SITE_CLEARANCE).next().is_none()
        };
        if sites.len() + 2 <= limit && pair.iter().all(has_clearance) {
            pair.into_iter().for_each(|p| taken.insert(p));
            sites.extend(pair.map(|at| Site { at, kind: SiteKind::Pinned }));
        }
    }
    sites
}

/// Stratified sampling: one random site in each of `count` parts of equal area.
pub fn random_sites(domain: &ScaledDomain, count: usize, mut random: Random) -> Vec<Site> {
    let rings = &domain.outline.rings;
    let corners = rings.concat();
    let ends = rings.iter().scan(0, |end, ring| Some(std::mem::replace(end, *end + ring.len())));
    let holes: Vec<usize> = ends.skip(1).collect();
    let mut indices = Vec::<usize>::new();
    earcut::Earcut::new().earcut(corners.iter().copied(), &holes, &mut indices);
    let triangles: Vec<[Point; 3]> =
        indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|i| corners[i])).collect();
    let mut totals = vec![0.0];
    triangles.iter().for_each(|t| totals.push(totals[totals.len() - 1] + geometry::area(t).abs()));

    let site = |k: usize| {
        let level = (k as f64 + random.fraction()) / count as f64 * totals[triangles.len()];
        let index = totals.partition_point(|&total| total <= level).min(triangles.len()) - 1;
        let fraction = (level - totals[index]) / (totals[index + 1] - totals[index]);
        let [a, b, c] = triangles[index];
        let at = geometry::lerp(a, geometry::lerp(b, c, random.fraction()), fraction.sqrt());
        Site { at, kind: SiteKind::Free }
    };
    (0..count).map(site).collect()
}

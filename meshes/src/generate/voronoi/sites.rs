//! Where the sites of a Voronoi mesh start.

use std::f64::consts::PI;

use rstar::RTree;
use spade::{HasPosition, Point2};

use crate::generate::{random::Random, scaled::Frame};
use crate::geometry::{self, Point, REENTRANT_TURN};

/// How far the two sites at a re-entrant corner are from it.
const PINNED_AT: f64 = 0.5;
/// A pinned site keeps this distance from the boundary, and this squared distance from the others.
const BORDER_ROOM: f64 = 0.27;
const SQUARED_SITE_ROOM: f64 = 0.45;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Free,
    Pinned,
    /// Far outside, so that every other cell is bounded.
    Ghost,
}

#[derive(Clone, Copy)]
pub struct Site {
    pub at: Point,
    pub role: Role,
}

impl HasPosition for Site {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.at.into()
    }
}

/// Pairs of sites whose common edge halves a re-entrant corner, which leaves both cells convex.
pub fn pinned_sites(frame: &Frame, most: usize) -> Vec<Site> {
    let paths = frame.unit.rings.iter().flat_map(|ring| (0..ring.len()).map(|i| geometry::around(ring, i)));
    let dents = paths.map(|path| (path[1], path[2], geometry::turn(path))).filter(|&(.., turn)| turn < -REENTRANT_TURN);
    let tip = frame.unit.slit.map(|[tip, mouth]| (tip, mouth, -PI));
    let (mut sites, mut taken) = (Vec::new(), RTree::new());
    for (corner, next, turn) in dents.chain(tip) {
        let heading = (next[1] - corner[1]).atan2(next[0] - corner[0]);
        let pair = [0.25, 0.75].map(|share| {
            let (sin, cos) = (heading + share * (PI - turn)).sin_cos();
            [corner[0] + PINNED_AT * cos, corner[1] + PINNED_AT * sin]
        });
        let has_room = |&p: &Point| {
            frame.border.contains(p)
                && !frame.border.is_within(p, BORDER_ROOM)
                && taken.locate_within_distance(p, SQUARED_SITE_ROOM).next().is_none()
        };
        if sites.len() + 2 <= most && pair.iter().all(has_room) {
            pair.into_iter().for_each(|p| taken.insert(p));
            sites.extend(pair.map(|at| Site { at, role: Role::Pinned }));
        }
    }
    sites
}

/// One site in each of `count` parts of equal area.
pub fn random_sites(frame: &Frame, count: usize, mut random: Random) -> Vec<Site> {
    let (rings, mut indices) = (&frame.unit.rings, Vec::<usize>::new());
    let corners = rings.concat();
    let ends = rings.iter().scan(0, |end, ring| Some(std::mem::replace(end, *end + ring.len())));
    let holes: Vec<usize> = ends.skip(1).collect();
    earcut::Earcut::new().earcut(corners.iter().copied(), &holes, &mut indices);
    let triangles: Vec<[Point; 3]> =
        indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|i| corners[i])).collect();
    let mut totals = vec![0.0];
    triangles.iter().for_each(|t| totals.push(totals[totals.len() - 1] + geometry::area(t).abs()));

    let site = |k: usize| {
        let level = (k as f64 + random.fraction()) / count as f64 * totals[triangles.len()];
        let index = totals.partition_point(|&total| total <= level).min(triangles.len()) - 1;
        let share = (level - totals[index]) / (totals[index + 1] - totals[index]);
        let [a, b, c] = triangles[index];
        let at = geometry::lerp(a, geometry::lerp(b, c, random.fraction()), share.sqrt());
        Site { at, role: Role::Free }
    };
    (0..count).map(site).collect()
}

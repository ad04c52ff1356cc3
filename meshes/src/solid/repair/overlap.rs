//! Finds cells that overlap without sharing a face.
//!
//! Cells are star-shaped and inner faces cancel, so a point is covered as often as the boundary winds around it. An
//! overlap is therefore bounded by boundary faces: either an edge of one passes through another, or one lies in a
//! foreign cell. Each face is first drawn a little into its own cell, so that mere touching does not count.

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::contacts::{Wall, Walls};
use super::draft::Draft;
use super::faces::slack;
use super::stars::{Centre, outward_faces};
use super::{place, polygon};
use crate::CellId;
use crate::geometry::sides;
use crate::repair::{Refusal, Report};
use crate::solid::Point3;

/// A face is drawn in by its tolerance, but by no more than this share of the way to the cell's centre.
const MOST_INSET: f64 = 0.01;

pub fn check(draft: &Draft, cell_faces: &[Vec<usize>], centres: &[Centre], report: &Report) -> Result<(), Refusal> {
    let walls = Walls::of(draft);
    let cell_of = |wall: &Wall| draft.faces[wall.face].cell;
    let inset = |wall: &Wall| {
        let centre = centres[cell_of(wall).index()].point;
        let share = MOST_INSET.min(wall.tolerance / wall.normal.dot(&(wall.corners[0] - centre)));
        Vec::from_iter(wall.corners.iter().map(|corner| corner + (centre - corner) * share))
    };
    let crossing = walls.all.par_iter().find_map_first(|wall| {
        let own = inset(wall);
        let mut others = walls.near(&own, 0.0).filter(|other| cell_of(other) != cell_of(wall));
        others.find_map(|other| Some(([wall, other].map(cell_of), sides(&own).find_map(|edge| passage(edge, other))?)))
    });
    let covered = || {
        let probe = |wall| GeomWithData::new(<[f64; 3]>::from(polygon::mean(&inset(wall))), cell_of(wall));
        let probes = RTree::bulk_load(walls.all.iter().map(probe).collect());
        cell_faces.par_iter().enumerate().find_map_first(|(cell, faces)| {
            let corners: Vec<Point3> = faces.iter().flat_map(|&face| draft.corners(&draft.faces[face].ring)).collect();
            let nearby = probes.locate_in_envelope(&polygon::envelope(&corners, 0.0));
            let outward = std::cell::LazyCell::new(|| outward_faces(draft, cell, faces));
            let holds = |point| outward.iter().any(|face| is_in_pyramid(point, face, centres[cell].point));
            let found =
                nearby.filter(|probe| probe.data.index() != cell).find(|probe| holds((*probe.geom()).into()))?;
            Some(([CellId::new(cell), found.data], (*found.geom()).into()))
        })
    };
    let Some(([a, b], at)) = crossing.or_else(covered) else { return Ok(()) };
    let [a, b] = [a.min(b), a.max(b)].map(|cell| report.cell(cell));
    Err(format!(
        "cells {a} and {b} overlap near {}; if that is a curved interface, its two sides must share their faces",
        place(at)
    ))
}

/// Where an edge passes through a face.
fn passage([a, b]: [Point3; 2], wall: &Wall) -> Option<Point3> {
    let [from, to] = [a, b].map(|end| wall.normal.dot(&(end - wall.corners[0])));
    let margin = (from * to < 0.0).then(|| slack(&wall.corners))?;
    let point = a + (b - a) * (from / (from - to));
    (from.abs().min(to.abs()) > margin && polygon::covers(&wall.corners, wall.normal, point, -margin)).then_some(point)
}

/// Whether the ray from the apex through a point meets the base beyond the point.
fn is_in_pyramid(point: Point3, (base, normal): &(Vec<Point3>, Point3), apex: Point3) -> bool {
    let [own, whole] = [point, base[0]].map(|end| normal.dot(&(end - apex)));
    let margin = slack(base);
    point == apex
        || (own > 0.0
            && own < whole - margin
            && polygon::covers(base, *normal, apex + (point - apex) * (whole / own), margin))
}

//! Splits the cells that are not star-shaped about their centroids.

use rustc_hash::FxHashMap;

use super::draft::{Draft, Face};
use super::{place, polygon};
use crate::CellId;
use crate::geometry::sides;
use crate::repair::{Refusal, Report};
use crate::solid::Point3;

/// A centre must be inside each face's plane by this share of the cell's volume over its surface. In a convex cell the
/// centroid is so by at least a quarter.
const CLEARANCE: f64 = 1e-3;
/// Planes are one if they differ by less than this, relative to the cell.
const SAME_PLANE: f64 = 1e-8;

/// A point from which all of a cell can be seen.
#[derive(Clone, Copy)]
pub struct Centre {
    pub point: Point3,
    pub is_centroid: bool,
}

/// The faces of a cell, counter-clockwise as seen from outside, with their outward normals.
pub fn outward_faces(draft: &Draft, cell: usize, faces: &[usize]) -> Vec<(Vec<Point3>, Point3)> {
    let outward = |face: &Face| {
        let (mut corners, normal) = (draft.corners(&face.ring), draft.normal(face));
        if face.cell.index() == cell {
            return (corners, normal);
        }
        corners.reverse();
        (corners, -normal)
    };
    faces.iter().map(|&face| outward(&draft.faces[face])).collect()
}

pub fn centre(draft: &Draft, cell: usize, faces: &[usize], report: &Report) -> Result<Centre, Refusal> {
    let faces = outward_faces(draft, cell, faces);
    let origin = faces[0].0[0];
    let (mut volume, mut moment, mut surface) = (0.0, Point3::zeros(), 0.0);
    for (corners, _) in &faces {
        surface += polygon::area(corners).norm();
        for [a, b, c] in corners[1..].array_windows().map(|[b, c]| [corners[0] - origin, b - origin, c - origin]) {
            let own = a.dot(&(b - a).cross(&(c - a))) / 6.0;
            (volume, moment) = (volume + own, moment + (a + b + c) * (own / 4.0));
        }
    }
    let planes: Vec<[Point3; 2]> = faces.iter().map(|(corners, normal)| [corners[0], *normal]).collect();
    let sees_all = |point: &Point3| {
        volume > 0.0 && planes.iter().all(|[on, out]| out.dot(&(on - point)) > CLEARANCE * volume / surface)
    };
    let centroid = origin + moment / volume;
    if sees_all(&centroid) {
        return Ok(Centre { point: centroid, is_centroid: true });
    }
    let size = polygon::extent(&Vec::from_iter(faces.iter().flat_map(|(corners, _)| corners.iter().copied())));
    let point = middle_of_kernel(&planes, size).filter(sees_all).ok_or_else(|| {
        format!(
            "cell {} is not star-shaped, near {}: no point sees all its faces from inside. It may be twisted or partly \
             inverted; otherwise split it",
            report.cell(CellId::new(cell)),
            place(origin)
        )
    })?;
    Ok(Centre { point, is_centroid: false })
}

/// The mean of the corners of the convex set that lies behind all planes.
fn middle_of_kernel(planes: &[[Point3; 2]], size: f64) -> Option<Point3> {
    let side = |(own, &[origin, normal]): (usize, &[Point3; 2])| {
        let [u, v] = polygon::axes(normal).map(|axis| axis * (2.0 * size));
        let others = planes.iter().enumerate().filter(|(other, [on, out])| {
            // A copy of the plane would leave nothing behind it.
            *other != own && !((out - normal).amax() < SAME_PLANE && out.dot(&(origin - on)).abs() < SAME_PLANE * size)
        });
        let square = vec![origin + u, origin + v, origin - u, origin - v];
        others.fold(square, |part, (_, &plane)| polygon::clip(&part, plane, 0.0))
    };
    let corners: Vec<Point3> = planes.iter().enumerate().flat_map(side).collect();
    (!corners.is_empty()).then(|| polygon::mean(&corners))
}

/// Replaces each cell whose centre is not its centroid by the pyramids from there to its faces. Returns the parent of
/// each cell, in ascending order.
pub fn split(draft: &mut Draft, cell_faces: &[Vec<usize>], centres: &[Centre], report: &mut Report) -> Vec<CellId> {
    let mut parents = Vec::with_capacity(centres.len());
    let mut owners: Vec<_> = draft.faces.iter().map(|face| (face.cell, face.other)).collect();
    let mut inner = Vec::new();
    for (parent, (faces, centre)) in (0..).map(CellId::new).zip(cell_faces.iter().zip(centres)) {
        let apex = (!centre.is_centroid).then(|| draft.add_point(centre.point));
        let mut first_at = FxHashMap::default();
        for (i, &index) in faces.iter().enumerate() {
            parents.extend((i == 0 || apex.is_some()).then_some(parent));
            let (face, cell) = (&draft.faces[index], CellId::new(parents.len() - 1));
            let is_first = face.cell == parent;
            *(if is_first { &mut owners[index].0 } else { owners[index].1.insert(cell) }) = cell;
            let Some(apex) = apex else { continue };
            for [a, b] in sides(&face.ring).map(|[a, b]| if is_first { [a, b] } else { [b, a] }) {
                if let Some(other) = first_at.insert([a.min(b), a.max(b)], cell) {
                    inner.push(Face { ring: vec![b, a, apex], cell, other: Some(other), origin: None, normal: None });
                }
            }
        }
    }
    draft.faces.iter_mut().zip(owners).for_each(|(face, cells)| (face.cell, face.other) = cells);
    draft.faces.extend(inner);
    draft.cell_count = parents.len();
    report.repair_some(centres.iter().filter(|centre| !centre.is_centroid).count(), "cell", |some| {
        format!("Split {some} into pyramids, because a cell must be star-shaped about its centroid.")
    });
    parents
}

//! Moves a mesh with the sides of its shape, by a small step, as derivatives with respect to the shape need.
//!
//! Vertices on a side keep their parameter there. Others move by a weighted mean of the nearest sides' steps (the local
//! Shepard interpolation of Franke and Little), whose gradient stays bounded at corners. So graded cells keep their shapes.

use rayon::prelude::*;

use crate::curve::Segment;
use crate::geometry::{self, Point};
use crate::{EdgeId, Mesh, Seam, VertexId};

/// A side that has moved is within this share of the extent of where it was.
const LONGEST_STEP: f64 = 1e-3;
/// Sides count up to this many times the distance of the nearest one.
const REACH: f64 = 3.0;
/// Within this share of the extent of a side's end, parameters have too few digits, and vertices move with that end.
const RIGID: f64 = 1e-12;
/// A shorter part of a curve than this share is straight to round-off, and keeps its bend.
const LEAST_PART: f64 = 1e-9;
/// Hanging nodes may hang on each other in a circle. Each round halves what is left of their kinks.
const STRAIGHTENING_ROUNDS: usize = 60;

/// Each side of a shape, before and after its step.
pub struct Motion {
    sides: Vec<([Segment; 2], [Point; 2])>,
    extent: f64,
}

impl Motion {
    /// `None` unless the two lists hold nearly the same sides, in any order.
    pub fn new(before: &[Segment], after: &[Segment]) -> Option<Self> {
        let extent = geometry::extent(&before.iter().flat_map(Segment::bounds).collect::<Vec<_>>());
        let moved = |(index, side): (usize, &Segment)| {
            let is_near = |other: &Segment| {
                [0.0, 0.3, 1.0]
                    .iter()
                    .all(|&t| geometry::distance(side.point(t), other.point(t)) < LONGEST_STEP * extent)
            };
            let others = after.get(index).into_iter().chain(after).cloned();
            let found = others.chain(after.iter().map(Segment::reversed)).find(is_near)?;
            Some(([side.clone(), found], side.bounds()))
        };
        let sides = before.iter().enumerate().map(moved).collect::<Option<_>>()?;
        (before.len() == after.len()).then_some(Self { sides, extent })
    }

    /// The longest step of a side, as a share of the shape's extent, or a fifth of that of the side if this is more.
    pub fn size(&self) -> f64 {
        let of_side = |side: usize| {
            let steps = [0.0, 0.3, 0.5, 1.0].map(|t| geometry::norm(self.step(side, t)));
            steps.into_iter().fold(0.0, f64::max) / self.extent.min(5.0 * self.sides[side].0[0].length())
        };
        (0..self.sides.len()).map(of_side).fold(0.0, f64::max)
    }

    fn step(&self, side: usize, t: f64) -> Point {
        let [old, new] = &self.sides[side].0;
        let sag = |own: &Segment| own.bend.as_ref().map_or([0.0; 2], |bend| bend.sag(t));
        let of_chord = geometry::lerp(geometry::sub(new.from, old.from), geometry::sub(new.to, old.to), t);
        geometry::add(of_chord, geometry::sub(sag(new), sag(old)))
    }

    /// The sides that may count at a point: each with the parameter of its nearest point, and the distance to that.
    fn near(&self, point: Point) -> Vec<(usize, f64, f64)> {
        let to_box = |[low, high]: [Point; 2]| {
            geometry::norm([0, 1].map(|axis| (low[axis] - point[axis]).max(point[axis] - high[axis]).max(0.0)))
        };
        let nearest = |side: usize| {
            let old = &self.sides[side].0[0];
            let t = old.nearest(point);
            (side, t, geometry::distance(old.point(t), point))
        };
        let least: Vec<f64> = self.sides.iter().map(|side| to_box(side.1)).collect();
        let first = (0..least.len()).min_by(|&a, &b| least[a].total_cmp(&least[b])).unwrap_or(0);
        let reach = REACH * nearest(first).2 + RIGID * self.extent;
        (0..least.len()).filter(|&side| least[side] <= reach).map(nearest).collect()
    }

    fn step_at(&self, point: Point) -> Point {
        let near = self.near(point);
        for &(side, ..) in &near {
            let is_at = |t: &f64| geometry::distance(self.sides[side].0[0].point(*t), point) < RIGID * self.extent;
            if let Some(end) = [0.0, 1.0].into_iter().find(is_at) {
                return self.step(side, end);
            }
        }
        let floor = f64::EPSILON * self.extent;
        let least = near.iter().map(|own| own.2).fold(f64::INFINITY, f64::min).max(floor);
        let weight = |distance: f64| (least / distance.max(floor) - 1.0 / REACH).max(0.0).powi(2);
        let total: f64 = near.iter().map(|own| weight(own.2)).sum();
        let steps =
            near.iter().map(|&(side, t, distance)| geometry::scale(self.step(side, t), weight(distance) / total));
        steps.fold([0.0; 2], geometry::add)
    }

    /// The mesh after the step. `seams` are its seam before and after.
    pub fn apply(&self, mesh: &Mesh, seams: [&Seam; 2]) -> Mesh {
        let mut steps: Vec<Point> =
            mesh.points().par_iter().with_min_len(256).map(|&point| self.step_at(point)).collect();
        for vertex in seams[0].vertices() {
            let (original, translation) = seams[0].original_vertex(vertex);
            let [before, after] = seams.map(|seam| seam.vector(translation));
            steps[vertex.index()] = geometry::add(steps[original.index()], geometry::sub(after, before));
        }
        keep_sides_straight(mesh, &mut steps);
        let bend_after = |(edge, bend): &(EdgeId, _)| {
            let near = self.near(mesh.edge_midpoint(*edge));
            let &(side, ..) = near.iter().min_by(|a, b| a.2.total_cmp(&b.2)).expect("the nearest side is near");
            let [old, new] = &self.sides[side].0;
            let [from, to] = mesh.edge_points(*edge).map(|end| old.nearest(end));
            let part = new.bend.as_ref().filter(|_| old != new && (to - from).abs() > LEAST_PART);
            (*edge, part.map_or_else(|| Clone::clone(bend), |whole| whole.part(from, to)))
        };
        mesh.displaced(&steps).with_edge_bends(mesh.bends().iter().map(bend_after).collect())
    }

    /// Whether a straight side starts to bend, which the edges of the mesh would not follow.
    pub fn bends_a_side(&self) -> bool {
        self.sides.iter().any(|([old, new], _)| old.bend.is_some() != new.bend.is_some())
    }
}

/// Keeps each hanging node on the straight side that it lies in, so that cells keep their corners.
fn keep_sides_straight(mesh: &Mesh, steps: &mut [Point]) {
    let mut hanging: Vec<([VertexId; 3], f64)> = Vec::new();
    for cell in mesh.cells() {
        let (vertices, corners) = (mesh.cell_vertices(cell), mesh.cell_corners(cell));
        let count = vertices.len();
        for place in (0..count).filter(|&place| !corners[place]) {
            let corner = |stride: usize| (1..count).map(|i| (place + i * stride) % count).find(|&other| corners[other]);
            let [from, to] = [count - 1, 1].map(|stride| vertices[corner(stride).unwrap_or(place)]);
            let share = geometry::norm(mesh.offset(from, vertices[place])) / geometry::norm(mesh.offset(from, to));
            let is_curved =
                [place, place + count - 1].iter().any(|i| mesh.bend(mesh.cell_edges(cell)[i % count]).is_some());
            hanging.extend((!is_curved).then_some(([from, vertices[place], to], share)));
        }
    }
    hanging.sort_by_key(|(path, _)| path[1]);
    hanging.dedup_by_key(|(path, _)| path[1]);
    for _ in 0..STRAIGHTENING_ROUNDS {
        let mut has_changed = false;
        for &(path, share) in &hanging {
            let [from, at, to] = path.map(VertexId::index);
            let step = geometry::lerp(steps[from], steps[to], share);
            has_changed |= std::mem::replace(&mut steps[at], step) != step;
        }
        if !has_changed {
            break;
        }
    }
}

//! The pieces that a triangulation shows to be too long.

use super::border::{Border, Cut};
use super::separate::separate;
use super::sizing::SizeField;
use super::triangles::{Delaunay, Frame, Triangles, next, previous};
use crate::MeshError;
use crate::geometry;

/// A piece is split if a vertex across the passage is nearer than this fraction of its length.
const MIN_WIDTH: f64 = 0.31;
/// That ends at this fraction of the size field, so a very narrow passage gets thin cells, and not very many.
const MIN_PASSAGE_LENGTH: f64 = 0.21;
/// A vertex that is farther from a piece than this many of its lengths will have others put in between.
const NEAR: f64 = 0.93;
/// An edge that grazes a curve is blamed on the piece at its far end if it follows that piece for this many lengths of
/// the curve.
const MIN_OVERHANG: f64 = 0.77;

/// Splits pieces until the triangles across narrow passages are valid, and not needlessly thin.
pub fn resolve_passages(border: &mut Border, field: &SizeField, frame: Frame) -> Result<(), MeshError> {
    loop {
        separate(border)?;
        let triangles = Delaunay::new(border, &[], frame)?.triangles()?;
        let mut cuts = for_thin_triangles(&triangles, field);
        if cuts.is_empty() {
            cuts = for_hollow_triangles(&triangles, NEAR);
        }
        if cuts.is_empty() {
            return Ok(());
        }
        border.split(cuts)?;
    }
}

fn for_thin_triangles(triangles: &Triangles, field: &SizeField) -> Vec<Cut> {
    let cut = |edge: usize| {
        let index = triangles.piece(edge)?;
        let piece = &triangles.border.pieces[index];
        let apex = triangles.start_point(previous(edge));
        // A triangle in a corner of the outline keeps that corner's angle however small it is.
        let is_in_corner = [next(edge), previous(edge)].iter().any(|&other| triangles.piece(other).is_some());
        let is_thin = !is_in_corner && piece.is_within(apex, MIN_WIDTH * piece.length);
        let is_long = || piece.length > MIN_PASSAGE_LENGTH * field.at(piece.segment.point(0.5));
        (is_thin && is_long()).then(|| (index, piece.cut_facing(apex)))
    };
    (0..triangles.links.len()).filter_map(cut).collect()
}

/// A cut for each hollow corner whose triangle has its apex within `reach` lengths of the curve.
pub fn for_hollow_triangles(triangles: &Triangles, reach: f64) -> Vec<Cut> {
    let Border { pieces, points, .. } = triangles.border;
    let incident = triangles.border.pieces_at_points();
    let cut = |corner: usize| {
        let edge = if triangles.piece(corner).is_some() { corner } else { previous(corner) };
        let index = triangles.piece(edge)?;
        let curve = &pieces[index];
        let vertex = triangles.starts[corner];
        let apex = triangles.starts[previous(edge)];
        let here = points[vertex];
        let there = triangles.points[apex];
        let overhangs = |&&other: &&usize| {
            let segment = &pieces[other].segment;
            let foot = segment.point(segment.nearest(here));
            let overhang = geometry::distance(foot, there);
            let is_along = overhang > (MIN_OVERHANG * curve.length).max(geometry::distance(foot, here) / MIN_WIDTH);
            is_along && !pieces[other].span.ends.contains(&vertex)
        };
        match incident.get(apex).and_then(|others| others.iter().find(overhangs)) {
            Some(&other) => Some((other, pieces[other].cut_facing(here))),
            None => curve.is_within(there, reach * curve.length).then(|| (index, curve.cut_facing(there))),
        }
    };
    (0..triangles.links.len()).filter(|&corner| triangles.is_hollow(corner)).filter_map(cut).collect()
}

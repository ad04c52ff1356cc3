//! Splits pieces until their chords form the same plane graph as the curves do.
//!
//! That holds when no two pieces have the same ends, and no vertex lies between a curve and its chord.

use std::f64::consts::TAU;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::border::{Border, Cut, Piece};
use crate::MeshError;
use crate::curve::Segment;
use crate::geometry::{self, Point, sub};
use crate::sets::DisjointSets;

/// Pieces that leave a point at a smaller angle (21°) form a wedge.
const WEDGE_ANGLE: f64 = 0.37;
/// Two pieces of a wedge are level if their lengths differ by less than this fraction of the gap between their ends.
const LEVEL: f64 = 0.26;
/// A piece of a wedge is cut level with the shortest if that is below this fraction of it. Otherwise both are cut.
const MAX_LEVEL_CUT: f64 = 0.72;

pub fn separate(border: &mut Border) -> Result<(), MeshError> {
    loop {
        let rules = [level_wedges, part_twins, clear_lenses];
        match rules.iter().map(|rule| rule(border)).find(|cuts| !cuts.is_empty()) {
            Some(cuts) => border.split(cuts)?,
            None => return Ok(()),
        }
    }
}

/// Cuts the pieces of each wedge at one distance from its tip (Ruppert's concentric shells). The triangle in the tip is
/// then valid even in a cusp, so that splitting ends there.
fn level_wedges(border: &Border) -> Vec<Cut> {
    let mut cuts = Vec::new();
    for (tip, incident) in border.pieces_at_points().iter().enumerate().take(border.arrangement.points.len()) {
        for wedge in wedges(incident.iter().map(|&piece| (piece, border.leaving(tip, piece))).collect()) {
            let length = |own: &Segment| geometry::norm(own.chord());
            let shortest = wedge.iter().map(|(_, own)| own).min_by(|a, b| length(a).total_cmp(&length(b)));
            let Some(shortest) = shortest else { continue };
            let is_level = |own: &Segment| {
                let noise = geometry::round_off([own.from, own.to]);
                length(own) - length(shortest) <= LEVEL * geometry::distance(own.to, shortest.to) + 4.0 * noise
            };
            let cuts_all =
                wedge.iter().any(|(_, own)| !is_level(own) && length(shortest) > MAX_LEVEL_CUT * length(own));
            let radius = length(shortest) * if cuts_all { 0.5 } else { 1.0 };
            for (piece, own) in wedge.iter().filter(|(_, own)| cuts_all || !is_level(own)) {
                let t = parameter_at_distance(own, radius);
                cuts.push((*piece, if border.pieces[*piece].span.ends[0] == tip { t } else { 1.0 - t }));
            }
        }
    }
    cuts
}

/// The groups of two or more among the pieces that leave one point, in which each is at a small angle to the next.
fn wedges(mut leaving: Vec<(usize, Segment)>) -> Vec<Vec<(usize, Segment)>> {
    let direction = |own: &Segment| geometry::angle([1.0, 0.0], own.tangent(0.0));
    leaving.sort_by(|a, b| direction(&a.1).total_cmp(&direction(&b.1)));
    let count = leaving.len();
    let mut sets = DisjointSets::new(count);
    for i in 0..count {
        let next = geometry::after(i, count);
        if (direction(&leaving[next].1) - direction(&leaving[i].1)).rem_euclid(TAU) < WEDGE_ANGLE {
            sets.union(i, next);
        }
    }
    let mut groups = vec![Vec::new(); count];
    leaving.into_iter().enumerate().for_each(|(i, own)| groups[sets.root(i)].push(own));
    groups.retain(|group| group.len() > 1);
    groups
}

/// By bisection. The distance from the start grows all along a piece, since it turns by a right angle at most.
fn parameter_at_distance(segment: &Segment, distance: f64) -> f64 {
    let halve = |[near, far]: [f64; 2], _| {
        let middle = 0.5 * (near + far);
        if geometry::norm(segment.offset(middle)) < distance { [middle, far] } else { [near, middle] }
    };
    (0..f64::MANTISSA_DIGITS).fold([0.0, 1.0], halve)[1]
}

/// Halves the curved pieces that have both their ends in common with another.
fn part_twins(border: &Border) -> Vec<Cut> {
    let key = |piece: &Piece| {
        let [a, b] = piece.span.ends;
        [a.min(b), a.max(b)]
    };
    let mut uses = FxHashMap::default();
    border.pieces.iter().for_each(|piece| *uses.entry(key(piece)).or_insert(0) += 1);
    let is_twin = |piece: &Piece| piece.segment.bend.is_some() && uses[&key(piece)] > 1;
    (0..border.pieces.len()).filter(|&i| is_twin(&border.pieces[i])).map(|i| (i, 0.5)).collect()
}

/// Cuts each curved piece that has a vertex in its lens, opposite the one that is nearest to its middle.
fn clear_lenses(border: &Border) -> Vec<Cut> {
    let tree = RTree::bulk_load(border.points.iter().zip(0..).map(|(&p, i)| GeomWithData::new(p, i)).collect());
    let cut = |(index, piece): (usize, &Piece)| {
        piece.segment.bend.as_ref()?;
        let near = tree.locate_in_envelope(&piece.envelope(0.0));
        let inside = near.filter(|own| !piece.span.ends.contains(&own.data) && is_in_lens(piece, *own.geom()));
        // In single precision and then by number, so that round-off does not choose between mirror images.
        let middle = piece.segment.point(0.5);
        let rank = |p: Point| ((geometry::distance(p, middle) / piece.length) as f32).to_bits();
        let vertex = inside.min_by_key(|own| (rank(*own.geom()), own.data))?;
        Some((index, piece.cut_facing(*vertex.geom())))
    };
    border.pieces.iter().enumerate().filter_map(cut).collect()
}

/// Whether a point lies between the curve and its mirror image in the chord. The mirrored half is a margin.
fn is_in_lens(piece: &Piece, p: Point) -> bool {
    let segment = &piece.segment;
    let direction = geometry::scale(segment.chord(), piece.length.recip());
    let offset = sub(p, segment.from);
    let along = geometry::dot(direction, offset);
    let height = geometry::cross(direction, offset).abs();
    if along <= 0.0 || along >= piece.length || height > piece.sag {
        return false;
    }
    let local = Segment { from: [0.0; 2], to: segment.chord(), bend: segment.bend.clone() };
    height <= geometry::cross(direction, local.offset(local.crossing(direction, along, [0.0, 1.0]))).abs()
}

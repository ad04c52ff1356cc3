//! The edge length that the details of the outline ask for: h(x) = min(size, minᵢ (hᵢ + slope · |x − xᵢ|)).
//!
//! The details are short pieces, and corners that are near another side. A long narrow passage is not one.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::border::Border;
use crate::MeshError;
use crate::geometry::{self, Point, REENTRANT_TURN};

/// With these two, edges about double in length from one to the next. hᵢ is `DETAIL_FACTOR` times a detail's width.
const SLOPE: f64 = 0.83;
const DETAIL_FACTOR: f64 = 1.57;
/// No gap at a corner counts as narrower than this fraction of the shortest piece there.
const MIN_GAP: f64 = 1e-4;

pub struct SizeField {
    /// xᵢ and hᵢ.
    details: RTree<GeomWithData<Point, f64>>,
    largest: f64,
}

impl SizeField {
    pub fn new(border: &Border, size: f64) -> Self {
        let largest = DETAIL_FACTOR * size;
        let pieces = border.pieces.iter().map(|piece| (piece.segment.point(0.5), piece.length));
        let details = pieces.chain(corner_gaps(border)).map(|(at, width)| GeomWithData::new(at, DETAIL_FACTOR * width));
        Self { details: RTree::bulk_load(details.filter(|detail| detail.data < largest).collect()), largest }
    }

    pub fn at(&self, p: Point) -> f64 {
        let mut least = self.largest;
        for (detail, squared) in self.details.nearest_neighbor_iter_with_distance_2(&p) {
            let growth = SLOPE * squared.sqrt();
            if growth >= least {
                break;
            }
            least = least.min(detail.data + growth);
        }
        least
    }

    /// Halves the pieces until none is longer than the field at its middle.
    pub fn grade(&self, border: &mut Border) -> Result<(), MeshError> {
        let mut pending: Vec<usize> = (0..border.pieces.len()).collect();
        while !pending.is_empty() {
            pending.retain(|&i| border.pieces[i].length > self.at(border.pieces[i].segment.point(0.5)));
            let old_count = border.pieces.len();
            border.split(pending.iter().map(|&i| (i, 0.5)).collect())?;
            pending.extend(old_count..border.pieces.len());
        }
        Ok(())
    }
}

/// The corners that are nearer to another side than their own pieces are long, each with that distance.
fn corner_gaps(border: &Border) -> Vec<(Point, f64)> {
    let tree = border.tree(|_| 0.0);
    let gap = |(corner, incident): (usize, &Vec<usize>)| {
        if let [a, b] = incident[..] {
            let [a, b] = [a, b].map(|piece| border.leaving(corner, piece).tangent(0.0));
            if geometry::angle(geometry::scale(a, -1.0), b).abs() < REENTRANT_TURN {
                return None;
            }
        }
        let at = border.points[corner];
        let reach = incident.iter().map(|&piece| border.pieces[piece].length).reduce(f64::min)?;
        let envelope: AABB<Point> = geometry::padded_box(&[at], reach);
        let near = tree.locate_in_envelope_intersecting(&envelope).map(|entry| &border.pieces[entry.data]);
        let others = near.filter(|piece| !border.arrangement.sides[piece.span.side].ends.contains(&corner));
        let gap = others.map(|piece| piece.segment.distance(at)).reduce(f64::min)?;
        (gap < reach).then_some((at, gap.max(MIN_GAP * reach)))
    };
    border.pieces_at_points().iter().enumerate().take(border.arrangement.points.len()).filter_map(gap).collect()
}

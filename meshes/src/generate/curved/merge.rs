//! Merges the smallest cells into their neighbours, to reach an exact count.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::cells::Cells;
use crate::geometry::{self, Point};

/// It stops early if each merger that is left would cross the border, or close a ring round a hole.
pub fn merge_until(cells: &mut Cells, count: usize) {
    let mut polygons: Vec<Vec<usize>> =
        cells.polygons.iter().map(|own| own.iter().map(|v| v.index()).collect()).collect();
    let fixed: FxHashSet<[usize; 2]> =
        cells.spans.iter().flat_map(|span| [span.ends, [span.ends[1], span.ends[0]]]).collect();
    // The polygon on the left of each edge that may go.
    let mut owners = FxHashMap::default();
    for (cell, polygon) in polygons.iter().enumerate() {
        owners.extend(geometry::sides(polygon).filter(|edge| !fixed.contains(edge)).map(|edge| (edge, cell)));
    }
    let points = |polygon: &[usize]| polygon.iter().map(|&v| cells.points[v]).collect::<Vec<Point>>();
    // In single precision, so that round-off does not choose between mirror images.
    let width = geometry::extent(&cells.points);
    let rank = |polygon: &[usize]| ((geometry::diameter(&points(polygon)) / width) as f32).to_bits();
    let mut pending: BinaryHeap<_> =
        polygons.iter().enumerate().map(|(cell, own)| Reverse((rank(own), cell))).collect();
    let mut excess = polygons.len().saturating_sub(count);
    while excess > 0 {
        let Some(Reverse((old_rank, cell))) = pending.pop() else { break };
        if polygons[cell].is_empty() || rank(&polygons[cell]) != old_rank {
            continue;
        }
        let neighbours = geometry::sides(&polygons[cell]).filter_map(|[a, b]| owners.get(&[b, a]).copied());
        let unions = neighbours.filter_map(|other| Some((other, union(&polygons[cell], &polygons[other], &fixed)?)));
        let Some((other, merged)) = unions.min_by_key(|(other, merged)| (rank(merged), *other)) else { continue };
        owners.extend(geometry::sides(&merged).filter(|edge| !fixed.contains(edge)).map(|edge| (edge, other)));
        pending.push(Reverse((rank(&merged), other)));
        polygons[other] = merged;
        polygons[cell].clear();
        excess -= 1;
    }
    cells.zones = cells.zones.iter().zip(&polygons).filter(|(_, own)| !own.is_empty()).map(|(&zone, _)| zone).collect();
    cells.polygons = polygons.into_iter().filter(|own| !own.is_empty()).collect();
}

/// The union of two polygons, if all that they share is one path without fixed edges.
fn union(first: &[usize], second: &[usize], fixed: &FxHashSet<[usize; 2]>) -> Option<Vec<usize>> {
    let all: FxHashSet<[usize; 2]> = geometry::sides(first).chain(geometry::sides(second)).collect();
    let mut onward = FxHashMap::default();
    for [a, b] in geometry::sides(first).chain(geometry::sides(second)) {
        let is_spoilt = if all.contains(&[b, a]) { fixed.contains(&[a, b]) } else { onward.insert(a, b).is_some() };
        if is_spoilt {
            return None;
        }
    }
    let start = *first.iter().find(|vertex| onward.contains_key(vertex))?;
    let ring: Vec<usize> =
        std::iter::successors(Some(start), |v| onward.get(v).copied().filter(|&v| v != start)).collect();
    (ring.len() == onward.len() && ring.len() >= 3).then_some(ring)
}

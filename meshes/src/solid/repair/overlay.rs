//! Joins faces that lie against each other without matching.
//!
//! The common part of two convex faces becomes an inner face. What is left of a face stays on the boundary, in convex
//! pieces. Then every edge there gets the vertices that lie on it.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::cells::between;
use super::draft::{Draft, Face};
use super::polygon;
use crate::VertexId;
use crate::geometry::{refill_ring, sides};
use crate::solid::Point3;

type Vertices = RTree<GeomWithData<[f64; 3], VertexId>>;

fn vertices_of(draft: &Draft, pairs: &[[usize; 2]]) -> Vertices {
    let mut vertices: Vec<_> = pairs.as_flattened().iter().flat_map(|&face| &draft.faces[face].ring).collect();
    vertices.sort_unstable();
    vertices.dedup();
    RTree::bulk_load(vertices.iter().map(|&&v| GeomWithData::new(draft.points[v.index()].into(), v)).collect())
}

fn tolerance(draft: &Draft, face: usize) -> f64 {
    draft.tolerance(&draft.corners(&draft.faces[face].ring))
}

/// The vertices of the faces that lie on top of each other.
pub fn doubles(draft: &Draft, pairs: &[[usize; 2]]) -> Vec<[VertexId; 2]> {
    let (vertices, mut doubles) = (vertices_of(draft, pairs), Vec::new());
    for &[large, small] in pairs {
        let reach = tolerance(draft, large).min(tolerance(draft, small));
        for &own in draft.faces[large].ring.iter().chain(&draft.faces[small].ring) {
            let near = vertices.locate_within_distance(draft.points[own.index()].into(), reach * reach);
            doubles.extend(near.filter(|other| other.data != own).map(|other| [own, other.data]));
        }
    }
    doubles
}

/// Returns the faces that replace the pairs, each of which has its larger face first.
pub fn join(draft: &mut Draft, pairs: &[[usize; 2]]) -> Vec<Face> {
    let mut vertices = vertices_of(draft, pairs);
    let mut polygons = Vec::new();
    // For each face, its least tolerance and its parts that others cover.
    let mut covered = BTreeMap::<usize, (f64, Vec<Vec<Point3>>)>::new();
    for &pair in pairs {
        let [large, small] = pair.map(|face| &draft.faces[face]);
        let margin = tolerance(draft, pair[0]).min(tolerance(draft, pair[1]));
        let common =
            polygon::part_over(&draft.corners(&small.ring), &draft.corners(&large.ring), draft.normal(large), margin);
        for face in pair {
            let (least, parts) = covered.entry(face).or_insert((margin, Vec::new()));
            *least = least.min(margin);
            parts.push(common.clone());
        }
        polygons.push((Face { other: Some(large.cell), ..small.piece(Vec::new()) }, common, margin));
    }
    for (&face, (margin, parts)) in &covered {
        let face = &draft.faces[face];
        let rest = uncovered(draft.corners(&face.ring), draft.normal(face), parts, *margin);
        polygons.extend(rest.into_iter().map(|piece| (face.piece(Vec::new()), piece, *margin)));
    }

    // The edges that may gain vertices, each with its tolerance.
    let mut edges = FxHashMap::default();
    let mut note = |ring: &[VertexId], margin: f64| {
        for [a, b] in sides(ring) {
            edges
                .entry([a.min(b), a.max(b)])
                .and_modify(|least: &mut f64| *least = least.min(margin))
                .or_insert(margin);
        }
    };
    covered.iter().for_each(|(&face, (margin, _))| note(&draft.faces[face].ring, *margin));
    let mut pieces = Vec::new();
    for (mut face, corners, margin) in polygons {
        refill_ring(&mut face.ring, corners.iter().map(|&corner| vertex_at(corner, margin, &mut vertices, draft)));
        note(&face.ring, margin);
        pieces.extend((face.ring.len() >= 3).then_some(face));
    }
    let inner = |(ends, margin): ([VertexId; 2], f64)| {
        let near = vertices.locate_in_envelope(&polygon::envelope(&draft.corners(&ends), margin));
        (ends, between(ends, near.map(|vertex| vertex.data), &draft.points, margin))
    };
    let hanging: FxHashMap<_, _> = edges.into_iter().map(inner).filter(|(_, inner)| !inner.is_empty()).collect();
    let along = |[a, b]: [VertexId; 2]| {
        let inner = hanging.get(&[a.min(b), a.max(b)]).map_or(&[][..], Vec::as_slice);
        std::iter::once(a).chain((0..inner.len()).map(move |i| inner[if a < b { i } else { inner.len() - 1 - i }]))
    };
    draft.faces.iter_mut().chain(&mut pieces).for_each(|face| face.ring = sides(&face.ring).flat_map(along).collect());
    pieces
}

fn vertex_at(point: Point3, margin: f64, vertices: &mut Vertices, draft: &mut Draft) -> VertexId {
    let nearest = vertices.nearest_neighbor(&point.into()).map(|vertex| vertex.data);
    nearest.filter(|vertex| (draft.points[vertex.index()] - point).norm() <= margin).unwrap_or_else(|| {
        let new = draft.add_point(point);
        vertices.insert(GeomWithData::new(point.into(), new));
        new
    })
}

/// A convex polygon less its covered parts, in convex pieces.
fn uncovered(whole: Vec<Point3>, normal: Point3, parts: &[Vec<Point3>], margin: f64) -> Vec<Vec<Point3>> {
    let area = |part: &[Point3]| polygon::area(part).dot(&normal);
    let left = area(&whole) - parts.iter().map(|part| area(part).abs()).sum::<f64>();
    if left <= margin * polygon::extent(&whole) {
        return Vec::new();
    }
    let mut rest = vec![whole];
    for part in parts.iter().filter(|part| !part.is_empty()) {
        let own_normal = normal * area(part).signum();
        for mut piece in std::mem::take(&mut rest) {
            if polygon::part_over(&piece, part, own_normal, margin).is_empty() {
                rest.push(piece);
                continue;
            }
            for [origin, out] in polygon::walls(part, own_normal) {
                rest.extend(Some(polygon::clip(&piece, [origin, -out], margin)).filter(|beyond| !beyond.is_empty()));
                piece = polygon::clip(&piece, [origin, out], margin);
            }
        }
    }
    rest
}

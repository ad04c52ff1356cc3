//! Triangles that tile a polygon.

use crate::geometry::{self, Point};

/// Tiles a simple polygon with counter-clockwise triangles, given as indices into it.
///
/// No triangle is flat; a vertex inside a straight side may go unused.
pub fn triangulate(polygon: &[Point]) -> Vec<[usize; 3]> {
    let Some(&first) = polygon.first() else { return Vec::new() };
    let mut indices: Vec<usize> = Vec::new();
    earcut::Earcut::new().earcut(polygon.iter().map(|&p| geometry::sub(p, first)), &[], &mut indices);
    let oriented = |&[a, b, c]: &[usize; 3]| {
        let turn = geometry::orient(polygon[a], polygon[b], polygon[c]);
        (turn != 0.0).then_some(if turn > 0.0 { [a, b, c] } else { [a, c, b] })
    };
    indices.as_chunks().0.iter().filter_map(oriented).collect()
}

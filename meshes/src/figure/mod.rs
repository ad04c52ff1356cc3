//! Shapes with curved sides, and the plane graph that their outlines form.

use crate::curve::{Bend, Segment};
use crate::geometry::Point;

/// One side of a closed outline.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    pub segment: Segment,
    /// The names that it gives to the boundary that it leaves.
    pub names: Vec<String>,
    /// What a message calls it, such as "side 3" or "the ARC on line 120".
    pub label: String,
}

/// A closed outline, either way round. Each piece starts exactly where the last one ends. It may be a single piece.
pub type Contour = Vec<Piece>;

/// A domain and its regions as a plane graph: sides meet only at their ends, where they may be tangent.
///
/// Each side has the domain on its left. Its ends are different points, and a curved one turns by at most a right
/// angle. Two sides may have the same two ends.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Arrangement {
    pub points: Vec<Point>,
    pub sides: Vec<Side>,
    /// For each zone, the names of the regions that cover it. A zone need not be connected.
    pub zones: Vec<Vec<String>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Side {
    /// Indices into the points.
    pub ends: [usize; 2],
    /// From the first end to the second. `None` if it is straight.
    pub bend: Option<Bend>,
    /// The zone on its left.
    pub left: usize,
    /// The zone on its right, or `None` on the boundary of the domain.
    pub right: Option<usize>,
    /// The boundary names of its edges.
    pub names: Vec<String>,
}

impl Arrangement {
    pub fn segment(&self, side: &Side) -> Segment {
        Segment { from: self.points[side.ends[0]], to: self.points[side.ends[1]], bend: side.bend.clone() }
    }
}

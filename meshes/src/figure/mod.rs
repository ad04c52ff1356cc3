//! Shapes with curved sides, and the plane graph that their outlines form.
//!
//! [`arrange`] cuts all outlines into flat arcs (`arcs`), finds where those meet (`contact`), and splits them there
//! (`overlay`). It then asks which figures cover the two banks of each edge (`cover`), and joins the edges that separate
//! different zones into as few sides as possible (`sides`).

mod arcs;
mod arrange;
mod contact;
mod cover;
mod fillet;
mod outline;
mod overlay;
mod polygon;
mod repeat;
mod scene;
mod sides;

pub use arrange::{MAX_NESTING, MAX_PIECES, arrange};
pub use outline::{corners, ellipse, parametric, sector};
pub use polygon::{Entry, Via, polygon};
pub use repeat::{MOST_COPIES, lattice_cell};

use crate::curve::{Bend, Segment};
use crate::geometry::{self, Point};

/// Curves touch if they are closer than this share of the domain's extent, or than this many ulps of the coordinates.
const TOUCHING: f64 = 1e-12;
const TOUCHING_ULPS: f64 = 16.0;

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

/// A set of points: what the contours enclose by the even–odd rule, united with `add`, less `holes` and `cut`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    /// They may touch each other, but not cross.
    pub contours: Vec<Contour>,
    /// Whether a contour that repeats another counts once, as is meant in a drawing. If not, the two cancel.
    pub ignores_copies: bool,
    pub add: Vec<Figure>,
    /// They lie inside the union, and meet its boundary and each other at single points at most.
    pub holes: Vec<Figure>,
    pub cut: Vec<Figure>,
    /// What a message calls it, such as "hole 2".
    pub label: String,
    /// The caller's number for it, which an error gives back.
    pub id: usize,
}

/// A figure that the mesh follows inside the domain.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    pub figure: Figure,
    pub names: Vec<String>,
}

/// Why a shape was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct FigureError {
    pub culprit: Culprit,
    pub cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Culprit {
    /// The outline that was being made.
    Outline,
    /// An entry of a polygon, from 0.
    Entry(usize),
    /// The fillet at a vertex of a polygon, from 0.
    Fillet(usize),
    /// The figure with this `id`.
    Figure(usize),
    /// The `cut` of the figure with this `id`.
    Cuts(usize),
}

impl Culprit {
    fn error(self, cause: impl Into<String>) -> FigureError {
        FigureError { culprit: self, cause: cause.into() }
    }
}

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

impl Piece {
    fn new(segment: Segment, label: &str) -> Self {
        Self { segment, names: Vec::new(), label: label.into() }
    }
}

/// The distance within which parts of a shape with these points touch.
fn touching_distance(points: &[Point]) -> f64 {
    (TOUCHING * geometry::extent(points)).max(TOUCHING_ULPS * geometry::largest_ulp(points.iter().copied()))
}

/// A number for a message, to a millionth of `size`.
fn shown(x: f64, size: f64) -> String {
    let last_place = size.log10().floor() - 6.0;
    let digits = (x.abs().log10().floor() - last_place).min(16.0);
    let rounded: f64 = if digits >= 0.0 { format!("{x:.*e}", digits as usize).parse().unwrap_or(x) } else { 0.0 };
    if rounded == 0.0 || (1e-5..1e16).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

fn shown_point([x, y]: Point, size: f64) -> String {
    format!("({}, {})", shown(x, size), shown(y, size))
}

/// The vector turned left by a right angle.
fn left_of([x, y]: Point) -> Point {
    [-y, x]
}

/// Where a test starts to hold between two numbers, to round-off. It fails at the first, and holds at the second.
fn bisect([mut fails, mut holds]: [f64; 2], test: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (fails + holds);
        *(if test(middle) { &mut holds } else { &mut fails }) = middle;
    }
    0.5 * (fails + holds)
}

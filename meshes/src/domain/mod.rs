//! The domains that can be meshed, and their outlines.

mod boundary;
mod validate;

pub use boundary::{BoundaryIndex, BoundaryPoint};
pub use validate::{Ring, ShapeError};

use crate::geometry::{self, Point, sides};
use validate::{check, check_sides};

#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    /// (0, 1)².
    Square,
    /// `[x0, y0, x1, y1]`.
    Rectangle { bounds: [f64; 4] },
    /// (−1, 1)² less [0, 1] × [−1, 0].
    LShape,
    /// (0, 1.5) × (0, 3) less [0.5, 1] × [0, 1.25] and [0.5, 1] × [1.875, 3].
    HShape,
    /// (−1, 1)² cut along [0, 1] × {0}.
    Slit,
    /// Each ring may run either way, and may repeat its first vertex at its end.
    Polygon { vertices: Vec<Point>, holes: Vec<Vec<Point>> },
}

/// The boundary of a valid shape.
#[derive(Clone)]
pub struct Outline {
    /// The outer ring, then the holes, each as it was given.
    pub rings: Vec<Vec<Point>>,
    /// A cut from a tip inside to a vertex of the outer ring, along an axis.
    pub slit: Option<[Point; 2]>,
}

impl Shape {
    /// The sides of its outline and of its holes.
    pub fn sides(&self) -> Result<Vec<[Point; 2]>, ShapeError> {
        Ok(self.outline()?.sides().collect())
    }

    pub(crate) fn outline(&self) -> Result<Outline, ShapeError> {
        let ring = |xs: &[f64], ys: &[f64]| xs.iter().zip(ys).map(|(&x, &y)| [x, y]).collect();
        let rings: Vec<Vec<Point>> = match *self {
            Self::Square => vec![ring(&[0., 1., 1., 0.], &[0., 0., 1., 1.])],
            Self::Rectangle { bounds: bounds @ [x0, y0, x1, y1] } => {
                if !(bounds.iter().all(|x| x.is_finite()) && x0 < x1 && y0 < y1) {
                    return Err(ShapeError::Bounds);
                }
                vec![ring(&[x0, x1, x1, x0], &[y0, y0, y1, y1])]
            }
            Self::LShape => vec![ring(&[-1., 0., 0., 1., 1., -1.], &[-1., -1., 0., 0., 1., 1.])],
            Self::HShape => vec![ring(
                &[0., 0.5, 0.5, 1., 1., 1.5, 1.5, 1., 1., 0.5, 0.5, 0.],
                &[0., 0., 1.25, 1.25, 0., 0., 3., 3., 1.875, 1.875, 3., 3.],
            )],
            Self::Slit => vec![ring(&[-1., 1., 1., 1., -1.], &[-1., -1., 0., 1., 1.])],
            Self::Polygon { ref vertices, ref holes } => {
                [vertices].into_iter().chain(holes).map(|r| open_ring(r)).collect()
            }
        };
        check(&rings)?;
        Ok(Outline { rings, slit: (*self == Self::Slit).then_some([[0., 0.], [1., 0.]]) })
    }
}

/// A ring without the copy of its first vertex that may end it.
fn open_ring(ring: &[Point]) -> Vec<Point> {
    let is_closed = ring.len() > 1 && ring.first() == ring.last();
    ring[..ring.len() - usize::from(is_closed)].to_vec()
}

impl Outline {
    pub fn map(&self, image: impl Fn(Point) -> Point) -> Self {
        let rings = self.rings.iter().map(|ring| ring.iter().map(|&p| image(p)).collect()).collect();
        Self { rings, slit: self.slit.map(|slit| slit.map(&image)) }
    }

    /// Whether sides are longer than `gap`, and farther apart except where they join.
    pub fn has_clearance(&self, gap: f64) -> bool {
        check_sides(&self.rings, gap).is_ok()
    }

    pub fn area(&self) -> f64 {
        let mut areas = self.rings.iter().map(|ring| geometry::area(ring).abs());
        areas.next().unwrap_or(0.0) - areas.sum::<f64>()
    }

    pub fn bounds(&self) -> [Point; 2] {
        geometry::bounds(&self.rings[0])
    }

    /// The sides of all rings in order, and last the slit.
    pub fn sides(&self) -> impl Iterator<Item = [Point; 2]> {
        self.rings.iter().flat_map(|ring| sides(ring)).chain(self.slit)
    }

    pub fn boundary_index(&self) -> BoundaryIndex {
        BoundaryIndex::new(self.sides().collect(), self.rings.iter().map(Vec::len).sum())
    }

    pub fn perimeter(&self) -> f64 {
        self.sides().map(|[a, b]| geometry::distance(a, b)).sum()
    }
}

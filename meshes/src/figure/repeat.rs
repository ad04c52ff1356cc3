//! The cell of a lattice, and the copies of a figure that reach into it.

use super::{Contour, Figure, Piece};
use crate::curve::Segment;
use crate::geometry::{self, Point};

/// A figure may reach into so many cells.
pub const MOST_COPIES: usize = 100;
/// A copy that reaches less far into the cell, as a share of it, only touches it.
const TOUCH: f64 = 1e-12;

/// The parallelogram s·a₁ + t·a₂ with |s|, |t| ≤ ½.
pub fn lattice_cell([a, b]: [Point; 2]) -> Contour {
    let corners = [[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]];
    let corners = corners.map(|[s, t]| geometry::add(geometry::scale(a, s), geometry::scale(b, t)));
    geometry::sides(&corners).map(|[from, to]| Piece::new(Segment::straight(from, to), "a side of the cell")).collect()
}

impl Figure {
    /// Its translates by the lattice that may reach into the cell. `None` if there are more than [`MOST_COPIES`].
    pub fn copies(&self, [a, b]: [Point; 2]) -> Option<Vec<Self>> {
        let area = geometry::cross(a, b);
        // The dual basis gives a point's s and t.
        let [first, second] = [[b[1] / area, -b[0] / area], [-a[1] / area, a[0] / area]].map(|dual| {
            let [low, high] = self.reach(dual);
            ((-0.5 - high + TOUCH).ceil(), (0.5 - low - TOUCH).floor())
        });
        let count = (first.1 - first.0 + 1.0) * (second.1 - second.0 + 1.0);
        let all = |(from, to): (f64, f64)| (0..=(to - from) as usize).map(move |i| from + i as f64);
        let step = |s: f64, t: f64| geometry::add(geometry::scale(a, s), geometry::scale(b, t));
        let copies = || all(first).flat_map(|s| all(second).map(move |t| self.translated(step(s, t)))).collect();
        (count <= MOST_COPIES as f64).then(copies)
    }

    /// The least and the largest product of its points with a direction.
    fn reach(&self, direction: Point) -> [f64; 2] {
        let extremes = |Piece { segment, .. }: &Piece| {
            let parameters = segment.extrema(direction).into_iter().chain([0.0]);
            parameters.map(|t| [geometry::dot(segment.point(t), direction); 2]).collect::<Vec<_>>()
        };
        let all =
            self.contours.iter().flatten().flat_map(extremes).chain(self.add.iter().map(|own| own.reach(direction)));
        all.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own[0]), high.max(own[1])])
    }

    fn translated(&self, step: Point) -> Self {
        let piece =
            |own: &Piece| Piece { segment: own.segment.transformed([[1.0, 0.0], [0.0, 1.0]], step), ..own.clone() };
        let contours = self.contours.iter().map(|contour| contour.iter().map(piece).collect()).collect();
        let [add, holes, cut] =
            [&self.add, &self.holes, &self.cut].map(|all| all.iter().map(|own| own.translated(step)).collect());
        Self { contours, add, holes, cut, ignores_copies: self.ignores_copies, label: self.label.clone(), id: self.id }
    }
}

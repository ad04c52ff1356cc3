//! What an element is told about a cell.

use polymode_meshes::curve::{Bend, Segment, ring};
use polymode_meshes::{Point, geometry};

use super::pose::Pose;
use crate::vem::edge::Edge;
use crate::vem::quadrature::CellRule;

/// The points, to a quarter circle, from which a curved cell's diameter is taken.
const DIAMETER_STEPS: usize = 4;

/// A cell moved to the origin and scaled to about unit size, so that tiny cells keep their digits.
#[derive(Clone, Default)]
pub(crate) struct ScaledCell {
    pub vertices: Vec<Point>,
    /// False for a hanging node.
    pub corners: Vec<bool>,
    /// One for each edge, or none at all if all are straight.
    pub bends: Vec<Option<Bend>>,
    pub order: usize,
    /// No edge has a lower order than the cell.
    pub edge_orders: Vec<usize>,
}

impl ScaledCell {
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        geometry::sides(&self.vertices).enumerate().map(|(place, ends)| Edge::between(ends, self.bend(place)))
    }

    /// A rule that is exact to degree `2 * order`, and the diameter.
    pub fn rule_and_diameter(&self, order: usize) -> (CellRule, f64) {
        self.posed_rule_and_diameter(order, &Pose::of(self))
    }

    pub(super) fn corner_points(&self) -> Vec<Point> {
        self.vertices.iter().zip(&self.corners).filter(|(_, corner)| **corner).map(|(&vertex, _)| vertex).collect()
    }

    pub(super) fn posed_rule_and_diameter(&self, order: usize, pose: &Pose) -> (CellRule, f64) {
        let corners = self.corner_points();
        if self.bends.is_empty() {
            let posed = self.posed_corners(&corners, pose).map(|posed| CellRule::convex(&posed, order));
            return (posed.unwrap_or_else(|| CellRule::new(&corners, order)), geometry::diameter(&corners));
        }
        let places = (0..self.vertices.len()).filter(|&place| self.corners[place]);
        // Both ends of a curved edge are corners.
        let side = |([from, to], place): ([Point; 2], usize)| Segment { from, to, bend: self.bend(place) };
        let sides: Vec<Segment> = geometry::sides(&corners).zip(places).map(side).collect();
        (CellRule::curved(&sides, order), geometry::diameter(&ring::polygon(&sides, DIAMETER_STEPS)))
    }

    #[inline]
    fn bend(&self, place: usize) -> Option<Bend> {
        self.bends.get(place).cloned().flatten()
    }
}

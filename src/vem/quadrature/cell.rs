//! Rules on a cell.

use polymode_meshes::geometry::{cross, is_convex, lerp, sub};
use polymode_meshes::{Point, triangulate};

use super::{LineRule, gauss};

/// Points inside a cell with positive weights.
#[derive(Default)]
pub(crate) struct CellRule {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// Square roots of the weights; the weights sum to one.
    pub root_weights: Vec<f64>,
    pub area: f64,
}

impl CellRule {
    /// A rule that is exact to degree `2 * order` on the polygon with these corners.
    pub fn new(corners: &[Point], order: usize) -> Self {
        if is_convex(corners) {
            return Self::convex(corners, order);
        }
        let mut rule = Self::default();
        for [a, b, c] in triangulate(corners) {
            rule.add_patch([a, b, c, c].map(|corner| corners[corner]), gauss(order + 1));
        }
        rule.normalized()
    }

    /// The same on a convex polygon, whose corners may run either way round.
    pub fn convex(corners: &[Point], order: usize) -> Self {
        let count = corners.len();
        let mut rule = Self::default();
        for i in (1..count - 1).step_by(2) {
            let patch = [0, i, i + 1, (i + 2).min(count - 1)];
            rule.add_patch(patch.map(|corner| corners[corner]), gauss(order + 1));
        }
        rule.normalized()
    }

    pub(super) fn push(&mut self, [x, y]: Point, weight: f64) {
        self.x.push(x);
        self.y.push(y);
        self.root_weights.push(weight);
    }

    /// Finishes a rule whose points have been pushed with their plain weights.
    pub(super) fn normalized(mut self) -> Self {
        self.area = self.root_weights.iter().sum();
        for weight in &mut self.root_weights {
            *weight = (*weight / self.area).sqrt();
        }
        self
    }

    pub fn len(&self) -> usize {
        self.x.len()
    }

    /// Adds the tensor Gauss rule under the bilinear map onto a convex quadrilateral. With the last corner repeated,
    /// that is Duffy's rule on a triangle.
    fn add_patch(&mut self, [a, b, c, d]: [Point; 4], line: &LineRule) {
        for list in [&mut self.x, &mut self.y, &mut self.root_weights] {
            list.reserve(line.nodes.len().pow(2));
        }
        for (&t, &t_weight) in line.nodes.iter().zip(&line.weights) {
            let (from, to) = (lerp(a, d, t), lerp(b, c, t));
            for (&s, &s_weight) in line.nodes.iter().zip(&line.weights) {
                let (low, high) = (lerp(a, b, s), lerp(d, c, s));
                let jacobian = cross(sub(to, from), sub(high, low));
                self.push(lerp(from, to, s), s_weight * t_weight * jacobian.abs());
            }
        }
    }
}

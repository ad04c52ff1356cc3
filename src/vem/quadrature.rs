//! Gauss rules on an edge and on a polygon.

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::{FiniteAboveNegOneF64, GaussJacobi, GaussLegendre};
use polymode_meshes::geometry::{cross, is_convex, lerp, sub};
use polymode_meshes::{Point, triangulate};

/// The size of the tables of rules. It exceeds what a study, its error bar and its reference need at the highest order.
pub(crate) const MOST_POINTS: usize = 32;

/// Nodes in ascending order on [0, 1], with weights that sum to one.
pub(crate) struct LineRule {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl LineRule {
    fn from_symmetric_interval(mut pairs: Vec<(f64, f64)>) -> Self {
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Averaging with the mirror image makes both cells of an edge see the same points.
        let mirrored = pairs.iter().zip(pairs.iter().rev());
        let (nodes, weights) = mirrored.map(|(a, b)| (0.5 + (a.0 - b.0) / 4.0, (a.1 + b.1) / 4.0)).unzip();
        Self { nodes, weights }
    }
}

pub(crate) fn gauss(points: usize) -> &'static LineRule {
    static RULES: [OnceLock<LineRule>; MOST_POINTS] = [const { OnceLock::new() }; MOST_POINTS];
    RULES[points].get_or_init(|| {
        let points = NonZeroUsize::new(points).expect("a rule has a point");
        LineRule::from_symmetric_interval(GaussLegendre::new(points).as_node_weight_pairs().into())
    })
}

/// The `order + 1` Gauss–Lobatto points of an edge, both ends included.
pub(crate) fn lobatto(order: usize) -> &'static LineRule {
    static RULES: [OnceLock<LineRule>; MOST_POINTS] = [const { OnceLock::new() }; MOST_POINTS];
    RULES[order].get_or_init(|| {
        let mut nodes = vec![-1.0, 1.0];
        if let Some(inner) = NonZeroUsize::new(order - 1) {
            let one = FiniteAboveNegOneF64::new(1.0).expect("one is above minus one");
            nodes.extend(GaussJacobi::new(inner, one, one).nodes());
        }
        let weight = |x| 2.0 / ((order * (order + 1)) as f64 * legendre(order, x).powi(2));
        LineRule::from_symmetric_interval(nodes.into_iter().map(|x| (x, weight(x))).collect())
    })
}

/// The Legendre polynomial on [−1, 1], by Bonnet's recurrence.
fn legendre(degree: usize, x: f64) -> f64 {
    let step = |(before, last): (f64, f64), n: usize| {
        let n = n as f64;
        (last, ((2.0 * n + 1.0) * x * last - n * before) / (n + 1.0))
    };
    (0..degree).fold((0.0, 1.0), step).1
}

/// The Gauss rule for products of two traces of this order and a coefficient.
pub(crate) fn edge_rule(order: usize) -> &'static LineRule {
    gauss(order + 2)
}

/// Points inside a polygon with positive weights.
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
        let line = gauss(order + 1);
        let count = corners.len();
        let mut rule = Self::default();
        if is_convex(corners) {
            for i in (1..count - 1).step_by(2) {
                let patch = [0, i, i + 1, (i + 2).min(count - 1)];
                rule.add_patch(patch.map(|corner| corners[corner]), line);
            }
        } else {
            for [a, b, c] in triangulate(corners) {
                rule.add_patch([a, b, c, c].map(|corner| corners[corner]), line);
            }
        }
        rule.area = rule.root_weights.iter().sum();
        for weight in &mut rule.root_weights {
            *weight = (*weight / rule.area).sqrt();
        }
        rule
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
                let [x, y] = lerp(from, to, s);
                self.x.push(x);
                self.y.push(y);
                self.root_weights.push(s_weight * t_weight * jacobian.abs());
            }
        }
    }
}

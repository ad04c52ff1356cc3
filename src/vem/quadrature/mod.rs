//! Gauss rules: here on an interval, and in the modules on a cell.

mod cell;
mod curved;
mod slabs;

use std::num::NonZeroUsize;
use std::sync::OnceLock;

use gauss_quad::{FiniteAboveNegOneF64, GaussJacobi, GaussLegendre};

pub(crate) use cell::CellRule;
pub(crate) use curved::{points_along, points_for_length};

/// The size of the tables of rules. It exceeds what a study, its error bar and its reference need at the highest order.
pub(crate) const MOST_POINTS: usize = 32;
/// The same for Gauss rules along a curve, which take spare points.
const MOST_CURVE_POINTS: usize = 96;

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

    pub fn pairs(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }
}

pub(crate) fn gauss(points: usize) -> &'static LineRule {
    static RULES: [OnceLock<LineRule>; MOST_CURVE_POINTS] = [const { OnceLock::new() }; MOST_CURVE_POINTS];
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

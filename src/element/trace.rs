//! What an element knows of a function on the edges of a cell.

use std::sync::OnceLock;

use nalgebra::DMatrix;

use super::quadrature::{LineRule, MOST_POINTS, edge_rule, gauss, lobatto};

/// A polynomial on each edge, given by its values at nodes that lie symmetrically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trace {
    /// Of degree k, at Lobatto points. Edges share their ends.
    Continuous,
    /// The projection to degree k − 1, at Gauss points.
    Below,
    /// The projection to degree k, at Gauss points.
    Full,
}

impl Trace {
    pub fn rule(self, order: usize) -> &'static LineRule {
        match self {
            Self::Continuous => lobatto(order),
            Self::Below | Self::Full => gauss(self.nodes(order)),
        }
    }

    /// How many nodes an edge adds to those before it.
    pub fn nodes(self, order: usize) -> usize {
        order + usize::from(self == Self::Full)
    }

    pub fn vertex_nodes(self) -> usize {
        usize::from(self == Self::Continuous)
    }

    /// The Lagrange polynomials of the nodes (rows) at the points of [`edge_rule`] (columns).
    pub fn interpolation(self, order: usize) -> &'static DMatrix<f64> {
        static TABLES: [[OnceLock<DMatrix<f64>>; MOST_POINTS]; 3] =
            [const { [const { OnceLock::new() }; MOST_POINTS] }; 3];
        TABLES[self as usize][order].get_or_init(|| {
            let (nodes, points) = (&self.rule(order).nodes, &edge_rule(order).nodes);
            DMatrix::from_fn(nodes.len(), points.len(), |i, q| {
                let others = (0..nodes.len()).filter(|&j| j != i);
                others.map(|j| (points[q] - nodes[j]) / (nodes[i] - nodes[j])).product()
            })
        })
    }
}

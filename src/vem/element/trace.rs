//! What an element knows of a function on the edges of a cell.

use std::borrow::Cow;
use std::sync::OnceLock;

use nalgebra::DMatrix;
use polymode_meshes::Point;

use crate::vem::edge::Edge;
use crate::vem::quadrature::{LineRule, MOST_POINTS, edge_rule, gauss, lobatto};

/// For each trace and order.
type Tables = [[OnceLock<DMatrix<f64>>; MOST_POINTS]; 6];

/// A polynomial on each edge, given by its values at nodes that lie symmetrically.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trace {
    /// Of degree k, at Lobatto points. Edges share their ends.
    Conforming,
    /// The projection to degree k − 1, at Gauss points.
    Nonconforming,
    /// The projection to degree k, at Gauss points.
    Multiplier,
    /// A function with a continuous gradient. Its nodes are Gauss points for quadrature, and are not its unknowns.
    C1,
    /// Of a vector r: the product r·x′(t) with the edge's velocity, which is constant and so equals the circulation. It
    /// changes its sign with the direction of the edge.
    Tangential,
    /// Nothing: the function is a polynomial in each cell, as a pressure is.
    None,
}

impl Trace {
    #[inline]
    pub fn rule(self, order: usize) -> &'static LineRule {
        match self {
            Self::Conforming => lobatto(order),
            _ => gauss(self.nodes(order).max(1)),
        }
    }

    /// The number of nodes of an edge. An end that it shares with the next edge counts for that one.
    pub fn nodes(self, order: usize) -> usize {
        match self {
            Self::Conforming | Self::Nonconforming => order,
            Self::Tangential => 1,
            Self::None => 0,
            Self::Multiplier => order + 1,
            Self::C1 => order + 2,
        }
    }

    /// Where those nodes lie on an edge.
    pub fn points(self, order: usize, edge: Edge) -> impl Iterator<Item = Point> {
        edge.points(self.rule(order)).take(self.nodes(order))
    }

    /// How many derivatives the energy takes of a function with this trace. A tangential vector counts as a gradient.
    pub fn derivatives(self) -> i32 {
        1 + i32::from(matches!(self, Self::C1 | Self::Tangential))
    }

    pub fn vertex_unknowns(self) -> usize {
        match self {
            Self::Nonconforming | Self::Multiplier | Self::Tangential | Self::None => 0,
            Self::Conforming => 1,
            Self::C1 => 3,
        }
    }

    /// The unknowns inside an edge come in two groups. Only `C1` has a second: normal derivatives, then values.
    pub fn edge_unknowns(self, order: usize) -> [usize; 2] {
        match self {
            Self::C1 => [order - 1, order.saturating_sub(2)],
            _ => [self.nodes(order) - self.vertex_unknowns(), 0],
        }
    }

    pub fn edge_total(self, order: usize) -> usize {
        self.edge_unknowns(order).iter().sum()
    }

    /// The derivatives of the Lagrange polynomials of the nodes (columns) at the nodes (rows), on an edge of length 1.
    pub fn differentiation(self, order: usize) -> &'static DMatrix<f64> {
        static TABLES: Tables = [const { [const { OnceLock::new() }; MOST_POINTS] }; 6];
        TABLES[self as usize][order].get_or_init(|| {
            let nodes = &self.rule(order).nodes;
            let gaps = |i: usize| (0..nodes.len()).filter(move |&j| j != i).map(move |j| nodes[i] - nodes[j]);
            DMatrix::from_fn(nodes.len(), nodes.len(), |i, j| match i == j {
                true => gaps(i).map(f64::recip).sum(),
                false => gaps(i).product::<f64>() / gaps(j).product::<f64>() / (nodes[i] - nodes[j]),
            })
        })
    }

    /// The Lagrange polynomials of the nodes (rows) at the points of [`edge_rule`] (columns).
    pub fn interpolation(self, order: usize) -> &'static DMatrix<f64> {
        static TABLES: Tables = [const { [const { OnceLock::new() }; MOST_POINTS] }; 6];
        TABLES[self as usize][order].get_or_init(|| self.lagrange(order, &edge_rule(order).nodes))
    }

    /// The same at the points of [`Edge::rule`], of which a curve may have more.
    pub fn at_rule(self, order: usize, rule: &LineRule) -> Cow<'static, DMatrix<f64>> {
        if rule.nodes.len() == edge_rule(order).nodes.len() {
            Cow::Borrowed(self.interpolation(order))
        } else {
            Cow::Owned(self.lagrange(order, &rule.nodes))
        }
    }

    /// The Lagrange polynomials of the nodes (rows) at some parameters of the edge (columns).
    pub fn lagrange(self, order: usize, points: &[f64]) -> DMatrix<f64> {
        let nodes = &self.rule(order).nodes;
        DMatrix::from_fn(nodes.len(), points.len(), |i, q| {
            let others = (0..nodes.len()).filter(|&j| j != i);
            others.map(|j| (points[q] - nodes[j]) / (nodes[i] - nodes[j])).product()
        })
    }
}

//! The polynomials of one cell: their values inside and on the boundary, and their derivatives.

use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DMatrixView};
use polymode_meshes::Point;
use polymode_pencils::dense::{Product, multiply};

use super::basis::{Basis, count_below, degree_of};
use super::cell::ScaledCell;
use super::pose::{Pose, Similarity};
use super::trace::Trace;
use crate::vem::edge::Edge;
use crate::vem::quadrature::{CellRule, gauss, points_along};

/// An orthonormal basis on a scaled cell, tabulated.
pub(crate) struct Polynomials {
    /// The inner order, which is 1 at the element's lowest k.
    pub order: usize,
    /// The highest degree of the basis.
    pub degree: usize,
    pub trace: Trace,
    pub edge_orders: Vec<usize>,
    pub diameter: f64,
    pub rule: CellRule,
    pub basis: Basis,
    pub(super) pose: Pose,
    /// Those of the prototype, if this is a copy.
    tables: Arc<Tables>,
    copied: Option<Box<CopiedTables>>,
}

struct Tables {
    /// A column for each polynomial: weighted values at the rule's points, then the traces.
    values: DMatrix<f64>,
    derivatives: DMatrix<f64>,
}

/// What differs on a rotated or mirrored copy of a cell.
struct CopiedTables {
    similarity: Similarity,
    traces: DMatrix<f64>,
    derivatives: OnceLock<DMatrix<f64>>,
}

impl Polynomials {
    /// Also gives the matrix that takes the values of u at the boundary nodes (rows) to ∮ u p n / |E|, for each
    /// component of n and each `p` below the degree (columns as in `derivatives`).
    pub fn new(cell: &ScaledCell, trace: Trace, degree: usize) -> (Self, DMatrix<f64>) {
        let order = cell.order;
        let pose = Pose::of(cell);
        let (rule, diameter) = cell.posed_rule_and_diameter(degree, &pose);
        let (nodes, normals) = boundary_nodes(cell, trace);
        let coordinate = |inside: &[f64], axis: usize| -> Vec<f64> {
            inside.iter().copied().chain(nodes.iter().map(|node| node[axis])).collect()
        };
        let (basis, values) = Basis::new(&rule, &coordinate(&rule.x, 0), &coordinate(&rule.y, 1), pose.axes, degree);

        let traces = values.rows_range(rule.len()..);
        let per_axis = count_below(degree);
        let mut fluxes = DMatrix::zeros(nodes.len(), 2 * per_axis);
        for (column, flux) in fluxes.as_mut_slice().chunks_exact_mut(nodes.len()).enumerate() {
            let (axis, trace) = (column / per_axis, traces.column(column % per_axis));
            for ((flux, normal), value) in flux.iter_mut().zip(&normals).zip(trace.as_slice()) {
                *flux = normal[axis] * value / rule.area;
            }
        }
        // By parts, the mean of q ∂p is a boundary integral whenever q has the lower degree.
        let mut derivatives = DMatrix::zeros(values.ncols(), 2 * per_axis);
        multiply(derivatives.as_view_mut(), traces, fluxes.as_view(), Product::AtB, 1.0, false);
        let mut first = 0;
        for (edge, &order) in cell.edges().zip(&cell.edge_orders).take(cell.bends.len()) {
            if let Some(curve) = CurveIntegrals::new(&edge, &basis, degree.max(order), degree, rule.area) {
                multiply(
                    derivatives.as_view_mut(),
                    curve.values.as_view(),
                    curve.fluxes.as_view(),
                    Product::AtB,
                    1.0,
                    true,
                );
                for (node, row) in (first..).zip((trace.lagrange(order, curve.parameters) * curve.fluxes).row_iter()) {
                    let mut target = fluxes.row_mut(node % nodes.len());
                    target += row;
                }
            }
            first += trace.nodes(order);
        }
        for (index, mut column) in derivatives.column_iter_mut().enumerate() {
            column.as_mut_slice()[..count_below(degree_of(index % per_axis) + 1)].fill(0.0);
        }
        let edge_orders = cell.edge_orders.clone();
        let tables = Arc::new(Tables { values, derivatives });
        (Self { order, degree, trace, edge_orders, diameter, rule, basis, pose, tables, copied: None }, fluxes)
    }

    /// The same polynomials on a `cell` that the similarity takes to this one.
    pub(super) fn copy(&self, cell: &ScaledCell, similarity: Similarity) -> Self {
        let Self { order, degree, trace, .. } = *self;
        let points = self.rule.x.iter().zip(&self.rule.y).map(|(&x, &y)| similarity.preimage([x, y]));
        let (x, y) = points.map(<(f64, f64)>::from).unzip();
        let area = self.rule.area / similarity.ratio.powi(2);
        let shared = usize::from(trace == Trace::Conforming);
        let nodes = similarity.places(&self.edge_orders, shared, |order| [trace.nodes(order) - shared, 0]);
        let mut traces = Vec::with_capacity(nodes.len() * self.len());
        for column in self.traces().column_iter() {
            let column = column.as_slice();
            traces.extend(nodes.iter().map(|&node| column[node]));
        }
        let traces = DMatrix::from_vec(nodes.len(), self.len(), traces);
        Self {
            order,
            degree,
            trace,
            edge_orders: cell.edge_orders.clone(),
            diameter: self.diameter / similarity.ratio,
            rule: CellRule { x, y, root_weights: self.rule.root_weights.clone(), area },
            basis: self.basis.pull_back(&similarity),
            pose: similarity.poses[0],
            tables: Arc::clone(&self.tables),
            copied: Some(Box::new(CopiedTables { similarity, traces, derivatives: OnceLock::new() })),
        }
    }

    /// Coefficients of the derivatives, a row for each polynomial: along x, then along y.
    pub fn derivatives(&self) -> &DMatrix<f64> {
        let all = &self.tables.derivatives;
        let Some(copied) = &self.copied else { return all };
        let count = all.ncols() / 2;
        let entry = |row: usize, column: usize| {
            let [x, y] = copied.similarity.chain_rule(column / count);
            x * all[(row, column % count)] + y * all[(row, count + column % count)]
        };
        copied.derivatives.get_or_init(|| DMatrix::from_fn(all.nrows(), all.ncols(), entry))
    }

    /// The same basis for an element of order 1.
    pub(super) fn at_vertices(self) -> Self {
        let rows: Vec<_> = (0..self.rule.len()).chain(self.edges().map(|(first, _)| self.rule.len() + first)).collect();
        let tables = Tables { values: self.tables.values.select_rows(&rows), derivatives: self.derivatives().clone() };
        Self { order: 1, edge_orders: vec![1; self.edge_orders.len()], tables: Arc::new(tables), ..self }
    }

    /// The same basis for an element whose `trace` needs no table of it.
    pub(super) fn untabulated(self, trace: Trace) -> Self {
        let values = self.tables.values.rows(0, self.rule.len()).into_owned();
        Self { trace, tables: Arc::new(Tables { values, derivatives: self.derivatives().clone() }), ..self }
    }

    /// h/k, where k is the degree that the element reproduces.
    pub fn spacing(&self) -> f64 {
        self.diameter / (self.order + usize::from(self.trace == Trace::C1)) as f64
    }

    pub fn len(&self) -> usize {
        self.tables.values.ncols()
    }

    /// The first `count` polynomials at the rule's points, times the root weights.
    pub fn inside(&self, count: usize) -> DMatrixView<'_, f64> {
        self.tables.values.view((0, 0), (self.rule.len(), count))
    }

    /// The polynomials at the nodes of the edges, going round from the first vertex.
    pub fn traces(&self) -> DMatrixView<'_, f64> {
        match &self.copied {
            Some(copied) => copied.traces.as_view(),
            None => self.tables.values.rows_range(self.rule.len()..),
        }
    }

    /// For each edge, its first node and its order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> {
        self.edge_orders
            .iter()
            .scan(0, |next, &order| Some((std::mem::replace(next, *next + self.trace.nodes(order)), order)))
    }
}

/// On a curved edge the nodes are too few for quadrature, since polynomials in x and y are none in its parameter.
/// These are the integrands at Gauss points (rows) that suffice.
struct CurveIntegrals {
    parameters: &'static [f64],
    /// Each polynomial of the basis.
    values: DMatrix<f64>,
    /// p n ds / |E|, with the columns of [`Polynomials::derivatives`].
    fluxes: DMatrix<f64>,
}

impl CurveIntegrals {
    /// `highest` is the degree of the basis or of the trace, whichever is more. `None` for a straight edge.
    fn new(edge: &Edge, basis: &Basis, highest: usize, degree: usize, area: f64) -> Option<Self> {
        let rule = gauss(points_along(edge.curve()?, highest));
        let (x, y): (Vec<_>, Vec<_>) = edge.points(rule).map(<(f64, f64)>::from).unzip();
        let mut values = DMatrix::zeros(x.len(), count_below(degree + 1));
        basis.evaluate(&x, &y, values.as_mut_slice());
        let normal = |(t, weight): (f64, f64)| {
            let [dx, dy] = edge.velocity(t);
            [weight * dy / area, -weight * dx / area]
        };
        let normals: Vec<Point> = rule.pairs().map(normal).collect();
        let per_axis = count_below(degree);
        let flux = |point: usize, column: usize| normals[point][column / per_axis] * values[(point, column % per_axis)];
        Some(Self { parameters: &rule.nodes, fluxes: DMatrix::from_fn(x.len(), 2 * per_axis, flux), values })
    }
}

/// The nodes, and for each the outward normal times its weight in an integral over the straight edges.
fn boundary_nodes(cell: &ScaledCell, trace: Trace) -> (Vec<Point>, Vec<Point>) {
    let count = cell.edge_orders.iter().map(|&order| trace.nodes(order)).sum();
    let mut nodes = Vec::with_capacity(count);
    let mut normals = vec![[0.0; 2]; count];
    for (edge, &order) in cell.edges().zip(&cell.edge_orders) {
        let rule = trace.rule(order);
        for (i, (&t, weight)) in rule.nodes.iter().zip(&rule.weights).enumerate().filter(|_| edge.curve().is_none()) {
            let [dx, dy] = edge.velocity(t);
            let normal = &mut normals[(nodes.len() + i) % count];
            *normal = [normal[0] + weight * dy, normal[1] - weight * dx];
        }
        nodes.extend(trace.points(order, edge));
    }
    (nodes, normals)
}

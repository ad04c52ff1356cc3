//! The jump indicator: what modes fail to match across an edge, or in their boundary conditions.

use nalgebra::{DMatrix, DMatrixViewMut};
use num_complex::Complex64;
use polymode_estimators::effectivity::FIRST_ORDER_WEIGHT;
use polymode_estimators::{Part, Report};
use polymode_meshes::Point;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::jump::{FluxNodes, Jump, Quantity};
use super::strong_form::{Cell, StrongForm, principal_quantities};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::vem::edge::Edge;
use crate::vem::element::{Operator, Trace};
use crate::vem::form::{BoundaryCondition, Problem, Samples, UNBOUNDED};
use crate::vem::quadrature::edge_rule;

/// One edge, as one field of a cell sees it.
struct LocalEdge<'a> {
    /// Counter-clockwise round the cell.
    geometry: &'a Edge,
    /// +1 for the edge's first cell, −1 for its second.
    sign: f64,
    trace: Trace,
    order: usize,
    first_node: usize,
    cell_nodes: usize,
}

impl LocalEdge<'_> {
    #[inline]
    fn node(&self, i: usize) -> usize {
        if self.first_node + i == self.cell_nodes { 0 } else { self.first_node + i }
    }

    /// A quantity at the edge's nodes, column after column. For a true mode the two cells get opposite values. With
    /// `is_weighted`, they are multiplied by the roots of the nodes' weights.
    #[inline]
    fn evaluate(
        &self,
        quantity: Quantity,
        traces: &[Buffer; 5],
        is_weighted: bool,
        twist: &mut Buffer,
        values: &mut [f64],
    ) {
        let [x, y, first, second, third] = traces;
        let rule = self.trace.rule(self.order);
        let root = |t: f64, weight: f64| if is_weighted { (weight * self.geometry.speed(t)).sqrt() } else { 1.0 };
        let moments = [first, second, third];
        match quantity {
            Quantity::Flux if self.trace == Trace::C1 => {
                // Kirchhoff's shear force also has the tangential derivative of the twisting moment.
                let (count, width) = (rule.nodes.len(), values.len() / rule.nodes.len());
                twist.reshape(count, width);
                let shares = |[tx, ty]: Point| [tx * ty, (ty * ty - tx * tx) / 2.0, -tx * ty];
                self.combine(moments, shares, |t, _| self.geometry.speed(t).recip(), twist.columns_mut(0..width));
                self.combine([x, y], |[tx, ty]| [ty, -tx], |_, _| 1.0, values);
                let mut values = DMatrixViewMut::from_slice(values, count, width);
                let slopes = self.trace.differentiation(self.order).as_view();
                multiply(values.as_view_mut(), slopes, twist.view(), Product::AB, -1.0, true);
                values.row_iter_mut().zip(rule.pairs()).for_each(|(mut row, (t, weight))| row *= root(t, weight));
            }
            Quantity::Flux => self.combine([x, y], |[tx, ty]| [ty, -tx], root, values),
            Quantity::TangentialDerivative => self.combine([first, second], |tangent| tangent, root, values),
            Quantity::Moment => {
                let shares = |[tx, ty]: Point| [ty * ty, -tx * ty, tx * tx];
                self.combine(moments, shares, |t, weight| self.sign * root(t, weight), values);
            }
        }
    }

    /// A sum of some traces at each node. Their `shares` depend on the tangent, and a common `factor` on the node's
    /// parameter and weight.
    #[inline]
    fn combine<const N: usize>(
        &self,
        traces: [&Buffer; N],
        shares: impl Fn(Point) -> [f64; N],
        factor: impl Fn(f64, f64) -> f64,
        values: &mut [f64],
    ) {
        let rule = self.trace.rule(self.order);
        let (count, width) = (rule.nodes.len(), traces[0].view().ncols());
        let straight = self.geometry.curve().is_none().then(|| shares(self.geometry.tangent(0.0)));
        for (i, (t, weight)) in rule.pairs().enumerate() {
            let shares = straight.unwrap_or_else(|| shares(self.geometry.tangent(t)));
            let (factor, node) = (factor(t, weight), self.node(i));
            for column in 0..width {
                let place = column * self.cell_nodes + node;
                let mut sum = 0.0;
                (0..N).for_each(|trace| sum += shares[trace] * traces[trace].entries()[place]);
                values[column * count + i] = factor * sum;
            }
        }
    }

    /// From nodes to the edge's Gauss points, times the roots of their weights. `table` has the Lagrange polynomials.
    fn interpolate(
        &self,
        table: &DMatrix<f64>,
        width: usize,
        at_node: impl Fn(usize, usize) -> f64,
        target: &mut Buffer,
    ) {
        target.zero(table.ncols(), width);
        for (point, ds) in self.geometry.weights(edge_rule(self.order)).enumerate() {
            for column in 0..width {
                let sum: f64 = (0..table.nrows()).map(|node| at_node(column, node) * table[(node, point)]).sum();
                target.column_mut(column)[point] = sum * ds.sqrt();
            }
        }
    }
}

/// Reused from cell to cell.
#[derive(Default)]
pub(super) struct EdgeResiduals {
    /// For each field, at its boundary nodes: the flux along x and y; then the moment, or a broken element's gradient.
    traces: Vec<[Buffer; 5]>,
    /// The cell's polynomials at those nodes, where they are not the element's own.
    basis: Buffer,
    /// For each kind of jump, the first node of the edge at hand.
    first_nodes: Vec<usize>,
    /// On one boundary edge: the defect of its condition, and two intermediate results.
    defect: Buffer,
    values: Buffer,
    scaled: Buffer,
    /// On a roller.
    tangential: Buffer,
}

impl EdgeResiduals {
    /// Hands in the cell's side of each inner edge, and adds the defects of the boundary conditions.
    pub fn measure(
        &mut self,
        problem: &Problem,
        cell: &Cell,
        jumps: &[Jump],
        form: &StrongForm,
        samples: &mut Samples,
        report: &mut Report,
    ) -> Result<(), Error> {
        let mesh = &cell.space.mesh;
        let width = cell.batch.width();
        self.take_traces(cell, jumps, form);
        self.first_nodes.clear();
        self.first_nodes.resize(jumps.len(), 0);
        let edge_orders = &cell.projectors(0).polynomials.edge_orders;
        for (place, (&id, &edge_order)) in mesh.cell_edges(cell.id).iter().zip(edge_orders).enumerate() {
            let geometry = &Edge::of_cell(mesh, cell.id, id);
            let sign = if mesh.runs_backwards(cell.id, id) { -1.0 } else { 1.0 };
            for (kind, &jump @ Jump { field, quantity, nodes }) in jumps.iter().enumerate() {
                let (trace, order) = (nodes.trace, nodes.order(edge_order));
                let cell_nodes = self.traces[field][0].view().nrows();
                let edge = LocalEdge { geometry, sign, trace, order, first_node: self.first_nodes[kind], cell_nodes };
                self.first_nodes[kind] += trace.nodes(order);
                let rule = trace.rule(order);
                match problem.conditions(mesh, id).get(field) {
                    None => {
                        let values = report.next_jump(rule.nodes.len());
                        edge.evaluate(quantity, &self.traces[field], true, &mut self.scaled, values);
                        values.chunks_exact_mut(rule.nodes.len()).for_each(|column| nodes.make_norm_exact(column));
                        if let Some(phase) = problem.phase_to_original(mesh, id) {
                            cell.batch.rotate(values, phase);
                        }
                    }
                    Some(condition) if jump.is_prescribed_by(condition) => {
                        self.values.reshape(rule.nodes.len(), width);
                        let values = self.values.columns_mut(0..width);
                        edge.evaluate(quantity, &self.traces[field], false, &mut self.scaled, values);
                        if *condition == BoundaryCondition::Roller && !self.sum_tangential(&edge, field) {
                            continue;
                        }
                        let at_node = |column, i: usize| self.values.column(column)[i];
                        edge.interpolate(trace.interpolation(order), width, at_node, &mut self.defect);
                        if let Some(term) = condition.edge_term() {
                            let unknowns = &form.functions[field].unknowns;
                            let own = &cell.projectors(field).polynomials;
                            let (first, _) = own.edges().nth(place).expect("the cell has this edge");
                            let table = own.trace.lagrange(edge_order, &edge_rule(order).nodes);
                            let at_node = |column, i| unknowns.column(column)[(first + i) % own.traces().nrows()];
                            edge.interpolate(&table, width, at_node, &mut self.values);
                            self.add_edge_term((problem, cell), &edge, term, samples, report)?;
                        }
                        let weight = jump.weight(report.facts.spacing, [report.facts.stiffness; 2]);
                        let safeguard = report.facts.jump_safeguard(geometry.length());
                        for column in 0..width {
                            let square = weight * sum_of_squares(self.defect.column(column));
                            report.add_weighted(Part::Jump, column, square, safeguard);
                        }
                    }
                    Some(_) => {}
                }
            }
        }
        Ok(())
    }

    /// On a roller, `values` holds the flux of one field after the other. After the second it becomes the tangential part of
    /// the two, and this tells so.
    fn sum_tangential(&mut self, edge: &LocalEdge, field: usize) -> bool {
        let (nodes, width) = (&edge.trace.rule(edge.order).nodes, self.values.view().ncols());
        if field == 0 {
            self.tangential.zero(nodes.len(), width);
        }
        for (node, &t) in nodes.iter().enumerate() {
            let share = edge.geometry.tangent(t)[field];
            (0..width).for_each(|column| {
                self.tangential.column_mut(column)[node] += share * self.values.column(column)[node]
            });
        }
        if field == 1 {
            std::mem::swap(&mut self.values, &mut self.tangential);
        }
        field == 1
    }

    fn take_traces(&mut self, cell: &Cell, jumps: &[Jump], form: &StrongForm) {
        self.traces.resize_with(form.equations.len(), Default::default);
        for &Jump { field, nodes, .. } in jumps.iter().filter(|jump| jump.quantity == Quantity::Flux) {
            let (local, traces) = (cell.projectors(field), &mut self.traces[field]);
            let at_nodes = if nodes.are_own {
                local.polynomials.traces()
            } else {
                tabulate(cell, field, nodes, &mut self.basis);
                self.basis.view()
            };
            let quantities = &form.equations[field].polynomial[1..principal_quantities(local).end];
            for (trace, quantity) in traces.iter_mut().zip(quantities) {
                let trace = trace.reshape(at_nodes.nrows(), cell.batch.width());
                multiply(trace, at_nodes, quantity.view(), Product::AB, 1.0, false);
            }
            if matches!(local.polynomials.trace, Trace::Nonconforming | Trace::Multiplier) {
                let images = form.functions[field].images.view();
                for (axis, trace) in traces[2..4].iter_mut().enumerate() {
                    let block = local.block(Operator::Gradient(axis));
                    let trace = trace.reshape(at_nodes.nrows(), cell.batch.width());
                    let basis = at_nodes.columns(0, block.len());
                    multiply(trace, basis, images.rows_range(block), Product::AB, cell.scale.recip(), false);
                }
            }
        }
    }

    /// Adds γu or −λγu to the defect of a Robin or Steklov edge. `values` holds u.
    fn add_edge_term(
        &mut self,
        (problem, Cell { batch, .. }): (&Problem, &Cell),
        edge: &LocalEdge,
        (matrix, gamma): (Matrix, &Expression),
        samples: &mut Samples,
        report: &mut Report,
    ) -> Result<(), Error> {
        let Self { defect, values, scaled, .. } = self;
        let rule = edge_rule(edge.order);
        scaled.zero(rule.nodes.len(), batch.width());
        for &(function, source, value) in &batch.couplings {
            let factor = if matrix == Matrix::Mass { -value } else { Complex64::from(f64::from(function == source)) };
            batch.multiply(function, factor, source, |to, factor, from| {
                add_scaled(scaled.column_mut(to), factor, values.column(from));
            });
        }
        let measure = problem.measure(edge.geometry.point(0.5));
        let hidden = gamma.enclose(&edge.geometry.hull(), edge.order, &mut samples.scratch).unresolved.min(UNBOUNDED);
        for column in 0..batch.width() {
            let product = sum_of_squares(scaled.column(column)) * sum_of_squares(values.column(column));
            report.add(Part::Consistency, column, FIRST_ORDER_WEIGHT * hidden * measure * product.sqrt());
        }
        let (gamma, _) = samples.evaluate(gamma, edge.geometry.points(rule))?;
        for (side, functions) in batch.sides.iter().enumerate() {
            for (point, at) in edge.geometry.points(rule).enumerate() {
                // The dual has the conjugate coefficient.
                let factor = problem.measure(at) * if side == 0 { gamma.at(point) } else { gamma.at(point).conj() };
                for function in functions.clone() {
                    batch.multiply(function, factor, function, |to, factor, from| {
                        defect.column_mut(to)[point] += factor * scaled.column(from)[point];
                    });
                }
            }
        }
        Ok(())
    }
}

/// A field's polynomials at these nodes, going round the cell from its first vertex.
fn tabulate(cell: &Cell, field: usize, nodes: FluxNodes, basis: &mut Buffer) {
    let polynomials = &cell.projectors(field).polynomials;
    let edges = Edge::around(&cell.space.mesh, cell.id).zip(&polynomials.edge_orders);
    let points: Vec<_> = edges.flat_map(|(edge, &order)| nodes.trace.points(nodes.order(order), edge)).collect();
    cell.space.tabulate(cell.id, &points, polynomials.len(), basis);
}

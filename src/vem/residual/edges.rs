//! The jump indicator: what modes fail to match across an edge, or in their boundary conditions.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::effectivity::FIRST_ORDER_WEIGHT;
use polymode_estimators::{Part, Report};
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::jump::{FluxNodes, Jump, Quantity};
use super::strong_form::{Cell, StrongForm, principal_quantities};
use crate::error::Error;
use crate::expression::Expression;
use crate::vem::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::vem::edge::Edge;
use crate::vem::element::{Operator, Trace};
use crate::vem::form::{Problem, Samples, UNBOUNDED};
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

/// What all columns share at one node of an edge.
struct Node {
    /// Among the cell's nodes.
    place: usize,
    tangent: [f64; 2],
    speed: f64,
    root: f64,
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
        nodes: &mut Vec<Node>,
        values: &mut [f64],
    ) {
        let node = |(i, (t, weight)): (usize, (f64, f64))| {
            let speed = self.geometry.speed(t);
            let root = if is_weighted { (weight * speed).sqrt() } else { 1.0 };
            Node { place: self.node(i), tangent: self.geometry.tangent(t), speed, root }
        };
        nodes.clear();
        nodes.extend(self.trace.rule(self.order).pairs().enumerate().map(node));
        for (column, values) in values.chunks_exact_mut(nodes.len()).enumerate() {
            let [xx, xy, yy] = [traces[2].column(column), traces[3].column(column), traces[4].column(column)];
            let moment = |[a, b, c]: [f64; 3], place: usize| a * xx[place] + b * xy[place] + c * yy[place];
            let first = if quantity == Quantity::Flux { 0 } else { 2 };
            let (x, y) = (traces[first].column(column), traces[first + 1].column(column));
            for (value, &Node { place, tangent: [tx, ty], .. }) in values.iter_mut().zip(&*nodes) {
                *value = match quantity {
                    Quantity::Flux => ty * x[place] - tx * y[place],
                    Quantity::TangentialDerivative => tx * x[place] + ty * y[place],
                    Quantity::Moment => self.sign * moment([ty * ty, -tx * ty, tx * tx], place),
                };
            }
            if quantity == Quantity::Flux && self.trace == Trace::C1 {
                // Kirchhoff's shear force also has the tangential derivative of the twisting moment.
                let slopes = self.trace.differentiation(self.order).as_slice().chunks_exact(nodes.len());
                for (slopes, &Node { place, tangent: [tx, ty], speed, .. }) in slopes.zip(&*nodes) {
                    let twist = moment([tx * ty, (ty * ty - tx * tx) / 2.0, -tx * ty], place);
                    add_scaled(values, -twist / speed, slopes);
                }
            }
            values.iter_mut().zip(&*nodes).for_each(|(value, node)| *value *= node.root);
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
    nodes: Vec<Node>,
    /// On one boundary edge: the defect of its condition, and two intermediate results.
    defect: Buffer,
    values: Buffer,
    scaled: Buffer,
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
            let sign = if mesh.edge_cells(id).0 == cell.id { 1.0 } else { -1.0 };
            for (kind, &jump @ Jump { field, quantity, nodes }) in jumps.iter().enumerate() {
                let (trace, order) = (nodes.trace, nodes.order(edge_order));
                let cell_nodes = self.traces[field][0].view().nrows();
                let edge = LocalEdge { geometry, sign, trace, order, first_node: self.first_nodes[kind], cell_nodes };
                self.first_nodes[kind] += trace.nodes(order);
                let rule = trace.rule(order);
                match problem.conditions(mesh, id).get(field) {
                    None => {
                        let values = report.next_jump(rule.nodes.len());
                        edge.evaluate(quantity, &self.traces[field], true, &mut self.nodes, values);
                        values.chunks_exact_mut(rule.nodes.len()).for_each(|column| nodes.make_norm_exact(column));
                    }
                    Some(condition) if jump.is_prescribed_by(condition) => {
                        self.values.reshape(rule.nodes.len(), width);
                        let values = self.values.columns_mut(0..width);
                        edge.evaluate(quantity, &self.traces[field], false, &mut self.nodes, values);
                        let at_node = |column, i: usize| self.values.column(column)[i];
                        edge.interpolate(trace.interpolation(order), width, at_node, &mut self.defect);
                        if let Some(term) = condition.edge_term() {
                            let unknowns = &form.functions[field].unknowns;
                            let own = &cell.projectors(field).polynomials;
                            let (first, _) = own.edges().nth(place).expect("the cell has this edge");
                            let table = own.trace.lagrange(edge_order, &edge_rule(order).nodes);
                            let at_node = |column, i| unknowns.column(column)[(first + i) % own.traces().nrows()];
                            edge.interpolate(&table, width, at_node, &mut self.values);
                            self.add_edge_term(cell, &edge, term, samples, report)?;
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
        Cell { batch, .. }: &Cell,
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
        let hidden = gamma.enclose(&edge.geometry.hull(), edge.order, &mut samples.scratch).unresolved.min(UNBOUNDED);
        for column in 0..batch.width() {
            let product = sum_of_squares(scaled.column(column)) * sum_of_squares(values.column(column));
            report.add(Part::Consistency, column, FIRST_ORDER_WEIGHT * hidden * product.sqrt());
        }
        let (gamma, _) = samples.evaluate(gamma, edge.geometry.points(rule))?;
        for (side, functions) in batch.sides.iter().enumerate() {
            for point in 0..rule.nodes.len() {
                // The dual has the conjugate coefficient.
                let factor = if side == 0 { gamma.at(point) } else { gamma.at(point).conj() };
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

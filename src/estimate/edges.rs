//! What modes fail to match across an edge, or on the boundary.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::{Part, Report};
use polymode_meshes::{CellId, Point, geometry};
use polymode_pencils::Matrix;

use super::batch::Batch;
use super::defects::{HIDDEN_FACTOR, Residuals, Scratch};
use crate::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::element::Trace;
use crate::element::quadrature::edge_rule;
use crate::error::Error;
use crate::problem::{Sampled, Side, UNBOUNDED};

/// A quantity that is continuous for a true mode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Jump {
    /// The normal flux or traction; for a plate, Kirchhoff's shear force.
    Flux,
    /// The derivative along the edge.
    Slope,
    /// The bending moment about the edge.
    Moment,
}

impl Jump {
    pub fn of(trace: Trace) -> &'static [Self] {
        match trace {
            Trace::Continuous => &[Self::Flux],
            Trace::Below | Trace::Full => &[Self::Flux, Self::Slope],
            Trace::Smooth => &[Self::Flux, Self::Moment],
        }
    }

    /// Between cells of these stiffnesses, for an energy with this many derivatives.
    #[inline]
    pub fn weight(self, derivatives: i32, spacing: f64, [own, other]: [f64; 2]) -> f64 {
        match self {
            Self::Slope => spacing * own.min(other),
            Self::Flux if derivatives == 2 => spacing.powi(3) / own.max(other),
            Self::Flux | Self::Moment => spacing / own.max(other),
        }
    }

    /// Whether a boundary condition sets it to zero.
    fn vanishes_on(self, side: &Side) -> bool {
        matches!(
            (self, side),
            (Self::Slope, Side::Fixed) | (Self::Moment, Side::Supported) | (Self::Flux | Self::Moment, Side::Free)
        )
    }
}

/// One edge, as a cell sees it.
struct Edge {
    ends: [Point; 2],
    length: f64,
    /// Counter-clockwise round the cell.
    tangent: Point,
    /// Opposite for the two cells.
    sign: f64,
    trace: Trace,
    order: usize,
    first_node: usize,
    cell_nodes: usize,
}

impl Edge {
    #[inline]
    fn node(&self, i: usize) -> usize {
        if self.first_node + i == self.cell_nodes { 0 } else { self.first_node + i }
    }

    /// At the nodes, column after column. The two cells of an edge get opposite values from a true mode.
    #[inline]
    fn evaluate(&self, jump: Jump, traces: &[Buffer; 5], points: usize, values: &mut [f64]) {
        let [tx, ty] = self.tangent;
        let [x, y, further @ ..] = traces;
        for (column, values) in values.chunks_exact_mut(points).enumerate() {
            let at = |trace: &Buffer, i: usize| trace.column(column)[self.node(i)];
            let form =
                |shares: [f64; 3], i: usize| (0..3).map(|part| shares[part] * at(&further[part], i)).sum::<f64>();
            for (i, value) in values.iter_mut().enumerate() {
                *value = match jump {
                    Jump::Flux => ty * at(x, i) - tx * at(y, i),
                    Jump::Slope => tx * at(&further[0], i) + ty * at(&further[1], i),
                    Jump::Moment => self.sign * form([ty * ty, -tx * ty, tx * tx], i),
                };
            }
            if jump == Jump::Flux && self.trace == Trace::Smooth {
                for (i, slopes) in self.trace.differentiation(self.order).column_iter().enumerate() {
                    let twist = form([tx * ty, (ty * ty - tx * tx) / 2.0, -tx * ty], i);
                    add_scaled(values, -twist / self.length, slopes.as_slice());
                }
            }
        }
    }
}

impl Residuals<'_> {
    pub(super) fn measure_edges(&self, cell: CellId, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let (partition, polynomials) = (&self.space.partition, &self.space.shape(cell).polynomials);
        let (mesh, trace, width) = (&partition.mesh, polynomials.trace, self.batch.width());
        for (&id, (first_node, order)) in mesh.cell_edges(cell).iter().zip(polynomials.edges()) {
            let ends @ [from, to] = mesh.edge_points(id);
            let sign = if mesh.edge_cells(id).0 == cell { 1.0 } else { -1.0 };
            let (length, weights) = (geometry::distance(from, to), &trace.rule(order).weights);
            let tangent = geometry::sub(to, from).map(|x| sign * x / length);
            let cell_nodes = polynomials.traces().nrows();
            let edge = Edge { ends, length, tangent, sign, trace, order, first_node, cell_nodes };
            for &jump in Jump::of(trace) {
                let Some(side) = self.problem.side(partition, id) else {
                    let room = report.next_flux(weights.len());
                    edge.evaluate(jump, &scratch.traces, weights.len(), room);
                    for (i, weight) in weights.iter().enumerate() {
                        let root = (weight * length).sqrt();
                        room[i..].iter_mut().step_by(weights.len()).for_each(|value| *value *= root);
                    }
                    continue;
                };
                let is_loaded = jump == Jump::Flux && matches!(side, Side::Loaded { .. });
                if is_loaded || jump.vanishes_on(side) {
                    let [defect, nodal, _] = &mut scratch.edge;
                    nodal.reshape(weights.len(), width);
                    edge.evaluate(jump, &scratch.traces, weights.len(), nodal.columns_mut(0..width));
                    interpolate(&edge, width, |column, i| nodal.column(column)[i], defect);
                    self.add_load(side, &edge, scratch, report)?;
                    let weight =
                        jump.weight(self.problem.derivatives(), report.facts.spacing, [report.facts.stiffness; 2]);
                    (0..width).for_each(|column| {
                        report.add(Part::Jump, column, weight * sum_of_squares(scratch.edge[0].column(column)))
                    });
                }
            }
        }
        Ok(())
    }

    /// Adds γu or −λγu to the defect of a Robin or Steklov edge.
    fn add_load(&self, side: &Side, edge: &Edge, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let Side::Loaded { matrix, coefficient } = side else { return Ok(()) };
        let ([defect, values, loaded], batch, nodes) = (&mut scratch.edge, self.batch, &edge_rule(edge.order).nodes);
        interpolate(edge, batch.width(), |column, i| scratch.local.column(column)[edge.node(i)], values);
        let hidden =
            coefficient.enclose(&edge.ends, edge.order, &mut scratch.samples.scratch).unresolved.min(UNBOUNDED);
        let (load, _) = scratch.samples.load_edge(coefficient, edge.ends, nodes)?;
        loaded.zero(nodes.len(), batch.width());
        for &(function, source, value) in &batch.couplings {
            let factor = if *matrix == Matrix::Mass { -value } else { Complex64::from(f64::from(function == source)) };
            batch.multiply(function, factor, source, |to, factor, from| {
                add_scaled(loaded.column_mut(to), factor, values.column(from))
            });
        }
        add_product(batch, load, loaded, defect);
        for column in 0..batch.width() {
            let product = sum_of_squares(loaded.column(column)) * sum_of_squares(values.column(column));
            report.add(Part::Consistency, column, HIDDEN_FACTOR * hidden * product.sqrt());
        }
        Ok(())
    }
}

/// From the nodes of an edge to its Gauss points, times their root weights.
fn interpolate(edge: &Edge, width: usize, at_node: impl Fn(usize, usize) -> f64, target: &mut Buffer) {
    let (table, weights): (&DMatrix<f64>, _) = (edge.trace.interpolation(edge.order), &edge_rule(edge.order).weights);
    target.zero(weights.len(), width);
    for (column, node) in (0..width).flat_map(|column| (0..table.nrows()).map(move |node| (column, node))) {
        let value = at_node(column, node);
        for (point, sum) in target.column_mut(column).iter_mut().enumerate() {
            *sum += value * table[(node, point)] * (edge.length * weights[point]).sqrt();
        }
    }
}

/// Adds the load, or its conjugate for a dual mode, times the values.
fn add_product(batch: &Batch, load: Sampled, values: &Buffer, defect: &mut Buffer) {
    for (side, functions) in batch.sides.iter().enumerate() {
        for (function, point) in
            functions.clone().flat_map(|function| (0..values.column(0).len()).map(move |point| (function, point)))
        {
            let factor = if side == 0 { load.at(point) } else { load.at(point).conj() };
            batch.multiply(function, factor, function, |to, factor, from| {
                defect.column_mut(to)[point] += factor * values.column(from)[point]
            });
        }
    }
}

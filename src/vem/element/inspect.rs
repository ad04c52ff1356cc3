//! The matrices of an element that assembly does not need. They are computed again for a caller who asks.

use nalgebra::DMatrix;
use polymode_meshes::Point;

use super::c1;
use super::cell::ScaledCell;
use super::projections::solve_neumann;
use super::projectors::{LocalProjectors, Operator};
use super::trace::Trace;

impl LocalProjectors {
    /// The elliptic projection, with a row for each unknown: in H² for the C¹ element, and in H¹ for the others.
    pub fn elliptic(&self) -> Option<DMatrix<f64>> {
        // The L² projection differs from it only in the moments that are unknowns, and never in the mean.
        let value = self.image(Operator::Value);
        if self.interior_unknowns == 0 {
            return Some(value.into_owned());
        }
        let mut elliptic = if self.polynomials.trace == Trace::C1 {
            c1::inspect::elliptic(self)?
        } else {
            let both_axes = self.block(Operator::Gradient(0)).start..self.block(Operator::Gradient(1)).end;
            let mut loads =
                self.polynomials.derivatives().rows_range(1..) * self.images().columns_range(both_axes).transpose();
            solve_neumann(&self.polynomials, &mut loads)?;
            loads.transpose().insert_column(0, 0.0)
        };
        elliptic.set_column(0, &value.column(0));
        Some(elliptic)
    }

    /// The unknowns (rows) of each of the cell's polynomials.
    pub fn polynomial_unknowns(&self, cell: &ScaledCell) -> DMatrix<f64> {
        if self.polynomials.trace == Trace::C1 {
            return c1::inspect::polynomial_unknowns(self, cell);
        }
        let traces = self.polynomials.traces();
        let mut unknowns = traces.into_owned().resize_vertically(self.unknowns(), 0.0);
        unknowns.rows_range_mut(traces.nrows()..).fill_diagonal(1.0);
        unknowns
    }

    /// The traces of the basis functions (rows) on the cell's edge at `place`, at the points of its own rule.
    pub fn edge_values(&self, cell: &ScaledCell, place: usize) -> DMatrix<f64> {
        let trace = self.polynomials.trace;
        let count = self.polynomials.traces().nrows();
        let at_nodes = match trace {
            Trace::C1 => c1::inspect::node_values(self, cell),
            _ => DMatrix::identity(self.unknowns(), count),
        };
        let (first, order) = self.polynomials.edges().nth(place).expect("the cell has this edge");
        let table = trace.at_rule(order, cell.edges().nth(place).expect("the cell has this edge").rule(order));
        let nodes: Vec<_> = (first..first + table.nrows()).map(|node| node % count).collect();
        at_nodes.select_columns(&nodes) * &*table
    }

    /// For each unknown on the cell's boundary: its point, and whether it is a derivative there and not a value.
    pub fn boundary_unknowns(&self, cell: &ScaledCell) -> Vec<(Point, bool)> {
        let polynomials = &self.polynomials;
        if polynomials.trace == Trace::C1 {
            let functionals = c1::functionals(cell, polynomials.spacing()).into_iter();
            return functionals.map(|(point, [of_value, ..])| (point, of_value == 0.0)).collect();
        }
        let sides = polynomials.edge_orders.iter().zip(cell.edges());
        sides.flat_map(|(&order, edge)| polynomials.trace.points(order, edge)).map(|point| (point, false)).collect()
    }
}

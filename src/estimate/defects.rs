//! By how much modes fail a second-order equation, on a cell and on its edges.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::{Defects, Part, Report};
use polymode_meshes::{CellId, EdgeId, geometry};
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::batch::Batch;
use super::resolution::{Hidden, Resolution};
use super::strong::{SOURCE, Setting, StrongForm};
use crate::buffer::{Buffer, add_scaled, sum_of_squares};
use crate::element::quadrature::edge_rule;
use crate::element::{Operator, Trace, count_below};
use crate::error::Error;
use crate::problem::{Problem, Sampled, Samples, Side, Term};
use crate::space::Space;

/// The error bar takes a quarter of an estimate, and must keep the whole of a first-order perturbation.
const HIDDEN_FACTOR: f64 = 4.0;

pub(super) struct SecondOrder<'a> {
    pub problem: &'a Problem,
    pub space: &'a Space,
    pub resolution: &'a Resolution,
    pub batch: &'a Batch,
}

#[derive(Default)]
pub(super) struct Scratch {
    samples: Samples,
    /// The constant material that `samples` holds.
    loaded: Option<u32>,
    unknowns: Vec<u32>,
    local: Buffer,
    form: StrongForm,
    /// The flux along each axis, at the boundary nodes.
    traces: [Buffer; 2],
    /// The same for the gradient, if the element is broken.
    slopes: [Buffer; 2],
    /// On one boundary edge, at its Gauss points: the defect, u, and u or −λu.
    edge: [Buffer; 3],
}

impl Defects for SecondOrder<'_> {
    type Scratch = Scratch;
    type Error = Error;

    fn groups(&self) -> &[usize] {
        &self.batch.groups
    }

    fn flux_points(&self, edge: EdgeId) -> usize {
        let trace = self.problem.element.trace();
        trace.nodes(self.space.partition.edge_order(edge)) + trace.vertex_nodes()
    }

    fn is_broken(&self) -> bool {
        self.problem.element.trace() != Trace::Continuous
    }

    fn cells_per_task(&self) -> usize {
        (256 / self.space.partition.max_order().pow(2)).max(8)
    }

    fn measure(&self, cell: CellId, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let Self { problem, space, batch, .. } = *self;
        let Scratch { samples, loaded, unknowns, local, form, traces, slopes, .. } = scratch;
        let material = problem.material(&space.partition, cell);
        let constant = material.fields.constant.then_some(space.partition.material[cell.index()]);
        if std::mem::replace(loaded, constant) != constant || constant.is_none() {
            samples.load(&material.fields, space.points(cell))?;
        }
        space.list_unknowns(cell, unknowns);
        batch.columns().gather(unknowns, local);
        let setting = Setting { shape: space.shape(cell), scale: space.frame(cell).scale, samples, batch };
        let polynomials = &setting.shape.polynomials;
        let (spacing, stiffness) = (space.diameter(cell) / polynomials.order as f64, samples.bounds.stiffness);
        (report.facts.spacing, report.facts.stiffness) = (spacing, stiffness);

        form.start(&setting, local);
        form.add(&setting, &material.terms, true);
        add_energies(&setting, form, &material.terms, report);
        form.add(&setting, &material.terms, false);
        form.subtract_divergence(&setting);
        let weight = polynomials.rule.area * setting.scale.powi(2) / stiffness;
        for (column, [flux, source]) in form.missed.iter().enumerate() {
            let residual = source + sum_of_squares(form.targets[SOURCE].column(column));
            report.add(Part::Residual, column, weight * spacing * spacing * residual);
            report.add(Part::Consistency, column, weight * flux);
        }
        if let Some(hidden) = self.resolution.hidden(cell) {
            add_hidden(&setting, form, hidden, report);
        }
        for (trace, flux) in traces.iter_mut().zip(&form.targets) {
            let trace = trace.reshape(polynomials.traces().nrows(), batch.width());
            multiply(trace, polynomials.traces(), flux.view(), Product::AB, 1.0, false);
        }
        for (axis, slope) in slopes.iter_mut().enumerate().filter(|_| self.is_broken()) {
            let (block, nodes, images) =
                (setting.shape.block(Operator::Slope(axis)), polynomials.traces(), form.images.view());
            let slope = slope.reshape(nodes.nrows(), batch.width());
            multiply(
                slope,
                nodes.columns(0, block.len()),
                images.rows_range(block),
                Product::AB,
                setting.scale.recip(),
                false,
            );
        }
        self.measure_edges(cell, scratch, report)
    }
}

impl SecondOrder<'_> {
    fn measure_edges(&self, cell: CellId, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let (partition, polynomials) = (&self.space.partition, &self.space.shape(cell).polynomials);
        let (nodes, is_broken, width) =
            (polynomials.traces().nrows(), polynomials.trace != Trace::Continuous, self.batch.width());
        for (&edge, (start, order)) in partition.mesh.cell_edges(cell).iter().zip(polynomials.edges()) {
            let [from, to] = partition.mesh.edge_points(edge);
            let ([dx, dy], length) = (geometry::sub(to, from), geometry::distance(from, to));
            let outward = if partition.mesh.edge_cells(edge).0 == cell { 1.0 / length } else { -1.0 / length };
            let node = |i: usize| if start + i == nodes { 0 } else { start + i };
            let [x, y] = &scratch.traces;
            let flux =
                |column: usize, i: usize| outward * (dy * x.column(column)[node(i)] - dx * y.column(column)[node(i)]);
            let [along_x, along_y] = &scratch.slopes;
            let slope = |column: usize, i: usize| {
                outward * (dx * along_x.column(column)[node(i)] + dy * along_y.column(column)[node(i)])
            };
            let weights = &polynomials.trace.rule(order).weights;
            match self.problem.side(partition, edge) {
                Some(Side::Fixed) => {
                    let factor = report.facts.spacing * report.facts.stiffness * length;
                    for column in (0..width).filter(|_| is_broken) {
                        let squares = weights.iter().enumerate().map(|(i, weight)| weight * slope(column, i).powi(2));
                        report.add(Part::Jump, column, factor * squares.sum::<f64>());
                    }
                }
                None => {
                    let mut fill = |value: &dyn Fn(usize, usize) -> f64| {
                        let room = report.next_flux(weights.len());
                        for (i, weight) in weights.iter().enumerate() {
                            let root = (weight * length).sqrt();
                            (0..width).for_each(|column| room[column * weights.len() + i] = root * value(column, i));
                        }
                    };
                    fill(&flux);
                    if is_broken {
                        fill(&slope);
                    }
                }
                Some(side) => {
                    let [defect, values, _] = &mut scratch.edge;
                    let table = polynomials.trace.interpolation(order);
                    interpolate(table, order, length, width, flux, defect);
                    interpolate(table, order, length, width, |column, i| scratch.local.column(column)[node(i)], values);
                    self.measure_condition(side, [from, to], order, scratch, report)?;
                }
            }
        }
        Ok(())
    }

    fn measure_condition(
        &self,
        side: &Side,
        ends: [geometry::Point; 2],
        order: usize,
        scratch: &mut Scratch,
        report: &mut Report,
    ) -> Result<(), Error> {
        let ([defect, values, loaded], batch) = (&mut scratch.edge, self.batch);
        if let Side::Loaded { matrix, coefficient } = side {
            let hidden = coefficient.enclose(&ends, order, &mut scratch.samples.scratch).unresolved.min(1e100);
            let (load, _) = scratch.samples.load_edge(coefficient, ends, &edge_rule(order).nodes)?;
            loaded.zero(edge_rule(order).nodes.len(), batch.width());
            for &(function, source, value) in &batch.couplings {
                let factor =
                    if *matrix == Matrix::Mass { -value } else { Complex64::from(f64::from(function == source)) };
                batch.multiply(function, factor, source, |to, factor, from| {
                    add_scaled(loaded.column_mut(to), factor, values.column(from))
                });
            }
            add_load(batch, load, loaded, defect);
            for column in 0..batch.width() {
                let product = sum_of_squares(loaded.column(column)) * sum_of_squares(values.column(column));
                report.add(Part::Consistency, column, HIDDEN_FACTOR * hidden * product.sqrt());
            }
        }
        let weight = report.facts.spacing / report.facts.stiffness;
        (0..batch.width())
            .for_each(|column| report.add(Part::Jump, column, weight * sum_of_squares(defect.column(column))));
        Ok(())
    }
}

/// From the nodes of an edge to its Gauss points, times their root weights.
fn interpolate(
    table: &DMatrix<f64>,
    order: usize,
    length: f64,
    width: usize,
    at_node: impl Fn(usize, usize) -> f64,
    target: &mut Buffer,
) {
    let weights = &edge_rule(order).weights;
    target.zero(weights.len(), width);
    for (column, node) in (0..width).flat_map(|column| (0..table.nrows()).map(move |node| (column, node))) {
        let value = at_node(column, node);
        for (point, sum) in target.column_mut(column).iter_mut().enumerate() {
            *sum += value * table[(node, point)] * (length * weights[point]).sqrt();
        }
    }
}

fn add_load(batch: &Batch, load: Sampled, values: &Buffer, defect: &mut Buffer) {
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

/// `form` has the principal terms only.
fn add_energies(
    Setting { shape, scale, samples, batch }: &Setting,
    form: &StrongForm,
    terms: &[Term],
    report: &mut Report,
) {
    let (area, order) = (shape.polynomials.rule.area, shape.polynomials.order);
    let [alpha, beta] = [Operator::Remainder, Operator::MassRemainder].map(|rest| {
        terms.iter().find(|term| term.trial == rest).map_or(0.0, |term| samples.coefficient(term.coefficient).at(0).re)
    });
    for column in 0..batch.width() {
        let image = |operator| &form.images.column(column)[shape.block(operator)];
        let slopes = [0, 1].map(|axis| image(Operator::Slope(axis)));
        let work =
            |axis: usize| slopes[axis].iter().zip(form.targets[axis].column(column)).map(|(a, b)| a * b).sum::<f64>();
        report.totals(column).energy += area * scale * (work(0) + work(1));
        let of_degree = |degree| {
            slopes.iter().map(|slope| sum_of_squares(&slope[count_below(degree)..count_below(degree + 1)])).sum()
        };
        report.facts.decay.add(order, batch.emphasis[column], of_degree);
        let [rest, rest_of_mass] =
            [Operator::Remainder, Operator::MassRemainder].map(|rest| area * sum_of_squares(image(rest)));
        let (rest_of_mass, totals) = (scale * scale * rest_of_mass, report.totals(column));
        totals.stabilized_energy += alpha * rest;
        totals.stabilized_mass += beta * rest_of_mass;
        // A small α or β hides a remainder from the discrete form, but not from the error.
        let mass = batch.moduli[column] * beta.max(samples.bounds.density) * rest_of_mass;
        report.add(Part::Consistency, column, alpha.max(samples.bounds.stiffness) * rest + mass);
    }
}

/// What a feature between the quadrature points can do to the eigenvalue.
fn add_hidden(Setting { shape, scale, batch, .. }: &Setting, form: &StrongForm, hidden: &Hidden, report: &mut Report) {
    for column in 0..batch.width() {
        let square =
            |operator| shape.polynomials.rule.area * sum_of_squares(&form.images.column(column)[shape.block(operator)]);
        let gradient = square(Operator::Slope(0)) + square(Operator::Slope(1));
        let value = scale * scale * square(Operator::Value);
        let change = hidden.diffusion * gradient
            + hidden.convection * (gradient * value).sqrt()
            + (hidden.reaction + batch.moduli[column] * hidden.density) * value;
        report.add(Part::Consistency, column, HIDDEN_FACTOR * change);
    }
}

//! By how much modes fail their equation on a cell.

use polymode_estimators::{Defects, Part, Report};
use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply};

use super::batch::Batch;
use super::edges::Jump;
use super::resolution::{Hidden, Resolution};
use super::strong::{Setting, StrongForm, TESTS, principal_tests};
use crate::buffer::{Buffer, sum_of_squares};
use crate::element::{Operator, Trace, degree_range};
use crate::error::Error;
use crate::problem::{Coefficient, Problem, Samples, Term};
use crate::space::{Gatherer, Space};

/// The error bar takes a quarter of an estimate, and must keep the whole of a first-order perturbation.
pub(super) const HIDDEN_FACTOR: f64 = 4.0;

pub(super) struct Residuals<'a> {
    pub problem: &'a Problem,
    pub space: &'a Space,
    pub resolution: &'a Resolution,
    pub batch: &'a Batch,
}

#[derive(Default)]
pub(super) struct Scratch {
    pub samples: Samples,
    gatherer: Gatherer,
    pub local: Buffer,
    form: StrongForm,
    /// At the boundary nodes: the flux along each axis; then the three moments, or a broken element's gradient.
    pub traces: [Buffer; 5],
    /// On one boundary edge: the defect, and two for the steps towards it.
    pub edge: [Buffer; 3],
}

impl Defects for Residuals<'_> {
    type Scratch = Scratch;
    type Error = Error;

    fn groups(&self) -> &[usize] {
        &self.batch.groups
    }

    fn flux_points(&self, edge: EdgeId) -> usize {
        self.space.trace.rule(self.space.partition.edge_order(edge)).nodes.len()
    }

    fn jump_kinds(&self) -> usize {
        Jump::of(self.space.trace).len()
    }

    #[inline]
    fn jump_weight(&self, kind: usize, spacing: f64, stiffnesses: [f64; 2]) -> f64 {
        Jump::of(self.space.trace)[kind].weight(self.problem.derivatives(), spacing, stiffnesses)
    }

    fn cells_per_task(&self) -> usize {
        (256 / self.space.partition.max_order().pow(2)).max(8)
    }

    fn measure(&self, cell: CellId, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let Self { problem, space, batch, .. } = *self;
        let Scratch { samples, gatherer, local, form, traces, .. } = scratch;
        let material = problem.material(&space.partition, cell);
        samples.load_material(space.partition.material[cell.index()], &material.fields, space.points(cell))?;
        gatherer.gather(space, cell, batch.columns(), local);
        let (shape, scale, derivatives) = (space.shape(cell), space.frame(cell).scale, problem.derivatives());
        let (setting, polynomials) = (Setting { shape, scale, samples, batch, derivatives }, &shape.polynomials);
        let (spacing, stiffness) = (scale * polynomials.spacing(), samples.bounds.stiffness);
        (report.facts.spacing, report.facts.stiffness) = (spacing, stiffness);
        report.facts.anisotropy = samples.bounds.anisotropy;

        form.start(&setting, local);
        form.add(&setting, &material.terms, true);
        add_energies(&setting, form, &material.terms, report);
        form.add(&setting, &material.terms, false);
        form.subtract_divergence(&setting);
        let weight = polynomials.rule.area * scale * scale / stiffness;
        let [for_source, for_flux, for_moment] =
            if derivatives == 2 { [spacing.powi(4), spacing * spacing, 1.0] } else { [spacing * spacing, 1.0, 0.0] };
        for (column, [source, flux, moment]) in form.missed.iter().enumerate() {
            let residual = source + sum_of_squares(form.targets[0].column(column));
            report.add(Part::Residual, column, weight * for_source * residual);
            report.add(Part::Consistency, column, weight * (for_flux * flux + for_moment * moment));
        }
        if let Some(hidden) = self.resolution.hidden(cell) {
            add_hidden(&setting, form, &material.terms, hidden, report);
        }

        let nodes = polynomials.traces();
        for (trace, target) in traces.iter_mut().zip(&form.targets[1..principal_tests(derivatives).end]) {
            multiply(trace.reshape(nodes.nrows(), batch.width()), nodes, target.view(), Product::AB, 1.0, false);
        }
        let is_broken = matches!(space.trace, Trace::Below | Trace::Full);
        for (axis, slope) in traces[2..4].iter_mut().enumerate().filter(|_| is_broken) {
            let (block, images) = (shape.block(Operator::Slope(axis)), form.images.view());
            let slope = slope.reshape(nodes.nrows(), batch.width());
            multiply(slope, nodes.columns(0, block.len()), images.rows_range(block), Product::AB, scale.recip(), false);
        }
        self.measure_edges(cell, scratch, report)
    }
}

/// `form` has the principal terms only.
fn add_energies(
    &Setting { shape, scale, samples, batch, derivatives }: &Setting,
    form: &StrongForm,
    terms: &[Term],
    report: &mut Report,
) {
    let (area, bounds) = (shape.polynomials.rule.area, &samples.bounds);
    let factor = |matrix, operator: Operator| {
        let is_it = |term: &&Term| term.matrix == matrix && term.trial.position() == operator.position();
        terms.iter().find(is_it).map_or(0.0, |term| term.factor)
    };
    let (alpha, beta) = (factor(Matrix::Stiffness, Operator::Remainder), factor(Matrix::Mass, Operator::MassRemainder));
    let unit = if derivatives == 2 { scale.recip() } else { 1.0 };
    for column in 0..batch.width() {
        let image = |operator| &form.images.column(column)[shape.block(operator)];
        let work = |test: usize| {
            image(TESTS[test]).iter().zip(form.targets[test].column(column)).map(|(a, b)| a * b).sum::<f64>()
        };
        let of_degree = |degree| {
            principal_tests(derivatives).map(|test| sum_of_squares(&image(TESTS[test])[degree_range(0, degree)])).sum()
        };
        report.facts.decay.add(shape.polynomials.order, batch.emphasis[column], of_degree);
        let rest = bounds.stiffness * area * unit * unit * sum_of_squares(image(Operator::Remainder));
        let rest_of_mass = bounds.density * area * scale * scale * sum_of_squares(image(Operator::MassRemainder));
        let totals = report.totals(column);
        totals.energy += area * scale * unit * principal_tests(derivatives).map(work).sum::<f64>();
        totals.stabilized_energy += alpha * rest;
        totals.remainder_energy += rest;
        totals.stabilized_mass += beta * rest_of_mass;
        // A small α or β hides a remainder from the discrete form, but not from the error.
        let missed = alpha.max(1.0) * rest + batch.moduli[column] * beta.max(1.0) * rest_of_mass;
        report.add(Part::Consistency, column, missed);
    }
}

/// What a feature between the quadrature points can do to the eigenvalue.
fn add_hidden(
    Setting { shape, scale, batch, .. }: &Setting,
    form: &StrongForm,
    terms: &[Term],
    hidden: &Hidden,
    report: &mut Report,
) {
    let per_component = batch.width() / batch.components;
    for term in terms {
        let Coefficient::Field(field) = term.coefficient else { continue };
        for column in 0..per_component {
            let norm = |operator: Operator, component: usize| {
                let image = &form.images.column(component * per_component + column)[shape.block(operator)];
                (shape.polynomials.rule.area * sum_of_squares(image)).sqrt() * scale.powi(1 - operator.derivatives())
            };
            let factor = term.factor.abs() * if term.matrix == Matrix::Mass { batch.moduli[column] } else { 1.0 };
            let change =
                hidden[field] * factor * norm(term.trial, term.components[0]) * norm(term.test, term.components[1]);
            report.add(Part::Consistency, column, HIDDEN_FACTOR * change);
        }
    }
}

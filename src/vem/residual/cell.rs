//! The residual and the consistency indicator of a cell.

use polymode_estimators::effectivity::{FIRST_ORDER_WEIGHT, OSCILLATION_WEIGHT};
use polymode_estimators::{Defects, Part, Report};
use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;

use super::batch::Batch;
use super::edges::EdgeResiduals;
use super::jump::Jump;
use super::strong_form::{Cell, StrongForm, TESTS, principal_quantities};
use crate::error::Error;
use crate::vem::buffer::{dot, sum_of_squares};
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::element::{Operator, Trace, degree_range};
use crate::vem::form::{BoundaryCondition, Operand, Problem, Samples, Source};

pub(crate) struct Residuals<'a> {
    problem: &'a Problem,
    space: &'a Space,
    batch: &'a Batch,
    /// For each cell and coefficient, the height of what the quadrature may miss. Empty lists stand for zeros.
    hidden: &'a [Vec<f64>],
    /// What is compared across an edge, for all fields.
    jumps: Vec<Jump>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    samples: Samples,
    form: StrongForm,
    edges: EdgeResiduals,
}

impl<'a> Residuals<'a> {
    pub fn new(problem: &'a Problem, space: &'a Space, batch: &'a Batch, hidden: &'a [Vec<f64>]) -> Self {
        Self { problem, space, batch, hidden, jumps: Jump::all(problem, space) }
    }
}

impl Defects for Residuals<'_> {
    type Scratch = Scratch;
    type Error = Error;

    fn groups(&self) -> &[usize] {
        &self.batch.groups
    }

    fn jump_kinds(&self) -> usize {
        self.jumps.len()
    }

    #[inline]
    fn twin(&self, edge: EdgeId) -> Option<EdgeId> {
        self.space.mesh.seam.twin(edge).map(|(twin, _)| twin)
    }

    #[inline]
    fn jump_points(&self, kind: usize, edge: EdgeId) -> usize {
        let nodes = self.jumps[kind].nodes;
        nodes.trace.rule(nodes.order(self.space.mesh.edge_order(edge))).nodes.len()
    }

    #[inline]
    fn jump_weight(&self, kind: usize, _column: usize, spacing: f64, stiffnesses: [f64; 2]) -> f64 {
        self.jumps[kind].weight(spacing, stiffnesses)
    }

    fn cells_per_task(&self) -> usize {
        (256 / self.space.mesh.max_order().pow(2)).max(8)
    }

    fn measure(&self, id: CellId, scratch: &mut Scratch, report: &mut Report) -> Result<(), Error> {
        let Self { problem, space, batch, .. } = *self;
        let Scratch { samples, form, edges } = scratch;
        let material = problem.material(&space.mesh, id);
        samples.load_unless_held(space.mesh.material[id.index()], material, space.points(id))?;
        let cell = Cell { id, space, scale: space.frame(id).scale, terms: &material.terms, batch };
        let polynomials = &cell.projectors(0).polynomials;
        report.facts.spacing = cell.scale * polynomials.spacing();
        report.facts.stiffness = samples.weighted_stiffness();
        report.facts.diameter_over_area = polynomials.diameter / (cell.scale * polynomials.rule.area);
        report.facts.contrast = samples.radial.contrast * samples.bounds.stiffness / samples.bounds.least_stiffness;

        form.start(&cell);
        form.add(&cell, samples, true);
        let [on_all, on_remainder] = factors_of_curves(problem, &cell);
        let safeguard = FIRST_ORDER_WEIGHT.max(report.facts.contrast) * on_remainder;
        report.facts.contrast *= on_all;
        // The projected divergence of a flow is zero, and the stabilization holds the rest. So a pressure adds nothing.
        let fields = || (0..space.fields()).filter(|&field| cell.projectors(field).polynomials.trace != Trace::None);
        fields().for_each(|field| add_energies(&cell, field, samples, form, safeguard, report));
        form.add(&cell, samples, false);
        fields().for_each(|field| add_residual(&cell, field, form, report));
        if let Some(hidden) = self.hidden.get(id.index()).filter(|hidden| !hidden.is_empty()) {
            add_hidden(&cell, form, hidden, samples.radial.middle, report);
        }
        edges.measure(problem, &cell, &self.jumps, form, samples, report)
    }
}

/// Adds (h/k)² ‖source − div flux‖² / ‖K‖ to the residual, and the oscillation of the flux to the consistency. A
/// problem of fourth order has two more powers of h/k on each, and the oscillation of the moment.
fn add_residual(cell: &Cell, field: usize, form: &mut StrongForm, report: &mut Report) {
    let local = cell.projectors(field);
    let equation = &mut form.equations[field];
    equation.subtract_divergence(local, cell.scale);
    let spacing = report.facts.spacing;
    let weight = local.polynomials.rule.area * cell.scale * cell.scale / report.facts.stiffness;
    let [for_source, for_flux, for_moment] = match local.polynomials.trace.derivatives() {
        2 => [spacing.powi(4), spacing * spacing, 1.0],
        _ => [spacing * spacing, 1.0, 0.0],
    };
    for (column, [source, flux, moment]) in equation.oscillation.iter().enumerate() {
        let residual = source + sum_of_squares(equation.polynomial[0].column(column));
        report.add(Part::Residual, column, weight * for_source * residual);
        let oscillation = weight * (for_flux * flux + for_moment * moment);
        report.add_weighted(Part::Consistency, column, oscillation, OSCILLATION_WEIGHT * report.facts.contrast);
    }
}

/// The factors on the constants of a cell that has a curved edge which is not fixed: on all, and on that of the stabilization.
///
/// On a curve a polynomial differs from its trace, by a defect that is orthogonal to degree k − 2. The defect's energy is
/// error in full, and the stabilization and the jumps each see only a part of it. A Robin or Steklov term, or the reaction
/// of a roller, also pairs the defect with the mode's part of degree k − 1, while the stabilization has only its square, of
/// degree k + 1. Legendre coefficients two degrees apart differ by about k².
fn factors_of_curves(problem: &Problem, cell: &Cell) -> [f64; 2] {
    let mesh = &cell.space.mesh;
    let is_loaded = |own: &BoundaryCondition| own.edge_term().is_some() || *own == BoundaryCondition::Roller;
    let of_curve = |&edge: &EdgeId| match problem.conditions(mesh, edge).iter().any(is_loaded) {
        true => mesh.order(cell.id).pow(2).max(2),
        false => 2,
    };
    let curves = mesh.cell_edges(cell.id).iter().filter(|&&edge| mesh.bend(edge).is_some());
    let factor = curves.filter(|&&edge| !problem.is_fixed(mesh, edge)).map(of_curve).max();
    factor.map_or([1.0; 2], |factor| [2.0, factor as f64])
}

/// Adds the stabilization's energy to the consistency, and notes the energies and the decay of the coefficients.
/// `form` must hold the terms of highest order only.
fn add_energies(cell: &Cell, field: usize, samples: &Samples, form: &StrongForm, safeguard: f64, report: &mut Report) {
    let Cell { scale, batch, .. } = *cell;
    let local = cell.projectors(field);
    let area = local.polynomials.rule.area;
    let factor = |matrix| {
        let mut own = cell.terms.iter().filter(|term| term.is_stabilization() && term.fields() == [field; 2]);
        own.find(|term| term.matrix == matrix).map_or(0.0, |term| term.factor)
    };
    let [alpha, beta] = [Matrix::Stiffness, Matrix::Mass].map(factor);
    let unit = if local.polynomials.trace.derivatives() == 2 { scale.recip() } else { 1.0 };
    let (images, tested) = (&form.functions[field].images, &form.equations[field].polynomial);
    let principal = principal_quantities(local);
    let blocks = TESTS.map(|test| local.block(test));
    let (remainder, mass_remainder) = (local.block(Operator::Remainder), local.block(Operator::MassRemainder));
    for column in 0..batch.width() {
        let images = images.column(column);
        let mut work = 0.0;
        for quantity in principal.clone() {
            work += dot(&images[blocks[quantity].clone()], tested[quantity].column(column));
        }
        let of_degree = |degree| {
            blocks[principal.clone()]
                .iter()
                .map(|block| sum_of_squares(&images[degree_range(block.start, degree)]))
                .sum()
        };
        report.facts.decay.add(local.polynomials.order, batch.smoothness_weights[column], of_degree);
        let energy = samples.weighted_stiffness() * area * unit * unit * sum_of_squares(&images[remainder.clone()]);
        let density = samples.bounds.density * samples.radial.middle;
        let mass = density * area * scale * scale * sum_of_squares(&images[mass_remainder.clone()]);
        let totals = report.totals(column);
        totals.energy += area * scale * unit * work;
        totals.stabilized_energy += alpha * energy;
        totals.remainder_energy += energy;
        totals.stabilized_mass += beta * mass;
        // A small α or β hides a remainder from the discrete form, but not from the error.
        let remainder = alpha.max(1.0) * energy + batch.moduli[column] * beta.max(1.0) * mass;
        report.add_weighted(Part::Consistency, column, remainder, safeguard);
    }
}

/// A feature of height H between the quadrature points changes a term by at most H ‖trial‖ ‖test‖.
pub(super) fn add_hidden(cell: &Cell, form: &StrongForm, hidden: &[f64], radius: f64, report: &mut Report) {
    for term in cell.terms {
        let Source::Formula(coefficient) = term.coefficient else { continue };
        for column in 0..cell.batch.width() {
            let norm = |Operand { field, operator }: Operand| {
                let local = cell.projectors(field);
                let square = sum_of_squares(&form.functions[field].images.column(column)[local.block(operator)]);
                (local.polynomials.rule.area * square).sqrt() * cell.scale.powi(1 - operator.derivatives())
            };
            let factor = term.factor.abs() * if term.matrix == Matrix::Mass { cell.batch.moduli[column] } else { 1.0 };
            let change = hidden[coefficient.0]
                * radius.powi(1 + term.radial_power)
                * factor
                * norm(term.trial)
                * norm(term.test);
            report.add(Part::Consistency, column, FIRST_ORDER_WEIGHT * change);
        }
    }
}

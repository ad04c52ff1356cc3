//! The indicators of a waveguide, whose first two fields add up to a vector e = r + ∇a, and whose third is a scalar p.
//!
//! The error of e splits into a rotation and a gradient. With F = (ε + λ)e + ∇p there are three defects: of
//! K curl rot e = F, which measures the rotation's error; of div F = 0, which measures that of ∇p; and of the equation that
//! p tests, which measures that of the gradient in e. In the eigenvalue's error, each of the last two meets the other one
//! of the dual. They are weighted by 1/s and by s, with s about |ε + λ|, so that η·η* holds both products.

use std::ops::Range;

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::effectivity::{FIRST_ORDER_WEIGHT, OSCILLATION_WEIGHT};
use polymode_estimators::{Defects, Part, Report};
use polymode_meshes::{CellId, EdgeId};

use super::batch::Batch;
use super::cell::add_hidden;
use super::strong_form::{Cell, StrongForm};
use crate::error::Error;
use crate::vem::buffer::{Buffer, sum_of_squares};
use crate::vem::dofs::Space;
use crate::vem::edge::Edge;
use crate::vem::element::{Operator, degree_range};
use crate::vem::form::{Guide, Problem, Samples, signed_modulus};
use crate::vem::quadrature::gauss;

const R: usize = 0;
const A: usize = 1;
const P: usize = 2;

/// The three defects, which are also the kinds of jump.
const ROTATION: usize = 0;
const SOURCE: usize = 1;
const DISPLACEMENT: usize = 2;

pub(super) struct CurlResiduals<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    space: &'a Space,
    batch: &'a Batch,
    hidden: &'a [Vec<f64>],
    /// For each column: its λ, and whether it is of a dual mode.
    columns: Vec<(Complex64, bool)>,
}

impl<'a> CurlResiduals<'a> {
    pub fn new(
        problem: &'a Problem,
        guide: &'a Guide,
        space: &'a Space,
        batch: &'a Batch,
        hidden: &'a [Vec<f64>],
    ) -> Self {
        let own = batch.couplings.iter().filter(|(function, source, _)| function == source);
        let parts = 1 + usize::from(batch.is_complex);
        let columns = own.flat_map(|&(function, _, value)| vec![(value, function >= batch.sides[0].end); parts]);
        Self { problem, guide, space, batch, hidden, columns: columns.collect() }
    }

    /// The weight of each squared defect, in a cell with the first of these signed |ε|, beside one with the second.
    fn weights(&self, column: usize, [own, other]: [f64; 2]) -> [f64; 3] {
        let (value, is_dual) = self.columns[column];
        let s = (value + own).norm().max((value + self.guide.densest()).norm()).max(self.problem.scales.gap);
        // The primal defect is one of εe, and the dual one of e.
        let divisor = if is_dual { 1.0 } else { own.abs() * own.abs().max(other.abs()) };
        [self.guide.wavenumber.powi(2), s.recip(), s / divisor]
    }

    fn add_inside(&self, cell: &Cell, form: &StrongForm, report: &mut Report) {
        let polynomials = &cell.projectors(0).polynomials;
        let per_axis = polynomials.derivatives().ncols() / 2;
        let along = |axis: usize, of: &Buffer| {
            let derivative = polynomials.derivatives().columns(axis * per_axis, per_axis).tr_mul(&of.view());
            derivative.resize_vertically(polynomials.len(), 0.0) / cell.scale
        };
        let [[_, fx, fy, rotation, ..], [source, dx, dy, ..]] = [R, P].map(|field| &form.equations[field].polynomial);
        let defects = [
            (ROTATION, along(1, rotation) + fx.view()),
            (ROTATION, along(0, rotation) - fy.view()),
            (SOURCE, along(0, fx) + along(1, fy)),
            (DISPLACEMENT, along(0, dx) + along(1, dy) - source.view()),
        ];
        let (area, square) = (polynomials.rule.area * cell.scale.powi(2), report.facts.spacing.powi(2));
        for column in 0..self.batch.width() {
            let weights = self.weights(column, [report.facts.stiffness; 2]);
            let [[_, of_f, _], [of_source, of_d, _]] = [R, P].map(|field| form.equations[field].oscillation[column]);
            let sum: f64 = defects.iter().map(|(kind, own)| weights[*kind] * own.column(column).norm_squared()).sum();
            report.add(Part::Residual, column, area * square * (sum + weights[DISPLACEMENT] * of_source));
            let oscillation = weights[SOURCE] * of_f + weights[DISPLACEMENT] * of_d;
            report.add_weighted(Part::Consistency, column, area * oscillation, OSCILLATION_WEIGHT);
        }
    }

    /// Adds the remainders to the consistency, and notes the energies and the decay of the coefficients.
    fn add_energies(&self, cell: &Cell, form: &StrongForm, report: &mut Report) {
        let polynomials = &cell.projectors(0).polynomials;
        for (column, &(_, is_dual)) in self.columns.iter().enumerate() {
            let inverse = self.weights(column, [report.facts.stiffness; 2])[SOURCE];
            // The dual's F has ε∇p.
            let for_p = inverse * if is_dual { report.facts.stiffness.powi(2) } else { 1.0 };
            // The weighted squares of e and of ∇p, in some rows of an operator's block.
            let squares = |operator: Operator, rows: Range<usize>| {
                let [r, a, p] = [R, A, P].map(|field| {
                    &form.functions[field].images.column(column)[cell.projectors(field).block(operator)][rows.clone()]
                });
                r.iter().zip(a).map(|(r, a)| (r + a).powi(2)).sum::<f64>() / inverse + for_p * sum_of_squares(p)
            };
            let of_degree =
                |degree| (0..2).map(|axis| squares(Operator::Gradient(axis), degree_range(0, degree))).sum::<f64>();
            report.facts.decay.add(polynomials.order, self.batch.smoothness_weights[column], of_degree);
            let remainder = squares(Operator::Remainder, 0..cell.projectors(R).block(Operator::Remainder).len());
            let (remainder, totals) = (polynomials.rule.area * remainder, report.totals(column));
            totals.energy += polynomials.rule.area * (0..polynomials.order).map(of_degree).sum::<f64>();
            totals.stabilized_energy += self.problem.method.alpha * remainder / 2.0;
            totals.remainder_energy += remainder;
            report.add_weighted(Part::Consistency, column, remainder, FIRST_ORDER_WEIGHT);
        }
    }

    /// Hands in the cell's side of each inner edge. On a magnetic wall, all three quantities must vanish.
    fn add_edges(&self, cell: &Cell, form: &StrongForm, basis: &mut Buffer, report: &mut Report) {
        let mesh = &self.space.mesh;
        let edges = mesh.cell_edges(cell.id).iter().zip(Edge::around(mesh, cell.id));
        for (&id, edge) in edges.filter(|&(&id, _)| !self.problem.is_fixed(mesh, id)) {
            let rule = gauss(self.jump_points(0, id));
            let points: Vec<_> = edge.points(rule).collect();
            self.space.tabulate(cell.id, &points, cell.projectors(0).polynomials.len(), basis);
            let trace = |field: usize, quantity: usize, share: &dyn Fn([f64; 2]) -> f64| {
                let mut values: DMatrix<f64> = basis.view() * form.equations[field].polynomial[quantity].view();
                for (mut row, (t, weight)) in values.row_iter_mut().zip(rule.pairs()) {
                    row *= share(edge.tangent(t)) * (weight * edge.speed(t)).sqrt();
                }
                values
            };
            let outward = |field: usize| trace(field, 1, &|[_, y]| y) + trace(field, 2, &|[x, _]| -x);
            let sign = if mesh.runs_backwards(cell.id, id) { -1.0 } else { 1.0 };
            for (kind, values) in [trace(R, 3, &|_| sign), outward(R), outward(P)].into_iter().enumerate() {
                if mesh.is_wall(id) {
                    for (column, own) in values.column_iter().enumerate() {
                        let weight = self.jump_weight(kind, column, report.facts.spacing, [report.facts.stiffness; 2]);
                        let safeguard = report.facts.jump_safeguard(edge.length());
                        report.add_weighted(Part::Jump, column, weight * own.norm_squared(), safeguard);
                    }
                    continue;
                }
                let room = report.next_jump(points.len());
                room.copy_from_slice(values.as_slice());
                if let Some(phase) = self.problem.phase_to_original(mesh, id) {
                    self.batch.rotate(room, phase);
                }
            }
        }
    }
}

impl Defects for CurlResiduals<'_> {
    type Scratch = (Samples, StrongForm, Buffer);
    type Error = Error;

    fn groups(&self) -> &[usize] {
        &self.batch.groups
    }

    fn jump_kinds(&self) -> usize {
        3
    }

    fn twin(&self, edge: EdgeId) -> Option<EdgeId> {
        self.space.mesh.seam.twin(edge).map(|(twin, _)| twin)
    }

    fn jump_points(&self, _kind: usize, edge: EdgeId) -> usize {
        self.space.mesh.edge_order(edge) + 1
    }

    fn jump_weight(&self, kind: usize, column: usize, spacing: f64, permittivities: [f64; 2]) -> f64 {
        spacing * self.weights(column, permittivities)[kind]
    }

    fn cells_per_task(&self) -> usize {
        16
    }

    fn measure(
        &self,
        id: CellId,
        (samples, form, basis): &mut Self::Scratch,
        report: &mut Report,
    ) -> Result<(), Error> {
        let Self { problem, space, batch, .. } = *self;
        let material = problem.material(&space.mesh, id);
        samples.load_unless_held(space.mesh.material[id.index()], material, space.points(id))?;
        let cell = Cell { id, space, scale: space.frame(id).scale, terms: &material.terms, batch };
        let polynomials = &cell.projectors(0).polynomials;
        report.facts.spacing = cell.scale * polynomials.spacing();
        report.facts.stiffness = signed_modulus(samples.middle(material.roles.permittivity.expect("a guide has one")));
        report.facts.diameter_over_area = polynomials.diameter / (cell.scale * polynomials.rule.area);
        report.facts.contrast = 1.0;

        form.start(&cell);
        form.add(&cell, samples, true);
        form.add(&cell, samples, false);
        self.add_energies(&cell, form, report);
        self.add_inside(&cell, form, report);
        if let Some(hidden) = self.hidden.get(id.index()).filter(|hidden| !hidden.is_empty()) {
            add_hidden(&cell, form, hidden, 1.0, report);
        }
        self.add_edges(&cell, form, basis, report);
        Ok(())
    }
}

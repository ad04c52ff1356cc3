//! The residual, consistency and jump indicators on polyhedra.
//!
//! The residual has the weight (L/k)², and a jump L²/(k·t), where t is the cell's width along the face's normal. For a
//! cube, L and t are its diameter. On a thin cell, the indicators take for L the least width, so that marking is not held
//! up by cells that are thin where the mode is rough. The error bar takes the widths in the directions in which the mode is
//! least like a polynomial.

use nalgebra::DMatrix;
use polymode_estimators::effectivity::{FIRST_ORDER_WEIGHT, OSCILLATION_WEIGHT};
use polymode_estimators::{CellFacts, Indicators, Part, Squares, Totals};
use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, FaceId};
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, product};
use rayon::prelude::*;

use super::basis::{count_below, degree_range};
use super::element::SolidProjectors;
use super::face::Face;
use super::space::SolidSpace;
use super::strong_form::{StrongForm, add_weighted, times_negated_value};
use crate::error::Error;
use crate::vem::buffer::sum_of_squares;
use crate::vem::element::{Operator, count_below as plane_count_below};
use crate::vem::form::{BoundaryCondition, Operand, Problem, Samples, Source, Term};
use crate::vem::residual::Batch;

/// A width is this many standard deviations, which for a cube gives its diameter.
const WIDTH: f64 = 6.0;
/// From this aspect ratio on, it matters across which axes a cell is split.
const ELONGATED: f64 = 2.5;
/// Sums follow the tasks, so their size must not depend on the threads. At order k a task has this over k³ cells.
const CELLS_PER_TASK: usize = 256;

struct Residuals<'a> {
    problem: &'a Problem,
    space: &'a SolidSpace,
    batch: &'a Batch,
    groups: usize,
}

/// What one cell gives.
#[derive(Default)]
struct Measured {
    facts: CellFacts,
    /// For each group.
    squares: Vec<Squares>,
    /// The L² of the indicators, and for each group that of the error bar.
    least_width: f64,
    widths: Vec<f64>,
    /// For each face, field and column: the outward flux in the face's first `flux_count` polynomials.
    fluxes: Vec<f64>,
    flux_count: usize,
}

/// `hidden` has, for each cell and coefficient, the height of what the quadrature may miss.
pub(super) fn indicators(
    problem: &Problem,
    space: &SolidSpace,
    batch: &Batch,
    hidden: &[Vec<f64>],
) -> Result<Indicators, Error> {
    let groups = batch.groups.last().map_or(1, |last| last + 1);
    let residuals = Residuals { problem, space, batch, groups };
    let grain = (CELLS_PER_TASK / space.mesh.orders.iter().map(|&k| usize::from(k).pow(3)).max().unwrap_or(1)).max(2);
    let task = |cells: Vec<usize>| {
        let (mut samples, mut totals) = (Samples::default(), vec![Totals::default(); groups]);
        let measure = |cell: usize| {
            residuals.measure(CellId::new(cell), hidden.get(cell).map_or(&[], Vec::as_slice), &mut samples, &mut totals)
        };
        let measured = cells.into_iter().map(measure).collect::<Result<Vec<_>, _>>()?;
        Ok((measured, totals))
    };
    let tasks: Vec<Result<_, Error>> = (0..space.mesh.cell_count()).into_par_iter().chunks(grain).map(task).collect();
    let (mut measured, mut totals) = (Vec::new(), vec![Totals::default(); groups]);
    for outcome in tasks {
        let (cells, sums) = outcome?;
        measured.extend(cells);
        totals.iter_mut().zip(&sums).for_each(|(total, sum)| total.add(sum));
    }
    let with_jumps = |cell: usize| residuals.with_jumps(CellId::new(cell), &measured);
    let squares: Vec<_> = (0..measured.len()).into_par_iter().with_min_len(grain).flat_map_iter(with_jumps).collect();
    Ok(Indicators::from_squares(squares, totals, measured.iter().map(|own| own.facts).collect()))
}

fn add(squares: &mut Squares, part: Part, plain: f64, safeguarded: f64) {
    squares.parts[part as usize] += plain;
    squares.safeguarded += safeguarded;
}

impl Residuals<'_> {
    fn measure(
        &self,
        cell: CellId,
        hidden: &[f64],
        samples: &mut Samples,
        totals: &mut [Totals],
    ) -> Result<Measured, Error> {
        let Self { problem, space, batch, .. } = *self;
        let (own, scale, material) =
            (space.projectors(cell), space.classes.scale(cell), space.mesh.material_of(problem, cell));
        space.load(problem, cell, samples)?;
        let (stiffness, volume) = (samples.bounds.stiffness, space.volume(cell));
        let contrast = stiffness / samples.bounds.least_stiffness;
        let facts = CellFacts { stiffness, contrast, ..CellFacts::default() };
        let mut measured = Measured { facts, squares: vec![Squares::default(); self.groups], ..Measured::default() };

        let fields = space.gather(cell, batch.columns());
        let mut form = StrongForm::new(own, scale, batch, &fields, material.is_constant);
        form.add(&material.terms, samples, true);
        self.measure_gradients(cell, &form, &mut measured, totals);
        let alpha = material.terms.iter().find(|term| term.is_stabilization()).map_or(0.0, |term| term.factor);
        for root in fields.iter().flat_map(|field| own.remainders(field)) {
            for (&group, column) in batch.groups.iter().zip(root.as_slice().chunks_exact(root.nrows())) {
                let energy = stiffness * scale * sum_of_squares(column);
                totals[group].stabilized_energy += alpha * energy;
                totals[group].remainder_energy += energy;
                // A small α hides a remainder from the discrete form, but not from the error.
                let remainder = alpha.max(1.0) * energy;
                add(
                    &mut measured.squares[group],
                    Part::Consistency,
                    remainder,
                    FIRST_ORDER_WEIGHT.max(contrast) * remainder,
                );
            }
        }

        form.add(&material.terms, samples, false);
        form.subtract_divergence();
        for (column, (&group, [source, flux])) in batch.groups.iter().zip(&form.oscillation).enumerate() {
            let square = source + form.quantities.iter().map(|own| own[0].column(column).norm_squared()).sum::<f64>();
            let residual = volume * square / (stiffness * own.order.pow(2) as f64);
            let squares = &mut measured.squares[group];
            add(squares, Part::Residual, measured.least_width * residual, contrast * measured.widths[group] * residual);
            let oscillation = volume * flux / stiffness;
            add(squares, Part::Consistency, oscillation, OSCILLATION_WEIGHT * contrast * oscillation);
        }
        if !hidden.is_empty() {
            material.terms.iter().for_each(|term| self.add_hidden(cell, term, hidden, &form, &mut measured));
        }

        // Only the flux of a dual mode has a part of degree k, from the convection.
        measured.flux_count = plane_count_below(own.order + batch.sides.len() - 1);
        for ((&id, face), trace) in space.mesh.cell_faces(cell).iter().zip(&own.faces).zip(&own.traces) {
            let outward = |[_, x, y, z]: &[DMatrix<f64>; 4]| {
                let normal = x.zip_zip_map(y, z, |x, y, z| face.normal.dot(&Point3::new(x, y, z)));
                product(trace.rows(0, measured.flux_count), normal.as_view(), Product::AB)
            };
            let fluxes: Vec<_> = form.quantities.iter().map(outward).collect();
            fluxes.iter().for_each(|flux| measured.fluxes.extend_from_slice(flux.as_slice()));
            if space.mesh.is_boundary(id) {
                self.add_boundary(cell, (id, face), fluxes, &fields, samples, &mut measured)?;
            }
        }
        Ok(measured)
    }

    /// Notes the energies, the decay of the coefficients, and the widths. `form` must hold only the principal terms.
    fn measure_gradients(&self, cell: CellId, form: &StrongForm, measured: &mut Measured, totals: &mut [Totals]) {
        let (own, scale) = (self.space.projectors(cell), self.space.classes.scale(cell));
        let starts = [0, 1, 2].map(|axis| own.block(Operator::Gradient(axis)).start);
        // For each group and principal axis, the energy in the top two degrees of the derivative along that axis.
        let mut roughness = vec![Point3::zeros(); self.groups];
        for (images, [_, flux @ ..]) in form.images.iter().zip(&form.quantities) {
            for (column, &group) in self.batch.groups.iter().enumerate() {
                let gradient = |i: usize| Point3::from(starts.map(|start| images[(start + i, column)]));
                let work = |i: usize| gradient(i).dot(&Point3::from_fn(|axis, _| flux[axis][(i, column)]));
                totals[group].energy +=
                    own.shape.volume * scale * scale * (0..count_below(own.order)).map(work).sum::<f64>();
                let of_degree = |degree| degree_range(degree).map(|i| gradient(i).norm_squared()).sum();
                measured.facts.decay.add(own.order, self.batch.smoothness_weights[column], of_degree);
                for i in count_below(own.order.saturating_sub(2))..count_below(own.order) {
                    roughness[group] += own.shape.axes.tr_mul(&gradient(i)).map(|slope| slope * slope);
                }
            }
        }
        if own.order > 1 && own.shape.aspect_ratio() > ELONGATED {
            measured.facts.decay.along = self.variation(own, form);
        }
        let widths = own.shape.deviations.map(|sigma| (WIDTH * scale * sigma).powi(2));
        let mean = |rough: &Point3| if rough.sum() > 0.0 { widths.dot(rough) / rough.sum() } else { widths[0] };
        (measured.least_width, measured.widths) = (widths[2], roughness.iter().map(mean).collect());
    }

    /// For each principal axis, the root of Σ ‖σ ∂g‖² along it, where g is the top degree of the gradient.
    fn variation(&self, own: &SolidProjectors, form: &StrongForm) -> [f32; 3] {
        let (top, below, per_axis) = (degree_range(own.order - 1), degree_range(own.order - 2), count_below(own.order));
        [0, 1, 2].map(|axis| {
            let direction = own.shape.axes.column(axis) * own.shape.deviations[axis];
            let block =
                |i: usize| own.derivatives.view((top.start, i * per_axis + below.start), (top.len(), below.len()));
            let derivative: DMatrix<f64> = (0..3).map(|i| block(i) * direction[i]).sum();
            let mut sum = 0.0;
            for (images, i) in form.images.iter().flat_map(|images| (0..3).map(move |i| (images, i))) {
                let gradient = images.rows(own.block(Operator::Gradient(i)).start + top.start, top.len());
                let slopes = product(derivative.as_view(), gradient, Product::AtB);
                let weighted = slopes.column_iter().zip(&self.batch.smoothness_weights);
                sum += weighted.map(|(slopes, weight)| weight * slopes.norm_squared()).sum::<f64>();
            }
            sum.sqrt() as f32
        })
    }

    /// A feature of height H between the quadrature points changes a term by at most H ‖trial‖ ‖test‖.
    fn add_hidden(&self, cell: CellId, term: &Term, hidden: &[f64], form: &StrongForm, measured: &mut Measured) {
        let Source::Formula(coefficient) = term.coefficient else { return };
        let (own, scale) = (self.space.projectors(cell), self.space.classes.scale(cell));
        let height = hidden[coefficient.0] * term.factor.abs() * own.shape.volume * scale.powi(3 - term.derivatives());
        for (column, &group) in self.batch.groups.iter().enumerate() {
            let norm =
                |Operand { field, operator }| form.images[field].column(column).rows_range(own.block(operator)).norm();
            let factor = if term.matrix == Matrix::Mass { self.batch.moduli[column] } else { 1.0 };
            let change = FIRST_ORDER_WEIGHT * height * factor * norm(term.trial) * norm(term.test);
            add(&mut measured.squares[group], Part::Consistency, change, measured.facts.contrast * change);
        }
    }

    /// Adds by how much the `fluxes` of the fields miss the conditions on a boundary face.
    fn add_boundary(
        &self,
        cell: CellId,
        (id, face): (FaceId, &Face),
        mut fluxes: Vec<DMatrix<f64>>,
        fields: &[DMatrix<f64>],
        samples: &mut Samples,
        measured: &mut Measured,
    ) -> Result<(), Error> {
        let Self { problem, space, batch, .. } = *self;
        let area = face.area * space.classes.scale(cell).powi(2);
        match space.mesh.conditions(problem, id)[0] {
            BoundaryCondition::Dirichlet => return Ok(()),
            BoundaryCondition::Roller => {
                let normal: DMatrix<f64> = fluxes.iter().zip(face.normal.iter()).map(|(flux, n)| flux * *n).sum();
                fluxes.iter_mut().zip(face.normal.iter()).for_each(|(flux, n)| *flux -= &normal * *n);
            }
            _ => {}
        }
        for (field, matrix, gamma) in space.mesh.face_terms(problem, id) {
            let corners: Vec<[f64; 3]> = space.mesh.face_points(id).map(Into::into).collect();
            let height = gamma.enclose(&corners, space.mesh.order(cell), &mut samples.scratch).unresolved;
            let (sampled, range) = samples.evaluate(gamma, space.face_points(cell, face))?;
            let values = face.values(&fields[field]);
            let values = if matrix == Matrix::Mass { times_negated_value(batch, values.as_view()) } else { values };
            fluxes[field] = face.class.plane.polynomials.inside(measured.flux_count) * &fluxes[field];
            for (side, functions) in batch.sides.iter().enumerate() {
                let weight = |point| if side == 1 { sampled.at(point).conj() } else { sampled.at(point) };
                add_weighted(batch, functions.clone(), &mut fluxes[field], values.as_view(), weight);
            }
            // What the face's points may miss of γ. A pole has no height, so that of the samples stands for it.
            let height = if height.is_finite() { height } else { range.largest() };
            for (column, &group) in batch.groups.iter().enumerate().filter(|_| height > 0.0) {
                let modulus = if matrix == Matrix::Mass { batch.moduli[column].max(f64::MIN_POSITIVE) } else { 1.0 };
                let change = FIRST_ORDER_WEIGHT * height * area * values.column(column).norm_squared() / modulus;
                add(&mut measured.squares[group], Part::Consistency, change, change);
            }
        }
        let weight = area / (measured.facts.stiffness * self.thickness(cell, &face.normal));
        for (column, &group) in batch.groups.iter().enumerate() {
            let square = weight * fluxes.iter().map(|flux| flux.column(column).norm_squared()).sum::<f64>();
            let safeguarded = measured.facts.contrast * measured.widths[group] * square;
            add(&mut measured.squares[group], Part::Jump, measured.least_width * square, safeguarded);
        }
        Ok(())
    }

    /// k·t.
    fn thickness(&self, cell: CellId, normal: &Point3) -> f64 {
        let own = self.space.projectors(cell);
        own.order as f64 * WIDTH * self.space.classes.scale(cell) * own.shape.deviation_along(normal)
    }

    /// A cell's squares with its share of the jumps. A jump has the smaller of its two cells' weights.
    fn with_jumps(&self, cell: CellId, measured: &[Measured]) -> Vec<Squares> {
        let Self { space, batch, .. } = *self;
        let (mesh, own) = (&space.mesh, &measured[cell.index()]);
        let columns = space.fields() * batch.width();
        let mut squares = own.squares.clone();
        for (&id, face) in mesh.cell_faces(cell).iter().zip(&space.projectors(cell).faces) {
            let Some(neighbour) = mesh.neighbour(cell, id) else { continue };
            let other = &measured[neighbour.index()];
            let [first, second] = [cell, neighbour].map(|cell| {
                let Measured { fluxes, flux_count, .. } = &measured[cell.index()];
                let place = mesh.cell_faces(cell).partition_point(|&known| known < id);
                fluxes[place * columns * flux_count..][..columns * flux_count].chunks_exact(*flux_count)
            });
            let thicknesses = [cell, neighbour].map(|cell| self.thickness(cell, &face.normal));
            let weight = |[a, b]: [f64; 2]| (a / thicknesses[0]).min(b / thicknesses[1]);
            // Each cell takes half of the jump.
            let factor =
                0.25 * face.area * space.classes.scale(cell).powi(2) / own.facts.stiffness.max(other.facts.stiffness);
            for ((a, b), &group) in first.zip(second).zip(batch.groups.iter().cycle()) {
                let shared = a.len().min(b.len());
                let sum: f64 = a.iter().zip(b).map(|(a, b)| (a + b).powi(2)).sum();
                let square = factor * (sum + sum_of_squares(&a[shared..]) + sum_of_squares(&b[shared..]));
                let safeguard = own.facts.contrast * weight([own.widths[group], other.widths[group]]);
                add(
                    &mut squares[group],
                    Part::Jump,
                    weight([own.least_width, other.least_width]) * square,
                    safeguard * square,
                );
            }
        }
        squares
    }
}

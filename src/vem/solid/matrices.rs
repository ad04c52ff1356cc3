//! The two forms on one polyhedron: as matrices, with a row for each trial function, and on given functions.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, Matrix3};
use polymode_meshes::CellId;
use polymode_meshes::solid::Point3;
use polymode_pencils::Matrix;
use polymode_pencils::dense::{Product, multiply, product};

use super::element::SolidProjectors;
use super::space::SolidSpace;
use crate::error::Error;
use crate::vem::assemble::{CellIntegrals, FormSums, Integrand, add_products};
use crate::vem::buffer::Buffer;
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Columns;
use crate::vem::element::Operator;
use crate::vem::form::{NumericalRangeBounds, Problem, Sampled, Samples, Term};

/// At order 1, the matrices of this many classes are kept for their copies. At higher orders copies follow each other.
const CACHE_SLOTS: usize = 61;
/// Scales count as equal if they differ only in so many of their last bits, as those of the cells of a grid do.
const ROUNDED_BITS: u32 = 8;
const TESTS: [Operator; 4] = [Operator::Value, Operator::Gradient(0), Operator::Gradient(1), Operator::Gradient(2)];

/// The class, the bits of the scale, and the material for which some matrices hold.
type Key = (usize, u64, u32);

pub(super) struct SolidMatrices<'a> {
    problem: &'a Problem,
    space: &'a SolidSpace,
    integrands: &'a [Integrand],
    /// How many real matrices make one integrand: its real part, and perhaps its imaginary part.
    parts: usize,
    samples: Samples,
    cache: Vec<(Option<Key>, Vec<Buffer>)>,
    bounds: NumericalRangeBounds,
}

impl<'a> SolidMatrices<'a> {
    pub fn new(problem: &'a Problem, space: &'a SolidSpace, integrands: &'a [Integrand], parts: usize) -> Self {
        let slots = if space.mesh.max_order() == 1 { CACHE_SLOTS } else { 1 };
        let cache = vec![(None, vec![Buffer::default(); integrands.len() * parts]); slots];
        Self {
            problem,
            space,
            integrands,
            parts,
            samples: Samples::default(),
            cache,
            bounds: NumericalRangeBounds::EMPTY,
        }
    }

    fn integrate(&mut self, cell: CellId, scale: f64, slot: usize) -> Result<(), Error> {
        let Self { problem, space, parts, .. } = *self;
        let (own, material) = (space.projectors(cell), space.mesh.material_of(problem, cell));
        space.load(problem, cell, &mut self.samples)?;
        self.bounds.add_cell(&self.samples.bounds, scale * own.shape.diameter / own.order as f64, &problem.scales);
        let table = (!material.is_constant).then(|| own.inside());
        let (size, mut stabilization) = (own.unknowns(), None);
        for (index, matrix) in self.cache[slot].1.iter_mut().enumerate() {
            let (integrand, fields) = (self.integrands[index / parts], space.fields());
            let part = integrand.part(index % parts);
            matrix.zero(fields * size, fields * size);
            let mut matrix = matrix.view_mut();
            for pair @ [trial, test] in (0..fields * fields).map(|i| [i / fields, i % fields]) {
                let terms = material.terms.iter().filter(|term| integrand.has(term, pair));
                let mut block = matrix.view_mut((trial * size, test * size), (size, size));
                for term in terms.clone().filter(|term| term.is_stabilization()) {
                    let factor = term.factor * scale * part(self.samples.of_term(term).at(0));
                    if factor != 0.0 {
                        block.zip_apply(stabilization.get_or_insert_with(|| own.stabilization()), |sum, s| {
                            *sum += factor * s
                        });
                    }
                }
                for operator in TESTS {
                    let terms = terms.clone().filter(|term| term.test.operator == operator);
                    let sampled = terms.map(|term| (term, self.samples.of_term(term)));
                    add_tested(block.as_view_mut(), own, scale, sampled, part, table.as_ref());
                }
            }
        }
        Ok(())
    }

    /// Adds ∮ γ Πu Πv̄ over the cell's Robin and Steklov faces.
    fn add_face_terms(&mut self, cell: CellId, slot: usize) -> Result<(), Error> {
        let Self { problem, space, parts, .. } = *self;
        let (own, scale) = (space.projectors(cell), space.classes.scale(cell));
        for (&id, face) in space.mesh.cell_faces(cell).iter().zip(&own.faces) {
            for (field, matrix, gamma) in space.mesh.face_terms(problem, id) {
                let (gamma, range) = self.samples.evaluate(gamma, space.face_points(cell, face))?;
                self.bounds.add_edge(matrix, &range);
                let polynomials = &face.class.plane.polynomials;
                let values = product(polynomials.inside(polynomials.len()), face.projection(), Product::ABt);
                for (index, target) in self.cache[slot].1.iter_mut().enumerate() {
                    let integrand = self.integrands[index / parts];
                    if integrand.matrix() != matrix {
                        continue;
                    }
                    let weight = |point| scale * scale * face.area * integrand.part(index % parts)(gamma.at(point));
                    let products = weighted_products(values.as_view(), values.as_view(), weight);
                    let first = field * own.unknowns();
                    for (&column, products) in face.unknowns.iter().zip(products.column_iter()) {
                        let target = &mut target.column_mut(first + column)[first..];
                        face.unknowns.iter().zip(products.iter()).for_each(|(&row, own)| target[row] += own);
                    }
                }
            }
        }
        Ok(())
    }
}

impl CellIntegrals for SolidMatrices<'_> {
    fn start_family(&mut self, _size: usize) {}

    fn list_unknowns(&mut self, cell: CellId, unknowns: &mut Vec<u32>) {
        self.space.dofs.list(cell, unknowns);
    }

    fn compute(&mut self, cell: CellId, _unknowns: &[u32]) -> Result<&[Buffer], Error> {
        let Self { problem, space, .. } = *self;
        let (mesh, class) = (&space.mesh, space.classes.class(cell));
        let has_face_terms =
            problem.has_edge_terms() && mesh.cell_faces(cell).iter().any(|&face| mesh.is_boundary(face));
        let turned = space.dofs.turned(cell);
        let has_copies = mesh.material_of(problem, cell).is_constant && !has_face_terms && turned.is_empty();
        let scale = (space.classes.scale(cell).to_bits() + (1 << (ROUNDED_BITS - 1))) >> ROUNDED_BITS << ROUNDED_BITS;
        let key = has_copies.then_some((class, scale, mesh.material[cell.index()]));
        let slot = class % self.cache.len();
        if key.is_none() || self.cache[slot].0 != key {
            self.cache[slot].0 = key;
            self.integrate(cell, f64::from_bits(scale), slot)?;
            if has_face_terms {
                self.add_face_terms(cell, slot)?;
            }
            self.cache[slot].1.iter_mut().for_each(|matrix| turn(matrix.view_mut(), &turned));
        }
        Ok(&self.cache[slot].1)
    }

    fn bounds(self) -> NumericalRangeBounds {
        self.bounds
    }
}

/// Adds the terms that share a test operator, with one product. `table` has the polynomials at the quadrature points.
fn add_tested<'a>(
    mut block: DMatrixViewMut<f64>,
    own: &SolidProjectors,
    scale: f64,
    terms: impl Iterator<Item = (&'a Term, Sampled<'a>)>,
    part: fn(num_complex::Complex64) -> f64,
    table: Option<&DMatrix<f64>>,
) {
    let mut sum = None;
    for (term, coefficient) in terms {
        if matches!(coefficient, Sampled::Constant(value) if part(value) == 0.0) {
            continue;
        }
        let [trial, test] = [term.trial, term.test].map(|operand| own.image(operand.operator));
        let (sum, _, used) =
            sum.get_or_insert_with(|| (DMatrix::zeros(test.nrows(), test.ncols()), term.test.operator, 0));
        *used = if table.is_some() { test.ncols() } else { (*used).max(trial.ncols().min(test.ncols())) };
        let measure = term.factor * own.shape.volume * scale.powi(3 - term.derivatives());
        if let (Sampled::Varying(_), Some(table)) = (coefficient, table) {
            let [left, right] = [trial, test].map(|image| table.columns(0, image.ncols()));
            let moments = weighted_products(left, right, |point| part(coefficient.at(point)));
            multiply(sum.as_view_mut(), trial, moments.as_view(), Product::AB, measure, true);
        } else {
            let (count, factor) = (trial.ncols().min(test.ncols()), measure * part(coefficient.at(0)));
            sum.columns_mut(0, count).zip_apply(&trial.columns(0, count), |sum, own| *sum += factor * own);
        }
    }
    let Some((sum, test, used)) = sum else { return };
    let picked = if test == Operator::Value { own.moments() } else { 0 };
    block.columns_range_mut(own.unknowns() - picked..).zip_apply(&sum.columns(0, picked), |sum, own| *sum += own);
    multiply(
        block,
        sum.columns_range(picked..used),
        own.image(test).columns_range(picked..used),
        Product::ABt,
        1.0,
        true,
    );
}

/// leftᵀ · diag(weight) · right.
fn weighted_products(left: DMatrixView<f64>, right: DMatrixView<f64>, weight: impl Fn(usize) -> f64) -> DMatrix<f64> {
    let weights = nalgebra::DVector::from_fn(right.nrows(), |point, _| weight(point));
    let mut weighted = right.into_owned();
    weighted.column_iter_mut().for_each(|mut column| column.component_mul_assign(&weights));
    product(left, weighted.as_view(), Product::AtB)
}

/// Takes the rows and columns at these places from the components along x, y and z to those along their frames.
fn turn(mut matrix: DMatrixViewMut<f64>, turned: &[(usize, &Matrix3<f64>)]) {
    let size = matrix.nrows() / 3;
    for is_row in [true, false] {
        for (&(place, frame), other) in turned.iter().flat_map(|own| (0..3 * size).map(move |other| (own, other))) {
            let at = |axis: usize| if is_row { (axis * size + place, other) } else { (other, axis * size + place) };
            let components = frame.tr_mul(&Point3::from_fn(|axis, _| matrix[at(axis)]));
            (0..3).for_each(|axis| matrix[at(axis)] = components[axis]);
        }
    }
}

/// Adds a cell's share of both forms on the `columns`, from their strains and without the matrices.
pub(super) fn add_forms(
    problem: &Problem,
    space: &SolidSpace,
    cell: CellId,
    columns: Columns,
    samples: &mut Samples,
    sums: &mut FormSums,
) -> Result<(), Error> {
    let (own, scale, material) =
        (space.projectors(cell), space.classes.scale(cell), space.mesh.material_of(problem, cell));
    let fields = space.gather(cell, columns);
    let images: Vec<_> =
        fields.iter().map(|field| product(own.images.as_view(), field.as_view(), Product::AtB)).collect();
    let table = (!material.is_constant).then(|| own.inside());
    space.load(problem, cell, samples)?;
    for term in &material.terms {
        let coefficient = samples.of_term(term);
        if term.is_stabilization() {
            let weight = |_| term.factor * scale * coefficient.at(0);
            own.remainders(&fields[term.trial.field])
                .for_each(|root| add_products(sums, Matrix::Stiffness, &root, &root, weight));
            continue;
        }
        let both = [term.trial, term.test].map(|operand| images[operand.field].rows_range(own.block(operand.operator)));
        let [trial, test] = match (coefficient, &table) {
            (Sampled::Varying(_), Some(table)) => both.map(|image| table.columns(0, image.nrows()) * image),
            _ => both.map(|image| image.rows(0, both[0].nrows().min(both[1].nrows())).into_owned()),
        };
        let measure = term.factor * own.shape.volume * scale.powi(3 - term.derivatives());
        add_products(sums, term.matrix, &trial, &test, |row| measure * coefficient.at(row));
    }
    for (&id, face) in space.mesh.cell_faces(cell).iter().zip(&own.faces) {
        for (field, matrix, gamma) in space.mesh.face_terms(problem, id) {
            let values = face.values(&fields[field]);
            let (gamma, _) = samples.evaluate(gamma, space.face_points(cell, face))?;
            add_products(sums, matrix, &values, &values, |point| scale * scale * face.area * gamma.at(point));
        }
    }
    Ok(())
}

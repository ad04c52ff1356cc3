//! The two forms on given functions, without the matrices.
//!
//! xᴴAx sums entries that may be far larger than the result, as when a slender beam moves almost rigidly. Forming
//! each cell's strains first, and then their products, has only the square root of that cancellation.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::{Matrix, Vectors};
use rayon::prelude::*;

use crate::error::Error;
use crate::vem::buffer::Buffer;
use crate::vem::discrete::{DiscreteSpace, OrderedMesh};
use crate::vem::dofs::{Columns, Space};
use crate::vem::edge::Edge;
use crate::vem::form::{Problem, Sampled, Samples};

/// Sums follow the tasks, so their size must not depend on the threads.
const CELLS_PER_TASK: usize = 64;

/// The real and the imaginary part of the stiffness, and then of the mass, on the real columns: test by trial.
pub(crate) type FormSums = [[DMatrix<f64>; 2]; 2];

/// a(uⱼ, uᵢ) and m(uⱼ, uᵢ), for the functions in the rows of `vectors`.
pub(crate) fn evaluate_forms(
    problem: &Problem,
    space: &impl DiscreteSpace,
    vectors: &Vectors,
) -> Result<[DMatrix<Complex64>; 2], Error> {
    let columns = Columns::of(vectors);
    let zeros = || [(); 2].map(|()| [(); 2].map(|()| DMatrix::zeros(columns.width, columns.width)));
    let task = |cells: Vec<usize>| {
        let mut sums = zeros();
        let mut samples = Samples::default();
        cells
            .into_iter()
            .try_for_each(|cell| space.add_forms(problem, CellId::new(cell), columns, &mut samples, &mut sums))?;
        Ok(sums)
    };
    let tasks: Vec<Result<FormSums, Error>> =
        (0..space.mesh().cell_count()).into_par_iter().chunks(CELLS_PER_TASK).map(task).collect();
    let mut total = zeros();
    for sums in tasks {
        total.iter_mut().flatten().zip(sums?.iter().flatten()).for_each(|(total, sum)| *total += sum);
    }
    Ok(total.map(|[re, im]| {
        let entry = |row: usize, column: usize| Complex64::new(re[(row, column)], im[(row, column)]);
        DMatrix::from_fn(vectors.nrows(), vectors.nrows(), |i, j| {
            entry(2 * i, 2 * j)
                + entry(2 * i + 1, 2 * j + 1)
                + Complex64::I * (entry(2 * i, 2 * j + 1) - entry(2 * i + 1, 2 * j))
        })
    }))
}

/// Those of one polygon.
pub(crate) fn add_forms(
    problem: &Problem,
    space: &Space,
    cell: CellId,
    columns: Columns,
    samples: &mut Samples,
    sums: &mut FormSums,
) -> Result<(), Error> {
    let mesh = &space.mesh;
    let material = problem.material(mesh, cell);
    let mut unknowns = vec![Buffer::default(); space.fields()];
    unknowns.iter_mut().enumerate().for_each(|(field, own)| space.gather(cell, field, columns, &mut Vec::new(), own));
    let mut images = vec![Buffer::default(); space.fields()];
    for (field, own) in images.iter_mut().enumerate() {
        space.projectors(cell, field).apply(&unknowns[field], None, &mut Buffer::default(), own);
    }
    let images: Vec<_> = images.iter().map(Buffer::view).collect();
    let polynomials = &space.projectors(cell, 0).polynomials;
    samples.load(material, space.points(cell))?;
    for term in &material.terms {
        let measure = term.factor * polynomials.rule.area * space.frame(cell).scale.powi(2 - term.derivatives());
        let both = [term.trial, term.test]
            .map(|own| images[own.field].rows_range(space.projectors(cell, own.field).block(own.operator)));
        let coefficient = samples.of_term(term);
        let [trial, test] = match coefficient {
            Sampled::Constant(_) => both.map(|image| image.rows(0, both[0].nrows().min(both[1].nrows())).into_owned()),
            Sampled::Varying(_) => both.map(|image| polynomials.inside(image.nrows()) * image),
        };
        add_products(sums, term.matrix, &trial, &test, |row| measure * coefficient.at(row));
    }
    for (place, &id) in mesh.cell_edges(cell).iter().enumerate() {
        for (field, matrix, gamma) in problem.edge_terms(mesh, id) {
            let polynomials = &space.projectors(cell, field).polynomials;
            let (first, order) = polynomials.edges().nth(place).expect("the cell has this edge");
            let edge = Edge::of(mesh, id);
            let rule = edge.rule(order);
            let table = polynomials.trace.at_rule(order, rule);
            let nodes: Vec<_> = (0..table.nrows()).map(|node| (first + node) % polynomials.traces().nrows()).collect();
            let values = table.transpose() * unknowns[field].view().select_rows(&nodes);
            let weights: Vec<_> = problem.edge_weights(&edge, rule).collect();
            let (gamma, _) = samples.evaluate(gamma, edge.points(rule))?;
            add_products(sums, matrix, &values, &values, |point| weights[point] * gamma.at(point));
        }
    }
    Ok(())
}

/// Adds testᵀ · diag(weight) · trial.
pub(crate) fn add_products(
    sums: &mut FormSums,
    matrix: Matrix,
    trial: &DMatrix<f64>,
    test: &DMatrix<f64>,
    weight: impl Fn(usize) -> Complex64,
) {
    for (part, sum) in sums[usize::from(matrix == Matrix::Mass)].iter_mut().enumerate() {
        let weighted = DMatrix::from_fn(test.ncols(), test.nrows(), |column, row| {
            test[(row, column)] * [weight(row).re, weight(row).im][part]
        });
        sum.gemm(1.0, &weighted, trial, 1.0);
    }
}

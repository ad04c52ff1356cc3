//! The smoothed prolongation `P = (I − ω D⁻¹B) P₀`. The columns of `P₀` span the near-kernel on each aggregate.

use super::aggregation::{NONE, aggregate, neighbours, strengths};
use super::node_matrix::{NodeMatrix, owners};
use super::smoother::Smoother;
use crate::kernels::add_scaled;

/// `ω` times the spectral radius of `D⁻¹B`: the value that minimizes the energy of the smoothed columns.
const DAMPING: f64 = 4.0 / 3.0;
/// A field that keeps less than this share of its squared norm on an aggregate depends on the earlier ones there.
const DEPENDENT: f64 = 1e-12;
/// Smoothing reaches the aggregates of neighbours with this share of the strongest coupling. Heuristic: with less,
/// the coarse matrices of thin cells fill up.
const REACHED: f64 = 0.45;

/// The fields that a matrix nearly annihilates, interleaved.
pub struct NearKernel {
    pub fields: usize,
    pub values: Vec<f64>,
}

impl NearKernel {
    fn at(&self, row: usize) -> &[f64] {
        &self.values[row * self.fields..][..self.fields]
    }
}

/// The next level's unknowns.
pub struct Coarsening {
    pub prolongation: NodeMatrix<'static>,
    /// The first unknown of each of its nodes, and one more.
    pub starts: Vec<u32>,
    pub kernel: NearKernel,
}

pub fn coarsen(smoother: &Smoother, kernel: &NearKernel) -> Coarsening {
    let (matrix, fields, diagonal) = (&smoother.matrix, kernel.fields, smoother.diagonal());
    let strengths = strengths(matrix, &diagonal, kernel);
    let (aggregates, count) = aggregate(&strengths);
    let mut members = vec![Vec::new(); count];
    for (node, &aggregate) in aggregates.iter().enumerate().filter(|&(_, &aggregate)| aggregate != NONE) {
        members[aggregate as usize].extend(matrix.rows_of(node));
    }
    // On its aggregate, a column of P₀ is a mixture of the fields.
    let [mut mixtures, mut coarse] = [0; 2].map(|_| NearKernel { fields, values: Vec::new() });
    let mut starts = vec![0];
    for rows in members {
        orthonormalize(kernel, &diagonal, &rows, &mut mixtures.values, &mut coarse.values);
        starts.push((coarse.values.len() / fields) as u32);
    }
    let (owners, damping) = (owners(&matrix.starts), DAMPING / smoother.spectral_radius());
    let prolongation = NodeMatrix::build(&matrix.starts, coarse.values.len() / fields, |node, sums| {
        if aggregates[node] == NONE {
            return;
        }
        let mut reached = vec![aggregates[node]];
        for (other, _) in neighbours(&strengths, node, REACHED) {
            if aggregates[other] != NONE && !reached.contains(&aggregates[other]) {
                reached.push(aggregates[other]);
            }
        }
        // B times the fields, split by aggregates. Those out of reach count as the node's own, which keeps the sum.
        let (rows, (block, columns)) = (matrix.rows_of(node), matrix.block(node));
        let mut images = vec![0.0; reached.len() * rows.len() * fields];
        for (place, &column) in columns.iter().enumerate() {
            let aggregate = aggregates[owners[column as usize] as usize];
            let slot = reached.iter().position(|&other| other == aggregate).unwrap_or(0);
            for row in 0..rows.len() {
                let image = &mut images[(slot * rows.len() + row) * fields..][..fields];
                add_scaled(image, block[row * columns.len() + place], kernel.at(column as usize));
            }
        }
        for (&aggregate, images) in reached.iter().zip(images.chunks(rows.len() * fields)) {
            for column in starts[aggregate as usize]..starts[aggregate as usize + 1] {
                let (mixture, target) = (mixtures.at(column as usize), sums.column(column));
                if aggregate == aggregates[node] {
                    target.iter_mut().zip(rows.clone()).for_each(|(entry, row)| *entry = dot(kernel.at(row), mixture));
                }
                for (image, inverse) in images.chunks(fields).zip(smoother.inverse(node).chunks(rows.len())) {
                    add_scaled(target, -damping * dot(image, mixture), inverse);
                }
            }
        }
    });
    // An aggregate on which all fields vanish has no unknowns.
    starts.dedup();
    Coarsening { prolongation, starts, kernel: coarse }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Gram–Schmidt on the fields in these rows, weighted by the diagonal. For each vector of the basis, appends its
/// coefficients in the fields to `mixtures`, and those of the fields in it to `coarse`.
fn orthonormalize(
    kernel: &NearKernel,
    diagonal: &[f64],
    rows: &[usize],
    mixtures: &mut Vec<f64>,
    coarse: &mut Vec<f64>,
) {
    let weighted = |field: usize| rows.iter().map(|&row| kernel.at(row)[field] * diagonal[row].sqrt()).collect();
    let fields: Vec<Vec<f64>> = (0..kernel.fields).map(weighted).collect();
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    for (index, field) in fields.iter().enumerate() {
        let (mut vector, mut mixture) = (field.clone(), vec![0.0; kernel.fields]);
        mixture[index] = 1.0;
        for (earlier, its_mixture) in &basis {
            let overlap = dot(earlier, &vector);
            add_scaled(&mut vector, -overlap, earlier);
            add_scaled(&mut mixture, -overlap, its_mixture);
        }
        let square = dot(&vector, &vector);
        if square > DEPENDENT * dot(field, field) {
            vector.iter_mut().chain(&mut mixture).for_each(|entry| *entry /= square.sqrt());
            mixtures.extend(&mixture);
            coarse.extend(fields.iter().map(|field| dot(&vector, field)));
            basis.push((vector, mixture));
        }
    }
}

//! The general map from global unknowns to local ones: each local unknown is a sum of global ones times factors.

use nalgebra_sparse::CsrMatrix;
use num_complex::Complex64;

/// The matrix C of u_local = C·u_global, with a block of rows for each cell and field in turn. A local unknown that a
/// boundary condition sets to zero has an empty row. Factors may be complex, as Bloch conditions need.
pub(crate) struct Constraints {
    matrix: CsrMatrix<Complex64>,
    /// The first row of each block, and the number of rows.
    starts: Vec<usize>,
    /// For each block, the global unknowns whose basis functions are affine on the whole cell, if there are any.
    affine: Vec<Option<[u32; 3]>>,
    pub is_complex: bool,
}

/// The rows of one field on one cell, each as pairs of a global unknown and its factor.
pub(super) struct LocalRows {
    pub rows: Vec<Vec<(u32, Complex64)>>,
    pub affine: Option<[u32; 3]>,
}

impl Constraints {
    pub(super) fn new(blocks: impl Iterator<Item = LocalRows>, unknowns: usize) -> Self {
        let (mut starts, mut affine) = (vec![0], Vec::new());
        let (mut offsets, mut columns, mut factors) = (vec![0], Vec::new(), Vec::new());
        for block in blocks {
            for mut row in block.rows {
                row.retain(|&(unknown, factor)| (unknown as usize) < unknowns && factor != Complex64::ZERO);
                row.sort_unstable_by_key(|&(unknown, _)| unknown);
                columns.extend(row.iter().map(|&(unknown, _)| unknown as usize));
                factors.extend(row.iter().map(|&(_, factor)| factor));
                offsets.push(columns.len());
            }
            starts.push(offsets.len() - 1);
            affine.push(block.affine);
        }
        let is_complex = factors.iter().any(|factor: &Complex64| factor.im != 0.0);
        let matrix = CsrMatrix::try_from_csr_data(offsets.len() - 1, unknowns, offsets, columns, factors);
        Self { matrix: matrix.expect("a row names each unknown once"), starts, affine, is_complex }
    }

    /// The local unknown, the global unknown and the factor of each entry of a block.
    pub fn entries(&self, block: usize) -> impl Iterator<Item = (usize, usize, Complex64)> {
        let (offsets, columns, factors) = self.matrix.csr_data();
        let rows = offsets[self.starts[block]..=self.starts[block + 1]].windows(2).enumerate();
        rows.flat_map(move |(local, ends)| (ends[0]..ends[1]).map(move |entry| (local, columns[entry], factors[entry])))
    }

    pub fn is_affine(&self, block: usize, unknown: usize) -> bool {
        self.affine[block].is_some_and(|plane| plane.contains(&(unknown as u32)))
    }

    /// Multiplies each basis function by a phase, which changes no eigenvalue and no indicator.
    #[cfg(test)]
    pub fn rotate(&mut self, phase: impl Fn(usize) -> f64) {
        self.matrix.triplet_iter_mut().for_each(|(_, unknown, factor)| *factor *= Complex64::cis(phase(unknown)));
        self.is_complex = true;
    }
}

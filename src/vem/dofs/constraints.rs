//! The general map from global unknowns to local ones: each local unknown is a sum of global ones times factors.

use std::ops::Range;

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

/// The rows of the constraints, as they are added block by block.
pub(super) struct Rows {
    unknowns: usize,
    offsets: Vec<usize>,
    columns: Vec<usize>,
    factors: Vec<Complex64>,
    starts: Vec<usize>,
    affine: Vec<Option<[u32; 3]>>,
}

impl Rows {
    pub fn new(unknowns: usize) -> Self {
        Self {
            unknowns,
            offsets: vec![0],
            columns: Vec::new(),
            factors: Vec::new(),
            starts: vec![0],
            affine: Vec::new(),
        }
    }

    /// Adds a row, as pairs of a global unknown and its factor.
    pub fn push<T: Copy + Into<Complex64>>(&mut self, row: &mut [(u32, T)]) {
        row.sort_unstable_by_key(|&(unknown, _)| unknown);
        for &(unknown, factor) in row.iter() {
            if (unknown as usize) < self.unknowns && factor.into() != Complex64::ZERO {
                self.columns.push(unknown as usize);
                self.factors.push(factor.into());
            }
        }
        self.offsets.push(self.columns.len());
    }

    /// Ends the rows of one field on one cell.
    pub fn end_block(&mut self, affine: Option<[u32; 3]>) {
        self.starts.push(self.offsets.len() - 1);
        self.affine.push(affine);
    }
}

impl Constraints {
    pub(super) fn new(Rows { unknowns, offsets, columns, factors, starts, affine }: Rows) -> Self {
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

    /// The rows of a block.
    pub(super) fn rows(&self, block: usize) -> Range<usize> {
        self.starts[block]..self.starts[block + 1]
    }

    /// The global unknowns of a row, and their factors.
    pub(super) fn row(&self, row: usize) -> (&[usize], &[Complex64]) {
        let (offsets, columns, factors) = self.matrix.csr_data();
        (&columns[offsets[row]..offsets[row + 1]], &factors[offsets[row]..offsets[row + 1]])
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

//! The locally optimal block preconditioned conjugate gradient method (LOBPCG).
//!
//! A step takes the best vectors in the span of the Ritz vectors `X`, their last changes `P`, and their preconditioned
//! residuals `W`. No images of these are stored: a second pass over the matrices costs less than updating them, and
//! keeps the residuals true.

use faer::Mat;

use super::projection::{Grams, insert, project, ritz_pairs};
use super::seeds::Seeds;
use crate::Pencil;
use crate::kernels::block::SplitMix64;
use crate::kernels::bundle::{Bundle, WIDTH, by_lane, dots, recombine};
use crate::kernels::parallel;
use crate::multigrid::Multigrid;

/// Why the iteration cannot go on at this shift.
pub enum Breakdown {
    Indefinite,
    /// The pencil has too few finite values to fill the block.
    Dependent,
}

pub struct Block<'a> {
    pub pencil: &'a Pencil,
    pub shift: f64,
    pub multigrid: Multigrid<'a>,
    /// The Ritz values `μ = 1/(λ − σ)`, descending.
    pub mu: Vec<f64>,
    /// `X`, then `P`. Together they are `B`-orthonormal.
    basis: Vec<Bundle>,
    /// `B` and `M` on that basis.
    grams: Grams,
    /// For each bundle of `X`, the residuals `M x − μ B x`, and `T` times them.
    residuals: Vec<(Bundle, Bundle)>,
    spare: Vec<Bundle>,
}

impl<'a> Block<'a> {
    /// A block without vectors.
    pub fn new(pencil: &'a Pencil, shift: f64, multigrid: Multigrid<'a>) -> Self {
        let grams = [Mat::new(), Mat::new()];
        Block { pencil, shift, multigrid, mu: vec![], basis: vec![], grams, residuals: vec![], spare: vec![] }
    }

    pub fn bundles(&self) -> usize {
        self.mu.len() / WIDTH
    }

    pub fn vectors(&self) -> &[Bundle] {
        &self.basis[..self.bundles()]
    }

    pub fn into_vectors(mut self) -> Vec<Bundle> {
        self.basis.truncate(self.bundles());
        self.basis
    }

    pub fn value(&self, index: usize) -> f64 {
        self.shift + self.mu[index].recip()
    }

    /// The responses to loads of white noise, in which every mode has an equal chance.
    pub fn random_bundle(&self, random: &mut SplitMix64) -> Bundle {
        let (pattern, n) = (&self.pencil.symbolic.pattern, self.pencil.symbolic.unknowns());
        let sizes: Vec<f64> = (0..n).map(|row| self.pencil.mass.re[pattern.diagonal(row)].abs().sqrt()).collect();
        let mut responses = Bundle::zeros(n);
        self.multigrid.apply(&Bundle::from_fn(n, |row, _| sizes[row] * random.next()), &mut responses);
        responses
    }

    /// Begins with the seeds, and random vectors in the other places.
    pub fn sow(&mut self, seeds: &Seeds, bundles: usize, random: &mut SplitMix64) -> Result<(), Breakdown> {
        let mut vectors: Vec<Bundle> = (0..bundles).map(|_| self.random_bundle(random)).collect();
        seeds.copy_into(&mut vectors);
        self.restart(vectors)
    }

    pub fn widen(&mut self, random: &mut SplitMix64) -> Result<(), Breakdown> {
        let mut vectors = std::mem::take(&mut self.basis);
        vectors.truncate(self.bundles());
        vectors.push(self.random_bundle(random));
        self.restart(vectors)
    }

    pub fn restart(&mut self, vectors: Vec<Bundle>) -> Result<(), Breakdown> {
        self.mu = vec![0.0; vectors.len() * WIDTH];
        self.basis = vectors;
        self.advance(0, 0)
    }

    /// Forms the residuals `r`. Returns `√(rᵀTr) / μ` for each, which estimates its relative size in the dual norm.
    pub fn find_residuals(&mut self) -> Vec<f64> {
        let n = self.pencil.symbolic.unknowns();
        while self.residuals.len() < self.bundles() {
            let [r, w] = [0; 2].map(|_| self.spare.pop().unwrap_or_else(|| Bundle::zeros(n)));
            self.residuals.push((r, w));
        }
        for (bundle, (r, _)) in self.residuals.iter_mut().enumerate() {
            let mu = by_lane(|lane| self.mu[bundle * WIDTH + lane]);
            let columns = project(self.pencil, self.shift, &self.basis, &self.basis[bundle], Some((r, mu)));
            insert(&mut self.grams, bundle, &columns);
        }
        let squares = parallel::map(true, &mut self.residuals, |(r, w)| {
            self.multigrid.apply(r, w);
            dots(r, w)
        });
        self.relative(squares.as_flattened())
    }

    /// `√(rᵀB⁻¹r) / μ` for at least the first `count` residuals.
    pub fn measure_residuals(&self, count: usize) -> Vec<f64> {
        let bundles = &self.residuals[..count.div_ceil(WIDTH)];
        let squares: Vec<_> = bundles.iter().map(|(r, w)| self.multigrid.dual_squares(r, w)).collect();
        self.relative(squares.as_flattened())
    }

    fn relative(&self, squares: &[f64]) -> Vec<f64> {
        squares.iter().zip(&self.mu).map(|(square, mu)| square.abs().sqrt() / mu.abs()).collect()
    }

    /// One step, after [`Self::find_residuals`]. The first `settled` bundles get no new directions.
    pub fn step(&mut self, settled: usize) -> Result<(), Breakdown> {
        let known = self.basis.len();
        for (r, w) in self.residuals.drain(settled..) {
            self.basis.push(w);
            self.spare.push(r);
        }
        self.advance(known, self.bundles() - settled)
    }

    /// The Rayleigh–Ritz step on the basis, whose Gram matrices are `known` for so many bundles. Keeps the changes of
    /// the last `moving` bundles.
    fn advance(&mut self, known: usize, moving: usize) -> Result<(), Breakdown> {
        let (width, size) = (self.mu.len(), self.basis.len() * WIDTH);
        self.grams.iter_mut().for_each(|gram| gram.resize_with(size, size, |_, _| 0.0));
        for bundle in known..self.basis.len() {
            let columns = project(self.pencil, self.shift, &self.basis[..=bundle], &self.basis[bundle], None);
            insert(&mut self.grams, bundle, &columns);
        }
        let (mu, mut weights) = ritz_pairs(&self.grams, width).ok_or(Breakdown::Indefinite)?;
        self.mu = mu.get(..width).ok_or(Breakdown::Dependent)?.to_vec();
        // P is the part of the old X in the span of the other Ritz vectors, which keeps the basis orthonormal.
        let others = weights.get(.., width..);
        let changes = match moving.min(others.ncols()) {
            0 => Mat::zeros(size, 0),
            _ => {
                others
                    * (others.transpose() * self.grams[0].get(.., width - moving * WIDTH..width)).qr().compute_thin_Q()
            }
        };
        weights.truncate(size, width);
        let change = |i, j| if j < changes.ncols() { changes[(i, j)] } else { 0.0 };
        weights.resize_with(size, width + changes.ncols().next_multiple_of(WIDTH), |i, j| change(i, j - width));
        recombine(&mut self.basis, weights.as_ref());
        self.spare.extend(self.basis.drain(weights.ncols() / WIDTH..));
        self.grams = self.grams.each_ref().map(|gram| weights.transpose() * gram * &weights);
        Ok(())
    }
}

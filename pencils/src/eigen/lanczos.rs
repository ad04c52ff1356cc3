//! Block Lanczos for one slice of a Hermitian spectrum, whose number of values is known.
//!
//! `T = (A − σM)⁻¹M` is self-adjoint in the inner product of `M`, wherever the shift lies. So the projected problem is
//! Hermitian even for a shift in the middle of the slice, from which the fewest steps reach all of its values.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use num_complex::Complex64;

use super::eigenpairs::{Eigenpairs, Eigenvectors, SAFETY};
use super::operator::ShiftInvert;
use super::residual_check::{Bases, ResidualCheck};
use super::ritz::{CLOSE, RitzPairs};
use super::selection::SearchTarget;
use super::slices::Slice;
use crate::kernels::block::{self, SplitMix64};
use crate::kernels::{Scalar, Side, small};
use crate::{SolveError, Start};

/// A block fills a SIMD register. It is also the highest multiplicity that is sure to be found.
const WIDTH: usize = 8;
/// For m values, the first test of convergence comes at this many times m vectors, and the last at the second factor.
/// Both get so many blocks more. A slice of 50 values takes about 180 vectors.
const VECTORS_PER_VALUE: [usize; 2] = [2, 5];
const EXTRA_BLOCKS: [usize; 2] = [4, 16];
/// From known modes, the first test comes so many blocks after m vectors: in general, and in a check of those modes.
const WARM_BLOCKS: [usize; 2] = [6, 2];
/// A digit of the worst residual takes about two blocks. Tests are a little more frequent.
const BLOCKS_PER_DIGIT: f64 = 1.3;
/// Known modes start a slice from this share of its width beyond its ends, since their values have moved.
const OVERLAP: f64 = 0.05;
/// A block is orthogonalized again if a vector keeps less than this share of its length,
const INDEPENDENT: f64 = 1e-2;
/// and its product with `M` is formed again if reorthogonalization changes it by more than this share.
const NEGLIGIBLE_CHANGE: f64 = 1e-10;
/// From nearly exact modes the space becomes invariant, and a block nearly dependent. Its Gram matrix then gets this share
/// of its trace on the diagonal, and the block is orthogonalized again (shifted Cholesky QR).
const GRAM_SHIFT: f64 = 1e-13;

/// The relation `T V = [V W] H`, with `[V W]` orthonormal in `M` and `H` block tridiagonal.
struct Lanczos<'a, T> {
    operator: ShiftInvert<'a, T>,
    basis: Vec<T>,
    projected: Mat<T>,
    /// `M W`.
    weighted: Vec<T>,
}

/// Residuals are measured with the `definite` factor, whose shift lies below the spectrum. The pivots of an indefinite
/// one may grow, and would make them look a hundred times larger.
///
/// `None` if the values are not found so, as with a multiplicity above the block's width or a mass of low rank.
pub fn solve<T: Scalar>(
    [operator, definite]: [ShiftInvert<T>; 2],
    target: &SearchTarget,
    slice: Slice,
    known: Option<&Start>,
) -> Result<Option<Eigenpairs>, SolveError> {
    let [first, most] = [0, 1].map(|end| VECTORS_PER_VALUE[end] * slice.count + EXTRA_BLOCKS[end] * WIDTH);
    let most = most.min(operator.unknowns() / 2);
    let known = known.and_then(|known| mixtures(known, slice, operator.unknowns()));
    let is_warm = known.is_some();
    let start = known.unwrap_or_else(|| SplitMix64(2).block(WIDTH * operator.unknowns()));
    let Some(mut space) = (first < most).then(|| Lanczos::new(operator, most, start)).flatten() else {
        return Ok(None);
    };
    let max_residual = target.max_residual(operator.unknowns());
    let mut due = if is_warm { slice.count + WIDTH * WARM_BLOCKS[usize::from(target.request.is_check)] } else { first };
    while space.size() + WIDTH <= most {
        target.request.check_interrupt()?;
        if space.expand().is_none() {
            break;
        }
        if space.size() < due {
            continue;
        }
        let Some(ritz) = RitzPairs::new(space.relation(), true, operator.shift) else { break };
        let is_inside = |&index: &usize| (slice.from..slice.to).contains(&ritz.values[index].re);
        let chosen: Vec<usize> = (0..ritz.values.len()).filter(is_inside).collect();
        if chosen.len() == slice.count && target.are_accurate(&ritz, &chosen, max_residual, 1.0) {
            let pairs = space.eigenpairs(&ritz, &chosen, definite);
            return Ok(Some(pairs));
        }
        // The worst residual must fall to a hundredth of √tolerance for the values, and further if the vectors need it.
        let worst = chosen.iter().map(|&index| ritz.residuals[index]).fold(f64::MIN_POSITIVE, f64::max);
        let digits = (worst / max_residual.min(0.01 * target.request.tolerance.sqrt())).log10();
        due = space.size() + WIDTH * ((BLOCKS_PER_DIGIT * digits) as usize).clamp(2, 8);
    }
    Ok(None)
}

/// Random combinations of the known modes in and beside a slice. `None` if there are too few of them.
fn mixtures<T: Scalar>(Start { values, right, .. }: &Start, slice: Slice, unknowns: usize) -> Option<Vec<T>> {
    let reach = OVERLAP * (slice.to - slice.from);
    let [first, end] = [slice.from - reach, slice.to + reach].map(|end| values.partition_point(|value| value.re < end));
    if right.shape() != (values.len(), unknowns) || end < first + slice.count.max(WIDTH) {
        return None;
    }
    let own = right.as_slice().chunks_exact(values.len()).flat_map(|entries| &entries[first..end]);
    let modes: Vec<T> = own.map(|&entry| T::narrow(entry)).collect();
    let shares = SplitMix64(4).block::<T>((end - first) * WIDTH);
    let mut mixtures = block::zeros(WIDTH * unknowns);
    matmul(
        MatMut::from_column_major_slice_mut(&mut mixtures, unknowns, WIDTH),
        Accum::Replace,
        MatRef::from_row_major_slice(&modes, unknowns, end - first),
        MatRef::from_column_major_slice(&shares, end - first, WIDTH),
        T::ONE,
        Par::Seq,
    );
    Some(mixtures)
}

impl<'a, T: Scalar> Lanczos<'a, T> {
    /// Starts from `T` times a block, which has no part without mass.
    fn new(operator: ShiftInvert<'a, T>, most: usize, start: Vec<T>) -> Option<Self> {
        let n = operator.unknowns();
        let projected = Mat::zeros(most + WIDTH, most);
        let mut space = Self { operator, basis: Vec::with_capacity(n * most / 2), projected, weighted: Vec::new() };
        space.weighted = space.times_mass(&start);
        let first = space.solved();
        space.append(first)?;
        Some(space)
    }

    /// The columns of `V`.
    fn size(&self) -> usize {
        self.basis.len() / self.operator.unknowns() - WIDTH
    }

    fn relation(&self) -> MatRef<'_, T> {
        self.projected.get(..self.size() + WIDTH, ..self.size())
    }

    fn times_mass(&self, vectors: &[T]) -> Vec<T> {
        let pencil = self.operator.pencil;
        let mut images = block::zeros(vectors.len());
        pencil.mass.multiply(&pencil.symbolic.pattern, Side::Right, vectors, &mut images);
        images
    }

    /// `T W`.
    fn solved(&self) -> Vec<T> {
        let mut vectors = self.weighted.clone();
        self.operator.factor.forward(Side::Right, &mut vectors);
        self.operator.factor.backward(Side::Right, &mut vectors);
        vectors
    }

    fn expand(&mut self) -> Option<()> {
        let (n, old) = (self.operator.unknowns(), self.size());
        let mut new = self.solved();
        // The three-term recurrence, whose weights for the block before the last are known by symmetry.
        let before = old.saturating_sub(WIDTH);
        let mut weights = Mat::zeros(old + 2 * WIDTH, WIDTH);
        weights.get_mut(before..old, ..).copy_from(self.projected.get(old..old + WIDTH, before..old).adjoint());
        weights.get_mut(old..old + WIDTH, ..).copy_from(block::inner(&self.weighted, &new, n));
        block::add_product(&mut new, -T::ONE, &self.basis[before * n..], weights.get(before..old + WIDTH, ..));
        weights += self.append(new)?;
        self.projected.get_mut(..old + 2 * WIDTH, old..old + WIDTH).copy_from(weights);
        Some(())
    }

    /// Orthonormalizes a block against the whole basis and appends it. Gives its coefficients in the new basis.
    fn append(&mut self, mut new: Vec<T>) -> Option<Mat<T>> {
        let n = self.operator.unknowns();
        let known = self.basis.len() / n;
        let mut weights = Mat::zeros(known + WIDTH, WIDTH);
        let mut own = Mat::<T>::identity(WIDTH, WIDTH);
        for _ in 0..4 {
            self.weighted = self.times_mass(&new);
            let mut gram = block::inner(&new, &self.weighted, n);
            let trace: f64 = (0..WIDTH).map(|i| gram[(i, i)].modulus()).sum();
            let mut change = 0.0;
            if known > 0 {
                let shares = block::inner(&self.basis, &self.weighted, n);
                block::add_product(&mut new, -T::ONE, &self.basis, shares.as_ref());
                let mut earlier = weights.get_mut(..known, ..);
                earlier += &shares * &own;
                gram -= shares.adjoint() * &shares;
                change = shares.norm_max();
            }
            let (triangle, inverse, least) = small::cholesky_factor(gram.as_ref()).or_else(|| {
                (0..WIDTH).for_each(|i| gram[(i, i)] += T::ONE.times(GRAM_SHIFT * trace));
                small::cholesky_factor(gram.as_ref()).map(|(triangle, inverse, _)| (triangle, inverse, 0.0))
            })?;
            block::recombine(&mut new, inverse.as_ref());
            own = triangle * own;
            if least > INDEPENDENT && change * inverse.norm_max() < INDEPENDENT {
                if change * inverse.norm_max() <= NEGLIGIBLE_CHANGE {
                    block::recombine(&mut self.weighted, inverse.as_ref());
                } else {
                    self.weighted = self.times_mass(&new);
                }
                self.basis.extend(new);
                weights.get_mut(known.., ..).copy_from(own);
                return Some(weights);
            }
        }
        None
    }

    /// The Ritz vectors times `T`, which the relation gives for free. That removes any part without mass.
    fn eigenpairs(&self, ritz: &RitzPairs, chosen: &[usize], definite: ShiftInvert<T>) -> Eigenpairs {
        let weights =
            self.relation() * small::convert::<Complex64, T>(small::columns(ritz.vectors.as_ref(), chosen).as_ref());
        let mut right = block::zeros(chosen.len() * self.operator.unknowns());
        block::add_product(&mut right, T::ONE, &self.basis, weights.as_ref());
        // A share c of the mode of λⱼ moves the value by c²(λⱼ − λ), and adds c²(λⱼ − λ)²/(λⱼ − σ) to the squared norm.
        let others: Vec<_> = (0..ritz.values.len()).filter(|other| !chosen.contains(other)).collect();
        let amplification = |&index: &usize| {
            let least_gap = CLOSE * ritz.distance(index);
            let ratio = |&other: &usize| {
                let value = ritz.values[other];
                (value - definite.shift).norm() / (value - ritz.values[index]).norm().max(least_gap)
            };
            SAFETY * others.iter().map(ratio).fold(1.0, f64::max)
        };
        let amplifications = chosen.iter().map(amplification).collect();
        let mut bases = Bases { right, left: None };
        let values = ResidualCheck { operator: definite, clusters: Vec::new(), amplifications }.measure(&mut bases);
        let vectors = match T::IS_REAL {
            true => Eigenvectors::Real(Bases { right: bytemuck::cast_vec(bases.right), left: None }),
            false => Eigenvectors::Complex(Bases { right: bytemuck::cast_vec(bases.right), left: None }),
        };
        Eigenpairs { values, vectors }
    }
}

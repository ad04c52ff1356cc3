//! Turns Ritz pairs into modes, and measures them on the original pencil.

use std::ops::Range;

use faer::Mat;
use num_complex::Complex64;

use super::operator::SearchSpace;
use super::ritz::RitzPairs;
use crate::factor::{Complexified, Factor};
use crate::kernels::{Scalar, Side, block, small, sum_pairs, vectorized};
use crate::{Pencil, Values};

/// The relative error assumed in each entry of the matrices, all of the worst sign.
const ENTRY_ERROR: f64 = 2.0 * f64::EPSILON;
/// Room for what the Ritz values do not show: the true gaps, and the departure from normality.
const SAFETY: f64 = 4.0;
/// Modes measured in one pass over the matrices.
const BATCH: usize = 4;
/// With more unknowns the batches are halved, because they come on top of the peak of memory.
const HUGE: usize = 500_000;

#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: Complex64,
    pub residual: f64,
    pub iteration_error: f64,
    pub rounding_error: f64,
}

/// Vectors as blocks of columns.
pub struct Bases<T> {
    pub right: Vec<T>,
    pub left: Option<Vec<T>>,
}

pub enum Columns {
    Real(Bases<f64>),
    Complex(Bases<Complex64>),
}

pub struct Eigenpairs {
    pub measures: Vec<Estimate>,
    pub columns: Columns,
}

impl Eigenpairs {
    pub fn none(hermitian: bool) -> Eigenpairs {
        let bases = Bases { right: Vec::new(), left: (!hermitian).then(Vec::new) };
        Eigenpairs { measures: Vec::new(), columns: Columns::Real(bases) }
    }
}

/// One side's space, its Ritz pairs, and the chosen ones, group after group.
#[derive(Clone, Copy)]
pub struct RitzVectors<'a, T> {
    pub space: &'a dyn SearchSpace<T>,
    pub ritz: &'a RitzPairs,
    pub chosen: &'a [usize],
}

impl<T: Scalar> RitzVectors<'_, T> {
    /// Orthonormal within each group.
    fn weights<U: Scalar>(&self, groups: &[Range<usize>]) -> Mat<U> {
        let improved = self.space.weights(self.ritz, self.chosen);
        let mut weights: Mat<U> = small::convert(improved.as_ref());
        for group in groups.iter().filter(|group| group.len() > 1 && !self.space.operator().is_hermitian()) {
            weights.get_mut(.., group.clone()).copy_from(small::span::<U>(improved.get(.., group.clone())));
        }
        weights
    }
}

/// The chosen values, group after group, and where each group lies among them.
pub fn groups(ritz: &RitzPairs, chosen: &[usize], hermitian: bool) -> (Vec<usize>, Vec<Range<usize>>) {
    let clusters = if hermitian { vec![chosen.to_vec()] } else { ritz.clusters(chosen) };
    let (mut groups, mut end) = (Vec::new(), 0);
    for cluster in &clusters {
        groups.push(end..end + cluster.len());
        end += cluster.len();
    }
    (clusters.concat(), groups)
}

/// Each group of values is resolved by a projection of the pencil of its own.
pub fn extract<T: Scalar>(right: RitzVectors<T>, left: Option<RitzVectors<T>>, groups: &[Range<usize>]) -> Eigenpairs {
    let (operator, ritz) = (right.space.operator(), right.ritz);
    crate::allocator::trim(operator.pencil.symbolic.unknowns());
    let magnifications = groups.iter().flat_map(|group| {
        let members = &right.chosen[group.clone()];
        members.iter().map(|&index| SAFETY * ritz.magnification(index, members))
    });
    let check = ResidualCheck { pencil: operator.pencil, groups, magnifications: magnifications.collect() };
    let is_real = |&index: &usize| ritz.values[index].im.abs() < 1e-7 * ritz.distance(index);
    let simple = groups.len() == right.chosen.len() && right.chosen.iter().all(is_real);
    if T::IS_REAL && (left.is_none() || simple) {
        let vectors = |source: RitzVectors<T>| source.space.vectors(source.weights(groups).as_ref());
        let mut bases = Bases { right: vectors(right), left: left.map(vectors) };
        let measures = check.measure(operator.factor, &mut bases);
        let bases = Bases { right: bytemuck::cast_vec(bases.right), left: bases.left.map(bytemuck::cast_vec) };
        return Eigenpairs { measures, columns: Columns::Real(bases) };
    }
    let vectors = |source: RitzVectors<T>| source.space.complex_vectors(source.weights(groups).as_ref());
    let mut bases = Bases { right: vectors(right), left: left.map(vectors) };
    let measures = check.measure(&Complexified(operator.factor), &mut bases);
    Eigenpairs { measures, columns: Columns::Complex(bases) }
}

struct ResidualCheck<'a> {
    pencil: &'a Pencil,
    groups: &'a [Range<usize>],
    magnifications: Vec<f64>,
}

impl ResidualCheck<'_> {
    fn measure<T: Scalar>(&self, factor: &dyn Factor<T>, bases: &mut Bases<T>) -> Vec<Estimate> {
        let n = self.pencil.symbolic.unknowns();
        // Ritz vectors of a Hermitian operator are resolved already.
        if !factor.has_adjoint_halves() {
            for group in self.groups.iter().filter(|group| group.len() > 1) {
                let span = group.start * n..group.end * n;
                let left = bases.left.as_mut().map(|left| &mut left[span.clone()]);
                self.resolve(&mut bases.right[span], left);
            }
        }
        let batch = if n > HUGE { BATCH / 2 } else { BATCH };
        let mut lefts = bases.left.iter_mut().flat_map(|left| left.chunks_mut(batch * n));
        let mut measures = Vec::new();
        for right in bases.right.chunks_mut(batch * n) {
            measures.extend(self.measure_batch(factor, right, lefts.next()));
        }
        for (measure, magnification) in measures.iter_mut().zip(&self.magnifications) {
            measure.iteration_error *= magnification;
        }
        measures
    }

    fn images<T: Scalar>(&self, side: Side, vectors: &[T]) -> [Vec<T>; 2] {
        [&self.pencil.stiffness, &self.pencil.mass].map(|matrix| {
            let mut images = block::zeros(vectors.len());
            matrix.multiply(&self.pencil.symbolic, side, vectors, &mut images);
            images
        })
    }

    /// If the small problem fails the vectors stay, and their residuals tell.
    fn resolve<T: Scalar>(&self, right: &mut [T], left: Option<&mut [T]>) {
        let (n, tests) = (self.pencil.symbolic.unknowns(), left.as_deref().unwrap_or(right));
        let [a, m] = self.images(Side::Right, right).map(|images| block::inner(tests, &images, n));
        if let Some(left) = left {
            if let Some(weights) = small::general_pairs(a.as_ref(), m.as_ref()) {
                block::recombine(right, weights.0.as_ref());
                block::recombine(left, weights.1.as_ref());
            }
        } else if let Some(weights) = small::hermitian_pairs(a.as_ref(), m.as_ref()) {
            block::recombine(right, weights.as_ref());
        }
    }

    /// Also scales the vectors: `|xᴴ M x| = 1` and `yᴴ M x = 1`.
    fn measure_batch<T: Scalar>(
        &self,
        factor: &dyn Factor<T>,
        right: &mut [T],
        mut left: Option<&mut [T]>,
    ) -> Vec<Estimate> {
        let n = self.pencil.symbolic.unknowns();
        let spans: Vec<_> = (0..right.len()).step_by(n).map(|start| start..start + n).collect();
        let tests = left.as_deref().unwrap_or(right);
        let [stiffness, mass] = self.images(Side::Right, right);
        let dots = |a: &[T], b: &[T]| -> Vec<T> {
            spans.iter().map(|span| block::dot(&a[span.clone()], &b[span.clone()])).collect()
        };
        let (masses, overlaps) = (dots(right, &mass), dots(tests, &mass));
        let quotient = |(energy, &overlap): (T, &T)| {
            let value = energy.widen().fdiv(overlap.widen());
            T::narrow(if left.is_none() { value.re.into() } else { value })
        };
        let values: Vec<T> = dots(tests, &stiffness).into_iter().zip(&overlaps).map(quotient).collect();
        let primal = defects(factor, Side::Right, [stiffness, mass], &values);
        let dual = left.as_deref().map(|left| defects(factor, Side::Left, self.images(Side::Left, left), &values));
        let [a, m] = self.sizes(right, tests);
        let measure = |(j, span): (usize, Range<usize>)| {
            let (size, overlap) = (values[j].size(), overlaps[j].size());
            let (primal, dual) = (primal[j], dual.as_ref().map_or(primal[j], |dual| dual[j]));
            let length = if masses[j].size() > 0.0 { masses[j].size().sqrt() } else { 1.0 };
            block::scale(&mut right[span.clone()], T::ONE.times(length.recip()));
            if let Some(left) = left.as_mut().filter(|_| (length / overlap).is_finite()) {
                block::scale(&mut left[span], T::ONE.times(length) / overlaps[j].conjugated());
            }
            Estimate {
                value: values[j].widen(),
                residual: primal.plain / (a[j].plain + size * m[j].plain).max(f64::MIN_POSITIVE),
                iteration_error: primal.weighted / overlap * dual.weighted,
                rounding_error: ENTRY_ERROR * (a[j].weighted + size * m[j].weighted) / overlap,
            }
        };
        spans.into_iter().enumerate().map(measure).collect()
    }

    /// For each matrix and mode, the length of `|A| |x|`, and its product with `|y|`.
    fn sizes<T: Scalar>(&self, right: &[T], left: &[T]) -> [Vec<Lengths>; 2] {
        let symbolic = &self.pencil.symbolic;
        let n = symbolic.unknowns();
        let sizes: Vec<f64> = right.iter().map(|x| x.size()).collect();
        let mut images = block::zeros(sizes.len());
        [&self.pencil.stiffness, &self.pencil.mass].map(|matrix: &Values| {
            matrix.multiply_sizes(symbolic, &sizes, &mut images);
            let lengths = |(image, left): (&[f64], &[T])| Lengths {
                plain: block::norm(image),
                weighted: vectorized!(sum_pairs(image, left, |a, y: T| a * y.size())),
            };
            images.chunks_exact(n).zip(left.chunks_exact(n)).map(lengths).collect()
        })
    }
}

#[derive(Clone, Copy)]
struct Lengths {
    plain: f64,
    weighted: f64,
}

/// The length of each residual, as it is and in the dual of the energy norm.
fn defects<T: Scalar>(factor: &dyn Factor<T>, side: Side, images: [Vec<T>; 2], values: &[T]) -> Vec<Lengths> {
    let [mut residuals, mass] = images;
    let n = mass.len() / values.len();
    let mut plain = Vec::new();
    for ((residual, mass), &value) in residuals.chunks_exact_mut(n).zip(mass.chunks_exact(n)).zip(values) {
        let value = if side == Side::Left { value.conjugated() } else { value };
        block::add_multiple(residual, -value, mass);
        plain.push(block::norm(residual));
    }
    factor.weigh(side, &mut residuals);
    let weighted = residuals.chunks_exact(n).map(block::norm);
    plain.into_iter().zip(weighted).map(|(plain, weighted)| Lengths { plain, weighted }).collect()
}

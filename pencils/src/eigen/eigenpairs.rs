//! Turns Ritz pairs into eigenpairs of the pencil.

use std::ops::Range;

use faer::Mat;
use num_complex::Complex64;

use super::conjugates::ConjugateHalves;
use super::operator::{SearchSpace, ShiftInvert};
use super::residual_check::{Bases, MeasuredValue, ResidualCheck};
use super::ritz::RitzPairs;
use crate::SolveError;
use crate::kernels::{Scalar, small};

/// A factor on the iteration's error, for gaps and non-normality that the Ritz values do not show. Heuristic.
pub const SAFETY: f64 = 4.0;
/// `|Im λ| / |λ − σ|` below which a simple value of a real pencil is real. Heuristic: about the root of round-off.
const NEARLY_REAL: f64 = 1e-7;

pub enum Eigenvectors {
    Real(Bases<f64>),
    Complex(Bases<Complex64>),
}

pub struct Eigenpairs {
    pub values: Vec<MeasuredValue>,
    pub vectors: Eigenvectors,
}

impl Eigenpairs {
    pub fn none(hermitian: bool) -> Eigenpairs {
        let bases = Bases { right: Vec::new(), left: (!hermitian).then(Vec::new) };
        Eigenpairs { values: Vec::new(), vectors: Eigenvectors::Real(bases) }
    }
}

/// The chosen Ritz vectors of a right or left space.
#[derive(Clone, Copy)]
pub struct RitzVectors<'a, T> {
    pub space: &'a dyn SearchSpace<T>,
    pub ritz: &'a RitzPairs,
    pub chosen: &'a [usize],
}

impl<T: Scalar> RitzVectors<'_, T> {
    /// Their coefficients in the space's basis, made orthonormal within each of the clusters.
    pub fn weights<U: Scalar>(&self, clusters: &[Range<usize>]) -> Mat<U> {
        let raw = self.space.weights(self.ritz, self.chosen);
        let mut weights: Mat<U> = small::convert(raw.as_ref());
        for cluster in clusters {
            weights.get_mut(.., cluster.clone()).copy_from(small::span::<U>(raw.get(.., cluster.clone())));
        }
        weights
    }
}

/// A left space, its Ritz pairs, and the index among them of each right value.
type LeftPairs<'a, T> = (&'a dyn SearchSpace<T>, RitzPairs, Vec<usize>);

/// Forms and measures the eigenpairs. Unless Hermitian, `solve_left` gets the right vectors and values by cluster.
/// `scale` is the request's.
pub fn extract<'a, T: Scalar>(
    operator: ShiftInvert<T>,
    scale: f64,
    right: RitzVectors<T>,
    solve_left: impl FnOnce(RitzVectors<T>, &[Complex64]) -> Result<LeftPairs<'a, T>, SolveError>,
) -> Result<Eigenpairs, SolveError> {
    let RitzVectors { ritz, chosen, .. } = right;
    let hermitian = operator.pencil.hermitian;
    if chosen.is_empty() {
        return Ok(Eigenpairs::none(hermitian));
    }
    let groups = if hermitian { vec![chosen.to_vec()] } else { ritz.clusters(chosen) };
    let right = RitzVectors { chosen: &groups.concat(), ..right };
    let values: Vec<Complex64> = right.chosen.iter().map(|&index| ritz.values[index]).collect();
    let left = if hermitian { None } else { Some(solve_left(right, &values)?) };
    let left = left.as_ref().map(|(space, ritz, chosen)| RitzVectors { space: *space, ritz, chosen });
    crate::allocator::trim(operator.unknowns());

    let mut check = ResidualCheck { operator, clusters: Vec::new(), amplifications: Vec::new() };
    for group in &groups {
        // The Ritz vectors of a Hermitian operator are orthonormal and separated already.
        if group.len() > 1 && !operator.factor.is_cholesky() {
            check.clusters.push(check.amplifications.len()..check.amplifications.len() + group.len());
        }
        check.amplifications.extend(group.iter().map(|&index| SAFETY * ritz.inverse_gap(index, group)));
    }
    let is_real = |&index: &usize| ritz.values[index].im.abs() < NEARLY_REAL * ritz.distance(index);
    let (mut bases, mut values, defective);
    let mut order = right.chosen.to_vec();
    if T::IS_REAL && (hermitian || (groups.len() == chosen.len() && chosen.iter().all(is_real))) {
        let vectors =
            |side: RitzVectors<T>| bytemuck::cast_vec(side.space.vectors(side.weights(&check.clusters).as_ref()));
        let mut real: Bases<f64> = Bases { right: vectors(right), left: left.map(vectors) };
        values = check.measure(&mut real);
        defective = if hermitian { Vec::new() } else { check.defective_clusters(&real.right, &values, scale) };
        if defective.is_empty() {
            return Ok(Eigenpairs { values, vectors: Eigenvectors::Real(real) });
        }
        let widen = |block: Vec<f64>| block.into_iter().map(Complex64::from).collect();
        bases = Bases { right: widen(real.right), left: real.left.map(widen) };
    } else if T::IS_REAL
        && groups.len() == chosen.len()
        && let Some(left) = left
        && let Some(halves) = ConjugateHalves::new(right, is_real)
    {
        (bases, values) = halves.measure(&check, [right, left]);
        order = halves.order().map(|place| order[place]).collect();
        defective = check.defective_clusters(&bases.right, &values, scale);
    } else {
        let vectors = |side: RitzVectors<T>| side.space.complex_vectors(side.weights(&check.clusters).as_ref());
        bases = Bases { right: vectors(right), left: left.map(vectors) };
        values = check.measure(&mut bases);
        defective = if hermitian { Vec::new() } else { check.defective_clusters(&bases.right, &values, scale) };
    }
    for cluster in defective {
        let group: Vec<usize> = cluster.iter().map(|&place| order[place]).collect();
        let inverse_gap = group.iter().map(|&index| ritz.inverse_gap(index, &group)).fold(1.0, f64::max);
        check.measure_cluster(&mut bases, &mut values, &cluster, SAFETY * inverse_gap);
    }
    Ok(Eigenpairs { values, vectors: Eigenvectors::Complex(bases) })
}

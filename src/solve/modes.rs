//! Eigenpairs with unit mass, sorted into clusters.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::error_bar::{CLUSTER_GAP, MOST_ALGEBRAIC_ERROR};
use polymode_estimators::matching;
use polymode_pencils::dense::singular_values;
use polymode_pencils::{Spectrum, Vectors};

use super::products::InnerProduct;
use crate::vem::form::Problem;

/// A value below this share of the typical gap is zero: the eigensolver's tolerance leaves less than that.
pub(super) const ZERO: f64 = 1e-9;
/// A value above this share of the typical gap is never taken for zero, however large its error may be.
const CLEARLY_NONZERO: f64 = 1e-3;
/// To first order, n² has twice the relative error of n.
const INDEX_SCALE: f64 = 1.9;
/// A mode is compared with those that are at most this many places away in the order.
const NEIGHBOURS: usize = 4;
/// A mode continues an earlier one only if their cosine is above this. It lets the basis of a multiple value turn.
const LEAST_OVERLAP: f64 = 0.3;
/// An iteration that ends with a relative residual above this has stalled.
const STALLED_RESIDUAL: f64 = 1e-6;
/// Two values are nearly defective if they are within this share of each other, and their modes have this cosine.
const DEFECTIVE_GAP: f64 = 0.02;
const DEFECTIVE_COSINE: f64 = 0.999;

/// The wanted eigenpairs and the guards next to them.
pub(crate) struct Modes {
    pub spectrum: Spectrum,
    pub clusters: Vec<Cluster>,
    /// For each value.
    pub cluster_of: Vec<usize>,
    /// For each value, the place among the earlier wanted modes of the one that it continues.
    pub follows: Vec<Option<usize>>,
    is_parallel: Vec<bool>,
    /// Whether the values are −n², with errors that are relative to n.
    are_indices: bool,
}

/// Eigenvalues so close that only the span of their modes is well determined.
pub(crate) struct Cluster {
    pub members: Vec<usize>,
    /// For the right modes, and then for the left ones if they differ.
    pub bases: Vec<ClusterBasis>,
    /// 1 / σ_min of the mass products of the two bases.
    pub condition: f64,
    /// How far a value moves with a defect of its unit modes: the condition, in the value's units.
    pub sensitivity: f64,
    /// The size of the nilpotent part of the operator on the cluster.
    pub departure: f64,
}

/// An orthonormal basis of a cluster's span.
pub(crate) struct ClusterBasis {
    /// A column for each basis function: its shares of the members' modes.
    pub shares: DMatrix<Complex64>,
    /// What the operator does to the basis: an upper triangle with the eigenvalues on its diagonal.
    pub action: DMatrix<Complex64>,
}

impl Modes {
    /// `forms` are the stiffness and the mass. `norm` is the inner product that modes have unit length in.
    pub(super) fn new(mut spectrum: Spectrum, forms: [InnerProduct; 2], norm: InnerProduct, problem: &Problem) -> Self {
        let mass = forms[1];
        let is_parallel = find_parallel(&spectrum, norm, problem.gap());
        let groups = group(&spectrum, &is_parallel, problem.gap());
        let transform = problem.transform;
        let square = |members: &Vec<usize>| -> Vec<[usize; 2]> {
            members.iter().flat_map(|&j| members.iter().map(move |&i| [i, j])).collect()
        };
        let pairs: Vec<_> = groups.iter().flat_map(square).collect();
        let is_unit = spectrum.left.is_none() && std::ptr::eq(norm.values, mass.values);
        let sides = std::iter::once(&mut spectrum.right).chain(&mut spectrum.left);
        let gram = |vectors: &mut Vectors| match is_unit {
            true => gram_of_unit_modes(vectors, norm, &groups),
            false => normalize(vectors, norm, &pairs),
        };
        let grams: Vec<_> = sides.map(gram).collect();
        let crossed = spectrum.left.as_ref().map(|left| mass.products(left, &spectrum.right, &pairs));

        let (mut cluster_of, mut clusters, mut start) = (vec![0; spectrum.values.len()], Vec::new(), 0);
        for members in groups {
            let size = members.len();
            let block =
                |products: &[Complex64]| DMatrix::from_column_slice(size, size, &products[start..][..size * size]);
            let basis = |(side, gram): (usize, &Vec<Complex64>)| {
                let values = members.iter().map(|&member| transform.pencil_value(spectrum.values[member]));
                ClusterBasis::new(&block(gram), values.map(|value| if side == 0 { value } else { value.conj() }))
            };
            let is_defective = size > 1 && members.iter().any(|&member| is_parallel[member]);
            let projected = if is_defective { defective_bases(&spectrum, &members, forms, norm) } else { None };
            let (bases, least) = projected.unwrap_or_else(|| {
                let bases: Vec<_> = grams.iter().enumerate().map(basis).collect();
                let least = crossed.as_ref().map_or(1.0, |crossed| {
                    singular_values(&(bases[1].shares.adjoint() * block(crossed) * &bases[0].shares))[size - 1]
                });
                (bases, least)
            });
            members.iter().for_each(|&member| cluster_of[member] = clusters.len());
            let value = spectrum.values[members[0]];
            let slope = transform.derivative(value).norm();
            // With unit energy, the mass products are of the size of 1/λ.
            let unit = if transform.has_energy_norm() { transform.pencil_value(value).norm() } else { 1.0 };
            let condition = 1.0 / (least * if crossed.is_some() { unit } else { 1.0 }).max(1e-100);
            let sensitivity = condition * unit / slope;
            let departure = bases[0].departure() / slope;
            clusters.push(Cluster { members, bases, condition, sensitivity, departure });
            start += size * size;
        }
        Self {
            follows: vec![None; cluster_of.len()],
            is_parallel,
            are_indices: problem.guide.is_some(),
            spectrum,
            clusters,
            cluster_of,
        }
    }

    pub fn values(&self) -> &[Complex64] {
        &self.spectrum.values
    }

    /// Whether the eigensolver gave up far from the eigenpairs.
    pub fn is_stalled(&self) -> bool {
        !self.spectrum.converged && self.spectrum.residuals.iter().any(|&residual| residual > STALLED_RESIDUAL)
    }

    pub fn cluster(&self, mode: usize) -> &Cluster {
        &self.clusters[self.cluster_of[mode]]
    }

    /// Whether a mode is nearly parallel to that of a value close by.
    pub fn is_nearly_defective(&self, mode: usize) -> bool {
        self.is_parallel[mode]
    }

    /// The right modes, and then the left ones if they differ.
    pub fn sides(&self) -> impl Iterator<Item = &Vectors> {
        std::iter::once(&self.spectrum.right).chain(&self.spectrum.left)
    }

    /// What each value's error is relative to: its modulus, or for a zero mode that of the first
    /// value that is not zero. `error` tells how far off a value may be.
    pub fn error_scales(&self, gap: f64, error: impl Fn(usize) -> f64) -> Vec<f64> {
        if self.are_indices {
            return self.values().iter().map(|value| INDEX_SCALE * value.norm().max(ZERO)).collect();
        }
        let unless_zero = |(mode, value): (usize, &Complex64)| {
            let noise = (error(mode) + self.spectrum.errors[mode]).min(CLEARLY_NONZERO * gap);
            Some(value.norm()).filter(|&size| size > noise.max(ZERO * gap))
        };
        let sizes: Vec<_> = self.values().iter().enumerate().map(unless_zero).collect();
        let first = sizes.iter().flatten().copied().reduce(f64::min).unwrap_or(gap);
        sizes.into_iter().map(|size| size.unwrap_or(first)).collect()
    }

    /// Matches the modes with `earlier` ones: by overlap if those were `carried` to this space, and else by place.
    pub(super) fn follow(&mut self, earlier: &Spectrum, carried: Option<&Vectors>, norm: InnerProduct) {
        let partners = match carried {
            Some(carried) => self.partners(carried, &earlier.values, norm),
            None => (0..self.follows.len()).map(Some).collect(),
        };
        self.follows = partners.into_iter().map(|other| earlier.wanted.binary_search(&other?).ok()).collect();
    }

    fn partners(&self, earlier: &Vectors, earlier_values: &[Complex64], norm: InnerProduct) -> Vec<Option<usize>> {
        let near = |(mode, value): (usize, &Complex64)| {
            let distance = |other: &usize| (earlier_values[*other] - value).norm();
            let nearest = (0..earlier_values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
            let end = earlier_values.len().min(nearest + NEIGHBOURS + 1);
            (nearest.saturating_sub(NEIGHBOURS)..end).map(move |other| [other, mode])
        };
        let pairs: Vec<_> = self.values().iter().enumerate().flat_map(near).collect();
        // A left mode is orthogonal to every right mode but its own, however far from normal they are.
        let overlaps = norm.products(earlier, self.sides().last().expect("there are right modes"), &pairs);
        let cosine = |(&[other, mode], overlap): (&[usize; 2], Complex64)| {
            (mode, other, overlap.norm() * self.cluster(mode).condition)
        };
        let candidates = pairs.iter().zip(overlaps).map(cosine).filter(|pair| pair.2 > LEAST_OVERLAP);
        matching::largest_overlaps(self.follows.len(), candidates)
    }
}

impl ClusterBasis {
    /// By Cholesky's method on the Gram matrix of unit modes.
    fn new(gram: &DMatrix<Complex64>, values: impl Iterator<Item = Complex64>) -> Self {
        let size = gram.nrows();
        let mut upper = DMatrix::<Complex64>::zeros(size, size);
        for j in 0..size {
            for i in 0..=j {
                let rest = gram[(i, j)] - (0..i).map(|k| upper[(k, i)].conj() * upper[(k, j)]).sum::<Complex64>();
                // The modes of a defective value are parallel up to round-off.
                upper[(i, j)] = if i == j { rest.re.max(f64::EPSILON).sqrt().into() } else { rest / upper[(i, i)] };
            }
        }
        let mut shares = DMatrix::identity(size, size);
        upper.solve_upper_triangular_mut(&mut shares);
        upper.column_iter_mut().zip(values).for_each(|(mut column, value)| column *= value);
        Self { action: upper * &shares, shares }
    }

    /// The size of the nilpotent part of the action: zero for a value that is multiple but not defective.
    fn departure(&self) -> f64 {
        let above = |j: usize| (0..j).map(move |i| self.action[(i, j)].norm_sqr());
        (0..self.action.ncols()).flat_map(above).sum::<f64>().sqrt()
    }
}

/// The two bases of a nearly defective cluster, and σ_min of their mass products.
///
/// Its modes differ by little more than round-off, which their Gram matrix squares, and its values are only known to
/// the root of round-off. So the bases come from the modes themselves, and the action from the pencil.
fn defective_bases(
    spectrum: &Spectrum,
    members: &[usize],
    forms: [InnerProduct; 2],
    norm: InnerProduct,
) -> Option<(Vec<ClusterBasis>, f64)> {
    let size = members.len();
    let [(right, right_shares), (left, left_shares)] =
        [&spectrum.right, spectrum.left.as_ref()?].map(|modes| orthonormalize(modes.select_rows(members), norm));
    let pairs: Vec<_> = (0..size).flat_map(|j| (0..size).map(move |i| [i, j])).collect();
    let [stiffness, mass] = forms.map(|form| DMatrix::from_vec(size, size, form.products(&left, &right, &pairs)));
    let inverse = mass.clone().try_inverse()?;
    // The first basis functions span eigenvectors, so that only round-off lies below the diagonal.
    let actions = [&inverse * &stiffness, (stiffness * inverse).adjoint()].map(|action| action.upper_triangle());
    let is_finite = actions.iter().flatten().all(|entry| entry.is_finite());
    let bases = [right_shares, left_shares].into_iter().zip(actions);
    let bases = bases.map(|(shares, action)| ClusterBasis { shares, action });
    is_finite.then(|| (bases.collect(), singular_values(&mass)[size - 1]))
}

/// Gram–Schmidt, run twice: an orthonormal basis, and a column for each of its functions with its shares of the modes.
fn orthonormalize(mut modes: Vectors, norm: InnerProduct) -> (Vectors, DMatrix<Complex64>) {
    let size = modes.nrows();
    let mut shares = DMatrix::<Complex64>::identity(size, size);
    for j in 0..size {
        let mut own = modes.select_rows(&[j]);
        let earlier: Vec<_> = (0..j).map(|i| [i, 0]).collect();
        for _ in 0..2 {
            for (i, product) in norm.products(&modes, &own, &earlier).into_iter().enumerate() {
                own.iter_mut().zip(modes.row(i).iter()).for_each(|(entry, other)| *entry -= product * other);
                (0..=i).for_each(|k| shares[(k, j)] = shares[(k, j)] - product * shares[(k, i)]);
            }
        }
        let length = norm.products(&own, &own, &[[0, 0]])[0].re.sqrt();
        modes.row_mut(j).iter_mut().zip(own.iter()).for_each(|(entry, own)| *entry = own / length);
        (0..=j).for_each(|k| shares[(k, j)] /= length);
    }
    (modes, shares)
}

/// The Gram matrices of the groups, one after the other. The eigensolver gives the modes of a Hermitian pencil unit mass,
/// so only clusters of several modes need products.
fn gram_of_unit_modes(vectors: &Vectors, norm: InnerProduct, groups: &[Vec<usize>]) -> Vec<Complex64> {
    let (mut members, mut pairs) = (Vec::new(), Vec::new());
    for group in groups.iter().filter(|group| group.len() > 1) {
        let places = members.len()..members.len() + group.len();
        pairs.extend(places.clone().flat_map(|j| places.clone().map(move |i| [i, j])));
        members.extend(group);
    }
    let clustered = vectors.select_rows(&members);
    let products = if pairs.is_empty() { Vec::new() } else { norm.products(&clustered, &clustered, &pairs) };
    let mut products = products.into_iter();
    let of_group = |group: &Vec<usize>| match group.len() {
        1 => vec![Complex64::ONE],
        size => products.by_ref().take(size * size).collect(),
    };
    groups.iter().flat_map(of_group).collect()
}

/// Scales each mode to unit length, and gives the products of the pairs afterwards.
fn normalize(vectors: &mut Vectors, norm: InnerProduct, pairs: &[[usize; 2]]) -> Vec<Complex64> {
    let products = norm.products(vectors, vectors, pairs);
    let mut factors = vec![1.0; vectors.nrows()];
    for (&[mode, _], square) in pairs.iter().zip(&products).filter(|([i, j], _)| i == j) {
        factors[mode] = square.re.max(f64::MIN_POSITIVE).sqrt().recip();
    }
    for unknown in vectors.as_mut_slice().chunks_exact_mut(factors.len().max(1)) {
        unknown.iter_mut().zip(&factors).for_each(|(entry, factor)| *entry *= factor);
    }
    pairs.iter().zip(products).map(|(&[i, j], product)| product * factors[i] * factors[j]).collect()
}

fn find_parallel(Spectrum { values, right, left, .. }: &Spectrum, norm: InnerProduct, gap: f64) -> Vec<bool> {
    let mut is_parallel = vec![false; values.len()];
    let is_close = |&[i, j]: &[usize; 2]| (values[i] - values[j]).norm() < DEFECTIVE_GAP * values[i].norm().max(gap);
    let neighbours = (0..values.len()).flat_map(|j| (j.saturating_sub(NEIGHBOURS)..j).map(move |i| [i, j]));
    let pairs: Vec<_> = neighbours.filter(is_close).collect();
    if left.is_some() && !pairs.is_empty() {
        let with_squares: Vec<_> = pairs.iter().flat_map(|&[i, j]| [[i, j], [i, i], [j, j]]).collect();
        for (&[i, j], products) in pairs.iter().zip(norm.products(right, right, &with_squares).chunks_exact(3)) {
            if products[0].norm() > DEFECTIVE_COSINE * (products[1].re * products[2].re).sqrt() {
                (is_parallel[i], is_parallel[j]) = (true, true);
            }
        }
    }
    is_parallel
}

/// Sorts values, which come by rising real part, into clusters. Nearly defective values that the eigensolver cannot
/// tell apart are one cluster too: a Jordan block of size p spreads by the p-th root of round-off.
fn group(Spectrum { values, errors, .. }: &Spectrum, is_parallel: &[bool], gap: f64) -> Vec<Vec<usize>> {
    let blur = |mode: usize| match is_parallel[mode] {
        true => 2.0 * errors[mode].min(MOST_ALGEBRAIC_ERROR * values[mode].norm().max(gap)),
        false => 0.0,
    };
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (mode, value) in values.iter().enumerate() {
        let reach = (CLUSTER_GAP * value.norm()).max(ZERO * gap).max(blur(mode));
        let is_close = |&other: &usize| (values[other] - value).norm() <= reach.max(blur(other));
        match groups.iter_mut().rev().take(64).find(|group| group.iter().any(is_close)) {
            Some(group) => group.push(mode),
            None => groups.push(vec![mode]),
        }
    }
    groups
}

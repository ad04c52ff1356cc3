//! The enhanced conforming virtual element on a polyhedron (Boffi, Gardini and Gastaldi, §3).
//!
//! Its unknowns are the values at the vertices and at the Lobatto points of the edges, and the means against orthonormal
//! polynomials up to degree k − 2 on each face and in the cell. The faces' L² projections give the boundary integrals.

use std::ops::Range;

use nalgebra::{DMatrix, DMatrixView};
use polymode_meshes::solid::Point3;
use polymode_pencils::dense::{Product, multiply, product, solve_positive};

use super::basis::{Basis, count_below, degree_range};
use super::face::Face;
use super::flat;
use super::shape::Shape;
use crate::vem::element::{Operator, count_below as plane_count_below};

/// Beyond this aspect ratio the normal equations of Π∇, which square it, lose too many digits.
const THIN: f64 = 200.0;

/// The element on one scaled cell. Every matrix of images has a row for each unknown.
pub(super) struct SolidProjectors {
    pub order: usize,
    pub shape: Shape,
    pub faces: Vec<Face>,
    basis: Basis,
    /// For each face, the cell's polynomials (columns) in those of the face (rows).
    pub traces: Vec<DMatrix<f64>>,
    /// The coefficients of the derivatives, a row for each polynomial: along x, then y, then z.
    pub derivatives: DMatrix<f64>,
    /// The L² projection of u, and then those of its three derivatives.
    pub images: DMatrix<f64>,
    /// The elliptic projection Π∇.
    elliptic: DMatrix<f64>,
    /// The unknowns of each polynomial.
    pub interpolants: DMatrix<f64>,
}

impl SolidProjectors {
    /// The faces have `on_boundary` unknowns in all. `None` if the cell is too thin for double precision.
    pub fn new(order: usize, shape: Shape, faces: Vec<Face>, on_boundary: usize) -> Option<Self> {
        let basis = Basis::new(&shape.rule(if order > 1 { order } else { 0 }), order)?;
        let [moments, per_axis, count] = [order - 1, order, order + 1].map(count_below);
        let unknowns = on_boundary + moments;
        let mut interpolants = DMatrix::zeros(unknowns, count);
        let mut derivatives = DMatrix::zeros(count, 3 * per_axis);
        let mut images = DMatrix::zeros(unknowns, count + 3 * per_axis);
        let mut traces = Vec::with_capacity(faces.len());

        // By parts, ∫ q ∂ᵢu = ∮ nᵢ q u − ∫ u ∂ᵢq.
        for face in &faces {
            let trace = trace_of(face, &shape, &basis, order, &mut interpolants);
            let lower = trace.view((0, 0), (plane_count_below(order), per_axis));
            let of_polynomials = product(trace.rows(0, lower.nrows()), lower, Product::AtB);
            let of_unknowns = product(face.projection().columns(0, lower.nrows()), lower, Product::AB);
            for axis in (0..3).filter(|&axis| face.normal[axis] != 0.0) {
                let factor = face.normal[axis] * face.area / shape.volume;
                let mut target = derivatives.columns_mut(axis * per_axis, per_axis);
                target.zip_apply(&of_polynomials, |sum, own| *sum += factor * own);
                for (column, own) in (count + axis * per_axis..).zip(of_unknowns.column_iter()) {
                    let target = &mut images.as_mut_slice()[column * unknowns..][..unknowns];
                    face.unknowns.iter().zip(own.iter()).for_each(|(&row, own)| target[row] += factor * own);
                }
            }
            traces.push(trace);
        }
        for (axis, degree) in (0..3).flat_map(|axis| (0..order).map(move |degree| (axis, degree))) {
            for q in degree_range(degree) {
                // For a polynomial of higher degree than q, the volume term vanishes. For any other, the sum does.
                derivatives.view_mut((0, axis * per_axis + q), (count_below(degree + 1), 1)).fill(0.0);
            }
        }
        for (axis, moment) in (0..3).flat_map(|axis| (0..moments).map(move |moment| (axis, moment))) {
            for q in 0..per_axis {
                images[(on_boundary + moment, count + axis * per_axis + q)] =
                    -derivatives[(q, axis * per_axis + moment)];
            }
        }
        interpolants.view_mut((on_boundary, 0), (moments, moments)).fill_with_identity();

        let mut elliptic = DMatrix::zeros(unknowns, count);
        let nearest = least_squares(derivatives.rows_range(1..), shape.aspect_ratio() > THIN)?;
        multiply(
            elliptic.columns_range_mut(1..),
            images.columns_range(count..),
            nearest.as_view(),
            Product::ABt,
            1.0,
            false,
        );
        match moments {
            0 => fix_constant(&mut elliptic, &faces, &traces),
            _ => elliptic[(on_boundary, 0)] = 1.0,
        }
        // The enhancement: the moments of degree k − 1 and k, which are not unknowns, equal those of Π∇u.
        images.columns_range_mut(moments..count).copy_from(&elliptic.columns_range(moments..));
        images.view_mut((on_boundary, 0), (moments, moments)).fill_with_identity();
        flat::fit_projection(images.columns_mut(0, count), moments, &shape, &faces, &traces)?;
        let own = Self { order, shape, faces, basis, traces, derivatives, images, elliptic, interpolants };
        own.images.iter().all(|entry| entry.is_finite()).then_some(own)
    }

    pub fn unknowns(&self) -> usize {
        self.images.nrows()
    }

    /// The columns of `images` for a value or a derivative.
    pub fn block(&self, operator: Operator) -> Range<usize> {
        let (count, per_axis) = (count_below(self.order + 1), count_below(self.order));
        match operator {
            Operator::Value => 0..count,
            Operator::Gradient(axis) => count + axis * per_axis..count + (axis + 1) * per_axis,
            _ => unreachable!("the equations of solids take only values and gradients"),
        }
    }

    /// The first columns of the image under `Value` only pick the last unknowns, which are so many moments.
    pub fn moments(&self) -> usize {
        count_below(self.order - 1)
    }

    pub fn image(&self, operator: Operator) -> DMatrixView<'_, f64> {
        self.images.columns_range(self.block(operator))
    }

    /// The polynomials up to a degree (columns) at points of the scaled cell (rows), times the factors if there are any.
    pub fn tabulate(
        &self,
        points: impl Iterator<Item = Point3>,
        factors: Option<&[f64]>,
        degree: usize,
    ) -> DMatrix<f64> {
        self.basis.tabulate(&points.map(|point| self.shape.to_round(point)).collect::<Vec<_>>(), factors, degree)
    }

    /// All polynomials at the points of the cell's rule, times the roots of the weights.
    pub fn inside(&self) -> DMatrix<f64> {
        let rule = self.shape.rule(self.order);
        self.basis.tabulate(&rule.points, Some(&rule.root_weights), self.order)
    }

    /// The stabilization is S(u) = 3/(4k + 6) · Σ d_F a_F(u − Π∇u), with the energy a_F of each face and its distance d_F
    /// from the centroid. It has only tangential derivatives, so thin cells do not lock. A flat cell adds its chords.
    fn weighted_root(&self, face: &Face) -> DMatrix<f64> {
        let distance = face.normal.dot(&(face.origin() - self.shape.centroid)).abs();
        face.energy_root() * (3.0 * distance / (4 * self.order + 6) as f64).sqrt()
    }

    /// The matrix of S. With S₀ for the sum over the faces and the chords, and D for the interpolants, it is (I − ΠDᵀ) S₀ (I − DΠᵀ).
    pub fn stabilization(&self) -> DMatrix<f64> {
        let (unknowns, count) = self.elliptic.shape();
        let (mut matrix, mut half) = (DMatrix::zeros(unknowns, unknowns), DMatrix::zeros(unknowns, count));
        for face in &self.faces {
            let root = self.weighted_root(face);
            let energy = product(root.as_view(), root.as_view(), Product::ABt);
            let of_polynomials =
                product(energy.as_view(), self.interpolants.select_rows(&face.unknowns).as_view(), Product::AB);
            add_rows(&mut matrix, &face.unknowns, face.unknowns.iter().copied(), &energy);
            add_rows(&mut half, &face.unknowns, 0..count, &of_polynomials);
        }
        if let Some(root) = flat::chord_energy_root(&self.shape, &self.faces, unknowns) {
            let of_polynomials = product(root.as_view(), self.interpolants.as_view(), Product::AtB);
            multiply(matrix.as_view_mut(), root.as_view(), root.as_view(), Product::ABt, 1.0, true);
            multiply(half.as_view_mut(), root.as_view(), of_polynomials.as_view(), Product::AB, 1.0, true);
        }
        // With V = S₀D − ½ Π DᵀS₀D, the matrix is S₀ − ΠVᵀ − VΠᵀ.
        let gram = product(self.interpolants.as_view(), half.as_view(), Product::AtB);
        multiply(half.as_view_mut(), self.elliptic.as_view(), gram.as_view(), Product::AB, -0.5, true);
        let mixed = product(self.elliptic.as_view(), half.as_view(), Product::ABt);
        matrix -= &mixed;
        matrix -= mixed.transpose();
        matrix
    }

    /// Some matrices with a column for each function. Their squares add up to S(u), without cancellation.
    pub fn remainders(&self, functions: &DMatrix<f64>) -> impl Iterator<Item = DMatrix<f64>> {
        let mut remainder = functions.clone();
        let polynomials = product(self.elliptic.as_view(), functions.as_view(), Product::AtB);
        multiply(remainder.as_view_mut(), self.interpolants.as_view(), polynomials.as_view(), Product::AB, -1.0, true);
        let across = flat::chord_energy_root(&self.shape, &self.faces, self.unknowns());
        let across = across.map(|root| product(root.as_view(), remainder.as_view(), Product::AtB));
        across.into_iter().chain(self.faces.iter().map(move |face| {
            product(self.weighted_root(face).as_view(), remainder.select_rows(&face.unknowns).as_view(), Product::AtB)
        }))
    }
}

/// Adds a small matrix to these rows and columns of a large one.
pub(super) fn add_rows(
    target: &mut DMatrix<f64>,
    rows: &[usize],
    columns: impl Iterator<Item = usize>,
    small: &DMatrix<f64>,
) {
    let height = target.nrows();
    for (column, own) in columns.zip(small.as_slice().chunks_exact(rows.len())) {
        let target = &mut target.as_mut_slice()[column * height..][..height];
        rows.iter().zip(own).for_each(|(&row, own)| target[row] += own);
    }
}

/// The cell's polynomials in those of a face. Also fills in the face's rows of the `interpolants`.
fn trace_of(face: &Face, shape: &Shape, basis: &Basis, order: usize, interpolants: &mut DMatrix<f64>) -> DMatrix<f64> {
    let polynomials = &face.class.plane.polynomials;
    let points: Vec<_> = face.points().map(|point| shape.to_round(point)).collect();
    let values = basis.tabulate(&points, Some(&polynomials.rule.root_weights), order);
    let trace = product(polynomials.inside(plane_count_below(order + 1)), values.as_view(), Product::AtB);
    let at_nodes = product(polynomials.traces().columns(0, trace.nrows()), trace.as_view(), Product::AB);
    let (nodes, moments) = face.unknowns.split_at(face.nodes().len());
    for (mut target, (at_nodes, trace)) in
        interpolants.column_iter_mut().zip(at_nodes.column_iter().zip(trace.column_iter()))
    {
        nodes
            .iter()
            .zip(at_nodes.iter())
            .chain(moments.iter().zip(trace.iter()))
            .for_each(|(&row, &own)| target[row] = own);
    }
    trace
}

/// The matrix that takes a vector field to the polynomial of mean zero whose gradient is nearest to it.
fn least_squares(derivatives: DMatrixView<f64>, is_thin: bool) -> Option<DMatrix<f64>> {
    if is_thin {
        let (q, r) = derivatives.transpose().qr().unpack();
        let mut inverse = DMatrix::identity(r.nrows(), r.nrows());
        return r
            .solve_upper_triangular_mut(&mut inverse)
            .then(|| product(inverse.as_view(), q.as_view(), Product::ABt));
    }
    let (mut gram, mut solution) = (product(derivatives, derivatives, Product::ABt), derivatives.into_owned());
    solve_positive(gram.as_view_mut(), solution.as_view_mut()).then_some(solution)
}

/// At order 1 the cell's mean is no unknown, so Π∇u gets the mean of u over the boundary.
fn fix_constant(elliptic: &mut DMatrix<f64>, faces: &[Face], traces: &[DMatrix<f64>]) {
    let surface: f64 = faces.iter().map(|face| face.area).sum();
    let mut means = [0.0; 4];
    for (face, trace) in faces.iter().zip(traces) {
        let share = face.area / surface;
        face.unknowns.iter().zip(face.projection().column(0)).for_each(|(&row, own)| elliptic[(row, 0)] += share * own);
        (1..4).for_each(|polynomial| means[polynomial] += share * trace[(0, polynomial)]);
    }
    for mut row in elliptic.row_iter_mut() {
        row[0] -= (1..4).map(|polynomial| means[polynomial] * row[polynomial]).sum::<f64>();
    }
}

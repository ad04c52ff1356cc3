//! What a flat cell needs beyond the others: its two large sides are tied together, and its mass follows them.
//!
//! Across a plate of thickness t, a function has the energy ∫ (top − bottom)² / t. The projected gradient sees that only up
//! to degree k − 1, and tangential derivatives do not see it at all. So a side that is divided, or has a higher order,
//! would slide over the other one.

use nalgebra::{DMatrix, DMatrixViewMut};
use polymode_meshes::solid::Point3;
use polymode_pencils::dense::{Product, multiply, product, solve_positive};

use super::element::add_rows;
use super::face::Face;
use super::shape::Shape;

/// A cell is flat if its middle width is more than so many times its least. Below that, tangential terms are enough.
const FLAT: f64 = 3.0;
/// A face is one of the large ones if its normal has this cosine with the thin axis.
const FACING: f64 = 0.5;
/// A chord that ends further outside all large faces, in their charts, leaves through the rim.
const ON_FACE: f64 = 1e-6;
/// Towards a sharp rim, a chord counts as at least this share of the deviation along the thin axis.
const SHORTEST: f64 = 0.05;
/// The weight with which the fit to the large faces keeps what those leave open.
const KEPT: f64 = 1e-3;

/// The thin axis of a flat cell, and a weight that rises from 0 to 1 as the cell gets flatter.
fn flatness(shape: &Shape) -> Option<(Point3, f64)> {
    let share = 1.0 - (FLAT * shape.deviations[2] / shape.deviations[1]).powi(2);
    (share > 0.0).then(|| (shape.axes.column(2).into(), share))
}

/// Changes the coefficients of the L² projection, but for the first `moments`, so that it fits the projections on the
/// large faces. Those of Π∇u follow the thin rim, and give a function mass that its fixed large faces would forbid.
pub(super) fn fit_projection(
    mut value: DMatrixViewMut<f64>,
    moments: usize,
    shape: &Shape,
    faces: &[Face],
    traces: &[DMatrix<f64>],
) -> Option<()> {
    let Some((axis, _)) = flatness(shape) else { return Some(()) };
    let (unknowns, count) = value.shape();
    let (mut misfit, mut gram) = (DMatrix::zeros(unknowns, count - moments), DMatrix::zeros(count, count - moments));
    let surface: f64 = faces.iter().map(|face| face.area).sum();
    for (face, trace) in faces.iter().zip(traces).filter(|(face, _)| face.normal.dot(&axis).abs() > FACING) {
        let free = trace.columns_range(moments..) * (face.area / surface);
        multiply(gram.as_view_mut(), trace.as_view(), free.as_view(), Product::AtB, 1.0, true);
        let of_face = product(face.projection().columns(0, trace.nrows()), free.as_view(), Product::AB);
        add_rows(&mut misfit, &face.unknowns, 0..count - moments, &of_face);
    }
    multiply(misfit.as_view_mut(), value.as_view(), gram.as_view(), Product::AB, -1.0, true);
    let mut normal = gram.rows_range(moments..) + DMatrix::identity(count - moments, count - moments) * KEPT;
    let mut change = misfit.transpose();
    solve_positive(normal.as_view_mut(), change.as_view_mut()).then_some(())?;
    value.columns_range_mut(moments..).zip_apply(&change.transpose(), |sum, own| *sum += own);
    Some(())
}

/// The matrix R with ‖Rᵀw‖² = 2 ∫ (Πw at one end − Πw at the other)² / length, over the chords along the thin axis, where Π
/// is the projection on a face. The chords start at the faces' quadrature points. `None` unless the cell is flat.
pub(super) fn chord_energy_root(shape: &Shape, faces: &[Face], unknowns: usize) -> Option<DMatrix<f64>> {
    let (axis, share) = flatness(shape)?;
    // For each face: the ends on it, each with its chord's number and its signed weight.
    let mut ends = vec![Vec::new(); faces.len()];
    let mut count = 0;
    for (own, face) in faces.iter().enumerate().filter(|(_, face)| face.normal.dot(&axis).abs() > FACING) {
        let cosine = face.normal.dot(&axis);
        let inward = axis * -cosine.signum();
        for (start, root) in face.points().zip(&face.class.plane.polynomials.rule.root_weights) {
            let exit = |(other, face): (usize, &Face)| {
                let length = face.normal.dot(&(face.origin() - start)) / face.normal.dot(&inward);
                (face.normal.dot(&inward) > FACING && length >= 0.0)
                    .then(|| (other, length, face.outside(&(start + inward * length))))
            };
            let nearest = faces.iter().enumerate().filter_map(exit).min_by(|a, b| a.2.total_cmp(&b.2));
            let Some((other, length, ..=ON_FACE)) = nearest else { continue };
            // Each side counts in full, since the points of a coarse one miss what varies on a finer one.
            let weight = root * (share * face.area * cosine.abs() / length.max(SHORTEST * shape.deviations[2])).sqrt();
            ends[own].push((start, count, weight));
            ends[other].push((start + inward * length, count, -weight));
            count += 1;
        }
    }
    let mut root = DMatrix::zeros(unknowns, count);
    for (face, ends) in faces.iter().zip(ends).filter(|(_, ends)| !ends.is_empty()) {
        let table = face.tabulate(ends.iter().map(|end| end.0));
        let values = product(face.projection(), table.as_view(), Product::ABt);
        for ((_, chord, weight), values) in ends.into_iter().zip(values.column_iter()) {
            face.unknowns.iter().zip(values.iter()).for_each(|(&row, value)| root[(row, chord)] += weight * value);
        }
    }
    (count > 0).then_some(root)
}

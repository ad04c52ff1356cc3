//! Functions that are a polynomial on each cell, as vectors of unknowns.

use nalgebra::DMatrix;
use polymode_meshes::CellId;
use polymode_meshes::solid::Point3;
use polymode_pencils::Vectors;
use polymode_pencils::dense::{Product, product};
use rayon::prelude::*;

use super::basis::count_below;
use super::classes::origin;
use super::space::SolidSpace;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::dofs::{Columns, ELIMINATED};
use crate::vem::element::Operator;

/// Modes are carried up to this degree, unless they are to be nearly right.
const DEGREE: usize = 4;
/// So many cells are computed at once, which bounds the memory.
const CELLS_AT_ONCE: usize = 512;

/// Interpolates each mode from its L² projection on the `parents`, which has a cell of `coarse` for each one of `fine`.
pub(super) fn transfer(
    sets: &[&Vectors],
    coarse: &SolidSpace,
    fine: &SolidSpace,
    parents: &[CellId],
    in_full: bool,
) -> Vec<Vectors> {
    let counts: Vec<_> = sets.iter().map(|set| set.nrows()).collect();
    interpolate(fine, &counts, |cell| {
        let parent = parents[cell.index()];
        let (own, old) = (fine.projectors(cell), coarse.projectors(parent));
        let degree = own.order.min(old.order).min(if in_full { usize::MAX } else { DEGREE });
        let rule = own.shape.rule(degree);
        let points = || rule.points.iter().map(|point| own.shape.at(point));
        let [scale, old_scale] = [fine.classes.scale(cell), coarse.classes.scale(parent)];
        let shift = origin(&fine.mesh, cell) - origin(&coarse.mesh, parent);
        let in_old =
            old.tabulate(points().map(|point| (shift + point * scale) / old_scale), Some(&rule.root_weights), degree);
        let change =
            product(own.tabulate(points(), Some(&rule.root_weights), degree).as_view(), in_old.as_view(), Product::AtB);
        let of_field = |unknowns: &DMatrix<f64>| {
            let image = old.image(Operator::Value);
            let coefficients = product(image.columns(0, count_below(degree + 1)), unknowns.as_view(), Product::AtB);
            product(change.as_view(), coefficients.as_view(), Product::AB)
        };
        sets.iter().map(|set| coarse.gather(parent, Columns::of(set)).iter().map(of_field).collect()).collect()
    })
}

/// The functions without strain: the constant, or for a vector the three translations and the three rotations.
pub(super) fn rigid_motions(space: &SolidSpace) -> Vectors {
    let (fields, [low, high]) = (space.fields(), space.mesh.bounds());
    let count = if fields == 1 { 1 } else { 6 };
    let of_cell = |cell: CellId| {
        let (shape, scale) = (&space.projectors(cell).shape, space.classes.scale(cell));
        let offset = origin(&space.mesh, cell) - (low + high) / 2.0;
        let of_field = |field: usize| {
            let mut coefficients = DMatrix::zeros(4, 2 * count);
            coefficients[(0, 2 * field)] = 1.0;
            for axis in 0..count - fields {
                // The component i of e × x is (eᵢ × e)·x.
                let slope = Point3::ith(field, 1.0).cross(&Point3::ith(axis, 1.0)) / (high - low).norm();
                coefficients.column_mut(2 * (3 + axis)).copy_from_slice(&shape.linear(&(slope * scale)));
                coefficients[(0, 2 * (3 + axis))] += slope.dot(&offset);
            }
            coefficients
        };
        vec![(0..fields).map(of_field).collect()]
    };
    interpolate(space, &[count], of_cell).remove(0)
}

/// Sets of so many functions. `polynomials` gives for each set and field the first coefficients on a cell, with a column
/// for the real and for the imaginary part of each function. An unknown takes its value from the first cell that has it.
fn interpolate(
    space: &SolidSpace,
    counts: &[usize],
    polynomials: impl Fn(CellId) -> Vec<Vec<DMatrix<f64>>> + Sync,
) -> Vec<Vectors> {
    let mut sets: Vec<_> = counts.iter().map(|&count| Vectors::zeros(count, space.unknowns())).collect();
    let (mut is_set, mut numbers) = (vec![false; space.unknowns()], Vec::new());
    let mut claim = |cell: CellId| {
        space.dofs.list(cell, &mut numbers);
        let is_new = |&(_, unknown): &(usize, u32)| {
            unknown != ELIMINATED && !std::mem::replace(&mut is_set[unknown as usize], true)
        };
        let new: Vec<_> = numbers.iter().copied().enumerate().filter(is_new).collect();
        (!new.is_empty()).then_some((cell, new))
    };
    let claims: Vec<_> = space.mesh.cells().filter_map(&mut claim).collect();
    let of_cell = |(cell, _): &(CellId, _)| {
        let (interpolants, turned) = (&space.projectors(*cell).interpolants, space.dofs.turned(*cell));
        let of_set = |fields: Vec<DMatrix<f64>>| {
            let of_field =
                |own: &DMatrix<f64>| product(interpolants.columns(0, own.nrows()), own.as_view(), Product::AB);
            let mut fields: Vec<_> = fields.iter().map(of_field).collect();
            for &(place, frame) in &turned {
                for at in (0..fields[0].ncols()).map(|column| (place, column)) {
                    let components = frame.tr_mul(&Point3::from_fn(|axis, _| fields[axis][at]));
                    (0..3).for_each(|component| fields[component][at] = components[component]);
                }
            }
            fields
        };
        polynomials(*cell).into_iter().map(of_set).collect::<Vec<_>>()
    };
    for claims in claims.chunks(CELLS_AT_ONCE) {
        let values: Vec<_> = claims.par_iter().map(of_cell).collect();
        for ((_, new), values) in claims.iter().zip(values) {
            for (set, fields) in sets.iter_mut().zip(values) {
                let (per_field, width) = fields[0].shape();
                let entries: &mut [f64] = bytemuck::cast_slice_mut(set.as_mut_slice());
                for &(place, unknown) in new {
                    let row = fields[place / per_field].row(place % per_field);
                    entries[unknown as usize * width..]
                        .iter_mut()
                        .zip(row.iter())
                        .for_each(|(entry, own)| *entry = *own);
                }
            }
        }
    }
    sets
}

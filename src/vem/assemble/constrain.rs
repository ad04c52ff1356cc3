//! A cell's matrices in the global unknowns: Cᴴ A C, with the cell's rows C of the constraints.

use std::ops::Range;

use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::dispatch;

use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::dofs::{Constraints, Space};

#[derive(Clone, Copy)]
struct Entry {
    /// Among the field's basis functions on the prototype.
    local: usize,
    /// Among the cell's global unknowns.
    global: usize,
    factor: Complex64,
    is_affine: bool,
}

/// Reused from cell to cell.
#[derive(Default)]
pub(super) struct LocalConstraints {
    /// For each field, sorted by the global unknown.
    entries: Vec<Vec<Entry>>,
    /// The parts of (A C̄)ᵀ.
    half: [Buffer; 2],
    sum: Vec<f64>,
}

impl LocalConstraints {
    /// `unknowns` are the cell's global ones, in ascending order.
    pub fn load(&mut self, space: &Space, constraints: &Constraints, cell: CellId, unknowns: &[u32]) {
        self.entries.resize_with(space.fields(), Vec::new);
        for (field, entries) in self.entries.iter_mut().enumerate() {
            let (block, projectors) = (space.block(cell, field), space.projectors(cell, field));
            entries.clear();
            for (own, unknown, factor) in constraints.entries(block) {
                let global = unknowns.partition_point(|&other| (other as usize) < unknown);
                let is_affine = constraints.is_affine(block, unknown);
                let entry = |(local, share): (usize, f64)| Entry { local, global, factor: factor * share, is_affine };
                entries.extend(projectors.function_in_prototype(own).map(entry));
            }
            entries.sort_by_key(|entry| entry.global);
        }
    }

    /// Adds the block between two fields to `global`. Both matrices have a real part and perhaps an imaginary one, and
    /// `starts` has the first local unknown of each field. Affine basis functions are left out unless `sees_affine`.
    pub fn add(
        &mut self,
        [trial, test]: [usize; 2],
        starts: &[usize],
        sees_affine: bool,
        local: &[Buffer],
        global: &mut [Buffer],
    ) {
        let Self { entries, half, sum } = self;
        let (rows, size) = (starts[trial]..starts[trial + 1], global[0].view().nrows());
        let half = &mut half[..local.len()];
        half.iter_mut().for_each(|part| part.zero(size, rows.len()));
        let of = |field: usize| {
            entries[field].chunk_by(|a, b| a.global == b.global).filter(move |sum| sees_affine || !sum[0].is_affine)
        };
        add_transposed_product(local, rows, starts[test], of(test), -1.0, sum, half);
        add_transposed_product(half, 0..size, 0, of(trial), 1.0, sum, global);
    }
}

/// Adds (A C)ᵀ to `target`, for the block A of `source` that has these `rows` and starts at the column `first`. The
/// imaginary part of C is multiplied by `sign`.
fn add_transposed_product<'a>(
    source: &[Buffer],
    rows: Range<usize>,
    first: usize,
    columns: impl Iterator<Item = &'a [Entry]>,
    sign: f64,
    sum: &mut Vec<f64>,
    target: &mut [Buffer],
) {
    sum.resize(rows.len(), 0.0);
    let height = target[0].view().nrows();
    dispatch(
        #[inline(always)]
        || {
            for entries in columns {
                for (part, target) in target.iter_mut().enumerate() {
                    sum.fill(0.0);
                    for &Entry { local, factor, .. } in entries {
                        add_scaled(sum, factor.re, &source[part].column(first + local)[rows.clone()]);
                        if factor.im != 0.0 {
                            let im = if part == 0 { -sign } else { sign } * factor.im;
                            add_scaled(sum, im, &source[1 - part].column(first + local)[rows.clone()]);
                        }
                    }
                    let row = target.columns_mut(0..rows.len());
                    sum.iter().enumerate().for_each(|(column, x)| row[column * height + entries[0].global] += x);
                }
            }
        },
    );
}

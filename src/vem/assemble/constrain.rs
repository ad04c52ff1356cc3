//! A cell's matrices in the global unknowns: Cᴴ A C, with the cell's rows C of the constraints.

use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_pencils::dispatch;

use crate::vem::buffer::{Buffer, add_scaled};
use crate::vem::dofs::{Constraints, Space};

#[derive(Clone, Copy)]
struct Entry {
    /// Among the field's basis functions on the prototype.
    local: u32,
    /// Among the cell's global unknowns.
    global: u32,
    factor: Complex64,
}

/// Reused from cell to cell.
#[derive(Default)]
pub(super) struct LocalConstraints {
    /// For each field: the entries of the other unknowns, and those of affine basis functions.
    entries: Vec<[Vec<Entry>; 2]>,
    /// The same, sorted by the global unknown.
    columns: Vec<[Vec<Entry>; 2]>,
    /// The parts of one column of A C̄.
    sums: [Vec<f64>; 2],
    is_complex: bool,
}

impl LocalConstraints {
    /// `unknowns` are the cell's global ones, in ascending order.
    pub fn load(&mut self, space: &Space, constraints: &Constraints, cell: CellId, unknowns: &[u32]) {
        self.entries.resize_with(space.fields(), Default::default);
        self.columns.resize_with(space.fields(), Default::default);
        self.is_complex = constraints.is_complex;
        for (field, (entries, columns)) in self.entries.iter_mut().zip(&mut self.columns).enumerate() {
            let (block, projectors) = (space.block(cell, field), space.projectors(cell, field));
            entries.iter_mut().for_each(Vec::clear);
            for (own, unknown, factor) in constraints.entries(block) {
                let global = unknowns.partition_point(|&other| (other as usize) < unknown) as u32;
                let entry =
                    |(local, share): (usize, f64)| Entry { local: local as u32, global, factor: factor * share };
                let list = &mut entries[usize::from(constraints.is_affine(block, unknown))];
                list.extend(projectors.function_in_prototype(own).map(entry));
            }
            for (columns, entries) in columns.iter_mut().zip(entries) {
                columns.clone_from(entries);
                columns.sort_by_key(|entry| entry.global);
            }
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
        let Self { entries, columns, sums, is_complex } = self;
        let (rows, kinds) = (starts[trial]..starts[trial + 1], 1 + usize::from(sees_affine));
        let sums = &mut sums[..local.len()];
        sums.iter_mut().for_each(|sum| sum.resize(rows.len(), 0.0));
        // The real part of a product takes −Im·Im, and the imaginary part +Im·Re.
        let sign = |part: usize| if part == 0 { -1.0 } else { 1.0 };
        dispatch(
            #[inline(always)]
            || {
                for column in columns[test][..kinds].iter().flat_map(|list| list.chunk_by(|a, b| a.global == b.global))
                {
                    for (part, sum) in sums.iter_mut().enumerate() {
                        sum.fill(0.0);
                        for entry in column {
                            let source =
                                |part: usize| &local[part].column(starts[test] + entry.local as usize)[rows.clone()];
                            add_scaled(sum, entry.factor.re, source(part));
                            if *is_complex {
                                add_scaled(sum, -sign(part) * entry.factor.im, source(1 - part));
                            }
                        }
                    }
                    for (part, target) in global.iter_mut().enumerate() {
                        let target = target.column_mut(column[0].global as usize);
                        for list in &entries[trial][..kinds] {
                            add_rows(target, list, |factor| factor.re, &sums[part]);
                            if *is_complex {
                                add_rows(target, list, |factor| sign(part) * factor.im, &sums[1 - part]);
                            }
                        }
                    }
                }
            },
        );
    }
}

/// `target += Cᵀ source`, for one part of C.
#[inline(always)]
fn add_rows(target: &mut [f64], entries: &[Entry], part: impl Fn(Complex64) -> f64, source: &[f64]) {
    for entry in entries {
        target[entry.global as usize] += part(entry.factor) * source[entry.local as usize];
    }
}

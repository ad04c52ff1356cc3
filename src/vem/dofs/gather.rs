//! From the global unknowns of some functions to those of one cell.

use nalgebra::DMatrix;
use polymode_meshes::CellId;
use polymode_pencils::Vectors;

use super::{CONSTRAINED, Space, Turns};
use crate::buffer::Buffer;

/// Real functions of a space, with the values of one unknown side by side.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub entries: &'a [f64],
    pub width: usize,
}

impl<'a> Columns<'a> {
    /// Component after component: the real and the imaginary part of each mode, in turn.
    pub fn of(vectors: &'a Vectors, space: &Space) -> Self {
        Self { entries: bytemuck::cast_slice(vectors.as_slice()), width: 2 * vectors.nrows() * space.components }
    }
}

/// Reused from cell to cell.
#[derive(Default)]
pub(crate) struct Gatherer {
    unknowns: Vec<u32>,
    turns: Turns,
}

impl Gatherer {
    /// Fills a row of `local` for each of the cell's unknowns.
    #[inline]
    pub fn gather(&mut self, space: &Space, cell: CellId, Columns { entries, width }: Columns, local: &mut Buffer) {
        space.list_unknowns(cell, &mut self.unknowns);
        local.reshape(self.unknowns.len(), width);
        for column in 0..width {
            for (entry, &unknown) in local.column_mut(column).iter_mut().zip(&self.unknowns) {
                *entry = if unknown == CONSTRAINED { 0.0 } else { entries[unknown as usize * width + column] };
            }
        }
        self.turns.load(space, cell);
        self.turns.apply(local.columns_mut(0..width), self.unknowns.len(), false);
        if space.has_anchors() {
            let (anchors, (shares, _)): (Vec<_>, _) =
                (space.anchor_unknowns(cell).collect(), space.anchor_shares(cell));
            let planes =
                DMatrix::from_fn(anchors.len(), width, |row, column| entries[anchors[row] as usize * width + column]);
            local.view_mut().gemm(1.0, &shares, &planes, 1.0);
        }
    }
}

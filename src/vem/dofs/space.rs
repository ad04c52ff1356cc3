//! The fields of a problem on a mesh.

use polymode_meshes::{CellId, Point, geometry};
use polymode_pencils::Vectors;

use super::constraints::Constraints;
use super::dof_map::{DofMap, ELIMINATED};
use super::similarity::{Frame, SimilarityClasses};
use crate::error::Error;
use crate::vem::buffer::Buffer;
use crate::vem::element::LocalProjectors;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::HpMesh;

pub(crate) struct Space {
    pub mesh: HpMesh,
    pub dofs: DofMap,
    pub classes: SimilarityClasses,
    /// `None` if each local unknown is a global one or zero, so that [`Self::list_unknowns`] is the whole map.
    pub constraints: Option<Constraints>,
}

/// Real functions of a space, with their values of one unknown side by side.
#[derive(Clone, Copy)]
pub(crate) struct Columns<'a> {
    pub entries: &'a [f64],
    pub width: usize,
}

impl<'a> Columns<'a> {
    /// The real and the imaginary part of each mode, in turn.
    pub fn of(vectors: &'a Vectors) -> Self {
        Self { entries: bytemuck::cast_slice(vectors.as_slice()), width: 2 * vectors.nrows() }
    }
}

impl Space {
    /// Computes the projectors of the classes, but for those that an `earlier` space of the same problem has.
    pub fn new(
        problem: &Problem,
        mesh: HpMesh,
        dofs: DofMap,
        mut classes: SimilarityClasses,
        earlier: Option<&Self>,
    ) -> Result<Self, Error> {
        classes.compute_projectors(&problem.fields, &mesh, earlier.map(|earlier| &earlier.classes))?;
        let space = Self { mesh, dofs, classes, constraints: None };
        Ok(Self { constraints: space.constraints(problem), ..space })
    }

    /// The block of the constraints that holds a field on a cell.
    pub fn block(&self, cell: CellId, field: usize) -> usize {
        cell.index() * self.fields() + field
    }

    /// Whether some unknowns are derivatives, or components of a vector along an edge.
    pub fn has_slopes(&self) -> bool {
        (0..self.fields()).any(|field| self.projectors(CellId::new(0), field).polynomials.trace.derivatives() == 2)
    }

    pub fn fields(&self) -> usize {
        self.dofs.planes.len()
    }

    pub fn projectors(&self, cell: CellId, field: usize) -> &LocalProjectors {
        self.classes.projectors(cell, field)
    }

    pub fn frame(&self, cell: CellId) -> Frame {
        self.classes.frame(cell)
    }

    pub fn diameter(&self, cell: CellId) -> f64 {
        self.frame(cell).scale * self.projectors(cell, 0).polynomials.diameter
    }

    /// The cell's quadrature points, as formulas are to be evaluated at them.
    pub fn points(&self, cell: CellId) -> impl Iterator<Item = Point> {
        self.points_at(cell, self.offsets(cell))
    }

    /// The same for any offsets from the cell's first vertex.
    pub fn points_at(&self, cell: CellId, offsets: impl Iterator<Item = Point>) -> impl Iterator<Item = Point> {
        let (first, stand_in) = (self.mesh.point(self.mesh.cell_vertices(cell)[0]), self.mesh.stand_in(cell));
        offsets.map(move |offset| stand_in.map_or(geometry::add(first, offset), |own| own.point(offset)))
    }

    /// The cell's quadrature points, relative to its first vertex.
    pub fn offsets(&self, cell: CellId) -> impl Iterator<Item = Point> {
        let scale = self.frame(cell).scale;
        let rule = &self.projectors(cell, 0).polynomials.rule;
        rule.x.iter().zip(&rule.y).map(move |(&x, &y)| [scale * x, scale * y])
    }

    /// Fills `values` with the cell's first `count` polynomials (columns) at some offsets from its first vertex (rows).
    pub fn tabulate(&self, cell: CellId, offsets: &[Point], count: usize, values: &mut Buffer) {
        let scale = self.frame(cell).scale;
        let (x, y): (Vec<_>, Vec<_>) = offsets.iter().map(|[x, y]| (x / scale, y / scale)).unzip();
        values.reshape(offsets.len(), count);
        self.projectors(cell, 0).polynomials.basis.evaluate(&x, &y, values.columns_mut(0..count));
    }

    /// Appends the global number of each of a field's unknowns on a cell, in the element's order.
    #[inline]
    pub fn list_unknowns(&self, cell: CellId, field: usize, list: &mut Vec<u32>) {
        self.dofs.list(&self.mesh, cell, field, self.projectors(cell, field), list);
    }

    /// Fills a row of `local` for each of a field's unknowns on a cell. With complex factors, the columns must be real
    /// and imaginary parts in turn. `numbers` is scratch space.
    #[inline]
    pub fn gather(&self, cell: CellId, field: usize, columns: Columns, numbers: &mut Vec<u32>, local: &mut Buffer) {
        let Columns { entries, width } = columns;
        let Some(constraints) = &self.constraints else {
            numbers.clear();
            self.list_unknowns(cell, field, numbers);
            local.reshape(numbers.len(), width);
            for column in 0..width {
                for (entry, &unknown) in local.column_mut(column).iter_mut().zip(&*numbers) {
                    *entry = if unknown == ELIMINATED { 0.0 } else { entries[unknown as usize * width + column] };
                }
            }
            return;
        };
        local.zero(self.projectors(cell, field).unknowns(), width);
        for (row, unknown, factor) in constraints.entries(self.block(cell, field)) {
            for (column, value) in entries[unknown * width..][..width].iter().enumerate() {
                local.column_mut(column)[row] += factor.re * value;
                if factor.im != 0.0 {
                    local.column_mut(column ^ 1)[row] += factor.im * if column % 2 == 0 { *value } else { -value };
                }
            }
        }
    }
}

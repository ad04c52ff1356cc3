//! The fields of a problem on a solid mesh.

use std::sync::Arc;

use nalgebra::{DMatrix, Matrix3};
use num_complex::Complex64;
use polymode_estimators::Indicators;
use polymode_meshes::CellId;
use polymode_meshes::solid::Point3;
use polymode_pencils::dense::{Product, product};
use polymode_pencils::{SymbolicFactorization, Vectors};

use super::classes::{SolidClasses, origin};
use super::dofs::{Nodes, SolidDofs};
use super::element::SolidProjectors;
use super::face::Face;
use super::matrices::SolidMatrices;
use super::mesh::HpSolid;
use super::{interpolate, matrices, residual};
use crate::error::Error;
use crate::vem::assemble::{CellIntegrals, FormSums, Integrand};
use crate::vem::discrete::{DiscreteSpace, OrderedMesh};
use crate::vem::dofs::{Columns, ELIMINATED};
use crate::vem::form::{Operand, Problem, Samples};
use crate::vem::residual::Batch;

pub(crate) struct SolidSpace {
    pub mesh: HpSolid,
    pub(super) dofs: SolidDofs,
    pub(super) classes: SolidClasses,
}

impl OrderedMesh for HpSolid {
    const DIMENSION: u32 = 3;

    fn orders(&self) -> &[u8] {
        &self.orders
    }

    fn orders_mut(&mut self) -> &mut Vec<u8> {
        &mut self.orders
    }

    fn unknowns(&self, problem: &Problem) -> usize {
        Nodes::new(problem, self).unknowns()
    }

    fn largest_ulp(&self) -> f64 {
        polymode_meshes::geometry::largest_ulp([self.bounds().map(|corner| corner.amax())])
    }

    fn adopt(&mut self, problem: &Problem, _start: &Self) -> bool {
        self.material.iter().all(|&index| (index as usize) < problem.materials.len())
            && self.condition.iter().all(|&index| (index as usize) < problem.conditions.len())
    }
}

impl DiscreteSpace for SolidSpace {
    type Mesh = HpSolid;

    fn build<E: From<Error>>(
        problem: &Problem,
        mesh: HpSolid,
        earlier: Option<&Self>,
        reserve: impl FnOnce(&SymbolicFactorization, usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let nodes = Nodes::new(problem, &mesh);
        let edge_orders = nodes.edge_orders.clone();
        let (dofs, mut classes) =
            rayon::join(|| SolidDofs::new(nodes, &mesh), || SolidClasses::new(&mesh, &edge_orders));
        reserve(&dofs.symbolic, classes.bytes(&mesh))?;
        classes.compute_projectors(&*problem.fields[0], &mesh, &edge_orders, earlier.map(|own| &own.classes))?;
        Ok(Self { mesh, dofs, classes })
    }

    fn mesh(&self) -> &HpSolid {
        &self.mesh
    }

    fn symbolic(&self) -> &Arc<SymbolicFactorization> {
        &self.dofs.symbolic
    }

    fn similarity(&self, cell: CellId) -> [usize; 2] {
        [self.classes.class(cell); 2]
    }

    fn cell_integrals<'a>(
        &'a self,
        problem: &'a Problem,
        integrands: &'a [Integrand],
        parts: usize,
    ) -> impl CellIntegrals {
        SolidMatrices::new(problem, self, integrands, parts)
    }

    fn add_forms(
        &self,
        problem: &Problem,
        cell: CellId,
        columns: Columns,
        samples: &mut Samples,
        sums: &mut FormSums,
    ) -> Result<(), Error> {
        matrices::add_forms(problem, self, cell, columns, samples, sums)
    }

    fn carry(&self, sets: &[&Vectors], fine: &Self, parents: &[CellId], in_full: bool) -> Option<Vec<Vectors>> {
        Some(interpolate::transfer(sets, self, fine, parents, in_full))
    }

    fn near_kernel(&self) -> Option<impl Fn() -> Vectors + Sync> {
        Some(|| interpolate::rigid_motions(self))
    }

    fn indicators(&self, problem: &Problem, batch: &Batch, hidden: &[Vec<f64>]) -> Result<Indicators, Error> {
        residual::indicators(problem, self, batch, hidden)
    }

    fn largest_diameter(&self) -> f64 {
        self.mesh.cells().map(|cell| self.diameter(cell)).fold(0.0, f64::max)
    }

    fn largest_aspect_ratio(&self) -> f64 {
        self.classes.all().map(|own| own.shape.diameter.powi(3) / own.shape.volume).fold(0.0, f64::max)
    }
}

impl SolidSpace {
    pub(super) fn projectors(&self, cell: CellId) -> &SolidProjectors {
        self.classes.projectors(cell)
    }

    pub fn fields(&self) -> usize {
        self.dofs.nodes.fields
    }

    pub fn diameter(&self, cell: CellId) -> f64 {
        self.classes.scale(cell) * self.projectors(cell).shape.diameter
    }

    pub fn volume(&self, cell: CellId) -> f64 {
        self.classes.scale(cell).powi(3) * self.projectors(cell).shape.volume
    }

    /// The sides of the box that has the cell's inertia, from the longest down.
    pub fn widths(&self, cell: CellId) -> Point3 {
        self.projectors(cell).shape.deviations * (12.0_f64.sqrt() * self.classes.scale(cell))
    }

    /// The diagonal of that box, √(12 tr(MΣ)), in a metric M. Σ is the cell's covariance.
    pub fn diagonal(&self, cell: CellId, metric: &Matrix3<f64>) -> f64 {
        let sides = self.projectors(cell).shape.axes * Matrix3::from_diagonal(&self.widths(cell));
        sides.tr_mul(&(metric * sides)).trace().sqrt()
    }

    /// The direction of one of those sides.
    pub fn principal_axis(&self, cell: CellId, axis: usize) -> Point3 {
        self.projectors(cell).shape.axes.column(axis).into_owned()
    }

    /// The map from the scaled cell to this one.
    pub(super) fn placement(&self, cell: CellId) -> impl Fn(Point3) -> Point3 + use<> {
        let (origin, scale) = (origin(&self.mesh, cell), self.classes.scale(cell));
        move |point| origin + point * scale
    }

    /// Loads a cell's material at its quadrature points, unless that is loaded already. Tells whether it loaded.
    pub fn load(&self, problem: &Problem, cell: CellId, samples: &mut Samples) -> Result<bool, Error> {
        let (own, material) = (self.projectors(cell), self.mesh.material_of(problem, cell));
        let points = std::iter::once(cell).flat_map(|cell| {
            let place = self.placement(cell);
            own.shape.rule(own.order).points.into_iter().map(move |point| <[f64; 3]>::from(place(own.shape.at(&point))))
        });
        samples.load_unless_held(self.mesh.material[cell.index()], material, points)
    }

    /// The quadrature points of one of a cell's faces.
    pub(super) fn face_points(&self, cell: CellId, face: &Face) -> impl Iterator<Item = [f64; 3]> {
        face.points().map(self.placement(cell)).map(<[f64; 3]>::from)
    }

    /// For each field, its unknowns on a cell (rows) in each of the columns.
    pub(super) fn gather(&self, cell: CellId, Columns { entries, width }: Columns) -> Vec<DMatrix<f64>> {
        let mut numbers = Vec::new();
        self.dofs.list(cell, &mut numbers);
        let of_field = |numbers: &[u32]| {
            DMatrix::from_fn(numbers.len(), width, |row, column| match numbers[row] {
                ELIMINATED => 0.0,
                unknown => entries[unknown as usize * width + column],
            })
        };
        let mut fields: Vec<_> = numbers.chunks(numbers.len() / self.fields()).map(of_field).collect();
        for (place, frame) in self.dofs.turned(cell) {
            for at in (0..width).map(|column| (place, column)) {
                let vector = frame * Point3::from_fn(|component, _| fields[component][at]);
                (0..3).for_each(|axis| fields[axis][at] = vector[axis]);
            }
        }
        fields
    }

    /// For each operand, its projection of the `vectors` (rows) at some points of a cell (columns).
    pub fn evaluate(
        &self,
        cell: CellId,
        vectors: &Vectors,
        operands: &[Operand],
        points: &[Point3],
    ) -> Vec<DMatrix<Complex64>> {
        let (own, scale, origin) = (self.projectors(cell), self.classes.scale(cell), origin(&self.mesh, cell));
        let table = own.tabulate(points.iter().map(|point| (point - origin) / scale), None, own.order);
        let fields = self.gather(cell, Columns::of(vectors));
        let of_operand = |&Operand { field, operator }: &Operand| {
            let coefficients = product(own.image(operator), fields[field].as_view(), Product::AtB);
            let values = product(table.columns(0, coefficients.nrows()), coefficients.as_view(), Product::AB);
            let unit = scale.powi(operator.derivatives());
            DMatrix::from_fn(vectors.nrows(), points.len(), |row, i| {
                Complex64::new(values[(i, 2 * row)], values[(i, 2 * row + 1)]) / unit
            })
        };
        operands.iter().map(of_operand).collect()
    }

    /// For each operand, its mean over a cell for each of the `vectors`.
    pub fn means(&self, cell: CellId, vectors: &Vectors, operands: &[Operand]) -> Vec<Vec<Complex64>> {
        let fields = self.gather(cell, Columns::of(vectors));
        let of_operand = |&Operand { field, operator }: &Operand| {
            let means = fields[field].tr_mul(&self.projectors(cell).image(operator).column(0));
            bytemuck::cast_slice((means / self.classes.scale(cell).powi(operator.derivatives())).as_slice()).to_vec()
        };
        operands.iter().map(of_operand).collect()
    }
}

//! Writes down the constraints of a space, where some local unknown is not just a global one or zero.

use num_complex::Complex64;
use polymode_meshes::{CellId, VertexId};
use rustc_hash::FxHashMap;

use super::c1::C1Unknowns;
use super::constraints::{Constraints, Rows};
use super::coupled::{self, Direction};
use super::space::Space;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::element::Trace;
use crate::vem::form::Problem;

impl Space {
    pub(super) fn constraints(&self, problem: &Problem) -> Option<Constraints> {
        let is_c1 = |field: usize| problem.fields[field].trace() == Trace::C1;
        let tied = coupled::at_vertices(problem, &self.mesh);
        if tied.is_empty() && self.mesh.seam.is_empty() && !self.has_slopes() {
            return None;
        }
        let c1 = |field| is_c1(field).then(|| C1Unknowns::new(problem, &self.mesh, &self.dofs, field));
        let fields: Vec<_> = (0..self.fields()).map(c1).collect();
        let (mut rows, mut numbers) = (Rows::new(self.unknowns()), vec![Vec::new(); self.fields()]);
        for cell in self.mesh.cells() {
            for (field, numbers) in numbers.iter_mut().enumerate() {
                numbers.clear();
                self.list_unknowns(cell, field, numbers);
            }
            for (field, c1) in fields.iter().enumerate() {
                match c1 {
                    Some(c1) => {
                        c1.add_rows(cell, self.projectors(cell, field), self.frame(cell), &numbers[field], &mut rows)
                    }
                    None => self.add_nodal_rows(problem, (cell, field), &numbers, &tied, &mut rows),
                }
            }
        }
        Some(Constraints::new(rows))
    }

    /// The rows of a field whose unknowns are values and moments. `numbers` has the cell's global unknowns of each field.
    fn add_nodal_rows(
        &self,
        problem: &Problem,
        (cell, field): (CellId, usize),
        numbers: &[Vec<u32>],
        tied: &FxHashMap<VertexId, Vec<Direction>>,
        rows: &mut Rows,
    ) {
        let mesh = &self.mesh;
        let polynomials = &self.projectors(cell, field).polynomials;
        let mut places = 0..numbers[field].len();
        let mut add = |place: usize, phase: Complex64, directions: Option<&[Direction]>| match directions {
            None => rows.push(&mut [(numbers[field][place], phase)]),
            Some(directions) => {
                let entries =
                    numbers.iter().zip(directions).map(|(own, direction)| (own[place], phase * direction[field]));
                rows.push(&mut entries.collect::<Vec<_>>());
            }
        };
        let sides = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        for ((&vertex, &edge), &order) in sides.zip(&polynomials.edge_orders) {
            let (original, translation) = mesh.seam.original_vertex(vertex);
            for place in places.by_ref().take(polynomials.trace.vertex_unknowns()) {
                add(place, problem.phase(mesh, translation), tied.get(&original).map(Vec::as_slice));
            }
            let is_opposed = polynomials.trace == Trace::Tangential && mesh.runs_backwards(cell, edge);
            let phase = problem.phase(mesh, mesh.seam.original_edge(edge).1) * if is_opposed { -1.0 } else { 1.0 };
            let is_coupled = coupled::is_coupled(problem.conditions(mesh, edge));
            for (node, place) in (1..).zip(places.by_ref().take(polynomials.trace.edge_total(order))) {
                let directions = || coupled::on_edge(problem, mesh, edge, polynomials.trace.rule(order).nodes[node]);
                add(place, phase, is_coupled.then(directions).as_deref());
            }
        }
        places.for_each(|place| add(place, Complex64::ONE, None));
        rows.end_block(None);
    }
}

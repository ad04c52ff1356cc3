//! The local unknowns of a C¹ field in terms of the global ones.
//!
//! A cell takes derivatives along x and y, times its own spacing. The global unknowns of a vertex take them along
//! the vertex's own axes, times its longest edge, so that a support fixes the second and leaves the first.

use num_complex::Complex64;
use polymode_meshes::{CellId, VertexId, geometry};
use rustc_hash::FxHashMap;

use super::constraints::Rows;
use super::dof_map::{DofMap, ELIMINATED};
use super::nodes::{cell_node, edge_node, vertex_node};
use super::similarity::Frame;
use super::supports::{Freedom, freedoms};
use crate::vem::element::{LocalProjectors, Trace};
use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::hp_mesh::HpMesh;

pub(super) struct C1Unknowns<'a> {
    problem: &'a Problem,
    mesh: &'a HpMesh,
    dofs: &'a DofMap,
    field: usize,
    /// For each original vertex, its first axis over its length, as x + iy. On a wall it is the slope that stays free.
    axes: Vec<Complex64>,
    freedoms: FxHashMap<VertexId, Freedom>,
}

/// The longest edge at each original vertex.
pub(super) fn slope_lengths(mesh: &HpMesh) -> Vec<f64> {
    let mut lengths = vec![0.0_f64; mesh.vertex_count()];
    for edge in mesh.edges() {
        for node in mesh.edge_vertices(edge).map(|vertex| vertex_node(mesh, vertex)) {
            lengths[node] = lengths[node].max(mesh.edge_length(edge));
        }
    }
    lengths
}

impl<'a> C1Unknowns<'a> {
    pub fn new(problem: &'a Problem, mesh: &'a HpMesh, dofs: &'a DofMap, field: usize) -> Self {
        let lengths = &dofs.slope_lengths;
        let mut axes: Vec<_> = lengths.iter().map(|length| Complex64::from(length.recip())).collect();
        let freedoms = freedoms(problem, mesh, field);
        for (vertex, &Freedom { direction: [x, y], .. }) in &freedoms {
            axes[vertex.index()] = Complex64::new(x, y) / lengths[vertex.index()];
        }
        Self { problem, mesh, dofs, field, axes, freedoms }
    }

    /// From an original vertex's global unknowns: those of the slopes along its two axes, and that of the value.
    fn vertex_numbers(&self, vertex: VertexId, own: &[u32]) -> [u32; 3] {
        self.freedoms.get(&vertex).map_or([own[0], own[1], own[2]], |freedom| freedom.numbers(own))
    }

    /// `numbers` has the global unknown in the place of each local one.
    pub fn add_rows(&self, cell: CellId, local: &LocalProjectors, frame: Frame, numbers: &[u32], rows: &mut Rows) {
        let Self { problem, mesh, .. } = *self;
        let spacing = frame.scale * local.polynomials.spacing();
        let planes = &self.dofs.planes[self.field];
        let plane_of = |origin: VertexId| {
            self.vertex_numbers(origin, &[0, 1, 2].map(|i| self.dofs.number(self.field, origin.index(), i)))
        };
        let mut row = Vec::new();
        // Adds the row of a local unknown on a node, and its share in the node's tangent plane.
        let mut add = |unknown: usize, node: usize, phase: Complex64, entries: &[(u32, f64)]| {
            row.clear();
            row.extend(entries.iter().map(|&(number, factor)| (number, factor * phase)));
            if let Some(origin) = planes.origin(node) {
                if origin.index() == node {
                    // A vertex lies on its own tangent plane.
                    row.clear();
                }
                let [one, along @ ..] = local.planes[unknown];
                let at = mesh.offset(mesh.cell_vertices(cell)[0], origin).map(|x| x / frame.scale);
                // The slopes of a tangent plane are multiplied by the domain's diameter.
                let [x, y] = [0, 1].map(|axis| frame.scale * (along[axis] - one * at[axis]) / problem.scales.diameter);
                let along = self.freedoms.get(&origin).map_or(x, |own| geometry::dot(own.direction, [x, y]));
                row.extend(plane_of(origin).into_iter().zip([along, y, one].map(Complex64::from)));
            }
            rows.push(&mut row);
        };
        let mut first = 0;
        for (&vertex, &edge) in mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)) {
            let own = &numbers[first..];
            let (original, translation) = mesh.seam.original_vertex(vertex);
            let (node, phase) = (original.index(), problem.phase(mesh, translation));
            let [along, across, value] = self.vertex_numbers(original, own);
            let Complex64 { re, im } = spacing * self.axes[node];
            add(first, node, phase, &[(along, re), (across, -im)]);
            add(first + 1, node, phase, &[(along, im), (across, re)]);
            add(first + 2, node, phase, &[(value, 1.0)]);

            let [normals, values] = Trace::C1.edge_unknowns(mesh.edge_order(edge));
            let [one, other] = mesh.edge_vertices(edge).map(|end| self.axes[vertex_node(mesh, end)].norm());
            let outward = one.min(other) * if mesh.runs_backwards(cell, edge) { -spacing } else { spacing };
            let phase = problem.phase(mesh, mesh.seam.original_edge(edge).1);
            // Where the normal derivatives are fixed, the values have taken their places.
            let is_guided = problem.conditions(mesh, edge).get(self.field) == Some(&BoundaryCondition::Guided);
            for i in 0..normals + values {
                let number =
                    i.checked_sub(if is_guided { normals } else { 0 }).map_or(ELIMINATED, |place| own[3 + place]);
                add(first + 3 + i, edge_node(mesh, edge), phase, &[(number, if i < normals { outward } else { 1.0 })]);
            }
            first += 3 + normals + values;
        }
        for (moment, &number) in numbers.iter().enumerate().skip(first) {
            add(moment, cell_node(mesh, cell), Complex64::ONE, &[(number, 1.0)]);
        }
        rows.end_block(planes.origin(cell_node(mesh, cell)).map(plane_of));
    }
}

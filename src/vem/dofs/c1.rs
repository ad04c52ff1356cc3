//! The local unknowns of a C¹ field in terms of the global ones.
//!
//! A cell takes derivatives along x and y, times its own spacing. The global unknowns of a vertex take them along
//! the vertex's own axes, times its longest edge, so that a support fixes the second and leaves the first.

use num_complex::Complex64;
use polymode_meshes::CellId;

use super::constraints::Rows;
use super::dof_map::DofMap;
use super::nodes::{cell_node, edge_node, edges_with};
use super::similarity::Frame;
use crate::vem::edge::Edge;
use crate::vem::element::{LocalProjectors, Trace};
use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::hp_mesh::HpMesh;

pub(super) struct C1Unknowns<'a> {
    mesh: &'a HpMesh,
    dofs: &'a DofMap,
    field: usize,
    /// For each vertex, its first axis over its length, as x + iy. On a supported side the axis is the normal.
    axes: Vec<Complex64>,
    /// The slopes of a tangent plane are multiplied by this length.
    diameter: f64,
}

impl<'a> C1Unknowns<'a> {
    pub fn new(problem: &Problem, mesh: &'a HpMesh, dofs: &'a DofMap, field: usize) -> Self {
        let mut lengths = vec![0.0_f64; mesh.vertex_count()];
        for edge in mesh.edges() {
            for vertex in mesh.edge_vertices(edge) {
                lengths[vertex.index()] = lengths[vertex.index()].max(mesh.edge_length(edge));
            }
        }
        let mut axes: Vec<_> = lengths.iter().map(|length| Complex64::from(length.recip())).collect();
        for edge in edges_with(problem, mesh, field, BoundaryCondition::Supported) {
            for (vertex, t) in mesh.edge_vertices(edge).into_iter().zip([0.0, 1.0]) {
                let [tx, ty] = Edge::of(mesh, edge).tangent(t);
                axes[vertex.index()] = Complex64::new(ty, -tx) / lengths[vertex.index()];
            }
        }
        Self { mesh, dofs, field, axes, diameter: problem.scales.diameter }
    }

    /// `numbers` has the global unknown in the place of each local one.
    pub fn add_rows(&self, cell: CellId, local: &LocalProjectors, frame: Frame, numbers: &[u32], rows: &mut Rows) {
        let mesh = self.mesh;
        let spacing = frame.scale * local.polynomials.spacing();
        let planes = &self.dofs.planes[self.field];
        let plane_of = |origin: usize| [0, 1, 2].map(|i| self.dofs.number(self.field, origin, i));
        let mut row = Vec::new();
        // Adds the row of a local unknown on a node, and its share in the node's tangent plane.
        let mut add = |unknown: usize, node: usize, entries: &[(u32, f64)]| {
            row.clear();
            row.extend_from_slice(entries);
            if let Some(origin) = planes.origin(node) {
                if origin.index() == node {
                    // A vertex lies on its own tangent plane.
                    row.clear();
                }
                let [one, along @ ..] = local.planes[unknown];
                let at = mesh.offset(mesh.cell_vertices(cell)[0], origin).map(|x| x / frame.scale);
                let [x, y] = [0, 1].map(|axis| frame.scale * (along[axis] - one * at[axis]) / self.diameter);
                row.extend(plane_of(origin.index()).into_iter().zip([x, y, one]));
            }
            rows.push(&mut row);
        };
        let mut first = 0;
        for (vertex, &edge) in mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell)) {
            let own = &numbers[first..];
            let Complex64 { re, im } = spacing * self.axes[vertex.index()];
            add(first, vertex.index(), &[(own[0], re), (own[1], -im)]);
            add(first + 1, vertex.index(), &[(own[0], im), (own[1], re)]);
            add(first + 2, vertex.index(), &[(own[2], 1.0)]);
            let [normals, values] = Trace::C1.edge_unknowns(mesh.edge_order(edge));
            let [one, other] = mesh.edge_vertices(edge).map(|end| self.axes[end.index()].norm());
            let outward = one.min(other) * if mesh.edge_cells(edge).0 == cell { spacing } else { -spacing };
            for i in 0..normals + values {
                add(first + 3 + i, edge_node(mesh, edge), &[(own[3 + i], if i < normals { outward } else { 1.0 })]);
            }
            first += 3 + normals + values;
        }
        (first..numbers.len()).for_each(|moment| add(moment, cell_node(mesh, cell), &[(numbers[moment], 1.0)]));
        rows.end_block(planes.origin(cell_node(mesh, cell)).map(|origin| plane_of(origin.index())));
    }
}

//! The numbers that the free unknowns have in the pencil.

use std::collections::BTreeSet;
use std::sync::Arc;

use polymode_meshes::{CellId, EdgeId, Point, geometry};
use polymode_pencils::{Cliques, SymbolicFactorization};

use super::c1::slope_lengths;
use super::mean_pressures;
use super::nodes::{cell_node, edge_node, free_unknowns, vertex_node};
use super::tangent_planes::TangentPlanes;
use crate::vem::element::{LocalProjectors, Trace};
use crate::vem::form::Problem;
use crate::vem::hp_mesh::HpMesh;

/// In place of the number of an unknown that a boundary condition sets to zero.
pub(crate) const ELIMINATED: u32 = u32::MAX;

/// The unknowns of a node have consecutive numbers: the first of each field, then the second of each, and so on. Those of
/// a pressure, which must be the last field, come after all others.
#[derive(Clone)]
pub(crate) struct DofMap {
    pub symbolic: Arc<SymbolicFactorization>,
    /// For each node, the number of its first unknown.
    first: Vec<u32>,
    /// For each field and node, how many unknowns are free.
    free: Vec<Vec<u32>>,
    /// If there is a pressure: for each cell, the edge whose node holds its mean.
    means: Vec<Option<EdgeId>>,
    /// For each field.
    pub(super) planes: Vec<TangentPlanes>,
    /// If there is a C¹ field: what the slopes at each vertex are multiplied by. They stay when the mesh moves.
    pub(super) slope_lengths: Vec<f64>,
}

impl DofMap {
    /// How many unknowns a mesh would have.
    pub fn count(problem: &Problem, mesh: &HpMesh) -> usize {
        free_unknowns(problem, mesh).iter().flatten().map(|&count| count as usize).sum()
    }

    /// Numbers the nodes by nested dissection.
    pub fn new(problem: &Problem, mesh: &HpMesh) -> Self {
        let free = free_unknowns(problem, mesh);
        let planes_of = |(field, free): (usize, &Vec<u32>)| match problem.fields[field].trace() {
            Trace::C1 => TangentPlanes::new(problem, mesh, field, free),
            _ => TangentPlanes::default(),
        };
        let planes: Vec<_> = free.iter().enumerate().map(planes_of).collect();
        let has_planes = planes.iter().any(|planes| !planes.is_empty());
        let sizes: Vec<u32> = (0..free[0].len()).map(|node| free.iter().map(|field| field[node]).sum()).collect();
        let mut starts = vec![0];
        let mut nodes = Vec::with_capacity(mesh.cell_list().entries().len());
        let mut centres = Vec::with_capacity(mesh.cell_count());
        for cell in mesh.cells() {
            let mut add = |node: usize| nodes.extend((sizes[node] > 0).then_some(node as u32));
            let vertices = mesh.cell_vertices(cell);
            vertices.iter().for_each(|&vertex| add(vertex_node(mesh, vertex)));
            if has_planes {
                let origins = planes.iter().flat_map(|planes| vertices.iter().filter_map(|v| planes.origin(v.index())));
                let origins: BTreeSet<_> = origins.filter(|origin| !vertices.contains(origin)).collect();
                origins.into_iter().for_each(|origin| add(origin.index()));
            }
            if sizes.len() > mesh.vertex_count() {
                mesh.cell_edges(cell).iter().for_each(|&edge| add(edge_node(mesh, edge)));
                add(cell_node(mesh, cell));
            }
            if !mesh.seam.is_empty() {
                // A cell that reaches from one side of the seam to the other has some nodes twice.
                let own: BTreeSet<_> = nodes.drain(starts[cell.index()] as usize..).collect();
                nodes.extend(own);
            }
            starts.push(nodes.len() as u32);
            // The two halves of a rectangle share the centre of their box, so that no cut runs between them.
            let [low, high] = geometry::bounds_of(mesh.cell_points(cell));
            centres.push(geometry::midpoint(low, high));
        }
        if mesh.has_cells_below_precision() {
            rank_centres(mesh, &mut centres);
        }
        let cliques = Cliques { starts: &starts, nodes: &nodes, centres: &centres, sizes: &sizes };
        let (mut symbolic, first) = SymbolicFactorization::dissect(&cliques);
        let mut means = Vec::new();
        if let Some(pressure) = problem.fields.iter().position(|element| element.trace() == Trace::None) {
            symbolic.multipliers = free[pressure].iter().map(|&count| count as usize).sum();
            means = mean_pressures::edges(problem, mesh);
        }
        let has_slopes = problem.fields.iter().any(|element| element.trace() == Trace::C1);
        let slope_lengths = if has_slopes { slope_lengths(mesh) } else { Vec::new() };
        Self { symbolic: Arc::new(symbolic), first, free, means, planes, slope_lengths }
    }

    /// The number of a field's unknown `i` on a node.
    #[inline]
    pub(super) fn number(&self, field: usize, node: usize, i: u32) -> u32 {
        if i >= self.free[field][node] {
            return ELIMINATED;
        }
        if self.free.len() == 1 {
            return self.first[node] + i;
        }
        let in_turn = &self.free[..self.free.len() - usize::from(!self.means.is_empty())];
        if field == in_turn.len() {
            return self.first[node] + in_turn.iter().map(|free| free[node]).sum::<u32>() + i;
        }
        let earlier = in_turn.iter().enumerate().map(|(other, free)| free[node].min(i + u32::from(other < field)));
        self.first[node] + earlier.sum::<u32>()
    }

    /// Appends the number of each of a field's unknowns on a cell, in the element's order.
    #[inline]
    pub(super) fn list(&self, mesh: &HpMesh, cell: CellId, field: usize, local: &LocalProjectors, list: &mut Vec<u32>) {
        let trace = local.polynomials.trace;
        let add = |list: &mut Vec<u32>, node: usize, count: usize| {
            if let [free] = &self.free[..]
                && count > 0
            {
                let (first, free) = (self.first[node], free[node]);
                list.extend((0..count as u32).map(|i| if i < free { first + i } else { ELIMINATED }));
            } else {
                list.extend((0..count as u32).map(|i| self.number(field, node, i)));
            }
        };
        if self.first.len() == mesh.vertex_count() && trace == Trace::Conforming {
            return list.extend(
                mesh.cell_vertices(cell).iter().map(|&vertex| self.number(field, vertex_node(mesh, vertex), 0)),
            );
        }
        let end = list.len() + local.unknowns();
        if trace == Trace::None {
            list.push(self.means[cell.index()].map_or(ELIMINATED, |edge| self.number(field, edge_node(mesh, edge), 0)));
        }
        let sides = mesh.cell_vertices(cell).iter().zip(mesh.cell_edges(cell));
        for ((&vertex, &edge), &order) in sides.zip(&local.polynomials.edge_orders) {
            add(list, vertex_node(mesh, vertex), trace.vertex_unknowns());
            let start = list.len();
            add(list, edge_node(mesh, edge), trace.edge_total(order));
            if mesh.runs_backwards(cell, edge) {
                let (first_group, second_group) = list[start..].split_at_mut(trace.edge_unknowns(order)[0]);
                first_group.reverse();
                second_group.reverse();
            }
        }
        add(list, cell_node(mesh, cell), end - list.len());
    }
}

/// Replaces each coordinate by its rank among the exact ones. That allows the same cuts, also between cells whose
/// rounded centres coincide, which would otherwise form one dense front.
fn rank_centres(mesh: &HpMesh, centres: &mut [Point]) {
    for axis in 0..2 {
        let exact = |cell: CellId| {
            let first = mesh.cell_vertices(cell)[0];
            let [low, high] = geometry::bounds_of(mesh.cell_offsets(cell));
            let (start, rest) = (mesh.point(first)[axis], mesh.tail(first)[axis] + low[axis].midpoint(high[axis]));
            let rounded = start + rest;
            [rounded, rest - (rounded - start)]
        };
        let mut sorted: Vec<_> = mesh.cells().map(|cell| (exact(cell), cell)).collect();
        sorted.sort_unstable_by(|(a, _), (b, _)| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        for (rank, equals) in sorted.chunk_by(|a, b| a.0 == b.0).enumerate() {
            equals.iter().for_each(|(_, cell)| centres[cell.index()][axis] = rank as f64);
        }
    }
}

//! The unknowns of a solid: which each cell has, and their numbers in the pencil.
//!
//! A *node* is a vertex, an edge, a face or a cell, numbered in that order. A cell lists its vertices, its edges and its
//! faces as its faces first name them, and then itself.

use std::sync::Arc;

use nalgebra::Matrix3;
use polymode_meshes::solid::{Point3, bounds_of};
use polymode_meshes::{CellId, EdgeId, VertexId};
use polymode_pencils::{Cliques, SymbolicFactorization};
use rustc_hash::FxHashMap;

use super::basis::count_below;
use super::mesh::HpSolid;
use crate::vem::dofs::ELIMINATED;
use crate::vem::element::count_below as plane_count_below;
use crate::vem::form::{BoundaryCondition, Problem};

/// Rollers whose normals differ by a smaller angle are one plane, as in a mesh file with six digits.
const SAME_NORMAL: f64 = 1e-4;
/// Marks an edge that a cell runs along from its higher vertex to its lower one.
const BACKWARDS: u32 = 1 << 31;

pub(super) struct SolidDofs {
    pub symbolic: Arc<SymbolicFactorization>,
    pub nodes: Nodes,
    /// For each node, the number of its first unknown. Its free components follow one after the other.
    first: Vec<u32>,
    /// Each cell's nodes that have values or moments, and where each cell starts among them.
    cell_nodes: Vec<u32>,
    starts: Vec<u32>,
}

pub(super) struct Nodes {
    pub fields: usize,
    pub edge_orders: Vec<u8>,
    /// For each node, its values or moments of one field.
    counts: Vec<u16>,
    /// For each node, how many components are free.
    free: Vec<u8>,
    /// For the nodes on rollers: the directions of the components as columns, with the free ones first.
    frames: FxHashMap<u32, Matrix3<f64>>,
}

/// The vertices and edges of one cell, in its own order. It is reused from cell to cell.
#[derive(Default)]
pub(super) struct Skeleton {
    pub vertices: Vec<VertexId>,
    /// Each with the vertex that the cell runs along it from.
    pub edges: Vec<(EdgeId, VertexId)>,
}

impl Skeleton {
    /// It leaves out the edges of order 1, which have no unknowns.
    pub fn load(&mut self, mesh: &HpSolid, edge_orders: &[u8], cell: CellId) {
        self.vertices.clear();
        self.edges.clear();
        for &face in mesh.cell_faces(cell) {
            for (&vertex, &edge) in mesh.face_vertices(face).iter().zip(mesh.face_edges(face)) {
                if !self.vertices.contains(&vertex) {
                    self.vertices.push(vertex);
                }
                if edge_orders[edge.index()] > 1 && self.edges.iter().all(|&(known, _)| known != edge) {
                    self.edges.push((edge, vertex));
                }
            }
        }
    }
}

impl Nodes {
    pub fn new(problem: &Problem, mesh: &HpSolid) -> Self {
        let (fields, edge_orders) = (problem.fields.len(), mesh.edge_orders());
        let mut counts = vec![1; mesh.vertex_count()];
        if mesh.orders.iter().any(|&order| order > 1) {
            counts.extend(edge_orders.iter().map(|&order| u16::from(order) - 1));
            counts.extend(mesh.faces().map(|face| plane_count_below(mesh.face_order(face) - 1) as u16));
            counts.extend(mesh.cells().map(|cell| count_below(mesh.order(cell) - 1) as u16));
        }
        let mut free = vec![fields as u8; counts.len()];
        let mut normals: FxHashMap<usize, Vec<Point3>> = FxHashMap::default();
        for face in mesh.boundary_faces() {
            let vertices = mesh.face_vertices(face).iter().map(|vertex| vertex.index());
            let edges = mesh.face_edges(face).iter().map(|edge| mesh.vertex_count() + edge.index());
            let nodes = vertices.chain(edges).chain([mesh.vertex_count() + mesh.edge_count() + face.index()]);
            let nodes = nodes.filter(|&node| node < counts.len());
            match mesh.conditions(problem, face)[0] {
                BoundaryCondition::Dirichlet => nodes.for_each(|node| free[node] = 0),
                BoundaryCondition::Roller => {
                    nodes.for_each(|node| extend_basis(normals.entry(node).or_default(), mesh.normal(face)))
                }
                _ => {}
            }
        }
        let mut frames = FxHashMap::default();
        for (node, mut directions) in normals {
            free[node] = free[node].min(3 - directions.len() as u8);
            while directions.len() < 3 {
                let overlap = |axis: &usize| directions.iter().map(|own| own[*axis].powi(2)).sum::<f64>();
                let axis = (0..3).min_by(|a, b| overlap(a).total_cmp(&overlap(b))).unwrap_or(0);
                extend_basis(&mut directions, Point3::ith(axis, 1.0));
            }
            directions.reverse();
            frames.insert(node as u32, Matrix3::from_columns(&directions));
        }
        Self { fields, edge_orders, counts, free, frames }
    }

    fn sizes(&self) -> impl Iterator<Item = u32> {
        self.counts.iter().zip(&self.free).map(|(&count, &free)| u32::from(count) * u32::from(free))
    }

    pub fn unknowns(&self) -> usize {
        self.sizes().map(|size| size as usize).sum()
    }
}

/// One step of Gram–Schmidt, unless the unit `direction` is in the span already.
fn extend_basis(basis: &mut Vec<Point3>, direction: Point3) {
    let rest = basis.iter().fold(direction, |rest, own| rest - own * own.dot(&rest));
    basis.extend(rest.try_normalize(SAME_NORMAL));
}

impl SolidDofs {
    /// Numbers the nodes by nested dissection.
    pub fn new(nodes: Nodes, mesh: &HpSolid) -> Self {
        let (first_edge, first_face) = (mesh.vertex_count(), mesh.vertex_count() + mesh.edge_count());
        let sizes: Vec<_> = nodes.sizes().collect();
        let (mut cell_nodes, mut starts, mut centres) = (Vec::new(), vec![0], Vec::with_capacity(mesh.cell_count()));
        let (mut members, mut member_starts) = (Vec::new(), vec![0]);
        let mut skeleton = Skeleton::default();
        for cell in mesh.cells() {
            let start = cell_nodes.len();
            skeleton.load(mesh, &nodes.edge_orders, cell);
            cell_nodes.extend(skeleton.vertices.iter().map(|vertex| vertex.index() as u32));
            cell_nodes.extend(skeleton.edges.iter().map(|&(edge, from)| {
                (first_edge + edge.index()) as u32 | if mesh.edge_vertices(edge)[0] == from { 0 } else { BACKWARDS }
            }));
            let faces = mesh.cell_faces(cell).iter().map(|face| first_face + face.index());
            let others = faces.chain([first_face + mesh.face_count() + cell.index()]);
            cell_nodes.extend(
                others.filter(|&node| nodes.counts.get(node).is_some_and(|&count| count > 0)).map(|node| node as u32),
            );
            starts.push(cell_nodes.len() as u32);
            members.extend(
                cell_nodes[start..].iter().map(|node| node & !BACKWARDS).filter(|&node| sizes[node as usize] > 0),
            );
            member_starts.push(members.len() as u32);
            // The tetrahedra of a box share the centre of their bounds, so that no cut runs between them.
            let [low, high] = bounds_of(skeleton.vertices.iter().map(|&vertex| mesh.point(vertex)));
            centres.push(<[f64; 3]>::from((low + high) / 2.0));
        }
        let cliques = Cliques { starts: &member_starts, nodes: &members, centres: &centres, sizes: &sizes };
        let (symbolic, first) = SymbolicFactorization::dissect(&cliques);
        Self { symbolic: Arc::new(symbolic), nodes, first, cell_nodes, starts }
    }

    fn nodes_of(&self, cell: CellId) -> &[u32] {
        &self.cell_nodes[self.starts[cell.index()] as usize..self.starts[cell.index() + 1] as usize]
    }

    /// The global number of each of a cell's unknowns, component after component.
    pub fn list(&self, cell: CellId, numbers: &mut Vec<u32>) {
        numbers.clear();
        for component in 0..self.nodes.fields as u32 {
            for &entry in self.nodes_of(cell) {
                let node = (entry & !BACKWARDS) as usize;
                let count = u32::from(self.nodes.counts[node]);
                let own = (0..count).map(|i| self.first[node] + component * count + i);
                match (component < self.nodes.free[node].into(), entry & BACKWARDS != 0) {
                    (false, _) => numbers.extend(own.map(|_| ELIMINATED)),
                    (true, false) => numbers.extend(own),
                    (true, true) => numbers.extend(own.rev()),
                }
            }
        }
    }

    /// The places, among the unknowns of one field on a cell, at which the components are not those along x, y and z.
    /// Each comes with the directions of its components.
    pub fn turned(&self, cell: CellId) -> Vec<(usize, &Matrix3<f64>)> {
        let (mut turned, mut start) = (Vec::new(), 0);
        if self.nodes.frames.is_empty() {
            return turned;
        }
        for node in self.nodes_of(cell).iter().map(|entry| entry & !BACKWARDS) {
            let end = start + usize::from(self.nodes.counts[node as usize]);
            turned.extend(
                self.nodes
                    .frames
                    .get(&node)
                    .into_iter()
                    .flat_map(|frame| (start..end).map(move |place| (place, frame))),
            );
            start = end;
        }
        turned
    }
}

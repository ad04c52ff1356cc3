//! The seam of a periodic mesh: pairs of boundary edges that the lattice maps onto each other.
//!
//! The mesh stays a plane one, with a copy of each seam vertex and edge on either side. The copy with the least number is
//! the *original*.

mod find;
mod neighbours;

use rustc_hash::FxHashMap;

use crate::geometry::{self, Point};
use crate::position::Position;
use crate::refine::MeshBuilder;
use crate::{EdgeId, Mesh, Refined, VertexId};
pub use find::{Joined, SeamError, join};

/// Two new vertices are copies if their distances from the nearer end of the old edge agree to this share.
const SAME_SHARE: f64 = 1e-6;

/// How many of each of the lattice's vectors.
pub type Translation = [i32; 2];

/// The translation takes the first edge to the second, which runs the other way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Join {
    pub edges: [EdgeId; 2],
    pub translation: Translation,
}

/// The default is that of a mesh that is not periodic.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Seam {
    lattice: Vec<Point>,
    joins: Vec<Join>,
    /// For each joined edge: the other one, and the translation from there to here.
    twins: FxHashMap<EdgeId, (EdgeId, Translation)>,
    /// For each vertex of a joined edge: its original, and the translation from there to here.
    originals: FxHashMap<VertexId, (VertexId, Translation)>,
}

fn negated(translation: Translation) -> Translation {
    translation.map(|count| -count)
}

impl Seam {
    /// `None` if the joins are not pairs of different boundary edges of the mesh.
    pub fn new(mesh: &Mesh, lattice: Vec<Point>, joins: Vec<Join>) -> Option<Self> {
        let mut twins = FxHashMap::default();
        let mut links: FxHashMap<VertexId, Vec<(VertexId, Translation)>> = FxHashMap::default();
        for &Join { edges: [first, second], translation } in &joins {
            for (edge, other, back) in [(first, second, negated(translation)), (second, first, translation)] {
                let is_free = edge.index() < mesh.edge_count() && mesh.is_boundary(edge);
                if !is_free || twins.insert(edge, (other, back)).is_some() {
                    return None;
                }
            }
            for (from, to) in mesh.edge_vertices(first).into_iter().zip(mesh.edge_vertices(second).into_iter().rev()) {
                links.entry(from).or_default().push((to, translation));
                links.entry(to).or_default().push((from, negated(translation)));
            }
        }
        let mut vertices: Vec<_> = links.keys().copied().collect();
        vertices.sort_unstable();
        let mut originals = FxHashMap::default();
        for original in vertices {
            let mut open = vec![(original, [0; 2])];
            while let Some((vertex, at)) = open.pop() {
                if let Some(links) = links.remove(&vertex) {
                    originals.insert(vertex, (original, at));
                    open.extend(links.into_iter().map(|(next, step)| (next, [at[0] + step[0], at[1] + step[1]])));
                }
            }
        }
        Some(Self { lattice, joins, twins, originals })
    }

    /// The same joins, for a mesh that has been deformed with its lattice.
    pub fn with_lattice(&self, lattice: Vec<Point>) -> Self {
        Self { lattice, ..self.clone() }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.joins.is_empty()
    }

    pub fn lattice(&self) -> &[Point] {
        &self.lattice
    }

    pub fn joins(&self) -> &[Join] {
        &self.joins
    }

    pub fn vector(&self, translation: Translation) -> Point {
        vector(&self.lattice, translation)
    }

    /// The edge that this one is joined to, and the translation from there to here.
    #[inline]
    pub fn twin(&self, edge: EdgeId) -> Option<(EdgeId, Translation)> {
        if self.is_empty() { None } else { self.twins.get(&edge).copied() }
    }

    /// The original of any edge, and the translation from there to here.
    #[inline]
    pub fn original_edge(&self, edge: EdgeId) -> (EdgeId, Translation) {
        self.twin(edge).filter(|&(twin, _)| twin < edge).unwrap_or((edge, [0; 2]))
    }

    /// The same for any vertex.
    #[inline]
    pub fn original_vertex(&self, vertex: VertexId) -> (VertexId, Translation) {
        let found = if self.is_empty() { None } else { self.originals.get(&vertex).copied() };
        found.unwrap_or((vertex, [0; 2]))
    }

    pub fn has_vertex(&self, vertex: VertexId) -> bool {
        self.originals.contains_key(&vertex)
    }

    /// In no particular order.
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> {
        self.originals.keys().copied()
    }

    /// Gives each side of the seam the vertices that a refinement of the `old` mesh has put on the other.
    pub fn follow(&self, old: &Mesh, refined: Refined) -> (Refined, Self) {
        if self.is_empty() {
            return (refined, Self::default());
        }
        let mut missing: FxHashMap<EdgeId, Vec<Position>> = FxHashMap::default();
        for [one, other] in self.children(old, &refined) {
            add_missing(&refined.mesh, &one, &other, &mut missing);
            add_missing(&refined.mesh, &other, &one, &mut missing);
        }
        let refined = if missing.is_empty() {
            refined
        } else {
            let divided = divided(&refined.mesh, missing);
            refined.then(divided)
        };
        let pairs = self.children(old, &refined).into_iter().zip(&self.joins).flat_map(|([one, other], join)| {
            assert_eq!(one.len(), other.len(), "both sides of a seam have the same vertices");
            one.into_iter().zip(other.into_iter().rev()).map(|(a, b)| Join { edges: [a, b], ..*join })
        });
        let seam = Self::new(&refined.mesh, self.lattice.clone(), pairs.collect());
        (refined, seam.expect("the children of joined edges lie on the boundary"))
    }

    /// For each join, the children of its two edges, each in its own direction.
    fn children(&self, old: &Mesh, Refined { mesh, edge_parent, .. }: &Refined) -> Vec<[Vec<EdgeId>; 2]> {
        let with_parent = |edge: EdgeId| Some(((edge_parent[edge.index()]?, mesh.edge_vertices(edge)[0]), edge));
        let leaving: FxHashMap<_, _> = mesh.boundary_edges().filter_map(with_parent).collect();
        let chain = |parent: EdgeId| {
            let from = |vertex| leaving.get(&(parent, vertex)).copied();
            std::iter::successors(from(old.edge_vertices(parent)[0]), |&edge| from(mesh.edge_vertices(edge)[1]))
                .collect()
        };
        self.joins.iter().map(|join| join.edges.map(chain)).collect()
    }
}

fn vector(lattice: &[Point], translation: Translation) -> Point {
    let steps = lattice.iter().zip(translation).map(|(&vector, count)| geometry::scale(vector, count.into()));
    steps.fold([0.0; 2], geometry::add)
}

/// Notes, on the edges of `target`, the copies of those vertices of `source` that it lacks. The two chains run opposite
/// ways. Distances are taken from the nearer end, so that they keep their digits in graded cells.
fn add_missing(mesh: &Mesh, source: &[EdgeId], target: &[EdgeId], missing: &mut FxHashMap<EdgeId, Vec<Position>>) {
    let ends = |chain: &[EdgeId]| [mesh.edge_vertices(chain[0])[0], mesh.edge_vertices(chain[chain.len() - 1])[1]];
    let ([last, first], images) = (ends(source), ends(target));
    let mut edges = target.iter().copied().peekable();
    for vertex in source[1..].iter().rev().map(|&edge| mesh.edge_vertices(edge)[0]) {
        let offsets = [first, last].map(|end| mesh.offset(end, vertex));
        let nearer = usize::from(geometry::norm(offsets[1]) < geometry::norm(offsets[0]));
        let distance = geometry::norm(offsets[nearer]);
        // How far the end of an edge lies beyond the copy, as a share of that distance.
        let beyond = |edge: EdgeId| {
            let share = geometry::norm(mesh.offset(images[nearer], mesh.edge_vertices(edge)[1])) / distance - 1.0;
            if nearer == 0 { share } else { -share }
        };
        while edges.next_if(|&edge| beyond(edge) < -SAME_SHARE).is_some() {}
        if let Some(&edge) = edges.peek().filter(|&&edge| beyond(edge) > SAME_SHARE) {
            missing.entry(edge).or_default().push(mesh.positions.moved(images[nearer], offsets[nearer]));
        }
    }
}

/// The same cells, with more vertices on some straight edges. They are listed in each edge's direction.
fn divided(mesh: &Mesh, mut points: FxHashMap<EdgeId, Vec<Position>>) -> Refined {
    let mut builder = MeshBuilder::new(mesh, 0);
    for edge in mesh.boundary_edges() {
        points.remove(&edge).into_iter().for_each(|points| builder.divide(edge, points));
    }
    builder.finish()
}

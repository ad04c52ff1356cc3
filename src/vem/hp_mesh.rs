//! A mesh with each cell's order and material, and each boundary edge's conditions.

use std::ops::Deref;

use polymode_meshes::{CellId, EdgeId, Mesh, Refined, Seam, Translation, VertexId};

/// A marked cell also marks the one across the seam, if that is so many times as wide.
const MOST_RATIO_ACROSS_SEAM: f64 = 2.5;

#[derive(Clone, Debug)]
pub(crate) struct HpMesh {
    pub polygons: Mesh,
    /// For each cell, counted from 1 at the element's lowest order.
    pub orders: Vec<u8>,
    /// For each cell, an index into the problem's materials.
    pub material: Vec<u32>,
    /// For each edge, an index into the problem's conditions. It is 0 except on *walls*: the boundary edges that the
    /// seam does not join.
    pub condition: Vec<u32>,
    pub seam: Seam,
}

/// Cells that are connected through edges.
#[derive(Default)]
pub(crate) struct Component {
    pub walls: Vec<EdgeId>,
    /// Translations that map it onto itself, and whose sums give all such.
    pub periods: Vec<Translation>,
}

/// A mesh, and the cell of the coarser mesh that each of its cells lies in.
#[derive(Clone)]
pub(crate) struct RefinedMesh<M = HpMesh> {
    pub mesh: M,
    /// Ascending, so the children of a cell are consecutive. It is empty if the mesh refines no other.
    pub parents: Vec<CellId>,
}

impl Deref for HpMesh {
    type Target = Mesh;

    fn deref(&self) -> &Mesh {
        &self.polygons
    }
}

impl HpMesh {
    pub fn order(&self, cell: CellId) -> usize {
        self.orders[cell.index()].into()
    }

    /// The larger order of the edge's cells.
    pub fn edge_order(&self, edge: EdgeId) -> usize {
        let (first, second) = self.joined_cells(edge);
        self.order(first).max(self.order(second.unwrap_or(first)))
    }

    /// As [`Mesh::edge_cells`], with the cell across the seam as the second one.
    #[inline]
    pub fn joined_cells(&self, edge: EdgeId) -> (CellId, Option<CellId>) {
        let (first, second) = self.edge_cells(edge);
        (first, second.or_else(|| Some(self.edge_cells(self.seam.twin(edge)?.0).0)))
    }

    #[inline]
    pub fn is_wall(&self, edge: EdgeId) -> bool {
        self.is_boundary(edge) && self.seam.twin(edge).is_none()
    }

    pub fn walls(&self) -> impl Iterator<Item = EdgeId> + Clone {
        self.edges().filter(|&edge| self.is_wall(edge))
    }

    /// The vertex that stands for all copies of this one.
    #[inline]
    pub fn original(&self, vertex: VertexId) -> VertexId {
        self.seam.original_vertex(vertex).0
    }

    /// Whether a cell runs along an edge against the direction in which its unknowns are numbered.
    #[inline]
    pub fn runs_backwards(&self, cell: CellId, edge: EdgeId) -> bool {
        self.edge_cells(edge).0 != cell || self.seam.original_edge(edge).0 != edge
    }

    /// Children take their parent's order, material and boundary conditions.
    pub fn inherit(&self, refined: Refined) -> RefinedMesh {
        let (Refined { mesh: polygons, cell_parent: parents, edge_parent }, seam) = self.seam.follow(self, refined);
        let condition_of = |parent: &Option<EdgeId>| parent.map_or(0, |edge| self.condition[edge.index()]);
        let mesh = Self {
            polygons,
            orders: inherited(&self.orders, &parents),
            material: inherited(&self.material, &parents),
            condition: edge_parent.iter().map(condition_of).collect(),
            seam,
        };
        RefinedMesh { mesh, parents }
    }

    pub fn split(&self, marked: &[bool]) -> RefinedMesh {
        self.inherit(polymode_meshes::refine(self, marked))
    }

    /// Cuts rings round vertices, as [`polymode_meshes::grade`] does, and the same round their copies.
    pub fn graded(&self, tips: &[(VertexId, u32)], ratio: f64) -> RefinedMesh {
        let copies = |&(tip, rings): &(VertexId, u32)| {
            let others = self.seam.has_vertex(tip).then(|| self.seam.vertices()).into_iter().flatten();
            others.filter(move |&other| self.original(other) == self.original(tip)).map(move |other| (other, rings))
        };
        let all: Vec<_> = tips.iter().copied().chain(tips.iter().flat_map(copies)).collect();
        self.inherit(polymode_meshes::grade(self, &all, ratio))
    }

    /// Marks more cells, so that few nodes hang on a side, as [`polymode_meshes::balance`] does.
    pub fn balance(&self, marked: &mut [bool], most_hanging: usize) {
        for join in self.seam.joins() {
            let [one, other] = join.edges.map(|edge| self.edge_cells(edge).0);
            for [small, large] in [[one, other], [other, one]] {
                marked[large.index()] |= marked[small.index()]
                    && self.cell_diameter(large) > MOST_RATIO_ACROSS_SEAM * self.cell_diameter(small);
            }
        }
        polymode_meshes::balance(self, marked, most_hanging);
    }

    pub fn components(&self) -> Vec<Component> {
        let mut components = Vec::new();
        // The copy of the lattice's cell in which each cell was first reached.
        let mut places: Vec<Option<Translation>> = vec![None; self.cell_count()];
        for first in self.cells() {
            if places[first.index()].is_some() {
                continue;
            }
            let (mut open, mut component) = (vec![(first, [0; 2])], Component::default());
            while let Some((cell, at)) = open.pop() {
                if let Some(known) = places[cell.index()] {
                    component.periods.extend((known != at).then_some([at[0] - known[0], at[1] - known[1]]));
                    continue;
                }
                places[cell.index()] = Some(at);
                for &edge in self.cell_edges(cell) {
                    match (self.neighbour(cell, edge), self.seam.twin(edge)) {
                        (Some(other), _) => open.push((other, at)),
                        (_, Some((twin, step))) => {
                            open.push((self.edge_cells(twin).0, [at[0] + step[0], at[1] + step[1]]))
                        }
                        _ => component.walls.push(edge),
                    }
                }
            }
            components.push(component);
        }
        components
    }
}

impl<M> RefinedMesh<M> {
    /// `next` refines this mesh. The result is `next` as a refinement of this mesh's parent.
    pub fn then(&self, next: Self) -> Self {
        Self { parents: inherited(&self.parents, &next.parents), mesh: next.mesh }
    }
}

impl<M> From<M> for RefinedMesh<M> {
    fn from(mesh: M) -> Self {
        Self { mesh, parents: Vec::new() }
    }
}

pub(crate) fn inherited<T: Copy>(values: &[T], parents: &[CellId]) -> Vec<T> {
    parents.iter().map(|parent| values[parent.index()]).collect()
}
